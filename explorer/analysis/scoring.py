"""δH and entropy of frames, computed on this machine."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from ase import Atoms

from explorer.analysis.cache import CachedFrame
from explorer.analysis.environments import Environments, describe_batch, describe_in_chunks
from explorer.analysis.information import information, sample_rows
from explorer.analysis.progress import Progress, no_progress
from explorer.analysis.reference import ReferenceSet
from explorer.analysis.scores import ENTROPY_SAMPLE
from explorer.analysis.settings import Settings
from explorer.io import Dataset


def chunk_size(reference: ReferenceSet) -> int:
    """Atoms of a huge frame that are scored together: a second or so of work, and some 16 MB of descriptors."""
    return int(np.clip(2_000_000_000 // len(reference), 8192, 65_536))


def score_parts(
    parts: Sequence[Environments],
    reference: ReferenceSet | None,
    settings: Settings,
    with_entropy: bool,
    progress: Progress = no_progress,
) -> list[CachedFrame]:
    """δH of each frame's environments (NaN without a reference), and their entropy (NaN if not wanted)."""
    sizes = [len(part) for part in parts]
    if reference is None:
        values = np.full(sum(sizes), np.nan, np.float32)
    else:
        values = reference.delta_entropy(Environments.join(parts), settings, progress).astype(np.float32)
    results = []
    for part, piece in zip(parts, np.split(values, np.cumsum(sizes)[:-1]), strict=True):
        entropy = math.nan
        if with_entropy:
            progress(0, 1)
            entropy = information(part.take(sample_rows(len(part), ENTROPY_SAMPLE)), settings.bandwidth).entropy
        results.append(CachedFrame(piece, entropy))
    return results


class LocalScorer:
    def capacity(self) -> int:
        """How many batches to keep under way."""
        return 1

    def frames(
        self,
        dataset: Dataset,
        batch: dict[int, Atoms],
        reference: ReferenceSet | None,
        settings: Settings,
        with_entropy: bool,
        progress: Progress,
    ) -> list[CachedFrame]:
        """Score whole frames. One that cannot be described raises DatasetError."""
        return score_parts(describe_batch(dataset, batch, settings), reference, settings, with_entropy, progress)

    def chunks(
        self, atoms: Atoms, reference: ReferenceSet, settings: Settings, progress: Progress
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Score a huge frame, as (atom indices, their δH)."""
        for chunk in describe_in_chunks(atoms, settings, chunk_size(reference)):
            yield chunk.atoms, reference.delta_entropy(chunk, settings, progress)
