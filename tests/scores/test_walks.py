"""The rates of short walks, beside their formulas on dense arrays."""

import networkx as nx
import numpy as np
import pytest
from drawn import network_of
from numpy.testing import assert_allclose

from nx_exposure.inference import tuning
from nx_exposure.inference.observations import observe
from nx_exposure.scores.walks import walk_rates


def dense_walks(A, directed=False):
    walks = walk_rates(observe(network_of(A, directed), "auto", "auto"), 0)
    return [(left @ right.T).toarray() for left, right in walks]


def test_each_link_is_shared_among_the_common_neighbours_of_its_ends():
    A = nx.to_numpy_array(nx.powerlaw_cluster_graph(40, 3, 0.7, seed=0))
    allocation = A / A.sum(axis=1)
    share = A / (allocation @ A + 1e-100)
    held = (share @ A) * allocation + tuning.NEIGHBOUR_PSEUDO_COUNT * A
    assert_allclose(dense_walks(A)[0], held / held.sum(axis=0) @ held.T, rtol=1e-6)


def test_with_no_triangle_that_is_resource_allocation():
    G = nx.convert_node_labels_to_integers(nx.hexagonal_lattice_graph(3, 3))
    i, j, expected = map(list, zip(*nx.resource_allocation_index(G), strict=True))
    found = dense_walks(nx.to_numpy_array(G))[0][i, j]
    assert_allclose(found / tuning.NEIGHBOUR_PSEUDO_COUNT, expected, rtol=1e-6)


@pytest.mark.parametrize("directed", [False, True])
def test_walks_through_groups_expect_each_nodes_own_links(directed, monkeypatch):
    monkeypatch.setattr(tuning, "WALK_PRUNING", 0.0)
    A = np.pad(nx.to_numpy_array(nx.powerlaw_cluster_graph(40, 3, 0.7, seed=0)), (1, 0))
    _, by_group = dense_walks(A, directed)
    assert_allclose(by_group.sum(axis=1), A.sum(axis=1), rtol=1e-6)
