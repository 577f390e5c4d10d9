import gzip
import lzma
import tracemalloc

import numpy as np
import pytest

from explorer.io import DatasetError, DatasetWarning, _decoding, _limits, open_dataset
from tests.io.samples import case, dump, quiet, xyz

pytestmark = quiet
HUGE = str(10**12)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (HUGE + xyz()[1:], "claims 1,000,000,000,000 atoms"),
        (dump().replace("ATOMS\n2", f"ATOMS\n{HUGE}"), "claims 1,000,000,000,000 atoms"),
        (case("vasp/POSCAR").replace(b"24 8", f"{HUGE} 8".encode()), "claims 1,000,000,000,008 atoms"),
        (case("atomic.data").replace(b"32 atoms", f"{HUGE} atoms".encode()), "claims 1,000,000,000,000 atoms"),
        (case("mtp.cfg").replace(b"    32\n", f"{HUGE}\n".encode()), "claims 1,000,000,000,000 atoms"),
        (xyz(f"Properties=species:S:1:pos:R:3:x:R:{HUGE}"), "columns, and the limit"),
        (xyz('Lattice="0.01 0 0 0 0.01 0 0 0 0.01"'), "0.01 Å thick"),
        (xyz('Lattice="9 0 0 9 0.01 0 0 0 9"'), "0.01 Å thick"),
        (xyz('Lattice="0.2 0 0 0 0.2 0 0 0 0.2"'), "250 atoms per Å³"),
        (xyz(rows=["H 0 0 0", "H 0 0 1e200"]), "atom 1 lies beyond"),
    ],
    ids=range(10),
)
def test_limits(write, content, cause):
    with pytest.raises(DatasetError, match=cause):
        open_dataset(write(content))


def test_limits_on_unpacking(write, monkeypatch):
    with pytest.raises(DatasetError, match="a line is longer"):
        open_dataset(write(gzip.compress(b"2\n" + b"x" * 20 * 2**20, 1)))
    monkeypatch.setattr(_limits, "RATIO_FREE_BYTES", 2**20)
    with pytest.raises(DatasetError, match="500 times its size"):
        open_dataset(write(gzip.compress(xyz().encode() + b"\n" * 2**22)))
    monkeypatch.setattr(_limits, "DECOMPRESSED_BYTES", 1000)
    with pytest.raises(DatasetError, match="unpacks to more than"):
        open_dataset(write(case("clean.xyz.gz")))


def test_damaged_compression_is_reported(write):
    with pytest.warns(DatasetWarning, match="compressed data is damaged"):
        assert len(open_dataset(write(case("clean.xyz.gz") + b"\x1f\x8b\x08 and no more of that"))) == 2


def test_a_compressed_file_is_unpacked_once(write, monkeypatch):
    frames = open_dataset(write(lzma.compress(b"".join(dump(step=step).encode() for step in range(9000)), preset=0)))
    assert len(frames) == 9000
    monkeypatch.setattr(_decoding.Decompressor, "_step", None)
    assert [frames[step].info["timestep"] for step in (8999, 3, 5000)] == [8999, 3, 5000]


def test_a_large_frame_takes_little_more_memory_than_its_arrays(write):
    count = 400_000
    ids = np.random.default_rng(0).permutation(count).tolist()
    path = write(dump("id type x y z fx fy fz", [f"{n} 1 {n} 0 0 1 2 3" for n in ids], box="ff ff ff" + "\n0 5" * 3))
    open_dataset(path)  # compiles
    tracemalloc.start()
    atoms = open_dataset(path)[0]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.array_equal(atoms.positions[:, 0], np.arange(count))
    assert peak < 1.3 * sum(values.nbytes for values in atoms.arrays.values())
