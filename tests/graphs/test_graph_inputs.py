"""Graphs as users bring them."""

import copy
import io
from decimal import Decimal

import igraph as ig
import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

import nx_exposure as nxe

HALVES = [set(range(5)), set(range(5, 10))]


@pytest.fixture
def B():
    return nx.barbell_graph(5, 0)


def assert_same_fit(first, second):
    for name in ("u", "v", "w", "mu", "labels"):
        assert_array_equal(getattr(first, name), getattr(second, name))


def assert_valid(G, engine="auto"):
    model = nxe.fit(G, engine=engine, max_iter=20, tol=0)
    assert nx.community.is_partition(G, nxe.communities(G, model=model))
    for array in (model.u, model.v, model.w, model.mu, model.shares, model.log_likelihood):
        assert np.isfinite(array).all()
    Q = nxe.exposure_probabilities(G, model=model).to_numpy()
    assert ((Q >= 0) & (Q <= 1)).all()
    assert all(0 <= score <= 1 for *_, score in nxe.suggest_links(G, model=model))
    assert "nan" not in model.summary().split()


@pytest.mark.parametrize(
    "labels",
    [range(3, 73, 7), "abcdefghij", [(i, "x") for i in range(10)], [1, "1", *range(2, 9), (1,)]],
)
def test_results_come_in_the_users_labels(B, labels):
    G = nx.relabel_nodes(B, dict(enumerate(labels)))
    assert nxe.communities(G, 2) == [set(labels[:5]), set(labels[5:])]
    assert nxe.exposure_probabilities(G, k=2)[labels[0], labels[1]] == 1
    assert all(u in G and v in G for u, v, _ in nxe.suggest_links(G, k=2))


def test_an_integer_is_an_igraph_index_even_where_names_are_integers():
    g = ig.Graph([(0, 1)], n=3, vertex_attrs={"name": [2, 0, 1]})
    assert list(nxe.communities(g)) == [[0, 1], [2]]
    pairs, unnamed = [(0, 1), (2, 0)], ig.Graph([(0, 1)], n=3)
    assert_array_equal(nxe.fit(g).affinity(pairs), nxe.fit(unnamed).affinity(pairs))


def test_a_string_finds_an_igraph_vertex_unless_it_is_repeated(B):
    g = ig.Graph(list(B.edges), vertex_attrs={"name": list("aacdefghij")})
    model = nxe.fit(g, 2)
    assert model.affinity([("c", "d")]) == model.affinity([(2, 3)])
    with pytest.raises(ValueError, match=r"'a'.*several vertices"):
        model.affinity([("a", "d")])


@pytest.mark.parametrize("directed", [False, True])
def test_the_three_libraries_give_the_same_numbers(karate, directed):
    G = nx.DiGraph(list(karate.edges(data=True))) if directed else karate
    G = nx.relabel_nodes(G, lambda node: 33 - node)
    g = ig.Graph.from_networkx(G)
    model = nxe.fit(G, 2)
    assert model.directed == directed
    assert_same_fit(model, nxe.fit(g, 2))
    assert_same_fit(model, nxe.fit(nx.to_scipy_sparse_array(G), 2))
    nxe.communities(G, model=model)
    assert nxe.communities(g, 2).membership == model.labels.tolist()
    assert g.vs["nxe_exposure"] == [G.nodes[node]["nxe_exposure"] for node in g.vs["_nx_name"]]
    assert g.es["nxe_affinity"] == [value for *_, value in G.edges(data="nxe_affinity")]


def test_igraph_gets_its_own_types(B):
    g = ig.Graph.from_networkx(B)
    assert isinstance(nxe.communities(g, 2), ig.VertexClustering)
    assert isinstance(nxe.communities(g, 2, overlap=True), ig.VertexCover)
    assert len(nxe.communities(ig.Graph())) == len(nxe.communities(ig.Graph(), overlap=True)) == 0


@pytest.mark.parametrize("weight", ["weight", None])
def test_the_modularity_of_a_clustering_uses_the_weights_of_the_fit(B, weight):
    nx.set_edge_attributes(B, {(i, j): 1 + (i + j) % 2 for i, j in B.edges}, "weight")
    found = nxe.communities(ig.Graph.from_networkx(B), 2, weight=weight)
    assert found.modularity == pytest.approx(nx.community.modularity(B, found, weight=weight))


@pytest.mark.parametrize("overlap", [False, True])
def test_an_isolated_node_is_its_own_community(B, overlap):
    G = nx.Graph()
    G.add_nodes_from("xy")
    G.update(B)
    assert nxe.communities(G, 2, overlap=overlap) == [*HALVES, {"x"}, {"y"}]
    assert G.nodes["y"]["nxe_community"] == 3
    assert G.nodes["y"]["nxe_membership_0"] == G.nodes["y"]["nxe_strength"] == 0


@pytest.mark.parametrize(
    "G",
    [
        nx.Graph(),
        nx.DiGraph(),
        nx.empty_graph(1),
        nx.empty_graph(4),
        nx.path_graph(2),
        nx.DiGraph([(0, 1)]),
        nx.Graph([(0, 0)]),
        nx.Graph([(0, 1, {"weight": 0})]),
        nx.star_graph(8),
        nx.complete_graph(7),
        nx.disjoint_union_all([nx.path_graph(n % 4 + 1) for n in range(20)]),
    ],
    ids=str,
)
@pytest.mark.parametrize("engine", ["exact", "linear"])
def test_degenerate_graphs_give_a_valid_result(G, engine):
    assert_valid(G, engine)


def test_the_atlas_gives_valid_results():
    atlas = nx.graph_atlas_g()
    for G in atlas[:19] + atlas[19::61]:
        assert_valid(G)


def test_parallel_edges_add_up_and_each_gets_attributes(B):
    M = nx.MultiGraph(B)
    M.edges[0, 1, 0]["weight"] = 2
    M.add_edge(1, 0, weight=3)
    B.edges[0, 1]["weight"] = 5
    assert_same_fit(nxe.fit(M, 2), nxe.fit(B, 2))
    nxe.communities(M, 2)
    assert M.edges[0, 1, 0]["nxe_affinity"] == M.edges[0, 1, 1]["nxe_affinity"] > 0


def test_loops_are_left_out_of_the_fit_and_stay_in_the_graph(B):
    G = B.copy()
    G.add_edge(7, 7, weight=9)
    assert_same_fit(nxe.fit(G, 2), nxe.fit(B, 2))
    nxe.communities(G, 2)
    assert G.edges[7, 7]["weight"] == 9
    assert G.edges[7, 7]["nxe_community"] == 1


def test_frozen_graphs_work(B):
    assert nxe.communities(nx.freeze(B), 2) == HALVES


def test_views_work_and_leave_no_stale_cache(B):
    B.add_edges_from([(9, 10), (10, 11)])
    middle = B.subgraph(range(11))
    view = nx.restricted_view(middle, [10], [])
    for graph in (B, middle, view):
        graph.__networkx_cache__["backends"] = "old"
    assert nxe.communities(view, 2) == HALVES
    assert not any(graph.__networkx_cache__ for graph in (B, middle, view))
    assert B.nodes[9]["nxe_community"] == 1
    assert B.nodes[10] == {}


def test_a_new_fit_replaces_its_own_columns_and_no_others(karate):
    own = {"community": "mine", "nxe_note": 1, "nxe_membership_fee": 2}
    for data in karate.nodes.values():
        data.update(own)
    g = ig.Graph.from_networkx(karate)
    for k in (4, 2):
        nxe.communities(karate, k)
        nxe.communities(g, k)
    for data in (karate.nodes[0], g.vs[0].attributes()):
        assert own.items() <= data.items()
        assert "nxe_membership_1" in data
        assert "nxe_membership_2" not in data


def test_attributes_are_plain_and_every_writer_takes_them(B):
    nxe.exposure_probabilities(B, k=2, prefix="x_")
    for data in B.nodes.values():
        assert {name: type(value) for name, value in data.items()} == {
            "x_community": int,
            "x_communities": str,
            **dict.fromkeys(
                ["x_strength", "x_exposure", "x_membership_0", "x_membership_1"], float
            ),
        }
        assert data["x_membership_0"] + data["x_membership_1"] == pytest.approx(1)
        assert data["x_strength"] == data[f"x_membership_{data['x_community']}"]
    for u, v, data in B.edges(data=True):
        assert [type(value) for value in data.values()] == [int, float, float]
        assert data["x_exposure"] == B.nodes[u]["x_exposure"] * B.nodes[v]["x_exposure"]
        assert (u, v) == (4, 5) or data["x_community"] == u // 5
    for write in (nx.write_gexf, nx.write_graphml, nx.write_gml):
        write(B, io.BytesIO())


@pytest.mark.parametrize(("k", "columns"), [(32, 32), (33, 0)])
def test_memberships_are_written_up_to_the_stated_limit(karate, k, columns):
    nxe.communities(karate, 2)
    nxe.communities(karate, model=nxe.fit(karate, k, n_init=1, max_iter=2, tol=0))
    assert sum(name.startswith("nxe_membership_") for name in karate.nodes[0]) == columns


def test_only_a_call_that_writes_changes_the_graph(B):
    before = copy.deepcopy(B)
    nxe.suggest_links(B, model=nxe.fit(B, 2))
    nxe.communities(B, 2, write=False)
    nxe.exposure_probabilities(B, k=2, write=False)
    assert nx.utils.graphs_equal(B, before)


@pytest.mark.parametrize("weight", [-1, np.nan, np.inf, "heavy", [1], 1j, 10**400], ids=type)
def test_a_bad_weight_is_named_before_anything_is_written(B, weight):
    B.edges[6, 7]["weight"] = weight
    g = ig.Graph.from_networkx(B)
    for graph in (B, g):
        with pytest.raises(ValueError, match=r"edge \(6, 7\) has weight"):
            nxe.communities(graph)
    assert not any(B.nodes.values())
    assert g.vs.attributes() == ["_nx_name"]


@pytest.mark.parametrize(
    ("given", "meant"), [("2", 2), (np.float32(2), 2), (np.int8(2), 2), (Decimal(2), 2), (None, 1)]
)
def test_weights_are_read_as_numbers(B, given, meant):
    plain = B.copy()
    nx.set_edge_attributes(plain, 1, "weight")
    plain.edges[0, 1]["weight"] = meant
    B.edges[0, 1]["weight"] = given
    for graph in (B, ig.Graph.from_networkx(B)):
        assert_same_fit(nxe.fit(graph, 2), nxe.fit(plain, 2))


def test_a_misspelt_weight_lists_the_attributes(karate):
    for graph in (karate, ig.Graph.from_networkx(karate)):
        with pytest.raises(ValueError, match=r"'wieght'.*attributes are: 'weight'"):
            nxe.communities(graph, weight="wieght")


@pytest.mark.parametrize("factor", [1000, 1 / 1000])
def test_the_unit_of_the_weights_does_not_change_the_communities(karate, factor):
    expected = nxe.communities(karate)
    for *_, data in karate.edges(data=True):
        data["weight"] *= factor
    assert nxe.communities(karate) == expected


@pytest.mark.parametrize("k", [0, 2.5, 11, True, "2"])
def test_a_bad_k_is_named_with_what_is_allowed(B, k):
    with pytest.raises(ValueError, match=f"k={k!r} .* from 1 to 10"):
        nxe.communities(B, k)


def test_an_unknown_node_is_named_with_its_argument(B):
    with pytest.raises(ValueError, match=r"ebunch holds 99, .* such as 0, 1, 2"):
        nxe.exposure_probabilities(B, [(0, 99)])
    assert not any(B.nodes.values())
    with pytest.raises(ValueError, match="held_out holds -1"):
        nxe.fit(B, held_out=[(0, -1)])
    with pytest.raises(ValueError, match="not a pair"):
        nxe.fit(B, 2).affinity((0, 1))


def test_an_iterator_of_pairs_is_as_good_as_a_list(B):
    pairs = [(0, 1), (0, 9), (3, 7)]
    model = nxe.fit(B, 2, held_out=pairs)
    assert_same_fit(model, nxe.fit(B, 2, held_out=iter(pairs)))
    for other in (iter(pairs), np.array(pairs)):
        assert_array_equal(model.link_probability(other), model.link_probability(pairs))
    assert list(nxe.exposure_probabilities(B, iter(pairs), model=model)) == pairs


def test_two_columns_of_nodes_are_not_taken_for_two_pairs(B):
    columns = np.array([[0, 1, 2], [7, 8, 9]])
    with pytest.raises(ValueError, match=r"held_out is an array of shape \(2, 3\)"):
        nxe.fit(B, 2, held_out=columns)
    with pytest.raises(ValueError, match="not a pair of nodes"):
        nxe.fit(B, 2, held_out=tuple(columns))


@pytest.mark.parametrize("call", ["communities", "exposure_probabilities", "suggest_links"])
def test_a_model_of_another_graph_is_refused(B, call):
    model = nxe.fit(B, 2)
    heavier = B.copy()
    heavier.edges[0, 1]["weight"] = 2
    others = [nx.path_graph(3), nx.path_graph(10), nx.relabel_nodes(B, str), B.to_directed()]
    for other in (*others, heavier):
        with pytest.raises(ValueError, match="another graph"):
            getattr(nxe, call)(other, model=model)


def test_a_model_serves_its_graph_in_any_node_order(karate):
    model = nxe.fit(karate, 2, weight=None, held_out=[(0, 1)])
    turned = nx.Graph(reversed(list(karate.edges(data=True))))
    assert nxe.communities(turned, model=model) == nxe.communities(karate, model=model)
    for u, v, affinity in karate.edges(data="nxe_affinity"):
        assert turned.edges[u, v]["nxe_affinity"] == affinity
    assert turned.nodes[5]["nxe_exposure"] == model.mu[5]


@pytest.mark.parametrize("index_type", [np.int32, np.int64])
def test_sparse_indices_of_either_width_work(B, index_type):
    A = nx.to_scipy_sparse_array(B)
    A.indices, A.indptr = A.indices.astype(index_type), A.indptr.astype(index_type)
    assert_same_fit(nxe.fit(A, 2), nxe.fit(B, 2))


def test_a_stored_zero_is_no_edge_and_the_matrix_is_unchanged(B):
    A = sparse.csr_matrix(nx.to_scipy_sparse_array(B, dtype=float))
    A[0, 1] = A[1, 0] = 0
    B.remove_edge(0, 1)
    assert_same_fit(nxe.fit(A, 2), nxe.fit(B, 2))
    assert A.nnz == 42


def test_what_is_no_graph_is_refused():
    with pytest.raises(TypeError, match="read_graph"):
        nxe.fit("graph.gml")
    with pytest.raises(ValueError, match="square"):
        nxe.fit(sparse.csr_array((2, 3)))
    with pytest.raises(ValueError, match=r"edge \(0, 1\) has weight -1.0"):
        nxe.fit(sparse.csr_array([[0, -1], [-1, 0]]))
