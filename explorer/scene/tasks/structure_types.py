"""OVITO's adaptive common neighbour analysis."""

import numpy as np
from ovito.data import DataCollection
from ovito.modifiers import CommonNeighborAnalysisModifier


def count_crystalline(positions: np.ndarray, cell: np.ndarray, pbc: tuple[bool, bool, bool]) -> int:
    """Atoms in fcc, hcp or bcc surroundings. Icosahedral ones belong to the liquid."""
    data = DataCollection()
    data.create_cell(np.c_[cell.T, np.zeros(3)], pbc=pbc)
    data.create_particles(count=len(positions)).create_property("Position", data=positions)
    data.apply(CommonNeighborAnalysisModifier(mode=CommonNeighborAnalysisModifier.Mode.AdaptiveCutoff))
    return sum(int(data.attributes[f"CommonNeighborAnalysis.counts.{name}"]) for name in ("FCC", "HCP", "BCC"))
