import json
import runpy
from datetime import UTC, datetime, timedelta
from pathlib import Path
from xml.etree import ElementTree

import igraph as ig
import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import nx_exposure as nxe
from benchmarks.timeline import WEEKS, agreement, draw_log, stories
from nx_exposure.analysis.events import events_of, renumbered
from nx_exposure.analysis.tracking import Arcs, Tracker
from nx_exposure.cli import main


def teams(days=(0, 1, 2, 3), kind=nx.MultiGraph):
    """Twelve nodes, which are two teams in the second half of the days."""
    log = kind()
    for at, day in enumerate(days):
        G = nx.complete_graph(12) if 2 * at < len(days) else nx.caveman_graph(2, 6)
        log.add_edges_from(G.edges, day=day)
    return log


def followed(name):
    rng = np.random.default_rng(0)
    weeks, events, options = stories(rng)[name]
    line = nxe.timeline(draw_log(weeks, rng, **{"degree": 6} | options), "week", WEEKS)
    return line, weeks[:, line.nodes], events


@pytest.mark.parametrize(
    "name",
    [
        "A split and a merge",
        "A birth and a death",
        "All regroup",
        "5% drift a week",
        "No change, lasting ties",
    ],
)
def test_planted_events_are_named_and_no_others(name):
    line, weeks, events = followed(name)
    assert sorted((event.window, event.kind) for event in line.events) == sorted(events)
    assert agreement(weeks, line.labels, line.labels >= 0) > 0.93
    for window, _, before, after in line.events:
        assert set(before) <= set(line.labels[window - 1]) and set(after) <= set(
            line.labels[window]
        )


@pytest.mark.parametrize("seed", range(1, 5))
def test_merged_groups_merge_rather_than_trade_nodes(seed):
    weeks = np.tile(np.arange(160) // 40, (WEEKS, 1))
    weeks[6:, 120:] = 2
    line = nxe.timeline(draw_log(weeks, np.random.default_rng(seed)), "week", WEEKS)
    assert [(event.window, event.kind) for event in line.events] == [(6, "merge")]


def test_a_node_that_is_away_is_less_exposed_and_keeps_its_community():
    line, weeks, _ = followed("No change, some away")
    away = weeks[0] == 0
    assert line.events == []
    assert (line.labels[2:7, away] == line.labels[2, away]).all()
    assert line.exposure[3:6, away].mean() < 0.3 * line.exposure[3:6, ~away].mean()


def test_a_node_has_a_label_from_its_first_record_to_its_last():
    log = teams()
    log.add_edges_from([("guest", 0, {"day": 1}), ("guest", 1, {"day": 2})])
    log.add_node("nobody")
    line = nxe.timeline(log, "day", 4)
    assert (line.labels[:, -2:] >= 0).T.tolist() == [[False, True, True, False], [False] * 4]
    assert_array_equal(line.exposure > 0, line.labels >= 0)


def test_numbers_follow_the_larger_part_and_are_not_used_again():
    rows = (
        [5] * 7 + [2] * 3,
        [1] * 3 + [9] * 4 + [0] * 3,
        [4] * 3 + [3] * 7,
        [0] * 3 + [1] * 4 + [2] * 3,
    )
    labels = renumbered(np.array(rows))
    assert labels[:, [0, 3, 9]].tolist() == [[0, 0, 1], [2, 0, 1], [2, 0, 0], [2, 0, 3]]
    assert events_of(labels, np.full(labels.shape, 5.0)) == [
        (1, "split", (0,), (0, 2)),
        (2, "merge", (0, 1), (0,)),
        (3, "split", (0,), (0, 3)),
    ]


@pytest.mark.parametrize("seed", range(5))
def test_the_gain_of_a_set_is_the_change_in_the_likelihood_of_the_links(seed):
    rng = np.random.default_rng(seed)
    counts = np.triu(rng.poisson(0.5, (3, 15, 15)), 1).astype(float)
    counts += counts.transpose(0, 2, 1)
    labels, sets = rng.integers(3, size=(3, 15)), rng.integers(2, size=15)
    arcs = Arcs(*np.nonzero(counts), counts[counts > 0])
    tracker = Tracker(arcs, labels, 0)

    def likelihood(A, row):
        same, degree = row[:, None] == row, A.sum(axis=1)
        chance = (1 - tracker.cohesion) / degree.sum() + tracker.cohesion * same / (same @ degree)
        return (A * np.log(chance)).sum() / 2

    expected = [
        [likelihood(A, np.where(sets == s, 9, row)) - likelihood(A, row) for s in (0, 1)]
        for A, row in zip(counts, labels, strict=True)
    ]
    assert_allclose(tracker._gains(sets, arcs, 0, 3), expected, atol=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_any_small_log_gives_a_valid_timeline(seed):
    rng = np.random.default_rng(seed)
    log = (nx.MultiGraph, nx.MultiDiGraph)[seed % 2]([(0, 1, {"t": 0}), (1, 2, {"t": 9})])
    for a, b, t, weight in rng.integers([3 + seed, 3 + seed, 10, 3], size=(seed**2, 4)).tolist():
        log.add_edge(a, b, t=t, weight=weight)
    line = nxe.timeline(log, "t", 1 + seed)
    assert line.labels.shape == line.exposure.shape == (1 + seed, len(log))
    assert set(line.labels.ravel()) - {-1} == set(range(line.labels.max() + 1))
    assert ((line.exposure >= 0) & (line.exposure <= 1)).all()
    assert line.summary().startswith(f"Timeline: {len(log)} nodes")
    plt.close(nxe.plot.timeline(line).figure)


def test_libraries_units_and_the_order_of_the_records_make_no_difference():
    log = teams()
    table = nx.to_pandas_edgelist(log).sample(frac=1, random_state=0).assign(weight=1e3)
    expected = nxe.timeline(log, "day")
    assert expected.events == [(2, "split", (0,), (0, 1))]
    for G in ig.Graph.from_networkx(log), table, teams(kind=nx.MultiDiGraph):
        line = nxe.timeline(G, "day")
        assert line.events == expected.events
        assert agreement(expected.labels[:, line.nodes], line.labels, line.labels >= 0) == 1


@pytest.mark.parametrize(
    ("windows", "first", "count"),
    [("1M", 1, 4), ("Y", 1, 1), ("30D", 15, 4), (timedelta(days=60), 15, 2), ("2W", 15, 7)],
)
@pytest.mark.filterwarnings("ignore:the log is too short")
def test_lengths_start_at_midnight_and_months_on_the_first(windows, first, count):
    line = nxe.timeline(
        teams([f"2024-0{month}-15 09:30" for month in (1, 2, 3, 4)]), "day", windows
    )
    assert (line.windows[0][0], len(line.windows)) == (datetime(2024, 1, first, tzinfo=UTC), count)


def test_a_window_with_no_record_keeps_the_communities():
    line = nxe.timeline(teams([0, 1, 2, 4]), "day", 5)
    assert line.events == [(2, "split", (0,), (0, 1))]
    assert_array_equal(line.labels[3], line.labels[2])
    assert line.exposure[3].max() < line.exposure[2].min() / 2
    assert "Windows with no record: 1." in line.summary()


def test_a_log_of_one_moment_has_one_window_and_untimed_records_have_none():
    log = teams([7, 7])
    log.add_edge(0, "late")
    with pytest.warns(UserWarning) as caught:
        line = nxe.timeline(log, "day", 3)
    assert ["no 'day'" in str(caught[0].message), "too short" in str(caught[1].message)] == [
        True
    ] * 2
    assert (line.windows, line.events, line.labels[0, -1]) == ([(7, 7)], [], -1)


def test_options_reach_the_fit():
    log = teams()
    assert nxe.timeline(log, "day", k=1).labels.max() == 0
    assert (nxe.timeline(log, "day", exposure=False).exposure == 1).all()
    nx.set_node_attributes(log, {node: node % 2 for node in log}, "floor")
    nx.set_edge_attributes(log, {edge: edge[2] % 2 for edge in log.edges}, "kind")
    assert len(nxe.timeline(log, "day", exposure_groups="floor", layer="kind").events) == 1


@pytest.mark.parametrize(
    ("time", "options", "message"),
    [
        ("date", {}, "time names 'date'.*'day'"),
        (None, {}, "time=None"),
        ("day", {"init": [0] * 12}, "'init' is not an option"),
        ("day", {"windows": 10**9}, "the limit is 2,000"),
        ("day", {"windows": "0.000001s"}, "the limit is 2,000"),
        *(("day", {"windows": it}, "is not allowed") for it in (0, 2.5, True, "week", "0D", [1])),
    ],
)
def test_bad_arguments_are_named(time, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        nxe.timeline(teams(), time, **options)


def test_a_graph_with_no_link_is_refused():
    with pytest.raises(ValueError, match="no link"):
        nxe.timeline(nx.empty_graph(3), "day")


def test_the_gexf_has_each_window_of_each_node_and_link(tmp_path):
    log = nx.relabel_nodes(teams([f"2024-03-0{day}" for day in (1, 2, 3, 4)]), {0: '<a & "b">'})
    log.nodes[1]["age"] = 30
    line = nxe.timeline(log, "day", "1D")
    graph = ElementTree.parse(line.write_gexf(tmp_path / "log.gexf")).find("{*}graph")
    assert (graph.get("mode"), graph.get("timerepresentation")) == ("dynamic", "timestamp")
    titles = {it.get("title"): it.get("id") for it in graph.iterfind(".//{*}attribute")}
    nodes, starts = graph.findall(".//{*}node"), [start for start, _ in line.windows]
    assert [node.get("label") for node in nodes] == list(map(str, line.nodes))
    for node, labels in zip(nodes, line.labels.T, strict=True):
        values = node.findall(f".//{{*}}attvalue[@for='{titles['nxe_community']}']")
        assert [int(it.get("value")) for it in values] == labels.tolist()
        assert [datetime.fromisoformat(it.get("timestamp")) for it in values] == starts
    assert [it.get("value") for it in graph.iterfind(f".//*[@for='{titles['age']}']")] == ["30"]
    assert len(graph.findall(".//{*}edge//{*}spell")) == log.size()
    with pytest.warns(UserWarning, match="change over time"):
        assert len(nxe.read_graph(tmp_path / "log.gexf")) == 12
    with pytest.raises(ValueError, match=r"in \.gexf"):
        line.write_gexf(tmp_path / "log.csv")


def test_the_plot_has_a_bar_for_each_community_in_each_window():
    ax = nxe.plot.timeline(nxe.timeline(teams(), "day"))
    assert [bar.get_height() for bar in ax.containers[0]] == [12, 12, 6, 6, 6, 6]
    assert len(ax.collections[0].get_paths()) == 5
    plt.close(ax.figure)


def test_the_command_and_the_example(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    table = pd.DataFrame(nx.to_pandas_edgelist(teams()))
    table.to_csv("log.csv", index=False)
    assert main(["log.csv", "--time", "day", "--timeline", "--json", "-o", "log.gexf"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["events"] == [{"window": 2, "kind": "split", "before": [0], "after": [0, 1]}]
    assert 'mode="dynamic"' in Path("log.gexf").read_text()
    with pytest.raises(SystemExit):
        main(["log.csv", "--timeline"])
    assert "needs --time" in capsys.readouterr().err

    np.savetxt("mail.txt", table, "%d")
    monkeypatch.setattr("sys.argv", ["", "mail.txt"])
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "email_timeline.py"))
    assert "community 0 splits into 0 and 1" in capsys.readouterr().out
