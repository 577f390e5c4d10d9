"""A neighbour grid whose size follows the number of atoms, not the volume they span.

A bin (x, y, z) lives in bucket (x * stride_x + y * stride_y + z) modulo the number of buckets. Distant bins may
share a bucket, which costs only a few distance checks; the 27 bins around one bin never do.
"""

import numpy as np

from .jit import compiled, helper
from .lattice import with_images

OK, CELL_TOO_SMALL, TOO_DENSE, COINCIDENT = range(4)
MAX_PER_BUCKET = 5_000
STATUS, FULLEST, STEPS = range(3)  # places in the layout
PADDING = 64  # lets vector loops run past the last candidate

# Points (3, m) sorted by bucket; their sources (i for atom i, ~i for its image); each bucket's first slot;
# and the layout: a status, the most points in a bucket, and the 27 steps to the buckets around one.
Grid = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]


@compiled
def build_grid(positions: np.ndarray, cell: np.ndarray, periodic: np.ndarray, radius: float) -> Grid:
    radius *= 1 + 1e-6
    unsorted, unsorted_sources = with_images(positions, cell, periodic, radius)
    m = len(unsorted)
    lowest, bins = np.empty(3), np.empty(3)
    for axis in range(3):
        low, high = np.inf, -np.inf
        for i in range(m):
            low = unsorted[i, axis] if unsorted[i, axis] < low else low
            high = unsorted[i, axis] if unsorted[i, axis] > high else high
        lowest[axis] = low
        bins[axis] = np.floor((high - low) / radius) + 1 if high - low > 3 * radius else 4.0
    size = 64
    while size < bins[0] * bins[1] * bins[2] and (size < m or size < 256):
        size *= 2
    if size >= bins[0] * bins[1] * bins[2]:
        stride_x, stride_y = int(bins[1] * bins[2]), int(bins[2])
    else:  # mostly vacuum: irrational strides scatter sheets, wires and clusters evenly
        stride_x, stride_y = int(size * 0.7548776662466927) | 1, int(size * 0.5698402909980532) | 1

    starts = np.empty(size + 2, np.int32)
    for bucket in range(size + 2):
        starts[bucket] = 0
    buckets = np.empty(m, np.int32)
    for i in range(m):
        x = int((unsorted[i, 0] - lowest[0]) / radius)
        y = int((unsorted[i, 1] - lowest[1]) / radius)
        z = int((unsorted[i, 2] - lowest[2]) / radius)
        buckets[i] = (x * stride_x + y * stride_y + z) & (size - 1)
        starts[buckets[i] + 2] += 1
    fullest = 0
    for bucket in range(2, size + 2):
        fullest = starts[bucket] if starts[bucket] > fullest else fullest
        starts[bucket] += starts[bucket - 1]
    points, sources = np.empty((3, m)), np.empty(m, np.int32)
    for i in range(m):
        slot = starts[buckets[i] + 1]
        starts[buckets[i] + 1] += 1
        sources[slot] = unsorted_sources[i]
        for axis in range(3):
            points[axis, slot] = unsorted[i, axis]

    layout = np.empty(STEPS + 27, np.int64)
    layout[STATUS] = CELL_TOO_SMALL if m < len(positions) else TOO_DENSE if fullest > MAX_PER_BUCKET else OK
    layout[FULLEST] = fullest
    for i in range(27):
        layout[STEPS + i] = (i // 9 - 1) * stride_x + (i // 3 % 3 - 1) * stride_y + i % 3 - 1
    return points, sources, starts, layout


@helper
def bucket_of(starts: np.ndarray, slot: int) -> int:
    low, high = 0, len(starts) - 2
    while high - low > 1:
        middle = (low + high) >> 1
        if starts[middle] <= slot:
            low = middle
        else:
            high = middle
    return low


@helper
def gather(grid: Grid, bucket: int, nearby: np.ndarray, slots: np.ndarray) -> int:
    """Copy the points of the 27 buckets around one into `nearby` (3, capacity), and return their number."""
    points, _, starts, layout = grid
    count = 0
    for step in range(STEPS, len(layout)):
        other = np.uint64((bucket + layout[step]) & (len(starts) - 3))
        for slot in range(starts[other], starts[other + np.uint64(1)]):
            for axis in range(3):
                nearby[axis, np.uint64(count)] = points[axis, np.uint64(slot)]
            slots[np.uint64(count)] = slot
            count += 1
    for extra in range(PADDING):
        nearby[0, np.uint64(count + extra)] = np.inf
    return count


@helper
def capacity(grid: Grid) -> int:
    """Room for what `gather` may copy."""
    return (27 * grid[3][FULLEST] // PADDING + 2) * PADDING


@helper
def atom_of(source: int) -> int:
    return source if source >= 0 else ~source
