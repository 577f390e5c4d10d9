"""Colours for the clusters of one frame."""

import numpy as np
from ase import Atoms

from explorer.analysis.drawing.appearance import Painting
from explorer.analysis.nucleation.clustering import ClusterSettings, cluster_sizes, label_clusters
from explorer.analysis.scores import FrameScore
from explorer.analysis.words import counted
from explorer.scene.colours import CATEGORIES, PENDING, rgb
from explorer.scene.model import Legend


def paint_clusters(
    atoms: Atoms, score: FrameScore, novel: bool, bond: float, connectivity: int, least: int
) -> Painting:
    """Clusters of the novel or of the known atoms; those under `least` atoms stay grey."""
    labels = label_clusters(atoms, score.delta_entropy, ClusterSettings(bond=bond, connectivity=connectivity), novel)
    sizes = cluster_sizes(labels)
    count = int(np.count_nonzero(sizes >= least))
    member = (labels >= 0) & (labels < count)
    palette = np.array([rgb(colour) for colour in CATEGORIES])
    kind = "novel" if novel else "known"
    caption = f"no cluster of {least} or more {kind} atoms"
    if count:
        caption = f"{counted(count, 'cluster')} of {least} or more {kind} atoms, the largest of {sizes[0]:,}"
    return Painting(
        lambda rows: np.where(member[rows, None], palette[labels[rows] % len(palette)], rgb(PENDING)),
        member.astype(np.float32),
        Legend("one colour a cluster"),
        caption,
        lambda atom: f"cluster {labels[atom]} of {sizes[labels[atom]]:,} atoms" if member[atom] else "",
    )
