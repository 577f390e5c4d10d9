"""VASP's OUTCAR. Steps made with a machine-learned force field give predicted forces, never true ones."""

import re

import numpy as np
from ase.units import GPa

from explorer.io import _limits
from explorer.io._cursor import Cursor
from explorer.io._errors import CutOff, Malformed
from explorer.io._frame import Frame
from explorer.io._numbers import numbers_in
from explorer.io._table import Column, read_table
from explorer.io._text_source import TextSource

_SIGNATURE = re.compile(rb"\A\s*vasp\.\d|\n ?POTCAR:[ \t]+\S+[ \t]+[A-Z]")
_EVENT = re.compile(rb"\n[ \t]*+(?:POTCAR:|ions per type|direct lattice vectors|POSITION +TOTAL-FORCE|-+ Iter)")
_STRESS_OR_FORCES = re.compile(rb"\n[ \t]*+(?:in kB |POSITION +TOTAL-FORCE)")
_RULE = re.compile(rb"\n[ \t]*+-{5}")
_AFTER_FORCES = re.compile(
    rb"\n[ \t]*+(?:(?:ML )?energy  without entropy|direct lattice vectors|POSITION +TOTAL-FORCE|-+ Iter)"
)
# Wide numbers run into each other.
_GLUED = re.compile(rb"(?<=\d)-(?=\d)")


class Outcar(TextSource):
    @staticmethod
    def matches(head: bytes) -> bool:
        return _SIGNATURE.search(head) is not None

    def skip_frame(self, cursor: Cursor) -> None:
        # The context has five lines: the species, their counts, and the three cell vectors.
        species, counts, *cell = (self.context(len(self)) or b"\n").split(b"\n")
        potentials, iterating = [], False
        while True:
            if not cursor.skip_to(_EVENT):
                raise CutOff("its electronic steps are unfinished") if iterating else EOFError
            line = cursor.line()
            if line.startswith(b"POTCAR:"):
                potentials += _element_in(line)
            elif line.startswith(b"ions per type"):
                counts = line.partition(b"=")[2]
                species, potentials = b" ".join(potentials[: len(counts.split())]), []  # they are listed twice
            elif line.startswith(b"direct"):
                cell = [b" ".join(_GLUED.sub(b" -", cursor.line()).split()[:3]) for _ in range(3)]
            elif line.startswith(b"POSITION"):
                break
            else:
                iterating = True
        self.keep_context(b"\n".join([species, counts, *cell]))
        cursor.line()
        if not cursor.skip_to(_RULE):
            raise CutOff("its forces are incomplete")
        if not cursor.skip_to(_AFTER_FORCES):
            raise CutOff("its energy is missing")
        if b"entropy" in cursor.peek():
            cursor.line()
            if self.stream.read(cursor.offset - 1, 1) != b"\n" and cursor.at_end():
                raise CutOff("its energy is incomplete")

    def parse(self, cursor: Cursor, index: int) -> Frame:
        species, counts, *cell = self.context(index).split(b"\n")
        names, sizes = species.split(), [int(word) for word in counts.split() if word.isdigit()]
        if not names or len(names) != len(sizes) or len(cell) != 3:
            raise Malformed("the header lacks the POTCAR lines, `ions per type` or the lattice vectors")
        _limits.check_atom_count(sum(sizes))
        frame = Frame(cell=np.array([numbers_in(row, 3, "a lattice vector") for row in cell]), pbc=[True] * 3)
        line = b""
        while cursor.skip_to(_STRESS_OR_FORCES) and (line := cursor.line()).startswith(b"in kB"):
            if len(values := re.findall(rb"-?\d+\.\d{1,5}", line)) == 6:
                frame.info["stress"] = np.array(values, float)[[0, 1, 2, 4, 5, 3]] * -0.1 * GPa
        forces = "ML_forces" if b"(ML)" in line else "forces"
        cursor.line()
        blocks = (_GLUED.sub(b" -", block) for block in cursor.blocks(_RULE))
        columns = Column("position", "real", 3), Column(forces, "real", 3)
        frame.arrays = read_table(blocks, columns, sum(sizes), cursor.room)
        frame.positions, frame.labels = frame.arrays.pop("position"), np.repeat(np.array(names), sizes)
        rest = cursor.text()
        for name, pattern in (("free_energy", rb"TOTEN\s*=\s*(-?\d+\.\d+)"), ("energy", rb"->0\) =\s*(-?\d+\.\d+)")):
            if found := re.search(pattern, rest):
                frame.info[name] = float(found[1])
        return frame


def _element_in(line: bytes) -> list[bytes]:
    """From `POTCAR: PAW_PBE Fe_pv 06Sep2000`, `POTCAR: PAW H1.25` or `POTCAR: H 1/r potential`."""
    words = line.split()[1:]
    name = words[0] if b"1/r" in words or len(words) == 1 else b"".join(words[1:2])
    return re.findall(rb"^[A-Z][a-z]?", name) or [b"X"]
