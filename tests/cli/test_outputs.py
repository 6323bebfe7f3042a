import json
import sys
from xml.etree import ElementTree

import networkx as nx
import openpyxl
import pytest
from described import parliament, with_levels

import nx_exposure as nxe
from nx_exposure.cli import main


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(("option", "count"), [("", 10), ("--suggest 3", 3), ("--suggest 0", 0)])
def test_the_page_is_the_one_that_the_library_writes(tmp_path, capsys, option, count):
    assert main(f"--example karate -k 2 -o out.html {option}".split()) == 0
    assert "Wrote out.html" in capsys.readouterr().out
    from_command = (tmp_path / "out.html").read_bytes()
    G = nx.karate_club_graph()
    model = nxe.fit(G, 2)
    page = nxe.write_html(G, "out.html", model, nxe.suggest_links(G, count, model=model))
    assert page.read_bytes() == from_command


def test_intervals_reach_the_page(tmp_path):
    assert main(["--example", "karate", "-k", "2", "--intervals", "-o", "out.html"]) == 0
    assert b'"interval":[[' in (tmp_path / "out.html").read_bytes()


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("a.html", "nx_exposure[html]"),
        ("a.bmp", ".html, .gexf"),
        ("a.png", "nx_exposure[plot]"),
        ("a.xlsx", "nx_exposure[excel]"),
        ("absent/a.nxe", "no folder"),
        ("mine.gexf", "file is read-only"),
    ],
)
def test_an_output_that_cannot_be_written_is_refused_before_the_fit(
    tmp_path, monkeypatch, capsys, name, words
):
    (tmp_path / "mine.gexf").touch(0o444)
    for extra in "plotly.offline", "matplotlib.pyplot", "openpyxl":
        monkeypatch.setitem(sys.modules, extra, None)
    monkeypatch.setattr("nx_exposure.api.fit", pytest.fail)
    assert main(["--example", "-o", name]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("nx-exposure: error: ")
    assert words in line


def test_a_graph_too_large_for_a_workbook_is_refused_before_the_fit(monkeypatch, capsys):
    monkeypatch.setattr("nx_exposure.cli.workbook._MOST_ROWS", 33)
    monkeypatch.setattr("nx_exposure.api.fit", pytest.fail)
    assert main(["--example", "karate", "-o", "a.xlsx"]) == 1
    assert "needs 34" in capsys.readouterr().err


def sheets(path):
    found = {}
    for sheet in openpyxl.load_workbook(path):
        assert not {cell.data_type for row in sheet for cell in row} & {"f", "e"}
        header, *rows = sheet.values
        found[sheet.title] = [dict(zip(header, row, strict=True)) for row in rows]
    return found


def words_of(path):
    return set(ElementTree.parse(path).getroot().itertext())


def test_one_run_writes_every_kind_of_file(tmp_path, capsys):
    G = parliament()
    G.nodes[1].update(seat="=1+1", exposure="#N/A")
    G.nodes[2]["followers"] = 2**60 + 1
    nx.write_graphml(G, "in.graphml")
    names = [f"out.{suffix}" for suffix in ("png", "pdf", "svg", "xlsx", "nxe")]
    assert main(["in.graphml", "--json", *(f"-o{name}" for name in names)]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["files"] == names
    assert [(tmp_path / name).read_bytes()[:4] for name in names[:2]] == [b"\x89PNG", b"%PDF"]
    assert "0: Red 90% of 10" in words_of("out.svg")

    model, book = nxe.load("out.nxe"), sheets("out.xlsx")
    assert list(book) == ["Nodes", "Communities", "Suggestions"]
    assert [row["community"] for row in book["Nodes"]] == model.labels.tolist()
    assert [row["exposure"] for row in book["Nodes"]] == pytest.approx(model.mu)
    assert (book["Nodes"][1]["seat"], book["Nodes"][1]["user_exposure"]) == ("=1+1", "#N/A")
    assert book["Nodes"][2]["followers"] == str(2**60 + 1)
    assert [row["description"][:7] for row in book["Communities"]] == ["Red 90%", "Blue 10"]
    listed = [
        [(it["source"], it["target"]) for it in rows]
        for rows in (book["Suggestions"], report["suggestions"])
    ]
    assert listed[0] == listed[1] != []
    assert book["Suggestions"][0]["why"] == str(model.explain(*listed[0][0]))


def test_a_two_mode_network_is_pictured_as_a_table_with_its_sides_named(capsys):
    assert main(["--example", "davis", "--sides", "women,events", "-o", "out.svg"]) == 0
    assert {"women (18)", "events (14)", *nx.davis_southern_women_graph()} <= words_of("out.svg")
    assert "Women  Events" in capsys.readouterr().out
    assert main(["--example", "karate", "--sides", "women,events"]) == 1
    with pytest.raises(SystemExit):
        main(["--example", "davis", "--sides", "women"])


def test_a_level_is_what_the_report_and_the_files_show(monkeypatch, capsys):
    G = parliament()
    nx.write_graphml(G, "in.graphml")
    model = with_levels(nx.relabel_nodes(G, str))
    monkeypatch.setattr("nx_exposure.api.fit", lambda *_, **__: model)
    assert main(["in.graphml", "--level", "-1", "--json", "-o", "out.gexf"]) == 0
    report, back = json.loads(capsys.readouterr().out), nx.read_gexf("out.gexf")
    coarse, fine = (level.tolist() for level in model.levels)
    assert [node["community"] for node in report["nodes"]] == fine
    assert list(map(len, report["communities"])) == [5] * 4
    for name, labels in {"community": fine, "level_0": coarse, "level_1": fine}.items():
        assert [value for _, value in back.nodes(data=f"nxe_{name}")] == labels
    assert main(["in.graphml", "--level", "2"]) == 1
    assert "has 2 levels" in capsys.readouterr().err
