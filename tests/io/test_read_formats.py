"""GML, GraphML, GEXF and Pajek, and the public networks."""

import warnings

import igraph as ig
import networkx as nx
import pytest

from nx_exposure.io.read import read_graph

GEXF = """<?xml version="1.0" encoding="UTF-8"?>
<gexf xmlns="{0}" xmlns:viz="{0}/viz"><graph defaultedgetype="undirected">
<attributes class="node"><attribute id="0" title="age" type="integer"><default>7</default>
</attribute></attributes>
<nodes><node id="007" label="Zoë"><viz:position x="1" y="2"/><viz:color hex="#ff0001"/></node>
<node id="b"><attvalues><attvalue for="0" value="3"/></attvalues></node></nodes>
<edges><edge source="007" target="b" weight="2"/>
<edge source="b" target="007" weight="3"/></edges></graph></gexf>"""
SAMPLE = GEXF.format("http://gexf.net/1.3")
GRAPHML = """<graphml><key id="w" for="edge" attr.name="Weight" attr.type="double">
<default>4</default></key><graph edgedefault="directed"><node id="a"/><node id="b"/>
<edge source="a" target="b"/><edge source="b" target="a"><data key="w">2</data></edge>
</graph></graphml>"""


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "graph").write_text(content, "utf-8")
        return read_graph(tmp_path / "graph", **options)

    return read


def weights(graph):
    return {frozenset((u, v)): w for u, v, w in graph.edges(data="weight")}


@pytest.mark.parametrize(
    "write",
    [nx.write_gml, nx.write_graphml, nx.write_gexf, nx.write_pajek, nx.write_weighted_edgelist],
)
def test_what_networkx_writes_reads_back(tmp_path, write):
    graph = nx.les_miserables_graph()
    write(graph, tmp_path / "graph.gz")
    assert weights(read_graph(tmp_path / "graph.gz")) == weights(graph)


@pytest.mark.parametrize("suffix", ["gml", "graphml", "net"])
def test_what_igraph_writes_reads_back(tmp_path, suffix):
    path = tmp_path / f"graph.{suffix}"
    ig.Graph([(0, 1), (2, 1)], directed=True, edge_attrs={"weight": [1e-5, 2]}).write(str(path))
    graph = read_graph(path)
    assert graph.is_directed()
    assert [w for *_, w in graph.edges(data="weight")] == [1e-5, 2]


@pytest.mark.parametrize("host", ["www.gexf.net", "gexf.net", "www.gephi.org/gexf"])
@pytest.mark.parametrize("version", ["1.1draft", "1.2draft", "1.3"])
def test_gexf_reads_in_every_namespace(read, host, version):
    graph = read(GEXF.format(f"http://{host}/{version}"))
    assert list(graph.edges(data="weight")) == [("007", "b", 5)]
    assert dict(graph.nodes(data="age")) == {"007": 7, "b": 3}
    assert graph.nodes["007"]["viz"] == {
        "position": {"x": 1, "y": 2, "z": 0},
        "color": {"r": 255, "g": 0, "b": 1, "a": 1},
    }


def test_graphml_defaults_apply(read):
    assert list(read(GRAPHML).edges(data="weight")) == [("a", "b", 4), ("b", "a", 2)]


def test_graphml_mixes_arcs_and_edges_and_may_repeat_an_edge_id(read):
    edges = '<edge id="e" source="a" target="b"/>'
    edges += '<edge id="e" source="b" target="c" directed="false"/>'
    nodes = '<node id="a"/><node id="b"/><node id="c"/>'
    graph = read(f'<graphml><graph edgedefault="directed">{nodes}{edges}</graph></graphml>')
    assert list(graph.edges) == [("a", "b"), ("b", "c"), ("c", "b")]


def test_graphml_attributes_are_those_that_networkx_reads(tmp_path):
    graph = nx.path_graph("abc")
    graph.nodes["a"].update(age=3, share=0.5, member=True, name="007")
    graph.edges["a", "b"].update(weight=2.0, age="old", member=False)
    nx.write_graphml(graph, tmp_path / "graph")
    ours, theirs = read_graph(tmp_path / "graph"), nx.read_graphml(tmp_path / "graph")
    assert dict(ours.nodes) == dict(theirs.nodes)
    assert ours.edges["a", "b"] == theirs.edges["a", "b"]


def test_graphml_from_yed_keeps_labels_and_positions(read):
    shape = '<y:ShapeNode><y:Geometry x="1" y="2"/><y:NodeLabel>Ann</y:NodeLabel></y:ShapeNode>'
    key = '<key id="d6" for="node" yfiles.type="nodegraphics"/>'
    node = f'<node id="n0"><data key="d6">{shape}</data></node>'
    graph = read(f'<graphml xmlns:y="y">{key}<graph>{node}</graph></graphml>')
    assert graph.nodes["n0"] == {"label": "Ann", "x": 1, "y": 2}


def test_gml_with_repeated_edges_and_weights_under_value(read):
    edge = "edge [ source 0 target 1 value 2 ] "
    graph = read(f'graph [ node [ id 0 label "é" ] node [ id 1 label "b" ] {edge * 2}]')
    assert list(graph.edges(data=True)) == [("é", "b", {"weight": 4})]


def test_repeated_labels_do_not_merge_nodes(read):
    assert list(read('graph [ node [ id 0 label "a" ] node [ id 1 label "a" ] ]')) == [0, 1]


@pytest.mark.parametrize("edges", ["*Edges\n1 2\n1 3", "*Edgeslist\n1 2 3", "*Matrix\n1 1"])
def test_two_mode_pajek(read, edges):
    graph = read(f'*Vertices 3 1\n1 "a b"\n2 "x"\n3 "y"\n{edges}\n')
    assert dict(graph.nodes(data="bipartite")) == {"a b": 0, "x": 1, "y": 1}
    assert list(graph.edges) == [("a b", "x"), ("a b", "y")]


def test_pajek_mixes_arcs_and_edges(read):
    assert set(read("*Vertices 3\n*Arcs\n1 2\n*Edges\n2 3\n").edges) == {(1, 2), (2, 3), (3, 2)}


REFUSED = {
    '<?xml version="1.0"?>\n<!DOCTYPE g [<!ENTITY a "b">]><gexf>&a;</gexf>': "line 2 .* entity",
    SAMPLE[:-20]: "line 8 is not valid XML",
    SAMPLE.replace('target="b"', 'target="c"'): "line 7 has the target 'c'",
    SAMPLE.replace('id="b"', 'id="007"'): "line 6 has the id '007'",
    SAMPLE.replace('weight="3"', 'weight="-3"'): "line 8 has weight '-3'",
    SAMPLE.replace('value="3"', 'value="x"'): "line 6 has 'x' for 'age'",
    GRAPHML.replace(">2<", ">-2<"): "line 3 has weight -2",
    GRAPHML.replace(">2<", ">x<"): "line 3 has 'x'",
    GRAPHML.replace('key="w"', 'key="v"'): "line 3 uses the key 'v'",
    GRAPHML.replace("</graph>", "<hyperedge/></graph>"): "line 4 has a hyperedge",
    "<html><body/></html>": "root is <html>",
    "graph [\nnode [ id 0 ]\nnode [ id ? ] ]": "line 3",
    "*Vertices 99999999999\n": "line 1 .* limit",
    "*Vertices 2\n*Edges\n1 3\n": "line 3 has '3'",
    "*Vertices 2\n*Matrix\n0 1": "1 of its 2 rows",
}


@pytest.mark.parametrize("content", REFUSED, ids=REFUSED.values())
def test_bad_files_name_the_cause(read, content):
    with pytest.raises(ValueError, match=REFUSED[content]):
        read(content)


def test_an_unknown_weight_lists_the_attributes(read):
    with pytest.raises(ValueError, match=r"'wieght'.*\['weight'\]"):
        read(SAMPLE, weight="wieght")


@pytest.mark.parametrize(
    ("name", "nodes", "pairs"),
    [
        ("football/football.gml", 115, 613),
        ("football/football_613.gml", 115, 613),
        ("facebook/1912.edges", 747, 30025),
        ("polbooks/polbooks.gml", 105, 441),
        ("polblogs/polblogs.gml", 1490, 16715),
        ("lesmis/lesmis.gml", 77, 254),
        ("netscience/netscience.gml", 1589, 2742),
        ("highschool2013/High-School_data_2013.csv.gz", 327, 5818),
        ("highschool2013/Facebook-known-pairs_data_2013.csv.gz", 156, 4515),
        ("workplace/tij_InVS15.dat.gz", 217, 4274),
        ("email-Eu-core/email-Eu-core.txt.gz", 1005, 16064),
        ("cora/graph.txt", 2708, 5278),
        ("lastfm_asia/edges.csv", 7624, 27806),
        ("musae_github/edges.csv", 37700, 289003),
        ("ca-GrQc/CA-GrQc.txt", 5242, 14484),
        ("ca-CondMat/CA-CondMat.txt", 23133, 93439),
        ("facebook/348.edges", 224, 3192),
        ("got/asoiaf-book1-edges.csv", 187, 684),
        ("gephi/Les Miserables.gexf", 77, 254),
        ("gephi/US Airports.gexf", 235, 1297),
        ("pajek/inouye_bipartite.net", 133, 281),
        ("pollinators/M_PL_017.csv", 104, 299),
    ],
)
def test_public_networks_read_as_they_are(data, name, nodes, pairs):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", ".*looks like a time")
        graph = read_graph(data / name, directed=False)
    assert (len(graph), graph.number_of_edges() - nx.number_of_selfloops(graph)) == (nodes, pairs)


@pytest.mark.parametrize(
    ("edges", "table", "attribute", "kinds"),
    [
        ("got/asoiaf-book1-edges.csv", "got/asoiaf-book1-nodes.csv", "label", 187),
        ("lastfm_asia/edges.csv", "lastfm_asia/target.csv", "target", 18),
    ],
)
def test_public_node_tables_read_as_they_are(data, edges, table, attribute, kinds):
    graph = read_graph(data / edges, nodes=data / table)
    assert len({row[attribute] for row in graph.nodes.values()}) == kinds
