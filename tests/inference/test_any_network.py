"""Any small network, under any settings, gives a fit whose numbers make sense."""

import numpy as np
import pytest
from drawn import KNOWN, draw_network, generators
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from nx_exposure.inference.fitting import fit_network
from nx_exposure.inference.result import Settings
from nx_exposure.scores.scorer import Scorer

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize("engine", ["exact", "linear"])
@pytest.mark.parametrize("directed", [False, True])
@given(
    rng=generators,
    n=st.integers(2, 20),
    layers=st.sampled_from([0, 0, 2]),
    known=st.sets(st.sampled_from(KNOWN)),
    density=st.sampled_from([1, 0.1, 0.4, 5]),
    k=st.none() | st.integers(1, 5),
    likelihood=st.sampled_from(["auto", "poisson", "bernoulli", "negative-binomial"]),
    resolution=st.sampled_from([1, 1, 0.2, 5]),
)
def test_a_fit_is_finite_and_its_scores_are_chances(
    engine, directed, rng, n, layers, known, density, k, likelihood, resolution
):
    network = draw_network(rng, n, directed, layers, known, density)
    settings = Settings(
        k and min(k, n), likelihood=likelihood, engine=engine, resolution=resolution
    )
    fit = fit_network(network, settings)
    assert fit.converged
    assert np.isfinite(fit.history).all()
    assert (np.diff(fit.history) >= 0).all()
    linked = np.isin(range(n), np.array([network.src, network.dst])[:, network.weight > 0])
    assert_allclose(fit.shares.sum(axis=1), linked)

    scores = Scorer(network, fit).scores()
    i, j = np.divmod(np.arange(n * n), n)
    chances = np.array([scores.link(i, j), scores.exposure(i, j), scores.hidden(i, j)])
    assert ((chances >= 0) & (chances <= 1)).all()
    assert np.isfinite(scores.affinity(i, j)).all()
