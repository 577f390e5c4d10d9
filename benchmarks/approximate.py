"""δH from the nearest m references: from what size it wins, and how far off it is."""

import numpy as np
from pynndescent import NNDescent

import quests_kernel as qk
from benchmarks._harness import print_table, race, seconds, times
from benchmarks._workloads import cu_crystal, cu_melt


def _row(name: str, y: np.ndarray, x: np.ndarray, m: int) -> list[str]:
    reference = qk.Reference(x)
    exact, approximate = reference.delta_entropy(y, device="cpu"), reference.delta_entropy(y, neighbours=m)
    took = race(
        {
            "exact": lambda: reference.delta_entropy(y, device="cpu"),
            "approximate": lambda: reference.delta_entropy(y, neighbours=m),
        },
        2,
    )
    median, worst = np.percentile(approximate - exact, [50, 100])
    flipped = np.mean((approximate > 0) & (exact <= 0))
    gain = times(took["exact"] / took["approximate"])
    return [name, f"{len(x):,}", str(m), gain, f"{median:.2f}", f"{worst:.2f}", f"{flipped:.1%}"]


def _against_pynndescent(y: np.ndarray, x: np.ndarray, m: int) -> None:
    """The index that the paper uses, with the graph degree that `quests` gives it."""
    built = {}

    def build_ours() -> None:
        built["ours"] = qk.Reference(x)
        built["ours"].delta_entropy(y[:1], neighbours=m)

    def build_theirs(rows: np.ndarray = x) -> None:
        built["theirs"] = NNDescent(rows, n_neighbors=10, random_state=0, parallel_batch_queries=True)
        built["theirs"].prepare()
        built["theirs"].query(y[:1], k=m)

    def theirs() -> np.ndarray:
        exponents = built["theirs"].query(y, k=m)[1].astype(float) ** 2 / (2 * 0.015**2)
        return -np.logaddexp.reduce(-exponents, axis=1)

    build_theirs(x[:2000])  # compiles
    contenders = {
        "our leaves": (build_ours, lambda: built["ours"].delta_entropy(y, neighbours=m)),
        "pynndescent": (build_theirs, theirs),
    }
    exact = qk.delta_entropy(y, x, device="cpu")
    rows = [
        [name, f"{seconds(build, 1):.2f}", f"{len(y) / seconds(query):,.0f}", f"{np.median(query() - exact):.2f}"]
        for name, (build, query) in contenders.items()
    ]
    print_table([f"index of {len(x):,}, m = {m}", "build, s", "queries/s", "median excess"], rows)


def run() -> None:
    crystal, melt = qk.descriptors(cu_crystal()), qk.descriptors(cu_melt())
    crystal = crystal[np.random.default_rng(0).permutation(len(crystal))]
    rows = [_row("melt", melt, crystal[:size], m) for m in (3, 30) for size in (2500, 10_000, 40_000, 160_000)]
    rows += [_row("crystal", crystal[:5000], crystal[5000:], m) for m in (3, 30)]
    print_table(["Cu", "reference", "m", "speed / exact", "median excess", "worst excess", "wrongly novel"], rows)
    _against_pynndescent(melt, crystal, 3)
