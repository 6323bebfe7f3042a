"""Times and layers of parallel edges, as inference gets them."""

import datetime as dt
from collections import Counter
from decimal import Decimal

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import nx_exposure as nxe
from nx_exposure.inference.result import Settings
from nx_exposure.options import Options

MARCH_14 = 1_710_374_400
HALF_PAST_NINE = 9.5 * 3600


def read(G, held_out=None, **named):
    options = Options(Settings(), **named)
    return options.posed(G, options.edges(G, "weight"), None, 0, held_out)[:2]


def path_with(values):
    return nx.MultiGraph([(i, i + 1, {"it": value}) for i, value in enumerate(values)])


rows = st.lists(
    st.tuples(*[st.integers(0, 3)] * 4, st.sampled_from(["b", "a", 7, (1, 2)])), min_size=1
)


@given(st.sampled_from([nx.MultiGraph, nx.MultiDiGraph]), rows, st.randoms())
def test_records_and_layers_are_those_of_a_plain_loop_in_any_order(kind, rows, random):
    def graph():
        G = nx.empty_graph(4, kind)
        G.add_edges_from((u, v, {"weight": w, "t": t, "kind": it}) for u, v, w, t, it in rows)
        return G

    network, legend = read(graph(), [(1, 0)], times="t", layer="kind")
    records, weights = set(), Counter()
    for u, v, weight, time, layer in rows:
        if u != v and {u, v} != {0, 1}:
            edge = (u, v) if network.directed else (min(u, v), max(u, v))
            records.add((edge, time))
            weights[layer, edge] += weight
    edges = list(zip(network.src, network.dst, strict=True))
    assert [(edges[e], t) for e, t in zip(*network.times, strict=True)] == sorted(records)
    assert set(legend.layers) == {layer for layer, _ in weights}
    for at, layer in enumerate(legend.layers):
        assert network.layers[at].tolist() == [weights[layer, edge] for edge in edges]
    rows = random.sample(rows, len(rows))
    assert read(graph(), [(1, 0)], times="t", layer="kind")[1] == legend


@pytest.mark.parametrize(
    ("value", "seconds"),
    [
        (dt.date(2024, 3, 14), 0),
        (dt.datetime(2024, 3, 14, 9, 30), HALF_PAST_NINE),
        (np.datetime64("2024-03-14T09:30", "ns"), HALF_PAST_NINE),
        (pd.Timestamp("2024-03-14 10:30", tz="Europe/Zurich"), HALF_PAST_NINE),
        (pd.Period("2024-03-14", "D"), 0),
        ("2024-03-14", 0),
        ("2024-03", -13 * 86400),
        (" 2024-03-14T10:30:00+01:00", HALF_PAST_NINE),
        ("2024-03-14 09:30:00.5Z", HALF_PAST_NINE + 0.5),
        ("2024/3/14 9:30", HALF_PAST_NINE),
        ("14/03/2024", 0),
        ("3/14/2024 9:30 PM", HALF_PAST_NINE + 12 * 3600),
        ("3/14/2024 12:00:07 am", 7),
        ("4.3.2024", -10 * 86400),
        ("14-Mar-2024", 0),
        ("March 14, 2024", 0),
    ],
)
def test_a_date_in_any_form_becomes_seconds_in_utc(value, seconds):
    network, legend = read(path_with([value]), times="it")
    assert (network.times.time.tolist(), legend.dated) == ([MARCH_14 + seconds], True)


@pytest.mark.parametrize(("zone", "hours"), [(None, 0), ("Europe/Zurich", -1)])
def test_a_column_of_dates_keeps_its_zone_and_its_gaps(zone, hours):
    dates = pd.to_datetime(["2024-03-14", None]).tz_localize(zone)
    network, legend = read(pd.DataFrame({"u": [0, 1], "v": [1, 2], "it": dates}), times="it")
    assert (network.times.time.tolist(), legend.untimed) == ([MARCH_14 + 3600 * hours], 1)


@pytest.mark.parametrize(("other", "days"), [("3/14/2024", -10), ("14/3/2024", 20)])
def test_one_date_settles_the_order_of_day_and_month_for_all(other, days):
    network, _ = read(path_with(["3/4/2024", other]), times="it")
    assert network.times.time.tolist() == [MARCH_14 + days * 86400, MARCH_14]


def test_a_held_out_date_settles_nothing():
    with pytest.raises(ValueError, match="whether the day or the month"):
        read(path_with(["3/4/2024", "3/14/2024"]), [(1, 2)], times="it")


def test_numbers_stay_as_they_are_and_a_record_with_no_time_is_still_an_edge():
    gaps = [None, float("nan"), "", pd.NaT, np.datetime64("NaT")]
    numbers = ["2.5", Decimal(3), np.int8(-4), dt.timedelta(minutes=1)]
    network, legend = read(path_with([*gaps, *numbers]), times="it")
    assert (len(network.src), legend.untimed, legend.dated) == (9, 5, False)
    assert_array_equal(network.times, [[5, 6, 7, 8], [2.5, 3, -4, 60]])


@pytest.mark.parametrize(
    ("argument", "values", "words"),
    [
        *(
            ("exposure_times", [None, bad], "a time must be")
            for bad in ("soon", "2024-02-30", "Mar 14", "3/14/2024 13:00 PM", np.inf, 10**400, 1j)
        ),
        ("exposure_times", ["14/3/2024", "3/14/2024"], "a time must be"),
        ("exposure_times", [1, True], "not one time"),
        ("exposure_times", [1, [2, 3]], "an edge of its own"),
        ("exposure_times", [5, "2024-03-14"], "another has 5"),
        ("exposure_times", ["1/1/2024", "3/4/2024"], "whether the day or the month"),
        ("layer", ["a", None], "every edge needs a layer"),
        ("layer", ["a", ["a", "b"]], "cannot label a layer"),
    ],
)
def test_a_bad_value_is_refused_with_its_edge(argument, values, words):
    with pytest.raises(ValueError, match=rf"edge \(1, 2\) has 'it' = .*{words}"):
        nxe.fit(path_with(values), **{argument: "it"})


@pytest.mark.parametrize("argument", ["exposure_times", "layer"])
def test_the_argument_must_name_an_edge_attribute(argument):
    with pytest.raises(ValueError, match=f"{argument} names 'et'.*attributes are: 'it'"):
        nxe.fit(path_with([1]), **{argument: "et"})
    with pytest.raises(ValueError, match="edges have no attributes"):
        nxe.fit(1 - np.eye(4), **{argument: "it"})
    with pytest.raises(TypeError, match="pass its name"):
        nxe.fit(path_with([1]), **{argument: [1]})


def test_a_measurement_is_refused_as_layers():
    with pytest.raises(ValueError, match="1,001 different values"):
        nxe.fit(path_with(range(1001)), layer="it")


@pytest.mark.filterwarnings("error")
def test_igraph_and_tables_give_the_log_of_networkx_whatever_the_columns_are_called():
    log = [(3, "p", "a", "b"), (5, "q", "b", "a"), (4, "p", "b", "c"), (4, "p", "c", "b")]
    frame = pd.DataFrame(log, columns=["moment", "sort", "caller", "called"])
    G = nx.from_pandas_edgelist(frame, "caller", "called", True, nx.MultiGraph)
    for form in (G, ig.Graph.from_networkx(G), frame, list(G.edges(data=True))):
        model = nxe.fit(form, exposure_times="moment", layer="sort")
        network = model._record.network
        assert_array_equal(network.times, [[0, 0, 1], [3, 5, 4]])
        assert_array_equal(network.layers, [[1, 2], [1, 0]])
        assert len(nxe.suggest_links(form, model=model)) == 1


@pytest.mark.parametrize("G", [nx.Graph(), nx.empty_graph(3), nx.Graph([(0, 0, {"it": 1})])])
def test_a_log_with_no_link_gives_a_model(G):
    assert not nxe.fit(G, exposure_times="it", layer="it").u.any()
