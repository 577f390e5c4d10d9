import numpy as np
import pytest
from ase import Atoms
from ase.build import bulk, molecule
from scipy.spatial.transform import Rotation

import quests_kernel as qk
from quests_kernel._internal import descriptor_chunks, descriptors_of, neighbourhood, pieces
from tests import naive
from tests.kernel.samples import random_structure, rattled


def assert_same(found, expected):
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-5)


@pytest.mark.parametrize("seed", range(32))
def test_any_cell_matches_the_twin(seed):
    atoms = random_structure(seed)
    assert_same(qk.descriptors(atoms), naive.descriptors(atoms))


@pytest.mark.parametrize(
    ("k", "cutoff"), [(2, 5.0), (3, 2.0), (15, 3.0), (16, 5.0), (17, 12.0), (33, 5.0), (100, 5.0), (128, 8.0)]
)
def test_any_k_and_cutoff(k, cutoff):
    atoms = rattled(repeat=(1, 1, 2))
    assert_same(qk.descriptors(atoms, k, cutoff), naive.descriptors(atoms, k, cutoff))


@pytest.mark.parametrize("seed", [0, 3, 7, 15])
def test_element_blocks(seed):
    atoms, elements = random_structure(seed), [1, 6, 8, 29]
    assert_same(qk.descriptors(atoms, 12, elements=elements), naive.descriptors(atoms, 12, elements=elements))


def test_molecules_lone_atoms_and_nothing():
    assert_same(qk.descriptors(molecule("C6H6")), naive.descriptors(molecule("C6H6")))
    assert qk.descriptors(Atoms("H")).tolist() == [[0.0] * 63]
    wire = Atoms("H", cell=[1.1, 0, 0], pbc=[True, False, False])
    assert_same(qk.descriptors(wire), naive.descriptors(wire))
    assert qk.descriptors([]).shape == qk.descriptors(Atoms()).shape == (0, 63)


def test_a_close_pair_seen_from_afar():
    atoms = Atoms("H3", [(0, 0, 0), (1.7, 1.3, 0.9), (1.7, 1.3, 0.93)])
    assert_same(qk.descriptors(atoms), naive.descriptors(atoms))


@pytest.mark.parametrize("seed", range(8, 16))
def test_rotation_reflection_translation_and_permutation(seed):
    atoms, rng = random_structure(seed), np.random.default_rng(seed)
    turn, order = -Rotation.random(random_state=seed).as_matrix(), rng.permutation(len(atoms))
    moved = Atoms(positions=atoms.positions[order] @ turn + 1e4, cell=atoms.cell.array @ turn, pbc=atoms.pbc)
    assert_same(qk.descriptors(moved), qk.descriptors(atoms)[order])


@pytest.mark.parametrize("seed", [1, 3, 6, 7])
def test_supercells_repeat_the_cell(seed):
    atoms = random_structure(seed)
    repeats = np.where(atoms.pbc, 9, 1)
    assert_same(qk.descriptors(atoms.repeat(repeats)), np.tile(qk.descriptors(atoms), (repeats.prod(), 1)))


def test_an_extremely_skewed_basis_of_the_same_lattice():
    atoms = rattled()
    skewed = atoms.copy()
    skewed.cell = np.array([[1, 0, 0], [300, 1, 0], [-4000, 77, 1]]) @ atoms.cell.array
    assert_same(qk.descriptors(skewed), qk.descriptors(atoms))


@pytest.mark.parametrize("pbc", [False, True])
def test_scattered_clusters_in_a_vast_vacuum(pbc):
    cluster = rattled()
    cluster.pbc = False
    places = np.random.default_rng(0).uniform(0, 1e6, (100, 1, 3))
    atoms = Atoms(positions=(cluster.positions + places).reshape(-1, 3), cell=[1e6] * 3, pbc=pbc)
    assert_same(qk.descriptors(atoms), np.tile(qk.descriptors(cluster), (100, 1)))


def test_a_perfect_crystal_breaks_its_ties_alike():
    x = qk.descriptors(bulk("Cu", a=3.58).repeat(5))
    assert np.ptp(x, axis=0).max() < 1e-6
    assert x[0, [0, 12, 18]] == pytest.approx([0.218472, 0.066342, 0.012172], abs=1e-6)


def test_many_structures_keep_their_order():
    structures = [random_structure(seed) for seed in range(300)]
    structures[100:100] = [rattled(repeat=9), Atoms(), rattled(repeat=9, seed=1)]
    expected = np.concatenate([qk.descriptors(atoms, elements=[8, 29]) for atoms in structures])
    assert np.array_equal(qk.descriptors(structures, elements=[8, 29]), expected)


def test_a_generator_may_move_one_object():
    def run():
        atoms = rattled()
        for seed in range(3):
            atoms.positions[:] = rattled(seed=seed).positions
            yield atoms

    assert np.array_equal(qk.descriptors(run()), qk.descriptors([rattled(seed=seed) for seed in range(3)]))


def test_chunks_cover_every_atom_once():
    atoms = rattled(repeat=12)
    chunks = list(descriptor_chunks(atoms, size=2100))
    indices, rows = (np.concatenate(parts) for parts in zip(*chunks, strict=True))
    assert max(len(chunk) for chunk, _ in chunks) == 2100
    assert sorted(indices) == list(range(len(atoms)))
    assert np.array_equal(rows, qk.descriptors(atoms)[indices])


@pytest.mark.parametrize("seed", [1, 3, 7])
def test_pieces_can_be_described_on_their_own(seed):
    atoms = random_structure(seed)
    atoms = atoms.repeat(np.where(atoms.pbc, 5, 1))
    chunks = descriptor_chunks(atoms, elements=[8], size=len(atoms) // 5)
    for (indices, positions, count), (own, rows) in zip(pieces(atoms, size=len(atoms) // 5), chunks, strict=True):
        piece = Atoms(numbers=atoms.numbers[indices], positions=positions)
        assert indices[:count].tolist() == own.tolist()
        assert_same(descriptors_of(piece, np.arange(count), elements=[8]), rows)
    assert np.array_equal(descriptors_of(atoms, np.array([7, 2, 7])), qk.descriptors(atoms)[[7, 2, 7]])


@pytest.mark.parametrize("seed", [0, 5, 7])
def test_neighbourhood(seed):
    atoms = random_structure(seed)
    indices, vectors = neighbourhood(atoms, 1, 20, 5.0)
    expected_indices, expected_vectors = naive.neighbours(atoms, 1, 5.0)
    assert indices.tolist() == expected_indices[:20].tolist()
    assert_same(np.linalg.norm(vectors, axis=1), np.linalg.norm(expected_vectors[:20], axis=1))
