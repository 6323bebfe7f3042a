"""Any file gives a valid graph or a ValueError, and written tables read back."""

import csv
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
]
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


@fuzz
@given(st.sampled_from(SEEDS), EDITS, st.sampled_from([None, True, False]))
def test_damaged_files_never_crash(path, text, edits, directed):
    for position, length, piece in edits:
        position %= len(text) + 1
        text = text[:position] + piece + text[position + length :]
    path.write_bytes(text.encode())
    check(path, directed=directed)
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
    graph = read_graph(path, directed=True)
    assert {(u, v): w for u, v, w in graph.edges(data="weight")} == edges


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
