import numpy as np
import pytest

from explorer.analysis.nucleation.onset import Outcome, find_onset

SEEDS = range(20)


def melt(rng, frames, typical=30, scatter=0.35):
    """The largest and the second largest cluster of each frame."""
    largest = typical * np.exp(rng.normal(0, scatter, frames))
    return np.stack([largest, largest * rng.uniform(0.4, 1, frames)], axis=1)


def growth(frames, first=200, last=5000):
    return np.stack([np.linspace(np.cbrt(first), np.cbrt(last), frames) ** 3, np.full(frames, 15)], axis=1)


def onset_of(*parts, atoms=7000):
    largest, second = np.concatenate(parts).round().astype(int).T
    return find_onset(
        largest, second, np.minimum(largest + 0.12 * (atoms - largest), atoms), np.full(len(largest), atoms)
    )


@pytest.mark.parametrize("melt_frames", [3, 15, 200])
def test_finds_the_frame_where_growth_starts(melt_frames):
    for seed in SEEDS:
        onset = onset_of(melt(np.random.default_rng(seed), melt_frames), growth(20, first=400))
        assert onset.outcome is Outcome.NUCLEATED
        assert melt_frames - 1 <= onset.departure <= melt_frames + 1


@pytest.mark.parametrize("frames", [1, 2, 5, 30, 500])
def test_a_melt_never_nucleates(frames):
    for seed in SEEDS:
        assert onset_of(melt(np.random.default_rng(seed), frames)).outcome is Outcome.NEVER


def test_an_embryo_that_dissolves_is_not_the_nucleus():
    rng = np.random.default_rng(0)
    parts = melt(rng, 20), growth(5, 200, 600), melt(rng, 20)
    assert onset_of(*parts).outcome is Outcome.NEVER
    assert onset_of(*parts, growth(20)).departure == 45


def test_a_quench_or_a_slow_drift_of_the_melt_is_not_nucleation():
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        quench = np.concatenate([melt(rng, 30, typical=1), melt(rng, 30)])
        drift = melt(rng, 200) * np.geomspace(0.05, 1, 200)[:, None]
        for before in (quench, drift):
            assert onset_of(before).outcome is not Outcome.NUCLEATED
            assert abs(onset_of(before, growth(20, first=300)).departure - len(before)) <= 1


def test_finely_sampled_growth_is_caught_where_it_leaves_the_melt():
    rising = growth(2000, first=30)
    onset = onset_of(melt(np.random.default_rng(0), 1000), rising)
    assert onset.outcome is Outcome.NUCLEATED
    assert 60 < rising[onset.departure - 1000, 0] < 150


def test_many_nuclei_side_by_side():
    rising = growth(30, 300, 8000)
    rising[:, 1] = 0.8 * rising[:, 0]
    onset = onset_of(melt(np.random.default_rng(0), 30, typical=60, scatter=0.2), rising, atoms=300_000)
    assert (onset.outcome, onset.departure) == (Outcome.NUCLEATED, 30)


def test_a_run_that_is_melted_first():
    onset = onset_of(growth(3, 7000, 6000), melt(np.random.default_rng(0), 15), growth(20))
    assert (onset.outcome, onset.departure, onset.melt) == (Outcome.NUCLEATED, 18, range(3, 18))


def test_freezing_between_two_frames():
    assert onset_of(melt(np.random.default_rng(0), 5), growth(1, 6000, 6000)).departure == 5


def test_runs_without_a_melt():
    assert onset_of(growth(10, 6900, 6900)).outcome is Outcome.SOLID_FROM_START
    assert onset_of(growth(20, first=500)).outcome is Outcome.NUCLEUS_FROM_START


@pytest.mark.parametrize("ending", [growth(1, 500, 500), growth(10, 400, 400)], ids=["too short", "static"])
def test_a_cluster_that_has_not_grown_is_undecided(ending):
    onset = onset_of(melt(np.random.default_rng(0), 20), ending)
    assert (onset.outcome, onset.departure) == (Outcome.UNDECIDED, 20)


def test_a_gradual_and_noisy_departure_still_has_a_frame():
    """The demo with the threshold at -1."""
    before = [8, 13, 14, 12, 13, 11, 16, 22, 8, 11, 26, 35, 16, 13, 32, 28, 23]
    largest = np.array([*before, 99, 78, 192, 90, 129, 425, 420, 572, 672, 608, 734, 992, 1017])
    onset = onset_of(np.stack([largest, np.minimum(0.7 * largest, 40)], axis=1))
    assert (onset.outcome, onset.departure) == (Outcome.NUCLEATED, len(before))
