from dataclasses import replace

import numpy as np
import pytest

from explorer.analysis.nucleation.distribution import size_distribution
from explorer.analysis.nucleation.temperature import temperatures
from explorer.analysis.nucleation.theory import COPPER


def test_critical_sizes_of_copper():
    sizes = COPPER.critical_sizes(np.array([917.0, 1323.0, 1500.0]))
    assert sizes[0] == pytest.approx([135, 264], abs=1)
    assert np.isnan(sizes[1:]).all()


@pytest.mark.parametrize("change", [{"melting_point": 0}, {"latent_heat": np.nan}, {"gamma_low": 0.3}])
def test_impossible_constants(change):
    with pytest.raises(ValueError, match=r"melting point|latent heat|lower γ"):
        replace(COPPER, **change)


def test_the_fit_recovers_gamma_within_its_stated_error():
    gamma, temperature, volume = 0.03, 850, 12.9  # the expected counts are written in SI units here
    sizes = np.arange(3, 120)
    radii = np.cbrt(3 * sizes * volume / (4 * np.pi)) * 1e-10
    energies = 4 / 3 * np.pi * radii**3 * -3e7 + 4 * np.pi * radii**2 * gamma
    expected = 100 * np.exp(-energies / (1.380649e-23 * temperature))
    rng = np.random.default_rng(0)
    runs = [[np.repeat(sizes, rng.poisson(expected)) for _ in range(24)] for _ in range(60)]
    values, errors = np.array([size_distribution(run).fit.gamma(temperature, volume) for run in runs]).T
    assert values.mean() == pytest.approx(gamma, rel=0.03)
    assert errors.mean() == pytest.approx(values.std(), rel=0.35)


@pytest.mark.parametrize("frames", [[], [np.array([], int)], [np.array([5, 4, 3, 1, 1])]])
def test_too_few_clusters_give_no_fit(frames):
    distribution = size_distribution(frames)
    assert distribution.fit is None
    assert distribution.binned()[1].sum() == sum((sizes >= 3).sum() for sizes in frames)


LABELS = [{"Temp": 850.0, "target": 840.0}, {"Temp": 820.0, "target": 830.0}]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", [850, 820]),
        ("target", [840, 830]),
        ("917 K", [917, 917]),
        ("900:700", [900, 800]),
        ("900 to 700 K", [900, 800]),
        ("1, 2, 3", [1, 2]),
    ],
)
def test_temperatures_of_the_first_two_of_three_frames(text, expected):
    assert temperatures(text, [0, 1], LABELS, 3).tolist() == expected


@pytest.mark.parametrize(("text", "message"), [("hot", "labels Temp, target"), ("-5", "above 0"), ("1,2", "3 frames")])
def test_bad_temperatures(text, message):
    with pytest.raises(ValueError, match=message):
        temperatures(text, [0, 1], LABELS, 3)
