"""The kernels on dictionaries, beside NetworkX's own views."""

from collections import UserDict

import networkx as nx
import numpy as np
import pytest

from nx_exposure.kernels.dictionaries import adjacency_edges, fill


class OtherMappings(nx.Graph):
    adjlist_inner_dict_factory = edge_attr_dict_factory = UserDict


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, OtherMappings])
@pytest.mark.parametrize("name", [int, np.int64, float, str])
def test_edges_are_read_and_written_in_the_order_of_networkx(kind, name):
    G, numbered = kind(), name is not str
    G.add_nodes_from(range(30) if numbered else map(str, range(30)))
    G.add_edges_from(
        (name(a), name(b)) for a, b in np.random.default_rng(0).integers(30, size=(99, 2))
    )
    rows = {node: row for row, node in enumerate(G)}
    src, dst, data = adjacency_edges(G.adjacency(), rows, numbered, G.is_directed())
    assert list(zip(src, dst, strict=True)) == [(rows[a], rows[b]) for a, b in G.edges]
    fill(data, {"a": src.tolist(), "b": dst.tolist()})
    assert all(dict(d) == {"a": rows[a], "b": rows[b]} for a, b, d in G.edges(data=True))


def test_nothing_is_written_from_a_short_column():
    targets = [{}, {}]
    with pytest.raises(ValueError, match="1 values for 2 rows"):
        fill(targets, {"a": [1, 2], "b": [1]})
    assert targets == [{}, {}]
