"""A fit raises the objective of docs/em.md, as the twin computes it, to a stationary point."""

import itertools

import numpy as np
import pytest
import twin
from drawn import KNOWN, dense_data, dense_factor, draw_network, fitted
from numpy.testing import assert_allclose
from scipy import stats

from nx_exposure.inference.em import priors

LIKELIHOODS = ["auto", "poisson", "bernoulli", "negative-binomial"]
either_direction = pytest.mark.parametrize("directed", [False, True])
both_engines = pytest.mark.parametrize("engine", ["exact", "linear"])


def network(directed, layers=0, known=(), n=24):
    return draw_network(np.random.default_rng(1), n, directed, layers, known)


def assert_climbs_the_twins_objective(found):
    history = found.fit.history
    assert history[-1] == pytest.approx(found.objective(found.parameters), rel=1e-6)
    assert (np.diff(history) >= 0).all()
    # A pass that is dropped leaves the history level, so most must really gain.
    assert (np.diff(history[:12]) > 0).mean() > 0.5


def assert_stationary(found, limit):
    assert found.fit.converged
    p, objective = found.parameters, found.objective
    # Counts with no bursts leave kappa at its bound.
    free = ["x", "within", "across", "background", "rho"] + ["kappa"] * (p.kappa > 1.01e-3)
    for name in free + ["mu", "effects"] * found.problem.exposure:
        assert_allclose(twin.slopes(objective, p, name), 0, atol=limit, err_msg=name)


@pytest.mark.parametrize("rho", [0, 0.6])
@pytest.mark.parametrize("kappa", [0, 0.4])
def test_the_twins_chances_of_a_pairs_weights_add_up_to_one(kappa, rho):
    counts = np.meshgrid(*[np.arange(60)] * 2)
    terms = twin.log_given_meeting(1.3, 0.4, *counts, (1, kappa, rho), True)
    assert np.exp(terms).sum() == pytest.approx(1)
    rate = 1.3 + rho * 0.4
    likelihood = stats.nbinom(rate / kappa, np.exp(-kappa)) if kappa else stats.poisson(rate)
    assert_allclose(np.exp(terms).sum(axis=0), likelihood.pmf(np.arange(60)), atol=1e-12)


@both_engines
@pytest.mark.parametrize(
    ("directed", "likelihood", "exposure", "method"),
    list(itertools.product([False, True], LIKELIHOODS, [False, True], ["auto", "paper"])),
)
def test_the_history_rises_to_the_objective(directed, likelihood, exposure, method, engine):
    settings = {"likelihood": likelihood, "exposure": exposure, "method": method, "engine": engine}
    found = fitted(network(directed), k=2, n_init=1, max_iter=12, tol=0, **settings)
    assert found.fit.n_iter == 12
    assert_climbs_the_twins_objective(found)


@both_engines
@either_direction
@pytest.mark.parametrize("likelihood", LIKELIHOODS)
def test_layers_share_one_meeting(likelihood, directed, engine):
    found = fitted(network(directed, layers=3), k=2, likelihood=likelihood, engine=engine)
    assert found.parameters.across.shape == (3, 2, 2)
    assert_climbs_the_twins_objective(found)


@both_engines
@either_direction
@pytest.mark.parametrize("known", [*zip(KNOWN), KNOWN], ids="+".join)
def test_what_is_known_of_exposure_enters_the_same_objective(known, directed, engine):
    found = fitted(network(directed, known=known, n=60), engine=engine, max_iter=12, tol=0)
    assert found.fit.factor.varies or known == ("covariates",)
    assert_climbs_the_twins_objective(found)


@either_direction
@pytest.mark.parametrize("likelihood", LIKELIHOODS)
@pytest.mark.parametrize("exposure", [False, True])
def test_a_converged_fit_is_a_stationary_point(exposure, likelihood, directed):
    settings = {"likelihood": likelihood, "exposure": exposure, "engine": "linear"}
    assert_stationary(fitted(network(directed, n=16), k=2, tol=1e-12, **settings), 2e-3)


@either_direction
@pytest.mark.parametrize(("layers", "known"), [(2, ()), (0, KNOWN)], ids=["layers", "known"])
def test_so_it_is_with_layers_and_with_all_that_can_be_known(layers, known, directed):
    found = fitted(network(directed, layers, known), k=2, tol=1e-12, engine="linear")
    assert_stationary(found, 2e-3)


@either_direction
def test_single_precision_stops_the_exact_engine_near_that_point(directed):
    assert_stationary(fitted(network(directed, n=16), k=2, tol=1e-12, engine="exact"), 0.03)


@either_direction
@pytest.mark.parametrize("exposure", [False, True])
def test_the_papers_method_stops_where_the_likelihood_is_level(exposure, directed):
    settings = {"exposure": exposure, "engine": "linear", "tol": 1e-11, "max_iter": 5000}
    found = fitted(network(directed, n=16), k=2, method="paper", n_init=1, **settings)
    assert found.fit.history[-1] == found.fit.log_likelihood
    assert found.fit.reciprocity is None
    assert_stationary(found, 0.01)


@either_direction
def test_mu_solves_its_equation(directed):
    graph = network(directed, known=("group", "covariates"))
    found = fitted(graph, k=2, tol=1e-12, engine="linear")
    p, data, fit, mu = found.parameters, dense_data(graph), found.fit, found.fit.mu
    link = np.outer(mu, mu) * dense_factor(fit.factor)
    link *= twin.link_chance(twin.total_rate(p.rates(), directed)) * ~(data.met | data.held)
    mean = 1 / (1 + np.exp(-fit.effects[0] - graph.covariates @ fit.effects[1:]))
    s = fit.exposure_shape
    met_count = priors.MET_COUNT * np.exp(0.8221 * graph.covariates @ fit.effects[1:])
    right = (link / (1 - link)).sum(axis=1) / mu + s / mean + priors.UNMET_COUNT / (1 - mu)
    assert_allclose((data.met.sum(axis=1) + s + met_count) / mu, right, rtol=1e-4)


@either_direction
@pytest.mark.parametrize("layers", [0, 2])
@pytest.mark.parametrize("method", ["auto", "paper"])
def test_the_finished_fit_has_the_rates_that_em_ended_on(method, layers, directed):
    found = fitted(network(directed, layers), k=3, method=method, n_init=1, max_iter=20)
    rates, linked = found.parameters.rates(), np.ix_(*[found.problem.observed.degrees.any(0)] * 2)
    arcs = rates + found.parameters.rho * rates.swapaxes(1, 2)
    for layer, expected in [(None, arcs.sum(axis=0)), *enumerate(arcs[:layers])]:
        left, right = found.fit.factors(layer)
        assert_allclose((left @ right.T).toarray()[linked], expected[linked], rtol=1e-10)


def test_tol_bounds_the_last_gains_over_the_size_of_the_objective():
    graph = network(False, n=60)
    fits = [fitted(graph, k=2, tol=tol).fit for tol in (1e-3, 1e-5, 1e-7)]
    assert fits[0].n_iter < fits[1].n_iter < fits[2].n_iter
    for fit, tol in zip(fits, (1e-3, 1e-5, 1e-7), strict=True):
        assert fit.history[-1] - fit.history[-2] < 2 * tol * (abs(fit.history[-1]) + graph.n)
