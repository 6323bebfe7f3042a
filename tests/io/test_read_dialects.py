"""The forms that each format takes in other programs, and the layouts of tables."""

import json
import re

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from scipy import sparse

from nx_exposure import read_graph

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def read(tmp_path):
    def read(content, name="graph", **options):
        (tmp_path / name).write_text(content, "utf-8")
        return read_graph(tmp_path / name, **options)

    return read


def drawn(G):
    """The edges as text: ``a>b`` for an arc, ``a-b`` for an edge, and ``:w`` unless w is 1."""
    order, joint = (tuple, ">") if G.is_directed() else (sorted, "-")
    edges = G.edges(data="weight", default=1)
    texts = (joint.join(order((str(u), str(v)))) + f":{w:g}" * (w != 1) for u, v, w in edges)
    return ", ".join(sorted(texts))


MTX = "%%MatrixMarket matrix "
READ = {
    MTX + "coordinate pattern symmetric\n% a note\n3 3 2\n2 1 5\n3 1 0.5": "1-2:5, 1-3:0.5",
    MTX + "coordinate real general\n3 3 3\n1 2 4\n2 1 4\n1 3 0\n": "1-2:4",
    MTX + "coordinate pattern general\n1 2 1\n1 2\n": "column 2-row 1",
    MTX + "array integer symmetric\n2 2\n0\n7\n0\n": "1-2:7",
    "dl n=3\nlabels:\na,b,c\ndata:\n0 1 0\n1 0 2\n0 2 0": "a-b, b-c:2",
    "DL N = 2 labels embedded data:\nb a\na 3 0\nb 0 0": "a>b:3",
    'dl n=3 format=edgelist1\nlabels embedded:\ndata:\n"a b" c 2\nC d': "a b>c:2, c>d",
    "dl n=3, format=nodelist1\ndata:\n1 2 3\n2": "1>2, 1>3",
    "dl n=3 format=lowerhalf diagonal=absent\ndata:\n1\n0 2": "1-2, 2-3:2",
    "dl n=2 format=uh\ndata:\n0 4\n0": "1-2:4",
    "dl nr=1, nc=2\nrow labels:\na\ncolumn labels:\nx y\ndata:\n0 3": "a-y:3",
    "dl nr=2 nc=2 format=edgelist2\ndata:\n1 1": "column 1-row 1",
    "nodedef>name,label VARCHAR\n'a, b',A\n#c,C\nedgedef>node1,node2,weight DOUBLE,directed\n"
    "#c,'a, b',2,true": "#c>a, b:2",
    "a pp b c\nb pp c\nb pp c\nd\nc pd d": "a-b, a-c, b-c, c-d",
    "a b\tpp\tc d\te\ne\tpp\tf\nf\tpd\tg": "a b-c d, a b-e, e-f, f-g",
    "# a\nb 2\nc\n# b\nc 3": "a-b:2, a-c, b-c:3",
    "a b {'weight': np.int64(2), 'seen': np.True_}": "a-b:2",
    "a b\tc\t{'weight': 2}": "a b-c:2",
    '{"nodes": [{"name": "a"}, {"name": "b"}], '
    '"links": [{"source": 1, "target": 0, "value": 2}]}': "a-b:2",
    '{"nodes": [{"id": 1}, {"id": 2}], "edges": [{"from": "1", "to": 2}]}': "1-2",
    '{"options": {"type": "directed"}, "nodes": [{"key": "a"}, {"key": "b"}], "edges": [{"source":'
    ' "b", "target": "a", "attributes": {"weight": 2}}]}': "b>a:2",
    '{"graph": {"directed": true, "nodes": {"a": {}, "b": {}}, "edges": [{"source": "a", "target":'
    ' "b"}]}}': "a>b",
    '{"source": "a", "target": "b"}\n{"source": "b", "target": "c"}\n': "a-b, b-c",
    '[["a", "b", 2], ["b", "c"]]': "a-b:2, b-c",
    "#LAYERS\nw,DIRECTED\n#EDGES\na,b,w\nb,a,w\na,b,w": "a>b, b>a",
    "*Vertices 3\n*Arcs\n1: 1 2 4\n1: 2 3": "1>2:4, 2>3",
    'graph [ # "\nnode [ id 0 x NaN ] node [ id 1 x -Inf ] edge [ source 0 target 1 ] ]': "0-1",
    '<graphml><key id="w" attr.name="weight" attr.type="double"/><graph><node id="a"/>'
    '<edge source="a" target="a"><data key="w">0x1.8p+1</data></edge></graph></graphml>': "a-a:3",
    "# Directed graph\n1\t2\n2\t1\n": "1-2",
    "# Undirected graph\n1\t2\n2\t1\n2\t3\n": "1-2:2, 2-3",
    "0,1\na,b\nb,c\n": "a-b, b-c",
    "V1,V2,V3\n1,2,5\n2,3,6\n": "1-2:5, 2-3:6",
    ",0,1,2\n0,a,b,5\n1,b,c,6\n": "a-b:5, b-c:6",
    ",Unnamed: 0,who,whom\n0,0,1,2\n1,1,2,3\n": "1-2, 2-3",
    "protein1 protein2\nP1 P2\nP2 P3\n": "P1-P2, P2-P3",
    "id,SOURCE_FORUM,TARGET_FORUM\n7,a,b\n8,b,c\n": "a-b, b-c",
    "#id,gene_a,gene_b,\n7,a,b,\n8,b,c,\n": "a-b, b-c",
    "gene1,gene2\ngene2,gene3\n": "gene1-gene2, gene2-gene3",
    "day,caller,callee\n1,a,b\n2,b,c\n": "a-b, b-c",
    "date,caller,callee\n2020-01-01,a,b\n2020-01-02,b,c\n": "a-b, b-c",
    "From our lab\n#ID(s) interactor A\tID(s) interactor B\nx\ty\ny\tz\nz\tw\n": "w-z, x-y, y-z",
    '"SUID","interaction","name"\n"7","pp","a (pp) b"\n"8","pp","b (pp) c d"\n': "a-b, b-c d",
    'Source\tTarget\tNote\na\tb\t"odd" one\n': "a-b",
    "'a; b';'c'\n'c';'it's'\n": "a; b-c, c-it's",
    "Source,Target\n'@bob,a\n": "@bob-a",
    '{"elements": [{"_id": "a"}, {"_id": "b"}], "connections": [{"from": "b", "to": "a", '
    '"direction": "directed"}]}': "b>a",
    "*Vertices 3\n*Multilayer\n1 1 1 2 5\n1 2 1 3\n*Inter\n1 1 2 1": "1-2:5, 2-3",
    "*Vertices 2\n*Links\n1 2 3": "1-2:3",
    "from,to,directed\na,b,TRUE\n": "a>b",
    "Quelle;Ziel;Typ\na;b;Gerichtet\n": "a>b",
    '"a" "b" "c"\n"a" 0 1 2\n"b" 1 0 0\n"c" 2 0 0\n': "a-b, a-c:2",
    ",a,b,c\na,-,1,0\nb,NA,-,2\nc,NA,NA,-\n": "a-b, b-c:2",
    "a,b,c,d,\n0E-1,1,0,0,\n1,0,0,0,\n0,0,0,2,\n0,0,2,0,\n": "a-b, c-d:2",
    "id,1,2,3\n1,0,1,0\n2,1,0,0\n3,0,0,0\n": "1-2",
    "plant,x,y,z\na,1,0,0\nb,0,0,2\n": "a-x, b-z:2",
}


@pytest.mark.parametrize("content", READ, ids=range(len(READ)))
def test_a_dialect_gives_its_edges(read, content):
    assert drawn(read(content)) == READ[content]


GUESSED = {
    "a,b\nb,a\nb,c\n": ("a-b, b-c", "1 of the 2 pairs .* may be directed"),
    "All,Staff,Staff,Guest\n,a,b,c\na,0,1,0\nb,1,0,2\nc,0,2,0\n": ("a-b, b-c:2", "as a title"),
    'Name,Q1_1,Q1_2\nYou?,Who?,Who else?\n"{""ImportId"":""1""}",x,y\na,b,c\nb,c,\nc,,\n': (
        "a-b, a-c, b-c",
        "adjacency list",
    ),
    "Exported,today,\nRows,2,\nwho,whom,weight\na,b,2\nb,c,1\n": ("a-b:2, b-c", "as a title"),
    "".join(f"{layer} {i} {(i + 1) % 5} 2\n" for layer in (1, 2) for i in range(5)): (
        "0-1:4, 0-4:4, 1-2:4, 2-3:4, 3-4:4",
        "relations",
    ),
    "a,b,2\nb,a,1\nb,c,1\n": ("a-b:3, b-c", "may be directed"),
    "4\n1 2\n2 3\n3 4\n": ("1-2, 2-3, 3-4", "count"),
    "4 4 3\n1 2\n2 3\n3 4\n": ("1-2, 2-3, 3-4", "count"),
    "0,1\n0,1\n0,2\n1,2\n2,3\n": ("0-1, 0-2, 1-2, 2-3", "header of pandas"),
    "a: b c d\nb: c\nc: d e\n": ("a-b, a-c, a-d, b-c, c-d, c-e", "adjacency list"),
    "Name,Age,Pal 1,Pal 2\na,7,b,c\nb,8,c,\nc,9,,\n": ("a-b, a-c, b-c", "adjacency list"),
    ",a,b,c,d\na,0,1,0,0\nb,0,0,1,0\nc,0,0,0,1\nd,0,0,0,0\n": ("a>b, b>c, c>d", "one half"),
    "school_id,town_id\n1,1\n2,1\n": ("1-1, 1-2", "format='bipartite'"),
    "who,whom,0\na,b,2\nb,c,3\n": ("a-b, b-c", r"\['0'\] hold numbers"),
    "Source,Target\na,-\n": ("--a", "missing name"),
    "*Network a\n*Vertices 2\n*Edges\n1 2\n*Network b\n*Vertices 1": ("1-2", "2 networks"),
    "dl n=2 nm=2\ndata:\n0 1 1 0\n0 2 2 0": ("1-2:3", r"relations \['1', '2'\]"),
}


@pytest.mark.parametrize("content", GUESSED, ids=range(len(GUESSED)))
def test_a_guess_gives_its_edges_and_one_warning(read, content):
    edges, words = GUESSED[content]
    with pytest.warns(UserWarning, match=words) as caught:
        assert drawn(read(content)) == edges
    assert [warning.filename for warning in caught] == [__file__]


REFUSED = {
    MTX + "coordinate real general\n2 2 2\n1 2 1\n": "declares 2 entries, and holds 1",
    MTX + "coordinate real general\n2 2 2\n1 2 1\n2 1 1,5\n": r"line 4 \('2 1 1,5'\)",
    MTX + "coordinate real general\n%\n2 2 1\n1 3 1\n": "line 4",
    MTX + "coordinate complex general\n2 2 0\n": "complex",
    MTX + "coordinate real general\n2 2 1\n1 2 -1\n": "negative",
    MTX + "coordinate real general\n99999999999 99999999999 0\n": "limit",
    MTX + "coordinate real general\n2 2 99999999999\n": "holds 0",
    MTX + "array real general\n999999 999999\n1\n": "holds 1",
    "dl n=99999999999\ndata:\n": "limit",
    "dl n=999999 nm=99999999999\ndata:\n0": "end before",
    "dl n=2\ndata:\n0 1\n1 0\n1": "line 5 goes past",
    "dl n=2\nlabels:\na\ndata:\n0 1 1 0": "1 labels for 2",
    "dl n=2 format=edgelist1\ndata:\n1 3": "line 3 has '3'",
    "dl n=2 format=blockmatrix\ndata:\n": "'blockmatrix' is not read",
    '{"nodes": [{"id": "a"}], "links": [{"source": "a", "target": "b"}]}': "the end 'b'",
    '{"nodes": [{"id": "a"}, {"id": "a"}], "links": []}': "two nodes have the id 'a'",
    '{"nodes": [\n{"id": }': "line 2 is not valid JSON",
    "[" * 100_000: "nested too deeply",
    "a b {'weight': 1}\nb c {'weight': __import__('os').getpid()}": "line 2 .* plain values",
    "*Vertices 2\n*States\n1 1\n": "Infomap's format",
    'var graph = {"nodes": []};': "JavaScript",
    "CREATE (a)-[:KNOWS]->(b)": "Cypher",
    "graph TD\na --> b\n": "Mermaid",
    "c a note\np edge 2 1\ne 1 2": "DIMACS",
    '<?xml version="1.0"?><graph label="x"/>': "XGMML",
    "version https://git-lfs.github.com/spec/v1\noid sha256:0\n": "Git LFS",
    "x,y,z,u,w\n0,0,1,0,0\n0,1,0,0,0\n": "matrix without names",
    "a,b,c,d,e,note\n0,1,0,0,0,x\n0,0,0,0,1,y\n": "looks like a matrix",
    "node_id,a,b,c\n1,0,3,4\n2,5,6,7\n": "node table",
    "".join(f"{i % 3} {i % 2 + 3} {7 * i}\n" for i in range(60)): "may be a time or a weight",
}


@pytest.mark.parametrize("content", REFUSED, ids=REFUSED.values())
def test_bad_content_names_the_cause(read, content):
    with pytest.raises(ValueError, match=REFUSED[content]):
        read(content)


@pytest.mark.parametrize(
    ("content", "format", "edges"),
    [
        ("1 2 3\n2 3 4\n", "adjlist", "1-2, 1-3, 2-3, 2-4"),
        ("1 2 3\n2 3 4\n", "CSV", "1-2:3, 2-3:4"),
        ("1 2 3\n2 3 4\n", "sif", "1-3, 2-4"),
        ("0 2\n2 0\n", "matrix", "1-2:2"),
        ("0 2 0\n", "matrix", "column 2-row 1:2"),
        ("x,y\n0,1\n0,2\n", "matrix", "row 1-y, row 2-y:2"),
        ("3 5\n1 2\n2 3\n1 3\n1 1\n2 2\n", "edgelist", "1-1, 1-2, 1-3, 2-2, 2-3, 3-5"),
        ("1 1\n2 1\n", "bipartite", "column 1-row 1, column 1-row 2"),
    ],
)
def test_format_overrules_the_content_and_the_suffix(read, content, format, edges):
    assert drawn(read(content, "graph.gml", format=format)) == edges


def test_an_unknown_format_lists_those_that_are_read(read):
    with pytest.raises(ValueError, match=r"format='dot' is not read.* graphml, gml"):
        read("a,b\n", format="dot")


def test_a_plain_table_under_the_suffix_of_sif_is_a_table(read):
    assert drawn(read("a b 2\nb c 3\nc a 4\n", "graph.sif")) == "a-b:2, a-c:4, b-c:3"


def test_a_direction_that_is_given_ends_the_doubt(read):
    assert drawn(read("a,b\nb,a\nb,c\n", directed=False)) == "a-b, b-c"
    assert drawn(read("a,b\nb,a\nb,c\n", directed=True)) == "a>b, b>a, b>c"


def test_a_log_counts_its_rows_whichever_end_comes_first(read):
    assert drawn(read("from,to,time\na,b,1\nb,a,2\nb,c,3\n")) == "a-b:2, b-c"


def test_the_name_weight_takes_no_count_in_silence(read):
    with pytest.warns(UserWarning, match="no column is called 'weight'.* 'count'"):
        assert drawn(read("from,to,count\na,b,3\n", weight="weight")) == "a-b:3"


WRITERS = {
    "graph.adjlist": nx.write_adjlist,
    "node_link": lambda G, path: path.write_text(json.dumps(nx.node_link_data(G))),
    "adjacency": lambda G, path: path.write_text(json.dumps(nx.adjacency_data(G))),
    "cytoscape": lambda G, path: path.write_text(json.dumps(nx.cytoscape_data(G))),
    "graph.lgl": lambda G, path: ig.Graph.from_networkx(G, "name").write_lgl(str(path)),
    "matrix": lambda G, path: nx.to_pandas_adjacency(G).to_csv(path),
    "bare": lambda G, path: nx.to_pandas_adjacency(G).to_csv(path, index=False),
    "records": lambda G, path: nx.to_pandas_edgelist(G).to_json(path, orient="records"),
}


@pytest.mark.parametrize("name", WRITERS)
def test_what_other_libraries_write_reads_back(tmp_path, monkeypatch, name):
    # NetworkX writes the command line as a comment.
    monkeypatch.setattr("sys.argv", ["write.py", "graph"])
    G = nx.les_miserables_graph()
    if name == "graph.adjlist":
        G = nx.Graph(list(G.edges))
    WRITERS[name](G, tmp_path / name)
    assert drawn(read_graph(tmp_path / name)) == drawn(G)


def test_a_dense_matrix_with_numbered_rows_is_a_matrix(read):
    frame = pd.DataFrame(1 - np.eye(9, dtype=int))
    assert drawn(read(frame.to_csv())) == drawn(nx.complete_graph(9))


@pytest.mark.parametrize("kind", [sparse.coo_array, np.asarray])
def test_what_scipy_writes_reads_back_with_its_isolated_nodes(tmp_path, kind):
    A = np.array([[0, 2.5, 0], [1, 0, 0], [0, 0, 0]])
    scipy.io.mmwrite(tmp_path / "a.mtx", kind(A))
    assert (nx.to_numpy_array(read_graph(tmp_path / "a.mtx")) == A).all()


def rows(G, name):
    return [(u, v, data.get(name), data.get("weight")) for u, v, data in G.edges(data=True)]


GEXF = """<gexf><graph><attributes class="edge"><attribute id="weight" type="float"/></attributes>
<nodes><node id="a"/><node id="b"/></nodes><edges><edge source="a" target="b">{}</edge></edges>
</graph></gexf>"""
SPELLS = '<spells><spell start="1"/><spell start="2.5"/></spells>'
WEIGHTS = '<attvalues><attvalue for="weight" value="3" start="2020-01-01"/></attvalues>'


@pytest.mark.parametrize(
    ("content", "options", "name", "expected"),
    [
        ("9 a b\n5 a b\n", {"time": 1}, "time", [("a", "b", 9, None), ("a", "b", 5, None)]),
        ("1 2 1400000000 4\n", {"time": "3"}, "time", [("1", "2", 1400000000, 4)]),
        ("% sym\n1 2 4 9\n", {"time": 4}, "time", [("1", "2", 9, 4)]),
        ("When,x,y\n2020-01-02,a,b\n", {"time": "when"}, "when", [("a", "b", "2020-01-02", None)]),
        ("from,to,count\na,b,7\n", {"layer": "count"}, "count", [("a", "b", 7, None)]),
        (
            "work,a,b\nfun,a,b\n",
            {"layer": 1},
            "layer",
            [("a", "b", k, None) for k in ("work", "fun")],
        ),
        ("*Vertices 2\n*Edges\n1 2 3 [4-*]", {"time": "time"}, "time", [(1, 2, 4, 3)]),
        (
            '*Vertices 2\n*Arcs :1 "likes"\n1 2',
            {"layer": "layer"},
            "layer",
            [(1, 2, "likes", None)],
        ),
        (
            "dl n=2 nm=2\nmatrix labels:\nx y\ndata:\n0 1 1 0\n0 2 2 0",
            {"layer": "relation"},
            "relation",
            [("1", "2", "x", 1), ("1", "2", "y", 2)],
        ),
        (
            "*Vertices 2\n*Edges\n1 2 3 [1,5-7]",
            {"time": "time"},
            "time",
            [(1, 2, t, 3) for t in (1, 5)],
        ),
        *(
            (content, {"time": "time"}, "time", [("a", "b", t, None) for t in times])
            for content, times in (
                ('from,to,time\na,b,"<[1, 3, 5]>"\n', (1, 3, 5)),
                ('from,to,time\na,b,"<[1, 2]; [5, 8]>"\n', (1, 5)),
                (GEXF.format("").replace('"b">', '"b" timestamps="&lt;[1, 3]>">'), (1, 3)),
                (GEXF.format("").replace('"b">', '"b" intervals="&lt;[1, 3]>">'), (1,)),
            )
        ),
        (GEXF.format(SPELLS), {"time": "start"}, "start", [("a", "b", t, None) for t in (1, 2.5)]),
        (GEXF.format(WEIGHTS), {"time": "time"}, "time", [("a", "b", "2020-01-01", 3)]),
    ],
)
def test_times_and_layers_keep_each_row_as_an_edge(read, content, options, name, expected):
    G = read(content, **options)
    assert G.is_multigraph()
    assert rows(G, name) == expected


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("from,to,day\na,b,1\n", {"time": "date"}, "time='date' is not a column"),
        ("a,b,1\n", {"time": 3, "weight": 3}, "time and weight both name"),
        ("a,b,1\n", {"time": True}, "time=True"),
        ("*Vertices 2\n*Edges\n1 2", {"layer": "kind"}, "no edge has the attribute 'kind'"),
    ],
)
def test_a_wrong_time_or_layer_is_named(read, content, options, words):
    with pytest.raises(ValueError, match=re.escape(words)):
        read(content, **options)


def test_a_node_table_finds_its_ids_and_its_thousands(read, tmp_path):
    (tmp_path / "nodes").write_text('no,who,pay,share\n1,a,"41,000",0.5\n2,b,900,1\n')
    with pytest.warns(UserWarning, match="ids are read from 'who'"):
        G = read("from,to\na,b\n", nodes=tmp_path / "nodes")
    assert G.nodes["a"] == {"no": 1, "pay": 41000, "share": 0.5}
