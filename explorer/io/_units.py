"""Conversion to Å and eV, and a judgement of lengths by the distances between neighbours."""

import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from ase import units as si
from ase.data import covalent_radii

from explorer.io._errors import DatasetError, quoted
from explorer.io._frame import Frame


class Units(NamedTuple):
    length: float  # in Å
    energy: float  # in eV
    words: str


_SYSTEMS = {
    "metal": Units(1.0, 1.0, "Å and eV"),
    "real": Units(1.0, si.kcal / si.mol, "Å and kcal/mol"),
    "atomic": Units(si.Bohr, si.Hartree, "Bohr and Hartree"),
    "bohr": Units(si.Bohr, 1.0, "Bohr and eV"),
    "hartree": Units(1.0, si.Hartree, "Å and Hartree"),
    "rydberg": Units(si.Bohr, si.Rydberg, "Bohr and Rydberg"),
    "nm": Units(10.0, 1.0, "nm and eV"),
    "gromacs": Units(10.0, si.kJ / si.mol, "nm and kJ/mol"),
    "si": Units(si.m, si.J, "m and J"),
    "cgs": Units(si.m / 100, 1e-7 * si.J, "cm and erg"),
    "micro": Units(1e4, 1e-15 * si.J, "µm and pg µm²/µs²"),
    "nano": Units(10.0, 1e-21 * si.J, "nm and ag nm²/ns²"),
}
_ALIASES = {"angstrom": "metal", "å": "metal", "ev": "metal", "electron": "atomic", "au": "atomic"}
UNITS = tuple(_SYSTEMS)

# Noble gases touch at their van der Waals radii.
_RADII = covalent_radii.copy()
_RADII[[2, 10, 18, 36, 54, 86]] = 1.5, 1.55, 1.85, 2.0, 2.15, 2.25
_RADII[0] = 1.4  # an unknown element: the middle of what solids span
_ENOUGH_ATOMS = 400
_PATCH = 256


def units_named(name: str) -> Units:
    key = str(name).strip().lower()
    key = _ALIASES.get(key, key)
    if key not in _SYSTEMS:
        raise DatasetError(f"unknown units {quoted(str(name))}; choose from {', '.join(UNITS)}")
    return _SYSTEMS[key]


def convert(frame: Frame, units: Units) -> None:
    """Positions, cell, forces, energies, virials and stresses. Other columns stay as the file has them."""
    length, energy, _ = units
    if length == energy == 1.0:
        return
    frame.positions *= length
    frame.cell = frame.cell * length
    for values in (frame.arrays, frame.info):
        for name, value in values.items():
            factor = _factor(str(name).lower(), length, energy)
            if factor != 1.0 and np.asarray(value).dtype.kind in "fi":
                values[name] = np.multiply(value, factor)


def _factor(name: str, length: float, energy: float) -> float:
    if "weight" in name or name.startswith(("c_", "f_", "v_")):
        return 1.0
    if "force" in name:
        return energy / length
    if "energ" in name or "virial" in name:
        return energy
    return {"stress": energy / length**3, "origin": length}.get(name, 1.0)


class Spacing(NamedTuple):
    distance: float  # the median distance to the nearest neighbour, in the file's unit
    stretch: float  # the same, relative to the bond length of the two elements in Å


def measure_spacing(frames: Iterable[Frame]) -> Spacing | None:
    """From as few frames as give a fair sample; None if no atom has a neighbour."""
    distances, stretches, atoms = [], [], 0
    for frame in frames:
        distance, bond = _nearest_neighbours(frame)
        found = np.isfinite(distance) & (distance > 0)
        distances += distance[found].tolist()
        stretches += (distance / bond)[found].tolist()
        atoms += len(frame.positions)
        if atoms >= _ENOUGH_ATOMS:
            break
    if not distances:
        return None
    return Spacing(sorted(distances)[len(distances) // 2], sorted(stretches)[len(stretches) // 2])


def _nearest_neighbours(frame: Frame) -> tuple[np.ndarray, np.ndarray]:
    """For up to 32 atoms: the distance to the nearest neighbour, and the bond length expected of the pair."""
    assert frame.numbers is not None
    lattice = frame.cell[np.asarray(frame.pbc, bool)]
    lattice = lattice[lattice.any(axis=1)]
    inverse = np.linalg.pinv(lattice)

    def squared_lengths(vectors: np.ndarray, images: np.ndarray | float = 0.0) -> np.ndarray:
        flat = vectors.reshape(-1, 3)
        vectors = (flat - np.rint(flat @ inverse) @ lattice).reshape(vectors.shape) + images
        return np.einsum("...i,...i", vectors, vectors)

    positions, radii = frame.positions, _RADII
    patch = np.arange(min(len(positions), _PATCH))
    if len(positions) > _PATCH:
        # The atoms around one atom stand for a large frame.
        centre, kept = positions[len(positions) // 2], np.empty(0)
        patch = patch[:0]
        for start in range(0, len(positions), 2**13):
            squared = squared_lengths(positions[start : start + 2**13] - centre)
            (closer,) = np.nonzero(squared < (kept[-1] if len(kept) else np.inf))
            kept, patch = np.append(kept, squared[closer]), np.append(patch, closer + start)
            order = np.argsort(kept)[:_PATCH]
            kept, patch = kept[order], patch[order]
    probes = patch[:32]
    # In a small, skewed cell the nearest image need not be the one that rounding finds.
    reach = (-1, 0, 1) if len(positions) <= 32 else (0,)
    images = np.array(list(itertools.product(reach, repeat=len(lattice))), float) @ lattice
    squared = squared_lengths(positions[probes, None, None] - positions[patch, None], images).min(axis=2)
    own_image = np.einsum("ij,ij->i", lattice, lattice).min(initial=np.inf)
    squared[np.arange(len(probes)), np.arange(len(probes))] = own_image
    partners = patch[squared.argmin(axis=1)]
    return np.sqrt(squared.min(axis=1)), radii[frame.numbers[probes]] + radii[frame.numbers[partners]]


def looks_like_bohr(spacing: Spacing) -> bool:
    return spacing.stretch > 1.45  # midway between 1 and 1.89


def doubt_about(spacing: Spacing, units: Units) -> str | None:
    """A warning if, read in these units, neighbours are not a bond length apart."""
    distance, stretch = spacing.distance * units.length, spacing.stretch * units.length
    found = f"neighbours are about {distance:.2g} Å apart"
    if looks_like_bohr(Spacing(distance, stretch)):
        if stretch < 2.7 and units.length == 1:
            return f"{found}, which looks like Bohr; if so, set the units to atomic (Bohr, Hartree) or bohr (Bohr, eV)"
        return f"{found}, far more than a bond; check the units"
    if distance < 0.55:
        if distance > 0.07 and units.length == 1:
            return f"{found}, which looks like nm; if so, set the units to nm (nm, eV) or gromacs (nm, kJ/mol)"
        return f"{found}, far less than a bond; check the units"
    return None
