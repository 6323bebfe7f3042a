"""Any file gives a valid graph or a ValueError, and written tables read back."""

import csv
import json
import math
import os
import random

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nx_exposure.io.read import read_graph

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
fuzz = settings(max_examples=int(os.environ.get("FUZZ_EXAMPLES", "150")), deadline=None)

SEEDS = [
    'Source,Target,Type,Weight\na,"b c",Directed,1.5\n# note\nb,a,Undirected,2\n',
    "1\t2\t3\n2\t3\t4,5\n",
    ";a;b\na;0;1\nb;2;0\n",
    "a b {'weight': 2}\nb c {}\n",
    "Id,Label,age\na,Ann,3\nb,Bob,4\n",
    '*Vertices 3 1\n1 "a" 0.1 0.2\n*Arcs\n1 2 3\n*Edgeslist\n1 2 3\n*Matrix\n0 1\n',
    'graph [\nnode [ id 0 label "a" ] node [ id 1 label "b" ]\nedge [ source 0 target 1 value 2 ]]',
    '<gexf><graph><attributes class="node"><attribute id="0" type="float"/></attributes><nodes>'
    '<node id="a"><color hex="#fff"/><attvalues><attvalue for="0" value="1"/></attvalues></node>'
    '</nodes><edges><edge source="a" target="a" weight="2"/></edges></graph></gexf>',
    '<graphml><key id="w" attr.name="weight" attr.type="int"/><graph><node id="a"/>'
    '<edge source="a" target="a"><data key="w">2</data></edge></graph></graphml>',
    "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 1.5\n3 1 2\n",
    "%%MatrixMarket matrix array real symmetric\n2 2\n0\n1\n0\n",
    "dl n=2 nm=2 labels embedded\nmatrix labels:\nx y\ndata:\na b\na 0 1\nb 1 0\na b\na 0 1 b 0 0",
    "dl nr=2 nc=1 format=edgelist2\nrow labels:\na b\ndata:\n1 1 2\n!\n2 1\n",
    "nodedef>name VARCHAR,age INT\n'a',3\nb,4\nedgedef>node1,node2,directed\na,b,true\n",
    "#LAYERS\nw,DIRECTED\n#ACTOR ATTRIBUTES\nage,NUMERIC\n#ACTORS\na,3\n#EDGES\na,b,w\n",
    '{"directed": true, "nodes": [{"id": "a"}, {"id": [1]}], '
    '"links": [{"source": "a", "target": [1]}]}',
    '{"elements": [{"data": {"id": 0}}, {"data": {"source": 0, "target": 0, "weight": 1}}]}',
    "a pp b c\nb pd c\nc pp d\ne\n",
    "# a\nb 2\nc\n# b\nc 3\n",
    "Name,Pal1,Pal2\na,b,c\nb,c,\nc,,\n",
    "a b c d\nb c\nc d a\nd\n",
    "0,1,2\n1,2,3\n1,3,1\n2,3,2\n3,4,5\n4,1,1\n",
    '"a" "b" "c"\n"a" NA 1 2\n"b" 1 NA 0\n"c" 2 0 NA\n',
    "a,b,c\n0,1,1\n1,0,0\n1,0,0\n",
    "% bip\n% 2 2 1\n1 1 2 5\n2 1 1 6\n",
    '*Network n\n*Vertices 2\n*Arcs :1 "x"\n1 2 [1-2]\n2: 2 1\n*Partition p\n*Vertices 2\n1\n2\n',
    '<gexf><graph><node id="a"/><edge source="a" target="a"><spells><spell start="1"/></spells>'
    '<attvalues><attvalue for="weight" value="2" start="1"/></attvalues></edge></graph></gexf>',
]
OPTIONS = st.sampled_from(
    [{}] * 6
    + [{"directed": True}, {"directed": False}, {"time": 1}, {"time": "time"}, {"layer": "layer"}]
    + [{"format": name} for name in ("matrix", "adjlist", "bipartite", "sif", "lgl", "dl", "gdf")]
    + [{"format": name} for name in ("mtx", "json", "mpx", "pajek")]
)
PIECES = st.sampled_from([*"\n\r\t ,;|\"'#%*[]{}<>.-e01²é", "", "\n\n", "nan", "[ ]", "weight"])
EDITS = st.lists(st.tuples(st.integers(0, 300), st.integers(0, 8), PIECES), max_size=4)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "graph"


def check(path, **options):
    try:
        graph = read_graph(path, **options)
    except ValueError as error:
        assert str(error).startswith(str(path.parent))
    else:
        assert all(math.isfinite(w) and w >= 0 for *_, w in graph.edges(data="weight", default=1))


@fuzz
@given(st.binary(max_size=60) | st.lists(PIECES, max_size=30).map(lambda p: "".join(p).encode()))
def test_noise_never_crashes(path, content):
    path.write_bytes(content)
    check(path)


@pytest.mark.parametrize("text", SEEDS, ids=range(len(SEEDS)))
@settings(fuzz, max_examples=fuzz.max_examples // 6)
@given(edits=EDITS, options=OPTIONS)
def test_damaged_files_never_crash(path, text, edits, options):
    for position, length, piece in edits:
        position %= len(text) + 1
        text = text[:position] + piece + text[position + length :]
    path.write_bytes(text.encode())
    check(path, **options)
    edges = path.with_name("edges")
    edges.write_text("a,b\n")
    check(edges, nodes=path)


NAMES = st.text("ab01 ,;|\"'#%é.", min_size=1, max_size=5).filter(lambda s: s == s.strip())


@fuzz
@given(
    st.dictionaries(st.tuples(NAMES, NAMES), st.floats(0, 1e9), min_size=1, max_size=5),
    st.sampled_from(",;\t|"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_written_tables_read_back(path, edges, separator, quoting):
    if any(u.startswith(("#", "%")) for u, _ in edges):
        quoting = csv.QUOTE_ALL
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, delimiter=separator, quoting=quoting)
        writer.writerows([("Source", "Target", "Weight"), *((*e, w) for e, w in edges.items())])
    graph = read_graph(path, directed=True, format="edgelist")
    assert {(u, v): w for u, v, w in graph.edges(data="weight")} == edges


def lines(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def matrix(arcs):
    return [[arcs.get((i, j), 0) for j in range(1, 7)] for i in range(1, 7)]


def triples(arcs):
    return lines((*arc, weight) for arc, weight in arcs.items())


def neighbours(arcs, between):
    return lines(
        [i, *between, *found] for i in range(1, 7) if (found := [v for u, v in arcs if u == i])
    )


# How each format writes weighted arcs among the nodes 1 to 6.
WRITERS = {
    "mtx": lambda a: f"%%MatrixMarket matrix coordinate real general\n6 6 {len(a)}\n{triples(a)}",
    "dl": lambda a: "dl n=6\ndata:\n" + lines(matrix(a)),
    "ucinet": lambda a: "dl n=6 format=edgelist1\ndata:\n" + triples(a),
    "pajek": lambda a: "*Vertices 6\n*Arcs\n" + triples(a),
    "gdf": lambda a: "edgedef>node1,node2,weight DOUBLE\n" + triples(a).replace(" ", ","),
    "mpx": lambda a: (
        "#LAYERS\nw,DIRECTED\n#EDGE ATTRIBUTES\nweight,NUMERIC\n#EDGES\n"
        + "".join(f"{u},{v},w,{w}\n" for (u, v), w in a.items())
    ),
    "lgl": lambda a: "".join(f"# {u}\n{v} {w}\n" for (u, v), w in a.items()),
    "json": lambda a: json.dumps([[*arc, weight] for arc, weight in a.items()]),
    "table": lambda a: lines((*arc, {"weight": weight}) for arc, weight in a.items()),
    "matrix": lambda a: lines(matrix(a)),
    "adjlist": lambda a: neighbours(a, []),
    "sif": lambda a: neighbours(a, ["pp"]),
}
ENDS = st.integers(1, 6)


@pytest.mark.parametrize("format", WRITERS)
@given(arcs=st.dictionaries(st.tuples(ENDS, ENDS), st.floats(0.01, 1e9), min_size=1, max_size=9))
def test_written_arcs_read_back_in_every_format(path, format, arcs):
    # The arc that is never returned keeps a matrix from being symmetric, and so undirected.
    arcs = {arc: weight for arc, weight in arcs.items() if arc != (2, 1)} | {(1, 2): 1.0}
    path.write_text(WRITERS[format](arcs))
    graph = read_graph(path, format=format, directed=True)
    found = {(int(u), int(v)): w for u, v, w in graph.edges(data="weight")}
    assert found == (dict.fromkeys(arcs) if format in ("adjlist", "sif") else arcs)


@pytest.mark.parametrize("seed", range(20))
def test_a_long_table_gives_the_graph_of_adding_its_rows_one_by_one(path, seed):
    rng = random.Random(seed)
    separator, directed = rng.choice(",;\t "), rng.random() < 0.5
    names = [f"{rng.choice(['', '0', 'é', 'a b', 'x,y;'])}{i}" for i in range(rng.choice([9, 900]))]
    expected = nx.DiGraph() if directed else nx.Graph()
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, delimiter=separator)
        writer.writerow(["year", "Target", "Source", "Weight"])
        for _ in range(3000):
            u, v, weight, year = *rng.choices(names, k=2), rng.randrange(9) / 4, rng.randrange(99)
            writer.writerow([year, v, u, weight])
            file.write(rng.choices(["", "\n", "# a note\n"], [2000, 5, 1])[0])
            if not expected.has_edge(u, v):
                expected.add_edge(u, v, weight=0, year=year)
            expected[u][v]["weight"] += weight
    graph = read_graph(path, directed=directed)
    assert list(graph) == list(expected)
    assert list(graph.edges(data=True)) == list(expected.edges(data=True))
