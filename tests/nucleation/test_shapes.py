import numpy as np
import pytest
from ase import Atoms
from ase.build import bulk
from ase.geometry import get_distances

from explorer.analysis.nucleation.clustering import ClusterSettings, label_clusters
from explorer.analysis.nucleation.shapes import centred_positions, cluster_shapes
from explorer.analysis.nucleation.tracking import Tracker


def shapes_of(atoms, mask, min_size=1):
    labels = label_clusters(atoms, np.where(mask, -1.0, 1.0), ClusterSettings())
    return cluster_shapes(atoms, labels, 3.0, min_size)


def distances(atoms, point):
    return get_distances([point], atoms.positions, atoms.cell, atoms.pbc)[1][0]


@pytest.mark.parametrize("atoms", [bulk("Cu", cubic=True).repeat(10), bulk("Cu").repeat(15)], ids=["cubic", "skewed"])
def test_a_sphere_on_a_corner_is_made_whole_and_centred(atoms):
    from_corner = distances(atoms, (0, 0, 0))
    inside = from_corner < 10
    shapes = shapes_of(atoms, inside)
    assert shapes.sizes.tolist() == [inside.sum()]
    assert shapes.gyration_radii[0] == pytest.approx(np.sqrt(np.mean(from_corner[inside] ** 2)))
    assert shapes.compactness[0] == pytest.approx(1, abs=0.02)
    moved = centred_positions(atoms, shapes, shapes.centres[0])
    middle = atoms.cell.array.sum(axis=0) / 2
    assert np.linalg.norm(moved[inside] - middle, axis=1) == pytest.approx(from_corner[inside])
    assert np.abs(atoms.cell.scaled_positions(moved) - 0.5).max() < 0.5 + 1e-9


def test_compactness_tells_two_spheres_from_one_even_if_they_outreach_half_the_cell():
    atoms = bulk("Cu", cubic=True).repeat((12, 7, 7))
    shapes = shapes_of(atoms, (distances(atoms, (0, 0, 0)) < 9) | (distances(atoms, (16.5, 0, 0)) < 9))
    assert len(shapes) == 1 and not shapes.spanning[0]
    assert shapes.compactness[0] == pytest.approx(0.79, abs=0.03)


def test_a_slab_through_the_cell_is_measured_within_one_cell_and_centred():
    atoms = bulk("Cu", cubic=True).repeat(6)
    slab = (atoms.positions[:, 2] < 3) | (atoms.positions[:, 2] > 19)
    shapes = shapes_of(atoms, slab)
    assert shapes.spanning.tolist() == [True]
    assert shapes.gyration_radii[0] == pytest.approx(atoms.cell[0, 0] / np.sqrt(6), rel=0.04)
    heights = centred_positions(atoms, shapes, shapes.centres[0])[slab, 2]
    assert heights.mean() == pytest.approx(atoms.cell[2, 2] / 2) and np.ptp(heights) < 4


def test_no_cell_and_no_cluster():
    atoms = Atoms("Cu4", [(0, 0, 0), (2.5, 0, 0), (1, 2, 0), (30, 0, 0)])
    shapes = shapes_of(atoms, [True] * 4, min_size=2)
    assert shapes.labels.tolist() == [0, 0, 0, -1]
    assert centred_positions(atoms, shapes, shapes.centres[0]) == pytest.approx(atoms.positions)
    assert len(shapes_of(atoms, [False] * 4)) == 0


def labels_of(*clusters):
    labels = np.full(100, -1)
    for label, members in enumerate(clusters):
        labels[list(members)] = label
    return labels


def test_tracks_survive_overtaking_shuffling_a_gap_and_a_merger():
    tracker, ids = Tracker(), np.arange(100) + 500
    assert tracker.follow(labels_of(range(10), range(50, 55)), ids).tolist() == [0, 1]
    order = np.random.default_rng(0).permutation(100)
    assert tracker.follow(labels_of(range(50, 70), range(8))[order], ids[order]).tolist() == [1, 0]
    assert tracker.follow(labels_of(range(50, 70), range(90, 95)), ids).tolist() == [1, 2]
    assert tracker.follow(labels_of(range(50, 70), range(8)), ids).tolist() == [1, 0]
    assert tracker.follow(labels_of(range(70)), ids).tolist() == [1]
    assert tracker.follow(labels_of(), ids).tolist() == []
