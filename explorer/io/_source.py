"""One file's frames: the interface that every format fills, and its common shapes."""

import bisect
import hashlib
from abc import ABC, abstractmethod
from array import array
from collections.abc import Iterable, Iterator
from contextlib import suppress
from copy import deepcopy
from pathlib import Path
from typing import Literal

from explorer.io._cursor import Cursor
from explorer.io._errors import CutOff, Malformed
from explorer.io._frame import Frame
from explorer.io._stream import WINDOW, Stamp, Stream, stamp_of

Change = Literal["unchanged", "appended", "replaced"]
DIGEST_BYTES = 16
_CHANGED = "the file has changed since it was opened; open it again"


def digest_of(pieces: Iterable[bytes]) -> bytes:
    digest = hashlib.sha256()
    for piece in pieces:
        digest.update(piece)
    return digest.digest()[:DIGEST_BYTES]


def digest_of_frame(frame: Frame) -> bytes:
    arrays = [frame.positions, frame.cell, frame.numbers, frame.labels, *frame.arrays.values()]
    described = repr((list(frame.arrays), list(map(bool, frame.pbc)), frame.info, frame.units)).encode()
    return digest_of([described, *(values.tobytes() for values in arrays if values is not None)])


class Source(ABC):
    """The frames of one file. One thread scans while others read the frames found so far."""

    first_type = 1
    #: For a format that states no units: the name of those assumed, or "guess" for Å or Bohr by the distances.
    assumed_units: str | None = None
    #: Set by `scan` when the end of the file is doubtful or was left out.
    ending: str | None = None

    def __init__(self, path: Path) -> None:
        self.path = path

    @abstractmethod
    def scan(self) -> Iterator[None]:
        """Find the frames, yielding after each. What it raises ends the file there, with a warning."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def read(self, index: int) -> Frame:
        """A frame that shares nothing with earlier ones; raises Malformed."""

    def digest(self, index: int) -> bytes:
        return digest_of_frame(self.read(index))

    def scanned_digest(self, index: int) -> bytes | None:
        """The digest that a frame had when it was found, whatever has become of the file; None if not kept."""
        return self.digest(index)

    def is_current(self) -> bool:
        """Whether the file is as it was when scanned."""
        return True

    def resume(self) -> bool:
        """If the file has only grown and `scan` can go on where it ended, prepare for that."""
        return False


class FileSource(Source):
    def __init__(self, stream: Stream) -> None:
        super().__init__(stream.path)
        self.stream = stream

    def is_current(self) -> bool:
        return stamp_of(self.path) == self.stream.stamp


class TextSource(FileSource):
    """Frames that follow each other in a text. Only their places are kept."""

    def __init__(self, stream: Stream) -> None:
        super().__init__(stream)
        self._bounds = array("q", [0])
        self._digests = bytearray()
        self._contexts, self._contexts_from = [b""], [0]

    @abstractmethod
    def skip_frame(self, cursor: Cursor) -> None:
        """Move quickly past the next frame, even a damaged one.

        Raise CutOff if the file ends inside it, and EOFError if the text that is left holds no frame.
        """

    @abstractmethod
    def parse(self, cursor: Cursor, index: int) -> Frame:
        """The frame that the cursor spans."""

    def keep_context(self, text: bytes) -> None:
        """For `skip_frame`: keep what the file states once, such as a cell, for this frame and those after it."""
        if text != self._contexts[-1]:
            self._contexts.append(text)
            self._contexts_from.append(len(self))

    def context(self, index: int) -> bytes:
        return self._contexts[bisect.bisect_right(self._contexts_from, index) - 1]

    def __len__(self) -> int:
        return len(self._bounds) - 1

    def scan(self) -> Iterator[None]:
        cursor = Cursor(self.stream, self._bounds[-1])
        while not cursor.at_end():
            try:
                self.skip_frame(cursor)
            except EOFError:
                break
            except CutOff as error:
                raise CutOff(f"{error}; {self.stream.damage}" if self.stream.damage else error) from None
            self._digests += digest_of(cursor.between(self._bounds[-1], cursor.offset))
            self._bounds.append(cursor.offset)
            yield
        if self.stream.damage:
            raise CutOff(self.stream.damage)

    def read(self, index: int) -> Frame:
        start, stop = self._bounds[index], self._bounds[index + 1]
        if stop - start <= WINDOW // 8 and (text := self.stream.recall(start, stop)):
            return self.parse(Cursor(self.stream, start, stop, text), index)
        try:
            return self.parse(Cursor(self.stream, start, stop), index)
        finally:
            # Checked afterwards, and after a failure too: the file may be rewritten at any moment.
            if self.stream.in_place and not self.is_current() and not self._is_intact(index):
                raise Malformed(_CHANGED)

    def digest(self, index: int) -> bytes:
        return self._stored_digest(index) + self.context(index)

    def _stored_digest(self, index: int) -> bytes:
        return bytes(self._digests[index * DIGEST_BYTES : (index + 1) * DIGEST_BYTES])

    def _is_intact(self, index: int) -> bool:
        text = Cursor(self.stream, self._bounds[index], self._bounds[index + 1])
        return digest_of(text.blocks()) == self._stored_digest(index)

    def resume(self) -> bool:
        stamp, count = stamp_of(self.path), len(self)
        if not count or stamp.size <= self.stream.stamp.size or stamp.inode != self.stream.stamp.inode:
            return False
        if not self.stream.is_prefix() or self.stream.read(self._bounds[-1] - 1, 1) != b"\n":
            return False
        if self.stream.in_place and not all(map(self._is_intact, {0, count // 2, count - 1})):
            return False
        self.stream.stamp = stamp
        return True


class LoadedSource(FileSource):
    """Frames that can only be read in order, and so are kept in memory."""

    def __init__(self, stream: Stream) -> None:
        super().__init__(stream)
        self._frames: list[Frame] = []

    @abstractmethod
    def load(self) -> Iterator[Frame]: ...

    def __len__(self) -> int:
        return len(self._frames)

    def scan(self) -> Iterator[None]:
        for frame in self.load():
            self._frames.append(frame)
            yield

    def read(self, index: int) -> Frame:
        return deepcopy(self._frames[index])

    def digest(self, index: int) -> bytes:
        return digest_of_frame(self._frames[index])


class RecordSource(Source):
    """Frames that a binary format gives by number."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._count = 0
        self._witnesses: dict[int, bytes] = {}  # a few frames that tell a grown file from a rewritten one
        self._stamps = self._current_stamps()

    def files(self) -> list[Path]:
        return [self.path]

    @abstractmethod
    def count(self) -> int: ...

    @abstractmethod
    def record(self, index: int) -> Frame: ...

    def __len__(self) -> int:
        return self._count

    def scan(self) -> Iterator[None]:
        self._count = self.count()
        for index in {0, self._count // 2, self._count - 1}:
            with suppress(Exception):  # reported when the frame is asked for
                self._witnesses[index] = digest_of_frame(self.record(index))
        if self._count:
            yield

    def read(self, index: int) -> Frame:
        if not self.is_current() and any(
            digest_of_frame(self.record(at)) != was for at, was in self._witnesses.items()
        ):
            raise Malformed(_CHANGED)
        return self.record(index)

    def scanned_digest(self, index: int) -> bytes | None:
        return self._witnesses.get(index)

    def is_current(self) -> bool:
        return self._current_stamps() == self._stamps

    def _current_stamps(self) -> list[Stamp]:
        return [stamp_of(file) for file in self.files()]
