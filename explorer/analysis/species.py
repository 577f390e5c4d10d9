"""One integer for what an atom is: its atomic number, or its numeric type where the element is unknown."""

import numpy as np
from ase import Atoms
from ase.data import chemical_symbols

# Above every atomic number, so that type 1 never passes for hydrogen.
_FIRST_TYPE = 1000


def species_of(atoms: Atoms) -> np.ndarray:
    numbers = atoms.numbers.astype(np.int16)
    types = atoms.arrays.get("type")
    if types is None or types.dtype.kind not in "iu":
        return numbers
    return np.where(numbers == 0, _FIRST_TYPE + types, numbers).astype(np.int16)


def is_element(species: int) -> bool:
    return bool(0 < species < _FIRST_TYPE)


def species_name(species: int) -> str:
    if species >= _FIRST_TYPE:
        return f"type {species - _FIRST_TYPE}"
    return chemical_symbols[species] if species else "unknown element"
