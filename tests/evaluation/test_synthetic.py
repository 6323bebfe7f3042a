from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from nx_exposure.evaluation import synthetic_graph


def assert_calibrated(observed, mean, variance):
    """Within each fifth of the pairs, by mean, the total is within four standard deviations."""
    for part in np.array_split(np.argsort(mean), 5):
        assert abs((observed - mean)[part].sum()) < 4 * np.sqrt(variance[part].sum())


@pytest.mark.parametrize("directed", [False, True])
def test_weights_meetings_and_hidden_links_follow_the_model(directed):
    G, truth = synthetic_graph(200, 3, affinity=2, mixing=0.1, directed=directed)
    assert G.is_directed() == directed
    assert nx.number_of_selfloops(G) == 0
    pairs = np.argwhere(~np.eye(200, dtype=bool) if directed else np.tri(200, k=-1).T)
    i, j = pairs.T
    rate, m = (truth.u @ truth.w @ truth.v.T)[i, j], truth.mu[i] * truth.mu[j]
    met, weight = truth.met(pairs), nx.to_numpy_array(G)[i, j]
    hidden = np.zeros((200, 200))
    hidden[tuple(truth.hidden.T)] = 1
    p = -np.expm1(-rate)

    assert_array_equal(met, truth.met(pairs[:, ::-1]))
    assert not weight[~met].any()
    assert not hidden[i, j][met].any()
    assert_calibrated(met[i < j], m[i < j], (m * (1 - m))[i < j])
    assert_calibrated(weight[met], rate[met], rate[met])
    assert_calibrated(hidden[i, j][~met], p[~met], (p * (1 - p))[~met])


def test_the_defaults_are_the_papers():
    G, truth = synthetic_graph(beta=6)
    assert list(G) == list(range(500))
    assert_allclose(truth.u.sum(axis=1), 1)
    assert_allclose(truth.w[0], [1, 0.001, 0.001, 0.001, 0.001])
    assert truth.mu.mean() == pytest.approx(2 / 8, abs=0.03)


def test_the_seed_decides_the_graph():
    first, again, other = (list(synthetic_graph(40, 2, seed=s)[0].edges) for s in (1, 1, 2))
    assert first == again != other


def test_a_large_sparse_graph_never_visits_every_pair():
    G, _ = synthetic_graph(100_000, 2, affinity=1e-5)
    assert G.number_of_edges() == pytest.approx(25_000 / 4, rel=0.1)


def test_one_node_has_no_pair():
    G, truth = synthetic_graph(1, 1)
    assert (len(G), truth.hidden.shape, truth.met([]).shape) == (1, (0, 2), (0,))


@pytest.mark.parametrize(
    "bad",
    [
        {"n": 0},
        {"k": 2.5},
        {"k": 501},
        {"beta": 0},
        {"beta": True},
        {"affinity": "1"},
        {"mixing": -1},
        {"n": 10**9},
    ],
)
def test_a_bad_argument_is_named_with_its_value(bad):
    ((name, value),) = bad.items()
    with pytest.raises(ValueError, match=f"{name}={value!r}"):
        synthetic_graph(**bad)


@pytest.mark.parametrize("node", [-1, 10, 0.5, "a"])
def test_met_refuses_an_unknown_node(node):
    with pytest.raises(ValueError, match=f"holds {node!r}, which is not a node"):
        synthetic_graph(10, 2)[1].met([(0, node)])


def test_edges_with_data_have_met_and_so_has_a_node_with_itself():
    G, truth = synthetic_graph(30, 2, affinity=Fraction(3, 2))
    assert truth.met(G.edges(data=True)).tolist() == [True] * G.number_of_edges()
    assert truth.met(zip(G, G, strict=True)).all()
