"""One format a file. A format is told from the content, in the order of FORMATS; ASE takes the rest."""

from pathlib import Path

from explorer.io._cursor import BLANK, BOM
from explorer.io._errors import Malformed
from explorer.io._source import FileSource, Source
from explorer.io._stream import HEAD_BYTES, Spool, open_stream
from explorer.io.formats._ase import AseFile
from explorer.io.formats._lammps_dump import LammpsDump
from explorer.io.formats._xyz import Xyz

FORMATS: list[type[FileSource]] = [LammpsDump, Xyz]


def open_source(path: Path, spool: Spool) -> Source:
    stream = open_stream(path, spool)
    head = stream.read(0, HEAD_BYTES).removeprefix(BOM)
    if len(head) < HEAD_BYTES - len(BOM) and not head.strip(BLANK):
        raise Malformed(stream.damage or "the file is empty")
    return next((kind for kind in FORMATS if kind.matches(head)), AseFile)(stream)
