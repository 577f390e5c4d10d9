"""H and D against the bandwidth: how much a result depends on that choice."""

from dataclasses import dataclass

import numpy as np

from explorer.analysis.comparison.measures import EXACT, Measure, Sampling, measure_at
from explorer.analysis.environments import Environments
from explorer.analysis.progress import Progress, no_progress

# Half-octave steps around the chosen bandwidth, which is among them.
_FACTORS = 2.0 ** (np.arange(-6, 9) / 2)


@dataclass(frozen=True)
class BandwidthCurve:
    bandwidths: np.ndarray
    measures: list[Measure]

    @property
    def entropy(self) -> np.ndarray:
        return np.array([found.entropy for found in self.measures])

    @property
    def diversity(self) -> np.ndarray:
        return np.array([found.diversity for found in self.measures])


def bandwidth_curve(
    environments: Environments, bandwidth: float, sampling: Sampling = EXACT, progress: Progress = no_progress
) -> BandwidthCurve:
    bandwidths = bandwidth * _FACTORS
    return BandwidthCurve(bandwidths, measure_at(environments, bandwidths.tolist(), sampling, progress))
