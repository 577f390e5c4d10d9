"""Seeded structures and point sets that are hard on the kernels."""

import numpy as np
from ase import Atoms
from ase.build import bulk

import quests_kernel as qk


def rattled(symbol="Cu", repeat=2, spread=0.1, seed=0):
    atoms = bulk(symbol, cubic=True).repeat(repeat)
    atoms.rattle(spread, seed=seed)
    return atoms


def random_structure(seed):
    """Triclinic, of either handedness, periodic on any axes, with coordinates far outside the cell."""
    rng = np.random.default_rng(seed)
    cell = np.diag(rng.uniform(2.2, 11, 3)) + np.tril(rng.uniform(-3, 3, (3, 3)), -1)
    cell = cell @ np.linalg.qr(rng.normal(size=(3, 3)))[0] * rng.choice([-1, 1])
    count = int(np.clip(abs(np.linalg.det(cell)) / rng.uniform(8, 30), 2, 30))
    pbc = np.array([seed & 1, seed & 2, seed & 4], bool)
    fractions = rng.random((count, 3)) + rng.integers(-5, 6, (count, 3)) * pbc
    return Atoms(numbers=rng.choice([1, 8, 29], count), positions=fractions @ cell, cell=cell, pbc=pbc)


def point_sets(name):
    """Queries and a reference, in units where bandwidths from 0.005 to 0.1 make sense."""
    rng = np.random.default_rng(7)

    def blob(n, d=63, spread=0.006):
        return rng.normal(0, spread, (n, d))

    def around(x):
        return np.concatenate([x[::5], x[1::5] + blob(len(x[1::5]), x.shape[1], 0.003)]), x

    if name == "descriptors":
        x = qk.descriptors([rattled("Ta", 4, spread, 1) for spread in (0.01, 0.03, 0.1, 0.2, 0.3, 0.5)])
        return qk.descriptors([rattled("Ta", 4, 0.08, 2), rattled("Cu", 3, 0.4, 3)]), x
    if name == "far from the origin":
        return around(blob(700) + 1e6)
    if name == "far from the origin, float32":
        y, x = around(blob(700) + 1e3)
        return y.astype(np.float32), x.astype(np.float32)
    if name == "mixed precision":
        y, x = around(blob(700) + 50)
        return y, x.astype(np.float32)
    if name == "distant clumps":
        return around(np.concatenate([blob(150) + rng.normal(0, scale, 63) for scale in (0, 0.02, 0.1, 1, 30, 1e5)]))
    if name == "huge outliers":
        x = blob(600)
        x[::50] *= 10.0 ** np.array([2, 4, 6, 9, 12, 15, 17, 19, 21, 30, 45, 90])[:, None]
        y = around(x)[0]
        y[3::40] *= 10.0 ** np.array([3, 10, 18, 22, 40, 80])[:, None]
        return y, x
    if name == "duplicates":
        return around(np.repeat(blob(7, spread=0.02), 100, axis=0))
    if name == "a line":
        return around(rng.uniform(0, 3, (2000, 1)))
    if name == "a sheet":
        return around(rng.uniform(0, 1, (3000, 2)) @ np.linalg.qr(rng.normal(size=(17, 2)))[0].T)
    assert name == "many dimensions"
    return around(blob(300, 700, 0.002) + 1)


POINT_SETS = [
    "descriptors",
    "far from the origin",
    "far from the origin, float32",
    "mixed precision",
    "distant clumps",
    "huge outliers",
    "duplicates",
    "a line",
    "a sheet",
    "many dimensions",
]


def assert_delta_entropy_close(found, expected):
    assert found.shape == expected.shape
    assert np.isfinite(found).all()
    np.testing.assert_allclose(found, expected, rtol=1e-3, atol=1e-3)
