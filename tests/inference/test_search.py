"""Components, levels, resolution and init: one search, in which a small change changes little."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from drawn import generators, network_of
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from sklearn.metrics import adjusted_mutual_info_score as ami

import nx_exposure as nxe
from nx_exposure.core.exposure import ExposureFactor
from nx_exposure.inference.observations import observe
from nx_exposure.inference.search.link_graph import LinkGraph, compact
from nx_exposure.inference.search.merging import connected

CLUSTERED = nx.powerlaw_cluster_graph(400, 3, 0.8, seed=0)


def fit(G, *k, **options):
    """One pass of EM, which leaves these partitions as they are."""
    return nxe.fit(G, *k, max_iter=1, tol=0, **options)


def planted(count, size, within, across, seed=0):
    return nx.planted_partition_graph(count, size, within, across, seed=seed)


def tree_of_groups(branches, size, chances, seed=0, seen=True):
    """The graph, and its planted levels from the coarsest."""
    n = size * int(np.prod(branches))
    levels = [np.arange(n) * count // n for count in np.cumprod(branches)]
    chance = np.take(chances, sum(level[:, None] == level for level in levels)) * seen
    links = np.triu(np.random.default_rng(seed).random((n, n)) < chance, 1)
    return nx.from_numpy_array(links, edge_attr=None), levels


def nests_in(fine, coarse):
    return len(set(zip(fine, coarse, strict=True))) == len(set(fine))


def all_connected(G, labels):
    nodes = np.array(G)
    return all(nx.is_connected(G.subgraph(nodes[labels == x].tolist())) for x in set(labels))


@pytest.mark.parametrize("chances", [(0.4, 0.03), (0.02, 0.4)], ids=["within", "across"])
def test_every_component_keeps_its_groups_among_others(chances):
    parts = planted(3, 30, *chances), planted(4, 25, *chances), planted(2, 20, 0.6, 0.05)
    labels = nxe.fit(nx.disjoint_union_all([*parts, nx.caveman_graph(200, 2)])).labels
    truth = np.repeat(range(209), [30] * 3 + [25] * 4 + [20] * 2 + [2] * 200)
    assert ami(truth, labels) > 0.98


def test_dyads_do_not_take_the_benefit_of_the_doubt_from_a_small_graph():
    G = nx.disjoint_union(nx.barbell_graph(3, 0), nx.caveman_graph(100, 2))
    assert len(set(fit(G).labels[:6])) == 2


@pytest.mark.parametrize("options", [{}, {"k": 5}, {"k": 40}, {"resolution": 3}], ids=str)
def test_communities_that_link_within_are_connected(options):
    assert all_connected(CLUSTERED, nxe.fit(CLUSTERED, **options).labels)


@given(generators, st.integers(5, 40), st.integers(1, 8))
def test_stray_pieces_are_given_away_and_no_group_is_lost(rng, n, k):
    G = nx.connected_watts_strogatz_graph(n, 4, 0.3, seed=int(rng.integers(99)))
    observed = observe(network_of(nx.to_numpy_array(G)), "auto", "auto")
    links, labels = LinkGraph(observed, ExposureFactor.constant(n), 0), rng.integers(k, size=n)
    found = connected(links, compact(labels), singles=True)
    assert all_connected(G, found)
    assert len(set(found)) == len(set(labels))


def test_passing_the_k_that_was_chosen_changes_nothing():
    for G in CLUSTERED, planted(3, 30, 0.02, 0.4):
        free = nxe.fit(G)
        assert_array_equal(nxe.fit(G, free.k).u, free.u)


def test_the_threads_change_nothing():
    G = nx.powerlaw_cluster_graph(3000, 4, 0.5, seed=0)
    assert_array_equal(*(fit(G, n_threads=count, n_init=3).labels for count in (1, 2)))


def test_the_range_of_k_is_wide_only_where_partitions_tie():
    clear, loose = (fit(G)._record.fit.choice for G in (planted(5, 30, 0.5, 0.02), CLUSTERED))
    assert (clear.fewest, clear.most) == (5, 5)
    assert loose.fewest < loose.most


@pytest.mark.parametrize(
    ("branches", "chances"),
    [((2, 4), (0.005, 0.08, 0.7)), ((4, 3), (0.005, 0.2, 0.8)), ((2, 2, 3), (0, 0.02, 0.15, 0.9))],
    ids=["fine groups lead", "coarse groups lead", "components"],
)
def test_every_planted_level_is_found_and_no_other(branches, chances):
    G, truth = tree_of_groups(branches, 25, chances)
    found = fit(G).levels
    assert min(ami(*pair) for pair in zip(truth, found, strict=True)) > 0.95


@pytest.mark.parametrize(
    "G",
    [
        planted(8, 30, 0.5, 0.02),
        nx.stochastic_block_model([120, 60, 30, 20, 20], 0.01 + 0.5 * np.eye(5), seed=0),
        planted(4, 30, 0.01, 0.4),
        nx.gnp_random_graph(200, 0.05, seed=0),
        nx.caveman_graph(20, 5),
        nx.empty_graph(3),
    ],
    ids=["equal", "unequal", "across", "random", "cliques", "empty"],
)
def test_a_flat_graph_has_one_level(G):
    assert len(nxe.fit(G).levels) == 1


def test_offices_make_no_level_and_no_community_once_they_are_known():
    office = np.arange(320) % 2
    chance = np.where(office[:, None] == office, 1, 0.15)
    G, (truth,) = tree_of_groups((4,), 80, (0.06, 0.5), seen=chance)
    nx.set_node_attributes(G, dict(enumerate(office.tolist())), "office")
    assert len(set(fit(G).levels[-1])) == 8
    (level,) = fit(G, exposure_groups="office", exposure="known").levels
    assert ami(truth, level) > 0.95


@settings(max_examples=25)
@given(generators, st.integers(2, 60), st.sampled_from([None, 2]))
def test_levels_nest_and_hold_the_partition(rng, n, k):
    G = nx.random_geometric_graph(n, rng.uniform(0.1, 0.3), seed=int(rng.integers(99)))
    model = fit(G, k)
    assert 1 <= len(model.levels) <= 5
    assert sum(np.array_equal(level, model.labels) for level in model.levels) == 1
    assert all(nests_in(fine, coarse) for coarse, fine in pairwise(model.levels))


@pytest.mark.parametrize("G", [CLUSTERED, planted(3, 30, 0.02, 0.4)], ids=["within", "across"])
def test_resolution_moves_along_one_tree(G):
    cuts = [fit(G, resolution=r).labels for r in (0.01, 0.5, 0.99, 1, 1.01, 2, 4)]
    counts = [len(set(labels)) for labels in cuts]
    assert counts[0] == 2
    assert counts[2:] == [counts[3] * times for times in (1, 1, 1, 2, 4)]
    assert all(nests_in(fine, coarse) for coarse, fine in pairwise(cuts))


def test_the_levels_lie_on_that_tree():
    G, truth = tree_of_groups((2, 4), 25, (0.005, 0.08, 0.7))
    assert ami(truth[0], fit(G, resolution=1 / 4).labels) > 0.99


def test_with_init_a_newcomer_moves_nobody_however_often_the_call_is_made():
    G, first = CLUSTERED.copy(), fit(CLUSTERED)
    G.add_edge("new", 7)
    model = first
    for seed in range(1, 4):
        model = fit(G, init=model, seed=seed)
    assert np.mean(model.labels[:-1] != first.labels) < 0.01
    assert model.labels[-1] == model.labels[7]


def test_with_init_one_split_and_one_merge_among_many_groups_are_followed():
    truth = np.arange(900) // 30
    earlier = np.where(truth == 1, 0, truth)
    earlier[75:90] = 1
    labels = fit(planted(30, 30, 0.5, 0.003), init=earlier).labels
    assert ami(truth, labels) == pytest.approx(1)
    assert_array_equal(labels[90:], truth[90:])


@pytest.mark.parametrize("chances", [(0.4, 0.03), (0.02, 0.4)], ids=["within", "across"])
@pytest.mark.parametrize("init", ["few", "noise", "one", "singles"])
def test_no_init_ends_clearly_worse_than_none(chances, init):
    truth, rng = np.arange(120) // 30, np.random.default_rng(0)
    start = {
        "few": {node: int(truth[node]) for node in range(0, 120, 10)},
        "noise": rng.integers(4, size=120),
        "one": np.zeros(120, int),
        "singles": np.arange(120),
    }[init]
    assert ami(truth, nxe.fit(planted(4, 30, *chances), init=start).labels) > 0.95


def test_with_init_layers_keep_the_groups_that_their_sum_hides():
    G = nx.MultiGraph()
    for kind, chances in {"within": (0.3, 0.05), "across": (0.05, 0.3)}.items():
        G.add_edges_from(planted(2, 40, *chances, seed=len(G)).edges, kind=kind)
    model = nxe.fit(G, layer="kind")
    assert ami([node // 40 for node in G], nxe.fit(G, layer="kind", init=model).labels) > 0.9
