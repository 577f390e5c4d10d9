"""Choices that users type, the same in the app and on the command line."""

import re
from collections.abc import Iterable

from ase.data import atomic_numbers


def parse_frames(text: str, count: int) -> list[int]:
    """The frames named by text such as "0-9, 20"; both ends of a range are included."""
    frames: set[int] = set()
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d{1,12})\s*(?:[-–]\s*(\d{1,12})\s*)?", part)
        if not match:
            raise ValueError(f"cannot read {text!r} as frames: write them like 0-9, 20")
        first, last = int(match[1]), int(match[2] or match[1])
        if first > last:
            raise ValueError(f"the range of frames {part.strip()} runs backwards")
        if last >= count:
            raise ValueError(f"there is no frame {last}: the frames are 0 to {count - 1}")
        frames.update(range(first, last + 1))
    return sorted(frames)


def format_frames(frames: Iterable[int]) -> str:
    runs: list[list[int]] = []
    for frame in sorted(set(frames)):
        if runs and runs[-1][1] == frame - 1:
            runs[-1][1] = frame
        else:
            runs.append([frame, frame])
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)


def parse_type_map(text: str | None) -> dict[int, str] | None:
    """The elements of numeric types, from text such as "1=Cu, 2=Au"."""
    if not text or not text.strip():
        return None
    pairs = {}
    for part in re.split(r"[,;\s]+", re.sub(r"\s*[=:]\s*", "=", text).strip(",; ")):
        number, _, symbol = part.partition("=")
        if not number.isdecimal() or not symbol:
            raise ValueError(f"cannot read the type map {text!r}: write it like 1=Cu, 2=Au")
        if symbol not in atomic_numbers:
            raise ValueError(f"the type map names {symbol!r}, which is not an element")
        pairs[int(number)] = symbol
    return pairs
