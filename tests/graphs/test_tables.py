"""DataFrames, lists of edges and NumPy arrays as graphs; edge attributes, titles and marks."""

import io

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import nx_exposure as nxe
from nx_exposure.graphs.attributes import edge_values
from nx_exposure.graphs.edges import read_edges, to_network
from nx_exposure.graphs.sides import sides_of

pytestmark = pytest.mark.filterwarnings("error")

ROWS = [("a", "b", 2.0), ("b", "c", 3.0), ("c", "d", 1.0), ("a", "c", 4.0)]
EDGES = {(u, v): w for u, v, w in ROWS}
GRAPH = nx.Graph((u, v, {"weight": w}) for u, v, w in ROWS)
MATRIX = nx.to_pandas_adjacency(GRAPH)


def frame(*titles):
    return pd.DataFrame(ROWS, columns=list(titles) or None)


def edges(G, weight="weight"):
    table = read_edges(G, weight)
    network, labels = to_network(table), table.nodes.labels
    order = tuple if table.directed else sorted
    found = zip(network.src, network.dst, network.weight, strict=True)
    return {tuple(order((labels[i], labels[j]))): w for i, j, w in found}


SAME = {
    "triples": ROWS,
    "view": GRAPH.edges(data=True),
    "keyed": list(nx.MultiGraph(GRAPH).edges(keys=True, data=True)),
    "records": frame("from", "to", "weight").to_dict("records"),
    "named tuples": list(frame("src", "dst", "weight").itertuples()),
    "no titles": frame(),
    "gephi": frame("Source", "Target", "Weight").iloc[:, ::-1].assign(Type="Undirected"),
    "value": frame("who", "whom", "value"),
    "paired": frame("gene_a", "gene_b", "weight").iloc[:, [2, 0, 1]],
    "time first": frame("who", "whom", "weight").assign(time=range(4)).iloc[:, [3, 0, 1, 2]],
    "dates first": frame("x", "y", "weight").assign(on=pd.Timestamp(0)).iloc[:, [3, 0, 1, 2]],
    "layer first": frame("who", "whom", "weight").assign(layer="work").iloc[:, [3, 0, 1, 2]],
    "row numbers": pd.read_csv(io.StringIO(frame("who", "whom", "weight").to_csv())),
    "an id and its friend": frame("id", "friend_id", "weight"),
    "edge ids": frame("who", "whom", "weight").assign(id=range(4)).iloc[:, [3, 0, 1, 2]],
    "grouped": frame("who", "whom", "weight").groupby(["who", "whom"])["weight"].sum(),
    "mirrored": nx.to_pandas_edgelist(GRAPH.to_directed()),
    "matrix": MATRIX.iloc[:, ::-1],
    "matrix with gaps": MATRIX.replace(0, np.nan),
    "matrix from a file": pd.read_csv(io.StringIO(MATRIX.to_csv())),
    "matrix without an index": MATRIX.reset_index(drop=True),
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_of_table_gives_the_same_edges(form):
    assert edges(SAME[form]) == EDGES


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6), st.integers(1, 9)), min_size=1))
def test_a_directed_frame_gives_the_network_of_its_multigraph(rows):
    table = pd.DataFrame(rows, columns=["source", "target", "weight"])
    G = nx.from_pandas_edgelist(table, edge_attr=True, create_using=nx.MultiDiGraph)
    assert edges(table.assign(Type="Directed")) == edges(G)


@pytest.mark.parametrize(
    "convert",
    [
        nx.to_pandas_edgelist,
        nx.to_numpy_array,
        lambda G: list(G.edges),
        lambda G: np.array(G.edges),
    ],
)
def test_every_call_takes_a_table_and_leaves_it_unchanged(convert):
    G = nx.barbell_graph(5, 0)
    table, model = convert(G), nxe.fit(G, 2)
    assert_array_equal(nxe.fit(table, 2).mu, model.mu)
    assert nxe.communities(table, model=model) == [set(range(5)), set(range(5, 10))]
    assert nxe.suggest_links(table, model=model) == nxe.suggest_links(G, model=model)
    assert nxe.exposure_probabilities(table, model=model)[0, 1] == 1
    assert_array_equal(*(nxe.cross_validate(it, 2, folds=2).auc for it in (table, G)))
    assert_array_equal(table, convert(G))


def test_an_asymmetric_array_is_directed_and_an_iterator_is_walked_once():
    assert edges(np.array([[0, 0], [2, 0]])) == {(1, 0): 2}
    assert edges(iter(ROWS)) == EDGES


def test_a_set_of_edges_gives_its_nodes_in_a_fixed_order():
    assert read_edges(set(ROWS), "weight").nodes.labels == list("abcd")


@pytest.mark.parametrize("G", [[], pd.DataFrame(), frame("source", "target", "weight").iloc[:0]])
def test_an_empty_table_is_an_empty_graph(G):
    assert nxe.communities(G) == []


def test_ids_that_became_floats_beside_their_weights_are_whole_again():
    labels = read_edges(np.array([[1, 2, 0.5], [2, 3, 1.5]]), "weight").nodes.labels
    assert list(map(repr, labels)) == ["1", "2", "3"]


@pytest.mark.parametrize("index", [True, False])
def test_a_node_called_count_is_no_column_of_weights(index):
    G = nx.les_miserables_graph()
    assert "Count" in G
    text = nx.to_pandas_adjacency(G).to_csv(index=index)
    assert edges(pd.read_csv(io.StringIO(text))) == edges(G)


def test_named_rows_of_numbered_edges_are_no_matrix():
    table = pd.DataFrame({"who": [1, 2], "whom": [2, 3]}, ["e1", "e2"])
    assert edges(table) == {(1, 2): 1, (2, 3): 1}
    assert edges(table.set_axis(["x", "y"], axis=1).assign(weight=2)) == {(1, 2): 2, (2, 3): 2}


def test_a_cross_table_is_two_mode():
    visits = pd.crosstab(pd.Series(list("aab"), name="who"), pd.Series(list("xyy"), name="where"))
    assert edges(visits) == {("a", "x"): 1, ("a", "y"): 1, ("b", "y"): 1}
    assert sides_of(visits, read_edges(visits, "weight")).tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize(
    ("G", "words", "expected"),
    [
        (frame("source", "target", "count"), "taken from 'count'", EDGES),
        (frame("source", "target", "calls"), "weight='calls'", dict.fromkeys(EDGES, 1)),
        ([(0, 1), (1, 0), (1, 2)], "may be directed", {(0, 1): 1, (1, 2): 1}),
        (
            pd.DataFrame({"userId": [1], "movieId": [1]}),
            "two-mode",
            {(("movieId", 1), ("userId", 1)): 1},
        ),
    ],
)
def test_a_guess_about_a_table_is_pointed_out(G, words, expected):
    with pytest.warns(UserWarning, match=words) as caught:
        assert edges(G) == expected
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("G", "words"),
    [
        ([("a", "b", -1)], r"edge \('a', 'b'\) has weight -1"),
        (frame("u", "v", "weight").replace(3.0, np.nan), r"edge \('b', 'c'\) has weight nan"),
        (frame("u", "v", "weight").replace("d", None), "row 2 .* lacks a node"),
        (frame("u", "v", "weight")[["u"]], "one column"),
        (frame("from", "to", "to"), "two columns called 'to'"),
        (["ab", "bc"], "'ab', which is not an edge"),
        ([("a", "b", 1, 2)], "more than two nodes and a weight"),
        ([(["a"], "b")], "cannot be a node"),
        (np.zeros((4, 5)), r"shape \(4, 5\)"),
        (MATRIX.iloc[:3], "'d' is on one side"),
    ],
)
def test_a_bad_table_names_the_cause(G, words):
    with pytest.raises(ValueError, match=words):
        nxe.fit(G)


def test_a_misspelt_column_of_weights_lists_the_columns():
    with pytest.raises(ValueError, match=r"'wieght'.*are: 'calls'"):
        nxe.fit(frame("source", "target", "calls"), weight="wieght")


LOG = [("a", "b", {"day": 3}), ("a", "b", {}), ("b", "c", {"day": 1})]


@pytest.mark.parametrize(
    "G",
    [
        LOG,
        nx.MultiGraph(LOG),
        ig.Graph.from_networkx(nx.MultiGraph(LOG)),
        nx.to_pandas_edgelist(nx.MultiGraph(LOG)),
    ],
    ids=type,
)
def test_edge_values_follow_the_table_in_every_kind_of_graph(G):
    table = read_edges(G, "weight")
    assert edge_values(G, table, "day", "exposure_times") == [3, None, 1]
    with pytest.raises(ValueError, match=r"exposure_times names 'date'.* are: .*'day'"):
        edge_values(G, table, "date", "exposure_times")


@pytest.mark.parametrize("convert", [nx.Graph, ig.Graph.from_networkx])
def test_labels_are_titles_and_find_no_row(convert):
    G = nx.path_graph(5)
    assert read_edges(convert(G), None).nodes.titles is None
    nx.set_node_attributes(G, {0: "Ann", 1: 7}, "Label")
    nodes = read_edges(convert(G), None).nodes
    assert list(map(nodes.title, range(3))) == ["Ann", "7", "2"]
    assert "Ann" not in nodes.rows
    nx.set_node_attributes(G, {node: node % 2 for node in G}, "Label")
    assert read_edges(convert(G), None).nodes.titles is None


def test_igraphs_mark_survives_to_networkx():
    davis = nx.davis_southern_women_graph()
    g = ig.Graph.from_networkx(davis)
    g.vs["type"] = list(map(bool, g.vs["bipartite"]))
    del g.vs["bipartite"]
    G = g.to_networkx()
    assert all(G.nodes[u]["type"] != G.nodes[v]["type"] for u, v, _ in nxe.suggest_links(G, k=2))


@pytest.mark.parametrize(
    ("name", "marks", "words"),
    [
        ("type", [0, 1, 0, 1, 1], r"edge \(3, 4\) joins two nodes of one type"),
        ("type", [0, 1, 0, 1, None], "node 4 has none"),
        ("bipartite", [1, 2, 1, 2, 1], r"holds \[2\], so it is set aside"),
    ],
)
def test_a_mark_that_is_set_aside_is_pointed_out(name, marks, words):
    G = nx.path_graph(5)
    nx.set_node_attributes(G, dict(enumerate(marks)), name)
    with pytest.warns(UserWarning, match=words):
        assert sides_of(G, read_edges(G, None)) is None
