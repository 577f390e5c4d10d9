"""What programs put into plain XYZ besides the atoms."""

import re

import numpy as np
from ase.cell import Cell

from explorer.io._cursor import Cursor
from explorer.io._errors import Malformed, quoted
from explorer.io._frame import Frame
from explorer.io._numbers import numbers_in
from explorer.io._units import units_named

_IPI_CELL = re.compile(r"CELL\(abcABC\):((?:\s+\S+){6})")
_IPI_UNITS = {"angstrom": "metal", "atomic_unit": "atomic", "nanometer": "nm"}
_STEP = re.compile(r"(?:Timestep:|Step:|^i =)\s*(\d{1,18})\b")


def describe_plain(frame: Frame, comment: str, pairs: list[tuple[str, str | None]]) -> None:
    """Read a comment that has none of the keys of extended XYZ."""
    if any(text is None or text.endswith(",") for _, text in pairs) or not pairs:
        frame.info = {"comment": comment} if comment else {}
    if step := _STEP.search(comment):
        frame.info["timestep"] = int(step[1])
    if cell := _IPI_CELL.search(comment):
        _describe_ipi(frame, comment, numbers_in(cell[1].encode(), 6, "the cell"))


def _describe_ipi(frame: Frame, comment: str, parameters: list[float]) -> None:
    stated = dict(re.findall(r"(\w+)\{(\w+)\}", comment))
    of_cell = stated.pop("cell", "atomic_unit")
    quantity, of_positions = next(iter(stated.items()), ("positions", "atomic_unit"))
    if quantity not in ("positions", "x_centroid") or not {of_cell, of_positions} <= set(_IPI_UNITS):
        raise Malformed(f"this i-PI file holds {quantity} in {of_positions}, not positions in Å, Bohr or nm")
    frame.units = _IPI_UNITS[of_positions]
    scale = units_named(_IPI_UNITS[of_cell]).length / units_named(frame.units).length
    frame.cell = Cell.fromcellpar(parameters).array * scale


def read_footer(cursor: Cursor, frame: Frame) -> None:
    vectors: list[list[float]] = []
    while not cursor.at_end():
        line = cursor.line()
        if line[:3].upper() == b"VEC" and len(vectors) < 3:
            vectors.append(numbers_in(line[4:], 3, "a cell vector"))
        elif not line.upper().startswith((b"#", b"END")):
            raise Malformed(f"unexpected text after the atoms: {quoted(line)}")
    if vectors:
        frame.cell = np.array(vectors + [[0.0] * 3] * (3 - len(vectors)))
        frame.pbc = [axis < len(vectors) for axis in range(3)]
