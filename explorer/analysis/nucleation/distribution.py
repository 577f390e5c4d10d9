"""The sizes of the melt's clusters, fitted by ln N = ln N₀ − (V Δg + A γ) / kT for spheres of volume V and area A."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from ase import units

from explorer.analysis.nucleation.theory import JOULE_PER_SQUARE_METRE

SMALLEST_FITTED = 3  # a 2-edge-connected pair does not exist, and single atoms are what is left over
_FEWEST_SIZES, _FEWEST_CLUSTERS = 6, 50
_BLOCKS = 8


@dataclass(frozen=True)
class SizeFit:
    """N(n) = exp(c₀ − c₁ n − c₂ n^⅔), as clusters of n atoms in one frame."""

    coefficients: np.ndarray
    surface_error: float  # standard error of c₂

    def expected(self, sizes: np.ndarray) -> np.ndarray:
        return np.exp(_terms(sizes) @ self.coefficients)

    def gamma(self, temperature: float, atomic_volume: float) -> tuple[float, float]:
        """The interface energy and its standard error, in J/m²."""
        area = np.cbrt(36 * np.pi * atomic_volume**2)  # of a sphere of one atom
        scale = units.kB * temperature / area / JOULE_PER_SQUARE_METRE
        return float(self.coefficients[2] * scale), float(self.surface_error * scale)


@dataclass(frozen=True)
class SizeDistribution:
    sizes: np.ndarray  # every size from the smallest fitted to the largest seen
    counts: np.ndarray  # over all the frames
    frames: int
    fit: SizeFit | None  # None if the clusters are too few

    def binned(self, bins: int = 16) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Size, clusters per frame and unit of size, and its counting error, in bins that widen with size."""
        if len(self.sizes) == 0:
            return np.empty(0), np.empty(0), np.empty(0)
        edges = np.unique(np.geomspace(self.sizes[0], self.sizes[-1] + 1, bins + 1).round().astype(int))
        counts = np.add.reduceat(self.counts, edges[:-1] - self.sizes[0])
        middles, exposure = (edges[:-1] + edges[1:] - 1) / 2, np.diff(edges) * self.frames
        seen = counts > 0
        return middles[seen], (counts / exposure)[seen], (np.sqrt(counts) / exposure)[seen]


def size_distribution(sizes_by_frame: Sequence[np.ndarray]) -> SizeDistribution:
    top = max((int(sizes.max(initial=0)) for sizes in sizes_by_frame), default=0)
    sizes = np.arange(SMALLEST_FITTED, top + 1)
    frames = len(sizes_by_frame)
    blocks = np.array_split(np.arange(frames), max(1, min(_BLOCKS, frames)))
    counts = np.zeros((len(blocks), len(sizes)))
    for row, block in zip(counts, blocks, strict=True):
        for frame in block:
            row += np.bincount(sizes_by_frame[frame], minlength=top + 1)[SMALLEST_FITTED:]
    total = counts.sum(axis=0)
    enough = np.count_nonzero(total) >= _FEWEST_SIZES and total.sum() >= _FEWEST_CLUSTERS
    fit = _fit(sizes, counts, np.array([len(block) for block in blocks])) if enough else None
    return SizeDistribution(sizes, total, frames, fit)


def _fit(sizes: np.ndarray, counts: np.ndarray, lengths: np.ndarray) -> SizeFit | None:
    """Clusters outlive a frame, so the error is the larger of the counting error and a jackknife over time."""
    terms, total, frames = _terms(sizes), counts.sum(axis=0), lengths.sum()
    try:
        coefficients, covariance = _poisson_regression(terms, total, frames)
        variance = covariance[2, 2]
        if len(lengths) > 1:
            partial = [
                _poisson_regression(terms, total - block, frames - length)[0][2]
                for block, length in zip(counts, lengths, strict=True)
                if length < frames
            ]
            variance = max(variance, (len(partial) - 1) * np.var(partial))
    except np.linalg.LinAlgError:
        return None
    return SizeFit(coefficients, float(np.sqrt(variance)))


def _poisson_regression(terms: np.ndarray, counts: np.ndarray, frames: int) -> tuple[np.ndarray, np.ndarray]:
    """Maximum likelihood by reweighted least squares. Unlike a fit of ln N, it uses the sizes that never occurred."""
    expected = counts + 0.1
    for _ in range(100):
        information = terms.T @ (expected[:, None] * terms)
        target = expected * np.log(expected / frames) + counts - expected
        coefficients = np.linalg.solve(information, terms.T @ target)
        previous, expected = expected, frames * np.exp(np.clip(terms @ coefficients, -200, 200))
        if np.allclose(expected, previous, rtol=1e-7, atol=1e-9):
            return coefficients, np.linalg.inv(information)
    raise np.linalg.LinAlgError("the fit does not converge")


def _terms(sizes: np.ndarray) -> np.ndarray:
    return np.stack([np.ones(len(sizes)), -sizes, -(sizes ** (2 / 3))], axis=1)
