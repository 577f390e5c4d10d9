"""Periodic cells: a compact basis, and the images that surround the cell."""

import math

import numpy as np

from .jit import allocating_helper, helper

MAX_IMAGES = 50_000  # of one atom; a cell that needs more is a mistake of units


@helper
def _dot(a: np.ndarray, i: int, b: np.ndarray, j: int) -> float:
    return a[i, 0] * b[j, 0] + a[i, 1] * b[j, 1] + a[i, 2] * b[j, 2]


@helper
def _shorten(basis: np.ndarray, i: int, times_j: float, times_k: float) -> bool:
    j, k = (i + 1) % 3, (i + 2) % 3
    length = 0.0
    for axis in range(3):
        component = basis[i, axis] - times_j * basis[j, axis] - times_k * basis[k, axis]
        length += component * component
    if not length < _dot(basis, i, basis, i) * (1 - 1e-9):
        return False
    for axis in range(3):
        basis[i, axis] -= times_j * basis[j, axis] + times_k * basis[k, axis]
    return True


@helper
def _reduce(basis: np.ndarray) -> None:
    """Shorten the vectors without changing the lattice, so that a skewed cell needs no more images than a cube."""
    for _ in range(1000):
        changed = False
        for i in range(3):
            j, k = (i + 1) % 3, (i + 2) % 3
            for move in range(6):
                times_j, times_k = 2.0 * (move & 1) - 1, (move & 2) - 1.0
                if move == 4:
                    times_j, times_k = np.rint(_dot(basis, i, basis, j) / (_dot(basis, j, basis, j) + 1e-300)), 0.0
                elif move == 5:
                    times_j, times_k = 0.0, np.rint(_dot(basis, i, basis, k) / (_dot(basis, k, basis, k) + 1e-300))
                changed |= _shorten(basis, i, times_j, times_k)
        if not changed:
            break


@allocating_helper
def _dual(basis: np.ndarray, periodic: np.ndarray) -> np.ndarray:
    """Rows that turn a position into fractions of the periodic vectors; zero for an open axis."""
    gram = np.empty((3, 3))
    dual = np.empty((3, 3))
    for i in range(3):
        for j in range(3):
            gram[i, j] = 1.0 if i == j and not periodic[i] else _dot(basis, i, basis, j)
            dual[i, j] = basis[i, j]
    for i in range(3):  # Gauss-Jordan; a flat cell ends in infinities or NaN, which the caller refuses
        pivot = 1.0 / gram[i, i]
        for j in range(3):
            gram[i, j] *= pivot
            dual[i, j] *= pivot
        for row in range(3):
            factor = gram[row, i] if row != i else 0.0
            for j in range(3):
                gram[row, j] -= factor * gram[i, j]
                dual[row, j] -= factor * dual[i, j]
    return dual


@allocating_helper
def with_images(
    positions: np.ndarray, cell: np.ndarray, periodic: np.ndarray, radius: float
) -> tuple[np.ndarray, np.ndarray]:
    """The atoms wrapped into the cell, and every image within `radius` of it.

    Returns points (m, 3) and their sources: i for atom i, ~i for an image of it. Both are empty if the cell is
    flat or far too small.
    """
    n = len(positions)
    basis = np.empty((3, 3))
    for i in range(3):
        for j in range(3):
            basis[i, j] = cell[i, j] if periodic[i] else 0.0
    _reduce(basis)
    dual = _dual(basis, periodic)
    margin = np.empty(3)
    images = 1.0
    for i in range(3):
        margin[i] = radius * math.sqrt(_dot(dual, i, dual, i))
        images *= 1 + 2 * margin[i]
    points, sources = np.empty((0, 3)), np.empty(0, np.int32)
    if not images <= MAX_IMAGES:
        return points, sources

    shifts = np.empty((3, 3), np.int64)  # by axis: lowest, home and highest shift
    for filling in range(2):
        count = 0
        for atom in range(n):
            copies = 1
            for i in range(3):
                fraction = _dot(positions, atom, dual, i)
                shifts[i, 0] = math.ceil(-margin[i] - fraction)
                shifts[i, 1] = -math.floor(fraction)
                shifts[i, 2] = math.floor(1 + margin[i] - fraction) if periodic[i] else 0
                copies *= shifts[i, 2] - shifts[i, 0] + 1
            if not filling:
                count += copies
                continue
            for a in range(shifts[0, 0], shifts[0, 2] + 1):
                for b in range(shifts[1, 0], shifts[1, 2] + 1):
                    for c in range(shifts[2, 0], shifts[2, 2] + 1):
                        for j in range(3):
                            shift = a * basis[0, j] + b * basis[1, j] + c * basis[2, j]
                            points[count, j] = positions[atom, j] + shift
                        at_home = (a == shifts[0, 1]) & (b == shifts[1, 1]) & (c == shifts[2, 1])
                        sources[count] = atom if at_home else ~atom
                        count += 1
        if not filling:
            if count > 64 * n + 5_000_000 or count >= 2**31:
                break
            points, sources = np.empty((count, 3)), np.empty(count, np.int32)
    return points, sources
