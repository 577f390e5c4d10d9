import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import quests_kernel as qk
from quests_kernel import _packed
from quests_kernel._internal import self_delta_entropy, set_threads
from quests_kernel._native.sums import NEGLIGIBLE, score
from quests_kernel._native.tile import LANES, LEAF
from tests import naive
from tests.kernel.samples import POINT_SETS, assert_delta_entropy_close, point_sets

WIDTHS = [0.005, 0.015, 0.1]


@pytest.mark.parametrize("name", POINT_SETS)
def test_delta_entropy_matches_the_twin(name):
    y, x = point_sets(name)
    reference = qk.Reference(x)
    for h, together in zip(WIDTHS, reference.delta_entropy(y, WIDTHS), strict=True):
        expected = naive.delta_entropy(y, x, h)
        assert_delta_entropy_close(together, expected)
        assert_delta_entropy_close(reference.delta_entropy(y, h), expected)


@pytest.mark.parametrize("name", POINT_SETS)
def test_entropy_and_diversity_match_the_twin_and_keep_their_bounds(name):
    x = point_sets(name)[1][:1000]
    for h, own in zip(WIDTHS, self_delta_entropy(x, WIDTHS), strict=True):
        assert_delta_entropy_close(own, naive.delta_entropy(x, x, h))
    entropy, diversity = qk.entropy(x), qk.diversity(x)
    assert (entropy, diversity) == pytest.approx((naive.entropy(x), naive.diversity(x)), abs=1e-4)
    assert 0 <= entropy <= diversity + 1e-12 <= np.log(len(x)) + 1e-9
    assert qk.diversity(np.concatenate([x, x, x])) == pytest.approx(diversity, abs=1e-4)


@pytest.mark.parametrize("name", POINT_SETS)
def test_a_set_knows_itself_at_any_bandwidth(name):
    x = point_sets(name)[1]
    reference = qk.Reference(x)
    for h in [1e-15, 1e-6, *np.geomspace(5e-4, 0.05, 12), 1e15]:
        assert reference.delta_entropy(x, h).max() <= 0
    assert qk.overlap(x, x, 0.001) == 1.0


@pytest.mark.parametrize("name", POINT_SETS)
def test_nearest_is_exact(name):
    y, x = point_sets(name)
    squares = naive.squared_distances(y, x)
    index, distance = qk.Reference(x).nearest(y)
    np.testing.assert_allclose(distance**2, squares.min(axis=1), rtol=1e-12)
    np.testing.assert_allclose(squares[np.arange(len(y)), index], squares.min(axis=1), rtol=1e-12)


@pytest.mark.parametrize("neighbours", [None, 2])
def test_only_a_copy_of_a_reference_is_forgiven(neighbours):
    # Both queries have δH = 0.0005: one from a single near term, one from two distant terms.
    half = np.sqrt(2 * (np.log(2) + 5e-4))
    x, y = [[0.0], [100 - half], [100 + half]], [[np.sqrt(2 * 5e-4)], [100.0]]
    assert qk.delta_entropy(y, x, 1, neighbours=neighbours).tolist() == [0, pytest.approx(5e-4, abs=1e-5)]
    assert qk.overlap(y, x, 1) == 0.5


def test_nearest_prefers_the_first_of_equals():
    x = point_sets("duplicates")[1]
    assert qk.Reference(x).nearest(x)[0].tolist() == (np.arange(700) // 100 * 100).tolist()


@pytest.mark.parametrize("n", [1, 2, 5, 6, 7, 63, 64, 65, 95, 96, 97, 191, 192, 193, 385])
def test_sizes_around_the_tiles(n):
    x = np.random.default_rng(n).normal(0, 0.01, (2 * n, 9))
    assert_delta_entropy_close(qk.delta_entropy(x[n:], x[:n]), naive.delta_entropy(x[n:], x[:n]))
    assert qk.entropy(x[:n]) == pytest.approx(naive.entropy(x[:n]), abs=1e-4)


@pytest.mark.parametrize("scale", [1e-12, 1e-5, 1e5, 1e14])
def test_units_do_not_matter(scale):
    y, x = point_sets("descriptors")
    assert_delta_entropy_close(qk.delta_entropy(y * scale, x * scale, 0.015 * scale), naive.delta_entropy(y, x))


def test_the_limits_of_entropy():
    assert qk.entropy(np.ones((500, 4))) == pytest.approx(0, abs=1e-9)
    assert qk.entropy(np.arange(500)[:, None]) == pytest.approx(np.log(500), abs=1e-9)


def test_far_tiles_are_skipped_within_the_bound(monkeypatch):
    y, x = point_sets("a sheet")
    tiles = []
    monkeypatch.setattr(_packed, "score", lambda *arguments: tiles.append(score(*arguments)))
    error = qk.delta_entropy(y, x) - naive.delta_entropy(y, x)
    assert sum(tiles) * LANES * LEAF < 0.4 * len(y) * len(x)
    assert np.abs(error).max() < NEGLIGIBLE


def test_overlap_is_the_share_that_is_not_novel():
    rng = np.random.default_rng(0)
    y, x = rng.normal(0, 0.1, (900, 4)), rng.normal(0, 0.08, (20_000, 4))
    shares = qk.overlap(y, x, [0.015, 0.03])
    assert shares.tolist() == (qk.delta_entropy(y, x, [0.015, 0.03]) <= 0).mean(axis=1).tolist()
    assert 0.1 < shares[0] < shares[1] < 1


@pytest.mark.parametrize("name", ["descriptors", "huge outliers", "duplicates"])
@pytest.mark.parametrize("m", [1, 3, 200, 10**6])
def test_approximate_delta_entropy_sums_the_nearest(name, m):
    y, x = point_sets(name)
    assert_delta_entropy_close(qk.delta_entropy(y, x, neighbours=m), naive.delta_entropy(y, x, neighbours=m))


def test_approximate_delta_entropy_on_a_large_reference_is_a_close_upper_bound():
    rng = np.random.default_rng(0)
    y, x = rng.normal(0, 0.05, (400, 6)), rng.normal(0, 0.05, (12_000, 6))
    excess = qk.delta_entropy(y, x, neighbours=5) - naive.delta_entropy(y, x, neighbours=5)
    assert excess.min() > -1e-9
    assert (excess < 1e-9).mean() > 0.9


def test_shapes_and_kinds_of_array():
    y, x = point_sets("descriptors")
    expected = qk.delta_entropy(y, x)
    frozen = y.copy()
    frozen.flags.writeable = False
    for same in (y.tolist(), np.asfortranarray(y), frozen, np.repeat(y, 2, axis=0)[::2], y.astype(">f4")):
        assert_delta_entropy_close(qk.delta_entropy(same, x), expected)
    assert expected.dtype == np.float64
    assert qk.delta_entropy(y, x, [0.015]).shape == (1, len(y))
    assert qk.delta_entropy(y[:0], x).shape == qk.Reference(x).nearest(y[:0])[0].shape == (0,)
    assert qk.entropy(x, (0.01, 0.02)).shape == qk.diversity(x, (0.01, 0.02)).shape == (2,)


def test_a_reference_keeps_its_own_copy_and_can_be_pickled():
    y, x = point_sets("descriptors")
    reference = qk.Reference(x)
    expected = reference.delta_entropy(y)
    x[:] = 0
    assert np.array_equal(pickle.loads(pickle.dumps(reference)).delta_entropy(y), expected)
    assert np.array_equal(reference.delta_entropy(y), expected)


def test_results_do_not_depend_on_threads_or_on_other_callers():
    y, x = point_sets("a sheet")

    def compute(_=None):
        return np.append(qk.delta_entropy(y, x), qk.entropy(x))

    try:
        set_threads(1)
        expected = compute()
        set_threads(5)
        with ThreadPoolExecutor(4) as callers:
            assert all(np.array_equal(found, expected) for found in callers.map(compute, range(12)))
    finally:
        set_threads(None)
