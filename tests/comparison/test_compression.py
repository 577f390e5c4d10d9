from dataclasses import replace

import numpy as np
import pytest

import quests_kernel as qk
from explorer.analysis.comparison.compression import compress, structure_count
from explorer.analysis.reference import ReferenceSet
from explorer.analysis.settings import Settings
from tests.comparison.sets import DEFAULTS, collection_of, crystal, points

FRAMES = [crystal(0.02 + 0.01 * seed, seed, 3.5 + 0.03 * (seed % 5), (1 + seed % 2, 2, 2)) for seed in range(14)]


def pick_slowly(structures, count, reference):
    picked = []
    while len(picked) < count:
        known = [*reference, *(structures[index] for index in picked)]
        scores = {
            index: qk.entropy(x) + (qk.delta_entropy(x, np.vstack(known)).max() if known else 0)
            for index, x in enumerate(structures)
            if index not in picked
        }
        picked.append(max(scores, key=scores.get))
    return picked


@pytest.mark.parametrize("with_reference", [False, True])
def test_incremental_sums_pick_what_starting_afresh_picks(with_reference):
    candidates, given = collection_of(FRAMES).environments, collection_of([crystal(0.15, 99)]).environments
    found = compress(candidates, 8, DEFAULTS, ReferenceSet(given) if with_reference else None)
    structures, reference = [qk.descriptors(atoms) for atoms in FRAMES], [given.descriptors] * with_reference
    assert found.selected == pick_slowly(structures, 8, reference)
    for size, diversity, overlap in zip(found.sizes, found.picked.diversity, found.picked.overlap, strict=True):
        kept = np.vstack([structures[index] for index in found.selected[:size]])
        assert diversity == pytest.approx(qk.diversity(kept), abs=1e-3)
        assert overlap == pytest.approx(qk.overlap(candidates.descriptors, np.vstack([kept, *reference])))


def test_the_shortlist_changes_no_pick():
    random = np.random.default_rng(0)
    structures = [random.normal(random.normal(0, 0.03, 3), 0.02, (random.integers(1, 6), 3)) for _ in range(60)]
    owners = np.repeat(np.arange(60), [len(x) for x in structures])
    candidates = replace(points(np.vstack(structures)), frames=owners)
    assert compress(candidates, 45, DEFAULTS).selected == pick_slowly(structures, 45, [])


def test_picking_everything_retains_everything_and_beats_chance_on_the_way():
    candidates = collection_of(FRAMES + FRAMES[:1] * 6).environments
    found = compress(candidates, 20, DEFAULTS, baseline_seed=0)
    assert sorted(found.selected) == list(range(20))
    assert found.picked.overlap[-1] == 1
    assert found.random.diversity[:, -1] == pytest.approx(qk.diversity(candidates.descriptors), abs=1e-3)
    assert found.picked.diversity[4] > found.random.diversity[:, 4].max()


def test_a_structure_of_a_new_element_is_picked_when_elements_count():
    settings, gold = Settings(by_element=True), FRAMES[0].copy()
    gold.symbols[:] = "Au"
    reference = ReferenceSet(collection_of(FRAMES[:1], settings=settings).environments)
    candidates = collection_of([*FRAMES, gold], settings=settings).environments
    assert compress(candidates, 1, settings, reference).selected == [14]


@pytest.mark.parametrize(("size", "count"), [("1", 1), ("7", 7), ("0.25", 10), ("25%", 10), ("100 %", 40), ("1e-9", 1)])
def test_sizes(size, count):
    assert structure_count(size, 40) == count


@pytest.mark.parametrize("size", ["0", "-1", "2.5", "nan", "inf", "many", "", "41", "150%"])
def test_bad_sizes(size):
    with pytest.raises(ValueError, match=r"the size must be|cannot pick"):
        structure_count(size, 40)
