"""Each frame's temperature, from what a user types: a number, a ramp, a list, or the name of a label."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

_USUAL_LABELS = ("temperature", "temp", "t_k")
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"


def temperatures(
    text: str, frames: Sequence[int], labels: Sequence[Mapping[str, float]], total: int
) -> np.ndarray | None:
    """In K, for `frames` out of `total`. Empty text takes a label with a usual name, if the frames have one."""
    text = text.strip()
    known = sorted({name for frame in labels for name in frame})
    if not text:
        usual = [name for name in known if name.lower() in _USUAL_LABELS]
        return _from_label(usual[0], labels) if usual else None
    if text in known:
        return _from_label(text, labels)
    numbers = re.sub(r"\s*K\b", "", text)
    if ramp := re.fullmatch(rf"({_NUMBER})\s*(?::|to|\.\.|-|–)\s*({_NUMBER})", numbers):
        values = np.linspace(float(ramp[1]), float(ramp[2]), total)
    elif re.fullmatch(rf"{_NUMBER}(?:[,\s]+{_NUMBER})*", numbers):
        values = np.array(re.split(r"[,\s]+", numbers), float)
        if len(values) not in (1, total):
            raise ValueError(f"{len(values)} temperatures were given for {total} frames")
    else:
        raise ValueError(
            f"cannot read the temperature {text!r}: give a number, a ramp such as 900:700, a value for each frame, or "
            + (f"one of the labels {', '.join(known)}" if known else "a label (these frames have none)")
        )
    if not (np.isfinite(values) & (values > 0)).all():
        raise ValueError(f"a temperature must be above 0 K, unlike {text!r}")
    return np.broadcast_to(values, total)[list(frames)]


def _from_label(name: str, labels: Sequence[Mapping[str, float]]) -> np.ndarray:
    values = np.array([frame.get(name, np.nan) for frame in labels])
    return np.where(values > 0, values, np.nan)
