"""Rows of text to one array a column."""

import io
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np

from explorer.io import _limits
from explorer.io._cursor import BLANK, Cursor
from explorer.io._errors import CutOff, Malformed, quoted

Kind = Literal["real", "integer", "text", "logical"]
_TRUE, _FALSE = (b"t", b"true", b".true.", b"1"), (b"f", b"false", b".false.", b"0")
_SHORT_TEXT = 8
# Fortran writes 1.0D-05, and drops the letter when the exponent has three digits.
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])(?:[dDqQ](?=[-+]?\d)|(?=[-+]\d{3}$))")
_WORD = re.compile(rb'"((?:[^"\\]|\\.)*)"(?!\S)|(\S+)')


class Column(NamedTuple):
    name: str
    kind: Kind
    width: int = 1


def to_float(word: str | bytes) -> float:
    """A number as C or Fortran prints it; raises ValueError."""
    text = word.decode(errors="replace") if isinstance(word, bytes) else word
    if "_" in text:
        raise ValueError(text)  # Python alone reads 1_0 as ten
    try:
        return float(text)
    except ValueError:
        return float(_FORTRAN_EXPONENT.sub("e", text.replace("−", "-")))


def is_number(word: str | bytes) -> bool:
    try:
        to_float(word)
    except ValueError:
        return False
    return True


def numbers_in(line: bytes, count: int, what: str) -> list[float]:
    """The `count` numbers that make up a line of a header."""
    words = line.split()
    if len(words) != count or not all(map(is_number, words)):
        raise Malformed(f"expected {count} number{'s' * (count > 1)} for {what}, found {quoted(line)}")
    return [to_float(word) for word in words]


def count_in(line: bytes, what: str = "the number of atoms") -> int:
    digits = line.strip().removeprefix(b"+")
    if not digits.isdigit() or len(digits) > 30:
        raise Malformed(f"expected {what}, found {quoted(line)}")
    return int(digits)


def read_table(blocks: Iterable[bytes], columns: tuple[Column, ...], rows: int, room: int) -> dict[str, np.ndarray]:
    """Exactly `rows` lines, from at most `room` bytes. Text columns come as bytes.

    Blocks are parsed one by one: that bounds the memory, and lets other threads run in between.
    """
    _limits.check_atom_count(rows)
    capacity = min(rows, room // (2 * _width(columns)) + 1)  # a header's claim alone must not take memory
    table: dict[str, np.ndarray] = {}
    done = 0
    for block in blocks:
        part = parse_block(block, columns, done)
        count = len(part[columns[0].name])
        if count == rows and not done:
            table = part
        elif count and done + count <= capacity:
            for name, values in part.items():
                if name not in table:
                    table[name] = np.empty((capacity, *values.shape[1:]), values.dtype)
                elif values.itemsize > table[name].itemsize:
                    table[name] = table[name].astype(values.dtype)
                table[name][done : done + count] = values
        done += count
    if done != rows:
        raise Malformed(f"the header announces {rows:,} atoms, but {done:,} follow")
    return table or parse_block(b"", columns, 0)


def parse_block(block: bytes, columns: tuple[Column, ...], first_row: int = 0) -> dict[str, np.ndarray]:
    if block and not block.isspace() and b'"' not in block:
        try:
            return _parse_plain(block, columns)
        except ValueError:
            pass
    return _parse_carefully(block, columns, first_row)


@lru_cache(maxsize=64)
def _width(columns: tuple[Column, ...]) -> int:
    width = sum(column.width for column in columns)
    if width > _limits.COLUMNS:
        raise Malformed(f"the header claims {width:,} columns, and the limit is {_limits.COLUMNS:,}")
    names = [column.name for column in columns]
    if len(set(names)) < len(names):
        raise Malformed(f"the column {quoted(max(names, key=names.count))} is declared twice")
    return width


@lru_cache(maxsize=64)
def _row_type(columns: tuple[Column, ...]) -> np.dtype:
    codes = {"real": "f8", "integer": "i8", "text": f"S{_SHORT_TEXT}", "logical": f"S{_SHORT_TEXT}"}
    return np.dtype([(name, codes[kind], (width,) if width > 1 else ()) for name, kind, width in columns])


def _parse_plain(block: bytes, columns: tuple[Column, ...]) -> dict[str, np.ndarray]:
    rows = np.loadtxt(io.StringIO(block.decode("ascii")), _row_type(columns), comments=None, ndmin=1)
    table = {}
    for name, kind, _ in columns:
        values = table[name] = rows[name].copy()
        if kind == "text" and any(values.tobytes()[_SHORT_TEXT - 1 :: _SHORT_TEXT]):
            raise ValueError("text may have been cut short")
        if kind == "logical":
            words, which = np.unique(values, return_inverse=True)
            table[name] = np.array([_to_bool(word) for word in words.tolist()])[which].reshape(values.shape)
    return table


def _to_bool(word: bytes) -> bool:
    if word.lower() not in _TRUE + _FALSE:
        raise ValueError(word)
    return word.lower() in _TRUE


def _to_int(word: bytes) -> int:
    value = int(word) if word.lstrip(b"+-").isdigit() else to_float(word)
    if not abs(value) < 2**63 or value != int(value):
        raise ValueError(word)
    return int(value)


_READERS: dict[Kind, tuple[Any, Any, str]] = {
    "real": (to_float, float, "a number"),
    "integer": (_to_int, np.int64, "a whole number"),
    "logical": (_to_bool, bool, "T or F"),
    "text": (bytes, bytes, "text"),
}


def split_row(line: bytes) -> list[bytes]:
    line = line.strip(BLANK).replace(b"\xc2\xa0", b" ")
    if b'"' not in line:
        return line.split()
    return [bare or re.sub(rb"\\(.)", rb"\1", inside) for inside, bare in _WORD.findall(line)]


def _parse_carefully(block: bytes, columns: tuple[Column, ...], first_row: int) -> dict[str, np.ndarray]:
    """Word by word: takes the rarer spellings, and says exactly what is wrong."""
    rows = [words for words in map(split_row, block.split(b"\n")) if words]
    width = _width(columns)
    for number, words in enumerate(rows, first_row):
        if len(words) != width:
            raise Malformed(f"atom {number} has {len(words)} values instead of {width}: {quoted(b' '.join(words))}")
    table, start = {}, 0
    for name, kind, size in columns:
        convert, dtype, wanted = _READERS[kind]
        values = []
        for number, words in enumerate(rows, first_row):
            for word in words[start : start + size]:
                try:
                    values.append(convert(word))
                except ValueError:
                    raise Malformed(f"atom {number} has {quoted(word)} for {name}, which must be {wanted}") from None
        if kind == "text" and any(len(word) > 1024 for word in values):
            raise Malformed(f"a value of {name} is longer than 1,024 characters")
        table[name] = np.array(values, dtype).reshape((len(rows), size) if size > 1 else len(rows))
        start += size
    return table


def check_last_rows(cursor: Cursor, start: int, rows: int, *, typed_by_hand: bool = False) -> str | None:
    """Raise CutOff unless the table from `start` to the end of the file is whole. Returns a doubt, if one is left.

    Without a final line feed the last number may have lost digits. It has not if it is as long as those above it.
    """
    lines, tail = 0, b""
    for block in cursor.between(start, cursor.offset):
        lines += block.count(b"\n")
        tail = (tail[-(2**16) :] + block)[-(2**17) :]
    text = tail.rstrip(BLANK)
    ending = tail[len(text) :]
    lines += bool(text) - ending.count(b"\n")
    if lines < rows <= _limits.ATOMS_PER_FRAME:
        raise CutOff(f"it has {lines:,} of {rows:,} atoms")
    if b"\n" in ending or b"\r" in ending or lines != rows or not rows:
        return None
    *above, last = [words for line in text.rsplit(b"\n", 20)[-20:] if (words := line.split())]
    decimals = {len(words[-1].rpartition(b".")[2]) for words in above}
    fixed = len(decimals) == 1 and all(b"." in words[-1] for words in above)
    if not above or len(last) == len(above[-1]):
        if ending[:1] in (b" ", b"\t") and above:
            return None
        if fixed and b"." in last[-1] and len(last[-1].rpartition(b".")[2]) >= max(decimals):
            return None
        if typed_by_hand and not (fixed and max(decimals) > 3):
            return "the last line has no line end; if the file was cut off there, its last value is wrong"
    raise CutOff("its last line has no line end, so its last value may be incomplete")
