"""Small files as other programs write them, each with the exact graph that it holds."""

import warnings
from pathlib import Path

import pytest

from nx_exposure import read_graph

FILES = Path(__file__).with_name("files")
NAMES = ["ana", "bo", "cy", "di", "ed", "flo"]
TIES = {(1, 2): 3, (1, 3): 1, (2, 3): 2, (3, 4): 5, (4, 5): 4, (4, 6): 1, (5, 6): 2}
NUMBERED = {(str(u), str(v)): w for (u, v), w in TIES.items()}
NAMED = {(NAMES[u - 1], NAMES[v - 1]): w for (u, v), w in TIES.items()}


def plain(edges):
    """Edges without weights, from a dictionary or from text such as ``"a-b b-c"``."""
    if isinstance(edges, str):
        edges = [tuple(edge.replace("_", " ").split("-")) for edge in edges.split()]
    return dict.fromkeys(edges)


RING = "ana-ben ben-cleo ana-cleo cleo-dev dev-eli eli-fay dev-fay"
ARCS = plain(RING.replace("ana-cleo", "cleo-ana").replace("dev-fay", "fay-dev"))
EIGHT = ["ana", "ben", "cleo", "dev", "eli", "fay", "gus", "hana"]
CHOSEN = plain(tuple(sorted((EIGHT[i], EIGHT[(i + s) % 8]))) for i in range(8) for s in (1, 2, 5))
BROKEN = plain(RING.replace("fay", "fay~").replace("~", "_of_the_mill"))
BROKEN = plain((u, v.replace(" ", "\n", 1)) for u, v in BROKEN)

# The edges, whether they are directed, and the words of each warning.
SAMPLES = {
    "ig.lgl": (NAMED, False),
    "mtx_one_percent_weighted.mtx": (NUMBERED, False),
    "mtx_one_percent_general.mtx": (NUMBERED, True),
    "mtx_standard.mtx": (plain(NUMBERED), False),
    "pd_default.csv": (NUMBERED, False, "header of pandas"),
    "count_line.txt": (plain(NUMBERED), False, "skipped as a count"),
    "pd_index_noheader2.csv": (plain(NUMBERED), False, "row number"),
    "pd_unnamed.csv": (plain(NUMBERED), False, "['n'] hold numbers"),
    "adj_regular.adjlist": (
        plain("1-2 1-3 2-3 2-4 3-4 1-4 1-5 2-5 2-6 3-6"),
        False,
        "may be directed",
    ),
    "nx.adjlist": (plain(NAMED), False),
    "adj_padded.csv": (plain(NUMBERED) | plain("1-4"), False, "adjacency list"),
    "adj_padded_names.csv": (plain(NAMED), False, "adjacency list"),
    "snap_directed.txt": (plain(NUMBERED) | plain("2-1 5-4"), True),
    "gephi_fr.csv": (plain(NAMED), True),
    "gephi_quote.csv": (plain(NAMED), False),
    "lower_triangle.csv": (NAMED, False),
    "matrix_na_diagonal.csv": ({("a", "b"): 1, ("a", "c"): 2}, False),
    "pd_adj_noindex.csv": (NAMED, False),
    "pd_adj_num_noindex.csv": ({(str(u - 1), str(v - 1)): w for (u, v), w in TIES.items()}, False),
    "incidence_corner_ids.csv": (
        dict.fromkeys(plain("1-e1 1-e3 2-e1 2-e2 3-e2 3-e3 4-e3"), 1),
        False,
        "two-mode matrix",
    ),
    "pajek_multirel.net": (
        {("ana", "bo"): 1, ("bo", "cy"): 2, ("ana", "di"): 1},
        True,
        "relations ['likes', 'dislikes']",
    ),
    "pajek_project.paj": (plain("ana-bo bo-cy cy-di"), False),
    "pajek_time.net": ({("ana", "bo"): 1, ("bo", "cy"): 1}, False),
    "sif_star.sif": (plain("g1-tf1 g2-tf1 g3-tf1 g3-tf2 g4-tf2"), False),
    "sif_tab.sif": (plain(NAMED), False),
    "biogrid_one_bait.tab3.txt": (plain((f"bait{i // 4}", f"prey{i}") for i in range(8)), False),
    "nx_comma.csv": (NAMED, False),
    "nx_npfloat.edgelist": (NAMED, False),
    "r_writetable.txt": (NAMED, False),
    "ratings.csv": (
        plain((f"movieId {m}", f"userId {u}") for u, m in ["11", "12", "21", "23", "32", "34"]),
        False,
        "two-mode",
        "['rating'] hold numbers",
    ),
    "konect_bip.txt": (
        plain((f"column {c}", f"row {r}") for r, c in ["11", "12", "21", "31", "32"]),
        False,
    ),
    "signed_header.csv": (plain("1-2 2-3 1-3 3-4"), False, "'sign' has negative values"),
    "book.xlsx": (NAMED, False),
    "one.csv.zip": (NAMED, False),
    "nz.csv.zip": (plain("0-1 0-2 1-2 2-3"), False),
    "e.parquet": (NAMED, False),
    "e.gml.zst": ({(u - 1, v - 1): w for (u, v), w in TIES.items()}, False),
    "dynamic_weight.gexf": ({("a", "b"): 4, ("b", "c"): 1}, True, "weights change over time"),
    "changing_attribute.gexf": (plain("a-b"), False, "['team'] change over time"),
    "nodelink.json": (NAMED, False),
    "gdf.gdf": (plain("ana-bo"), False),
    "dl_lines.dl": (NUMBERED, True),
    "dl_upper.dl": (NUMBERED, True),
    "space_quoted_comma.txt": (plain("ana-bo bo-cy ana-cy"), False),
    "underscore_key.gml": (plain("ana-bo bo-cy"), False),
    "matrix_node1_node2.csv": ({(f"node{u}", f"node{v}"): 1 for u, v in TIES}, False),
    "matrix_na_row.csv": ({arc: 1 for arc in ARCS if arc[0] != "ben"}, True, "did not answer"),
    "survey_form.csv": (CHOSEN, False, "'Second choice'"),
    "survey_preamble.csv": (CHOSEN, False, "skipped as a title", "'Friend 3'"),
    "papers_authors.csv": (
        plain((f"Paper {i}", EIGHT[(i + step) % 8]) for i in range(8) for step in range(3)),
        False,
        "several names",
    ),
    "nodexl.xlsx": (ARCS, True),
    "kumu.xlsx": (ARCS, True),
    "kumu_blueprint.json": (plain(RING), False),
    "edge_weight_column.csv": (dict(zip(plain(RING), range(1, 8), strict=True)), False),
    "node_layer_node_layer.edges": (dict.fromkeys(NUMBERED, 4), False, "layer='layer'"),
    "infomap_intra.net": (dict.fromkeys(plain(RING), 2), False, "layer='relation'"),
    "python_repr.cyjs": (plain(RING), False),
    "json_after_a_comment.json": (plain(RING), False),
    "triples.csv": (plain(RING), False),
    "neo4j_import.csv": (plain(RING), False, "['since:int'] hold numbers"),
    "same_title_twice.csv": (dict.fromkeys(plain(RING), 2), False),
    "name_of_two_lines.csv": (BROKEN, False),
    "name_of_two_lines.xlsx": (BROKEN, False),
    "r_saved_thrice.csv": (plain("11-12 11-13 12-13 13-14 14-15 11-15"), False),
    "gdf_defaults.gdf": ({("ana", "ben"): 2, ("ben", "cleo"): 3, ("cleo", "ana"): 2}, True),
    "pajek_entities.net": ({("Ana", "Blaž"): 1, ("Ana", "Cene"): 1}, False),
}


def read(name, nodes=None):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        G = read_graph(FILES / name, nodes=nodes and FILES / nodes)
    return G, [str(warning.message) for warning in caught]


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_gives_its_graph_and_points_out_each_guess(name):
    edges, directed, *words = SAMPLES[name]
    G, said = read(name)
    order = tuple if directed else sorted
    assert G.is_directed() == directed
    assert {tuple(order((u, v))): w for u, v, w in G.edges(data="weight")} == edges
    assert len(said) == len(words)
    assert all(word in message for word, message in zip(words, said, strict=True))


@pytest.mark.parametrize(
    ("name", "nodes", "node", "expected", "words"),
    [
        ("nz_edges.csv", "nz_nodes.csv", "0", {"label": "Ana", "team": "red"}, None),
        ("nz.csv.zip", None, "3", {"label": "Di", "team": "blue"}, None),
        ("ids.csv", "nodes_thousands_point.csv", "1", {"tenure": 2.5, "salary": 41000}, None),
        ("ids.csv", "nodes_thousands_comma.csv", "1", {"salary": "41,000"}, "'41,000'"),
        ("ids.csv", "nodes_thousands_space.csv", "1", {"salary": 43000}, None),
        ("ids.csv", "nodes_error_cell.csv", "2", {"tenure": "2.5"}, "#DIV/0!"),
        ("ids.csv", "nodes_float_ids.csv", "1", {"team": "a"}, None),
        ("pajek_project.paj", None, "cy", {"team": 2}, None),
        ("changing_attribute.gexf", None, "a", {"team": "legal"}, "latest"),
        ("underscore_key.gml", None, "bo", {"_pos": "2.5, -1"}, None),
        ("konect_bip.txt", None, "column 1", {"bipartite": 1}, None),
        ("user_item_header.csv", None, "oak", {"bipartite": 1, "side": "item"}, None),
        ("nodexl.xlsx", None, "gus", {"team": "red"}, None),
        ("kumu.xlsx", None, "gus", {"Type": "Person", "team": "red"}, None),
        (
            "pairs.csv",
            "nodes_quoted_decimal_comma.csv",
            "ana",
            {"latitude": 48.1234, "longitude": 2.3456},
            None,
        ),
    ],
)
def test_a_sample_gives_its_node_attributes(name, nodes, node, expected, words):
    G, said = read(name, nodes)
    assert G.nodes[node] == expected
    assert [words in message for message in said] == [True] * bool(words)


@pytest.mark.parametrize(
    ("name", "kind"),
    [("tgf.tgf", "TGF"), ("metis.graph", "METIS"), ("ig.dot", "DOT"), ("cytoscape.cx", "CX")],
)
def test_a_format_that_is_not_read_is_named_without_its_suffix_too(tmp_path, name, kind):
    (tmp_path / "graph").write_bytes((FILES / name).read_bytes())
    for path in (FILES / name, tmp_path / "graph"):
        with pytest.raises(ValueError, match=f"this is .*{kind}, which is not read"):
            read_graph(path)


@pytest.mark.filterwarnings("ignore:.*ids are read from 'Name'")
def test_an_id_that_repeats_in_a_later_column_is_named():
    with pytest.raises(ValueError, match="line 8 repeats the id 'dev'"):
        read_graph(FILES / "pairs.csv", nodes=FILES / "nodes_type_first.csv")
