"""Logs and layers as Gephi imports them, by the rules in its source: `ImporterGEXF`,
`AbstractImporterSpreadsheet`, `DefaultProcessor` and `EdgeRenderer`."""

import csv
import re
from collections import defaultdict
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone
from xml.etree import ElementTree

import networkx as nx
import pandas as pd
import pytest
from handmade import handmade
from hypothesis import given
from hypothesis import strategies as st

import nx_exposure as nxe

pytestmark = pytest.mark.filterwarnings("error")
with_records = pytest.mark.parametrize("suffix", ["gexf", "csv"])

ISO = re.compile(r"\d{4}-\d\d(-\d\d)?(T\S+)?")


def moment(text):
    if not ISO.fullmatch(text):
        return float(text)
    parsed = datetime.fromisoformat(text)
    return parsed if parsed.tzinfo else parsed.replace(tzinfo=UTC)


def has_timestamps(rows):
    """Gephi tries numbers, then intervals, then timestamps on the first 25 rows of each column."""

    def is_number(cell):
        return re.fullmatch(r"-?[\d.]+(e-?\d+)?", cell)

    for name in rows[0].keys() - {"Id", "Label", "Source", "Target", "Kind", "kind"}:
        cells = [row[name] for row in rows[:25] if row[name]]
        if cells and all(map(is_number, cells)):
            continue
        if cells and all(re.fullmatch(r"<\[[^,]+, [^,]+\]>", cell) for cell in cells):
            continue
        parts = [part.strip() for cell in cells for part in cell.strip("<[]>").split(",")]
        if "timestamp" in name.lower() or (
            parts and all(ISO.fullmatch(part) or is_number(part) for part in parts)
        ):
            return True
    return False


def drafts(paths):
    """Each edge as the file lists it: its ends, kind, weight and time."""
    if len(paths) == 1:
        graph = ElementTree.parse(paths[0]).find("{*}graph")
        timed = (graph.get("mode"), graph.get("timerepresentation")) == ("dynamic", "timestamp")
        for edge in graph.iterfind(".//{*}edge"):
            time = edge.get("timestamp") if timed else None
            assert not time or bool(ISO.fullmatch(time)) == (graph.get("timeformat") != "double")
            yield *map(edge.get, ("source", "target", "kind", "weight")), time
        return
    nodes, edges = (list(csv.DictReader(p.read_text("utf-8").splitlines())) for p in paths)
    # A table with timestamps cannot be added to a workspace that has intervals, the default.
    if not has_timestamps(nodes) and not has_timestamps(edges):
        for row in edges:
            row = {name.lower(): cell or None for name, cell in row.items()}
            start, _, end = (row.get("timeset") or "").strip("<[]>").partition(", ")
            assert start == end
            yield *map(row.get, ("source", "target", "kind", "weight")), start


def imported(paths):
    """The weight and the times of each edge that is left, by its ends and its kind."""
    weights, times = defaultdict(float), defaultdict(set)
    for source, target, kind, weight, time in drafts(paths):
        key = *sorted((source, target)), kind
        weights[key] += float(weight or 1)
        times[key] |= {moment(time)} if time else set()
    return dict(weights), dict(times)


def log(name, values, ends=("ab", "ab", "ba", "bc")):
    G = nx.MultiGraph((*pair, {name: value}) for pair, value in zip(ends, values, strict=False))
    nx.set_node_attributes(G, 0, "nxe_community")
    return G


def told(G, **names):
    record = handmade(G)._record
    return nxe.ExposureModel(replace(record, legend=replace(record.legend, **names)))


DAYS = [datetime(2024, 3, day, tzinfo=UTC) for day in (1, 2, 14, 20)]
HOURS = [day + timedelta(hours=9.5) for day in DAYS]


@with_records
@pytest.mark.parametrize("name", ["date", "timestamp"])
@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([f"{day:%Y-%m-%d}" for day in DAYS], DAYS),
        ([f"{day:%d/%m/%Y}" for day in DAYS], DAYS),
        ([day.date() for day in DAYS], DAYS),
        ([f"{hour:%Y-%m-%dT%H:%M}" for hour in HOURS], HOURS),
        ([hour.astimezone(timezone(timedelta(hours=2))) for hour in HOURS], HOURS),
        ([1, 2.5, 1_700_000_000, 4], [1, 2.5, 1_700_000_000, 4]),
    ],
)
def test_a_log_keeps_every_time(tmp_path, suffix, name, values, expected):
    paths = nxe.write_gephi(log(name, values), tmp_path / f"a.{suffix}")
    assert imported(paths) == (
        {("a", "b", None): 3, ("b", "c", None): 1},
        {("a", "b", None): set(expected[:3]), ("b", "c", None): {expected[3]}},
    )
    back = nxe.read_graph(paths[-1], time=name)
    assert back.number_of_edges() == 4
    assert imported(nxe.write_gephi(back, tmp_path / f"b.{suffix}", handmade(back))) == imported(
        paths
    )


@with_records
@given(
    st.lists(
        st.tuples(
            st.sampled_from(["ab", "ba", "bc"]),
            st.sampled_from("xy<"),
            st.none() | st.sampled_from(HOURS),
        ),
        min_size=1,
    )
)
def test_the_times_and_layers_of_a_fit_survive_under_any_name(tmp_path_factory, suffix, records):
    G = nx.MultiGraph((*pair, {"how": how, "seen": seen}) for pair, how, seen in records)
    model = told(G, timed_by="seen", layered_by="how")
    weights, times = imported(
        nxe.write_gephi(G, tmp_path_factory.mktemp("a") / f"a.{suffix}", model)
    )
    keys = [(*sorted(pair), how) for pair, how, _ in records]
    assert weights == {key: keys.count(key) for key in keys}
    assert {(key, time) for key in times for time in times[key]} == {
        (key, seen) for key, (*_, seen) in zip(keys, records, strict=True) if seen
    }


@with_records
@pytest.mark.parametrize("name", ["kind", "Kind", "layer", "relation"])
def test_layers_stay_apart_and_read_back(tmp_path, suffix, name):
    G = log(name, ["friends", "trade", "friends", "trade"])
    paths = nxe.write_gephi(G, tmp_path / f"a.{suffix}")
    expected = {("a", "b", "friends"): 2, ("a", "b", "trade"): 1, ("b", "c", "trade"): 1}
    assert imported(paths)[0] == expected
    back = nxe.read_graph(paths[-1], layer=name)
    again = nxe.write_gephi(back, tmp_path / f"b.{suffix}", handmade(back))
    assert imported(again)[0] == expected
    assert "user_" not in again[-1].read_text()


def test_a_table_of_records_is_a_log_too(tmp_path):
    frame = pd.DataFrame({"source": list("aab"), "target": list("bbc"), "date": DAYS[:3]})
    _, times = imported(nxe.write_gephi(frame, tmp_path / "a.gexf", handmade(frame)))
    assert times == {("a", "b", None): set(DAYS[:2]), ("b", "c", None): {DAYS[2]}}


@pytest.mark.parametrize("value", ["2020-01-31", "2020-01", "2020-01-31T09:30", [1], "1,7"])
def test_no_attribute_of_the_nodes_keeps_the_edges_from_loading(tmp_path, value):
    G = log("note", ["x"] * 4)
    nx.set_node_attributes(G, value, "joined")
    assert len(imported(nxe.write_gephi(G, tmp_path / "a.csv"))[0]) == 2


@with_records
def test_a_suggestion_is_as_thick_as_the_thickest_edge(tmp_path, suffix):
    G = log("weight", [2, 3, 4, 7])
    weights, _ = imported(nxe.write_gephi(G, tmp_path / f"a.{suffix}", suggestions=[("a", "c")]))
    assert weights["a", "c", None] == max(weights.values()) == 9


@pytest.mark.parametrize(
    ("name", "values", "suffix", "words"),
    [
        ("weight", [1, 1, 1, 0], "gexf", "drops the edges of weight 0.* 1 here"),
        ("airline", "xyxx", "gexf", r"one value of \['airline'\]"),
        ("date", DAYS, "graphml", r"one value of \['date'\].*not GraphML"),
        ("layer", "xyxx", "graphml", r"one value of \['layer'\]"),
    ],
)
def test_what_gephi_will_drop_is_named(tmp_path, name, values, suffix, words):
    with pytest.warns(UserWarning, match=words):
        nxe.write_gephi(log(name, values), tmp_path / f"a.{suffix}")


def test_gephi_lite_finds_every_title(karate, tmp_path):
    (path,) = nxe.write_gephi(karate, tmp_path / "a.gexf", handmade(karate))
    declared = ElementTree.parse(path).findall(".//{*}attribute")
    shown = {it.get("title" if it.get("id").isdecimal() else "id") for it in declared}
    assert {"club", "nxe_community", "nxe_affinity"} <= shown
