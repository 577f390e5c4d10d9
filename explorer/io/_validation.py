"""The one check that every frame passes, whichever reader it came from."""

import math

import numpy as np

from explorer.io import _limits
from explorer.io._errors import Malformed
from explorer.io._frame import Frame


def check_values(frame: Frame) -> None:
    """What must hold in any units."""
    count = len(frame.positions)
    if not count:
        raise Malformed("it has no atoms")
    _limits.check_atom_count(count)
    if not math.isfinite(frame.positions.sum()):
        atom = np.argmin(np.isfinite(frame.positions).all(axis=1))
        raise Malformed(f"atom {atom} has a non-finite position (NaN or infinity)")
    cell = frame.cell.tolist()
    if not math.isfinite(sum(map(sum, cell))):
        raise Malformed("the cell has a non-finite value (NaN or infinity)")
    flat = [axis for axis, vector, periodic in zip("abc", cell, frame.pbc, strict=True) if periodic and not any(vector)]
    if flat:
        lacking = f"the cell has no {' or '.join(flat)} vector" if frame.cell.any() else "there is no cell (Lattice)"
        raise Malformed(f"it is periodic (pbc is true), but {lacking}")
    if frame.numbers is not None and not 0 <= frame.numbers.min() <= frame.numbers.max() <= 118:
        raise Malformed("an atomic number lies outside 0 to 118")
    for name, values in frame.arrays.items():
        if len(values) != count:
            raise Malformed(f"{name} has {len(values):,} values for {count:,} atoms")


def check_geometry(frame: Frame) -> None:
    """What must hold in Å, so that no later step drowns in neighbours or loses its precision."""
    positions, vectors = frame.positions, frame.cell.tolist()
    if max(positions.max(), -positions.min(), *(math.hypot(*v) for v in vectors)) > _limits.LARGEST_COORDINATE:
        raise Malformed(f"a coordinate lies beyond the limit of {_limits.LARGEST_COORDINATE:g} Å")
    for name in ("forces", "predicted_forces"):
        if name in frame.arrays and not math.isfinite(frame.arrays[name].sum()):
            frame.notes.append(f"some {name.replace('_', ' ')} are not finite")
    lattice = [vector for vector, periodic in zip(vectors, frame.pbc, strict=True) if periodic]
    if not lattice:
        return
    volume = _extent(lattice)
    largest_face = max(_extent(lattice[:axis] + lattice[axis + 1 :]) for axis in range(len(lattice)))
    thickness = volume / largest_face if largest_face else 0.0
    if thickness < _limits.THINNEST_CELL:
        raise Malformed(
            f"the periodic cell is {thickness:.2g} Å thick, below the limit of {_limits.THINNEST_CELL} Å; "
            "check the cell and the units"
        )
    # Lengths in nm are 1,000 times too dense. They get through, so that the warning about units can be acted on.
    if len(lattice) == 3 and len(positions) / volume > _limits.ATOMS_PER_CUBIC_ANGSTROM:
        raise Malformed(
            f"it has {len(positions) / volume:,.0f} atoms per Å³, above the limit of "
            f"{_limits.ATOMS_PER_CUBIC_ANGSTROM:g}; check the cell and the units"
        )


def _extent(vectors: list[list[float]]) -> float:
    """The length, area or volume that the vectors span. In plain Python, which is far quicker for so few numbers."""
    if len(vectors) < 2:
        return math.hypot(*vectors[0]) if vectors else 1.0
    (ax, ay, az), (bx, by, bz) = vectors[:2]
    x, y, z = ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx
    if len(vectors) == 2:
        return math.hypot(x, y, z)
    cx, cy, cz = vectors[2]
    return abs(x * cx + y * cy + z * cz)
