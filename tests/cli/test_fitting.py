"""The command's options for times, places, opportunity, layers, resolution and earlier results."""

import json
from pathlib import Path

import networkx as nx
import pytest

import nx_exposure as nxe
from nx_exposure.cli import main

CLIQUES = nx.ring_of_cliques(3, 6)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [
        f"{u},{v},2024-{1 + u // 6:02}-{day + v:02},{'ab'[(u + day) % 2]}\n"
        for u, v in CLIQUES.edges
        for day in range(1, 2 + (u + v) % 3)
    ]
    Path("log.csv").write_text("source,target,seen,kind\n" + "".join(rows))
    Path("edges.csv").write_text(
        "source,target\n" + "".join(f"{u},{v}\n" for u, v in CLIQUES.edges)
    )
    Path("places.csv").write_text("Id,lat,lon\n" + "".join(f"{i},{i},{i % 4}\n" for i in CLIQUES))
    people = (f"{i},{i % 2},1,0,{'ab'[i // 9]}\n" for i in CLIQUES)
    Path("people.csv").write_text("Id,asked,all,none,team\n" + "".join(people))
    nx.write_graphml(nx.circulant_graph(18, range(1, 6)), "near.graphml")


@pytest.fixture
def results(capsys):
    def command(line):
        assert main([*line.split(), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return command


def test_every_option_reaches_the_fit(results):
    found = results(
        "log.csv --nodes places.csv --time seen --layer kind --positions lat,lon "
        "--pairs near.graphml --resolution 2 --by new --effort 3 --suggest 4"
    )
    G = nxe.read_graph("log.csv", nodes="places.csv", time="seen", layer="kind")
    model = nxe.fit(
        G,
        exposure_times="seen",
        layer="kind",
        exposure_positions=("lat", "lon"),
        exposure_pairs=nxe.read_graph("near.graphml"),
        resolution=2,
    )
    pairs = [(u, v) for u, v, _ in nxe.suggest_links(G, 4, by="new", model=model)]
    assert found["log_likelihood"] == model.log_likelihood
    assert [(row["source"], row["target"]) for row in found["suggestions"]] == pairs
    scores = [row["score"] for row in found["suggestions"]]
    assert scores == model.new_link_probability(pairs, 3).tolist()
    assert found["ranked_by"] == "new"


@pytest.mark.parametrize("name", ["out.gexf", "out.graphml", "out_nodes.csv", "model.nxe"])
def test_init_keeps_the_numbers_of_an_earlier_output(results, name):
    model = nxe.fit(CLIQUES, init=[2] * 6 + [0] * 6 + [1] * 6)
    model.save("model.nxe")
    for output in ("out.gexf", "out.graphml", "out.csv"):
        nxe.write_gephi(CLIQUES, output, model)
    found = {row["id"]: row["community"] for row in results(f"edges.csv --init {name}")["nodes"]}
    assert [found[node] for node in ("3", "9", "15")] == [2, 0, 1]


def test_a_survey_is_not_said_to_know_who_never_met(capsys):
    assert main(["edges.csv", "--nodes", "people.csv", "--sampled", "asked", "--intervals"]) == 0
    text = capsys.readouterr().out
    assert "would link and was not seen" in text
    assert "never met" not in text and "Least exposed" not in text


def test_no_pair_that_was_seen_is_suggested_as_a_hidden_link(results):
    links = results("edges.csv --nodes people.csv --sampled asked --suggest 200")["suggestions"]
    unseen = nx.complement(CLIQUES.subgraph(range(0, 18, 2)))
    assert nx.utils.edges_equal(
        [(int(it["source"]), int(it["target"])) for it in links], unseen.edges
    )
    assert results("edges.csv --nodes people.csv --sampled all")["suggestions"] == []


def test_homophily_gives_its_advice_in_flags(capsys):
    assert main(["edges.csv", "--nodes", "people.csv", "--homophily", "asked"]) == 0
    assert "add --sampled, --met or --exposure known." in capsys.readouterr().out


def test_opportunity_of_nodes_that_the_network_lacks_is_left_out_with_a_note(capsys):
    Path("more.csv").write_text("source,target\n0,1\n1,visitor\n")
    assert main(["edges.csv", "--pairs", "more.csv"]) == 0
    assert "only more.csv has: 1, such as 'visitor'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("edges.csv --by new", 1, "--by new needs"),
        ("edges.csv --effort 2", 2, "--effort goes with --by new"),
        ("edges.csv --resolution 0", 2, "not a number above 0"),
        ("edges.csv --resolution 2 -k 2", 2, "without -k"),
        ("edges.csv --positions x,y", 1, "--nodes"),
        ("edges.csv --nodes places.csv --positions x,y", 1, "--positions names 'x'"),
        (
            "edges.csv --exposure known",
            1,
            "Pass --sampled, --met, --groups, --positions, --time or --pairs.",
        ),
        ("edges.csv --nodes people.csv --sampled who", 1, "--sampled names 'who'"),
        ("edges.csv --nodes people.csv --sampled none", 1, "leave --sampled out"),
        ("edges.csv --nodes people.csv --sampled team", 1, "every node True or False."),
        ("edges.csv --nodes people.csv --homophily who", 1, "--homophily names 'who'"),
        ("log.csv --time seen --timeline x", 1, "--timeline 'x' is not"),
        ("log.csv --time seen --timeline --by link", 2, "--by does not go with"),
        ("edges.csv --level 7", 1, "--level 7, but"),
        ("log.csv --time kind", 1, "a time must be"),
        ("edges.csv --init near.graphml", 1, "have no nxe_community"),
        ("edges.csv --init absent.nxe", 1, "absent.nxe"),
        ("--example --pairs near.graphml", 1, "none of its nodes"),
        ("edges.csv --pairs near.graphml -o near.graphml", 1, "overwrite"),
    ],
)
def test_a_mistake_is_named_in_flags(capsys, line, status, words):
    try:
        code = main(line.split())
    except SystemExit as stop:
        code = stop.code
    assert code == status
    assert words in capsys.readouterr().err.splitlines()[-1]
