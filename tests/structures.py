"""Small structures and files for tests."""

import ase.io
import numpy as np
from ase.build import bulk


def crystal(seed=0, repeat=3, rattle=0.03, symbol="Cu"):
    atoms = bulk(symbol, "fcc", a=3.6, cubic=True) * repeat
    atoms.rattle(rattle, seed=seed)
    return atoms


def heating(count=6, repeat=3, start=0):
    """A run that gets more disordered by the frame, with true and predicted forces that part as it does."""
    frames = []
    for index in range(start, start + count):
        atoms = crystal(index, repeat, 0.02 + 0.03 * index)
        random = np.random.default_rng(index)
        atoms.arrays["REF_forces"] = random.normal(size=(len(atoms), 3))
        atoms.arrays["MACE_forces"] = atoms.arrays["REF_forces"] + random.normal(0, 0.05 * (1 + index), (len(atoms), 3))
        atoms.arrays["charge"] = random.normal(size=len(atoms))
        atoms.info["timestep"] = 100 * index
        frames.append(atoms)
    return frames


def save(path, frames, append=False):
    ase.io.write(path, frames, format="extxyz", append=append)
    return path
