"""The compiled M-step and log prior, beside the NumPy twin."""

from dataclasses import replace

import numpy as np
import pytest
import twin
import twin_steps
from drawn import dense_parameters, dense_rows, e_step, generators, posed, twin_prior
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from nx_exposure.inference.em.coordinates import Coordinates
from nx_exposure.inference.em.priors import default_prior
from nx_exposure.kernels.m_step import exposure_root

EPS = 1e-6
with_and_without_a_prior = pytest.mark.parametrize("unmet", [0.0, 0.5])


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("exposure", [False, True])
@pytest.mark.parametrize("covariates", [None, 0, 2], ids=["no prior", "prior", "covariates"])
@given(generators, st.integers(6, 30), st.integers(1, 4), st.sampled_from([0, 3]))
def test_the_m_step_is_the_twins(directed, exposure, covariates, rng, n, k, layers):
    problem, p = posed(rng, n, k, directed, "linear", layers=layers, exposure=exposure)
    if covariates is not None:
        columns = rng.normal(size=(n, covariates)) if covariates else None
        prior = default_prior(problem.observed.degrees + 1, np.ones(n), 0.3, columns, exposure)
        p = replace(p, prior=prior, effects=rng.normal(size=1 + covariates))
    found, proposal, sums = e_step(problem, p)
    dense, prior = dense_parameters(p), twin_prior(p)
    log_prior = twin.log_prior(dense, prior) if prior else 0
    assert found.objective - found.log_likelihood == pytest.approx(log_prior, abs=1e-8)
    counts = twin_steps.slopes_in_memberships(dense, sums)[0]
    assert_allclose(dense_rows(p.support, found.counts), counts, rtol=1e-9, atol=1e-12)

    new = dense_parameters(Coordinates(p, exposure).parameters(proposal))
    expected = twin_steps.m_step(dense, prior, sums, problem.observed.meetings, exposure)
    for name in set(new._fields) - {"kappa"}:
        wanted = getattr(expected, name)
        assert_allclose(getattr(new, name), wanted, rtol=1e-7, atol=1e-12, err_msg=name)


def root(met, unmet, reach, copies=1):
    def excess(mu):
        return met / mu - unmet / (1 - mu) - copies * np.sum(reach / (1 - mu * reach))

    if not met or excess(1 - EPS) > 0:
        return 1 - EPS if met else EPS
    return brentq(excess, EPS, 1 - EPS)


@with_and_without_a_prior
@given(generators)
def test_repeated_roots_solve_the_exposure_equation(unmet, rng):
    reach, met, mu = rng.random(30), rng.integers(1, 60), 0.5
    for _ in range(40):
        terms = reach / (1 - mu * reach)
        mu = exposure_root(mu, met, unmet, terms.sum(), terms @ terms, EPS)
    assert mu == pytest.approx(root(met, unmet, reach), rel=1e-7)


@with_and_without_a_prior
@given(generators)
def test_one_root_is_exact_where_a_nodes_partners_are_alike(unmet, rng):
    mu, reach = rng.uniform(0.01, 0.99, 2)
    met, copies = rng.integers(4, size=2) * 10.0 ** rng.integers(-1, 3, size=2)
    term = reach / (1 - mu * reach)
    found = exposure_root(mu, met, unmet, copies * term, copies * term**2, EPS)
    assert found == pytest.approx(root(met, unmet, reach, copies), rel=1e-7)
