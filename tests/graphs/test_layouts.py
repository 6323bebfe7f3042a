"""A table gives one network, from a file and from pandas, Polars and Arrow."""

import io
import itertools
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import sparse

import nx_exposure as nxe
from nx_exposure.graphs.attributes import node_attributes
from nx_exposure.graphs.edges import read_edges, to_network
from nx_exposure.graphs.tables import edge_titles

NAMES = ["ana", "ben", "cleo", "dev", "eli", "fay", "gus", "hana"]
SURNAMED = [f"{name.title()}son, {name.title()}" for name in NAMES]
CHOICES = {name: [NAMES[(i + step) % 8] for step in (1, 2, 5)] for i, name in enumerate(NAMES)}
NAMED = [(name, friend) for name in NAMES for friend in CHOICES[name]]
LIBRARIES = {
    "pandas": lambda frame: frame,
    "arrow-backed": lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
    "categories": lambda frame: frame.astype("category"),
    "polars": pl.from_pandas,
    "arrow": pa.Table.from_pandas,
}


def network(G, **options):
    """The weight of each edge, the second side, and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        G = G() if callable(G) else G
        table = read_edges(G, "weight", **options)
    found, labels = to_network(table), list(map(str, table.nodes.labels))
    order = tuple if table.directed else frozenset
    ends = zip(found.src, found.dst, found.weight, strict=True)
    marks = node_attributes(G, table.nodes).get("bipartite", ())
    said = " ".join(str(warning.message) for warning in caught)
    edges = {order((labels[i], labels[j])): weight for i, j, weight in ends}
    return edges, set(itertools.compress(labels, marks)), said


def undirected(pairs):
    return {frozenset(map(str, pair)): 1 for pair in pairs}


def survey(*titles):
    return pd.DataFrame([[name, *CHOICES[name]] for name in NAMES], columns=titles)


def listed(join, names=NAMES):
    spelled = dict(zip(NAMES, names, strict=True))
    cells = [join([spelled[friend] for friend in CHOICES[name]]) for name in NAMES]
    return pd.DataFrame({"From": names, "To": cells})


def every_pair(title, no, yes):
    rows = [(a, b, yes if b in CHOICES[a] else no) for a in NAMES for b in NAMES]
    return pd.DataFrame(rows, columns=["ego", "alter", title])


def adjacency(names):
    G = nx.relabel_nodes(nx.Graph(NAMED), dict(zip(NAMES, names, strict=True)))
    return nx.to_pandas_adjacency(G, dtype=int).reset_index(names="who"), undirected(G.edges), ""


def numbered(text):
    return text if text not in NAMES else NAMES.index(text) + 1


RING = undirected(NAMED)
ARCS = dict.fromkeys(NAMED, 1)
FRIENDS = survey("Name", "Friend 1", "Friend 2", "Friend 3")
# Each table, its edges, and words of the warning that it gets.
TABLES = {
    "nodes called node1": adjacency([f"node{i}" for i in range(1, 9)]),
    "nodes called from and to": adjacency(["from", "to", "weight", *NAMES[3:]]),
    "numbered friends": (FRIENDS, RING, "'Friend 3'"),
    "questions": (
        survey("Your name", "Best friend?", "Who else?", "Anyone more?").assign(age=7, form="A"),
        RING,
        "'Who else?'",
    ),
    "numbered people": (
        survey("id", "Q1_1", "Q1_2", "Q1_3").map(numbered).assign(Q1_4=0),
        undirected(map(numbered, pair) for pair in NAMED),
        "'Q1_3'",
    ),
    "copies": (survey("From", "To", "Cc", "Bcc"), RING, "'Bcc'"),
    **{
        f"lists by {m!r}": (listed(m.join), RING, "split") for m in ("; ", "|", ", ", "\n", " and ")
    },
    "printed lists": (listed(str), RING, "split"),
    "lists of names with commas": (
        listed("; ".join, SURNAMED),
        undirected((SURNAMED[NAMES.index(a)], SURNAMED[NAMES.index(b)]) for a, b in NAMED),
        "split",
    ),
    "names in parts": (
        pd.DataFrame(
            parts := [(f"sp|{a}|x", f"sp|{b}|x") for a, b in NAMED], columns=["from", "to"]
        ),
        undirected(parts),
        "",
    ),
    "every pair": (every_pair("tie", 0, 1), ARCS, "every pair"),
    "every pair in words": (every_pair("knows", "no", "yes"), ARCS, "every pair"),
    "every pair melted": (every_pair("value", False, True), ARCS, "every pair"),
    "joined": (
        pd.DataFrame(NAMED, columns=["name_x", "name_y"]).assign(a="b").iloc[:, ::-1],
        RING,
        "",
    ),
    "later columns": (
        pd.DataFrame([(f"m{i}", "x", *pair) for i, pair in enumerate(NAMED)], columns=[*"pqrs"]),
        RING,
        "'r' and 's'",
    ),
}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("layouts") / "table.csv"


@pytest.mark.parametrize("name", TABLES)
def test_a_layout_gives_its_edges_from_a_file_and_from_every_library(path, name):
    frame, expected, words = TABLES[name]
    frame.to_csv(path, index=False)
    for G in (lambda: nxe.read_graph(path), *(convert(frame) for convert in LIBRARIES.values())):
        edges, side, said = network(G)
        assert (edges, side) == (expected, set())
        assert words in said if words else not said


@settings(max_examples=40, deadline=None)
@given(
    st.lists(st.tuples(*[st.sampled_from(NAMES)] * 2, st.integers(1, 9)), min_size=1, max_size=30),
    st.sampled_from([("Source", "Target"), ("gene_a", "gene_b"), ("who", "whom")]),
    st.sampled_from([{}, {"Type": "Directed"}, {"date": "2024-03-14"}, {"note": "x"}]),
    st.sampled_from(list(LIBRARIES)),
)
def test_any_edge_table_is_read_as_its_file_is(path, rows, ends, more, library):
    frame = pd.DataFrame(rows, columns=[*ends, "Edge Weight"]).assign(**more)
    frame.to_csv(path, index=False)
    assert network(LIBRARIES[library](frame))[:2] == network(lambda: nxe.read_graph(path))[:2]


@pytest.mark.parametrize("library", ["pandas", "polars", "arrow"])
def test_a_column_of_real_lists_gives_an_edge_for_each_name(library):
    assert network(LIBRARIES[library](listed(list))) == (RING, set(), "")


def test_a_surveys_other_answers_describe_the_person():
    with pytest.warns(UserWarning, match="adjacency list"):
        table = read_edges(FRIENDS.assign(age=range(8)), "weight")
    assert table.node_columns == {"age": list(range(8))}


def test_a_log_that_comes_to_every_pair_keeps_its_rows():
    assert len(network(pd.concat([every_pair("urgent", 0, 1)] * 2))[0]) == 28


def test_a_further_column_of_nodes_is_pointed_out():
    assert "'via' names nodes too" in network(survey("from", "to", "via", "by"))[2]


def test_long_columns_of_fractions_and_dates_keep_every_value():
    rng = np.random.default_rng(0)
    when = pd.Timestamp("2024-03-14", tz="Europe/Zurich") + pd.to_timedelta(range(5000), "s")
    frame = pd.DataFrame({"at": when, "a": range(5000), "b": range(1, 5001)})
    table = read_edges(frame.assign(weight=(weights := rng.random(5000))), "weight")
    assert_array_equal(table.weight, weights)
    assert list(map(str, table.edge_columns["at"].tolist())) == list(map(str, when))


def test_the_titles_of_a_sample_are_those_that_the_reader_takes():
    frame = (
        pd.DataFrame(NAMED, columns=["who", "whom"]).assign(Value=2, day=1).iloc[:, [3, 0, 1, 2]]
    )
    assert edge_titles(frame) == ("who", "whom", "Value")
    assert edge_titles(frame, None) == ("who", "whom", None)


BOUGHT = (np.arange(12)[:, None] + np.arange(7)) % 3 == 0
PURCHASES = [(f"u{user}", f"i{item}") for user, item in zip(*BOUGHT.nonzero(), strict=True)]
ITEMS = {f"i{item}" for item in range(7)}


@pytest.mark.parametrize(
    ("titles", "options", "side", "words"),
    [
        (("user", "item"), {}, ITEMS, ""),
        (("senator", "lobby"), {}, ITEMS, "read as a two-mode"),
        (("source", "target"), {}, set(), "bipartite=True"),
        (("source", "target"), {"bipartite": True}, ITEMS, ""),
        (("user", "item"), {"bipartite": False}, set(), ""),
    ],
)
def test_ends_that_keep_apart_are_two_sides_or_pointed_out(path, titles, options, side, words):
    frame = pd.DataFrame(PURCHASES, columns=titles)
    frame.to_csv(path, index=False)
    for found in (network(frame, **options), network(lambda: nxe.read_graph(path, **options))):
        assert found[:2] == (undirected(PURCHASES), side)
        assert words in found[2] if words else not found[2]


@pytest.mark.parametrize(
    "convert", [np.array, sparse.csr_array, lambda it: it.astype(int).tolist()]
)
@pytest.mark.parametrize("rows", [12, 7])
def test_the_columns_of_a_two_mode_matrix_are_numbered_as_networkx_does(convert, rows):
    G = nx.bipartite.from_biadjacency_matrix(sparse.csr_array(BOUGHT[:rows].astype(int)))
    assert network(convert(BOUGHT[:rows]), bipartite=True) == network(G)


def test_a_two_mode_frame_with_numbers_on_both_sides_keeps_them_apart():
    table = read_edges(pd.DataFrame(BOUGHT), "weight", bipartite=True)
    assert table.nodes.labels[11:13] == [("row", 11), ("column", 0)]
    assert len(table.src) == BOUGHT.sum()


PEOPLE = pd.DataFrame({"id": [*NAMES, "ivy"], "office": [*"AAAABBBB", "B"]})


@pytest.mark.parametrize(
    "people",
    [PEOPLE, PEOPLE.set_index("id"), PEOPLE.set_index("id").office, PEOPLE.to_dict("records")]
    + [convert(PEOPLE.rename(columns={"id": "who"})) for convert in LIBRARIES.values()],
)
def test_a_table_of_nodes_gives_the_fit_of_the_graph_with_those_attributes(people):
    G = nx.Graph()
    G.add_nodes_from((node, {"office": office}) for node, office in PEOPLE.to_numpy())
    G.add_edges_from(NAMED)
    model = nxe.fit(NAMED, 2, nodes=people, exposure_groups="office")
    assert model.nodes == list(G)
    assert_array_equal(model.mu, nxe.fit(G, 2, exposure_groups="office").mu)
    assert nxe.communities(NAMED, model=model) == nxe.communities(G, model=model)


@pytest.mark.parametrize(
    "people", [PEOPLE[:8], pd.DataFrame({"id": range(8), "office": PEOPLE.office[:8]})[::-1]]
)
def test_a_matrix_takes_its_nodes_in_order_or_by_number(people):
    matrix = nx.to_scipy_sparse_array(nx.Graph(NAMED), NAMES)
    nodes = read_edges(matrix, "weight", nodes=people).nodes
    assert node_attributes(matrix, nodes)["office"] == [*"AAAABBBB"]


def test_a_first_column_of_numbers_wins_over_the_index_that_every_frame_has():
    people = pd.DataFrame({"node": [2, 0, 1], "office": [*"CAB"]})
    table = read_edges([(0, 1), (1, 2)], "weight", nodes=people)
    assert dict(zip(table.nodes.labels, "CAB", strict=True)) == {0: "A", 1: "B", 2: "C"}


def test_a_table_of_one_side_finds_that_side_and_a_model_remembers_the_sides():
    ratings = pd.DataFrame(np.argwhere(BOUGHT), columns=["rater", "film"])
    films = pd.DataFrame({"genre": [*"abababab"], "film": range(8)})
    model = nxe.fit(ratings, 2, nodes=films, bipartite=True)
    table = read_edges(ratings, "weight", nodes=films, bipartite=True)
    assert model.nodes[7:9] == [("film", 7), ("rater", 0)]
    assert table.node_columns["genre"][6:9] == ["a", "b", None]
    assert all(a[0] != b[0] for a, b, _ in nxe.suggest_links(ratings, model=model))


@pytest.mark.parametrize(
    ("G", "options", "error", "words"),
    [
        (nx.path_graph(3), {"nodes": PEOPLE}, ValueError, "nodes is for a table"),
        (nx.path_graph(3), {"bipartite": True}, ValueError, "bipartite is for a table"),
        (NAMED, {"nodes": "people.csv"}, TypeError, "read_graph takes the path"),
        (NAMED, {"nodes": PEOPLE.assign(id=range(9))}, ValueError, "none of the edges' nodes"),
        (1 - np.eye(4), {"nodes": PEOPLE}, ValueError, "9 rows, and G has 4 nodes"),
        (sparse.csr_array(BOUGHT), {}, ValueError, "bipartite=True"),
    ],
)
def test_nodes_and_sides_that_do_not_fit_are_refused(G, options, error, words):
    with pytest.raises(error, match=words):
        nxe.fit(G, **options)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("form", ["frame", "array", "NA", "empty", "pairs"])
def test_a_missing_row_is_a_person_who_did_not_answer(path, kind, form):
    matrix = nx.to_pandas_adjacency(kind(NAMED), NAMES)
    matrix.loc["ben"] = np.nan
    G = kind(pair for pair in kind(NAMED).to_directed().edges if pair[0] != "ben")
    answered = [name != "ben" for name in NAMES]
    with pytest.warns(UserWarning) as caught:
        if form in ("NA", "empty"):
            matrix.to_csv(path, na_rep=form.strip("empty"))
            found = nxe.read_graph(path)
            assert [flag for _, flag in found.nodes(data="answered")] == answered
            model = nxe.fit(found, 2, sampled="answered")
        elif form == "pairs":
            model = nxe.fit(
                matrix.reset_index(names="i").melt("i", var_name="j").sort_values(["i", "j"]), 2
            )
        else:
            model = nxe.fit(matrix if form == "frame" else matrix.to_numpy(), 2)
    assert any("did not answer: 1" in str(warning.message) for warning in caught)
    ordered = nx.empty_graph(NAMES, kind)
    ordered.add_edges_from(G.edges)
    expected = nxe.fit(ordered, 2, sampled=set(NAMES) - {"ben"})
    assert_array_equal(model.u, expected.u)


def test_gaps_that_stand_for_zero_leave_a_node_with_no_edge_answered():
    matrix = nx.to_pandas_adjacency(nx.DiGraph(NAMED[3:]), NAMES).replace(0, np.nan)
    assert read_edges(pd.read_csv(io.StringIO(matrix.to_csv())), "weight").sampled is None
