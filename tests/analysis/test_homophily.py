import json
import runpy
from pathlib import Path

import igraph as ig
import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest
from pytest import approx

import nx_exposure as nxe
from benchmarks.homophily import draw
from nx_exposure.analysis.counts import contradiction
from nx_exposure.cli import main
from nx_exposure.model import record_of

GENDER = np.arange(160) % 2
LESS = np.where(GENDER[:, None] == GENDER, 1, 0.25)


def graph(counts, value=GENDER, directed=False):
    counts = counts * (1 - np.eye(len(counts), dtype=int)) if directed else np.triu(counts, 1)
    G = nx.from_numpy_array(counts, create_using=nx.DiGraph if directed else nx.Graph)
    nx.set_node_attributes(G, dict(enumerate(value.tolist())), "gender")
    return G


def drawn(rate, chance=1.0):
    rng = np.random.default_rng(0)
    return rng.poisson(rate * np.ones_like(LESS)) * (rng.random(LESS.shape) < chance)


def dense_ratio(counts, like, seen, *others):
    """Poisson regression on every arc that was seen, by Newton's method."""
    i, j = np.nonzero(seen & ~np.eye(len(seen), dtype=bool))
    eye = np.eye(len(seen))
    X, y = np.c_[like[i, j], eye[i], eye[j], *(it[i, j] for it in others)], counts[i, j]
    beta = np.linalg.lstsq(X, np.log(y + 0.5), rcond=None)[0]
    for _ in range(12):
        mean = np.exp(X @ beta)
        beta += np.linalg.lstsq(X.T * mean @ X, X.T @ (y - mean), rcond=1e-10)[0]
    return np.exp(beta[0])


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("told", ["all", "held", "met", "sampled", "rooms", "sides"])
def test_the_ratio_is_that_of_a_regression_on_the_pairs_that_were_seen(told, directed):
    rng, n = np.random.default_rng(1), 36
    value, room, asked = rng.integers(3, size=n), np.arange(n) % 2, rng.random(n) < 0.6
    like, together, listed = (
        value[:, None] == value,
        room[:, None] == room,
        np.triu(rng.random((n, n)) < 0.6),
    )
    listed |= listed.T
    activity = rng.uniform(1, 2, n)
    counts = rng.poisson(np.outer(activity, activity) * (1 + like) * (1 + together))
    counts = counts if directed else np.triu(counts) + np.triu(counts).T
    everyone = np.ones((n, n), bool)
    seen, options = {
        "all": (everyone, {"exposure": False}),
        "held": (
            listed,
            {"exposure": False, "held_out": np.argwhere(np.triu(~listed, 1)).tolist()},
        ),
        "met": (listed, {"met": nx.from_numpy_array(listed)}),
        "sampled": (
            asked[:, None] | asked & (not directed),
            {"sampled": np.flatnonzero(asked).tolist()},
        ),
        "rooms": (everyone, {"exposure": "known", "exposure_groups": "room"}),
        "sides": (~together, {"exposure": False}),
    }[told]
    G = graph(counts * seen, value, directed)
    nx.set_node_attributes(
        G, dict(enumerate(room.tolist())), "bipartite" if told == "sides" else "room"
    )
    result = nxe.homophily(G, "gender", nxe.fit(G, **options))
    others = [together] * (told == "rooms")
    assert result.preference == approx(dense_ratio(counts, like, seen, *others), rel=0.01)
    assert result.low < result.preference < result.high
    assert result.observed == approx(result.opportunity * result.preference)
    assert result.basis == "known exposure"


@pytest.mark.parametrize("liking", [1, 2])
def test_classes_are_not_taken_for_a_preference(liking):
    G, options = draw(np.random.default_rng(0), "communities and triangles", "classes", liking)
    result = nxe.homophily(G, "gender", nxe.fit(G, **options), level=0.999)
    assert result.low < liking < result.high < 2.2 * result.low
    assert result.opportunity > 1.4


@pytest.mark.parametrize("unit", [1, 20, 0.001])
def test_counts_tell_liking_from_meeting_in_any_unit(unit):
    liking, meeting = (
        nxe.homophily(graph(unit * it), "gender") for it in (drawn(4 * LESS), drawn(4, LESS))
    )
    assert (liking.preference, meeting.preference) == approx((4, 1), rel=0.15)
    assert liking.low > 3 and meeting.high < 1.3
    assert liking.basis == meeting.basis == "counts"


@pytest.mark.parametrize("bursts", [False, True])
@pytest.mark.parametrize("options", [{}, {"exposure_groups": "gender", "exposure": "known"}])
def test_where_nothing_can_tell_the_interval_spans_both_readings(bursts, options):
    counts = np.sign(drawn(0.1, LESS))
    G = graph(counts * np.random.default_rng(0).logseries(0.99, counts.shape) ** bursts)
    result = nxe.homophily(G, "gender", nxe.fit(G, **options))
    assert result.low < 1 and result.high > result.observed > 2
    assert result.basis == "nothing" and "cannot tell" in result.summary()


def test_counts_contradict_groups_that_all_met_and_no_true_ones():
    def found(counts):
        return contradiction(record_of(nxe.fit(graph(counts), exposure_groups="gender")))

    assert found(drawn(4 * LESS)).counted == approx(1, rel=0.15)
    assert found(drawn(4, LESS)) is None
    assert found(np.sign(drawn(4 * LESS))) is None


def test_nodes_without_a_value_are_left_out_in_any_library():
    G = graph(drawn(2 * LESS))
    expected = nxe.homophily(G.subgraph(range(150)), "gender")
    for node in range(150, 160):
        G.nodes[node]["gender"] = (None, np.nan)[node % 2]
    for result in nxe.homophily(G, "gender"), nxe.homophily(ig.Graph.from_networkx(G), "gender"):
        assert (result.observed, result.missing) == (approx(expected.observed, rel=0.005), 10)
    assert "left out: 10 nodes" in result.summary()


def test_with_no_link_of_one_kind_the_interval_is_open():
    apart = graph(nx.to_numpy_array(nx.caveman_graph(2, 6)), np.arange(12) // 6)
    across = graph(nx.to_numpy_array(nx.cycle_graph(12)), np.arange(12) % 2)
    assert nxe.homophily(apart, "gender").high == np.inf
    assert nxe.homophily(across, "gender").low == 0
    plt.close(nxe.plot.homophily(nxe.homophily(apart, "gender")).figure)


@pytest.mark.parametrize("number", range(20, 1253, 77))
def test_any_small_graph_gives_finite_ratios_or_a_clear_refusal(number):
    G = nx.graph_atlas(number)
    nx.set_node_attributes(G, {node: node % 3 for node in G}, "kind")
    try:
        result = nxe.homophily(G, "kind")
    except ValueError as error:
        assert "cannot compare" in str(error)
    else:
        assert 0 <= result.low < result.preference < result.high
        assert 0 < result.observed < np.inf


@pytest.mark.parametrize(
    ("values", "arguments", "message"),
    [
        ([0, 0, 1, 1], ["sex"], "names 'sex'.*'gender'"),
        ([0, 0, 0, None], ["gender"], "1 value on 3 nodes"),
        ([0, 1, 2, 3], ["gender"], "4 values on 4 nodes"),
        ([0, 0, 1, [1]], ["gender"], "node 3 has"),
        ([0, 0, 1, 1], [["gender"]], "not allowed"),
        ([0, 0, 1, 1], ["gender", None, 90], "level=90"),
        ([0, 0, 1, 1], ["gender", "karate"], "another graph"),
    ],
)
def test_bad_arguments_are_named(values, arguments, message):
    G = nx.path_graph(4)
    nx.set_node_attributes(G, dict(enumerate(values)), "gender")
    arguments = [nxe.fit(nx.karate_club_graph()) if it == "karate" else it for it in arguments]
    with pytest.raises((TypeError, ValueError), match=message):
        nxe.homophily(G, *arguments)


def test_the_command_and_the_plot_give_the_same_ratios(tmp_path, capsys):
    result = nxe.homophily(nx.karate_club_graph(), "club")
    picture = tmp_path / "club.png"
    assert main(["--example", "karate", "--homophily", "club", "--json", "-o", str(picture)]) == 0
    assert json.loads(capsys.readouterr().out) == vars(result)
    assert picture.read_bytes().startswith(b"\x89PNG")
    ends = [bar.get_x() + bar.get_width() for bar in nxe.plot.homophily(result).patches]
    assert ends == approx([result.observed, result.opportunity, result.preference])
    plt.close("all")


def test_the_example_asks_its_three_questions(tmp_path, monkeypatch, capsys):
    rows = [
        (0, a, b) for a, b, n in graph(drawn(0.2 * LESS)).edges(data="weight") for _ in range(n)
    ]
    np.savetxt(tmp_path / "High-School_data_2013.csv.gz", rows, "%d")
    students = (f"{i}\tC{i // 40}\t{'FM'[i % 2] if i else 'Unknown'}\n" for i in range(160))
    (tmp_path / "metadata_2013.txt").write_text("".join(students))
    monkeypatch.setattr("sys.argv", ["", str(tmp_path)])
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "high_school_gender.py"))
    out = capsys.readouterr().out
    assert (out.count("cannot tell"), out.count("left out: 1 node.")) == (1, 3)
