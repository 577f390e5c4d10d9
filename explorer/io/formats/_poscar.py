"""VASP's POSCAR and CONTCAR, whose header XDATCAR shares."""

import itertools
import re
from collections.abc import Iterator

import numpy as np

from explorer.io import _limits
from explorer.io._cursor import Cursor
from explorer.io._ending import check_last_rows
from explorer.io._errors import Malformed, quoted
from explorer.io._frame import Frame, decode
from explorer.io._numbers import is_number, to_float
from explorer.io._species import element_of_label
from explorer.io._table import Column, read_table
from explorer.io._text_source import TextSource

_REMARK = re.compile(rb"[!#].*")


def _leading_numbers(line: bytes) -> list[float]:
    return [to_float(word) for word in itertools.takewhile(is_number, _REMARK.sub(b"", line).split())]


def lines_of(text: bytes) -> Iterator[bytes]:
    return filter(None, map(bytes.strip, text.split(b"\n")))


def read_header(lines: Iterator[bytes]) -> Frame:
    """A frame that lacks only its positions, from the lines up to the numbers of atoms. Its scale is in `info`."""
    first = list(itertools.islice(lines, 4))
    # A blank title has been dropped with the other blank lines.
    untitled = len(first) == 4 and bool(_leading_numbers(first[0])) and len(_leading_numbers(first[1])) == 3
    title, *geometry = [b"", *first] if untitled else [*first, next(lines, b"")]
    factors, *vectors = [*map(_leading_numbers, geometry), [], [], [], []][:4]
    if len(factors) not in (1, 3) or [len(vector) for vector in vectors] != [3, 3, 3]:
        raise Malformed("expected a scale and three cell vectors below the title")
    cell, scale = np.array(vectors), np.array(factors)
    if len(factors) == 1 and factors[0] < 0:  # a volume
        scale = np.cbrt(-scale / (abs(np.linalg.det(cell)) or np.nan))
    names: list[bytes] = []
    counts: list[int] = []
    # VASP wraps both lists after twenty species.
    while not counts or len(counts) < len(names):
        words = _REMARK.sub(b"", next(lines, b"")).split()
        digits = list(itertools.takewhile(bytes.isdigit, words))
        if not words or (not digits and (counts or len(names) > 500 or not words[0][:1].isalpha())):
            raise Malformed("expected the species and their numbers of atoms below the cell")
        counts += [int(word[:30]) for word in digits]
        names += [] if digits else words
    if names and len(names) != len(counts):
        raise Malformed(f"it names {len(names)} species, but counts {len(counts)}")
    _limits.check_atom_count(sum(counts))
    frame = Frame(cell=cell * scale, pbc=(True, True, True), info={"comment": decode(title)} if title else {})
    if not names and (names := _species_in_title(title, counts)):
        frame.notes.append(f"there is no species line; took {decode(b' '.join(names))} from the title")
    frame.info |= {"scale": scale, "counts": counts, "names": [re.split(rb"[_/]", name)[0] for name in names]}
    return frame


def _species_in_title(title: bytes, counts: list[int]) -> list[bytes]:
    """VASP 4 has no species line. Only a title that is nothing but the formula is believed."""
    if not re.fullmatch(rb"[#\s]*+(?:[A-Z][a-z]?\d*+\s*+)++", title):
        return []
    found = re.findall(rb"([A-Z][a-z]?)(\d*)", title)
    fits = len(found) == len(counts) and all(element_of_label(decode(symbol)) for symbol, _ in found)
    return [symbol for symbol, _ in found] if fits else []


def place_atoms(frame: Frame, mode: bytes, coordinates: np.ndarray) -> Frame:
    scale, counts, names = (frame.info.pop(key) for key in ("scale", "counts", "names"))
    if mode[:1].lower() not in (b"c", b"k", b"d", b"f", b"r"):
        raise Malformed(f"expected Direct or Cartesian, found {quoted(mode)}")
    frame.positions = coordinates * scale if mode[:1].lower() in b"ck" else coordinates @ frame.cell
    frame.arrays["type"] = np.repeat(np.arange(1, len(counts) + 1), counts)
    frame.labels = np.repeat(np.array(names), counts) if names else None
    return frame


def cursor_lines(cursor: Cursor) -> Iterator[bytes]:
    while not cursor.at_end():
        yield cursor.line()


class Poscar(TextSource):
    @staticmethod
    def matches(head: bytes) -> bool:
        lines = lines_of(head[:8192])
        try:
            read_header(lines)
        except Malformed as error:
            return "limit" in str(error)
        return next(lines, b"")[:1].isalpha()

    def skip_frame(self, cursor: Cursor) -> None:
        rows = sum(read_header(cursor_lines(cursor)).info["counts"])
        if cursor.line()[:1] in b"sS":
            cursor.line()
        start = cursor.offset
        for _ in cursor.blocks():
            pass
        self.ending = check_last_rows(cursor, start, rows, typed_by_hand=True)

    def parse(self, cursor: Cursor, index: int) -> Frame:
        frame = read_header(cursor_lines(cursor))
        mode = cursor.line()
        selective = mode[:1] in b"sS"
        mode = cursor.line() if selective else mode
        rows, width = sum(frame.info["counts"]), 6 if selective else 3
        columns = (Column("position", "real", 3), Column("movable", "logical", 3))[: 1 + selective]
        room = cursor.room
        # Rows may end in a name, and velocities or a charge density may follow them.
        trimmed = (b" ".join(line.split()[:width]) for line in itertools.islice(cursor_lines(cursor), rows))
        blocks = iter(lambda: b"\n".join(itertools.islice(trimmed, 10_000)), b"")
        frame.arrays = read_table(blocks, columns, rows, room)
        # A blank line sets velocities apart.
        if cursor.room and len(_leading_numbers(cursor.raw_line())) == 3:
            raise Malformed(f"the header announces {rows:,} atoms, but more follow")
        return place_atoms(frame, mode, frame.arrays.pop("position"))
