"""Thermal crystals with defects whose place and time are known."""

import ase.io
import numpy as np
from ase.build import bulk

from explorer.analysis.columns import guess_quantity
from explorer.analysis.reference import ReferenceSet
from explorer.analysis.scan import Scanner
from explorer.analysis.settings import Settings
from explorer.io import dataset_from_atoms

LATTICE = 3.61
DEFECT_FRAMES = (5, 6, 7)


def thermal(count, seed, noise=0.06, cells=4):
    rng = np.random.default_rng(seed)
    frames = [bulk("Cu", a=LATTICE, cubic=True) * cells for _ in range(count)]
    for atoms in frames:
        atoms.positions += rng.normal(0, noise, atoms.positions.shape)
    return frames


def squeeze(atoms, first, second, distance):
    """Move two atoms together until they are `distance` apart."""
    atoms.set_distance(first, second, distance, mic=True)


def pair_across_boundary(atoms):
    """Atom 0, at the cell's corner, and a nearest neighbour on the far side of two faces."""
    side = atoms.cell[0, 0]
    return 0, int(np.linalg.norm(atoms.positions - [side - LATTICE / 2, side - LATTICE / 2, 0], axis=1).argmin())


def planted_run(noise=0.06, seed=1):
    """Twelve frames; in three of them two atoms are 1.7 Å apart across the periodic boundary."""
    frames = thermal(12, seed, noise)
    for index in DEFECT_FRAMES:
        squeeze(frames[index], *pair_across_boundary(frames[index]), 1.7)
    return frames


def with_errors(frames, seed=0):
    """Copies with true and predicted forces, which differ most where two atoms are close."""
    rng = np.random.default_rng(seed)
    labelled = [atoms.copy() for atoms in frames]
    for atoms in labelled:
        nearest = np.sort(atoms.get_all_distances(mic=True), axis=1)[:, 1]
        atoms.arrays["REF_forces"] = rng.normal(0, 1, (len(atoms), 3))
        spread = 0.05 * np.exp(4 * (2.4 - nearest))[:, None]
        atoms.arrays["MACE_forces"] = atoms.arrays["REF_forces"] + spread * rng.normal(0, 1, (len(atoms), 3))
    return labelled


def write(path, frames):
    ase.io.write(path, frames, format="extxyz")
    return str(path)


def scanner_of(frames, reference, settings=None):
    settings = settings or Settings()
    dataset = dataset_from_atoms(frames, "run") if isinstance(frames, list) else frames
    known = dataset_from_atoms(reference, "training") if isinstance(reference, list) else reference
    packed = ReferenceSet.build(known, settings)
    return Scanner(dataset, packed, settings, with_entropy=False, quantity=guess_quantity(dataset[0]), cache=None)
