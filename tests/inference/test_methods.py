"""Fits in which mu is 1: to compare with one that has exposure, and where exposure is known."""

from dataclasses import replace

import numpy as np
import pytest
import twin
from drawn import (
    dense_data,
    dense_parameters,
    draw_network,
    draw_parameters,
    e_step,
    network_of,
    same,
    symmetric,
)

import nx_exposure as nxe
from nx_exposure.core.exposure import ExposureFactor
from nx_exposure.inference.fitting import fit_network
from nx_exposure.inference.methods import log_likelihood_without_exposure, pose
from nx_exposure.inference.observations import observe
from nx_exposure.inference.result import Settings


@pytest.mark.parametrize(("within", "across"), [(0.3, 0.01), (0.01, 0.3)])
@pytest.mark.parametrize("directed", [False, True])
def test_the_likelihood_without_exposure_is_that_of_a_whole_fit(within, across, directed):
    rng = np.random.default_rng(0)
    counts = rng.poisson(np.where(same(np.arange(150) % 3), within, across))
    network = network_of(counts if directed else symmetric(counts), directed)
    found = log_likelihood_without_exposure(network, fit_network(network, Settings()))
    expected = fit_network(network, Settings(exposure=False)).log_likelihood
    assert found == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("design", ["sampled", "met"])
@pytest.mark.parametrize("directed", [False, True])
def test_where_each_pair_met_or_did_not_the_linear_engine_is_exact(design, directed):
    rng, n = np.random.default_rng(0), 120
    links = dense_data(draw_network(rng, n, directed, density=0.2)).counts[0]
    if design == "sampled":
        kind = rng.integers(2, size=n, dtype=np.int32)
        factor, c = ExposureFactor(kind, np.array([[0.0, 1], [1, 1]])), kind[:, None] | kind
    else:
        c = symmetric(rng.random((n, n)) < 0.4)
        keys, everyone = np.flatnonzero(np.triu(c)), ExposureFactor.constant(n)
        factor = everyone._replace(keys=keys, listed=np.ones(len(keys)), unlisted=0.0)
    network = network_of(links * c, directed)
    settings = Settings(engine="linear", exposure=False)
    problem = pose(observe(network, "bernoulli", "auto"), factor, settings)
    p = draw_parameters(rng, n, 3, directed, rho=0.3)
    p = replace(p, mu=np.ones(n))
    assert problem.engine.relisted(p.rates(), problem.observed) is problem.engine
    expected = twin.objective(dense_data(network), dense_parameters(p), c + 0.0, 0)
    assert e_step(problem, p)[0].objective == pytest.approx(expected, rel=1e-9)


def test_a_survey_expects_the_links_that_it_saw_among_the_pairs_that_it_saw():
    rng, n = np.random.default_rng(0), 400
    asked = rng.random(n) < 0.5
    seen = (asked[:, None] | asked) & ~np.eye(n, dtype=bool)
    links = symmetric(rng.random((n, n)) < np.where(same(np.arange(n) % 4), 0.15, 0.01)) & seen
    fit = nxe.fit(links * 1.0, sampled=np.flatnonzero(asked).tolist())._record.fit
    left, right = fit.factors()
    expected = twin.link_chance((left @ right.T).toarray())[seen].sum()
    assert expected == pytest.approx(links.sum(), rel=0.03)
