"""Why an atom is novel: its environment beside the most similar one in the reference."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from ase import Atoms

from explorer.analysis.environments import Environments, describe_structures, prepare
from explorer.analysis.outliers.alignment import rotation_onto
from explorer.analysis.outliers.cutouts import cut_out
from explorer.analysis.outliers.difference import Difference, largest_difference
from explorer.analysis.reference import ReferenceSet
from explorer.analysis.scan import Scanner
from explorer.analysis.scores import FrameScore
from explorer.analysis.settings import Settings
from explorer.analysis.species import species_name, species_of
from explorer.analysis.words import with_id
from explorer.io import Dataset


@dataclass(frozen=True)
class Site:
    """An atom and all its neighbours within the cutoff, nearest first, as the descriptor saw them."""

    file: str
    frame: int  # in that file
    atom: int
    id: int | None
    species: int
    neighbours: np.ndarray  # indices in the frame
    neighbour_species: np.ndarray
    vectors: np.ndarray  # Å
    descriptor: np.ndarray

    @property
    def name(self) -> str:
        return f"atom {with_id(self.atom, self.id)}"

    @property
    def address(self) -> str:
        return f"{self.file}, frame {self.frame}, {self.name}"


@dataclass(frozen=True)
class Explanation:
    frame: int
    delta_entropy: float
    site: Site
    match: Site | None  # turned to face the same way; None if the reference lacks the element
    distance: float  # between the two descriptors, 1/Å
    difference: Difference
    settings: Settings
    elements: tuple[int, ...]  # whose blocks follow the plain descriptor


def explain(scanner: Scanner, score: FrameScore, atom: int) -> Explanation:
    if not 0 <= atom < len(score):
        raise ValueError(f"frame {score.index} has no atom {atom}")
    settings = scanner.settings
    site, own = _site(scanner.dataset, score.index, atom, settings)
    value = float(score.delta_entropy[atom])
    distance, row, reference = _nearest(own, (scanner.reference, *scanner.additions[: score.additions]))
    if row < 0:
        lacking = Difference(f"The reference holds no {species_name(site.species)} at all.")
        return Explanation(score.index, value, site, None, distance, lacking, settings, own.elements)
    if reference.dataset is None:
        raise ValueError("the reference holds descriptors only, so its structures cannot be shown")
    known = reference.environments.take(slice(row, row + 1))
    match, _ = _site(reference.dataset, int(known.frames[0]), int(known.atoms[0]), settings)
    elements = tuple(sorted({*own.elements, *known.elements}))
    site = replace(site, descriptor=own.blocks(elements)[0])
    turned = match.vectors @ rotation_onto(match.vectors, site.vectors)
    match = replace(match, descriptor=known.blocks(elements)[0], vectors=turned)
    difference = largest_difference(site, match, settings, elements)
    return Explanation(score.index, value, site, match, distance, difference, settings, elements)


def history(scores: Iterable[FrameScore], origin: FrameScore, atom: int) -> tuple[np.ndarray, np.ndarray]:
    """The frames scanned, and in each the δH of the atom that is `atom` in `origin`; NaN where it is absent."""
    ordered = sorted(scores, key=lambda score: score.index)
    values = np.full(len(ordered), np.nan)
    for place, score in enumerate(ordered):
        if origin.ids is None or score.ids is None or score.ids is origin.ids:
            # Without ids, an index names the same atom only while no atom comes or goes.
            found = [atom] if len(score) == len(origin) else []
        else:
            found = np.flatnonzero(score.ids == origin.ids[atom]).tolist()
        if found:
            values[place] = score.delta_entropy[found[0]]
    return np.array([score.index for score in ordered]), values


def _nearest(own: Environments, references: Iterable[ReferenceSet]) -> tuple[float, int, ReferenceSet]:
    found = [(reference, *reference.nearest(own)) for reference in references]
    reference, rows, distances = min(found, key=lambda entry: entry[2][0])
    return float(distances[0]), int(rows[0]), reference


def _site(dataset: Dataset, frame: int, atom: int, settings: Settings) -> tuple[Site, Environments]:
    """Described from a cut-out, so that one atom of a huge frame costs no more than one of a small frame."""
    atoms = dataset[frame]
    cluster = cut_out(prepare(atoms, settings), atom, settings.cutoff)
    rows = cluster.arrays["source_atom"]
    species = species_of(atoms)[rows]
    bare = Atoms(numbers=species, positions=cluster.positions)
    own = describe_structures([bare], replace(settings, volume=None))[0].take(slice(0, 1))
    path, place = dataset.origin(frame)
    site = Site(
        file=Path(path).name if path else dataset.name,
        frame=place,
        atom=atom,
        id=atoms.arrays["id"][atom].item() if "id" in atoms.arrays else None,
        species=int(species[0]),
        neighbours=rows[1:],
        neighbour_species=species[1:],
        vectors=cluster.positions[1:],
        descriptor=own.descriptors[0],
    )
    return site, own
