"""Scores in the shapes in which they are written to files."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from ase import Atoms

from explorer.analysis.scores import FrameScore
from explorer.io import Dataset


def scored_frames(dataset: Dataset, scores: Iterable[FrameScore]) -> Iterator[Atoms]:
    """The frames with all their columns and labels, and a dH column."""
    for score in scores:
        atoms = dataset[score.index]
        atoms.arrays["dH"] = score.delta_entropy
        yield atoms


def atom_table(scores: Sequence[FrameScore]) -> dict[str, np.ndarray]:
    """One row for each atom."""
    table = {
        "frame": np.repeat([score.index for score in scores], [len(score) for score in scores]),
        "atom": np.concatenate([np.arange(len(score)) for score in scores]),
    }
    if all(score.ids is not None for score in scores):
        table["id"] = np.concatenate([score.identities for score in scores])
    return {**table, "dH": np.concatenate([score.delta_entropy for score in scores])}
