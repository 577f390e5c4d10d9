"""Slow, obvious float64 twins of the fast kernels."""

import itertools

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import logsumexp


def neighbours(atoms, index, cutoff):
    """Indices of, and vectors to, every atom or image within the cutoff, nearest first."""
    basis = atoms.cell.array[atoms.pbc]
    vectors = atoms.positions - atoms.positions[index]
    shifts = np.zeros((1, 3))
    if len(basis):
        dual = np.linalg.pinv(basis)
        vectors = vectors - np.rint(vectors @ dual) @ basis
        reach = np.ceil(cutoff * np.linalg.norm(dual, axis=0) + 0.5).astype(int)
        shifts = np.array(list(itertools.product(*(range(-n, n + 1) for n in reach)))) @ basis
    vectors = (vectors + shifts[:, None]).reshape(-1, 3)
    indices = np.tile(np.arange(len(atoms)), len(shifts))
    lengths = np.linalg.norm(vectors, axis=1)
    inside = np.flatnonzero((lengths <= cutoff) & (lengths > 1e-9))
    inside = inside[np.argsort(lengths[inside])]
    return indices[inside], vectors[inside]


def descriptor(vectors, k, cutoff):
    vectors = vectors[:k]
    lengths = np.linalg.norm(vectors, axis=1)
    weights = (1 - (lengths / cutoff) ** 2) ** 2
    x1, x2 = np.zeros(k), np.zeros(k - 1)
    x1[: len(vectors)] = weights / lengths
    for j in range(len(vectors)):
        others = np.arange(len(vectors)) != j
        terms = np.sqrt(weights[j] * weights[others]) / np.linalg.norm(vectors[others] - vectors[j], axis=1)
        x2[: len(terms)] += np.sort(terms)[::-1] / k
    return np.concatenate([x1, x2])


def descriptors(atoms, k=32, cutoff=5.0, elements=()):
    rows = []
    for index in range(len(atoms)):
        indices, vectors = neighbours(atoms, index, cutoff)
        subsets = [vectors, *(vectors[atoms.numbers[indices] == element] for element in elements)]
        rows.append(np.concatenate([descriptor(subset, k, cutoff) for subset in subsets]))
    return np.array(rows)


def squared_distances(y, x):
    return cdist(np.asarray(y, np.float64), np.asarray(x, np.float64), "sqeuclidean")


def delta_entropy(y, x, h=0.015, neighbours=None):
    squares = squared_distances(y, x)
    if neighbours is not None:
        squares = np.sort(squares, axis=1)[:, :neighbours]
    return -logsumexp(-squares / (2 * h**2), axis=1)


def entropy(x, h=0.015):
    return np.log(len(x)) + delta_entropy(x, x, h).mean()


def diversity(x, h=0.015):
    return logsumexp(delta_entropy(x, x, h))
