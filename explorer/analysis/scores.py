"""What a scan finds out about one frame."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from explorer.analysis.columns import Quantity
from explorer.analysis.information import is_novel

# A larger frame's entropy comes from a seeded sample of this many atoms, since its cost is quadratic.
ENTROPY_SAMPLE = 20_000


@dataclass(frozen=True)
class FrameScore:
    index: int
    delta_entropy: np.ndarray = field(default_factory=lambda: np.empty(0, np.float32))
    entropy: float = math.nan
    ids: np.ndarray | None = None  # the file's own atom ids
    quantity: Quantity | None = None
    values: np.ndarray | None = None  # of `quantity`
    additions: int = 0  # how many of the scanner's additions to the reference are in the sums
    notes: tuple[str, ...] = ()
    problem: str | None = None  # why the frame has no δH

    def __len__(self) -> int:
        return len(self.delta_entropy)

    @cached_property
    def novel_count(self) -> int:
        return int(np.count_nonzero(is_novel(self.delta_entropy)))

    @cached_property
    def lowest(self) -> float:
        return float(self.delta_entropy.min()) if len(self) else math.nan

    @cached_property
    def worst(self) -> float:
        return float(self.delta_entropy.max()) if len(self) else math.nan

    @cached_property
    def value_span(self) -> tuple[float, float] | None:
        finite = np.empty(0) if self.values is None else self.values[np.isfinite(self.values)]
        return (float(finite.min()), float(finite.max())) if len(finite) else None

    @property
    def novel_share(self) -> float:
        return self.novel_count / len(self) if len(self) else math.nan

    @property
    def entropy_is_sampled(self) -> bool:
        return len(self) > ENTROPY_SAMPLE

    @property
    def identities(self) -> np.ndarray:
        """What names an atom from frame to frame: its id, or else its place in the frame."""
        return np.arange(len(self)) if self.ids is None else self.ids
