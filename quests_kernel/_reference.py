"""A reference set, packed once and queried often."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _checks
from ._nearest import LeafIndex, nearest
from ._packed import Packed
from ._threads import spans
from .gpu._choice import Accelerator, check_device

Bandwidth = float | Sequence[float] | np.ndarray
_COPY = 1e-3  # nats; this near to one reference environment, a query counts as a copy of it
_LISTED = 4_000_000  # neighbours held at a time by the approximate δH


def _check_options(device: str, neighbours: int | None) -> None:
    if neighbours is not None:
        _checks.whole_number(neighbours, "neighbours", 1)
        if device == "gpu":
            raise ValueError("the approximate δH runs on the CPU only: ask for neighbours or for the GPU, not both")
    check_device(device)


class Reference:
    """The environments x, of shape (n, d), that others are measured against. It keeps its own copy of them.

    >>> reference = Reference([[0.0], [0.0], [1.0]])
    >>> reference.delta_entropy([[0.0], [1.2]], h=0.1).round(3).tolist()
    [-0.693, 2.0]
    >>> reference.nearest([[1.5]])
    (array([2]), array([0.5]))
    """

    def __init__(self, x: Any) -> None:
        self._packed = Packed(_checks.environments(x, "the reference x"))
        self._accelerator = Accelerator(self._packed.rows)

    def __len__(self) -> int:
        return len(self._packed.rows)

    def __reduce__(self) -> tuple[Any, ...]:
        x = np.empty_like(self._packed.rows)
        x[self._packed.order] = self._packed.rows
        return Reference, (x,)

    def _queries(self, y: Any) -> np.ndarray:
        return _checks.environments(y, "y", columns=self._packed.rows.shape[1], may_be_empty=True)

    def delta_entropy(
        self, y: Any, h: Bandwidth = 0.015, *, device: str = "auto", neighbours: int | None = None
    ) -> np.ndarray:
        """δH(y | x) = −ln Σ exp(−|y − x|² / 2h²) in nats, for each row of y; above zero means novel.

        A member of x never scores above zero. Returns float64 of shape (m,), or
        (len(h), m) for a sequence of bandwidths, and is always finite. With `neighbours`, only that many near
        references are summed: an upper bound, and faster on a large reference.
        `device` is "cpu", "gpu", or "auto", which gives large sums to a GPU that works.
        """
        y = self._queries(y)
        widths, single = _checks.bandwidths(h)
        _check_options(device, neighbours)
        if neighbours is not None and neighbours < len(self):
            out = self._approximate(y, widths, int(neighbours))
        elif (on_gpu := self._accelerator.delta_entropy(y, widths, device)) is not None:
            out = on_gpu
        else:
            out = self._packed.delta_entropy(y, widths)
        self._zero_copies(y, widths, out)
        return out[0] if single else out

    def nearest(self, y: Any) -> tuple[np.ndarray, np.ndarray]:
        """For each row of y, the index of the nearest reference environment, and the distance to it."""
        squares, indices = nearest(self._packed, self._queries(y), 1)
        return indices[:, 0], np.sqrt(squares[:, 0])

    def _zero_copies(self, y: np.ndarray, widths: np.ndarray, out: np.ndarray) -> None:
        """Rounding must not make a copy of a reference environment novel: a set overlaps itself fully."""
        doubtful = (out > 0) & (out <= 2 * _COPY)
        rows = np.flatnonzero(doubtful.any(axis=0))
        if len(rows):
            copies = nearest(self._packed, y[rows], 1)[0][:, 0] <= _COPY * 2 * widths[:, None] ** 2
            out[:, rows] = np.where(doubtful[:, rows] & copies, 0.0, out[:, rows])

    @functools.cached_property
    def _index(self) -> LeafIndex:
        return LeafIndex(self._packed)

    def _approximate(self, y: np.ndarray, widths: np.ndarray, m: int) -> np.ndarray:
        out = np.empty((len(widths), len(y)))
        for low, high in spans(len(y), max(1, _LISTED // max(m, 32))):
            squares = self._index.nearest_squares(y[low:high], m)
            for row, width in zip(out, widths, strict=True):
                exponents = squares / (2 * width**2)
                row[low:high] = exponents[:, 0] - np.log(np.exp(exponents[:, :1] - exponents).sum(axis=1))
        return out

    def _known(self, y: Any, widths: np.ndarray, device: str) -> np.ndarray:
        """Whether δH ≤ 0. A partial sum that reaches 1 settles it, and most do so early."""
        y, leaves = self._queries(y), len(self._packed.leaves.radii)
        if (bounds := self._accelerator.delta_entropy(y, widths, device)) is None:
            bounds = np.full((len(widths), len(y)), np.inf)
            for visits in [share for share in (leaves // 100, leaves // 12) if share >= 2] + [leaves]:
                unsettled = np.flatnonzero((bounds > 0).any(axis=0))
                rows = y if len(unsettled) == len(y) else y[unsettled]
                bounds[:, unsettled] = self._packed.delta_entropy(rows, widths, visits)
        self._zero_copies(y, widths, bounds)
        return bounds <= 0
