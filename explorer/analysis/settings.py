"""The parameters that decide a δH."""

import math
from dataclasses import dataclass
from typing import Any

DEVICES = ("auto", "cpu", "gpu")


@dataclass(frozen=True)
class Settings:
    """Lengths are in Å, the bandwidth in 1/Å, the volume in Å³ per atom."""

    k: int = 32
    cutoff: float = 5.0
    bandwidth: float = 0.015
    by_element: bool = False
    volume: float | None = None  # scale every structure to this first
    device: str = "auto"
    neighbours: int | None = None  # sum over this many nearest references only: an upper bound of δH

    def __post_init__(self) -> None:
        if not 2 <= self.k <= 128:
            raise ValueError(f"k must be between 2 and 128, not {self.k}")
        for name in ("cutoff", "bandwidth", "volume", "neighbours"):
            value = getattr(self, name)
            if value is not None and not (math.isfinite(value) and value > 0):
                raise ValueError(f"the {name} must be a positive number, not {value}")
        if self.device not in DEVICES:
            raise ValueError(f"the device must be one of {', '.join(DEVICES)}, not {self.device!r}")

    @property
    def descriptor_key(self) -> tuple[Any, ...]:
        """Settings that agree on this give the same descriptors."""
        return (self.k, float(self.cutoff), self.by_element, self.volume)

    @property
    def kernel_options(self) -> dict[str, Any]:
        """The keywords for the kernel that differ from its defaults."""
        options: dict[str, Any] = {} if self.device == "auto" else {"device": self.device}
        return options if self.neighbours is None else {**options, "neighbours": self.neighbours}


def calibrated_bandwidth(volume_per_atom: float) -> float:
    """The paper's empirical h, under which differences of H approximate entropy differences in k_B per atom."""
    return 0.0897141 * math.exp(-0.5 * (volume_per_atom / 10.896) ** 2) + 0.0119417
