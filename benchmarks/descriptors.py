"""Descriptors and clusters, beside the `quests` package; and the cost of the first call."""

import sys
import tempfile

import numpy as np
from ase import Atoms
from quests.descriptor import get_descriptors

import quests_kernel as qk
from benchmarks._harness import cost_of, print_table, race, seconds, times
from benchmarks._workloads import cu_melt, rattled_ta, ta_training

_FIRST_RESULT = """
import quests_kernel as qk
from ase import Atoms
x = qk.descriptors(Atoms("Cu", cell=[2.5] * 3, pbc=True).repeat(14))
qk.delta_entropy(x, x)
"""


def _row(name: str, structures: list[Atoms]) -> list[str]:
    atoms = sum(map(len, structures))
    qk.descriptors(structures)
    took = race({"quests": lambda: get_descriptors(structures), "ours": lambda: qk.descriptors(structures)}, 2)
    ours = min(took["ours"], seconds(lambda: qk.descriptors(structures), 5))
    return [name, f"{atoms:,}", f"{atoms / ours:,.0f}", f"{atoms / took['quests']:,.0f}", times(took["quests"] / ours)]


def run() -> None:
    training = ta_training()
    get_descriptors(training[:1])
    cases = {
        "rattled bcc Ta, one frame": [rattled_ta(28)],
        "Cu melt, one frame": [cu_melt().repeat((2, 2, 1))],
        "2,000 Ta cells of 16 atoms": [rattled_ta(2, seed) for seed in range(2000)],
        f"Ta training set, {len(training)} structures": training,
    }
    print_table(["descriptors of", "atoms", "atoms/s", "quests", "ratio"], [_row(*case) for case in cases.items()])

    melt = cu_melt().repeat((4, 4, 3))
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (cost_of(sys.executable, "-c", _FIRST_RESULT, NUMBA_CACHE_DIR=cache).seconds for _ in range(2))
    rows = {
        "first δH in a new process, nothing compiled": cold,
        "first δH in a new process, compiled code cached": warm,
        f"clusters of {len(melt):,} atoms, all in the mask": seconds(
            lambda: qk.clusters(melt, np.ones(len(melt), bool))
        ),
    }
    print_table(["step", "seconds"], [[name, f"{value:.2f}"] for name, value in rows.items()])
