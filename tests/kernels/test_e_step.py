"""The fused E-step over a list of pairs, beside the twin's terms and their differences."""

import numpy as np
import pytest
import twin
from drawn import (
    dense_factor,
    dense_parameters,
    draw_factor,
    draw_parameters,
    generators,
    symmetric,
)
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import digamma, gammaln

from nx_exposure.core.exposure import Exposure
from nx_exposure.inference.em.engines import Sums
from nx_exposure.inference.observations import PairList
from nx_exposure.kernels.e_step import add_listed

both_paths = pytest.mark.parametrize("portable", [False, True])
either_direction = pytest.mark.parametrize("directed", [False, True])
scales = st.sampled_from([1e-6, 0.05, 1, 15])
# Of 30 communities, some nodes store few enough to be kept as sparse rows.
widths = st.sampled_from([1, 2, 4, 30])
shares = st.sampled_from([0, 0.3, 1])


class Case:
    """Parameters and a list of pairs, for the kernel and as dense arrays."""

    def __init__(self, rng, n, k, directed, layers=1, scale=1.0, density=0.5, listed=0.3):
        self.directed, full = directed, rng.choice([0, min(k, 4)])
        self.parameters = draw_parameters(rng, n, k, directed, layers, full, scale)
        self.exposure = Exposure(self.parameters.mu, draw_factor(rng, n, listed=listed))
        dense, (mu, factor) = dense_parameters(self.parameters), self.exposure
        self.x, self.rates = dense.x, dense.rates()
        self.m = np.outer(mu, mu) * dense_factor(factor)
        self.taken = 0.9 * np.outer(mu, mu) * factor.table[factor.kind][:, factor.kind]
        self.taken *= factor.unlisted
        self.listed, self.exact = (symmetric(rng.random((n, n)) < x) for x in (density, 0.6))
        counts = rng.choice([0, 0, 1, 1, 2.5, 40], (layers, n, n))
        self.counts = counts if directed else np.array([symmetric(layer) for layer in counts])

    def run(self, met, likelihood=(0, 0, 0), n_threads=1, portable=False):
        if met:
            # A pair that met without linking is always exact.
            self.exact |= ~(self.counts + self.counts.swapaxes(1, 2)).any(axis=0)
        (i, j), factor = np.nonzero(self.listed), self.exposure.factor
        arcs = np.stack([self.counts[:, i, j], self.counts[:, j, i]][: len(self.x)], axis=1)
        pairs = PairList(
            np.searchsorted(i, np.arange(len(self.m) + 1)),
            j.astype(np.int32),
            self.exact[i, j].astype(np.uint8),
            np.ascontiguousarray(np.concatenate(arcs), np.float32) if met else None,
            factor.multiplier(i, j) if len(factor.keys) else None,
        )
        rates = self.parameters.rates()
        sums = Sums.zeros(rates, 0, len(self.m))
        add_listed(sums, rates, self.exposure, pairs, likelihood, 0.9, n_threads, portable)
        up = np.concatenate([sums.up, sums.up_activity], axis=2)
        down, curvature = (
            np.hstack([sums.down, sums.down_activity]),
            sums.curvature + sums.information,
        )
        return up, down, sums.gradient, curvature, sums.totals

    def over_partners(self, values):
        """Sum a value of each arc times the far end's memberships, in the kernel's layout."""
        support = self.parameters.support
        sums = np.array([values @ self.x[-1], values.T @ self.x[0]][: len(self.x)])
        return np.hstack([sums[:, support.rows, support.columns], sums.sum(axis=2)])

    def assert_slopes(self, found, terms):
        """``terms(out, back)`` is each pair's log-likelihood, given the rates of its two arcs."""
        out, back = self.rates, self.rates.swapaxes(1, 2)
        for layer, sums in enumerate(found):
            only = np.arange(len(out))[:, None, None] == layer
            slope = twin.slope(lambda h, only=only: terms(out * np.exp(h * only), back), 1e-4)
            slope = slope * self.listed / out[layer]
            room = 1e-6 * self.over_partners(np.abs(slope) + self.listed / out[layer])
            assert (np.abs(sums - self.over_partners(slope)) <= room).all()


@both_paths
@either_direction
@pytest.mark.parametrize(("tau", "kappa"), [(0, 0), (1, 0), (1, 0.01), (0.4, 3)])
@given(generators, st.integers(1, 30), widths, st.integers(1, 3), scales, shares, shares)
def test_pairs_that_met_match_the_twin(
    portable, directed, tau, kappa, rng, n, k, layers, scale, density, listed
):
    case = Case(rng, n, k, directed, layers, scale, density, listed)
    rho, counts = directed * rng.choice([0.02, 0.5, 0.99]), case.counts

    def terms(out, back, rho=rho):
        total = (out + directed * back).sum(axis=0)
        given = counts, counts.swapaxes(1, 2), (tau, kappa, rho), directed
        seen = twin.log_given_meeting(out, back, *given).sum(axis=0)
        limit = np.log(total / twin.link_chance(total))
        return (seen + np.where(case.exact, case.taken * total, limit)) * case.listed

    up, down, gradient, information, (total, latent, by_rho) = case.run(
        True, (tau, kappa, rho), 1, portable
    )
    out, back = case.rates, case.rates.swapaxes(1, 2)
    case.assert_slopes(up - down, terms)
    returned = case.taken * twin.total_rate(out, directed) * case.listed * case.exact
    assert_allclose(gradient, -returned.sum(axis=1), rtol=1e-10)

    # Along the ridge m rises as the rates fall, which changes nothing that is returned.
    by_rates = twin.slope(lambda h: terms(out * np.exp(h), back * np.exp(h))) - returned
    link = np.minimum(case.m * twin.link_chance(twin.total_rate(out, directed)), 0.9)
    expected = ((1 - by_rates) ** 2 / (1 - link) * case.listed).sum(axis=1)
    assert_allclose(information, expected, rtol=1e-5, atol=1e-6)

    arcs, share = (counts > 0) & case.listed, 1 if directed else 0.5
    count, rate = counts[arcs], (out + rho * back)[arcs]
    bursts = count * np.log(twin.link_chance(kappa)) if kappa else 0
    constant = tau * share * (bursts - gammaln(count + 1)).sum()
    assert total + constant == pytest.approx(terms(out, back).sum() / 2, rel=1e-8, abs=1e-7)
    if tau and kappa:
        expected = rate / kappa * (digamma(rate / kappa + count) - digamma(rate / kappa))
        assert latent == pytest.approx(share * expected.sum(), rel=1e-7)
    if directed:
        expected = twin.slope(lambda h: terms(out, back, rho + h).sum() / 2, 1e-6)
        assert by_rho == pytest.approx(expected, rel=1e-5, abs=1e-4)


@both_paths
@either_direction
@given(generators, st.integers(1, 30), widths, scales, shares, shares)
def test_pairs_with_no_link_match_the_twin(portable, directed, rng, n, k, scale, density, listed):
    case = Case(rng, n, k, directed, 1, scale, density, listed)

    def terms(out, back, m=case.m, taken=case.taken):
        total = (out + directed * back)[0]
        return (np.log1p(-m * twin.link_chance(total)) * case.exact + taken * total) * case.listed

    _, down, gradient, curvature, (total, *_) = case.run(False, portable=portable)
    out, back = case.rates, case.rates.swapaxes(1, 2)
    case.assert_slopes([-down], terms)
    assert total == pytest.approx(terms(out, back).sum() / 2, rel=1e-9, abs=1e-12)
    by_mu = twin.slope(lambda h: terms(out, back, case.m * np.exp(h), case.taken * np.exp(h)))
    assert_allclose(gradient, -by_mu.sum(axis=1), rtol=1e-6, atol=1e-9)
    link = case.m * twin.link_chance(twin.total_rate(out, directed)) * case.exact * case.listed
    assert_allclose(curvature, ((link / (1 - link)) ** 2).sum(axis=1), rtol=1e-9)


@both_paths
@pytest.mark.parametrize("met", [False, True])
@pytest.mark.parametrize("scale", [1e-80, 1e12])
def test_extreme_rates_give_finite_sums(portable, met, scale):
    case = Case(np.random.default_rng(0), 20, 3, True, scale=scale)
    assert all(np.isfinite(x).all() for x in case.run(met, (0.7, 2, 0.5), portable=portable))


@both_paths
@either_direction
@pytest.mark.parametrize("met", [False, True])
def test_long_rows_in_many_blocks_give_the_same_bits_on_any_threads(portable, directed, met):
    case = Case(np.random.default_rng(0), 430, 3, directed, density=0.95)
    alone = case.run(met, (0.7, 2, 0.5 * directed), 1, portable)
    for n_threads in (2, 5):
        shared = case.run(met, (0.7, 2, 0.5 * directed), n_threads, portable)
        for one, other in zip(alone, shared, strict=True):
            assert_array_equal(one, other)
    if met:
        met = 1 if directed else np.where(case.counts[0] > 0, (1 + 0.7) / 2, 1)
        expected = case.over_partners((met - case.exact * case.taken) * case.listed)
        assert_allclose(alone[1], expected, rtol=1e-12)
