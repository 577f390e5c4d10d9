"""Whatever else ASE reads."""

from collections.abc import Iterator

from explorer.io._frame import Frame, frame_from_atoms
from explorer.io._source import LoadedSource


class AseFile(LoadedSource):
    def load(self) -> Iterator[Frame]:
        import ase.io

        for atoms in ase.io.iread(self.path, do_not_split_by_at_sign=True):
            yield frame_from_atoms(atoms)
