"""Resolution, earlier partitions, layers, and the measures of a partition."""

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import nx_exposure as nxe
from nx_exposure.fitted.quality import modularity


def cliques(*sizes):
    """A chain of cliques, whose nodes are named by a letter for the clique and a number."""
    G = nx.Graph()
    for letter, size in zip("abcdef", sizes, strict=False):
        G.add_edges_from(nx.complete_graph(f"{letter}{i}" for i in range(size)).edges)
    nx.add_path(G, [f"{letter}0" for letter in "abcdef"[: len(sizes)]])
    return G


def numbers(model):
    return {(node[0], int(label)) for node, label in zip(model.nodes, model.labels, strict=True)}


def test_a_higher_resolution_gives_more_communities():
    G = nx.les_miserables_graph()
    counts = [len(nxe.communities(G, resolution=r, write=False)) for r in (0.25, 1, 4)]
    assert counts[0] < counts[1] < counts[2] == len(set(nxe.fit(G, resolution=4).labels))


@pytest.mark.parametrize("call", [nxe.fit, nxe.communities])
def test_a_resolution_that_cannot_apply_is_refused(karate, call):
    for value in (0, np.inf, "2", None):
        with pytest.raises(ValueError, match=f"resolution={value!r} is not allowed"):
            call(karate, resolution=value)
    with pytest.raises(ValueError, match="k=2 fixes it"):
        call(karate, 2, resolution=3)


def test_a_model_keeps_its_own_resolution(karate):
    fine = nxe.fit(karate, resolution=2)
    with pytest.raises(ValueError, match="model has resolution=2"):
        nxe.communities(karate, resolution=3, model=fine)
    with pytest.warns(UserWarning, match="resolution=3 is not used") as caught:
        nxe.fit(karate, resolution=2, init=fine)
        nxe.fit(karate, resolution=3, init=fine)
    assert len(caught) == 1


@pytest.mark.parametrize(
    "form",
    [
        lambda G, model: model,
        lambda G, model: nxe.communities(G, model=model),
        lambda G, model: dict(zip(G, model.labels, strict=True)),
        lambda G, model: model.to_pandas()["community"].astype(float),
        lambda G, model: nxe.communities(ig.Graph.TupleList(G.edges)),
        lambda G, model: nxe.fit(ig.Graph.TupleList(G.edges)),
        lambda G, model: nxe.fit(ig.Graph.from_networkx(G)),
    ],
)
def test_communities_keep_their_numbers_as_nodes_come_and_go(form):
    before, after = cliques(9, 8, 7), cliques(6, 8, 12)
    init = form(before, nxe.fit(before))
    assert numbers(nxe.fit(after)) == {("a", 2), ("b", 1), ("c", 0)}
    assert numbers(nxe.fit(after, init=init)) == {("a", 0), ("b", 1), ("c", 2)}


def test_a_new_community_gets_a_new_number():
    model = nxe.fit(cliques(6, 6, 9), init=nxe.fit(cliques(6, 7)))
    assert numbers(model) == {("b", 0), ("a", 1), ("c", 2)}


def test_a_community_that_has_gone_leaves_a_gap(tmp_path):
    after = cliques(7, 7, 7, 7)
    after.remove_nodes_from(f"b{i}" for i in range(7))
    after.add_node("z")
    model = nxe.fit(after, init=nxe.fit(cliques(9, 8, 7, 6)))
    assert numbers(model) == {("a", 0), ("c", 2), ("d", 3), ("z", 4)}
    assert list(map(len, nxe.communities(after, model=model, overlap=True))) == [7, 0, 7, 7, 1]
    assert after.edges["d1", "d2"]["nxe_community"] == 3
    assert model.community_table().index.tolist() == [0, 2, 3, 4]
    assert "3 communities" in repr(model)
    assert "d0" in model.summary()
    model.save(tmp_path / "model.nxe")
    assert numbers(nxe.load(tmp_path / "model.nxe")) == numbers(model)


@pytest.mark.parametrize("labels", [[1, 0], ["west", "east"], [10**9, 500], [0.5, 0.25]])
def test_labels_that_are_no_small_numbers_are_numbered_in_order(labels):
    model = nxe.fit(cliques(6, 6), init=np.repeat(labels, 6))
    assert numbers(model) == {("a", 1), ("b", 0)}


@pytest.mark.parametrize("G", [cliques(5, 5, 5), nx.complete_multipartite_graph(5, 5, 5)])
def test_k_holds_though_init_has_more_communities(G):
    assert nxe.fit(G, 2, init=np.repeat([0, 1, 2], 5)).k == 2


def test_a_node_moves_to_where_its_links_now_are():
    G = cliques(6, 6)
    model = nxe.fit(G, init={node: int(node[0] == "a" or node == "b3") for node in G})
    assert numbers(model) == {("a", 1), ("b", 0)}


@pytest.mark.parametrize(
    ("init", "error", "words"),
    [
        ([{"a0", "a1"}, {"a1"}], ValueError, "'a1' in communities 0 and 1"),
        ([0, 1], ValueError, "2 labels, and G has 6 nodes"),
        ([{0, 1}], ValueError, "none of the linked nodes of G, such as 'a0'"),
        ({"a0": [0, 1]}, TypeError, "pass a fitted model"),
        ([{"a0"}, 1], TypeError, "pass a fitted model"),
        (pd.DataFrame({"community": [0]}), TypeError, "pass a fitted model"),
        ("model.nxe", TypeError, "pass a fitted model"),
    ],
)
def test_a_bad_init_is_refused(init, error, words):
    with pytest.raises(error, match=words):
        nxe.fit(cliques(3, 3), init=init)


@pytest.fixture(scope="module")
def layered():
    G = nx.empty_graph(60, nx.MultiGraph)
    G.add_edges_from(nx.planted_partition_graph(2, 30, 0.4, 0.02, seed=0).edges, kind="within")
    G.add_edges_from(nx.planted_partition_graph(2, 30, 0.02, 0.4, seed=1).edges, kind="across")
    return nxe.fit(G, 2, layer="kind")


def test_each_layer_has_its_own_w_and_scores(layered):
    pairs, u = [(0, 1), (0, 59)], layered.u
    assert list(layered.layer_w) == ["across", "within"]
    assert_allclose(sum(layered.layer_w.values()), layered.w)
    for layer, w in layered.layer_w.items():
        assert (np.diff(u[0] @ w @ u[[1, 59]].T) < 0) == (layer == "within")
        same, other = layered.link_probability(pairs, layer=layer)
        assert (same > other) == (layer == "within")


def test_an_unknown_layer_is_refused(layered, karate):
    with pytest.raises(ValueError, match="one of 'across', 'within'"):
        layered.affinity([], layer="work")
    with pytest.raises(ValueError, match="the model has no layers"):
        nxe.fit(karate).affinity([], layer="work")


edges = st.lists(st.tuples(st.integers(0, 11), st.integers(0, 11), st.integers(1, 9)), min_size=8)


@given(st.sampled_from([nx.Graph, nx.DiGraph]), edges)
def test_the_measures_are_those_of_networkx(kind, edges):
    G = nx.path_graph(3, kind)
    G.add_weighted_edges_from(edge for edge in edges if edge[0] != edge[1])
    G.add_node("alone")
    model = nxe.fit(G, 3, max_iter=5, tol=0)
    parts, table = nxe.communities(G, model=model), model.community_table()
    assert modularity(model._record) == pytest.approx(nx.community.modularity(G, parts))
    undirected = nx.MultiGraph(list(G.edges(data=True)))
    for part, (_, row) in zip(parts, table.iterrows(), strict=True):
        assert row["size"] == len(part)
        assert row.density == pytest.approx(nx.density(G.subgraph(part)))
        assert row.mean_exposure == pytest.approx(
            np.mean([G.nodes[node]["nxe_exposure"] for node in part])
        )
        links = {node: G.degree[node] * G.nodes[node]["nxe_strength"] for node in part}
        assert [links[node] for node in row.leading_members] == sorted(links.values())[:-6:-1]
        if 0 < len(part & set(undirected)) < len(undirected):
            assert row.conductance == pytest.approx(
                nx.conductance(undirected, part, None, "weight")
            )
        else:
            assert np.isnan(row.conductance)


def test_two_mode_density_counts_only_the_pairs_across():
    table = nxe.fit(nx.complete_bipartite_graph(3, 4), 1).community_table()
    assert_array_equal(table[["size", "density"]], [[7, 1]])


@pytest.mark.parametrize("n", [0, 2])
def test_a_graph_with_no_link_has_a_table_and_no_modularity(n):
    model = nxe.fit(nx.empty_graph(n))
    assert (len(model.community_table()), modularity(model._record)) == (n, 0)
