"""What Gephi makes of an export, by the rules in its source: `DefaultScaler`,
`AbstractImporterSpreadsheet` and `EdgeColor`."""

import copy
import csv
import re
import warnings
from dataclasses import replace

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from handmade import handmade
from scipy.spatial import KDTree

import nx_exposure as nxe

pytestmark = pytest.mark.filterwarnings("error")
xml_formats = pytest.mark.parametrize("suffix", ["gexf", "graphml"])
all_formats = pytest.mark.parametrize("suffix", ["gexf", "graphml", "csv"])


def after_scaling(path):
    """Each node's position and radius, once Gephi has scaled them."""
    looks = [viz for _, viz in nx.read_gexf(path).nodes(data="viz")]
    xy = np.array([[viz["position"][axis] for axis in "xy"] for viz in looks])
    sizes = np.array([viz["size"] for viz in looks])
    xy -= xy.mean(axis=0)
    factor = min(96 / np.ptp(sizes) if np.ptp(sizes) else 4 / sizes[0], 5000 / np.abs(xy).max())
    return xy * factor, 4 + factor * (sizes - sizes.min())


def as_times(cell):
    return [float(part) for part in re.findall(r"[^\s,<>()\[\]]+", cell)]


def imported(path):
    """Each column's type, and its values. A cell that is not of the type raises ValueError."""
    with path.open(encoding="utf-8", newline="") as file:
        header, *rows = ([cell.strip() for cell in row] for row in csv.reader(file))
    parsers = {bool: ["false", "true"].index, int: int, float: float, "times": as_times, str: str}
    columns = {}
    for name, cells in zip(header, zip(*rows, strict=True), strict=True):
        first = list(filter(None, cells[:25]))
        for kind, parse in parsers.items():
            try:
                if kind is str or (first and [parse(cell) for cell in first]):
                    break
            except ValueError:
                continue
        columns[name] = kind, [parse(cell) if cell else None for cell in cells]
    return columns


def marked(G):
    nx.set_node_attributes(G, 0, "nxe_community")
    return G


@pytest.mark.parametrize("positions", [None, 1e-3, 1e4], ids=["laid out", "tiny", "huge"])
@pytest.mark.parametrize("least", [0.05, 0.9, 0.9999, 1])
def test_nodes_are_neither_specks_nor_a_heap_after_gephi_scales_them(tmp_path, least, positions):
    G = marked(nx.grid_2d_graph(9, 9) if positions else nx.les_miserables_graph())
    for node, exposure in zip(G, np.geomspace(least, 1, len(G)), strict=True):
        G.nodes[node]["nxe_exposure"] = exposure
        if positions:
            G.nodes[node]["pos"] = np.multiply(node, positions)
    xy, radii = after_scaling(*nxe.write_gephi(G, tmp_path / "out.gexf"))
    assert np.median(radii) > np.ptp(xy, axis=0).max() / 120
    distance, nearest = KDTree(xy).query(xy, k=[2])
    assert (distance.ravel() >= radii + radii[nearest.ravel()]).all()


@pytest.mark.parametrize("count", [5, 3000])
def test_no_suggestion_ends_on_a_dot(tmp_path, count):
    G = nx.les_miserables_graph()
    model = handmade(G)
    shy = model.nodes[model.mu.argmin()]
    links = [(shy, min(nx.non_neighbors(G, shy))), *nxe.suggest_links(G, count, model=model)]
    xy, radii = after_scaling(*nxe.write_gephi(G, tmp_path / "a.gexf", model, suggestions=links))
    ends = [list(G).index(end) for link in links for end in link[:2]]
    assert 1024 * 2 * radii[ends].min() / np.ptp(xy, axis=0).max() > 8


def test_a_large_graph_keeps_its_proportions_at_gephis_limit(tmp_path):
    G = nx.barabasi_albert_graph(1500, 2, seed=0)
    xy, radii = after_scaling(*nxe.write_gephi(G, tmp_path / "out.gexf", handmade(G)))
    assert np.abs(xy).max() == pytest.approx(5000)
    assert 0.2 < np.median(radii) / np.median(KDTree(xy).query(xy, k=[2])[0]) < 0.5


def test_the_layout_makes_room_for_the_users_own_sizes(tmp_path):
    G = marked(nx.cycle_graph(20))
    nx.set_node_attributes(G, {node: {"size": 1 + node / 10} for node in G}, "viz")
    xy, radii = after_scaling(*nxe.write_gephi(G, tmp_path / "out.gexf"))
    assert 1 <= KDTree(xy).query(xy, k=[2])[0].min() / (2 * radii.max()) < 1.5


@pytest.mark.parametrize("overlap", [0, 40])
def test_gephi_gives_every_column_of_results_its_type(tmp_path, overlap):
    G = nx.les_miserables_graph()
    nxe.communities(G, model=handmade(G))
    nx.set_node_attributes(G, "1", "nxe_communities")
    G.nodes[list(G)[overlap]]["nxe_communities"] = "1,7"
    links = [("Myriel", "Javert", 0.25)]
    nodes, edges = map(imported, nxe.write_gephi(G, tmp_path / "out.csv", suggestions=links))
    assert nodes["nxe_communities"][0] is str
    assert nodes["nxe_communities"][1][overlap : overlap + 2] == ["{1,7}", "{1}"]
    assert edges["nxe_score"] == (float, [0] * 254 + [0.25])
    assert edges["nxe_suggested"] == (bool, [0] * 254 + [1])
    assert edges["Label"][1] == [None] * 254 + ["suggested"]
    for table in nodes, edges:
        assert (table["nxe_community"][0], table["nxe_exposure"][0]) == (int, float)
        assert "times" not in [kind for kind, _ in table.values()]


@pytest.mark.parametrize(
    ("name", "values", "taken"),
    [
        ("room", [*range(29), "attic"], "integers"),
        ("joined", ["2020-01-31"] * 30, None),
        ("span", [[1, 2]] * 30, None),
        ("interval", ["long"] * 30, "times"),
        ("age", [None] * 29 + [41], "text"),
        ("alive", [None] * 29 + [True], "text"),
        ("views", [1] * 29 + [2**40], "32-bit integers"),
        ("room", ["attic", *range(29)], None),
        ("zip", ["8001"] * 30, None),
        ("size", [1] * 29 + [0.5], None),
        ("note", [None] * 29 + ["late"], None),
    ],
)
def test_a_users_column_that_gephi_will_mistake_is_named(tmp_path, name, values, taken):
    G = marked(nx.path_graph(30))
    nx.set_node_attributes(G, dict(enumerate(values)), name)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        nxe.write_gephi(G, tmp_path / "out.csv")
    found = [(re.search(r"take (.*?)\. ", str(w.message))[1], w.filename) for w in caught]
    assert found == ([(f"{name!r} for {taken}", __file__)] if taken else [])


def test_handles_reach_gephi_as_typed_and_start_no_formula(tmp_path):
    names = ["@bob", "+41 79 000", "-x", "@SUM(A1)", "=1+1", "-2+3"]
    nodes, edges = nxe.write_gephi(marked(nx.path_graph(names)), tmp_path / "out.csv")
    assert imported(nodes)["Id"][1] == [*names[:3], *("'" + name for name in names[3:])]
    for path in nodes, edges:
        cells = [cell for row in csv.reader(path.read_text().splitlines()) for cell in row]
        assert not [cell for cell in cells if cell.startswith(tuple("=+-@"))]


def test_guarded_cells_read_back_as_typed(tmp_path):
    G = marked(nx.path_graph(["@bob", "=1+1", "'=1+1", "'tis", "-2+3", "'-3", "-3"]))
    nx.set_node_attributes(G, "@SUM(A1)", "=note")
    nodes, edges = nxe.write_gephi(G, tmp_path / "out.csv")
    back = nxe.read_graph(edges, nodes=nodes)
    assert list(back.edges) == list(G.edges)
    assert dict(back.nodes(data="=note")) == dict(G.nodes(data="=note"))


@xml_formats
def test_suggestions_differ_from_real_links_in_label_and_in_colour(tmp_path, suffix):
    G = marked(nx.path_graph(4))
    G.edges[0, 1]["label"] = 7
    (path,) = nxe.write_gephi(G, tmp_path / f"out.{suffix}", suggestions=[(0, 3, 0.5)])
    read = nx.read_gexf if suffix == "gexf" else nx.read_graphml
    (again,) = nxe.write_gephi(read(path), tmp_path / f"again.{suffix}")
    for written in path, again:
        labels = {(u, v): label for u, v, label in read(written).edges(data="label") if label}
        assert labels == {("0", "1"): "7", ("0", "3"): "suggested"}
        if suffix == "gexf":
            reds = re.findall(r'<edge .*?color r="(\d+)"', written.read_text())
        else:
            reds = [red for *_, red in read(written).edges(data="r")]
        assert sorted(map(int, reds)) == [0, 185, 185, 185]


def test_a_users_own_r_g_and_b_outlast_the_marks_of_an_earlier_export(tmp_path):
    G = marked(nx.Graph([(0, 1, {"nxe_suggested": True, "r": 1, "g": 2, "b": 3})]))
    back = nx.read_gexf(*nxe.write_gephi(G, tmp_path / "out.gexf"))
    assert [back.edges["0", "1"][part] for part in "rgb"] == [1, 2, 3]


@all_formats
@pytest.mark.parametrize("kind", ["reordered", "multigraph", "igraph"])
def test_a_model_gives_the_file_that_its_attributes_give(karate, tmp_path, suffix, kind):
    if kind == "multigraph":
        karate = nx.MultiDiGraph([*karate.edges, (0, 1), (3, 3)])
    G = ig.Graph.from_networkx(karate) if kind == "igraph" else karate
    model = handmade(G)
    if kind == "reordered":
        G = nx.Graph()
        G.add_nodes_from(np.roll(karate, 5).tolist())
        G.add_edges_from(karate.edges(data=True))
    before, options = copy.deepcopy(G), {"suggestions": [(0, 9, 0.5)], "prefix": "my_"}
    direct = nxe.write_gephi(G, tmp_path / f"a.{suffix}", model, **options)
    assert (
        G.vs.attributes() == before.vs.attributes() if kind == "igraph" else G.nodes == before.nodes
    )
    nxe.communities(G, model=model, prefix="my_")
    written = nxe.write_gephi(G, tmp_path / f"b.{suffix}", **options)
    assert [path.read_text() for path in direct] == [path.read_text() for path in written]


def test_a_matrix_is_written_with_its_model(karate, tmp_path):
    matrix = nx.to_scipy_sparse_array(karate)
    model = handmade(matrix)
    back = nx.read_gexf(*nxe.write_gephi(matrix, tmp_path / "out.gexf", model), node_type=int)
    assert (nx.to_scipy_sparse_array(back) != matrix).nnz == 0
    assert [mu for _, mu in back.nodes(data="nxe_exposure")] == model.mu.tolist()


def test_a_dataframe_keeps_its_columns_and_a_two_mode_matrix_its_sides(tmp_path):
    frame = pd.DataFrame({"source": list("abc"), "target": list("bcd"), "note": ["x", None, "z"]})
    back = nx.read_gexf(*nxe.write_gephi(frame, tmp_path / "out.gexf", handmade(frame)))
    assert list(back.edges(data="note")) == [("a", "b", "x"), ("b", "c", None), ("c", "d", "z")]
    visits = pd.DataFrame([[1, 0, 2], [3, 1, 0]], ["a", "b"], ["x", "y", "z"])
    back = nx.read_gexf(*nxe.write_gephi(visits, tmp_path / "out.gexf", handmade(visits)))
    assert dict(back.nodes(data="bipartite")) == {"a": 0, "b": 0, "x": 1, "y": 1, "z": 1}
    assert back.edges["b", "x"]["weight"] == 3


def test_a_table_is_written_with_the_node_table_of_its_fit(tmp_path):
    frame = pd.DataFrame({"source": list("abc"), "target": list("bca")})
    people = pd.DataFrame({"id": list("dcba"), "name": ["Di", "Cy", "Bo", "Al"], "age": range(4)})
    (path,) = nxe.write_gephi(frame, tmp_path / "out.gexf", nxe.fit(frame, nodes=people))
    found = {node: (it["label"], it["age"]) for node, it in nx.read_gexf(path).nodes(data=True)}
    assert found == {"a": ("Al", 3), "b": ("Bo", 2), "c": ("Cy", 1), "d": ("Di", 0)}


def test_nodes_without_links_are_grey(tmp_path):
    G = nx.Graph({0: [1], 2: []})
    record = handmade(G)._record
    shares = record.fit.shares.multiply([[1], [1], [0]]).tocsr()
    model = nxe.ExposureModel(replace(record, fit=replace(record.fit, shares=shares)))
    back = nx.read_graphml(*nxe.write_gephi(G, tmp_path / "out.graphml", model))
    assert [node["r"] == node["g"] == node["b"] for node in back.nodes.values()] == [0, 0, 1]


def test_the_model_of_another_graph_writes_nothing(karate, tmp_path):
    with pytest.raises(ValueError, match="another graph"):
        nxe.write_gephi(karate, tmp_path / "out.gexf", handmade(nx.path_graph(34)))
    with pytest.raises(TypeError, match="fitted model"):
        nxe.write_gephi(karate, tmp_path / "out.gexf", [(0, 9)])
    assert not list(tmp_path.iterdir())


def test_a_graph_without_results_is_written_with_a_warning(karate, tmp_path):
    with pytest.warns(UserWarning, match="nothing to colour by.*model=") as caught:
        (path,) = nxe.write_gephi(karate, tmp_path / "out.gexf")
    assert (len(nx.read_gexf(path)), caught[0].filename) == (34, __file__)


@pytest.mark.parametrize(
    ("name", "protected"),
    [("a.gexf", "a.gexf"), ("a.csv", "a_edges.csv"), ("a.html", "a.html"), ("a.nxe", "a.nxe")],
)
def test_a_read_only_file_is_not_replaced(karate, tmp_path, name, protected):
    (tmp_path / protected).write_text("mine")
    (tmp_path / protected).chmod(0o444)
    model = handmade(karate)
    write = nxe.write_html if name == "a.html" else nxe.write_gephi
    with pytest.raises(PermissionError, match=f"{protected}.*read-only"):
        model.save(tmp_path / name) if name == "a.nxe" else write(karate, tmp_path / name, model)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {protected: "mine"}


def test_a_survey_is_written_with_its_full_degrees_which_size_the_nodes(karate, tmp_path):
    model = nxe.fit(karate, 2, sampled=range(0, 34, 2))
    back = nx.read_graphml(*nxe.write_gephi(karate, tmp_path / "out.graphml", model))
    written, sizes = ([it for _, it in back.nodes(data=key)] for key in ("nxe_full_degree", "size"))
    assert written == pytest.approx(model.full_degree())
    assert (np.diff(np.take(sizes, np.argsort(written))) >= 0).all() and np.ptp(sizes) > 0
    nxe.communities(karate, model=model)
    assert karate.nodes[1]["nxe_full_degree"] == written[1]
    assert karate.edges[0, 1]["nxe_affinity"] == pytest.approx(model.affinity([(0, 1)])[0])
    nxe.communities(karate, 2)
    assert "nxe_full_degree" not in karate.nodes[1]
