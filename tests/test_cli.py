import json
import os
import subprocess
import sys

import networkx as nx
import pytest

import nx_exposure as nxe
from nx_exposure import api
from nx_exposure.cli import main


@pytest.fixture(autouse=True)
def edges(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [f"n{u},n{v},{1 + u % 3}\n" for u, v in nx.barbell_graph(5, 0).edges]
    (tmp_path / "edges.csv").write_text("Source,Target,Weight\n" + "".join(rows))
    (tmp_path / "calls.csv").write_text("caller,callee,minutes\n" + "".join(rows))


@pytest.fixture
def run(capsys):
    def command(line):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return command


@pytest.fixture
def results(run):
    def command(line):
        status, out, err = run(f"{line} --json")
        assert status == 0, err
        return json.loads(out)

    return command


def test_the_example_gives_a_report_and_a_picture(run):
    status, out, _ = run("--example -k 5 -o out.gexf --suggest 3")
    assert status == 0
    for words in ("Leading members", "Valjean", "Suggested links", "Wrote out.gexf"):
        assert words in out
    G = nx.read_gexf("out.gexf")
    assert (len(G), G.number_of_edges()) == (77, 254 + 3)
    assert all({"viz", "nxe_community", "nxe_exposure"} <= set(G.nodes[node]) for node in G)


def test_json_agrees_with_the_library(results):
    found = results("--example karate -k 2 --seed 3 --suggest 4")
    G = nx.karate_club_graph()
    assert [set(group) for group in found["communities"]] == nxe.communities(G, 2, seed=3)
    for node in found["nodes"]:
        assert node["exposure"] == G.nodes[node["id"]]["nxe_exposure"]
    links = [tuple(link.values()) for link in found["suggestions"]]
    assert links == list(nxe.suggest_links(G, 4, k=2, seed=3))


@pytest.mark.parametrize("direction", ["--directed", "--undirected"])
def test_the_export_is_the_one_that_the_library_writes(results, tmp_path, direction):
    rows = "".join(f"n{i},Person {i},{(i + 1) % 3 or ''},0.5\n" for i in range(11))
    (tmp_path / "people.csv").write_text("Id,Label,floor,nxe_membership_7\n" + rows)
    results(f"edges.csv -k 2 {direction} --nodes people.csv --suggest 3 -o command.gexf")
    G = nxe.read_graph("edges.csv", directed=direction == "--directed", nodes="people.csv")
    model = nxe.fit(G, 2)
    nxe.communities(G, model=model)
    nxe.write_gephi(G, "library.gexf", suggestions=nxe.suggest_links(G, 3, model=model))
    assert (tmp_path / "command.gexf").read_text() == (tmp_path / "library.gexf").read_text()


def test_a_table_needs_no_networkx_graph(results, monkeypatch):
    monkeypatch.setattr(nx.Graph, "__init__", None)
    assert results("edges.csv -k 2 -o out.gexf")["n_edges"] == 21


@pytest.mark.parametrize("out", ["out.gexf", "out.graphml", "out.csv"])
def test_a_table_without_edges_gives_an_empty_export(results, tmp_path, out):
    (tmp_path / "none.csv").write_text("Source,Target,Id,Label,Weight\n")
    found = results(f"none.csv -o {out} --suggest 2")
    assert (found["n_nodes"], found["communities"]) == (0, [])
    assert nxe.read_graph(found["files"][-1]).number_of_nodes() == 0


def test_named_columns_give_the_same_fit_as_gephis_names(results):
    named = results("calls.csv -k 2 --source caller --target callee --weight minutes")
    assert named == results("edges.csv -k 2")
    assert named["log_likelihood"] != results("edges.csv -k 2 --unweighted")["log_likelihood"]


def test_direction_and_node_labels_are_passed_on(results, tmp_path):
    rows = "".join(f"n{i},Person {i}\n" for i in range(11))
    (tmp_path / "people.csv").write_text("Id,Label\n" + rows)
    found = results("edges.csv -k 2 --directed --nodes people.csv")
    assert found["directed"]
    assert {node["label"] for node in found["nodes"]} == {f"Person {i}" for i in range(11)}


def test_suggestions_are_added_only_on_request(results):
    assert results("edges.csv -k 2 -o out.graphml")["suggestions"]
    assert nx.read_graphml("out.graphml").number_of_edges() == 21


@pytest.mark.parametrize("out", ["out.gexf", "out.graphml", "out.csv"])
def test_an_export_reads_back_without_its_suggestions(results, out):
    first = results(f"edges.csv -k 2 --suggest 3 -o {out}")
    again = results(f"{first['files'][-1]} -k 2 -o again.gexf")
    assert (again["n_nodes"], again["n_edges"]) == (10, 21)
    assert again["log_likelihood"] == pytest.approx(first["log_likelihood"])


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("", 2, "FILE or --example"),
        ("edges.csv -k 0", 2, "at least 1"),
        ("edges.csv -k 2.5", 2, "'2.5'"),
        ("--example --directed", 2, "describe a FILE"),
        ("absent.csv", 1, "absent.csv"),
        (".", 1, "."),
        ("edges.csv -k 99", 1, "99"),
        ("edges.csv --weight wieght", 1, "wieght"),
        ("edges.csv -o out.png", 1, ".gexf"),
        ("edges.csv -o absent/out.gexf", 1, "no folder"),
        ("out_edges.csv -o out.csv", 1, "overwrite"),
        ("bad.csv", 1, "heavy"),
        ("bad.csv", 1, "--unweighted"),
        ("edges.csv --source Source", 2, "both --source and --target"),
        ("bad.gexf", 1, "bad.gexf"),
    ],
)
def test_bad_input_gets_one_message(run, tmp_path, line, status, words):
    (tmp_path / "bad.csv").write_text("Source,Target,Weight\na,b,1\nb,c,heavy\n")
    (tmp_path / "bad.gexf").write_text("<gexf><graph>")
    code, out, err = run(line)
    assert (code, out) == (status, "")
    assert words in err
    assert err.startswith("nx-exposure: error: ")
    assert err.count("\n") == 1


def test_an_interrupt_writes_nothing(run, monkeypatch):
    def interrupted(*args, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(api, "fit", interrupted)
    assert run("edges.csv -o out.gexf")[0] == 130
    assert not os.path.exists("out.gexf")


def test_the_module_prints_any_label_on_an_ascii_terminal(tmp_path):
    (tmp_path / "names.csv").write_text("Source,Target\nZoë,Bo\nBo,Al\n", encoding="utf-8")
    home = os.path.dirname(os.path.dirname(nxe.__file__))
    done = subprocess.run(
        [sys.executable, "-m", "nx_exposure", "names.csv"],
        env={**os.environ, "PYTHONIOENCODING": "ascii", "PYTHONPATH": home},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "Zo\\xeb" in done.stdout
