"""Tables as people save them give the clean table's graph, or a message."""

import bz2
import gzip
import lzma

import networkx as nx
import pytest

from nx_exposure.io.read import limits, read_graph

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = "Source,Target,Weight\nZoë,b,1.5\nb,c,2\nc,Zoë,3\n"
BODY = CLEAN.partition("\n")[2]
EDGES = {("Zoë", "b"): 1.5, ("b", "c"): 2, ("Zoë", "c"): 3}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "edges.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_graph(path, **options)

    return read


def weights(graph):
    order = tuple if graph.is_directed() else sorted
    return {tuple(order((u, v))): w for u, v, w in graph.edges(data="weight")}


SAME = {
    "clean": CLEAN,
    "no header": BODY,
    "upper case": CLEAN.replace("Source,Target,Weight", "SOURCE,TARGET,WEIGHT"),
    "other order": "weight,target,source\n1.5,b,Zoë\n2,c,b\n3,Zoë,c\n",
    "other names": "who,whom,count\n" + BODY,
    "value": CLEAN.replace("Weight", "value"),
    "comments": "# made by hand, in 2020\n" + CLEAN + "  # the end\n",
    "comment after a row": BODY.replace(",", " ").replace("2\n", "2 # twice\n"),
    "header in a comment": "# weight target source\n1.5 b Zoë\n2 c b\n3 Zoë c\n",
    "title": "Our network\n\n" + CLEAN,
    "padded title": "Our network,,\n,,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "empty column": CLEAN.replace("\n", ",\n"),
    "padding": CLEAN.replace(",", " , "),
    "quotes": CLEAN.replace("Zoë", '"Zoë"'),
    "repeated header": CLEAN.replace("b,c", "Source,Target,Weight\nb,c"),
    "row numbers": ",source,target,weight\n0,Zoë,b,1.5\n1,b,c,2\n2,c,Zoë,3\n",
    "markdown": f"```csv\n{CLEAN}```\n",
    "full-width digits": CLEAN.replace("1.5", "\uff11\uff0e\uff15"),
    "excel hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "quoted decimal comma": CLEAN.replace("1.5", '"1,5"'),
    "spaces among tabs": "Zoë\tb\t1.5\nb c 2\nc\tZoë\t3\n",
    "networkx": "Zoë b {'weight': 1.5}\nb c {'weight': 2}\nc Zoë {'weight': 3}\n",
    **{f"line end {end!r}": CLEAN.replace("\n", end) for end in ("\r", "\r\n", "\r\r\n")},
    **{f"separator {s!r}": CLEAN.replace(",", s) for s in (";", "\t", "|", " ", "   ")},
    **{f"decimal comma {s!r}": BODY.replace(",", s).replace(".", ",") for s in ";\t "},
    **{e: CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{module.__name__: module.compress(CLEAN.encode()) for module in (gzip, bz2, lzma)},
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_clean_graph(read, form):
    graph = read(SAME[form])
    assert not graph.is_directed()
    assert weights(graph) == EDGES


REFUSED = {
    "": "empty",
    "# nothing\n": "only comments",
    "a,b,1\nb,c,heavy\n": "line 2 has weight 'heavy'",
    "a,b,1\n\nb,c,-1\n": "line 3 has weight '-1'",
    "a,b,1\nb,c,nan\n": "line 2 has weight 'nan'",
    "a,b,1\nb,c,inf\n": "line 2 has weight 'inf'",
    "a,b,1e308\na,b,1e308\n": "infinity",
    "a;b;1,234\nb;c;2\n": "line 1 .* may mean 1234 or 1.234",
    "a;b;1,5\nb;c;2.5\n": "one decimal mark",
    "Source,Target,Weight\na,b,1,5\n": "line 2 has 4 cells",
    "Source,Target\na,\n": "line 2 lacks a node",
    'Source,Target\na,"b\nc,d\n': "line 2 has a quote",
    'Source,Target\na,"b\nc,d"\n': "line 2 .* stray quote",
    "1 2\n2 3\n4\n": "line 3 has 1 cells",
    "a\nb\n": "one column",
    "Id,Label\n1,Ann\n": "node table",
    "Source,Target,Weight,Weight\na,b,1,2\n": "two columns called",
    "Source,Target,Type\na,b,Directed\nb,c,Direted\n": "line 3 has the type",
    "1 2 1385982020\n2 3 1385982040\n": "time or a weight",
    "0 1 1\n1 0 0\n1 0 0\n": "matrix without names",
    ",a,b,c\na,0,1,2\nb,1,0,0\nc,2,0,0\nTotal,3,1,2\n": "'Total' is on one side",
    ",X7,X2\n7,0,1\n2,1,0\n": "'2' is on one side",
    ",V1,V2,V3,V4\n1,0,1,1,0\n2,1,0,0,1\n3,1,0,0,0\n4,0,1,0,0\n": "'1' is on one side",
    ",Ann.Lee,Bo.Ek\nAnn Lee,0,1\nBo Ek,1,0\n": "'Ann Lee' is on one side",
    ",A,B\na,0,1\nb,1,0\n": "'A' is on one side",
    ",a,b,c\n,-,-,-\na,0,1,2\nb,1,0,0\nc,2,0,0\n": "line 2 lacks a node",
    ",a,b,c,note\na,0,1,2,x\nb,1,0,0,y\nc,2,0,0,z\n": "'note' is on one side",
    "c,b,a,\n2,1,0,a\n0,0,1,b\n0,0,2,c\n": "names in column 4",
    ",x,y,z\na,1,NA,2\nb,0,1,1\n": "column 3 of line 2 has weight 'NA'",
    ",x,y\na,#DIV/0!,2\nb,0,1\n": "column 2 of line 2 has weight '#DIV/0!'",
    '{"people": []}': "JSON has the keys",
    "é,b\n".encode() + "b,é\n".encode("cp1252"): "line 2 is not valid UTF-8; save",
    b"PK\x03\x04abc": "workbook",
    b"a,b\nc,\x81\n": "line 2 is not valid UTF-8",
    gzip.compress(CLEAN.encode(), mtime=0)[:-9]: "cut short",
}


@pytest.mark.parametrize("content", REFUSED, ids=REFUSED.values())
def test_bad_tables_name_the_cause(read, content):
    with pytest.raises(ValueError, match=f"edges.csv: .*{REFUSED[content]}"):
        read(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.encode("cp1252"), "line 2 .* Windows-1252"),
        ("giver,taker\na,b\nb,c\n", "line 1 is read as an edge"),
        ("a -> b\nb -> c\nc -> a\n", "columns 1 and 3 are read"),
        ("Source,Target,calls\na,b,3\n", "'calls'"),
        ("a,b\n#b,c\nc,d\nd,a\n", "line 2 .* comment"),
        ("Source;Target;Weight\na;b;1.234\n", "line 2 is read as a decimal"),
        ("a\tb\t3\nb\tc\t1.500\n", "line 2 is read as a decimal"),
        ("Source,Target\nZo\u00eb,b\nb,Zoe\u0308\n", "look alike"),
        ("Source,Target\nAnn\u00a0Lee,b\nb,Ann Lee\n", "look alike"),
        ("Source,Target\na,b\nb,a\u200b\n", "look alike"),
        ("Source,Target\nAnn,b\nb,ann\n", "look alike"),
        ("Source,Target\nann,b\nb,ann.\n", "look alike"),
        ("Source,Target\nann,b\nb,\uff41nn\n", "look alike"),
        ("Source,Target\n1,2.0\n2,3.0\n", "'2.0' and '2' look alike"),
        ("Source,Target\n1.23457E+17,5\n", "rounded"),
        ("Source,Target,calls\na,b,3\nb,c,NA\n", "'calls'"),
        ("year,plant,bee,count\n2001,a,x,3\n2002,b,y,4\n", "'plant' and 'bee' are read"),
        (",x1,y1\n3,1,0\n7,0,3\n", "read as a two-mode matrix"),
        (",x,y,Total\na,1,2,3\nb,0,1,1\n", "'Total' is read as a node"),
        ("Ann Lee Bob\nAnn Cy Young\n", "column 3 holds text"),
    ],
)
def test_guesses_are_pointed_out(read, content, message):
    with pytest.warns(UserWarning, match=message) as caught:
        read(content)
    assert {warning.filename for warning in caught} == {__file__}


def test_a_code_page_can_be_named(read):
    assert list(read("Юля,Аня\n".encode("cp1251"), encoding="cp1251")) == ["Юля", "Аня"]


@pytest.mark.parametrize("header", ["", "Source,Target\n"])
def test_ids_stay_as_typed(read, header):
    assert list(read(header + "007,NA\n1e5,7\n7,007\n")) == ["007", "NA", "1e5", "7"]


def test_a_hash_inside_a_name_is_no_comment(read):
    assert list(read("Source,Target\na,Flat # 4\n")) == ["a", "Flat # 4"]


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_the_graph_is_the_one_that_networkx_builds(read, kind):
    pairs = [("c", "a"), ("b", "b"), ("b", "c"), ("a", "d"), ("a", "b")]
    graph = read("".join(f"{u},{v}\n" for u, v in pairs), directed=kind is nx.DiGraph)
    assert nx.to_dict_of_lists(graph) == nx.to_dict_of_lists(kind(pairs))
    assert (graph.pred if graph.is_directed() else graph.adj)["a"]["c"] is graph["c"]["a"]


def test_hashtags_are_nodes(read):
    assert set(weights(read("Source,Target\n#a,#b\n#b,c\n"))) == {("#a", "#b"), ("#b", "c")}


def test_names_like_titles_are_nodes_when_they_recur(read):
    assert read("node1,node2\nnode2,node3\n").number_of_edges() == 2


def test_thousands_are_read_when_the_column_settles_the_mark(read):
    assert list(weights(read("a;b;1.234,5\nb;c;1.000\nc;d;\n")).values()) == [1234.5, 1000, 1]


def test_columns_are_named_by_title_or_number(read):
    content = "day,x,y,calls,weight\n1,a,b,4,9\n"
    for options in (("X", "y", "calls"), (2, 3, 4), ("2", "3", "4")):
        graph = read(content, **dict(zip(("source", "target", "weight"), options, strict=True)))
        assert weights(graph) == {("a", "b"): 4}
    with pytest.raises(ValueError, match=r"'wieght' is not a column.*'Weight'"):
        read(CLEAN, weight="wieght")
    with pytest.raises(ValueError, match="both or neither"):
        read(CLEAN, source=1)


def test_weights_can_be_ignored(read):
    assert set(weights(read(CLEAN.lower(), weight=False)).values()) == {None}


def test_repeats_add_up_but_a_mirrored_list_counts_once(read):
    assert weights(read("a,b,2\nb,a,3\n")) == {("a", "b"): 5}
    assert weights(read("a,b,2\nb,a,2\nb,c,1\nc,b,1\n")) == {("a", "b"): 2, ("b", "c"): 1}
    assert weights(read("a,b,2\nb,a,3\n", directed=True)) == {("a", "b"): 2, ("b", "a"): 3}


def test_the_type_column_gives_the_direction(read):
    content = "Source,Target,Type\na,b,Directed\nb,c,Undirected\n"
    assert set(read(content).edges) == {("a", "b"), ("b", "c"), ("c", "b")}
    assert weights(read(content, directed=False)) == {("a", "b"): None, ("b", "c"): None}


def test_labelled_matrices(read):
    assert weights(read(",a,b\na,0,2\nb,2,0\n")) == {("a", "b"): 2}
    assert weights(read(",a,b,\na,0,2,\nb,2,0,\n")) == {("a", "b"): 2}
    assert list(read(",b,a\na,2,0\nb,0,0\n").edges) == [("a", "b")]
    assert nx.is_bipartite(read(",x,y\na,1,2\nb,0,1\n"))


def test_a_node_table_adds_attributes_and_isolated_nodes(read, tmp_path):
    nodes = tmp_path / "nodes.csv"
    nodes.write_text("Label;ID;age;zip\nBee;b;3;007\n;c;;1\n12;Zoë;5;2\nLone;d;6;3\n", "utf-8")
    graph = read(CLEAN, nodes=nodes)
    assert list(graph) == ["b", "c", "Zoë", "d"]
    assert graph.nodes["b"] == {"label": "Bee", "age": 3, "zip": "007"}
    for content, message in (("Id\nb\nb\n", "line 3 repeats"), ("Id\nx\n", "none of the edges")):
        nodes.write_text(content)
        with pytest.raises(ValueError, match=f"nodes.csv: {message}"):
            read(CLEAN, nodes=nodes)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (("1,5", "2", "-0,25"), [1.5, 2.0, -0.25]),
        (("5E-01", "1e-300", "2.5e+03"), [0.5, 1e-300, 2500.0]),
        (("3", "NA", "#N/A"), [3, None, None]),
        (("EU", "NA", ""), ["EU", "NA", None]),
        (("1e5", "2", "3"), ["1e5", "2", "3"]),
        (("1,234", "2", "3"), ["1,234", "2", "3"]),
    ],
)
def test_a_column_of_attributes_is_numbers_only_if_it_plainly_is(read, tmp_path, cells, values):
    rows = "".join(f"{node};{cell}\n" for node, cell in zip(("Zoë", "b", "c"), cells, strict=True))
    (tmp_path / "nodes.csv").write_text("Id;x\n" + rows, "utf-8")
    found = [x for _, x in read(CLEAN, nodes=tmp_path / "nodes.csv").nodes(data="x")]
    assert list(map(repr, found)) == list(map(repr, values))


def test_quotes_keep_what_would_otherwise_separate(read):
    assert list(read('Source Target\n"a\u3000b" c\nc\u3000d\n')) == ["a\u3000b", "c", "d"]
    assert list(read('Source,Target\n"a"" ,b",c\n')) == ['a" ,b', "c"]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_size_limit_counts_unpacked_bytes(read, monkeypatch, pack):
    monkeypatch.setattr(limits, "MAX_BYTES", 1000)
    with pytest.raises(ValueError, match="limit"):
        read(pack(b"a,b\n" * 1000))


@pytest.mark.parametrize(
    ("cell", "expected"), [("-5", [1, -5]), ("05", ["1", "05"]), ('"5\n6"', ["1", "5\n6"])]
)
def test_a_column_is_whole_numbers_only_if_every_cell_is_one(read, cell, expected):
    graph = read(f"Source,Target,Id\na,b,1\nb,c,{cell}\n")
    assert [value for *_, value in graph.edges(data="Id")] == expected


def test_a_header_above_numbered_columns_is_pointed_out(read):
    with pytest.warns(UserWarning, match="'giver' and 'taker' occur nowhere else"):
        read("shift,giver,taker\nMon,a,b\nTue,b,c\n", source=2, target=3)
    assert weights(read("Mon,a,b\nTue,b,c\n", source=2, target=3)).keys() == {
        ("a", "b"),
        ("b", "c"),
    }


def test_the_default_name_of_the_weights_finds_them_under_value(read):
    assert weights(read(SAME["value"], weight="weight")) == EDGES


def test_a_konect_file_says_whether_it_is_directed(read):
    assert weights(read("% asym posweighted\n1 2 3\n2 1 1\n")) == {("1", "2"): 3, ("2", "1"): 1}
    assert not read("% sym unweighted\n1 2\n").is_directed()


@pytest.mark.parametrize(
    ("content", "title"),
    [
        (",node,office\n0,1,A\n1,2,B\n2,3,B\n", "office"),
        (",office\n1,A\n2,B\n3,B\n", "office"),
        (",age,office\n1,2,A\n2,30,B\n3,40,B\n", "office"),
        ("1\tA\n2\tB\n3\tB\n", "column_2"),
    ],
)
def test_a_node_table_without_an_id_title_gives_each_node_its_row(read, tmp_path, content, title):
    (tmp_path / "nodes.csv").write_text(content)
    graph = read("1,2\n2,3\n", nodes=tmp_path / "nodes.csv")
    assert dict(graph.nodes(data=title)) == {"1": "A", "2": "B", "3": "B"}


def test_row_numbers_that_could_be_the_ids_are_refused(read, tmp_path):
    (tmp_path / "nodes.csv").write_text(",node,office\n1,3,A\n2,1,B\n3,2,C\n")
    with pytest.raises(ValueError, match="Call the right one Id"):
        read("1,2\n2,3\n", nodes=tmp_path / "nodes.csv")


@pytest.mark.parametrize(
    ("types", "sides"),
    [("FALSE TRUE FALSE", [0, 1, 0]), ("0 0 1", [None] * 3), ("bee rose bee", [None] * 3)],
)
def test_igraphs_type_marks_the_sides_only_if_every_edge_crosses(read, tmp_path, types, sides):
    rows = "".join(f"{i},{kind}\n" for i, kind in enumerate(types.split()))
    (tmp_path / "nodes.csv").write_text("Id,type\n" + rows)
    graph = read("0,1\n1,2\n", nodes=tmp_path / "nodes.csv")
    assert [side for _, side in graph.nodes(data="bipartite")] == sides


def test_suggestions_from_an_earlier_fit_are_pointed_out(read):
    with pytest.warns(UserWarning, match="1 of the edges are suggestions"):
        graph = read("Source,Target,nxe_suggested\na,b,false\nb,c,true\n")
    assert graph.number_of_edges() == 2


@pytest.mark.parametrize(
    ("header", "weight"),
    [("user,item,Weight\n", None), ("user,item,stars\n", "stars"), ("", 3)],
)
@pytest.mark.parametrize("users", [range(101, 107), [106, 105, 104, 103, 102, 101]])
def test_a_column_of_weights_is_never_taken_for_nodes(read, header, weight, users):
    rated = {(str(user), str(i + 2)): i + 1 for i, user in enumerate(users)}
    rows = "".join(f"{u},{v},{w}\n" for (u, v), w in rated.items())
    assert weights(read(header + rows, weight=weight)) == rated


def test_a_filtered_data_frame_is_no_matrix(read):
    assert weights(read(",a,b\n3,1,2\n7,2,3\n")).keys() == {("1", "2"), ("2", "3")}
    assert weights(read(",u,v,weight\n3,1,2,5\n7,2,3,4\n")) == {("1", "2"): 5, ("2", "3"): 4}


@pytest.mark.parametrize(
    "content", [BODY, SAME["other names"], ",Zoë,b,c\nZoë,0,1.5,3\nb,1.5,0,2\nc,3,2,0\n"]
)
def test_a_padded_title_is_skipped_above_any_table(read, content):
    with pytest.warns(UserWarning, match="above line 4 is skipped as a title: 'Our network'"):
        assert weights(read("Our network,,\nMarch,,\n,,\n" + content)) == EDGES


def test_weights_with_three_decimals_throughout_raise_no_doubt_between_tabs(read):
    assert weights(read("a\tb\t3.000\nb\tc\t1.500\n")) == {("a", "b"): 3, ("b", "c"): 1.5}


def test_named_rows_of_edges_are_no_matrix(read):
    assert weights(read(",who,item\ne1,a,7\ne2,b,7\n")).keys() == {("7", "a"), ("7", "b")}


def test_a_stray_word_among_a_node_tables_numbers_is_pointed_out(read, tmp_path):
    nodes = tmp_path / "nodes.csv"
    rows = "Id,age\n" + "".join(f"{i},{20 + i}\n" for i in range(10))
    nodes.write_text(rows + "10,NA\n")
    assert read("1,2\n", nodes=nodes).nodes["1"] == {"age": 21}
    nodes.write_text(rows + "10,#DIV/0!\n")
    with pytest.warns(UserWarning, match="'age' is read as text, since line 12 has '#DIV/0!'"):
        assert read("1,2\n", nodes=nodes).nodes["1"] == {"age": "21"}
