"""H and D of a set of any size: in steps that can be cancelled, and from a sample where that is allowed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import quests_kernel as qk
from explorer.analysis.environments import Environments
from explorer.analysis.information import Information, entropy_and_diversity, sample_rows
from explorer.analysis.progress import Progress, no_progress
from quests_kernel._internal import self_delta_entropy

# The cost is quadratic, so the app measures a larger set from a sample of this size until asked for the exact value.
SAMPLE_LIMIT = 50_000
_TERMS_PER_STEP = 400_000_000


@dataclass(frozen=True)
class Sampling:
    """At most `limit` environments stand for a set; None means all of them."""

    limit: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        if self.limit is not None and self.limit < 2:
            raise ValueError(f"a sample needs at least 2 environments, not {self.limit}")
        if self.seed < 0:
            raise ValueError(f"the seed must not be negative, but it is {self.seed}")

    def size(self, count: int) -> int:
        return count if self.limit is None else min(count, self.limit)

    def rows(self, count: int) -> np.ndarray | slice:
        return slice(None) if self.size(count) == count else sample_rows(count, self.size(count), self.seed)

    def of(self, environments: Environments) -> Environments:
        return environments.take(self.rows(len(environments)))


EXACT = Sampling()


@dataclass(frozen=True)
class Measure(Information):
    """H and D from `size` of the `total` environments of a set."""

    total: int

    @property
    def sampled(self) -> bool:
        return self.size < self.total

    @property
    def bound(self) -> float:
        return float(np.log(self.size))

    @classmethod
    def from_own(cls, own: np.ndarray, total: int | None = None) -> "Measure":
        """From each member's δH against the set itself."""
        return cls(len(own), *entropy_and_diversity(own), total or len(own))


def measure(
    environments: Environments, bandwidth: float, sampling: Sampling = EXACT, progress: Progress = no_progress
) -> Measure:
    return measure_at(environments, [bandwidth], sampling, progress)[0]


def measure_at(
    environments: Environments,
    bandwidths: Sequence[float],
    sampling: Sampling = EXACT,
    progress: Progress = no_progress,
) -> list[Measure]:
    """One measure for each bandwidth, from one pass over the pairs."""
    own = own_delta_entropy(sampling.of(environments), bandwidths, progress)
    return [Measure.from_own(values, len(environments)) for values in own]


def own_delta_entropy(
    environments: Environments, bandwidths: Sequence[float], progress: Progress = no_progress
) -> np.ndarray:
    """Each member's δH against the set itself: (bandwidths, members)."""
    if len(environments) == 0:
        raise ValueError("a set without atoms has no entropy")
    own = np.empty((len(bandwidths), len(environments)))
    done = 0
    for _, rows in environments.groups():
        members = environments.descriptors[rows]
        step = max(1024, _TERMS_PER_STEP // (len(members) * len(bandwidths)))
        progress(done, len(environments))
        if step >= len(members):
            own[:, rows] = self_delta_entropy(members, bandwidths)
        else:
            reference, pieces = qk.Reference(members), []
            for start in range(0, len(members), step):
                progress(done + start, len(environments))
                pieces.append(reference.delta_entropy(members[start : start + step], bandwidths))
            own[:, rows] = np.minimum(np.concatenate(pieces, axis=1), 0)
        done += len(members)
    return own


def joined(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """δH against two sets together, from δH against each; infinity stands for an empty set."""
    return np.asarray(-np.logaddexp(-first, -second))
