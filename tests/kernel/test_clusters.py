import networkx as nx
import numpy as np
import pytest
from ase import Atoms
from ase.neighborlist import neighbor_list

import quests_kernel as qk
from quests_kernel._internal import bonds
from tests.kernel.samples import random_structure


def random_graph(seed):
    """Near percolation, so that there are bridges, rings and lone atoms; some cells are narrower than a bond."""
    rng = np.random.default_rng(seed)
    cell = np.diag(rng.uniform(2.5, 30, 3)) + np.tril(rng.uniform(-2, 2, (3, 3)), -1)
    count = max(4, int(np.linalg.det(cell) * rng.uniform(0.025, 0.06)))
    atoms = Atoms(scaled_positions=rng.random((count, 3)), cell=cell, pbc=rng.random(3) < 0.8)
    return atoms, rng.random(count) < 0.7


@pytest.mark.parametrize("seed", range(25))
def test_clusters_equal_networkx(seed):
    atoms, mask = random_graph(seed)
    graph = nx.Graph()
    graph.add_nodes_from(np.flatnonzero(mask).tolist())
    pairs = np.transpose(neighbor_list("ij", atoms, 3.0)).tolist()
    graph.add_edges_from((i, j) for i, j in pairs if i != j and mask[i] and mask[j])
    for connectivity, groups in ((1, nx.connected_components(graph)), (2, nx.k_edge_components(graph, 2))):
        expected = np.full(len(atoms), -1)
        for label, group in enumerate(sorted(groups, key=lambda group: (-len(group), min(group)))):
            expected[list(group)] = label
        assert qk.clusters(atoms, mask, connectivity=connectivity).tolist() == expected.tolist()


def test_a_long_chain_is_all_bridges_until_it_closes():
    n = 100_000
    chain = Atoms(positions=np.arange(n)[:, None] * [3.0, 0, 0], cell=[3 * n, 0, 0])
    mask = np.ones(n, bool)
    assert qk.clusters(chain, mask).tolist() == list(range(n))
    assert not qk.clusters(chain, mask, connectivity=1).any()
    chain.pbc = [True, False, False]
    assert not qk.clusters(chain, mask).any()


def test_an_empty_mask():
    atoms = random_structure(7)
    assert qk.clusters(atoms, np.zeros(len(atoms), bool)).tolist() == [-1] * len(atoms)


@pytest.mark.parametrize("seed", range(3))
def test_bonds_equal_ase(seed):
    atoms, mask = random_graph(seed)

    def listed(i, j, vectors):
        return sorted(map(tuple, np.column_stack([i, j, vectors.round(6)])[(i < j) & mask[i] & mask[j]]))

    assert listed(*bonds(atoms, mask, 3.0)) == listed(*neighbor_list("ijD", atoms, 3.0)) != []
