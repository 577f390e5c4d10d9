"""Protein Data Bank files, with any number of models."""

import re

import numpy as np
from ase.cell import Cell

from explorer.io._cursor import BOM, Cursor
from explorer.io._errors import CutOff, Malformed, quoted
from explorer.io._frame import Frame, decode
from explorer.io._species import element_of_label
from explorer.io._text_source import TextSource

_SIGNATURE = re.compile(
    rb"(?m)\A\s*HEADER    |^CRYST1[ \d.]{27}|^(?:ATOM  |HETATM).{24}[ \d-]{4}\.\d{3}[ \d-]{4}\.\d{3}"
)
_BEFORE_ATOMS = re.compile(rb"\n(?:CRYST1|MODEL|ATOM|HETATM)")
_AFTER_ATOMS = re.compile(rb"\n(?:CRYST1|MODEL|END)")


class Pdb(TextSource):
    @staticmethod
    def matches(head: bytes) -> bool:
        return _SIGNATURE.search(head) is not None

    def skip_frame(self, cursor: Cursor) -> None:
        in_model = False
        while True:
            if not cursor.skip_to(_BEFORE_ATOMS):
                raise CutOff("it has no atoms") if in_model else EOFError
            line = cursor.line()
            if line.startswith(b"CRYST1"):
                self.keep_context(line)  # one cell may serve all models
            elif line.startswith(b"MODEL"):
                in_model = True
            else:
                break
        if cursor.skip_to(_AFTER_ATOMS):
            return
        if in_model or len(self):
            raise CutOff("END or ENDMDL is missing")
        self.ending = "END is missing; if the file was cut off, so are atoms"

    def parse(self, cursor: Cursor, index: int) -> Frame:
        lines = [line.rstrip(b"\r") for block in cursor.blocks() for line in block.removeprefix(BOM).split(b"\n")]
        lines = [line for line in lines if line.startswith((b"ATOM", b"HETATM"))]
        frame = Frame()
        places = sorted({line[16:17] for line in lines} - {b" ", b""})
        if len(places) > 1:
            lines = [line for line in lines if line[16:17] in (b" ", places[0])]
            frame.notes.append(f"some atoms have alternate locations; kept location {decode(places[0])}")
        frame.positions = np.array([_position(line, atom) for atom, line in enumerate(lines)]).reshape(-1, 3)
        frame.labels = np.array([line[76:78].strip() or _element_of_name(line[12:16]) for line in lines], "S8")
        frame.labels = np.char.capitalize(frame.labels)
        frame.arrays["name"] = np.array([line[12:16].strip() for line in lines], "S8")
        frame.arrays["residue"] = np.array([line[17:21].strip() for line in lines], "S8")
        frame.arrays["residue_number"] = np.array([_integer(line[22:26]) for line in lines], int)
        frame.arrays["serial"] = np.array([_integer(line[6:11]) for line in lines], int)
        if not all(line[76:78].strip() for line in lines):
            frame.notes.append("the element columns are blank; elements were told from the atoms' names")
        _read_cell(self.context(index), frame)
        return frame


def _position(line: bytes, atom: int) -> list[float]:
    try:
        if len(line) >= 54:
            return [float(line[start : start + 8]) for start in (30, 38, 46)]
    except ValueError:
        pass
    raise Malformed(f"atom {atom} has no position in columns 31 to 54: {quoted(line)}")


def _integer(field: bytes) -> int:
    return int(field) if field.strip().isdigit() else 0


def _element_of_name(name: bytes) -> bytes:
    """The element is right-aligned in a name's first two columns: " CA " is carbon and "CA  " calcium."""
    letters = b"".join(re.findall(rb"[A-Za-z]+", name)[:1])
    proper_case = letters[1:2].islower()
    left_aligned = name[:1].isalpha() and not (name[:1] == b"H" and len(name.strip()) == 4)
    two = (proper_case or left_aligned) and element_of_label(decode(letters[:2]))
    return (letters[:2] if two else letters[:1]) or b"X"


def _read_cell(line: bytes, frame: Frame) -> None:
    if not line:
        return
    try:
        parameters = [
            float(line[start:end]) for start, end in ((6, 15), (15, 24), (24, 33), (33, 40), (40, 47), (47, 54))
        ]
        if parameters[:3] in ([1, 1, 1], [0, 0, 0]):
            return  # the placeholders for no cell
        frame.cell, frame.pbc = Cell.fromcellpar(parameters).array, [True] * 3
    except (ValueError, AssertionError, ZeroDivisionError):
        raise Malformed(f"CRYST1 is not a cell: {quoted(line)}") from None
    group = decode(line[55:66]).strip()
    if group.replace(" ", "") not in ("", "P1", "1"):
        frame.notes.append(f"the space group {quoted(group)} was not applied; only the listed atoms are read")
