"""The largest difference between two environments, in plain words."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial.distance import pdist, squareform

from explorer.analysis.settings import Settings
from explorer.analysis.species import species_name
from explorer.analysis.words import counted

if TYPE_CHECKING:
    from explorer.analysis.outliers.explanation import Site

_MATCH = "the closest reference environment"
# Descriptors closer than this share of the bandwidth differ by rounding only.
_SAME = 0.01


@dataclass(frozen=True)
class Difference:
    sentence: str
    component: int | None = None  # of the descriptor
    # The neighbours that the sentence speaks of, as places in each site's list.
    own_neighbours: tuple[int, ...] = ()
    match_neighbours: tuple[int, ...] = ()


def largest_difference(site: Site, match: Site, settings: Settings, elements: tuple[int, ...]) -> Difference:
    gaps = site.descriptor - match.descriptor
    if np.linalg.norm(gaps) < _SAME * settings.bandwidth:
        return Difference("The reference holds this very environment.")
    component = int(np.abs(gaps).argmax())
    block, place = divmod(component, 2 * settings.k - 1)
    element = elements[block - 1] if block else None
    own, other = (_in_range(each, element, settings.k) for each in (site, match))
    noun = "neighbour" if element is None else f"{species_name(element)} neighbour"
    if place < settings.k:
        sentence = _radial(site.vectors[own], match.vectors[other], place, noun, settings.cutoff)
        return Difference(sentence, component, *(tuple(rows[place : place + 1].tolist()) for rows in (own, other)))
    sentence = _angular(site.vectors[own], match.vectors[other], place - settings.k, noun, gaps[component] > 0)
    return Difference(sentence, component)


def _in_range(site: Site, element: int | None, k: int) -> np.ndarray:
    """The neighbours that enter one block of the descriptor."""
    return (np.arange(len(site.vectors)) if element is None else np.flatnonzero(site.neighbour_species == element))[:k]


def _radial(own: np.ndarray, other: np.ndarray, place: int, noun: str, cutoff: float) -> str:
    here, there = (np.linalg.norm(vectors, axis=1) for vectors in (own, other))
    which = _nth_nearest(place)
    if place >= len(here):
        count = f"only {counted(len(here), noun)}" if len(here) else f"no {noun}"
        return f"It has {count} within {cutoff:g} Å, where {_MATCH} has its {which} at {there[place]:.2f} Å."
    start = f"Its {which} {noun} is at {here[place]:.2f} Å, where {_MATCH} has"
    if place >= len(there):
        return f"{start} {f'only {len(there)}' if len(there) else 'none'} within {cutoff:g} Å."
    return f"{start} {there[place]:.2f} Å."


def _angular(own: np.ndarray, other: np.ndarray, place: int, noun: str, tighter: bool) -> str:
    if min(len(own), len(other)) < place + 2:
        return f"It has {counted(len(own), noun)} in range, where {_MATCH} has {len(other)}."
    start = f"Its {noun}s are packed more {'tightly' if tighter else 'loosely'} than in {_MATCH}"
    here, there = (np.sort(squareform(pdist(vectors)), axis=1)[:, place + 1] for vectors in (own, other))
    if place == 0 and tighter and here.min() < 0.9 * there.min():
        return f"{start}: two of them are {here.min():.2f} Å apart, against {there.min():.2f} Å."
    # The descriptor weighs distances, so a plain mean is quoted only where it tells the same story.
    if (here.mean() < there.mean()) == tighter and abs(here.mean() - there.mean()) >= 0.01:
        return (
            f"{start}: from each to the {_nth_nearest(place)} of the others is {here.mean():.2f} Å on average, "
            f"against {there.mean():.2f} Å."
        )
    return f"{start}."


def _nth_nearest(place: int) -> str:
    number = place + 1
    ending = "th" if 10 < number % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return "nearest" if number == 1 else f"{number}{ending} nearest"
