"""Positions and known opportunity, as inference gets them."""

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csr_array

import nx_exposure as nxe


def placed(**columns):
    G = nx.path_graph("abc")
    for name, values in columns.items():
        nx.set_node_attributes(G, dict(zip(G, values, strict=True)), name)
    return G


def test_coordinates_come_from_several_attributes_or_from_one():
    G = placed(x=[0, "1.5", 2], y=[5, np.float32(6), None], pos=[(0, 5), np.array([1.5, 6]), None])
    for form in (G, ig.Graph.from_networkx(G)):
        for names in (("x", "y"), "pos"):
            record = nxe.fit(form, exposure_positions=names)._record
            assert_array_equal(record.network.positions, [[0, 5], [1.5, 6], [np.nan] * 2])
            assert not record.legend.geographic


@pytest.mark.parametrize(
    "names", [("lat", "lon"), ("Latitude", "Longitude"), ("home_lat", "home_lng")]
)
@pytest.mark.parametrize("order", [1, -1])
def test_degrees_give_kilometres_across_the_date_line(names, order):
    G = placed(**dict(zip(names, [[60, 60, 61], [179.5, -179.5, 180.5]], strict=True)))
    record = nxe.fit(G, exposure_positions=names[::order])._record
    steps = np.linalg.norm(np.diff(record.network.positions, axis=0), axis=1)
    # A degree is 111.2 km along a meridian, and half of that along the 60th parallel.
    assert_allclose(steps, [55.6, 111.2], rtol=1e-3)
    assert record.legend.geographic


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"x": [0, "far", 2]}, "node 'b' has 'x' = 'far'"),
        ({"x": [0, np.inf, 2]}, "node 'b' has 'x' = inf"),
        ({"pos": [(0, 1), (1, 2, 3), (2, 2)]}, "node 'b' .* same number of coordinates"),
        ({"pos": [(), (), ()]}, "node 'a' has 'pos'"),
        ({"lat": [0, 95, 0], "lon": [0, 0, 0]}, "node 'b' has 'lat' = 95; it must be in degrees"),
        ({"lat": [0, 1, 2], "y": [0, 0, 0]}, "mixes degrees with other coordinates"),
        ({"x": [0, None, None], "y": [None, 1, 1]}, "no node has a value for each"),
    ],
)
def test_a_bad_position_is_refused(columns, words):
    with pytest.raises(ValueError, match=words):
        nxe.fit(placed(**columns), exposure_positions=list(columns))


def test_positions_need_a_graph_that_has_the_attributes():
    with pytest.raises(ValueError, match=r"exposure_positions names 'y'.*are: 'x'"):
        nxe.fit(placed(x=[1, 2, 3]), exposure_positions=("x", "y"))
    with pytest.raises(ValueError, match=r"exposure_positions names .* go in nodes="):
        nxe.fit([(0, 1)], exposure_positions="pos")
    with pytest.raises(TypeError, match="put the values on the nodes"):
        nxe.fit(placed(), exposure_positions={"a": (0, 1)})


def opportunity(G, H):
    keys, weight = nxe.fit(G, exposure_pairs=H)._record.network.opportunity
    return dict(zip((divmod(key, 4) for key in keys.tolist()), weight, strict=True))


def named(G):
    return ig.Graph.TupleList(G.edges(data="weight", default=1), weights=True)


CHANCES = nx.Graph([("d", "a", {"weight": 5}), ("c", "b"), ("a", "a"), ("b", "d", {"weight": 0})])
IN_ORDER = nx.to_numpy_array(CHANCES, list("abcd"))


@pytest.mark.parametrize(
    "H",
    [
        CHANCES,
        named(CHANCES),
        nx.MultiDiGraph([("a", "d", {"weight": 2}), ("d", "a", {"weight": 3}), ("b", "c")]),
        [("d", "a", 5), ("c", "b", 1)],
        nx.to_pandas_edgelist(CHANCES).fillna(1),
        pd.DataFrame(IN_ORDER, list("abcd"), list("abcd")).iloc[::-1, ::-1],
        IN_ORDER,
        csr_array(IN_ORDER),
    ],
    ids=lambda H: type(H).__name__,
)
def test_opportunity_in_any_form_finds_the_nodes_of_either_library(H):
    G = nx.path_graph("abcd")
    assert opportunity(G, H) == opportunity(named(G), H) == {(0, 3): 5, (1, 2): 1}


def test_the_names_of_vertices_are_never_taken_for_indices():
    G, H = (ig.Graph(4, [(0, 1)], vertex_attrs={"name": n}) for n in ([2, 0, 1, 3], [3, 2, 1, 0]))
    assert opportunity(G, H) == {(0, 3): 1}


@pytest.mark.parametrize("names", ["abcd", [2, 0, 1, 3]])
def test_vertices_go_by_index_if_one_graph_has_no_names(names):
    plain, with_names = ig.Graph(4, [(0, 1)]), ig.Graph(4, [(0, 1)], vertex_attrs={"name": names})
    assert opportunity(with_names, plain) == opportunity(plain, with_names) == {(0, 1): 1}


def test_graphs_that_were_converted_from_networkx_match_by_their_old_nodes():
    G = nx.path_graph("abcd")
    g, h = map(ig.Graph.from_networkx, (G, CHANCES))
    for pair in (G, h), (g, h), (g, CHANCES):
        assert opportunity(*pair) == {(0, 3): 5, (1, 2): 1}


def test_pairs_within_a_side_had_no_chance():
    G = nx.complete_bipartite_graph(2, 2)
    assert list(opportunity(G, nx.path_graph(4))) == [(1, 2)]


@pytest.mark.parametrize(
    ("H", "error", "words"),
    [
        (nx.Graph([("a", "z")]), ValueError, "has the node 'z', which is not a node of G"),
        ([("a", "b", -1)], ValueError, r"edge \('a', 'b'\) has weight -1; .* not negative\.$"),
        (1 - np.eye(5), ValueError, "matrix of 5 rows, and G has 4 nodes"),
        ("together", TypeError, "is of type str"),
    ],
)
def test_bad_opportunity_is_refused_by_its_own_name(H, error, words):
    with pytest.raises(error, match=f"^exposure_pairs.*{words}"):
        nxe.fit(nx.path_graph("abcd"), exposure_pairs=H)


@pytest.mark.parametrize("other", [{"exposure": False}, {"method": "paper"}])
@pytest.mark.parametrize(
    ("name", "value"),
    [("exposure_times", "t"), ("exposure_positions", "pos"), ("exposure_pairs", nx.Graph())],
)
def test_what_a_method_cannot_use_is_refused(name, value, other):
    with pytest.raises(ValueError, match=f"^{name} .*leave out one of the two"):
        nxe.fit(placed(), **{name: value}, **other)
