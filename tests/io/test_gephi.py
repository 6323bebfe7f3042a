import copy
import csv
import itertools
import math
import random
import warnings
from decimal import Decimal
from xml.etree import ElementTree

import igraph as ig
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nx_exposure import write_gephi
from nx_exposure.display.colors import community_colors
from nx_exposure.io.gephi import blocks, formats, spreadsheet

pytestmark = pytest.mark.filterwarnings("ignore:there is nothing to colour", "ignore:Gephi drops")
xml_formats = pytest.mark.parametrize("suffix", ["gexf", "graphml"])
all_formats = pytest.mark.parametrize("suffix", ["gexf", "graphml", "csv"])


@pytest.fixture
def barbell():
    G = nx.barbell_graph(5, 0)
    for node in G:
        G.nodes[node].update(nxe_community=node // 5, nxe_exposure=node / 9)
    return G


def read_igraph(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return ig.Graph.Read_GraphML(str(path))


def round_trip(G, folder, suffix, **options):
    (path,) = write_gephi(G, folder / f"out.{suffix}", **options)
    if suffix == "gexf":
        return nx.read_gexf(path)
    back, other = nx.read_graphml(path), read_igraph(path)
    assert (other.vcount(), other.ecount()) == (len(back), back.number_of_edges())
    return back


def tables(G, folder, **options):
    paths = write_gephi(G, folder / "out.csv", **options)
    assert [path.name for path in paths] == ["out_nodes.csv", "out_edges.csv"]
    result = []
    for path in paths:
        with path.open(encoding="utf-8", newline="") as file:
            result.append(list(csv.DictReader(file)))
    return result


def look(data):
    viz = data.get("viz")
    return {**viz["color"], **viz["position"], "size": viz["size"]} if viz else data


@xml_formats
def test_nodes_are_coloured_by_community_and_sized_by_exposure(barbell, tmp_path, suffix):
    looks = [look(data) for _, data in round_trip(barbell, tmp_path, suffix).nodes(data=True)]
    colors = [tuple(node[part] for part in "rgb") for node in looks]
    assert colors == [color for color in community_colors(2) for _ in range(5)]
    assert all(a["size"] < b["size"] for a, b in itertools.pairwise(looks))


def test_gexf_has_the_order_and_values_that_its_schema_asks_for(barbell, tmp_path):
    (path,) = write_gephi(barbell, tmp_path / "b.gexf", suggestions=[(0, 9, 0.5)])
    root = ElementTree.parse(path).getroot()
    assert (root.tag, root.get("version")) == ("{http://gexf.net/1.3}gexf", "1.3")
    parts = [child.tag.split("}")[1] for child in root.find("{*}graph")]
    assert parts == ["attributes", "attributes", "nodes", "edges"]
    assert all(list(group.attrib) == ["class"] for group in root.iterfind(".//{*}attributes"))
    for node in root.iterfind(".//{*}node"):
        assert all(0 <= int(node.find("{*}color").get(part)) <= 255 for part in "rgb")
        assert all(math.isfinite(float(node.find("{*}position").get(axis))) for axis in "xyz")


@xml_formats
@pytest.mark.parametrize("weight", [None, 0, 3])
def test_a_suggestion_is_marked_and_weighs_more_than_nothing(barbell, tmp_path, suffix, weight):
    if weight is not None:
        nx.set_edge_attributes(barbell, weight, "weight")
    back = round_trip(barbell, tmp_path, suffix, suggestions=iter([(0, 9, 0.0), (1, 8)]))
    marked = [(u, v) for u, v, mark in back.edges(data="nxe_suggested") if mark]
    assert marked == [("0", "9"), ("1", "8")]
    assert back.edges["0", "9"]["weight"] > 0
    assert back.edges["0", "9"]["nxe_score"] == 0
    assert back.edges["0", "1"]["nxe_suggested"] is False


@pytest.mark.parametrize("bad", [5, [(0, 99, 0.5)], [(0,)], ["01"]])
def test_bad_suggestions_are_refused_before_writing(barbell, tmp_path, bad):
    with pytest.raises((TypeError, ValueError), match="suggest_links"):
        write_gephi(barbell, tmp_path / "b.gexf", suggestions=bad)
    assert not list(tmp_path.iterdir())


@xml_formats
def test_awkward_values_read_back(tmp_path, suffix):
    G = nx.path_graph(2)
    columns = {
        "gaps": ([None, 3], [None, 3]),
        "nothing": ([None, None], [None, None]),
        "grows": ([0, 0.5], [0.0, 0.5]),
        "numpy": ([np.float32(0.5), np.int64(2)], [0.5, 2.0]),
        "flags": ([np.True_, False], [True, False]),
        "lists": ([[1, np.int8(2)], np.array([0.5])], ["[1, 2]", "[0.5]"]),
        "mixed": ([1, "a"], ["1", "a"]),
        "tiny": ([5e-324, 1e-301], [0.0, 0.0]),
        "odd": ([math.nan, -math.inf], [None, -math.inf]),
        "long": ([2**40, 1], [2**40, 1]),
        "huge": ([10**30, 1], [str(10**30), "1"]),
        "decimal": ([Decimal("1.5"), 1], [1.5, 1.0]),
    }
    for name, (values, _) in columns.items():
        nx.set_node_attributes(G, dict(enumerate(values)), name)
    back = round_trip(G, tmp_path, suffix)
    for name, (_, expected) in columns.items():
        assert [value for _, value in back.nodes(data=name)] == expected


@all_formats
def test_reserved_names_lose_no_value(tmp_path, suffix):
    names = ["id", "label", "pid", "start", "end", "type", "Type", "key", "source", "size", "x"]
    data = {name: f"my {name}" for name in [*names, "weight", "user_id", "viz"]}
    G = nx.path_graph(3)
    for row in (*G.nodes.values(), *G.edges.values()):
        row.update(data)
    if suffix == "csv":
        nodes, edges = tables(G, tmp_path)
        assert [(e["Source"], e["Type"]) for e in edges] == [(n, "Undirected") for n in "01"]
        assert len({name.lower() for name in edges[0]}) == len(edges[0])
    else:
        back = round_trip(G, tmp_path, suffix)
        assert list(back.edges) == [("0", "1"), ("1", "2")]
        nodes, edges = back.nodes.values(), back.edges.values()
        for edge in ElementTree.parse(tmp_path / f"out.{suffix}").iterfind(".//{*}edge"):
            assert set(edge.attrib) <= {"id", "source", "target", "label"}
    for row in (*nodes, *edges):
        assert all(value in row.values() for value in data.values())


@xml_formats
def test_markup_in_labels_stays_text(tmp_path, suffix):
    labels = ["<b>", "a&b", '"it\'s"', "two\nlines", "=1+1", "Zoë 北京", "]]>"]
    back = round_trip(nx.path_graph([*labels, "bell\x07"]), tmp_path, suffix)
    assert list(back) == [*labels, "bell\u2407"]


def test_a_spreadsheet_finds_no_formula(tmp_path):
    G = nx.path_graph(["=1+1", "'=1+1", "@a", "-3", 'a,"b"\n'])
    G.nodes["-3"].update({"=name": "+cmd|x", "number": -0.5})
    nodes, edges = tables(G, tmp_path)
    assert [row["Id"] for row in nodes] == ["'=1+1", "''=1+1", " @a", "-3", 'a,"b"\n']
    assert [row["Source"] for row in edges] == [row["Id"] for row in nodes[:-1]]
    assert (nodes[3]["'=name"], nodes[3]["number"]) == ("'+cmd|x", "-0.5")


def test_tables_allow_for_gephis_escapes_and_trimming(tmp_path):
    nodes, edges = tables(nx.path_graph(["C:\\temp\\", "a", " a"]), tmp_path)
    assert [row["Id"] for row in nodes] == ["C:\\\\temp\\\\", "a", " a#2"]
    assert [row["Source"] for row in edges] == [row["Id"] for row in nodes[:-1]]


def test_graphml_keeps_attributes_from_becoming_gephis_properties(tmp_path):
    G = nx.Graph([(0, 1, {"Edge Weight": "heavy"})])
    G.nodes[0].update(nodelabel="a", zpos="b")
    back = round_trip(G, tmp_path, "graphml")
    assert (back.nodes["0"]["user_nodelabel"], back.nodes["0"]["user_zpos"]) == ("a", "b")
    assert back.edges["0", "1"]["user_Edge Weight"] == "heavy"


@pytest.mark.parametrize(
    ("given", "written"),
    [([7, 2], "7 2 8"), ([7, 7], "0 1 2"), ([2, None], "2 1 2#2"), (["a", "b"], "a b 2")],
)
def test_edge_ids_are_kept_if_they_are_distinct(tmp_path, given, written):
    G = nx.Graph([(0, 1, {"id": given[0]}), (1, 2, {"id": given[1]})])
    _, edges = tables(G, tmp_path, suggestions=[(0, 2)])
    assert [row["Id"] for row in edges] == written.split()


def test_a_graph_of_many_blocks_keeps_every_row(tmp_path):
    G = nx.gnm_random_graph(3000, 9000, seed=0)
    nx.set_edge_attributes(G, {(u, v): u / (v + 1) for u, v in G.edges}, "weight")
    _, edges = tables(G, tmp_path)
    found = [(int(row["Source"]), int(row["Target"]), float(row["Weight"])) for row in edges]
    assert found == list(G.edges(data="weight"))


@settings(max_examples=40, deadline=None)
@given(st.lists(st.text(st.characters(), max_size=4) | st.integers(0, 3), unique=True, max_size=6))
def test_any_labels_stay_distinct_nodes(tmp_path_factory, labels):
    G = nx.path_graph([*labels, *({1, "1", "1#2", "", "\ud800"} - set(labels))])
    for suffix in ("gexf", "graphml"):
        back = round_trip(G, tmp_path_factory.getbasetemp(), suffix)
        assert nx.is_isomorphic(back, G)


@xml_formats
@pytest.mark.parametrize(
    "data",
    [
        {"viz": {"position": {"x": 1.5, "y": -2}}},
        {"x": 1.5, "y": -2},
        {"X": "1.5", "Y": "-2"},
        {"pos": np.array([1.5, -2])},
        {"graphics": {"x": 1.5, "y": -2}},
    ],
)
def test_positions_are_kept(barbell, tmp_path, suffix, data):
    barbell.nodes[3].update(data)
    node = look(round_trip(barbell, tmp_path, suffix).nodes["3"])
    assert (node["x"], node["y"], node["z"]) == (1.5, -2, 0)


def test_a_file_from_gephi_keeps_its_attributes_and_look(data, tmp_path):
    G = nx.read_gexf(data / "gephi" / "US Airports.gexf")
    back = round_trip(G, tmp_path, "gexf")
    for _, viz in G.nodes(data="viz"):
        viz["color"]["a"] = 1.0
    assert nx.utils.nodes_equal(back.nodes(data=True), G.nodes(data=True))
    assert all(back.edges[u, v] == row for u, v, row in G.edges(data=True))


@xml_formats
def test_exporting_an_export_adds_no_column(barbell, tmp_path, suffix):
    once = round_trip(barbell, tmp_path, suffix, suggestions=[(0, 9, 0.5)])
    twice = round_trip(once, tmp_path, suffix)
    assert dict(twice.nodes) == dict(once.nodes)
    assert dict(twice.edges) == dict(once.edges)


@xml_formats
def test_parallel_arcs_and_loops_survive(tmp_path, suffix):
    G = nx.MultiDiGraph([(0, 1, {"weight": "2"}), (0, 1, {"weight": 3}), (1, 1, {})])
    back = round_trip(G, tmp_path, suffix)
    assert back.is_directed()
    assert list(back.edges(data="weight")) == [("0", "1", 2), ("0", "1", 3), ("1", "1", 1)]


@xml_formats
@pytest.mark.parametrize("n", [0, 1, 3])
def test_graphs_without_edges_are_written(tmp_path, suffix, n):
    assert len(round_trip(nx.empty_graph(n), tmp_path, suffix, suggestions=[])) == n


@all_formats
def test_igraph_and_networkx_give_the_same_bytes(barbell, tmp_path, suffix):
    graphs = {"a": barbell, "b": ig.Graph.from_networkx(barbell)}
    a, b = (write_gephi(G, tmp_path / f"{name}.{suffix}") for name, G in graphs.items())
    assert [path.read_bytes() for path in a] == [path.read_bytes() for path in b]


def test_igraph_indices_and_names_are_not_confused(tmp_path):
    G = ig.Graph(3, vertex_attrs={"name": [2, 0, 1]})
    assert list(round_trip(G, tmp_path, "gexf", suggestions=[(0, 1)]).edges) == [("2", "0")]
    G.vs["name"] = ["a", "a", "b"]
    back = round_trip(G, tmp_path, "gexf", suggestions=[(0, "b")])
    assert list(back.nodes(data="label")) == [("0", "a"), ("1", "a"), ("2", "b")]
    assert list(back.edges) == [("0", "2")]
    with pytest.raises(ValueError, match="several vertices"):
        write_gephi(G, tmp_path / "out.gexf", suggestions=[("a", "b")])


def test_the_graph_and_the_random_state_are_untouched(barbell, tmp_path):
    before, state = copy.deepcopy(barbell), random.getstate()
    write_gephi(barbell, tmp_path / "b.gexf", suggestions=[(0, 9, 0.5)])
    assert nx.utils.graphs_equal(barbell, before)
    assert random.getstate() == state


@pytest.mark.parametrize(("suffix", "writer"), [("gexf", formats), ("csv", spreadsheet)])
def test_a_failed_write_leaves_the_old_files(barbell, tmp_path, monkeypatch, suffix, writer):
    def full_disk(fields, count):
        yield b"half"
        if count == 1:  # The edges, which come after the nodes.
            raise OSError(28, "No space left on device")

    old = {path: path.read_bytes() for path in write_gephi(barbell, tmp_path / f"b.{suffix}")}
    monkeypatch.setattr(writer, "rows", full_disk)
    with pytest.raises(OSError, match="No space"):
        write_gephi(nx.path_graph(2), tmp_path / f"b.{suffix}")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == old


def test_bad_arguments_say_what_to_do(barbell, tmp_path):
    with pytest.raises(ValueError, match=r"\.gexf, \.graphml or \.csv"):
        write_gephi(barbell, tmp_path / "b.png")
    with pytest.raises(FileNotFoundError, match="no folder"):
        write_gephi(barbell, tmp_path / "absent" / "b.gexf")
    with pytest.raises(TypeError, match="NetworkX graph"):
        write_gephi(5, tmp_path / "b.gexf")


def test_a_hundred_communities_get_a_hundred_colours():
    assert len(set(community_colors(100))) == 100
    assert community_colors(100)[:5] == community_colors(5)


@pytest.mark.parametrize("threads", [1, 3])
def test_blocks_formatted_on_threads_are_written_in_order(karate, tmp_path, monkeypatch, threads):
    (whole,) = write_gephi(karate, tmp_path / "whole.gexf")
    monkeypatch.setattr(blocks, "_FIELDS_PER_BLOCK", 1)
    monkeypatch.setattr(blocks, "thread_count", lambda _: threads)
    (in_blocks,) = write_gephi(karate, tmp_path / "blocks.gexf")
    assert in_blocks.read_bytes() == whole.read_bytes()
