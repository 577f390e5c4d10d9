"""Descriptors of whole datasets, with the frame and atom that each row came from."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from ase import Atoms

import quests_kernel as qk
from explorer.analysis.memory import MemoryCache
from explorer.analysis.progress import Progress, no_progress
from explorer.analysis.settings import Settings
from explorer.analysis.species import species_of
from explorer.io import Dataset, DatasetError
from quests_kernel._internal import CHUNK_ATOMS, descriptor_chunks, descriptors_of

# Small frames go to the kernel together until they hold this many atoms.
BATCH_ATOMS = 4096
# Shared by all tabs and keyed by content, so a new bandwidth or reference costs no descriptors.
DESCRIPTOR_CACHE: MemoryCache["Environments"] = MemoryCache(budget=512 * 2**20)


@dataclass(frozen=True)
class Environments:
    """One row for each atom."""

    descriptors: np.ndarray
    species: np.ndarray
    frames: np.ndarray
    atoms: np.ndarray
    elements: tuple[int, ...] = ()  # whose blocks follow the plain descriptor; empty unless element-aware

    def __len__(self) -> int:
        return len(self.descriptors)

    def take(self, rows: np.ndarray | slice) -> "Environments":
        return Environments(
            self.descriptors[rows], self.species[rows], self.frames[rows], self.atoms[rows], self.elements
        )

    def groups(self) -> Iterator[tuple[int, np.ndarray | slice]]:
        """The sets of rows that may be compared with each other: one for each element, or all together."""
        if not self.elements:
            yield 0, slice(None)
            return
        for species in np.unique(self.species):
            yield int(species), np.flatnonzero(self.species == species)

    def blocks(self, elements: Sequence[int]) -> np.ndarray:
        """The descriptors laid out for another list of elements; an absent element's block is zero."""
        if tuple(elements) == self.elements:
            return self.descriptors
        own = self.descriptors.reshape(len(self), 1 + len(self.elements), self.block_width)
        result = np.zeros((len(self), 1 + len(elements), self.block_width), own.dtype)
        result[:, 0] = own[:, 0]
        for place, element in enumerate(elements, start=1):
            if element in self.elements:
                result[:, place] = own[:, 1 + self.elements.index(element)]
        return result.reshape(len(self), (1 + len(elements)) * self.block_width)

    @property
    def block_width(self) -> int:
        return self.descriptors.shape[1] // (1 + len(self.elements))

    @staticmethod
    def join(parts: Sequence["Environments"]) -> "Environments":
        if len(parts) == 1:
            return parts[0]
        elements = tuple(sorted({element for part in parts for element in part.elements}))
        return Environments(
            np.concatenate([part.blocks(elements) for part in parts]),
            np.concatenate([part.species for part in parts]),
            np.concatenate([part.frames for part in parts]),
            np.concatenate([part.atoms for part in parts]),
            elements,
        )


def describe(
    dataset: Dataset, settings: Settings, frames: Sequence[int] | None = None, progress: Progress = no_progress
) -> Environments:
    """The environments of the given frames (all by default), in order. A bad frame raises DatasetError."""
    frames = range(len(dataset)) if frames is None else frames
    if len(frames) == 0:
        raise ValueError(f"no frames of {dataset.name} were chosen")
    parts: list[Environments] = []
    batch: dict[int, Atoms] = {}
    waiting = 0
    for done, index in enumerate(frames):
        progress(done, len(frames))
        if index in batch:
            parts += describe_batch(dataset, batch, settings)
            batch, waiting = {}, 0
        batch[index] = dataset[index]
        waiting += len(batch[index])
        if waiting >= BATCH_ATOMS or done == len(frames) - 1:
            parts += describe_batch(dataset, batch, settings)
            batch, waiting = {}, 0
    return Environments.join(parts)


def describe_batch(dataset: Dataset, batch: dict[int, Atoms], settings: Settings) -> list[Environments]:
    """The environments of each frame of the batch, from the cache or from one call of the kernel."""
    keys = {index: (dataset.fingerprint(index), settings.descriptor_key) for index in batch}
    found = {index: hit for index in batch if (hit := DESCRIPTOR_CACHE.get(keys[index])) is not None}
    missing = [index for index in batch if index not in found]
    try:
        made = describe_structures([batch[index] for index in missing], settings)
    except ValueError as error:
        if len(missing) > 1:
            for index in missing:  # alone, the frame at fault is named
                describe_batch(dataset, {index: batch[index]}, settings)
        raise frame_error(dataset, missing[0], error) from error
    for index, part in zip(missing, made, strict=True):
        found[index] = part
        DESCRIPTOR_CACHE.put(keys[index], part, part.descriptors.nbytes + 10 * len(part) + 1024)
    return [replace(found[index], frames=np.full(len(found[index]), index, np.int32)) for index in batch]


def describe_structures(structures: Sequence[Atoms], settings: Settings) -> list[Environments]:
    """The environments of each structure; `frames` counts the structures."""
    if not structures:
        return []
    prepared = [prepare(atoms, settings) for atoms in structures]
    elements = elements_of(prepared, settings)
    rows = qk.descriptors(
        prepared[0] if len(prepared) == 1 else prepared, k=settings.k, cutoff=settings.cutoff, elements=elements or None
    )
    pieces = np.split(rows, np.cumsum([len(atoms) for atoms in prepared])[:-1])
    return [
        Environments(
            piece.copy() if len(pieces) > 1 else piece,  # a view would keep the whole batch alive in the cache
            species_of(atoms),
            np.full(len(atoms), index, np.int32),
            np.arange(len(atoms), dtype=np.int32),
            elements,
        )
        for index, (atoms, piece) in enumerate(zip(structures, pieces, strict=True))
    ]


def describe_in_chunks(atoms: Atoms, settings: Settings, size: int = CHUNK_ATOMS) -> Iterator[Environments]:
    """A frame too large to hold as descriptors, a piece at a time and in no particular order."""
    prepared = prepare(atoms, settings)
    elements = elements_of([prepared], settings)
    species = species_of(atoms)
    for rows, descriptors in descriptor_chunks(prepared, settings.k, settings.cutoff, elements or None, size):
        yield Environments(descriptors, species[rows], np.zeros(len(rows), np.int32), rows, elements)


def describe_atoms(
    atoms: Atoms, rows: np.ndarray, settings: Settings, elements: tuple[int, ...] | None = None
) -> Environments:
    """Only some atoms of a frame; with blocks for `elements`, or else for the frame's own."""
    prepared = prepare(atoms, settings)
    elements = elements_of([prepared], settings) if elements is None else elements
    descriptors = descriptors_of(prepared, rows, settings.k, settings.cutoff, elements or None)
    return Environments(descriptors, species_of(atoms)[rows], np.zeros(len(rows), np.int32), rows, elements)


def prepare(atoms: Atoms, settings: Settings) -> Atoms:
    """The structure as the kernel should see it: scaled, and with numeric types standing in for unknown elements."""
    if settings.volume is None and not settings.by_element:
        return atoms
    scale = 1.0 if settings.volume is None else (settings.volume / volume_per_atom(atoms)) ** (1 / 3)
    return Atoms(
        numbers=species_of(atoms), positions=atoms.positions * scale, cell=atoms.cell.array * scale, pbc=atoms.pbc
    )


def volume_per_atom(atoms: Atoms) -> float:
    if not atoms.pbc.all() or len(atoms) == 0:
        raise ValueError("only a structure that is periodic in all three directions has a volume per atom")
    return float(atoms.cell.volume / len(atoms))


def frame_error(dataset: Dataset, index: int, cause: Exception) -> DatasetError:
    return cause if isinstance(cause, DatasetError) else DatasetError(f"{dataset.name}, frame {index}: {cause}")


def elements_of(prepared: Sequence[Atoms], settings: Settings) -> tuple[int, ...]:
    if not settings.by_element:
        return ()
    return tuple(int(number) for number in np.unique(np.concatenate([atoms.numbers for atoms in prepared])))
