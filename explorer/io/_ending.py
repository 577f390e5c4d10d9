"""Whether a file ends after its last atom, or was cut off."""

import numpy as np

from explorer.io import _limits
from explorer.io._cursor import BLANK, Cursor
from explorer.io._errors import CutOff


def check_last_rows(cursor: Cursor, start: int, rows: int, *, typed_by_hand: bool = False) -> str | None:
    """Raise CutOff unless the table from `start` to the end of the file is whole. Returns a doubt, if one is left.

    Without a final line feed the last number may have lost digits. It has not if it is as long as those above it.
    """
    blocks = cursor.between(start, cursor.offset)
    lines = sum(int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n"))) for block in blocks)
    tail = b"".join(cursor.between(max(start, cursor.offset - 2**16), cursor.offset))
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
