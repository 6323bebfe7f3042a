"""The Louvain kernels, beside dense products and the gain that they are meant to raise."""

import networkx as nx
import numpy as np
import pytest
from drawn import dense_pairs, generators, same, symmetric
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.csgraph import connected_components

from nx_exposure.kernels import louvain as kernel

sizes, densities = st.integers(1, 40), st.sampled_from([0, 0.1, 0.5, 1])


def graph_of(A):
    i, j = np.nonzero(A)
    return np.searchsorted(i, np.arange(len(A) + 1)), j.astype(np.int32), A[i, j].astype("f4")


def draw(rng, n, density, least=1):
    """Whole weights, whose sums are exact; and groups that are numbered without gaps."""
    A = symmetric(rng.integers(least, 5, (n, n)) * (rng.random((n, n)) < density)) + 0.0
    labels = np.unique(rng.integers(rng.integers(n) + 1, size=n), return_inverse=True)[1]
    return A, labels.astype(np.int32)


def modularity_sizes(A):
    degree = np.abs(A).sum(axis=1)
    return degree / np.sqrt(degree.sum() + 1e-9)


def gain(A, size, labels):
    return np.triu((A - np.outer(size, size)) * same(labels), 1).sum()


@given(generators, sizes, densities)
def test_contraction_sums_the_weights_between_groups(rng, n, density):
    A, labels = draw(rng, n, density, least=-2)
    members, found = np.eye(labels.max() + 1)[labels], kernel.contract(graph_of(A), labels)
    assert_array_equal(dense_pairs(found, found[2]), symmetric(members.T @ A @ members))


@given(generators, sizes, densities)
def test_what_lies_within_groups_is_a_mask_of_the_matrix(rng, n, density):
    A, labels = draw(rng, n, density, least=-2)
    within = A * same(labels)
    assert_array_equal(kernel.weight_within(graph_of(A), labels), within.sum(axis=1))
    found = kernel.confine(graph_of(A), labels)
    assert_array_equal(dense_pairs(found, found[2]), within)
    pieces = connected_components(within != 0)[1]
    assert_array_equal(kernel.connected_pieces(graph_of(A), labels), pieces)


@given(generators, sizes, densities, st.sampled_from([0, 2.5, 99]), st.sampled_from([0.21, 2]))
def test_a_node_keeps_its_own_group_and_those_with_enough_weight(rng, n, density, least, share):
    A, labels = draw(rng, n, density)
    own = np.eye(labels.max() + 1)[labels]
    sums = A @ own
    bar = np.maximum(np.minimum(least, share * A.sum(axis=1)), 0.051 * A.sum(axis=1))
    kept = (own > 0) | (sums > 0) & (sums >= bar[:, None])
    start, column, value = kernel.weight_by_group(graph_of(A), labels, least, share, 0.051)
    assert_array_equal(np.diff(start), kept.sum(axis=1))
    assert_array_equal(column, kept.nonzero()[1])
    assert_allclose(value, sums[kept], atol=1e-20)


@pytest.mark.parametrize("least", [1, -2], ids=["positive", "signed"])
@given(generators, sizes, densities)
def test_moves_never_lose_and_end_where_no_move_to_a_neighbour_gains(least, rng, n, density):
    A, labels = draw(rng, n, density, least)
    size, before = modularity_sizes(A), None
    while before is None or (same(before) != same(labels)).any():
        before, labels = labels, kernel.move_nodes(graph_of(A), size, rng.integers(99), labels)
        assert gain(A, size, labels) >= gain(A, size, before) - 1e-9
    own = np.eye(labels.max() + 1)[labels]
    assert own.any(axis=0).all()
    gains = symmetric(A - np.outer(size, size)) @ own
    best = np.where(A @ own > 0, gains, 0).max(axis=1)
    assert (gains[np.arange(n), labels] >= best - 1e-3).all()


@given(generators, sizes, densities)
def test_a_run_from_given_groups_gains_on_them(rng, n, density):
    A, labels = draw(rng, n, density, least=-2)
    size, given = modularity_sizes(A), labels.copy()
    found = kernel.louvain(graph_of(A), size, 0, labels)
    assert gain(A, size, found) >= gain(A, size, labels) - 1e-9
    assert_array_equal(labels, given)


@pytest.mark.parametrize(
    "G",
    [nx.les_miserables_graph(), nx.grid_2d_graph(12, 12), nx.barabasi_albert_graph(300, 3, seed=0)],
    ids=["weighted", "grid", "hubs"],
)
def test_runs_reach_the_modularity_of_networkx(G):
    A = nx.to_numpy_array(G)
    size, seeds = modularity_sizes(A), range(5)
    ours = [gain(A, size, kernel.louvain(graph_of(A), size, seed)) for seed in seeds]
    ours = (2 * np.mean(ours) - size @ size) / A.sum()
    found = (nx.community.louvain_communities(G, seed=seed) for seed in seeds)
    assert ours > np.mean([nx.community.modularity(G, groups) for groups in found]) - 0.01


def test_the_seed_alone_decides_a_run():
    A = nx.to_numpy_array(nx.grid_2d_graph(12, 12))
    first, again, other = (kernel.louvain(graph_of(A), modularity_sizes(A), s) for s in (1, 1, 2))
    assert_array_equal(first, again)
    assert (same(first) != same(other)).any()


def test_every_node_of_a_graph_that_is_visited_in_runs_is_moved():
    n = 10_006
    graph = np.arange(n + 1), np.arange(n, dtype=np.int32) ^ 1, np.ones(n, np.float32)
    labels = kernel.louvain(graph, np.full(n, n**-0.5), 0)
    assert_array_equal(labels[::2], labels[1::2])
    assert labels.max() + 1 == n // 2
