"""DeePMD-kit systems: a folder with type.raw, and the frames in set.*/*.npy or in *.raw."""

import bisect
import itertools
from pathlib import Path

import numpy as np

from explorer.io import _limits
from explorer.io._cursor import BOM
from explorer.io._errors import Malformed, cause_of
from explorer.io._frame import Frame
from explorer.io._paths import natural_key
from explorer.io._source import RecordSource
from explorer.io._stream import Spool, open_stream, stamp_of

_PER_FRAME = ("energy", "virial", "fparam", "dipole", "polarizability")
_NOT_FRAMES = ("type", "type_map")


class DeepMD(RecordSource):
    first_type = 0

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._types = np.array(self._words("type.raw"), float).astype(int)
        self._names = np.array(self._words("type_map.raw")) if (path / "type_map.raw").exists() else None
        self._periodic = not (path / "nopbc").exists()
        self._sets: list[dict[str, Path | np.ndarray]] = []
        self._starts = [0]

    def files(self) -> list[Path]:
        return sorted(self.path.glob("set.*/coord.npy")) + sorted(self.path.glob("*.raw"))

    def _words(self, name: str) -> list[bytes]:
        stream = open_stream(self.path / name, Spool())
        return stream.read(0, 2**28).removeprefix(BOM).split()

    def count(self) -> int:
        if not len(self._types):
            raise Malformed("type.raw is empty")
        folders = sorted(filter(Path.is_dir, self.path.glob("set.*")), key=natural_key)
        self._sets = [{file.stem: file for file in sorted(folder.glob("*.npy"))} for folder in folders]
        if not folders:
            texts = [file for file in sorted(self.path.glob("*.raw")) if file.stem not in _NOT_FRAMES]
            _limits.check_fits_memory(sum(stamp_of(file).size for file in texts))
            self._sets = [{file.stem: np.loadtxt(file, ndmin=2, encoding="utf-8-sig") for file in texts}]
        if not all("coord" in arrays for arrays in self._sets):
            raise Malformed("this DeePMD system lacks coord.npy in a set.* folder, or coord.raw")
        sizes = [divmod(_opened(arrays["coord"]).size, 3 * len(self._types)) for arrays in self._sets]
        if any(rest for _, rest in sizes):
            raise Malformed(f"the coordinates do not fit the {len(self._types)} atoms of type.raw")
        self._starts = [0, *itertools.accumulate(frames for frames, _ in sizes)]
        return self._starts[-1]

    def record(self, index: int) -> Frame:
        number = bisect.bisect_right(self._starts, index) - 1
        frames, atoms = self._starts[number + 1] - self._starts[number], len(self._types)
        row = {}
        for name, stored in self._sets[number].items():
            values = _opened(stored)
            if values.size % frames or (name == "force" and values.size != frames * atoms * 3):
                raise Malformed(f"{name} does not fit the {frames} frames of {atoms} atoms in its set")
            row[name] = np.array(values.reshape(frames, -1)[index - self._starts[number]])
        types = row.pop("real_atom_types", self._types).astype(int)
        real = types >= 0  # mixed systems pad short frames with type -1
        frame = Frame(row.pop("coord").reshape(atoms, 3)[real].astype(float), pbc=[self._periodic] * 3)
        if "box" in row:
            frame.cell = row.pop("box").reshape(3, 3).astype(float)
        elif self._periodic:
            raise Malformed("there is no box, and no file `nopbc` to say that none is needed")
        frame.arrays["type"] = types[real]
        if self._names is not None:
            if types.max() >= len(self._names):
                raise Malformed(f"type {types.max()} is not in type_map.raw")
            frame.labels = self._names[types[real]]
        for name, values in row.items():
            if name in _PER_FRAME or values.size % atoms:
                frame.info[name] = float(values.item()) if values.size == 1 else values
            else:
                frame.arrays[name] = (values if values.size == atoms else values.reshape(atoms, -1))[real]
        return frame


def _opened(stored: Path | np.ndarray) -> np.ndarray:
    if isinstance(stored, np.ndarray):
        return stored
    stamp_of(stored)
    try:
        return np.lib.format.open_memmap(stored, mode="r")  # which never unpickles
    except ValueError as error:
        raise Malformed(f"{stored.parent.name}/{stored.name} is cut off or not numeric ({cause_of(error)})") from error
