"""The communities that common sense settles are the ones that are found."""

from unittest import mock

import networkx as nx
import numpy as np
import pytest
from sklearn.metrics import adjusted_mutual_info_score as ami

import nx_exposure as nxe
from nx_exposure.display.summary.choice import sentences
from nx_exposure.evaluation import matched_cosine
from nx_exposure.inference import fitting
from nx_exposure.inference.search import selection
from nx_exposure.inference.search.spectral import Spectrum

LATTICES = {
    "square": nx.grid_2d_graph(10, 10),
    "small square": nx.grid_2d_graph(5, 7),
    "hexagonal": nx.hexagonal_lattice_graph(6, 6),
    "triangular": nx.triangular_lattice_graph(8, 12),
    "cubic": nx.grid_graph((5, 5, 5)),
    "torus": nx.grid_2d_graph(12, 12, periodic=True),
    "ladder": nx.ladder_graph(20),
    "path": nx.path_graph(30),
    "cycle": nx.cycle_graph(40),
    "tree": nx.balanced_tree(2, 5),
}


def as_lists(groups):
    return sorted(map(sorted, groups))


def blocks(count, size):
    return np.arange(count * size).reshape(count, size).tolist()


def reason(G, k=None):
    return " ".join(sentences(nxe.fit(G, k)._record))


@pytest.mark.parametrize("size", [3, 4, 5, 8])
def test_two_joined_cliques_are_two_communities_with_no_likely_link_across(size):
    G = nx.barbell_graph(size, 0)
    assert as_lists(nxe.communities(G)) == blocks(2, size)
    assert nxe.suggest_links(G, 1)[0][2] < 0.5


@pytest.mark.parametrize("half", [nx.cycle_graph(4), nx.star_graph(3)], ids=["squares", "stars"])
def test_a_tiny_graph_is_divided_only_because_one_community_needs_evidence_too(half, monkeypatch):
    G = nx.disjoint_union(half, half)
    G.add_edge(0, 4)
    assert as_lists(nxe.communities(G.copy())) == blocks(2, 4)
    assert "weak" in reason(G.copy())
    monkeypatch.setattr(selection, "DOUBT", 0.0)
    assert nxe.fit(G.copy()).k == 1


@pytest.mark.parametrize(
    ("count", "size"), [(5, 3), (30, 3), (10, 4), (200, 4), (1000, 4), (100, 5), (150, 6), (20, 10)]
)
def test_a_ring_of_cliques_is_not_merged_as_modularity_merges_it(count, size):
    assert as_lists(nxe.communities(nx.ring_of_cliques(count, size))) == blocks(count, size)


@pytest.mark.parametrize("sizes", [[30, 5, 5], [20, 20, 4, 4], [40, 20, 5, 5, 4, 4]], ids=str)
def test_nor_are_small_cliques_beside_large_ones(sizes):
    G, firsts = nx.disjoint_union_all(map(nx.complete_graph, sizes)), np.cumsum([0, *sizes[:-1]])
    G.add_edges_from(np.column_stack([firsts, np.roll(firsts, 1) + 1]).tolist())
    assert list(map(len, nxe.communities(G))) == sizes


@pytest.mark.parametrize(("count", "size"), [(2, 2), (50, 2), (2, 3), (2000, 3), (300, 5)])
def test_separate_cliques_are_a_community_each_and_are_stored_sparsely(count, size):
    model = nxe.fit(nx.caveman_graph(count, size))
    assert model.labels.tolist() == np.repeat(range(count), size).tolist()
    assert model._record.fit.u.residual.nnz == count * size


@pytest.mark.parametrize(
    "G",
    [*map(nx.star_graph, (2, 5, 300)), *map(nx.complete_graph, (2, 3, 5, 40)), nx.wheel_graph(12)],
    ids=str,
)
def test_a_star_or_a_clique_is_one_community(G):
    assert nxe.fit(G).k == 1


@pytest.mark.parametrize("name", LATTICES)
@pytest.mark.parametrize("k", [2, 3])
def test_a_lattice_is_cut_into_regions_and_not_into_a_chessboard(name, k):
    G = LATTICES[name].copy()
    assert nx.community.modularity(G, nxe.communities(G, k)) > 0.3


@pytest.mark.parametrize("name", LATTICES)
def test_with_k_free_a_lattice_is_no_chessboard_either(name):
    G = LATTICES[name].copy()
    assert nx.community.modularity(G, nxe.communities(G)) > -1e-9


@pytest.mark.parametrize(
    "draw",
    [
        lambda seed: nx.fast_gnp_random_graph(100, 0.1, seed),
        lambda seed: nx.fast_gnp_random_graph(500, 0.02, seed),
        lambda seed: nx.fast_gnp_random_graph(200, 0.05, seed, directed=True),
        lambda seed: nx.gnp_random_graph(80, 0.5, seed),
        lambda seed: nx.random_regular_graph(4, 300, seed),
        lambda seed: nx.barabasi_albert_graph(300, 3, seed),
        lambda seed: nx.bipartite.random_graph(60, 90, 0.12, seed),
    ],
    ids=["small", "sparse", "directed", "dense", "regular", "hubs", "two-mode"],
)
def test_a_random_graph_has_one_community(draw):
    assert [nxe.fit(draw(seed)).k for seed in range(3)] == [1, 1, 1]


@pytest.mark.parametrize("density", [0.08, 0.5])
@pytest.mark.parametrize("spread", [0.5, 2])
def test_random_weights_add_no_community(density, spread):
    for seed in range(3):
        G, rng = nx.fast_gnp_random_graph(100, density, seed), np.random.default_rng(seed)
        nx.set_edge_attributes(G, {edge: rng.lognormal(0, spread) for edge in G.edges}, "weight")
        assert nxe.fit(G).k == 1


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    ("count", "within", "across"), [(5, 0.5, 0.02), (2, 0.01, 0.4), (4, 0.01, 0.4)]
)
def test_planted_groups_are_found_whether_they_link_within_or_across(
    count, within, across, directed
):
    G = nx.planted_partition_graph(count, 30, within, across, seed=0, directed=directed)
    assert as_lists(nxe.communities(G)) == blocks(count, 30)
    assert ("across" in reason(G)) == (across > within)


@pytest.mark.parametrize(("k", "affinity", "beta"), [(2, 5, 3), (3, 8, 2), (3, 3, 2)])
def test_the_papers_mixed_groups_are_counted_and_recovered(k, affinity, beta):
    G, truth = nxe.synthetic_graph(300, k, affinity=affinity, beta=beta, seed=0)
    model = nxe.fit(G)
    assert model.k == k
    assert matched_cosine(model.u, truth.u) > 0.85


def test_groups_that_only_the_weights_show_are_found():
    G = nx.complete_graph(24)
    nx.set_edge_attributes(G, {(a, b): 5 if a // 8 == b // 8 else 1 for a, b in G.edges}, "weight")
    assert as_lists(nxe.communities(G)) == blocks(3, 8)


def test_a_node_may_send_in_one_group_and_receive_in_another():
    G, truth = nxe.synthetic_graph(300, 5, affinity=3, concentration=0.1, directed=True, seed=0)
    model = nxe.fit(G, 5)
    assert min(matched_cosine(model.u, truth.u), matched_cosine(model.v, truth.v)) > 0.9


def test_a_given_k_that_the_graph_does_not_support_is_pointed_out():
    noise = nx.gnp_random_graph(200, 0.03, seed=0)
    groups, across = (nx.planted_partition_graph(3, 40, *p, 0) for p in ((0.3, 0.02), (0.01, 0.3)))
    assert ["be noise" in reason(G, 3) for G in (noise, groups, across)] == [True, False, False]


@pytest.mark.parametrize("k", [1, 2, 5, 12, 34])
def test_a_given_k_is_obeyed(karate, k):
    assert nxe.fit(karate, k).u.shape == (34, k)


def test_a_higher_resolution_gives_more_communities():
    G = nx.planted_partition_graph(8, 20, 0.5, 0.03, seed=0)
    counts = [nxe.fit(G, resolution=r).k for r in (0.1, 0.5, 0.99, 1, 1.01, 10, 30)]
    assert counts == sorted(counts)
    assert counts[0] < counts[3] == 8 < counts[-1]
    assert counts[4] - counts[2] <= 1


def test_layers_show_groups_that_their_sum_hides():
    G = nx.MultiGraph()
    for kind, chances in {"within": (0.25, 0.05), "across": (0.05, 0.25)}.items():
        G.add_edges_from(nx.planted_partition_graph(2, 40, *chances, len(G)).edges, kind=kind)
    truth = [node // 40 for node in G]
    assert ami(truth, nxe.fit(G, layer="kind").labels) > 0.9
    assert ami(truth, nxe.fit(G, 2).labels) < 0.2


def test_footballs_conferences_are_found(data):
    G = nx.read_gml(data / "football/football_613.gml")
    assert ami([G.nodes[team]["value"] for team in G], nxe.fit(G).labels) > 0.85


def test_many_small_groups_of_weak_evidence_are_not_scattered_by_the_spectrum():
    G = nx.caveman_graph(60, 4)
    G.add_edges_from(nx.gnm_random_graph(240, 1500, seed=0).edges)
    with mock.patch.object(fitting, "residual_spectrum", many_dimensions):
        model = nxe.fit(G)
    assert "many small groups" in sentences(model._record)[0]
    assert nx.community.modularity(G, nxe.communities(G, model=model)) > 0.15


def many_dimensions(problem, single, nodes, least, rng):
    return Spectrum(np.full(30, 1.1), rng.normal(size=(len(nodes), 30)), np.zeros(30, bool))
