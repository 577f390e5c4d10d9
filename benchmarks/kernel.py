"""Exact δH beside the `quests` package and beside sgemm."""

from collections.abc import Callable

import numpy as np
from quests.entropy import delta_entropy as quests_delta_entropy
from threadpoolctl import threadpool_limits

import quests_kernel as qk
from benchmarks._harness import print_table, race, seconds, times
from benchmarks._workloads import cu_crystal, cu_melt, frames, rattled_ta, ta_training
from explorer.io.demos import demo_path
from quests_kernel._internal import set_threads

_QUESTS_PAIRS = 1.3e8  # quests is timed on about this many pairs: its cost is the same for each


def _on_threads(count: int, work: Callable[[], object]) -> Callable[[], None]:
    def limited() -> None:
        set_threads(count)
        with threadpool_limits(count, "blas"):
            work()
        set_threads(None)

    return limited


def _quests_rates(y: np.ndarray, x: np.ndarray) -> tuple[float, float]:
    """Pairs a second at its defaults, and at its best setting, each in the faster of float32 and float64."""
    x = x[:: -(-len(x) // 40_000)]
    y = y[np.linspace(0, len(y) - 1, min(len(y), int(_QUESTS_PAIRS / len(x)))).astype(int)]
    default = tuned = np.inf
    for dtype in (np.float32, np.float64):
        a, b = y.astype(dtype), x.astype(dtype)
        quests_delta_entropy(a[:9], b[:9])
        default = min(default, seconds(lambda a=a, b=b: quests_delta_entropy(a, b), 1))
        with threadpool_limits(1, "blas"):
            tuned = min(tuned, seconds(lambda a=a, b=b: quests_delta_entropy(a, b, batch_size=256), 2))
    return len(y) * len(x) / default, len(y) * len(x) / tuned


def _sgemm_limit(d: int) -> tuple[float, float]:
    """Pairs a second if a pair cost only its 2d operations at sgemm's best rate; and sgemm's gain from two threads."""
    a = np.random.default_rng(0).random((3000, 3000), np.float32)
    took = race({"all": lambda: a @ a, "1": _on_threads(1, lambda: a @ a), "2": _on_threads(2, lambda: a @ a)}, 4)
    return len(a) ** 3 / took["all"] / d, took["1"] / took["2"]


def _row(name: str, y: np.ndarray, x: np.ndarray, limit: float) -> list[str]:
    def ours() -> None:
        qk.delta_entropy(y, x, device="cpu")

    took = race({"all": ours, "1": _on_threads(1, ours), "2": _on_threads(2, ours)}, 4)
    rate = len(y) * len(x) / took["all"]
    default, tuned = _quests_rates(y, x)
    rates = [
        f"{rate / 1e9:.2f}",
        f"{times(rate / default)} ({default / 1e9:.3f})",
        f"{times(rate / tuned)} ({tuned / 1e9:.3f})",
    ]
    return [name, f"{len(y):,} × {len(x):,}", *rates, f"{rate / limit:.0%}", times(took["1"] / took["2"])]


def run() -> None:
    training, ta = qk.descriptors(ta_training()), qk.descriptors(rattled_ta(28))
    crystal, subsets = qk.descriptors(cu_crystal()), qk.descriptors(frames(demo_path("ta_subsets")))
    cases = {
        "rattled Ta against the Ta reference": (ta, training),
        "Cu melt against crystal": (qk.descriptors(cu_melt()), crystal),
        "Ta subsets against themselves": (subsets, subsets),
        "Cu crystal against crystal": (crystal[:20_000], crystal[-32_000:]),
    }
    limit, sgemm_gain = _sgemm_limit(ta.shape[1])
    print(f"sgemm limit: {limit / 1e9:.2f} × 10⁹ pairs/s; two threads give sgemm {times(sgemm_gain)} one\n")
    header = ["δH of", "pairs", "10⁹ pairs/s", "quests, defaults", "quests, tuned", "of sgemm limit", "2 threads / 1"]
    print_table(header, [_row(name, y, x, limit) for name, (y, x) in cases.items()])

    def gain(shortcut: Callable[[], object], y: np.ndarray, x: np.ndarray) -> str:
        took = race({"plain": lambda: qk.delta_entropy(y, x, device="cpu"), "shortcut": shortcut})
        return times(took["plain"] / took["shortcut"])

    a, b = crystal[:20_000], crystal[-32_000:]
    rows = {
        "entropy of the Ta subsets: symmetry": gain(lambda: qk.entropy(subsets, device="cpu"), subsets, subsets),
        "entropy of Cu crystal: symmetry": gain(lambda: qk.entropy(a, device="cpu"), a, a),
        "overlap of rattled Ta: sign only": gain(lambda: qk.overlap(ta, training, device="cpu"), ta, training),
        "overlap of Cu crystal: sign only": gain(lambda: qk.overlap(a, b, device="cpu"), a, b),
    }
    print_table(["shortcut", "speed against δH of the same pairs"], rows.items())
