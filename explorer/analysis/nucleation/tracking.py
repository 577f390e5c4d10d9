"""Which cluster of one frame is which of the next, told from the atoms they share."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from explorer.analysis.nucleation.clustering import cluster_sizes

UNTRACKED = -1
SMALLEST_TRACKED = 3
# Of the smaller of two clusters. Fewer atoms in common happen by chance.
_SHARED_FRACTION = 0.2
# An embryo flickers: it may be missing from one frame and still be the same.
_FRAMES_REMEMBERED = 2


@dataclass(frozen=True)
class _Seen:
    identities: np.ndarray  # of the atoms in tracked clusters
    labels: np.ndarray
    sizes: np.ndarray
    tracks: np.ndarray


class Tracker:
    """Give it the frames in order. In a merger or a split, the pair that shares most atoms keeps the track."""

    def __init__(self) -> None:
        self._recent: deque[_Seen] = deque(maxlen=_FRAMES_REMEMBERED)
        self._count = 0

    def follow(self, labels: np.ndarray, identities: np.ndarray) -> np.ndarray:
        """The track of each cluster."""
        sizes = cluster_sizes(labels)
        tracked = np.count_nonzero(sizes >= SMALLEST_TRACKED)
        members = (labels >= 0) & (labels < tracked)
        now = _Seen(identities[members], labels[members], sizes, np.full(len(sizes), UNTRACKED, np.int32))
        taken: set[int] = set()
        for before in self._recent:
            for old, new in _matches(before, now):
                track = int(before.tracks[old])
                if track not in taken and now.tracks[new] == UNTRACKED:
                    now.tracks[new] = track
                    taken.add(track)
        born = np.flatnonzero(now.tracks[:tracked] == UNTRACKED)
        now.tracks[born] = self._count + np.arange(len(born))
        self._count += len(born)
        self._recent.appendleft(now)
        return now.tracks


def _matches(before: _Seen, now: _Seen) -> list[list[int]]:
    """Pairs of an old and a new label, those with most atoms in common first."""
    _, old, new = np.intersect1d(before.identities, now.identities, return_indices=True)
    width = max(len(now.sizes), 1)
    keys, shared = np.unique(before.labels[old].astype(np.int64) * width + now.labels[new], return_counts=True)
    pairs = np.stack(np.divmod(keys, width), axis=1)
    smaller = np.minimum(before.sizes[pairs[:, 0]], now.sizes[pairs[:, 1]])
    enough = shared >= np.maximum(2, _SHARED_FRACTION * smaller)
    return pairs[enough][np.argsort(-shared[enough], kind="stable")].tolist()
