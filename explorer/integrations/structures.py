"""What users hand over as data or reference, and the scoring of single structures against it."""

import os
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
from ase import Atoms

from explorer.analysis.environments import describe_structures
from explorer.analysis.reference import ReferenceSet
from explorer.analysis.settings import Settings
from explorer.io import Dataset, dataset_from_atoms, open_dataset

Structures: TypeAlias = str | os.PathLike[str] | Atoms | Iterable[Atoms]


def as_dataset(structures: Structures, name: str) -> Dataset:
    if isinstance(structures, Dataset):
        return structures
    if isinstance(structures, str | os.PathLike):
        return open_dataset(structures)
    if not isinstance(structures, Atoms | Iterable):
        raise TypeError(f"the {name} must be a path, ase.Atoms or several of them, not {type(structures).__name__}")
    return dataset_from_atoms(structures, name)


def pack_reference(structures: Structures, settings: Settings) -> ReferenceSet:
    return ReferenceSet.build(as_dataset(structures, "reference"), settings)


def score(atoms: Atoms, reference: ReferenceSet, settings: Settings) -> np.ndarray:
    """δH of each atom, as the app and the commands give it."""
    if not len(atoms):
        return np.empty(0)
    return reference.delta_entropy(describe_structures([atoms], settings)[0], settings)
