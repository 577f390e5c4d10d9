"""A reference set, packed once and queried often."""

import hashlib
from collections.abc import Sequence

import numpy as np

import quests_kernel as qk
from explorer.analysis.environments import Environments, describe
from explorer.analysis.progress import Progress, no_progress
from explorer.analysis.settings import Settings
from explorer.analysis.species import is_element, species_name
from explorer.io import Dataset
from quests_kernel._internal import thread_count

# With element-aware descriptors, an atom of an element that the reference lacks has nothing to be compared with.
UNKNOWN_ELEMENT_DELTA_ENTROPY = 1000.0
# Pairs in one call of the kernel: a fraction of a second, so that a cancelled job ends promptly.
_PAIRS_PER_STEP = 400_000_000
_APPROXIMATE_STEP = 16_384  # its cost hardly grows with the reference, and it needs many queries to fill its tiles


class ReferenceSet:
    def __init__(self, environments: Environments, dataset: Dataset | None = None) -> None:
        if len(environments) == 0:
            raise ValueError("the reference has no atoms")
        self.environments = environments
        self.dataset = dataset  # what `environments.frames` counts in
        self._species = np.unique(environments.species)
        self._groups = {
            species: (np.arange(len(environments))[rows], qk.Reference(environments.descriptors[rows]))
            for species, rows in environments.groups()
        }
        digest = hashlib.sha256(np.ascontiguousarray(environments.descriptors).data)
        if environments.elements:
            digest.update(environments.species.tobytes())
        self.fingerprint = digest.hexdigest()

    @classmethod
    def build(
        cls, dataset: Dataset, settings: Settings, frames: Sequence[int] | None = None, progress: Progress = no_progress
    ) -> "ReferenceSet":
        return cls(describe(dataset, settings, frames, progress), dataset)

    def __len__(self) -> int:
        return len(self.environments)

    def delta_entropy(self, queries: Environments, settings: Settings, progress: Progress = no_progress) -> np.ndarray:
        result = np.full(len(queries), UNKNOWN_ELEMENT_DELTA_ENTROPY)
        step = max(1024, _PAIRS_PER_STEP * max(1, thread_count() // 4) // len(self))
        if settings.neighbours is not None:
            step = max(step, _APPROXIMATE_STEP)
        for start in range(0, len(queries), step):
            progress(start, len(queries))
            part, out = queries.take(slice(start, start + step)), result[start : start + step]
            descriptors, foreign = self._aligned(part)
            for species, rows in part.groups():
                if species in self._groups:
                    packed = self._groups[species][1]
                    out[rows] = packed.delta_entropy(descriptors[rows], settings.bandwidth, **settings.kernel_options)
                    out[rows] += foreign[rows] / (2 * settings.bandwidth**2)
        return result

    def nearest(self, queries: Environments) -> tuple[np.ndarray, np.ndarray]:
        """The row of the most similar reference environment and its distance; -1 and infinity if there is none."""
        found, distances = np.full(len(queries), -1), np.full(len(queries), np.inf)
        descriptors, foreign = self._aligned(queries)
        for species, rows in queries.groups():
            if species in self._groups:
                members, packed = self._groups[species]
                index, distance = packed.nearest(descriptors[rows])
                found[rows], distances[rows] = members[index], np.sqrt(distance**2 + foreign[rows])
        return found, distances

    def notes_on(self, species: np.ndarray) -> tuple[str, ...]:
        """What a user should know about scoring atoms of these species."""
        if not self.environments.elements:
            return ()
        return tuple(
            f"The reference holds no {species_name(missing)}: those atoms count as novel "
            f"(δH = {UNKNOWN_ELEMENT_DELTA_ENTROPY:.0f})."
            for missing in np.setdiff1d(species, self.environments.elements)
        )

    def note_on_plain_comparison(self, species: np.ndarray) -> str | None:
        """A warning if the data has elements that the reference lacks, which the plain descriptor does not see."""
        lacking = [one for one in np.setdiff1d(species, self._species) if is_element(one)]
        if not lacking or not all(map(is_element, self._species)):
            return None
        return f"The reference holds no {', '.join(map(species_name, lacking))}; δH compares the geometry only."

    def _aligned(self, queries: Environments) -> tuple[np.ndarray, np.ndarray]:
        """Queries in the reference's layout, and the squared length of their blocks for elements that it lacks.

        Those blocks are zero in every reference row, so they add the same to all of a query's distances.
        """
        elements = self.environments.elements
        lacking = [element for element in queries.elements if element not in elements]
        foreign = np.zeros(len(queries))
        if lacking:
            foreign = np.square(queries.blocks(lacking)[:, queries.block_width :], dtype=float).sum(axis=1)
        return queries.blocks(elements), foreign
