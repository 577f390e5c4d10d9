"""The environments of several subsets in one array, with the structure that each came from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

import numpy as np

from explorer.analysis.comparison.measures import EXACT, Measure, Sampling, measure
from explorer.analysis.comparison.stages import stages
from explorer.analysis.comparison.subsets import Subset
from explorer.analysis.comparison.survey import Structure
from explorer.analysis.environments import Environments, describe
from explorer.analysis.progress import Progress, no_progress
from explorer.analysis.settings import Settings


@dataclass(frozen=True, eq=False)
class Collection:
    subsets: Sequence[Subset]
    environments: Environments  # subset after subset; `frames` counts in `structures`

    @classmethod
    def describe(cls, subsets: Sequence[Subset], settings: Settings, progress: Progress = no_progress) -> "Collection":
        runs = [list(run) for subset in subsets for _, run in groupby(subset.structures, lambda one: id(one.dataset))]
        steps = stages(progress, [sum(structure.size for structure in run) for run in runs])
        parts = [
            describe(run[0].dataset, settings, [structure.frame for structure in run], step)
            for run, step in zip(runs, steps, strict=True)
        ]
        return cls._of(subsets, parts)

    @classmethod
    def _of(cls, subsets: Sequence[Subset], parts: Sequence[Environments]) -> "Collection":
        if not subsets:
            raise ValueError("no subset was chosen")
        sizes = [structure.size for subset in subsets for structure in subset.structures]
        owners = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        return cls(subsets, replace(Environments.join(parts), frames=owners))

    def __len__(self) -> int:
        return len(self.environments)

    @property
    def names(self) -> list[str]:
        return [subset.name for subset in self.subsets]

    @cached_property
    def structures(self) -> list[Structure]:
        return [structure for subset in self.subsets for structure in subset.structures]

    @cached_property
    def subset_of_structure(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.subsets)), [len(subset.structures) for subset in self.subsets])

    @cached_property
    def parts(self) -> list[Environments]:
        """The environments of each subset."""
        ends = np.cumsum([subset.size for subset in self.subsets])
        return [self.environments.take(slice(start, end)) for start, end in zip([0, *ends[:-1]], ends, strict=True)]

    def only(self, places: Sequence[int]) -> "Collection":
        if list(places) == list(range(len(self.subsets))):
            return self
        return self._of([self.subsets[place] for place in places], [self.parts[place] for place in places])

    def per_atom(self, name: str) -> np.ndarray:
        """The structures' `errors` or `forces`, NaN where a structure has none."""
        return np.concatenate(
            [
                np.full(structure.size, np.nan) if (values := getattr(structure, name)) is None else values
                for structure in self.structures
            ]
        )


def measure_each(
    collection: Collection, bandwidth: float, sampling: Sampling = EXACT, progress: Progress = no_progress
) -> list[Measure]:
    steps = stages(progress, [sampling.size(len(part)) ** 2 for part in collection.parts])
    return [measure(part, bandwidth, sampling, step) for part, step in zip(collection.parts, steps, strict=True)]
