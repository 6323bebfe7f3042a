"""Answers from sparse memberships with a floor, against the same formulas on dense arrays."""

import itertools
import tracemalloc

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import nx_exposure as nxe
from nx_exposure.core.exposure import ExposureFactor
from nx_exposure.core.factors import Memberships, factorise, kernel_form, weighted_sum
from nx_exposure.core.lazy import Lazy
from nx_exposure.core.network import Network
from nx_exposure.fitted import partition
from nx_exposure.fitted.record import Record
from nx_exposure.graphs.known import Legend
from nx_exposure.graphs.nodes import NodeIndex
from nx_exposure.inference.result import Fit
from nx_exposure.io.saved.version2 import StoredScorer
from nx_exposure.kernels.dots import row_dots
from nx_exposure.scores import pairs as scores


def made_up(n, k, seed=0, directed=False, full=False, two_mode=False, members=1):
    """A model of a path, in which a node has a floor and up to two entries above it."""
    rng = np.random.default_rng(seed)

    def memberships():
        at = np.arange(2 * n) // 2, rng.integers(k, size=2 * n)
        extra = sparse.csr_array((rng.random(2 * n), at), shape=(n, k))
        return Memberships(extra, rng.random(n), rng.random(k) * 2 / k)

    def parameters():
        u, w = memberships(), rng.random((k, k) if full else k)
        return (u, w, memberships()) if directed else (u, w + w.T, u)

    (u, w, v), *_ = fits = [parameters() for _ in range(members)]
    shares = sparse.diags_array(1 / u.residual.sum(axis=1)) @ u.residual
    rest = "poisson", "exact", -1, 1, True, np.ones(1)
    rows = np.arange(n, dtype=np.int32)
    side, group = rows % 2 if two_mode else None, rows // 2 % 2
    factor = ExposureFactor(group, np.array([[1, 0.2], [0.2, 0.7]])).across(side)
    fit = Fit(u, v, w, rng.random(n), factor, shares, *rest)
    network = Network(n, directed, rows[:-1], rows[1:], np.ones(n - 1), side=side, group=group)
    (fit, labels), pooled = partition.largest_first(fit), None
    if members > 1:
        pooled = weighted_sum([factorise(*fit) for fit in fits], [1 / members] * members)
    scorer, legend = StoredScorer(network, fit, pooled, 0.0), Legend("office", (0, 1))
    record = Record(NodeIndex(range(n)), network, fit, labels, None, legend, scorer, Lazy.of(None))
    return nxe.ExposureModel(record), fits


shapes = st.tuples(st.integers(2, 12), st.integers(1, 12), st.integers(0, 99), *[st.booleans()] * 3)


@given(shapes, st.integers(1, 3))
def test_scores_follow_the_formulas_with_groups_and_sides(shape, members):
    model, fits = made_up(*shape, members)
    n, directed, two_mode = shape[0], shape[3], shape[5]
    rows = np.arange(n)
    possible = (rows[:, None] + rows) % 2 == 1 if two_mode else np.ones((n, n), bool)
    rates = [u.dense() @ (w if w.ndim == 2 else np.diag(w)) @ v.dense().T for u, w, v in fits]
    rate = np.mean(rates, axis=0) * possible
    group = rows // 2 % 2
    m = np.outer(model.mu, model.mu) * np.array([[1, 0.2], [0.2, 0.7]])[group][:, group] * possible
    silent = m * np.exp(-rate - rate.T * directed)
    Q = np.where(abs(rows[:, None] - rows) <= 1, 1, silent / (1 - m + silent))
    pairs, p = list(itertools.product(range(n), repeat=2)), 1 - np.exp(-rate)
    assert_allclose(model.affinity(pairs), rate.ravel())
    assert_allclose(model.exposure_probability(pairs), Q.ravel())
    assert_allclose(model.link_probability(pairs), (m * p * (1 - np.eye(n))).ravel())
    assert_allclose(model.hidden_link_probability(pairs), (p * (1 - Q)).ravel())
    total = (p * (1 - Q)).sum() / (2 - directed)
    assert model._record.scores.expected_hidden_links() == (pytest.approx(total), True)


@given(shapes)
def test_the_arrays_are_the_fit_in_the_order_of_the_partition(shape):
    model, [(u, w, v)] = made_up(*shape)
    w = w if w.ndim == 2 else np.diag(w)
    assert_allclose(model.u @ model.w @ model.v.T, u.dense() @ w @ v.dense().T)
    assert_array_equal(model.labels, model.shares.argmax(axis=1))
    assert (np.diff(np.bincount(model.labels)) <= 0).all()
    assert (model.v is model.u) != model.directed
    assert not any(x.flags.writeable for x in (model.u, model.v, model.w, model.shares))


@given(shapes)
def test_an_edge_goes_to_the_community_with_the_largest_term(shape):
    model, _ = made_up(*shape)
    i, j = np.nonzero(~np.eye(shape[0], dtype=bool))
    terms = np.einsum("ta,ab,tb->tab", model.u[i], model.w, model.v[j])
    parts = (terms.sum(axis=1) + terms.sum(axis=2))[:, : model.labels.max() + 1]
    assert_array_equal(partition.edge_labels(model._record, i, j), parts.argmax(axis=1))


@pytest.mark.parametrize("two_mode", [False, True])
def test_sampled_hidden_links_are_near_the_sum_for_a_stack(monkeypatch, two_mode):
    exact, model = (made_up(300, 40, two_mode=two_mode, members=3)[0] for _ in range(2))
    total, _ = exact._record.scores.expected_hidden_links()
    monkeypatch.setattr(scores, "_SAMPLED_PAIRS", 20_000)
    assert model._record.scores.expected_hidden_links() == (pytest.approx(total, rel=0.03), False)


def test_many_communities_need_no_dense_array():
    n, k = 6000, 3000
    model, _ = made_up(n, k)
    rows = np.arange(n)
    tracemalloc.start()
    try:
        model._record.scores.expected_hidden_links()
        partition.edge_labels(model._record, rows[:-1], rows[1:])
        partition.overlaps(
            model._record.fit.shares, model.labels, partition.degrees(model._record.network)
        )
        assert tracemalloc.get_traced_memory()[1] < 8 * k * k / 2
    finally:
        tracemalloc.stop()


def test_an_array_too_large_for_memory_is_refused():
    model, _ = made_up(500_000, 500_000)
    for name in ("u", "v", "w", "shares"):
        with pytest.raises(MemoryError, match="500,000 by 500,000"):
            getattr(model, name)


def test_a_two_mode_graph_gets_no_suggestion_within_a_side():
    G = nx.davis_southern_women_graph()
    model = nxe.fit(G, 2, n_init=1)
    for by in ("hidden", "affinity", "link"):
        found = nxe.suggest_links(G, 1000, by=by, model=model)
        assert len(found) == 18 * 14 - G.number_of_edges()
        assert all(G.nodes[u]["bipartite"] != G.nodes[v]["bipartite"] for u, v, _ in found)


def test_the_kernel_refuses_a_row_that_is_not_there():
    matrix = kernel_form(sparse.csr_array(np.eye(2)))
    with pytest.raises(IndexError, match=r"0\.\.1"):
        row_dots(matrix, matrix, 2, np.array([0]), np.array([2]))
