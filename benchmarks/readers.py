"""The readers beside ASE's; random access into compressed files; memory, and how long other threads have to wait."""

import gzip
import lzma
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import ase.build
import ase.io
import numpy as np
from ase import Atoms

from benchmarks._harness import cost_of, print_table, race, seconds, times
from explorer.io import DatasetWarning, open_dataset

_READ_FIRST_FRAME = "import sys; from explorer.io import open_dataset; open_dataset(sys.argv[1])[0]"


def _frames(count: int, repeats: int | tuple[int, int, int], cubic: bool = True) -> Iterator[Atoms]:
    """Cu-Au with forces and labels. No two frames share a cell, an energy or an order of elements."""
    generator = np.random.default_rng(0)
    crystal = ase.build.bulk("Cu", cubic=cubic).repeat(repeats)
    for _ in range(count):
        atoms = crystal.copy()
        atoms.set_cell(atoms.cell * generator.uniform(1, 1.02), scale_atoms=True)
        atoms.positions += generator.normal(0, 0.1, atoms.positions.shape)
        atoms.numbers[generator.random(len(atoms)) < 0.1] = 79
        atoms.arrays["forces"] = generator.normal(size=atoms.positions.shape)
        atoms.info = {"energy": generator.normal(), "config_type": "bulk"}
        yield atoms


def _write_dump(path: Path, atoms: Atoms) -> None:
    """With ids out of order, as a parallel run writes them."""
    count = len(atoms)
    rows = np.column_stack([np.arange(count) + 1, 1 + (atoms.numbers == 79), atoms.positions, atoms.arrays["forces"]])
    bounds = "".join(f"0 {length}\n" for length in atoms.cell.lengths())
    header = f"ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n{count}\nITEM: BOX BOUNDS pp pp pp\n{bounds}"
    header += "ITEM: ATOMS id type x y z fx fy fz"
    np.savetxt(path, np.random.default_rng(0).permutation(rows), "%d %d" + " %g" * 6, header=header, comments="")


def _against_ase(name: str, path: Path) -> list[str]:
    took = race({"ase": lambda: ase.io.read(path, ":"), "ours": lambda: list(open_dataset(path))}, 5)
    return [name, f"{took['ours']:.3f}", f"{took['ase']:.3f}", times(took["ase"] / took["ours"])]


def _slowest_step(path: Path) -> float:
    frames = open_dataset(path)
    order = np.random.default_rng(0).permutation(len(frames))
    return max(seconds(partial(frames.__getitem__, index), 1) for index in order)


def _longest_wait(work: Callable[[], object]) -> float:
    """The longest that a thread which wants to run every millisecond is held up by `work`."""
    worker, longest = threading.Thread(target=work), 0.0
    last = time.perf_counter()
    worker.start()
    while worker.is_alive():
        time.sleep(0.001)
        longest, last = max(longest, time.perf_counter() - last), time.perf_counter()
    return longest


def run() -> None:
    warnings.simplefilter("ignore", DatasetWarning)
    with tempfile.TemporaryDirectory() as name:
        large, many, dump, huge, packed = (
            Path(name) / file for file in ("a.xyz", "b.xyz", "a.dump", "b.dump", "c.xyz")
        )
        ase.io.write(large, list(_frames(1, (50, 50, 30))))
        ase.io.write(many, list(_frames(5000, (5, 5, 2), cubic=False)))
        _write_dump(dump, next(_frames(1, (50, 50, 30))))
        files = {
            "extended XYZ, 300,000 atoms": large,
            "extended XYZ, 5,000 × 50 atoms": many,
            "dump, 300,000 atoms": dump,
        }
        print_table(["open and read all", "seconds", "ASE", "ratio"], [_against_ase(*file) for file in files.items()])

        rows = []
        ase.io.write(packed, list(_frames(40, (20, 10, 10))))
        text = packed.read_bytes()
        for kind, content in {"gzip": gzip.compress(text, 1), "xz": lzma.compress(text, preset=0)}.items():
            packed.write_bytes(content)
            rows.append([f"slowest step to a frame of 40 × 8,000 atoms, {kind}", f"{_slowest_step(packed):.3f} s"])

        _write_dump(huge, next(_frames(1, 100)))
        arrays = sum(values.nbytes for values in open_dataset(huge)[0].arrays.values())
        base, peak = (
            cost_of(sys.executable, "-W", "ignore", "-c", _READ_FIRST_FRAME, f).peak_bytes for f in (dump, huge)
        )
        small = sum(values.nbytes for values in open_dataset(dump)[0].arrays.values())
        rows += [
            ["reading a dump of 4,000,000 atoms", f"{seconds(lambda: open_dataset(huge)[0], 1):.2f} s"],
            ["its longest hold on another thread", f"{_longest_wait(lambda: open_dataset(huge)[0]):.3f} s"],
            ["its peak memory over its arrays, less that of 300,000 atoms", times((peak - base) / (arrays - small))],
        ]
        print_table(["measure", "value"], rows)
