"""δH of a dataset's frames against a reference, a few frames at a time."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from ase import Atoms

from explorer.analysis.cache import CachedFrame, ResultCache
from explorer.analysis.columns import Quantity
from explorer.analysis.environments import BATCH_ATOMS, Environments, describe_batch, describe_in_chunks, frame_error
from explorer.analysis.information import information, sample_rows
from explorer.analysis.progress import Progress, cancel_only, no_progress
from explorer.analysis.reference import ReferenceSet
from explorer.analysis.scores import ENTROPY_SAMPLE, FrameScore
from explorer.analysis.settings import Settings
from explorer.analysis.species import species_of
from explorer.io import Dataset, DatasetError

# A larger frame's descriptors are made and used in chunks, and never kept.
CHUNKED_ABOVE = 100_000
_BATCH_FRAMES = 256


@dataclass
class Scanner:
    dataset: Dataset
    reference: ReferenceSet
    settings: Settings
    with_entropy: bool = True
    quantity: Quantity | None = None
    additions: tuple[ReferenceSet, ...] = ()  # added to the reference; their sums are added to those already made
    cache: ResultCache | None = field(default_factory=ResultCache)
    # Told of a huge frame's δH while it fills; NaN marks the atoms still to come.
    on_partial: Callable[[int, np.ndarray], None] | None = None
    _last_ids: np.ndarray | None = field(default=None, init=False, repr=False)

    def scan(
        self,
        frames: Iterable[int] | None = None,
        progress: Progress = no_progress,
        earlier: Mapping[int, FrameScore] | None = None,
    ) -> Iterator[FrameScore]:
        """A score for each frame, in the order asked for. A bad frame's score has a `problem`.

        `frames` is drawn on only as work proceeds, so a generator can change its mind about the order. `earlier`
        scores, made with this reference and these settings, are brought up to date and not made again.
        """
        frames = range(len(self.dataset)) if frames is None else frames
        done = 0
        for batch in self._batches(frames):
            total = len(frames) if isinstance(frames, range | list) else self.dataset.available()
            progress(done, total)
            yield from self._score_or_mark(batch, earlier or {}, cancel_only(progress, done, total))
            done += len(batch)

    def scan_all(self, progress: Progress = no_progress) -> list[FrameScore]:
        """Every frame's score; a bad frame is an error."""
        scores = []
        for score in self.scan(progress=progress):
            if score.problem:
                raise ValueError(score.problem)
            scores.append(score)
        return scores

    def _batches(self, frames: Iterable[int]) -> Iterator[dict[int, Atoms | ValueError]]:
        batch: dict[int, Atoms | ValueError] = {}
        waiting = 0
        for index in frames:
            try:
                batch[index] = atoms = self.dataset[index]
                waiting += len(atoms)
            except ValueError as error:
                batch[index] = error
            if waiting >= BATCH_ATOMS or len(batch) >= _BATCH_FRAMES:
                yield batch
                batch, waiting = {}, 0
        if batch:
            yield batch

    def _score_or_mark(
        self, batch: dict[int, Atoms | ValueError], earlier: Mapping[int, FrameScore], progress: Progress
    ) -> list[FrameScore]:
        readable = {index: atoms for index, atoms in batch.items() if not isinstance(atoms, ValueError)}
        failures = {index: error for index, error in batch.items() if isinstance(error, ValueError)}
        scores: dict[int, FrameScore] = {}
        try:
            scores = self._score(readable, earlier, progress)
        except DatasetError:
            for index, atoms in readable.items():
                try:
                    scores |= self._score({index: atoms}, earlier, progress)
                except DatasetError as error:
                    failures[index] = error
        return [
            scores[index] if index in scores else FrameScore(index, problem=str(failures[index])) for index in batch
        ]

    def _score(
        self, batch: dict[int, Atoms], earlier: Mapping[int, FrameScore], progress: Progress
    ) -> dict[int, FrameScore]:
        scores = {index: earlier[index] for index in batch if index in earlier and not earlier[index].problem}
        fresh = {index: atoms for index, atoms in batch.items() if index not in scores}
        for index, result in self._cached_or_computed(fresh, progress).items():
            notes = self.reference.notes_on(species_of(batch[index])) if self.settings.by_element else ()
            scores[index] = FrameScore(
                index, result.delta_entropy, result.entropy, self._ids(batch[index]), notes=notes
            )
        for count, addition in enumerate(self.additions, start=1):
            behind = {index: batch[index] for index, score in scores.items() if score.additions < count}
            for index, added in self._compute(behind, addition, progress, first_pass=False).items():
                joined = -np.logaddexp(-scores[index].delta_entropy, -added.delta_entropy)
                scores[index] = replace(scores[index], delta_entropy=joined, additions=count)
        for index, score in scores.items():
            if score.quantity != self.quantity:
                values = self.quantity.of(batch[index]) if self.quantity else None
                scores[index] = replace(score, quantity=self.quantity, values=values)
        return scores

    def _cached_or_computed(self, batch: dict[int, Atoms], progress: Progress) -> dict[int, CachedFrame]:
        if self.cache is None or not batch:
            return self._compute(batch, self.reference, progress)
        settings = self.settings
        shared = (self.reference.fingerprint, settings.descriptor_key, float(settings.bandwidth), settings.neighbours)
        keys = {index: self.cache.key(self.dataset.fingerprint(index), *shared) for index in batch}
        stored = self.cache.get(list(keys.values()))
        found = {
            index: stored[key]
            for index, key in keys.items()
            if key in stored and len(stored[key].delta_entropy) == len(batch[index])
        }
        made = self._compute({i: atoms for i, atoms in batch.items() if i not in found}, self.reference, progress)
        if self.with_entropy:  # a batch command leaves the entropy out; its δH still serves
            lacking = {index: batch[index] for index, result in found.items() if math.isnan(result.entropy)}
            for index, result in self._compute(lacking, None, progress).items():
                made[index] = replace(found[index], entropy=result.entropy)
        self.cache.put({keys[index]: result for index, result in made.items()})
        return found | made

    def _compute(
        self, batch: dict[int, Atoms], reference: ReferenceSet | None, progress: Progress, first_pass: bool = True
    ) -> dict[int, CachedFrame]:
        """δH against `reference` (NaN without one) and, on the first pass, the entropy."""
        results = {index: CachedFrame(np.empty(0, np.float32), math.nan) for index in batch}
        small = {index: atoms for index, atoms in batch.items() if 0 < len(atoms) <= CHUNKED_ABOVE}
        if small:
            parts = describe_batch(self.dataset, small, self.settings)
            values = self._against(reference, Environments.join(parts), progress)
            pieces = np.split(values, np.cumsum([len(part) for part in parts])[:-1])
            for index, part, piece in zip(small, parts, pieces, strict=True):
                sample = part.take(sample_rows(len(part), ENTROPY_SAMPLE)) if len(part) > ENTROPY_SAMPLE else part
                results[index] = CachedFrame(piece, self._entropy(sample) if first_pass else math.nan)
        for index, atoms in batch.items():
            if len(atoms) > CHUNKED_ABOVE:
                results[index] = self._compute_huge(index, atoms, reference, progress, first_pass)
        return results

    def _compute_huge(
        self, index: int, atoms: Atoms, reference: ReferenceSet | None, progress: Progress, first_pass: bool
    ) -> CachedFrame:
        values = np.full(len(atoms), np.nan, np.float32)
        sampled = np.zeros(len(atoms), bool)
        sampled[sample_rows(len(atoms), ENTROPY_SAMPLE)] = True
        sample = []
        for chunk in self._chunks(index, atoms):
            values[chunk.atoms] = self._against(reference, chunk, progress)
            sample.append(chunk.take(sampled[chunk.atoms]))
            if self.on_partial and reference is self.reference and not self.additions:
                self.on_partial(index, values)
        return CachedFrame(values, self._entropy(Environments.join(sample)) if first_pass else math.nan)

    def _chunks(self, index: int, atoms: Atoms) -> Iterator[Environments]:
        try:
            yield from describe_in_chunks(atoms, index, self.settings)
        except ValueError as error:
            raise frame_error(self.dataset, index, error) from error

    def _against(self, reference: ReferenceSet | None, queries: Environments, progress: Progress) -> np.ndarray:
        progress(0, 1)
        if reference is None:
            return np.full(len(queries), np.nan, np.float32)
        return reference.delta_entropy(queries, self.settings, progress).astype(np.float32)

    def _entropy(self, environments: Environments) -> float:
        return information(environments, self.settings.bandwidth).entropy if self.with_entropy else math.nan

    def _ids(self, atoms: Atoms) -> np.ndarray | None:
        """The frame's ids; frames with the same ids share one array."""
        ids = atoms.arrays.get("id")
        if ids is None or self._last_ids is None or not np.array_equal(ids, self._last_ids):
            self._last_ids = ids
        return self._last_ids
