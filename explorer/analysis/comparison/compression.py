"""Picking the most informative structures (Yu, Lordi and Schwalbe-Koda, arXiv:2511.10561)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from explorer.analysis.comparison.measures import Measure, joined, measure
from explorer.analysis.comparison.stages import stages
from explorer.analysis.environments import Environments
from explorer.analysis.information import is_novel
from explorer.analysis.progress import Progress, cancel_only, no_progress
from explorer.analysis.reference import ReferenceSet
from explorer.analysis.settings import Settings

RANDOM_REPEATS = 3
_CHECKPOINTS = 12


@dataclass(frozen=True)
class Retention:
    """What the first `sizes` structures of an order retain. Random orders add a leading axis of repeats."""

    diversity: np.ndarray  # of the picked structures alone
    overlap: np.ndarray  # of all candidates, with the picked structures and the reference


@dataclass(frozen=True)
class Compression:
    selected: list[int]  # best first; the first m are the best choice of m
    sizes: np.ndarray
    picked: Retention
    random: Retention
    kept: Measure  # of the selected structures


def structure_count(size: str, available: int) -> int:
    """The number of structures meant by a count ("20"), a share below one ("0.25") or a percentage ("25%")."""
    text = size.strip()
    try:
        value = float(text.removesuffix("%"))
    except ValueError:
        value = math.nan
    is_share = text.endswith("%") or value < 1
    if not 0 < value < math.inf or not (is_share or value.is_integer()):
        raise ValueError(f"the size must be a number of structures, a share below 1 or a percentage, not {size!r}")
    share = value / 100 if text.endswith("%") else value
    count = max(1, round(share * available)) if is_share else int(value)
    if count > available:
        raise ValueError(f"cannot pick {count:,} structures from {available:,}")
    return count


def compress(
    candidates: Environments,
    count: int,
    settings: Settings,
    reference: ReferenceSet | None = None,
    seed: int = 0,
    progress: Progress = no_progress,
) -> Compression:
    """`candidates.frames` must count the structures from 0, in order. Only the random baseline uses the seed."""
    starts = np.searchsorted(candidates.frames, np.arange(candidates.frames[-1] + 2))
    available = len(starts) - 1
    if not 1 <= count <= available:
        raise ValueError(f"cannot pick {count:,} structures from {available:,}")
    cost = len(candidates) * count / available
    steps = stages(progress, [len(reference or ()), len(candidates) / available, 2 * cost] + [cost] * RANDOM_REPEATS)
    known = np.full(len(candidates), np.inf)
    if reference is not None:
        known = reference.delta_entropy(candidates, settings, steps[0])
    sizes = np.unique(np.linspace(1, count, _CHECKPOINTS).round().astype(int))

    picking = _Sums(candidates, starts, known, settings)
    own_entropy = picking.structure_entropies(steps[1])
    history = []
    for done in range(count):
        steps[2](done, count)
        alone = reference is None and done == 0
        scores = own_entropy.copy() if alone else picking.greatest_delta_entropy() + own_entropy
        scores[picking.order] = -np.inf
        picking.add([int(scores.argmax())], cancel_only(steps[2], done, count))
        if done + 1 in sizes:
            history.append(picking.retained())

    random, baseline = np.random.default_rng(seed), []
    for step in steps[3:]:
        sums, order = _Sums(candidates, starts, known, settings), random.permutation(available)
        for size in sizes:
            sums.add(order[len(sums.order) : size].tolist(), cancel_only(step, len(sums.order), count))
            baseline.append(sums.retained())
    by_chance = np.array(baseline).reshape(RANDOM_REPEATS, len(sizes), 2)
    return Compression(
        picking.order, sizes, Retention(*np.array(history).T), Retention(*by_chance.transpose(2, 0, 1)), picking.kept()
    )


class _Sums:
    """Every candidate atom's δH against the structures picked so far. A pick adds only its own terms."""

    def __init__(self, candidates: Environments, starts: np.ndarray, known: np.ndarray, settings: Settings) -> None:
        self.order: list[int] = []
        self._candidates, self._starts, self._known, self._settings = candidates, starts, known, settings
        self._against_picked = np.full(len(candidates), np.inf)

    def structure_entropies(self, progress: Progress) -> np.ndarray:
        count, bandwidth = len(self._starts) - 1, self._settings.bandwidth
        return np.array(
            [
                measure(self._atoms_of([index]), bandwidth, progress=cancel_only(progress, index, count)).entropy
                for index in range(count)
            ]
        )

    def add(self, structures: Sequence[int], progress: Progress) -> None:
        added = ReferenceSet(self._atoms_of(structures)).delta_entropy(self._candidates, self._settings, progress)
        self._against_picked = joined(self._against_picked, added)
        self.order += structures

    def greatest_delta_entropy(self) -> np.ndarray:
        return np.maximum.reduceat(joined(self._known, self._against_picked), self._starts[:-1])

    def kept(self) -> Measure:
        return Measure.from_own(self._against_picked[self._rows(self.order)])

    def retained(self) -> tuple[float, float]:
        return self.kept().diversity, float(np.mean(~is_novel(joined(self._known, self._against_picked))))

    def _rows(self, structures: Sequence[int]) -> np.ndarray:
        return np.concatenate([np.arange(self._starts[index], self._starts[index + 1]) for index in structures])

    def _atoms_of(self, structures: Sequence[int]) -> Environments:
        return self._candidates.take(self._rows(structures))
