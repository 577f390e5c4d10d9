"""VASP's XDATCAR, with one header or, when the cell varies, one for each frame."""

import re

from explorer.io._cursor import Cursor
from explorer.io._ending import check_last_rows
from explorer.io._errors import CutOff, Malformed
from explorer.io._frame import Frame
from explorer.io._table import Column, read_table
from explorer.io._text_source import TextSource
from explorer.io.formats._poscar import Poscar, lines_of, place_atoms, read_header

_CONFIGURATION = re.compile(rb"\n[ \t]*+(?:Direct|Cartesian)[ \t]+configuration", re.IGNORECASE)
_NUMBER = rb"(?:[-+]?[\d.*]|NaN)\S*+"
_NOT_A_ROW = re.compile(rb"\n[ \t]*+(?!" + rb"[ \t]++".join([_NUMBER] * 3) + rb")(?=[!-\xff])")
_ROW_START = re.compile(rb"[-+]?\d*\.?\d*(?:\s+[-+\d.]+)?")
_LONGEST_HEADER = 2**16


class Xdatcar(TextSource):
    @staticmethod
    def matches(head: bytes) -> bool:
        first = _CONFIGURATION.search(head, 0, 8192)
        return first is not None and first.start() > 0 and Poscar.matches(head)

    def skip_frame(self, cursor: Cursor) -> None:
        start = cursor.offset
        if not cursor.skip_to(_CONFIGURATION):
            raise CutOff("it ends inside the header")
        if cursor.offset > start:
            header = b"".join(cursor.between(start, min(cursor.offset, start + _LONGEST_HEADER)))
            read_header(lines_of(header))  # the frames that follow cannot be read without it
            self.keep_context(header)
        cursor.line()
        start = cursor.offset
        ended = not cursor.skip_to(_NOT_A_ROW)
        if not ended and _ROW_START.fullmatch(cursor.peek()):  # part of a row, or the scale below a blank title
            ahead = Cursor(self.stream, cursor.offset)
            ahead.line()
            if ended := ahead.at_end():
                cursor.line()
        if ended:
            check_last_rows(cursor, start, sum(read_header(lines_of(self.context(len(self)))).info["counts"]))

    def parse(self, cursor: Cursor, index: int) -> Frame:
        frame = read_header(lines_of(self.context(index)))
        if not cursor.skip_to(_CONFIGURATION):
            raise Malformed("`Direct configuration` is missing")
        mode = cursor.line()
        table = read_table(cursor.blocks(), (Column("position", "real", 3),), sum(frame.info["counts"]), cursor.room)
        if step := re.search(rb"\d{1,18}$", mode):
            frame.info["timestep"] = int(step[0])
        return place_atoms(frame, mode, table["position"])
