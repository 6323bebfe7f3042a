"""The quick routes from graphs and pairs to arrays, against plain loops."""

import gc
from unittest.mock import patch

import igraph as ig
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy.sparse import csr_array

from nx_exposure.graphs.collector import collector_paused
from nx_exposure.graphs.edges import read_edges
from nx_exposure.graphs.nodes import NodeIndex

ends = st.integers(0, 5)


@given(
    st.sampled_from([nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]),
    st.sampled_from([range(6), [3, 1, 0, 2, 5, 4], "abcdef"]),
    st.lists(st.tuples(ends, ends, st.sampled_from([1, 2.5, "3", None]))),
)
def test_the_table_lists_the_edges_as_networkx_does(kind, nodes, edges):
    G = nx.empty_graph(nodes, kind)
    G.add_weighted_edges_from((nodes[i], nodes[j], weight) for i, j, weight in edges)
    table = read_edges(G, "weight")
    columns = table.src, table.dst, table.weight, table.attributes
    found = [(nodes[i], nodes[j], w, id(data)) for i, j, w, data in zip(*columns, strict=True)]
    assert found == [(u, v, float(d["weight"] or 1), id(d)) for u, v, d in G.edges(data=True)]


@given(st.booleans(), st.lists(st.tuples(ends, ends)))
def test_the_table_lists_the_edges_as_igraph_does(directed, edges):
    g = ig.Graph(7, edges, directed)
    with patch("nx_exposure.graphs.edges._VERTICES_AT_ONCE", 2):
        table = read_edges(g, None)
    assert list(zip(table.src, table.dst, strict=True)) == g.get_edgelist()


@pytest.mark.parametrize(("change", "directed"), [(1 + 1e-14, False), (1 + 1e-9, True), (0, True)])
def test_the_last_entry_makes_a_matrix_directed(change, directed):
    matrix = 1 - np.eye(4)
    matrix[3, 2] *= change
    assert read_edges(csr_array(matrix), "weight").directed == directed


@pytest.mark.parametrize("labels", [range(50), range(49, -1, -1)])
def test_every_form_of_many_pairs_gives_the_same_rows(labels):
    index, rows = NodeIndex(labels), np.random.default_rng(0).integers(50, size=(1500, 2))
    pairs = np.array(labels)[rows]

    def one_list():
        pair = []
        for pair[:] in pairs.tolist():
            yield pair

    with_data = [(u, v, {}) if u == 7 else (u, v) for u, v in pairs.tolist()]
    for form in (pairs, pairs.astype(np.uint8), pairs.tolist(), one_list(), with_data):
        assert_array_equal(index.pairs(form, "pairs"), rows.T)


@pytest.mark.parametrize("node", [-1, 3])
def test_an_array_with_an_unknown_node_is_refused(node):
    with pytest.raises(ValueError, match=f"holds {node}, which is not a node"):
        NodeIndex(range(3)).pairs(np.array([[0, 1], [2, node]]), "pairs")


def test_the_collector_runs_again_after_an_error():
    with pytest.raises(KeyboardInterrupt), collector_paused():
        raise KeyboardInterrupt
    assert gc.isenabled()
