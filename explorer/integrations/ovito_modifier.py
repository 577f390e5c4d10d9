"""δH as a modifier of any OVITO pipeline. It runs in the user's own OVITO process, never in the app's server."""

from typing import Any

import numpy as np
from ase import Atoms
from ase.data import atomic_numbers
from ovito.pipeline import ModifierInterface
from traits import api as traits

from explorer.analysis.reference import ReferenceSet
from explorer.analysis.settings import Settings
from explorer.integrations.structures import as_dataset, pack_reference, score


class DeltaEntropyModifier(ModifierInterface):
    """Adds the particle property `dH` and the attributes `DeltaEntropy.worst` and `DeltaEntropy.novel_share`.

    `reference` is a path, ase.Atoms or several of them. The pipeline's lengths must be in Å.
    """

    reference = traits.Any()
    k = traits.Range(2, 128, 32, label="Neighbours")
    cutoff = traits.Range(0.0, None, 5.0, exclude_low=True, label="Cutoff (Å)")
    h = traits.Range(0.0, None, 0.015, exclude_low=True, label="Bandwidth (1/Å)")
    by_element = traits.Bool(False, label="Element-aware descriptor")

    def modify(self, data: Any, **context: Any) -> None:
        if data.particles is None:
            raise ValueError("δH needs particles, and the pipeline has none here")
        settings = Settings(self.k, self.cutoff, self.h, self.by_element)
        values = score(_atoms_of(data), self._packed_reference(settings), settings)
        data.particles_.create_property("dH", data=values, dtype=float)
        if len(values):
            data.attributes["DeltaEntropy.worst"] = float(values.max())
            data.attributes["DeltaEntropy.novel_share"] = float(np.mean(values > 0))

    def _packed_reference(self, settings: Settings) -> ReferenceSet:
        """Kept from frame to frame, and across changes of h."""
        if self.reference is None:
            raise ValueError("the δH modifier needs a reference: a path, ase.Atoms or several of them")
        # Not a trait: setting one would make OVITO evaluate the pipeline again.
        kept = self.__dict__.setdefault("_kept", {})
        if kept.get("given") is not self.reference:
            kept.update(dataset=as_dataset(self.reference, "reference"), given=self.reference, key=None)
        if kept["key"] != settings.descriptor_key:
            kept.update(packed=pack_reference(kept["dataset"], settings), key=settings.descriptor_key)
        return kept["packed"]


def _atoms_of(data: Any) -> Atoms:
    atoms = Atoms(positions=np.array(data.particles.positions, float).reshape(-1, 3))
    if data.cell is not None:
        atoms.cell = np.array(data.cell)[:, :3].T
        atoms.pbc = data.cell.pbc
        atoms.pbc[2] &= not data.cell.is2D
    if (types := data.particles.particle_types) is not None:
        atoms.arrays["type"] = np.array(types, int)
        for kind in types.types:
            atoms.numbers[atoms.arrays["type"] == kind.id] = atomic_numbers.get(kind.name, 0)
    return atoms
