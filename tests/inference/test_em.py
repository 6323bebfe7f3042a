import itertools

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import nx_exposure as nxe
from nx_exposure.evaluation.metrics import auc

LAWS = ["poisson", "bernoulli", "negative-binomial"]
HELD = [(0, 1), (2, 20), (5, 6)]


def planted(directed):
    """Two groups with counts on the edges, and one pair that met without linking."""
    rng = np.random.default_rng(3)
    G = nx.planted_partition_graph(2, 12, 0.5, 0.08, seed=1, directed=directed)
    for *_, attributes in G.edges(data=True):
        attributes["weight"] = int(rng.geometric(0.5))
    G.remove_edges_from([(3, 22), (22, 3)])
    G.add_edge(3, 22, weight=0)
    return G


def dense_likelihood(G, u, v, w, mu, law, scale=1.0):
    """The log-likelihood, pair by pair, from SciPy's distributions."""
    A = nx.to_numpy_array(G, nodelist=list(G))
    rate = u @ w @ v.T
    if law == "poisson":
        terms = stats.poisson.logpmf(A, rate)
    elif law == "bernoulli":
        terms = np.where(A > 0, np.log(-np.expm1(-rate) + 1e-300), -rate)
    else:
        grid = np.geomspace(1e-3, 10, 200_000)
        kappa = np.interp(scale, np.expm1(grid) / grid, grid)
        terms = stats.nbinom.logpmf(A, rate / kappa, np.exp(-kappa))
    terms = terms + terms.T if G.is_directed() else terms
    met = nx.to_numpy_array(G.to_undirected(), nodelist=list(G), weight=None) > 0
    m = np.outer(mu, mu)
    terms = np.where(met, np.log(m + 1e-300) + terms, np.log(1 - m + m * np.exp(terms) + 1e-300))
    terms[tuple(np.array(HELD).T)] = 0
    return np.triu(terms, 1).sum()


@pytest.mark.parametrize(
    ("directed", "law", "exposure", "method"),
    list(itertools.product([False, True], LAWS, [False, True], ["auto", "paper"])),
)
def test_the_objective_never_falls_and_the_likelihood_is_the_models(
    directed, law, exposure, method
):
    G = planted(directed)
    options = {"likelihood": law, "exposure": exposure, "method": method, "held_out": HELD}
    model = nxe.fit(G, 2, n_init=1, max_iter=30, tol=0, **options)
    assert model.n_iter == len(model.history) == 30
    assert (np.diff(model.history) >= 0).all()
    # Dropped trials leave the history flat, so most passes must really gain.
    assert (np.diff(model.history[:12]) > 0).mean() > 0.6
    expected = dense_likelihood(G, model.u, model.v, model.w, model.mu, law, model.weight_scale)
    assert model.log_likelihood == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("exposure", [False, True])
def test_a_converged_fit_is_a_stationary_point_of_the_likelihood(directed, exposure):
    G = planted(directed)
    options = {"method": "paper", "exposure": exposure, "held_out": HELD}
    model = nxe.fit(G, 2, n_init=1, tol=1e-11, max_iter=5000, **options)
    assert model.converged
    best = {name: getattr(model, name) for name in ("u", "v", "w", "mu")}

    def nudged(name, index, factor):
        values = {key: array.copy() for key, array in best.items()}
        values[name][index] *= factor
        values["v"] = values["v" if directed else "u"]
        values["w"] = values["w"] if directed else (values["w"] + values["w"].T) / 2
        return dense_likelihood(G, **values, law="poisson")

    for name in ["u", "w"] + ["v"] * directed + ["mu"] * exposure:
        for index in np.ndindex(best[name].shape):
            slope = (nudged(name, index, 1) - nudged(name, index, 1 - 1e-6)) / 1e-6
            on_bound = name == "mu" and best[name][index] == 1
            assert slope > -0.02
            assert on_bound or slope < 0.02


def test_the_papers_exposures_snap_to_their_bounds():
    G = nx.complete_graph(6)
    G.add_node(6)
    assert nxe.fit(G, 1, method="paper", tol=0, max_iter=100).mu.tolist() == [1] * 6 + [0]


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("law", LAWS)
def test_the_linear_engine_bounds_the_likelihood_closely(directed, law):
    G = planted(directed)
    model = nxe.fit(G, 2, engine="linear", likelihood=law, held_out=HELD)
    expected = dense_likelihood(G, model.u, model.v, model.w, model.mu, law, model.weight_scale)
    assert expected - 0.5 < model.log_likelihood < expected + 0.01


def test_both_engines_find_hidden_links_equally_well():
    rng = np.random.default_rng(0)
    G = nx.planted_partition_graph(4, 100, 0.25, 0.01, seed=0)
    mu = rng.uniform(0.3, 1, len(G))
    hidden = [(a, b) for a, b in G.edges if rng.random() > mu[a] * mu[b]]
    pairs = hidden + list(nx.non_edges(G))[::10]
    G.remove_edges_from(hidden)
    truth = np.arange(len(pairs)) < len(hidden)
    models = [nxe.fit(G, 4, engine=engine, n_init=1) for engine in ("exact", "linear")]
    exact, linear = (auc(model.hidden_link_probability(pairs), truth) for model in models)
    assert exact > 0.8
    assert linear == pytest.approx(exact, abs=0.01)
    assert_allclose(*(model.mu for model in models), atol=0.1)
