"""Orders rows so that consecutive ones are close, which is what lets whole tiles be skipped."""

import numpy as np

from .jit import compiled, helper
from .simd import filler, loader, total
from .sorting import partition

_SAMPLE = 24
_load, _fill = loader(16), filler(16)


@helper
def _project(rows: np.ndarray, row: int, direction: np.ndarray) -> float:
    d = rows.shape[1]
    vector, rest = _fill(0.0), np.float32(0)
    # A vector may run into the next row, where the direction is zero; the last rows have none to run into.
    whole = len(direction) if row * d + len(direction) <= rows.size else 0
    for j in range(0, whole, 16):
        vector += _load(rows, row * d + j) * _load(direction, j)
    for j in range(whole, d):
        rest += rows[row, j] * direction[j]
    return total(vector) + rest


@helper
def _widest_direction(
    rows: np.ndarray, order: np.ndarray, low: int, high: int, direction: np.ndarray, weights: np.ndarray
) -> None:
    """Roughly the first principal axis, by power iteration on a sample."""
    step = (high - low) / _SAMPLE
    for i in range(_SAMPLE):
        weights[i] = i * 7 % _SAMPLE
    for _ in range(3):
        mean, spread = 0.0, 1e-30
        for i in range(_SAMPLE):
            mean += weights[i] / _SAMPLE
        for i in range(_SAMPLE):
            spread += abs(weights[i] - mean)
        for j in range(len(direction)):
            direction[j] = 0
        for i in range(_SAMPLE):
            row, weight = order[low + int(i * step)], np.float32((weights[i] - mean) / spread)
            for j in range(rows.shape[1]):
                direction[j] += weight * rows[row, j]
        for i in range(_SAMPLE):
            weights[i] = _project(rows, order[low + int(i * step)], direction)


@compiled
def group_rows(rows: np.ndarray, size: int) -> np.ndarray:
    """An order of the float32 `rows` in which each run of `size` is compact, and neighbouring runs are close."""
    n = len(rows)
    order, keys = np.empty(n, np.int64), np.empty(n)
    for i in range(n):
        order[i] = i
    direction, weights = np.empty((rows.shape[1] + 15) // 16 * 16, np.float32), np.empty(_SAMPLE)
    ends = np.empty(n // size + 2, np.int64)  # a stack: where the ranges still to be split end
    ends[0], depth, low = n, 0, np.int64(0)
    while depth >= 0:
        high = ends[depth]
        runs = (high - low + size - 1) // size
        if runs <= 1:
            low, depth = high, depth - 1
            continue
        _widest_direction(rows, order, low, high, direction, weights)
        mean, below = 0.0, 0
        for i in range(low, high):
            keys[i] = _project(rows, order[i], direction)
            mean += keys[i]
        mean /= high - low
        for i in range(low, high):
            below += keys[i] < mean
        # Cutting at the mean, not the median, tends to pass between clumps instead of through one.
        left, fewest = (below + size // 2) // size, 1 + runs // 8
        left = fewest if left < fewest else runs - fewest if left > runs - fewest else left
        partition(keys, order, low, high, low + left * size)
        depth += 1
        ends[depth] = low + left * size
    return order
