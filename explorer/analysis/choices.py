"""Choices that users type, the same in the app and on the command line."""

import re
from collections.abc import Iterable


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
