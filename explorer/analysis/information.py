"""Entropy and diversity of a set of environments."""

from dataclasses import dataclass

import numpy as np

from explorer.analysis.environments import Environments
from quests_kernel._internal import self_delta_entropy


@dataclass(frozen=True)
class Information:
    """H and D in nats, of `size` environments."""

    size: int
    entropy: float
    diversity: float

    @property
    def efficiency(self) -> float | None:
        """H over its bound ln n; one environment has none."""
        return self.entropy / float(np.log(self.size)) if self.size > 1 else None


def information(environments: Environments, bandwidth: float) -> Information:
    size = len(environments)
    if size == 0:
        raise ValueError("a set without atoms has no entropy")
    own = np.empty(size)
    for _, rows in environments.groups():
        own[rows] = self_delta_entropy(environments.descriptors[rows], bandwidth)
    return Information(size, *entropy_and_diversity(own))


def entropy_and_diversity(own: np.ndarray) -> tuple[float, float]:
    """From each member's δH against the set itself. Rounding must not carry either past its bounds."""
    bound = float(np.log(len(own)))
    entropy = float(np.clip(bound + own.mean(), 0, bound))
    return entropy, float(np.clip(np.log(np.exp(own).sum()), entropy, bound))


def sample_rows(count: int, size: int, seed: int = 0) -> np.ndarray:
    """A repeatable choice of at most `size` of `count` rows, ascending."""
    if count <= size:
        return np.arange(count)
    return np.sort(np.random.default_rng(seed).choice(count, size, replace=False))


def is_novel(delta_entropy: np.ndarray) -> np.ndarray:
    return delta_entropy > 0
