"""Groups, covariates and sides on their way from a graph to the arrays of a network."""

import os
import subprocess
import sys
from dataclasses import replace
from decimal import Decimal
from types import SimpleNamespace

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import zscore

import nx_exposure as nxe
from nx_exposure.graphs.edges import read_edges
from nx_exposure.graphs.known import covariate_names, network_to_fit

MISSING = [None, float("nan"), np.float32("nan"), pd.NA, pd.NaT, Decimal("nan"), ""]


def path_with(**columns):
    G = nx.path_graph(len(next(iter(columns.values()))))
    for name, values in columns.items():
        nx.set_node_attributes(G, dict(enumerate(values)), name)
    return G


def known(G, groups=None, covariates=None):
    table, names = read_edges(G, "weight"), covariate_names(covariates)
    network, legend = network_to_fit(G, table, None, groups, names)
    return SimpleNamespace(**vars(network), legend=legend)


def quick_fit(G, **options):
    return nxe.fit(G, 2, n_init=1, max_iter=3, tol=0, **options)


@pytest.mark.parametrize("convert", [nx.Graph, ig.Graph.from_networkx])
def test_fit_hands_groups_and_covariates_to_inference(convert):
    G = convert(path_with(office=["b", "a", "b", "c"], tenure=[1, 2, 3, 8]))
    network = quick_fit(G, exposure_groups="office", exposure_covariates="tenure")._record.network
    assert network.group.tolist() == [1, 0, 1, 2]
    assert_allclose(network.covariates[:, 0], zscore([1, 2, 3, 8]))
    assert network.side is None


def test_plain_columns_need_no_graph():
    table = read_edges(nx.path_graph(3), None)
    columns = {"g": ["10", "9", "10"], "x": np.array([1.0, 2, 6]), "bipartite": ["0", "1", "0"]}
    found = known(replace(table, node_columns=columns), "g", iter(["x", "x"]))
    assert (found.legend.groups, found.group.tolist()) == (("9", "10"), [1, 0, 1])
    assert_allclose(found.covariates, zscore([[1], [2], [6]]))
    assert found.side.tolist() == [0, 1, 0]


def test_group_labels_keep_their_types():
    found = known(path_with(g=["1", np.int64(1), (1, 2), 1, 2.5]), "g")
    assert repr(found.legend.groups) == "('1', 1, (1, 2), 2.5)"
    assert found.group.tolist() == [0, 1, 2, 1, 3]


def test_every_kind_of_missing_label_is_one_last_group():
    G = path_with(g=[*MISSING, "a"])
    G.add_node("bare")
    found = known(G, "g")
    assert (found.legend.groups, found.group.tolist()) == (("a", None), [1] * 7 + [0, 1])


def test_the_hash_seed_changes_no_order():
    code = (
        "import networkx as nx\n"
        "from nx_exposure.graphs.edges import read_edges\n"
        "from nx_exposure.graphs.known import covariate_names, network_to_fit\n"
        "columns = {'g': ['x', ('y',), 3, 'z'], 'a': list('pqrs'), 'b': list('ttuu')}\n"
        "table = read_edges(nx.path_graph(4), None)\n"
        "table.node_columns.update(columns)\n"
        "print(network_to_fit(table, table, None, 'g', covariate_names({'a', 'b'})))"
    )
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": s}
        )
        for s in "13"
    }
    assert len(outputs) == 1


def test_the_limits_on_groups_and_columns_are_exact():
    assert len(known(path_with(g=range(2000)), "g").legend.groups) == 2000
    with pytest.raises(ValueError, match="'g' has more than 2,000"):
        known(path_with(g=range(2001)), "g")
    G = path_with(c=[f"c{i}" for i in range(101)], x=range(101))
    assert known(G, None, "c").covariates.shape == (101, 100)
    with pytest.raises(ValueError, match="101 columns, 100 of them for 'c', and the limit is 100"):
        known(G, None, ["x", "c"])


@pytest.mark.parametrize("gap", [*MISSING, "nan"], ids=repr)
def test_a_missing_number_is_the_mean_and_an_indicator(gap):
    found = known(path_with(x=["1", gap, Decimal(2), np.float32(6)]), None, "x")
    assert_allclose(found.covariates, zscore([[1, 0], [3, 1], [2, 0], [6, 0]]), atol=1e-12)
    number, missing = found.legend.terms
    assert (number.kind, number.mean, number.scale) == ("number", 3, np.std([1, 3, 2, 6]))
    assert (missing.kind, missing.mean) == ("missing", 0.25)


def test_categories_are_compared_with_the_commonest_level():
    roles = ["staff", "1", None, "staff", "boss"]
    found = known(path_with(role=roles), None, "role")
    assert [(t.level, t.reference) for t in found.legend.terms] == [
        (level, "staff") for level in ("1", "boss", None)
    ]
    assert_allclose(found.covariates, zscore(np.eye(5)[:, [1, 4, 2]]))
    (term,) = known(path_with(new=[True, np.True_, False]), None, "new").legend.terms
    assert (term.kind, term.level, term.reference) == ("level", False, True)


@pytest.mark.parametrize("values", [[1e308, -1e308, 0], [1e-320, 0, 0], [1, 1, 1 + 2**-52]])
def test_extreme_numbers_are_still_standardised(values):
    matrix = known(path_with(x=values), None, "x").covariates
    assert_allclose([matrix.mean(), matrix.var()], [0, 1], atol=1e-12)


def test_constant_covariates_get_no_column():
    G = path_with(a=[0.1] * 3, b=["x"] * 3, c=[None] * 3, d=[2, None, 2])
    found = known(G, None, ["a", "b", "c"])
    assert (found.covariates, found.legend.constant) == (None, ("a", "b", "c"))
    legend = known(G, None, "d").legend
    assert ([term.kind for term in legend.terms], legend.constant) == (["missing"], ("d",))


@pytest.mark.parametrize(
    "values",
    [[1, np.inf], ["1", "-inf"], [1, 10**400], [1.5, "old"], ["1.5", "NA"], [1, [2]], [2, 1j]],
    ids=lambda values: f"{values!r:.20}",
)
def test_a_bad_covariate_names_its_node_and_attribute(values):
    with pytest.raises(ValueError, match="node 1 has 'x' = "):
        known(path_with(x=values), None, "x")


@pytest.mark.parametrize("label", [["a"], np.arange(2), ("a", [])], ids=repr)
def test_an_unhashable_label_names_its_node(label):
    with pytest.raises(ValueError, match=r"node 1 has 'g' = .*hashable"):
        known(path_with(g=["a", label]), "g")


@pytest.mark.parametrize("convert", [nx.Graph, ig.Graph.from_networkx])
@pytest.mark.parametrize("argument", ["exposure_groups", "exposure_covariates"])
@pytest.mark.parametrize("name", ["ofice", 0])
def test_an_unknown_name_lists_the_attributes(convert, argument, name):
    with pytest.raises(ValueError, match=f"{argument} names {name!r}.*'office', 'role'"):
        nxe.fit(convert(path_with(office="ab", role="cd")), **{argument: name})


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"exposure_groups": "x", "exposure": False}, ValueError, "exposure_groups.*False"),
        ({"exposure_covariates": "x", "exposure": False}, ValueError, "covariates.*False"),
        ({"exposure_covariates": "x", "method": "paper"}, ValueError, "no priors"),
        ({"exposure_groups": [0, 1, 0]}, TypeError, "pass its name"),
        ({"exposure_covariates": {"x": [1, 2, 3]}}, TypeError, "names of those attributes"),
        ({"exposure_covariates": np.eye(3)}, TypeError, "names of those attributes"),
    ],
)
def test_arguments_that_make_no_sense_are_refused(options, error, message):
    with pytest.raises(error, match=message):
        nxe.fit(path_with(x=[1, 2, 3]), **options)


def test_a_matrix_has_no_attributes():
    with pytest.raises(ValueError, match="go in nodes="):
        nxe.fit(nx.to_scipy_sparse_array(nx.path_graph(3)), exposure_groups="office")


@pytest.mark.parametrize("kind", [int, bool, float, np.int8, np.bool_, str])
@pytest.mark.parametrize("convert", [nx.Graph, nx.DiGraph, ig.Graph.from_networkx])
def test_the_bipartite_mark_gives_sides(kind, convert):
    G = path_with(bipartite=[kind(1), kind(0), kind(1)])
    G.add_edge(0, 0)
    assert known(convert(G)).side.tolist() == [1, 0, 1]


def test_type_is_a_mark_only_where_it_fits():
    assert known(ig.Graph.Full_Bipartite(1, 2)).side.tolist() == [0, 1, 1]
    assert known(path_with(type=[0, 1, 0])).side.tolist() == [0, 1, 0]
    for values in ([0, 0, 1], [0, 1, None], [0, 1, 2], ["person", "event", "person"]):
        assert known(ig.Graph.from_networkx(path_with(type=values))).side is None


def test_other_values_and_projections_are_one_mode():
    assert known(path_with(bipartite=["top", "top", 1])).side is None
    davis = nx.davis_southern_women_graph()
    assert known(nx.bipartite.projected_graph(davis, davis.graph["top"])).side is None


@pytest.mark.parametrize("call", [nxe.fit, nxe.communities, nxe.suggest_links])
def test_a_mark_that_does_not_fit_is_an_error(call):
    with pytest.raises(ValueError, match=r"edge \(1, 2\) joins two nodes with bipartite=1.*delete"):
        call(path_with(bipartite=[0, 1, 1]))
    with pytest.raises(ValueError, match=r"node 2 has no 'bipartite'.*delete"):
        call(path_with(bipartite=[0, 1, None]))


def test_held_out_pairs_within_a_side_are_dropped():
    network = quick_fit(
        path_with(bipartite=[0, 1, 0, 1]), held_out=[(0, 2), (3, 0)]
    )._record.network
    assert (network.held_src.tolist(), network.held_dst.tolist()) == ([0], [3])


def test_a_model_must_have_the_sides_of_the_graph():
    G = path_with(bipartite=[0, 1, 0, 1])
    G.add_node(4, bipartite=0)
    model = quick_fit(G)
    shuffled = nx.Graph()
    shuffled.add_nodes_from(reversed(list(G.nodes(data=True))))
    shuffled.add_edges_from(G.edges)
    assert nxe.communities(shuffled, model=model) == nxe.communities(G, model=model)
    G.nodes[4]["bipartite"] = 1
    with pytest.raises(ValueError, match="node 4 on the other side"):
        nxe.communities(G, model=model)
    plain = nx.path_graph(4)
    plain.add_node(4)
    for graph, other in ((plain, model), (G, quick_fit(plain))):
        with pytest.raises(ValueError, match="marked as two-mode"):
            nxe.communities(graph, model=other)


def test_a_two_mode_pajek_file_is_two_mode(data):
    (path,) = (data / "pajek").glob("*.net")
    assert_array_equal(np.bincount(known(nxe.read_graph(path)).side), [91, 42])
