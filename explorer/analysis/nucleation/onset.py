"""The frame at which the largest cluster leaves the melt's fluctuations for good. No material constant enters.

docs/nucleation.md states the rule in words; change both together.
"""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

# Added to sizes before logarithms and ratios, so that 0, 3 and 6 atoms do not look far apart.
_OFFSET = 10
_DEVIATIONS = (3.0, 2.0, 1.5)  # the lower ones serve only a run that has frozen too gradually for the first
_LEAST_SCATTER = 0.2  # of ln(size): neighbouring frames are correlated, and understate it
_DOMINANCE = 4.0  # in a melt the largest cluster is one among many like it
_MOLTEN_LARGEST, _SOLID_LARGEST, _SOLID_LIKE = 0.1, 0.25, 0.5  # shares of all atoms
_NO_FLUCTUATION = 1000  # atoms; several nuclei that grow side by side have no dominant one
_CONFIRMING_FRAMES = 3


class Outcome(StrEnum):
    NUCLEATED = "nucleated"
    NEVER = "never"
    UNDECIDED = "undecided"
    SOLID_FROM_START = "solid_from_start"
    NUCLEUS_FROM_START = "nucleus_from_start"


@dataclass(frozen=True)
class Onset:
    """Frames are counted along the series that was given."""

    outcome: Outcome
    melt: range = range(0)  # the frames of melt before nucleation
    departure: int | None = None  # from here on the largest cluster stays above the ceiling
    ceiling: float | None = None  # atoms: the top of the melt's fluctuations


def find_onset(largest: np.ndarray, second: np.ndarray, solid_like: np.ndarray, atoms: np.ndarray) -> Onset:
    """From each frame's two largest clusters, its number of solid-like atoms and its number of atoms."""
    count = len(largest)
    solid = (largest > _SOLID_LARGEST * atoms) | (solid_like > _SOLID_LIKE * atoms)
    dominant = largest + _OFFSET >= _DOMINANCE * (second + _OFFSET)
    molten = ~solid & ~dominant & (largest < _MOLTEN_LARGEST * atoms + _OFFSET)
    if not molten.any():
        return Onset(Outcome.SOLID_FROM_START if solid[0] else Outcome.NUCLEUS_FROM_START)
    # A run may begin as a crystal, or freeze and melt again: only its last melt counts.
    last_molten = np.flatnonzero(molten)[-1]
    since = np.flatnonzero(solid[:last_molten]).max(initial=-1) + 1
    first = int(since + molten[since:].argmax())

    left_melt = solid[-1] or (count >= _CONFIRMING_FRAMES and not molten[-_CONFIRMING_FRAMES:].any())
    attempts = (_departure(largest, molten, first, level) for level in _DEVIATIONS[: None if left_melt else 1])
    found = next(filter(None, attempts), None)
    if found is None:
        if left_melt:
            return Onset(Outcome.UNDECIDED, range(first, last_molten + 1))
        return Onset(Outcome.NEVER, range(first, count), ceiling=_ceiling(largest[_window(first, count)]))
    departure, ceiling = found
    stands_out = solid[-1] or largest[-1] >= _NO_FLUCTUATION or molten[-_CONFIRMING_FRAMES:].mean() < 0.5
    if not stands_out and molten[departure:].mean() > 0.5 and count - departure >= _CONFIRMING_FRAMES:
        # The melt itself has changed, as it does in a quench.
        return Onset(Outcome.NEVER, range(departure, count), ceiling=_ceiling(largest[_window(departure, count)]))
    grown = count - departure >= _CONFIRMING_FRAMES and largest[-1] >= max(3 * ceiling, 1.5 * largest[departure])
    outcome = Outcome.NUCLEATED if solid[-1] or (stands_out and grown) else Outcome.UNDECIDED
    return Onset(outcome, range(first, departure), departure, ceiling)


def _departure(largest: np.ndarray, molten: np.ndarray, first: int, deviations: float) -> tuple[int, float] | None:
    """The start of the last stretch of frames from which the size never returns to the melt's just before."""
    lowest_ahead = np.minimum.accumulate(largest[::-1])[::-1]
    found = None
    for frame in range(len(largest) - 1, first, -1):
        if found and found[0] - frame > max(_CONFIRMING_FRAMES, (frame - first) // 10):
            break
        window = _window(first, frame)
        if lowest_ahead[frame] <= largest[window].min():  # most frames end here, cheaply
            continue
        if molten[window].mean() > 0.5 and lowest_ahead[frame] > (ceiling := _ceiling(largest[window], deviations)):
            found = frame, ceiling
    return found


def _window(first: int, frame: int) -> slice:
    """The later half of the frames before `frame`, but ten if there are; a melt drifts as it cools."""
    start = max(first, min(frame - 10, (first + frame) // 2))
    return slice(start, frame, 1 + (frame - start) // 200)


def _ceiling(sizes: np.ndarray, deviations: float = _DEVIATIONS[0]) -> float:
    logarithms = np.log(sizes + _OFFSET)
    middle = np.median(logarithms)
    scatter = max(1.4826 * np.median(np.abs(logarithms - middle)), _LEAST_SCATTER + 0.3 / len(sizes))
    return float(np.exp(middle + deviations * scatter) - _OFFSET)
