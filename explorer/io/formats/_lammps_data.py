"""LAMMPS data files."""

import re
from collections.abc import Iterator

import numpy as np

from explorer.io._cursor import Cursor
from explorer.io._ending import check_last_rows
from explorer.io._errors import Malformed, quoted
from explorer.io._frame import Frame, decode
from explorer.io._numbers import is_number, numbers_in, to_float
from explorer.io._species import element_of_label, elements_of_masses
from explorer.io._table import Column, read_table
from explorer.io._text_source import TextSource
from explorer.io.formats._lammps_styles import atom_columns

_ATOM_COUNT = re.compile(rb"(?m)^[ \t]*(\d{1,30})[ \t]+atoms\b")
_BOX = re.compile(rb"(?m)[ \t](?:xlo[ \t]+xhi|avec)\b")
_SECTION = re.compile(rb"\n[ \t]*+(?:[A-Z][A-Za-z]++(?: [A-Z][A-Za-z]++)*+)[ \t\r]*+(?:#|\n|\Z)")
_ATOMS = re.compile(rb"\n[ \t]*+Atoms[ \t\r]*+(?:#|\n|\Z)")
_HEADER_LINE = re.compile(
    rb"\d+(?:\s+[a-z/]+)+|(?:\S+\s+){2}([xyz])lo\s+\1hi|(?:\S+\s+){3}(?:xy\s+xz\s+yz|[abc]vec|abc\s+origin)"
)
_REMARK = re.compile(rb"#.*")


class LammpsData(TextSource):
    assumed_units = "metal"

    @staticmethod
    def matches(head: bytes) -> bool:
        return bool(_ATOM_COUNT.search(head) and _BOX.search(head))

    def skip_frame(self, cursor: Cursor) -> None:
        _read_title(cursor)
        count = _ATOM_COUNT.search(cursor.text(_ATOMS))
        if count and not cursor.at_end():
            cursor.line()
            cursor.at_end()
            start = cursor.offset
            if not cursor.skip_to(_SECTION):
                self.ending = check_last_rows(cursor, start, int(count[1]), typed_by_hand=True)
        for _ in cursor.blocks():
            pass

    def parse(self, cursor: Cursor, index: int) -> Frame:
        title = _read_title(cursor)
        header = _REMARK.sub(b"", cursor.text(_SECTION)).replace(b"\xc2\xa0", b" ")
        # A line that was passed over could be the tilt of the box.
        if odd := [line for line in header.split(b"\n") if line.strip() and not _HEADER_LINE.fullmatch(line.strip())]:
            raise Malformed(f"unknown line in the header: {quoted(odd[0])}")
        count = _ATOM_COUNT.search(header)
        if count is None:
            raise Malformed("the header lacks the number of atoms")
        rows, frame = int(count[1]), Frame(pbc=[True] * 3)
        frame.notes.append("a data file states no boundaries; assumed periodic")
        if stated := re.search(rb"units = (metal|real|si|cgs|electron|micro|nano)\b", title):
            frame.units = decode(stated[1])
        origin = _read_box(header, frame)
        by_type: dict[bytes, dict[bytes, tuple[bytes, bytes]]] = {b"Masses": {}, b"Atom Type Labels": {}}
        while not cursor.at_end():
            name, _, remark = (part.strip() for part in cursor.line().partition(b"#"))
            if name == b"Atoms":
                kinds = re.search(rb"(\d{1,9})[ \t]+atom types", header)
                style = remark or b"".join(re.findall(rb"atom_style (\w+)", title)[:1])
                sample = _REMARK.sub(b"", self.stream.read(cursor.offset, 2**16))
                columns = atom_columns(decode(style), sample, rows, int(kinds[1]) if kinds else None, frame.notes)
                frame.arrays |= read_table(_rows(cursor), columns, rows, cursor.room)
            elif name == b"Velocities" and "id" in frame.arrays and len(cursor.peek().split()) == 4:
                _read_velocities(cursor, frame, rows)
            elif name in by_type:
                by_type[name] = _read_types(cursor)
            else:
                cursor.skip_to(_SECTION)
        if "position" not in frame.arrays:
            raise Malformed("the Atoms section is missing")
        frame.positions = frame.arrays.pop("position")
        frame.positions -= origin
        if origin.any():
            frame.info["origin"] = origin
        _assign_types(frame, by_type[b"Masses"], by_type[b"Atom Type Labels"])
        return frame


def _read_title(cursor: Cursor) -> bytes:
    """The first line; if that is blank, the next one unless it belongs to the header."""
    title = cursor.raw_line()
    return title if title or _HEADER_LINE.fullmatch(_REMARK.sub(b"", cursor.peek()).strip()) else cursor.line()


def _rows(cursor: Cursor) -> Iterator[bytes]:
    return (_REMARK.sub(b"", block) for block in cursor.blocks(_SECTION))


def _read_box(header: bytes, frame: Frame) -> np.ndarray:
    """Set the cell; returns the origin."""

    def values(keyword: str, count: int) -> list[float] | None:
        found = re.search(rb"(?m)^(.*?)[ \t]" + keyword.encode().replace(b" ", rb"[ \t]+") + rb"\b", header)
        return numbers_in(found[1], count, keyword) if found else None

    if values("avec", 3):
        vectors = [values(f"{axis}vec", 3) for axis in "abc"]
        if None in vectors:
            raise Malformed("the header lacks bvec or cvec")
        frame.cell = np.array(vectors)
        return np.array(values("abc origin", 3) or [0.0] * 3)
    bounds = [values(f"{axis}lo {axis}hi", 2) for axis in "xyz"]
    if None in bounds:
        raise Malformed("the header lacks a pair of bounds, such as zlo zhi")
    low, high = np.array(bounds).T
    frame.cell = np.diag(high - low)
    frame.cell[[1, 2, 2], [0, 0, 1]] = values("xy xz yz", 3) or 0.0
    return low


def _read_velocities(cursor: Cursor, frame: Frame, rows: int) -> None:
    columns = (Column("id", "integer"), *(Column(name, "real") for name in ("vx", "vy", "vz")))
    table = read_table(_rows(cursor), columns, rows, cursor.room)
    order = np.argsort(table.pop("id"))[np.argsort(np.argsort(frame.arrays["id"]))]
    frame.arrays |= {name: values[order] for name, values in table.items()}


def _read_types(cursor: Cursor) -> dict[bytes, tuple[bytes, bytes]]:
    """For each type its value and the remark after it."""
    entries = {}
    for line in cursor.text(_SECTION).split(b"\n"):
        text, _, remark = line.partition(b"#")
        if len(words := text.split()) == 2:
            entries[words[0]] = words[1], b"".join(remark.split()[:1])
        elif words:
            raise Malformed(f"expected a type and its mass or label, found {quoted(line)}")
    return entries


def _assign_types(
    frame: Frame, masses: dict[bytes, tuple[bytes, bytes]], labels: dict[bytes, tuple[bytes, bytes]]
) -> None:
    number_of = {label: kind for kind, (label, _) in labels.items()}
    words, which = np.unique(frame.arrays["type"], return_inverse=True)
    kinds = [number_of.get(word, word) for word in words.tolist()]
    if unknown := [kind for kind in kinds if not kind.isdigit() or len(kind) > 9]:
        raise Malformed(f"the atom type {quoted(unknown[0])} is neither a number nor in Atom Type Labels")
    frame.arrays["type"] = np.array([int(kind) for kind in kinds], int)[which]
    masses = {number_of.get(kind, kind): entry for kind, entry in masses.items() if is_number(entry[0])}
    weighed = dict(zip(masses, elements_of_masses([to_float(mass) for mass, _ in masses.values()]), strict=True))
    # Masses first: force fields call a carbon Ca or Cl. A name helps where the mass is an isotope's or a dummy.
    names = {kind: remark for kind, (_, remark) in masses.items()} | {kind: name for kind, (name, _) in labels.items()}
    named = {kind: element_of_label(decode(name)) for kind, name in names.items() if name.isalpha() and name.istitle()}
    frame.numbers = np.array([weighed.get(kind) or named.get(kind, 0) for kind in kinds], int)[which]
    if any(weighed.get(kind) for kind in kinds):
        frame.notes.append("elements were told from the masses")
