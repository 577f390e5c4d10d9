"""The clusters of one frame, from its δH."""

import math
from dataclasses import dataclass

import numpy as np
from ase import Atoms

import quests_kernel as qk

# Far beyond any first shell, and the number of links grows with its cube.
LONGEST_BOND = 10.0


@dataclass(frozen=True)
class ClusterSettings:
    threshold: float = 0.0  # nats; an atom up to this δH is solid-like
    bond: float = 3.0  # Å
    connectivity: int = 2

    def __post_init__(self) -> None:
        if not math.isfinite(self.threshold):
            raise ValueError(f"the threshold must be a finite number, not {self.threshold}")
        if not 0 < self.bond <= LONGEST_BOND:
            raise ValueError(f"the link distance must be above 0 and at most {LONGEST_BOND:g} Å, not {self.bond}")
        if self.connectivity not in (1, 2):
            raise ValueError(f"the connectivity must be 1 or 2, not {self.connectivity}")


def label_clusters(
    atoms: Atoms, delta_entropy: np.ndarray, settings: ClusterSettings, novel: bool = False
) -> np.ndarray:
    """Each atom's cluster among the solid-like (or else the novel) atoms: 0 is the largest, -1 is none."""
    mask = delta_entropy > settings.threshold if novel else delta_entropy <= settings.threshold
    return qk.clusters(atoms, mask, settings.bond, settings.connectivity).astype(np.int32)


def cluster_sizes(labels: np.ndarray) -> np.ndarray:
    """Largest first."""
    return np.bincount(labels[labels >= 0])
