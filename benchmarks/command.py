"""The `dH` command, from file to result, beside `quests dH`."""

import json
import sys
import tempfile
from pathlib import Path

import ase.io
import numpy as np

from benchmarks._harness import cost_of, print_table, times
from benchmarks._workloads import ta_training, write_rattled_ta


def run() -> None:
    with tempfile.TemporaryDirectory() as name:
        data, reference, ours, theirs = (Path(name) / file for file in ("run.xyz", "ref.xyz", "a.json", "b.json"))
        ase.io.write(reference, ta_training())
        our_command = (sys.executable, "-m", "explorer", "dH", data, reference, "--no-cache", "--overwrite", "-o", ours)
        their_command = (Path(sys.executable).with_name("quests"), "dH", data, reference, "--overwrite", "-o", theirs)
        write_rattled_ta(data, 4)
        cost_of(*their_command)  # fills its cache of compiled code
        atoms = write_rattled_ta(data, 53)
        our_cost, their_cost = min(cost_of(*our_command) for _ in range(4)), cost_of(*their_command)
        found, expected = (np.array(json.loads(path.read_text())["delta_entropy"]) for path in (ours, theirs))
    rows = [
        [name, f"{cost.seconds:.2f}", f"{cost.peak_bytes / 2**30:.2f}", times(their_cost.seconds / cost.seconds)]
        for name, cost in (("quests-explorer dH", our_cost), ("quests dH", their_cost))
    ]
    print_table([f"{atoms:,} rattled Ta atoms", "seconds", "peak GiB", "speed"], rows)
    print(f"The results differ by at most {np.abs(found - expected).max():.1g} nats.")
