import numpy as np
import pytest
import twin
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, special, stats
from scipy.sparse import csr_array

from nx_exposure.inference.partitions import between
from nx_exposure.kernels.edges import edge_rates, edge_sums
from nx_exposure.kernels.listed import correct_pairs
from nx_exposure.kernels.memberships import gamma_moments
from nx_exposure.kernels.moves import move_nodes
from nx_exposure.kernels.roots import exposure_roots

generators = st.integers(0, 2**32).map(np.random.default_rng)
fills = st.sampled_from([0, 0.3, 0.8, 1])
sides_of_edges = st.sampled_from([1, 2])


def sparse_rows(rng, n, k, filled):
    """Which entries are stored, and the layout that says so. Some rows are full, and some empty."""
    stored = rng.random((n, k)) < filled
    start = np.append(0, stored.sum(axis=1).cumsum())
    return stored, (start, stored.nonzero()[1].astype(np.int32), k)


def on(stored, dense):
    return np.ascontiguousarray(dense[..., stored])


def ends_of(pairs):
    return [ends.astype(np.int32) for ends in np.nonzero(pairs)]


def check_edge_kernels(rng, n, k, filled, sides, density, n_threads=1):
    stored, layout = sparse_rows(rng, n, k, filled)
    x, b = rng.random((sides, n, k)) * stored, rng.random((n, k)) * stored
    factor = rng.uniform(0.1, 1, (n, n)) * (rng.random((n, n)) < density) * (1 - np.eye(n))
    src, dst = ends_of(factor)
    rates = edge_rates(*layout, src, dst, on(stored, x[0]), on(stored, b), n_threads)
    sums = edge_sums(*layout, src, dst, on(stored, x), factor[src, dst], n_threads)
    assert_allclose(rates, (x[0] @ b.T)[src, dst], rtol=1e-12)
    expected = np.array([factor.T @ x[0], factor @ x[-1]])
    expected = expected if sides == 2 else expected.sum(axis=0, keepdims=True)
    assert_allclose(sums, on(stored, expected), rtol=1e-12)
    return rates, sums


def check_corrections(rng, n, k, filled, sides, density, kinds, scale=1.0, n_threads=1):
    stored, layout = sparse_rows(rng, n, k, filled)
    a, ends = rng.random((sides, n, k)) * stored, rng.random((n, 2 * sides))
    b = a * rng.random(k) * scale / k
    mu, kind, table = rng.random(n), rng.integers(kinds, size=n), rng.random((kinds, kinds))
    table = np.minimum(table, table.T)
    listed = np.triu(rng.random((n, n)) < density, 1)
    status = np.triu(rng.integers(3, size=(n, n)))
    status = np.where(listed | listed.T, status + status.T, twin.UNLISTED)
    # An engine lists the pairs of each status in turn.
    src, dst = np.hstack([ends_of(listed & (status == s)) for s in range(3)])
    others = np.triu(rng.exponential(3, (n, n)) * (rng.random((n, n)) < 0.5), 1)
    others = (others + others.T) * (status == twin.NON_EDGE)
    pairs = src, dst, status[src, dst].astype(np.int8), others[src, dst]
    nodes = np.column_stack([mu, kind, ends])
    found = correct_pairs(*layout, *pairs, on(stored, a), on(stored, b), nodes, table, n_threads)

    rate = sum(a[s] @ b[-1 - s].T for s in range(sides)) + ends @ ends[:, ::-1].T
    both = (
        twin.pair_terms(rate, mu, table[np.ix_(kind, kind)], s) for s in (status, twin.UNLISTED)
    )
    Q, load, curve, loglik = np.subtract(*both) * (1 + np.minimum(others, 4 / rate))
    expected = (
        on(stored, Q @ a),
        np.column_stack([load.sum(axis=1), curve.sum(axis=1), Q @ ends]),
        twin.by_kinds(np.triu(load), kind, kinds),
        loglik.sum() / 2,
    )
    for one, wanted in zip(found, expected, strict=True):
        assert_allclose(one, wanted, rtol=1e-10, atol=1e-10)
    return found


@given(generators, st.integers(1, 30), st.integers(1, 9), fills, sides_of_edges, fills)
def test_edge_kernels_match_dense_products(rng, n, k, filled, sides, density):
    check_edge_kernels(rng, n, k, filled, sides, density)


@given(generators, st.integers(1, 30), st.integers(1, 9), fills, fills, st.integers(1, 4))
@pytest.mark.parametrize("sides", [1, 2])
@pytest.mark.parametrize("scale", [1e-9, 1, 1e4])
def test_corrections_are_the_change_from_q_equal_to_m(
    sides, scale, rng, n, k, filled, density, kinds
):
    check_corrections(rng, n, k, filled, sides, density, kinds, scale)


@pytest.mark.parametrize("sides", [1, 2])
@pytest.mark.parametrize("filled", [0.6, 1])
@pytest.mark.parametrize("n", [230, 430])
def test_pairs_cut_into_parts_give_the_same_bits_on_any_threads(n, filled, sides):
    # 26,000 listed pairs make two parts, and 92,000 make eight.
    def run(n_threads):
        rng = np.random.default_rng(0)
        return [
            *check_edge_kernels(rng, n, 5, filled, sides, 0.5, n_threads),
            *check_corrections(rng, n, 5, filled, sides, 1, 3, 1, n_threads),
        ]

    for one, other in zip(run(1), run(2), strict=True):
        assert_array_equal(one, other)


@given(generators, st.sampled_from([0.0, 1.0]))
def test_repeated_roots_solve_the_exposure_equation(rng, apart):
    reach, met, eps = rng.random(30), float(rng.integers(1, 60)), 1e-6

    def excess(mu):
        return met / mu - apart / (1 - mu) - (reach / (1 - mu * reach)).sum()

    expected = 1 - eps if excess(1 - eps) > 0 else optimize.brentq(excess, eps, 1 - eps)
    mu = np.array([0.5])
    for _ in range(40):
        terms = (reach / (1 - mu * reach))[None]
        sums = terms.sum(axis=1), (terms**2).sum(axis=1)
        mu = exposure_roots(mu, np.array([met]), *sums, np.array([apart]), eps)
    assert mu[0] == pytest.approx(expected, rel=1e-7)


@given(generators)
def test_each_node_gets_the_root_of_its_own_one_pole_equation(rng):
    n, eps = 20, 1e-6
    mu, reach = rng.uniform(0.01, 0.99, (2, n))
    met, apart, others = rng.integers(4, size=(3, n)) * 10.0 ** rng.integers(-1, 3, size=(3, n))
    term = reach / (1 - mu * reach)
    found = exposure_roots(mu, met, others * term, others * term**2, apart, eps)
    for i in range(n):

        def excess(x, i=i):
            return met[i] / x - apart[i] / (1 - x) - others[i] * reach[i] / (1 - x * reach[i])

        if met[i] == 0 or excess(1 - eps) > 0:
            assert found[i] == (1 - eps if met[i] else eps)
        else:
            assert found[i] == pytest.approx(optimize.brentq(excess, eps, 1 - eps), rel=1e-7)


@pytest.mark.parametrize("size", [0, 5, 4096, 9000])
def test_gamma_moments_match_scipy(size):
    mean, shape = np.geomspace(1e-6, 50, size), np.geomspace(1e4, 1e-9, size)
    log_typical, digamma, entropy = gamma_moments(mean, shape)
    assert_allclose(digamma, special.digamma(shape), rtol=1e-12, atol=1e-8)
    assert_allclose(log_typical, special.digamma(shape) + np.log(mean / shape), atol=1e-8)
    assert entropy == pytest.approx(stats.gamma.entropy(shape, scale=mean / shape).sum())


@given(st.floats(1e-6, 1e3), st.floats(1e-3, 1e4))
def test_the_entropy_of_one_belief_matches_scipy(mean, shape):
    entropy = gamma_moments(np.array([mean]), np.array([shape]))[2]
    assert entropy == pytest.approx(stats.gamma.entropy(shape, scale=mean / shape), abs=1e-7)


@given(generators)
def test_the_moves_are_those_of_a_plain_greedy_sweep(rng):
    A = np.triu(rng.random((12, 12)) * (rng.random((12, 12)) < 0.4), 1)
    A += A.T
    rows, columns = np.nonzero(A)
    degree, labels, cost = A.sum(axis=1), np.arange(12), 1 / (A.sum() + 1e-9)
    graph = np.searchsorted(rows, np.arange(13)), columns.astype(np.int32), A[rows, columns]
    order, expected, due = rng.permutation(12), labels.copy(), np.ones(12, dtype=bool)
    move_nodes(*graph, degree * cost**0.5, order, labels, 5)
    surplus = (A - cost * np.outer(degree, degree)) * (1 - np.eye(12))
    for i in np.tile(order, 5):
        if due[i]:
            due[i], gain = False, np.bincount(expected, surplus[i], 12)
            best = max([expected[i], *expected[A[i] > 0]], key=gain.__getitem__)
            if best != expected[i]:
                expected[i] = best
                due |= (A[i] > 0) & (expected != best)
    assert labels.tolist() == expected.tolist()


@given(generators, st.integers(1, 30))
def test_contraction_sums_the_weights_between_groups(rng, groups):
    A = rng.random((40, 40)) * (rng.random((40, 40)) < 0.2)
    labels = np.unique(rng.integers(groups, size=40), return_inverse=True)[1]
    members = np.eye(labels.max() + 1)[labels]
    assert_allclose(between(csr_array(A), labels).toarray(), members.T @ A @ members)
