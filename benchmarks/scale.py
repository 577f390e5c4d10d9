"""Time and memory of the `dH` command as one frame grows."""

import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import ase.io

from benchmarks._harness import cost_of, print_table
from benchmarks._workloads import ta_training, write_rattled_ta


def run(sizes: Sequence[float] = (3e5, 3e6, 4e6)) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as name:
        data, reference, result = (Path(name) / file for file in ("run.xyz", "ref.xyz", "dH.npz"))
        ase.io.write(reference, ta_training())
        command = (sys.executable, "-m", "explorer", "dH", data, reference, "--overwrite", "-o", result)
        write_rattled_ta(data, 12)
        cost_of(*command, "--no-cache")  # compiles, if that is still to do
        for size in sizes:
            atoms = write_rattled_ta(data, round((size / 2) ** (1 / 3)))
            seconds, peak = cost_of(*command, QUESTS_EXPLORER_CACHE=name)
            rows.append(
                [f"{atoms:,}", f"{seconds:.1f}", f"{peak / 2**30:.2f}", f"{1e6 * seconds / atoms:.2f}", peak // atoms]
            )
    print_table(["atoms in the frame", "seconds", "peak GiB", "µs an atom", "bytes an atom"], rows)
