"""The outlying atoms of one frame, joined into regions."""

import math
from dataclasses import dataclass

import numpy as np
from ase import Atoms
from scipy.spatial import KDTree

import quests_kernel as qk
from explorer.analysis.scores import FrameScore
from explorer.io import Dataset

DEFAULT_THRESHOLD = 2.0
# Unless a minimum size is given, a region needs this many atoms, or one atom with a δH that heat seldom explains.
USUAL_MIN_SIZE = 3
SEVERE_DELTA_ENTROPY = 10.0
_SHORTEST_BOND, _LONGEST_BOND = 3.0, 5.0
_BOND_SAMPLE = 500


@dataclass(frozen=True)
class Criteria:
    """What counts as an outlier. None leaves a choice to the data."""

    threshold: float = DEFAULT_THRESHOLD
    min_size: int | None = None
    bond: float | None = None  # Å

    def __post_init__(self) -> None:
        if not (math.isfinite(self.threshold) and self.threshold >= 0):
            raise ValueError(f"the threshold must be a δH of 0 or more, not {self.threshold}")
        if self.min_size is not None and self.min_size < 1:
            raise ValueError(f"the minimum size must be at least 1, not {self.min_size}")
        if self.bond is not None and not (math.isfinite(self.bond) and self.bond > 0):
            raise ValueError(f"the bond length must be a positive number, not {self.bond}")

    def describe(self, ordered: bool) -> str:
        rule = f"δH > {self.threshold:g}"
        if self.min_size is None and ordered and self.threshold < SEVERE_DELTA_ENTROPY:
            return f"{rule} on at least {USUAL_MIN_SIZE} atoms, or δH > {SEVERE_DELTA_ENTROPY:g} on any"
        return f"{rule} on at least {self.min_size} atoms" if (self.min_size or 1) > 1 else rule


@dataclass(frozen=True)
class Regions:
    """The regions of one frame. `atoms` and `labels` have an entry for each member, the rest one for each region."""

    score: FrameScore
    atoms: np.ndarray
    labels: np.ndarray
    sizes: np.ndarray
    peaks: np.ndarray

    def __len__(self) -> int:
        return len(self.sizes)

    @property
    def identities(self) -> np.ndarray:
        return self.atoms if self.score.ids is None else self.score.ids[self.atoms]


def find_regions(dataset: Dataset, score: FrameScore, criteria: Criteria, ordered: bool = True) -> Regions:
    """In unordered data the unit is the structure, so all of a frame's outlying atoms form one region."""
    mask = score.delta_entropy > criteria.threshold
    members = np.flatnonzero(mask)
    labels = np.zeros(len(members), np.int64)
    if ordered and len(members) > 1:
        atoms = dataset[score.index]
        if len(atoms) != len(score):
            raise ValueError(f"{dataset.name} has changed since frame {score.index} was scanned")
        # Plain components: a close pair, or the trail of a fast atom, has no loop to hold it together.
        labels = qk.clusters(atoms, mask, criteria.bond or linking_distance(atoms), connectivity=1)[members]
    sizes = np.bincount(labels)
    peaks = np.full(len(sizes), -np.inf)
    np.maximum.at(peaks, labels, score.delta_entropy[members])
    if criteria.min_size is None and ordered:
        kept = (sizes >= min(USUAL_MIN_SIZE, len(score))) | (peaks > SEVERE_DELTA_ENTROPY)
    else:
        kept = sizes >= (criteria.min_size or 1)
    inside = kept[labels]
    return Regions(score, members[inside], (np.cumsum(kept) - 1)[labels[inside]], sizes[kept], peaks[kept])


def linking_distance(atoms: Atoms) -> float:
    """3 Å, or more where atoms sit further apart: the atoms around a vacancy in bcc Ta are 3.3 Å from each other."""
    positions = atoms.positions
    if len(positions) > _BOND_SAMPLE:
        squared = np.square(positions - positions[len(positions) // 2]).sum(axis=1)
        positions = positions[np.argpartition(squared, _BOND_SAMPLE)[:_BOND_SAMPLE]]
    nearest = KDTree(positions).query(positions, k=2)[0][:, 1]
    return float(np.clip(1.3 * np.median(nearest), _SHORTEST_BOND, _LONGEST_BOND))
