"""A Dask DataFrame is read as the same table would be in one process."""

import warnings

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from nx_exposure.core.cluster import Cluster
from nx_exposure.core.sharded import ShardedNetwork
from nx_exposure.graphs.edges import read_edges, to_network
from nx_exposure.sharded.frames import read_blocks


def drawn(seed, rows=150, **columns):
    """Repeated rows, returned arcs and loops, among ids with gaps."""
    source, target = np.random.default_rng(seed).integers(-5, 25, (2, rows)) * 7
    return pd.DataFrame({"source": source, "target": target, **columns})


def as_text(frame):
    return frame.assign(**{end: frame[end].map("{:03}".format) for end in ("source", "target")})


def mirrored(frame):
    back = frame.rename(columns={"source": "target", "target": "source"})
    return pd.concat([frame, back], ignore_index=True)


WEIGHTS = np.random.default_rng(0).integers(0, 9, 150) / 4
TABLES = {
    "distinct arcs": drawn(1).drop_duplicates(),
    "mirrored": mirrored(drawn(2, weight=WEIGHTS)),
    "text and weights": as_text(drawn(3, weight=WEIGHTS)),
    "directed": drawn(4, weight=WEIGHTS + 1, directed=True),
    "categories": as_text(drawn(5)).astype("category"),
    "float ids and repeats": drawn(6).astype(float),
    "one loop": pd.DataFrame({"source": [3], "target": [3]}),
}


def by_ids(nodes, network):
    ends = ([nodes.labels[row] for row in end] for end in (network.src, network.dst))
    key = tuple if network.directed else frozenset
    return {key(edge): weight for *edge, weight in zip(*ends, network.weight, strict=True)}


def with_warnings(function, *arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*arguments)
    return result, any("both ends" in str(it.message) for it in caught)


@pytest.mark.parametrize("name", TABLES)
def test_the_blocks_hold_the_network_of_the_local_reader(client, name):
    table, said = with_warnings(read_edges, TABLES[name], "weight")
    local = to_network(table)
    frame = dd.from_pandas(TABLES[name].sample(frac=1, random_state=0, ignore_index=True), 3)
    (nodes, directed, blocks), says = with_warnings(read_blocks, frame, "weight", Cluster(client))
    assert (nodes.labels, directed, says) == (sorted(table.nodes.labels), local.directed, said)

    labels, order = np.arange(len(nodes)) % 3, nodes.rows_of(table.nodes)
    network = ShardedNetwork.of(blocks, directed, labels)
    assert by_ids(nodes, network.around(np.arange(len(nodes)))) == by_ids(table.nodes, local)
    assert network.totals[:3] == local.totals[:3]
    assert_array_equal(network.totals.degrees[order], local.totals.degrees)
    sums, expected = network.by_community(labels), local.by_community(labels[order])
    assert_allclose(sums[:2], expected[:2])
    assert_allclose(*(it[2:] if directed else it[2] + it[3] for it in (sums, expected)))


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("weight", -1.0, "'weight': -1.0}, has a bad weight"),
        ("weight", np.nan, "'weight': nan}, has a bad weight"),
        ("weight", "heavy", "'weight': 'heavy'}, has a bad weight"),
        ("target", None, "lacks a node"),
        ("source", 2.5, "'source': 2.5.* no 64-bit integer"),
    ],
)
def test_a_bad_row_is_named(client, column, value, message):
    table = drawn(0, 30, weight=1).astype({column: object if value == "heavy" else float})
    table.loc[23, column] = value
    with pytest.raises(ValueError, match=f"row 3 of partition 2 of G.*{message}"):
        read_blocks(dd.from_pandas(table, 3), "weight", Cluster(client))


@pytest.mark.parametrize(
    ("table", "weight", "message"),
    [
        (drawn(0, weight=1), "wieght", "'wieght'.*'weight'"),
        (drawn(0, Type=["Directed"] * 149 + ["Undirected"]), None, "mixes directed and undirected"),
        (drawn(0).astype({"target": str}), None, "joins a number to text"),
        (drawn(0).set_axis(["user", "movie"], axis=1), None, "two kinds of node"),
    ],
)
def test_a_table_that_cannot_be_read_is_refused(client, table, weight, message):
    with pytest.raises(ValueError, match=message):
        read_blocks(dd.from_pandas(table, 3), weight, Cluster(client))


def test_empty_partitions_and_the_kind_of_shuffle_leave_no_trace(client):
    table = drawn(0, weight=WEIGHTS / 7, Type="Directed")
    whole = read_blocks(dd.from_pandas(table[60:], 1), "weight", Cluster(client))[2]
    frame = dd.from_pandas(table.assign(row=range(150)), 10).query("row >= 60")
    with dask.config.set({"dataframe.shuffle.method": "p2p"}):
        parts = read_blocks(frame, "weight", Cluster(client))[2]
    np.testing.assert_equal(parts.map(tuple), whole.map(tuple))
