import numpy as np
import pytest
import twin
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

from nx_exposure.kernels.edges import edge_rates, edge_sums
from nx_exposure.kernels.listed import correct_pairs
from nx_exposure.kernels.memberships import gamma_moments, membership_step
from nx_exposure.kernels.moves import move_nodes
from nx_exposure.kernels.roots import exposure_roots

generators = st.integers(0, 2**32).map(np.random.default_rng)


@given(generators, st.integers(1, 9), st.booleans())
def test_edge_kernels_match_dense_products(rng, k, directed):
    x = rng.random((8, k * (1 + directed)))
    factor = rng.random((8, 8)) * (rng.random((8, 8)) < 0.4)
    src, dst = (ends.astype(np.int32) for ends in np.nonzero(factor))
    assert_allclose(edge_rates(x, 2 * x, src, dst, k), (2 * x[:, :k] @ x[:, :k].T)[src, dst])
    parts = factor.T @ x[:, :k], factor @ x[:, -k:]
    expected = np.hstack(parts) if directed else sum(parts)
    assert_allclose(edge_sums(x, src, dst, factor[src, dst], k), expected)


@given(generators, st.integers(1, 5))
def test_listing_every_pair_gives_the_exact_sums(rng, k):
    x, mu = rng.random((7, k)), rng.uniform(0.1, 1, 7)
    src, dst = (ends.astype(np.int32) for ends in np.triu_indices(7, 1))
    exposed = (np.outer(mu, mu) * (1 - np.eye(7))) @ x
    slope, curve = (exposed * x).sum(axis=1) / mu, np.zeros(7)
    total = -(mu @ slope) / 2
    total += correct_pairs(x, x, mu, src, dst, np.full(21, 2, np.int8), exposed, slope, curve)
    expected = twin.pair_sums(x, x, mu, np.zeros(8, int), np.empty(0, int))
    for found, wanted in zip((exposed, slope, curve, total), expected, strict=True):
        assert_allclose(found, wanted, atol=1e-12)


@given(generators, st.sampled_from([0.0, 1.0]))
def test_repeated_roots_solve_the_exposure_equation(rng, apart):
    reach, met, eps = rng.random(30), float(rng.integers(1, 60)), 1e-6

    def excess(mu):
        return met / mu - apart / (1 - mu) - (reach / (1 - mu * reach)).sum()

    expected = 1 - eps if excess(1 - eps) > 0 else optimize.brentq(excess, eps, 1 - eps)
    mu = np.array([0.5])
    for _ in range(40):
        terms = (reach / (1 - mu * reach))[None]
        mu = exposure_roots(mu, np.array([met]), terms.sum(1), (terms**2).sum(1), apart, eps)
    assert mu[0] == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("size", [0, 5, 9000])
def test_gamma_moments_match_scipy(size):
    mean, shape = np.geomspace(1e-6, 50, size), np.geomspace(1e4, 1e-3, size)
    log_typical, entropy = gamma_moments(mean, shape)
    assert_allclose(log_typical, special.digamma(shape) + np.log(mean / shape), atol=1e-8)
    assert entropy == pytest.approx(stats.gamma.entropy(shape, scale=mean / shape).sum())


@given(generators)
def test_the_membership_step_is_a_geometric_mean(rng):
    x, shape, counts, pressure = rng.uniform(0.1, 2, (4, 6, 3))
    rate, moved = rng.uniform(0.5, 2, (2, 6, 1))
    means, shapes, growth = membership_step(
        x, shape, counts, pressure, 0.3, rate.ravel(), moved.ravel()
    )
    assert_allclose(means**2, x * (counts + 0.3) / (pressure + rate))
    assert_allclose(shapes**2, shape * (counts + 0.3))
    assert_allclose(growth, (means * pressure * moved).sum(0) / (x * pressure).sum(0))


@given(generators)
def test_after_the_moves_no_node_gains_by_joining_a_neighbour(rng):
    A = np.triu(rng.random((12, 12)) * (rng.random((12, 12)) < 0.4), 1)
    A += A.T
    rows, columns = np.nonzero(A)
    degree, labels, cost = A.sum(axis=1), np.arange(12), 1 / (A.sum() + 1e-9)
    graph = np.searchsorted(rows, np.arange(13)), columns.astype(np.int32), A[rows, columns]
    move_nodes(*graph, degree, rng.permutation(12), labels, cost)
    gain = ((A - cost * np.outer(degree, degree)) * (1 - np.eye(12))) @ np.eye(12)[labels]
    assert (gain[rows, labels[columns]] <= gain[rows, labels[rows]] + 1e-9).all()
