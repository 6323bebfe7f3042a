"""Archives, workbooks and Parquet files, and the limits on their size."""

import datetime
import gzip
import io
import pickle
import sys
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given
from hypothesis import strategies as st

from nx_exposure import read_graph
from nx_exposure.io.read import limits

pytestmark = pytest.mark.filterwarnings("error")

FILES = Path(__file__).with_name("files")
EDGES = [["Source", "Target", "Weight"], ["007", 2, 1.234], [2, "b", 2]]
EXPECTED = [("007", "2", 1.234), ("2", "b", 2)]
TEXT = "".join(",".join(map(str, row)) + "\n" for row in EDGES)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("containers") / "graph"

    def read(data, **options):
        path.write_bytes(data)
        return read_graph(path, **options)

    return read


def edges(G):
    return sorted((*sorted((u, v)), w) for u, v, w in G.edges(data="weight"))


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(members):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:bz2") as archive:
        for name, content in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(content)
            archive.addfile(info, io.BytesIO(content.encode()))
    return buffer.getvalue()


def xlsx(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            sheet.write(r, c, value)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def edited(workbook, old, new):
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        return zipped({name: archive.read(name).replace(old, new) for name in archive.namelist()})


FRAME = pd.DataFrame({"Source": ["007", "2"], "Target": ["2", "b"], "Weight": [1.234, 2]})
SAME = {
    "zip with notes": zipped({"a/x.csv": TEXT, "a/README.txt": "hi", "__MACOSX/a/._x.csv": "?"}),
    "zip with other data": zipped({"x_edges.csv": TEXT, "x_features.json": "{}"}),
    "gzip in a zip": zipped({"x.csv.gz": gzip.compress(TEXT.encode())}),
    "workbook in a zip": zipped({"x.xlsx": xlsx(data=EDGES)}),
    "tar": tarred({"x/out.x": TEXT, "x/meta.x": "name: x", "x/ent.x.name": "a"}),
    "xlsx": xlsx(hidden=[["Source", "Target"], ["x", "y"]], about=[["By Ann"]], data=EDGES),
    "xlsx with margins": xlsx(data=[[None, "A title"], [], *([None, *row] for row in EDGES)]),
    "xls": xls(EDGES),
    "parquet": FRAME.assign(tags=[[1], [2]], none=None).set_axis([5, 9]).to_parquet(),
    "categories": FRAME.astype({"Source": "category"}).to_parquet(row_group_size=1),
}


@pytest.mark.parametrize("form", SAME)
def test_every_container_gives_the_same_graph(read, form):
    assert edges(read(SAME[form])) == EXPECTED


def test_a_matrix_keeps_its_index_in_parquet(read):
    matrix = pd.DataFrame([[0, 2], [2, 0]], ["a", "b"], ["a", "b"])
    assert edges(read(matrix.to_parquet())) == [("a", "b", 2)]


def test_dates_are_read_as_iso_writes_them(read):
    day = datetime.datetime(2020, 1, 2)
    frame = pd.DataFrame({"from": ["a"], "to": ["b"], "day": [day]})
    for data in (xlsx(data=[list(frame), ["a", "b", day]]), frame.to_parquet()):
        assert list(read(data, time="day").edges(data="day")) == [("a", "b", "2020-01-02")]


def test_a_sheet_of_nodes_is_found_or_given(read, tmp_path):
    book = xlsx(Vertices=[["Id", "age"], ["007", 40], [2, 30], ["b", None]], Edges=EDGES)
    (tmp_path / "book").write_bytes(book)
    for G in (read(book), read(TEXT.encode(), nodes=tmp_path / "book")):
        assert dict(G.nodes(data="age")) == {"007": 40, "2": 30, "b": None}


def test_a_sheet_is_picked_by_name_or_number(read):
    book = xlsx(first=[["from", "to"], ["x", "y"]], second=EDGES)
    for sheet in ("Second", 2, "2"):
        assert edges(read(book, sheet=sheet)) == EXPECTED
    with pytest.raises(ValueError, match=r"sheet='third' is not a sheet.*'first', 'second'"):
        read(book, sheet="third")
    with pytest.raises(ValueError, match="no workbook"):
        read(TEXT.encode(), sheet=1)


def test_a_sheet_with_a_row_for_each_node_is_the_node_table_by_any_name(read):
    G = read(xlsx(Staff=[["who", "age"], ["007", 40], [2, 30], ["b", 20]], Calls=EDGES))
    assert dict(G.nodes(data="age")) == {"007": 40, "2": 30, "b": 20}


def test_nodexls_setting_gives_the_direction(read):
    setting = [["Per-Workbook Setting", "Value"], ["Graph Directedness", "Directed"]]
    book = xlsx(Edges=EDGES, Vertices=[["Vertex"], ["007"], [2], ["b"]], hidden=setting)
    assert read(edited(book, b'name="hidden"', b'name="Misc"')).is_directed()


def test_format_describes_the_file_within_an_archive(read):
    assert read(zipped({"x": "1 2 3"}), format="adjlist").number_of_edges() == 2


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (xlsx(a=EDGES, b=EDGES), r"the sheet 'a' is read, and not \['b'\]"),
        (xlsx(a=[*EDGES, ["x", "y", "=1+1"]]), "formulas have no saved value"),
        (zipped({"edges.csv": TEXT, "nodes.csv": "Id\nx\n"}), "nodes.csv is left out"),
    ],
    ids=["sheets", "formulas", "nodes"],
)
def test_what_is_left_out_is_pointed_out(read, data, words):
    with pytest.warns(UserWarning, match=words):
        read(data)


def saved(save):
    save(buffer := io.BytesIO(), np.eye(2))
    return buffer.getvalue()


REFUSED = {
    r"unclear which part .*'a.csv', 'b.csv'": zipped({"a.csv": TEXT, "b.csv": TEXT}),
    "x.csv: line 4 lacks a node": zipped({"x.csv": TEXT + "a,,1"}),
    "archive within an archive": zipped({"x.zip": zipped({"x.csv": TEXT})}),
    "another method than Deflate": zipped({"x.csv": TEXT}, zipfile.ZIP_BZIP2),
    "Gephi project": zipped({"Project_xml": "<project/>"}),
    "OpenDocument": zipped({"mimetype": "", "content.xml": ""}),
    "pickle": pickle.dumps([(1, 2)]),
    "NumPy array": saved(np.save),
    "NumPy archive": saved(np.savez),
    "no visible sheet": xlsx(),
    "XML entity": edited(xlsx(a=EDGES), b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "b">]><worksheet'),
    "limit of 1,048,576 rows": edited(xlsx(a=EDGES), b'<row r="3"', b'<row r="2000000000"'),
    "not a Parquet file": SAME["parquet"][:-20],
    "not a workbook": SAME["xls"][:600],
}


@pytest.mark.parametrize("words", REFUSED)
def test_what_cannot_be_read_is_named(read, words):
    with pytest.raises(ValueError, match=words):
        read(REFUSED[words])


MANY = [["a" * 50, "b"]] * 3000


@pytest.mark.parametrize(
    ("limit", "data"),
    [
        ("MAX_BYTES", zipped({"x.csv": "a,b\n" * 99_999})),
        ("MAX_BYTES", zipped({"x.gz": gzip.compress(b"a,b\n" * 99_999)})),
        ("MAX_BYTES", tarred({"x.csv": "a,b\n" * 99_999})),
        ("MAX_BYTES", xlsx(a=MANY)),
        ("MAX_BYTES", pd.DataFrame({"a": ["x" * 200_000]}).to_parquet()),
        ("MAX_CELLS", xlsx(a=[{1: "a", 16384: "b"}] * 9)),
        ("MAX_CELLS", pd.DataFrame(np.zeros((60_000, 2)), columns=["a", "b"]).to_parquet()),
    ],
    ids=range(7),
)
def test_a_small_file_that_unpacks_past_a_limit_is_refused(read, monkeypatch, limit, data):
    monkeypatch.setattr(limits, limit, 100_000)
    assert len(data) < 100_000
    with pytest.raises(ValueError, match="more than the limit"):
        read(data)


@pytest.mark.parametrize(
    ("name", "modules", "extra"),
    [
        ("book.xlsx", ["openpyxl"], "excel"),
        ("e.parquet", ["pyarrow.parquet"], "parquet"),
        ("e.gml.zst", ["backports.zstd", "compression.zstd"], "zstd"),
    ],
)
def test_a_missing_reader_names_its_extra(monkeypatch, name, modules, extra):
    for module in modules:
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"nx_exposure\[{extra}\]"):
        read_graph(FILES / name)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("form", ["zip with notes", "tar", "xlsx", "xls", "parquet"])
@given(changes=st.dictionaries(st.integers(4, 10_000), st.integers(0, 255), min_size=1, max_size=3))
def test_a_damaged_container_is_read_or_refused(read, form, changes):
    data = bytearray(SAME[form])
    for position, value in changes.items():
        data[position % len(data)] = value
    try:
        assert all(w is None or w >= 0 for *_, w in read(bytes(data)).edges(data="weight"))
    except ValueError as error:
        assert "graph: " in str(error)
