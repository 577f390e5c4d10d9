"""A reference set, packed once and queried often."""

from typing import Any

import numpy as np

from . import _checks
from ._threads import run_all, spans


class Reference:
    def __init__(self, x: Any) -> None:
        x = _checks.environments(x, "the reference x")
        self._centre = np.median(x, axis=0).astype(np.float64)
        self._x = x - self._centre
        self._norms = (self._x**2).sum(axis=1)

    def __len__(self) -> int:
        return len(self._x)

    def _squared(self, y: np.ndarray) -> np.ndarray:
        y = y - self._centre
        squared = (-2 * y) @ self._x.T
        squared += self._norms
        squared += (y**2).sum(axis=1)[:, None]
        return np.maximum(squared, 0, out=squared)

    def delta_entropy(self, y: Any, h: Any = 0.015) -> np.ndarray:
        y = _checks.environments(y, "y", columns=self._x.shape[1], may_be_empty=True)
        widths, single = _checks.bandwidths(h)
        out = np.empty((len(widths), len(y)))

        def work(span: tuple[int, int]) -> None:
            squared = self._squared(y[slice(*span)])
            least = squared.min(axis=1)
            excess = (squared - least[:, None]).astype(np.float32)
            for row, width in zip(out, widths, strict=True):
                terms = np.exp(np.maximum(excess * np.float32(-0.5 / width**2), -60))
                row[slice(*span)] = least * 0.5 / width**2 - np.log(terms.sum(axis=1))

        for span in spans(len(y), max(16, 500_000 // len(self))):
            work(span)
        return out[0] if single else out

    def nearest(self, y: Any) -> tuple[np.ndarray, np.ndarray]:
        y = _checks.environments(y, "y", columns=self._x.shape[1], may_be_empty=True)
        found = run_all(lambda span: self._squared(y[slice(*span)]).argmin(axis=1), spans(len(y), 64))
        index = np.concatenate([np.empty(0, np.int64), *found])
        return index, np.linalg.norm(y - self._centre - self._x[index], axis=1)
