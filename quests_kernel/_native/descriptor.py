"""The descriptor of each atom, from a neighbour grid."""

import math

import numpy as np

from .grid import COINCIDENT, OK, Grid, atom_of, bucket_of, build_grid, capacity, gather
from .jit import compiled, helper

SAME_SPOT = 1e-6  # Å
# Ties in distance are broken along this direction, so equivalent atoms of a perfect crystal choose alike.
TIE_X, TIE_Y, TIE_Z = 1.0e-9, 0.7548776662e-9, 0.5698402910e-9


@helper
def _fill(
    vectors: np.ndarray,
    count: int,
    k: int,
    cutoff: float,
    network: np.ndarray,
    table: np.ndarray,
    weights: np.ndarray,
    out: np.ndarray,
) -> None:
    for j in range(k):
        weights[j] = 0.0
        out[j] = 0.0
    for j in range(count):
        squared = vectors[0, j] ** 2 + vectors[1, j] ** 2 + vectors[2, j] ** 2
        weights[j] = 1 - squared / cutoff**2
        out[j] = weights[j] ** 2 / math.sqrt(squared)
    for i in range(k):
        for j in range(k):
            squared = (
                (vectors[0, j] - vectors[0, i]) ** 2
                + (vectors[1, j] - vectors[1, i]) ** 2
                + (vectors[2, j] - vectors[2, i]) ** 2
            )
            table[i, j] = weights[i] * weights[j] / math.sqrt(squared + 1e-24)
        table[i, i] = 0.0
    for step in range(len(network)):
        upper, lower = network[step, 0], network[step, 1]
        for j in range(k):
            a, b = table[upper, j], table[lower, j]
            table[upper, j] = a if a > b else b
            table[lower, j] = b if a > b else a
    for i in range(k - 1):
        total = 0.0
        for j in range(k):
            total += table[i, j]
        out[k + i] = total / k


@compiled
def describe(
    grid: Grid,
    first: int,
    last: int,
    compact: bool,
    numbers: np.ndarray,
    elements: np.ndarray,
    k: int,
    cutoff: float,
    network: np.ndarray,
    out: np.ndarray,
) -> tuple[int, int, int]:
    points, sources, starts, _ = grid
    room = capacity(grid)
    nearby, slots = np.empty((3, room)), np.empty(room, np.int32)
    keys, found = np.empty(room), np.empty(room, np.int32)
    vectors, weights, table = np.zeros((3, k)), np.empty(k), np.empty((k, k), np.float32)
    chosen = np.empty(k, np.int32)
    bucket, gathered, candidates, row = bucket_of(starts, first), -1, 0, 0
    for slot in range(first, last):
        atom = sources[slot]
        if atom < 0:
            continue
        while starts[bucket + 1] <= slot:
            bucket += 1
        if gathered != bucket:
            candidates, gathered = gather(grid, bucket, nearby, slots), bucket
        for block in range(len(elements) + 1):
            count = 0
            for c in range(candidates):
                x, y, z = nearby[0, c] - points[0, slot], nearby[1, c] - points[1, slot], nearby[2, c] - points[2, slot]
                squared = x * x + y * y + z * z
                if squared < cutoff * cutoff and slots[c] != slot:
                    other = atom_of(sources[slots[c]])
                    if squared < SAME_SPOT**2:
                        return COINCIDENT, atom, other
                    if block == 0 or numbers[other] == elements[block - 1]:
                        keys[count], found[count] = squared + TIE_X * x + TIE_Y * y + TIE_Z * z, c
                        count += 1
            for j in range(k):
                chosen[j] = -1
            for j in range(count):
                rank = 0
                for i in range(count):
                    rank += keys[i] < keys[j]
                while rank < k and chosen[rank] >= 0:
                    rank += 1
                if rank < k:
                    chosen[rank] = j
                    for axis in range(3):
                        vectors[axis, rank] = nearby[axis, found[j]] - points[axis, slot]
            _fill(
                vectors,
                min(count, k),
                k,
                cutoff,
                network,
                table,
                weights,
                out[row if compact else atom, block * (2 * k - 1) :],
            )
        row += 1
    return OK, 0, 0


@compiled
def describe_batch(
    positions: np.ndarray,
    cells: np.ndarray,
    periodic: np.ndarray,
    bounds: np.ndarray,
    numbers: np.ndarray,
    elements: np.ndarray,
    k: int,
    cutoff: float,
    network: np.ndarray,
    out: np.ndarray,
) -> tuple[int, int, int, int]:
    for index in range(len(cells)):
        low, high = bounds[index], bounds[index + 1]
        grid = build_grid(positions[low:high], cells[index], periodic[index], cutoff)
        if grid[3][3] != OK:
            return index, grid[3][3], 0, 0
        status, atom, other = describe(
            grid,
            np.int64(0),
            len(grid[1]),
            np.bool_(False),
            numbers[low:high],
            elements,
            k,
            cutoff,
            network,
            out[low:high],
        )
        if status != OK:
            return index, status, atom, other
    return 0, OK, 0, 0
