import json
import os
import re
import subprocess
import sys

import igraph
import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import nx_exposure as nxe
from nx_exposure import api
from nx_exposure.cli import main


@pytest.fixture(autouse=True)
def edges(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [f"n{u},n{v},{1 + u % 3}\n" for u, v in nx.barbell_graph(5, 0).edges]
    (tmp_path / "edges.csv").write_text("Source,Target,Weight\n" + "".join(rows))
    (tmp_path / "calls.csv").write_text("caller,callee,minutes\n" + "".join(rows))
    offices = ["Bern", "Oslo"] * 4 + ["Bern", ""]
    rows = [f"n{i},{offices[i]},{i % 4},{'ab'[i % 3 == 0]},Earth\n" for i in range(10)]
    (tmp_path / "staff.csv").write_text('Id,office,tenure,role,"planet, home"\n' + "".join(rows))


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
        return json.loads(out, parse_constant=pytest.fail)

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


@pytest.mark.parametrize("names", ["tenure,role", "tenure --covariates role"])
def test_groups_and_covariates_give_the_librarys_tables(results, names):
    found = results(f"--nodes staff.csv -k 2 --groups office --covariates {names} edges.csv")
    G = nxe.read_graph("edges.csv", nodes="staff.csv")
    model = nxe.fit(G, 2, exposure_groups="office", exposure_covariates=["tenure", "role"])
    assert found["effects"] == model.covariate_effects().reset_index().to_dict("records")
    assert found["meeting"]["groups"] == ["Bern", "Oslo", None]
    assert found["meeting"]["table"][2][2] is None
    assert_array_equal(np.array(found["meeting"]["table"], float), model.meeting_table())
    assert [node["group"] for node in found["nodes"]] == [G.nodes[n].get("office") for n in G]


def test_the_text_has_the_meeting_table_and_the_effects(run):
    _, out, _ = run("edges.csv -k 2 --nodes staff.csv --groups office --covariates tenure")
    assert re.search(r"Bern +Oslo +.missing.\n +Bern +0\.\d+|\(a\) Bern +0\.\d+", out)
    assert "- tenure: " in out


def test_a_covariate_may_have_a_comma_in_its_name(capsys):
    options = ["--nodes", "staff.csv", "--covariates", "planet, home", "--json"]
    assert main(["edges.csv", "-k", "2", *options]) == 0
    (effect,) = json.loads(capsys.readouterr().out)["effects"]
    assert (effect["covariate"], effect["effect"]) == ("planet, home", None)


def test_an_example_brings_its_attributes(results):
    assert results("--example karate -k 2 --groups club")["meeting"]["attribute"] == "club"
    assert results("--example davis -k 2")["sides"] == [18, 14]


@pytest.mark.parametrize("name", ["visits.net", "visits.csv", "visits.gexf", "visits.graphml"])
def test_two_mode_files_are_found(results, tmp_path, name):
    visits = [(0, 3), (0, 4), (0, 5), (0, 6), (1, 3), (1, 4), (1, 5), (2, 5), (2, 6)]
    rows = "".join(f"{i + 1} {j + 1}\n" for i, j in visits)
    (tmp_path / "visits.net").write_text("*Vertices 7 3\n*Edges\n" + rows)
    (tmp_path / "visits.csv").write_text(",p,q,r,s\na,1,1,1,1\nb,1,1,1,0\nc,0,0,1,1\n")
    marked = igraph.Graph.Bipartite([False] * 3 + [True] * 4, visits)
    marked.write_graphml("visits.graphml")
    G = nx.Graph(visits)
    nx.set_node_attributes(G, {node: int(node > 2) for node in G}, "bipartite")
    nx.write_gexf(G, "visits.gexf")
    found = results(f"{name} -k 2")
    side = {node["id"]: node["side"] for node in found["nodes"]}
    assert found["sides"] == [3, 4]
    assert {side[link["source"]] + side[link["target"]] for link in found["suggestions"]} == {1}
    assert "Two-mode graph: 3 nodes on side 0" in found["summary"]
    assert nxe.fit(nxe.read_graph(name), 2).summary() == found["summary"]


@pytest.mark.parametrize("out", ["out.gexf", "out.graphml", "out.csv"])
def test_an_export_keeps_groups_and_sides(results, tmp_path, out):
    rows = "".join(f"{i},{i % 2},{'xyz'[i % 3]}\n" for i in range(8))
    (tmp_path / "marks.csv").write_text("Id,bipartite,site\n" + rows)
    G = nx.circulant_graph(8, [1, 3])
    G.remove_edges_from([(0, 1), (0, 3), (2, 5)])
    nx.write_edgelist(G, "ring.txt", data=False)
    first = results(f"ring.txt --nodes marks.csv --groups site -k 2 --suggest 2 -o {out}")
    table = "--nodes out_nodes.csv" if out == "out.csv" else ""
    again = results(f"{first['files'][-1]} {table} --groups site -k 2")
    marks = [(node["group"], node["side"]) for node in again["nodes"]]
    assert marks == [("xyz"[i % 3], i % 2) for i in range(8)]


def test_a_row_of_totals_is_pointed_out(run, tmp_path):
    with open(tmp_path / "staff.csv", "a") as table:
        table.write("Total,,13,,\n")
    _, out, err = run("edges.csv -k 2 --nodes staff.csv --json")
    assert "nodes with no link: 1, such as 'Total'" in err
    assert json.loads(out)["n_unlinked"] == 1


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
        ("edges.csv -k 99", 1, "-k 99"),
        ("edges.csv --weight wieght", 1, "--weight 'wieght'"),
        ("--example --weight wieght", 1, "--weight 'wieght'"),
        ("edges.csv -o out.bmp", 1, ".gexf"),
        ("edges.csv -o absent/out.gexf", 1, "no folder"),
        ("out_edges.csv -o out.csv", 1, "overwrite"),
        ("bad.csv", 1, "heavy"),
        ("bad.csv", 1, "--unweighted"),
        ("edges.csv --source Source", 2, "both --source and --target"),
        ("bad.gexf", 1, "bad.gexf"),
        ("edges.csv --groups office", 1, "--nodes"),
        ("edges.csv --nodes staff.csv --groups ofice", 1, "--groups names 'ofice'"),
        ("edges.csv --nodes staff.csv --covariates tenure,rol", 1, "'role'"),
        ("edges.csv --nodes staff.csv --covariates tenure role", 2, "commas"),
    ],
)
def test_bad_input_gets_one_message(run, tmp_path, line, status, words):
    (tmp_path / "bad.csv").write_text("Source,Target,Weight\na,b,1\nb,c,heavy\n")
    (tmp_path / "bad.gexf").write_text("<gexf><graph>")
    (tmp_path / "out_edges.csv").write_text("a,b\nb,c\n")
    code, out, err = run(line)
    assert (code, out) == (status, "")
    assert words in err
    (message,) = [text for text in err.splitlines() if ": note: read " not in text]
    assert message.startswith("nx-exposure: error: ")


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


def test_the_summary_calls_nodes_by_their_labels(results, tmp_path):
    # One label is another node's id, and two nodes share one.
    labels = ["n1", "Twin", "Twin", "", *(f"Person {i}" for i in range(4, 10))]
    rows = "".join(f"n{i},{label}\n" for i, label in enumerate(labels))
    (tmp_path / "names.csv").write_text("Id,Label\n" + rows)
    named, plain = results("edges.csv -k 2 --nodes names.csv"), results("edges.csv -k 2")
    assert "Person 5" in named["summary"]
    assert "n5" not in named["summary"]
    assert [node["label"] for node in named["nodes"][:4]] == ["n1", "Twin", "Twin", "n3"]
    assert named["suggestions"] == plain["suggestions"]


def test_a_table_that_looks_two_mode_is_pointed_out(run, tmp_path):
    G = nx.complete_bipartite_graph(3, 4)
    nx.write_edgelist(G, "visits.txt", data=False)
    (tmp_path / "sides.csv").write_text("Id,bipartite\n" + "".join(f"{i},{i > 2}\n" for i in G))
    assert "a column bipartite" in run("visits.txt -k 1")[2]
    for line in ("visits.txt --nodes sides.csv", "visits.txt --format bipartite", "edges.csv"):
        assert run(f"{line} -k 1")[2].count("\n") == 1


def test_a_read_only_folder_is_refused_before_the_fit(run, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)
    monkeypatch.setattr(api, "fit", pytest.fail)
    status, _, err = run("edges.csv -o out.gexf")
    assert (status, "read-only" in err) == (1, True)


@pytest.mark.parametrize("name", ["stdout", "stderr"])
@pytest.mark.parametrize("closed", [True, False], ids=["closed", "broken pipe"])
def test_a_stream_that_nobody_reads_does_not_stop_the_export(run, tmp_path, name, closed):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "w", buffering=1) as pipe, pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, name, None if closed else pipe)
        status, out, _ = run("calls.csv -k 2 -o out.gexf --json")  # This warns of the minutes.
    assert (status, len(nx.read_gexf("out.gexf"))) == (0, 10)
    assert "warning" not in out
