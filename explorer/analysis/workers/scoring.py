"""Scoring on the workers of a Dask scheduler.

Frames are read here and sent as bare positions, so the workers need no shared file system. Every task carries all
it needs but the reference, so the scheduler can repeat it elsewhere when a worker dies.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from ase import Atoms

from explorer.analysis.cache import CachedFrame
from explorer.analysis.environments import (
    describe_atoms,
    describe_in_chunks,
    describe_structures,
    elements_of,
    frame_error,
    prepare,
)
from explorer.analysis.progress import Progress
from explorer.analysis.reference import ReferenceSet
from explorer.analysis.scoring import LocalScorer, chunk_size, score_parts
from explorer.analysis.settings import Settings
from explorer.analysis.species import species_of
from explorer.analysis.workers.connection import SchedulerError, connect, reference_on_worker
from explorer.io import Dataset
from quests_kernel._internal import pieces


def _score_frames(name: str, structures: Sequence[Atoms], settings: Settings, with_entropy: bool) -> Any:
    try:
        parts = describe_structures(structures, settings)
    except ValueError as error:  # returned, as it is the frame's fault and not the cluster's
        return error
    return score_parts(parts, reference_on_worker(name), settings, with_entropy)


def _score_piece(name: str, piece: Atoms, count: int, elements: tuple[int, ...], settings: Settings) -> Any:
    try:
        described = describe_atoms(piece, np.arange(count), settings, elements)
    except ValueError as error:
        return error
    return reference_on_worker(name).delta_entropy(described, settings).astype(np.float32)


class WorkerScorer(LocalScorer):
    """The same batches and chunks as on one machine, so the same results."""

    def __init__(self, address: str) -> None:
        self._connection = connect(address)

    def capacity(self) -> int:
        """Tasks to keep under way, so that no worker waits for its next."""
        return max(4, 2 * self._connection.threads())

    def frames(
        self,
        dataset: Dataset,
        batch: dict[int, Atoms],
        reference: ReferenceSet | None,
        settings: Settings,
        with_entropy: bool,
        progress: Progress,
    ) -> list[CachedFrame]:
        if reference is None:
            return super().frames(dataset, batch, reference, settings, with_entropy, progress)
        bare = [Atoms(numbers=species_of(a), positions=a.positions, cell=a.cell, pbc=a.pbc) for a in batch.values()]
        with self._connection.sharing(reference) as name:
            task = self._connection.submit(_score_frames, name, bare, settings, with_entropy)
            result = self._connection.result(task, progress)
        if isinstance(result, ValueError):
            raise frame_error(dataset, next(iter(batch)), result) from result
        return list(result)

    def chunks(
        self, atoms: Atoms, reference: ReferenceSet, settings: Settings, progress: Progress
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        prepared, species, unscaled = prepare(atoms, settings), species_of(atoms), replace(settings, volume=None)
        elements = elements_of([prepared], settings)
        running: deque[tuple[np.ndarray, Any]] = deque()

        def oldest() -> tuple[np.ndarray, np.ndarray]:
            indices, task = running.popleft()
            result = self._connection.result(task, progress)
            if isinstance(result, ValueError):
                for _ in describe_in_chunks(atoms, settings):  # fails too, naming atoms by their place in the frame
                    progress(0, 1)
                raise SchedulerError(f"a worker refused part of a sound frame: {result}")
            return indices, result

        with self._connection.sharing(reference) as name:
            try:
                for indices, positions, count in pieces(prepared, settings.cutoff, chunk_size(reference)):
                    piece = Atoms(numbers=species[indices], positions=positions)
                    task = self._connection.submit(_score_piece, name, piece, count, elements, unscaled)
                    running.append((indices[:count].copy(), task))
                    while len(running) >= self.capacity():
                        yield oldest()
                while running:
                    yield oldest()
            finally:
                for _, task in running:
                    task.release()
