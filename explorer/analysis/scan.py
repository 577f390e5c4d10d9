"""δH of a dataset's frames against a reference, a few frames at a time."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace

import numpy as np
from ase import Atoms

from explorer.analysis.cache import CachedFrame, ResultCache
from explorer.analysis.columns import Quantity
from explorer.analysis.environments import BATCH_ATOMS, describe_atoms, frame_error
from explorer.analysis.information import information, sample_rows
from explorer.analysis.progress import Progress, no_progress
from explorer.analysis.reference import ReferenceSet
from explorer.analysis.scores import ENTROPY_SAMPLE, FrameScore
from explorer.analysis.scoring import LocalScorer
from explorer.analysis.settings import Settings
from explorer.analysis.species import species_of
from explorer.analysis.workers.batches import in_order
from explorer.io import Dataset, DatasetError
from quests_kernel._internal import fallback_notice

# A larger frame's descriptors are made and used in chunks, and never kept.
CHUNKED_ABOVE = 100_000
_BATCH_FRAMES = 256
_Batch = dict[int, Atoms | ValueError]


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
    scheduler: str | None = None  # the address of a Dask scheduler whose workers do the computing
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

        def report(*_: int) -> None:
            progress(done, len(frames) if isinstance(frames, range | list) else self.dataset.available())

        def work(batch: _Batch, check: Progress) -> list[FrameScore]:
            check(0, 1)
            return self._score_or_mark(batch, earlier or {}, check)

        if self.scheduler is None:
            results: Generator[list[FrameScore], None, None] = (
                work(batch, report) for batch, _ in self._batches(frames)
            )
        else:
            results = in_order(work, self._batches(frames), self._scorer().capacity, report)
        with closing(results):
            for scores in results:
                yield from scores
                done += len(scores)

    def scan_all(self, progress: Progress = no_progress) -> list[FrameScore]:
        """Every frame's score; a bad frame is an error."""
        scores = []
        for score in self.scan(progress=progress):
            if score.problem:
                raise ValueError(score.problem)
            scores.append(score)
        return scores

    def _batches(self, frames: Iterable[int]) -> Iterator[tuple[_Batch, int]]:
        batch: _Batch = {}
        waiting = 0
        for index in frames:
            try:
                batch[index] = atoms = self.dataset[index]
                waiting += len(atoms)
            except ValueError as error:
                batch[index] = error
            if waiting >= BATCH_ATOMS or len(batch) >= _BATCH_FRAMES:
                yield batch, waiting
                batch, waiting = {}, 0
        if batch:
            yield batch, waiting

    def _score_or_mark(self, batch: _Batch, earlier: Mapping[int, FrameScore], progress: Progress) -> list[FrameScore]:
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
            ids, notes = self._ids(batch[index]), self._notes(batch[index])
            scores[index] = FrameScore(index, result.delta_entropy, result.entropy, ids, notes=notes)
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
        with_entropy = self.with_entropy and first_pass
        results = {index: CachedFrame(np.empty(0, np.float32), math.nan) for index in batch}
        small = {index: atoms for index, atoms in batch.items() if 0 < len(atoms) <= CHUNKED_ABOVE}
        if small:
            made = self._scorer().frames(self.dataset, small, reference, self.settings, with_entropy, progress)
            results |= zip(small, made, strict=True)
        for index, atoms in batch.items():
            if len(atoms) > CHUNKED_ABOVE:
                try:
                    results[index] = self._compute_huge(index, atoms, reference, with_entropy, progress)
                except ValueError as error:
                    raise frame_error(self.dataset, index, error) from error
        return results

    def _compute_huge(
        self, index: int, atoms: Atoms, reference: ReferenceSet | None, with_entropy: bool, progress: Progress
    ) -> CachedFrame:
        values = np.full(len(atoms), np.nan, np.float32)
        for rows, found in self._scorer().chunks(atoms, reference, self.settings, progress) if reference else ():
            values[rows] = found
            if self.on_partial and reference is self.reference and not self.additions:
                self.on_partial(index, values)
        if not with_entropy:
            return CachedFrame(values, math.nan)
        sample = describe_atoms(atoms, sample_rows(len(atoms), ENTROPY_SAMPLE), self.settings)
        return CachedFrame(values, information(sample, self.settings.bandwidth).entropy)

    def _scorer(self) -> LocalScorer:
        if self.scheduler is None:
            return LocalScorer()
        from explorer.analysis.workers.scoring import WorkerScorer  # Dask is optional, and slow to import

        return WorkerScorer(self.scheduler)

    def _notes(self, atoms: Atoms) -> tuple[str, ...]:
        settings = self.settings
        notes = list(self.reference.notes_on(species_of(atoms))) if settings.by_element else []
        if settings.neighbours is not None:
            notes.append(f"δH is approximate: an upper bound from the {settings.neighbours} nearest references.")
        elif settings.device == "auto" and (notice := fallback_notice()):
            notes.append(notice)
        return tuple(notes)

    def _ids(self, atoms: Atoms) -> np.ndarray | None:
        """The frame's ids; frames with the same ids share one array."""
        ids, last = atoms.arrays.get("id"), self._last_ids
        if ids is not None and last is not None and np.array_equal(ids, last):
            return last
        self._last_ids = ids
        return ids
