"""One format a file. A format is told from the content, in the order of FORMATS; ASE takes the rest."""

from pathlib import Path
from typing import Protocol

from explorer.io._cursor import BLANK, BOM
from explorer.io._errors import Malformed
from explorer.io._source import Source
from explorer.io._stream import HEAD_BYTES, Spool, Stream, open_stream
from explorer.io.formats._ase import AseFile
from explorer.io.formats._ase_database import AseDatabase
from explorer.io.formats._ase_trajectory import AseTrajectory
from explorer.io.formats._deepmd import DeepMD
from explorer.io.formats._lammps_data import LammpsData
from explorer.io.formats._lammps_dump import LammpsDump
from explorer.io.formats._md17 import MD17
from explorer.io.formats._mtp import Mtp
from explorer.io.formats._n2p2 import N2p2
from explorer.io.formats._outcar import Outcar
from explorer.io.formats._pdb import Pdb
from explorer.io.formats._poscar import Poscar
from explorer.io.formats._vasprun import Vasprun
from explorer.io.formats._xdatcar import Xdatcar
from explorer.io.formats._xyz import Xyz


class Format(Protocol):
    def matches(self, head: bytes) -> bool:
        """Whether a file that begins with these decoded bytes has this format."""

    def __call__(self, stream: Stream) -> Source: ...


FORMATS: list[Format] = [
    AseTrajectory,
    AseDatabase,
    MD17,
    LammpsDump,
    Mtp,
    N2p2,
    Xdatcar,
    Poscar,
    Xyz,
    Vasprun,
    Outcar,
    LammpsData,
    Pdb,
]


def open_source(path: Path, spool: Spool) -> Source:
    if path.is_dir():
        return DeepMD(path)
    stream = open_stream(path, spool)
    head = stream.read(0, HEAD_BYTES).removeprefix(BOM)
    if len(head) < HEAD_BYTES - len(BOM) and not head.strip(BLANK):
        raise Malformed(stream.damage or "the file is empty")
    return next((kind for kind in FORMATS if kind.matches(head)), AseFile)(stream)
