"""The criterion for k, the priors' widths and the sums over c, beside their formulas."""

import math

import networkx as nx
import numpy as np
import pytest
from drawn import dense_factor, draw_factor, fitted, generators, network_of, same, symmetric
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from nx_exposure.core.exposure import ExposureFactor
from nx_exposure.inference.exposure.degrees import balanced, null_pairs
from nx_exposure.inference.observations import observe
from nx_exposure.inference.search.criterion import Criterion
from nx_exposure.inference.search.link_graph import LinkGraph


def judged(A, labels):
    links = LinkGraph(observe(network_of(A), "auto", "auto"), ExposureFactor.constant(len(A)), 0)
    found = Criterion(links.as_one_part()).judged(labels.astype(np.int32))
    return found.evidence[0], found.score[0]


@pytest.mark.parametrize("k", [2, 3, 6])
def test_the_evidence_is_the_likelihood_gained_less_the_cost_of_the_partition(k):
    A = nx.to_numpy_array(nx.planted_partition_graph(3, 10, 0.6, 0.1, seed=0))
    labels, degree = np.arange(30) * k // 30, A.sum(axis=1)
    expected = symmetric(np.outer(degree, degree))
    expected *= A.sum() / expected.sum()
    cells = [np.outer(labels == group, labels == group) for group in range(k)] + [~same(labels)]
    seen, room = (np.array([x[cell].sum() / 2 for cell in cells]) for x in (A, expected))
    gained = seen @ np.log(seen / room) - np.log1p(seen[:-1]).sum() / 2
    # A pair holds at most one link: add what Bernoulli links gain on Poisson ones.
    for cell, sign in [*zip(cells, [1] * len(cells), strict=True), (np.True_, -1)]:
        links = A[np.triu(np.ones_like(A, bool) & cell, 1)]
        gain = stats.bernoulli.logpmf(links, links.mean()) - stats.poisson.logpmf(
            links, links.mean()
        )
        gained += sign * gain.sum()
    orders = math.factorial(30) / math.factorial(30 // k) ** k / math.factorial(k)
    evidence = gained - math.log(orders * math.comb(29, k - 1))
    assert judged(A, labels) == pytest.approx((evidence, evidence + room[-1] - seen[-1]))


def test_one_community_has_no_evidence_either_way():
    A = nx.to_numpy_array(nx.les_miserables_graph())
    assert judged(A, np.zeros(len(A))) == pytest.approx((0, 0), abs=1e-4)


def test_the_priors_are_as_wide_as_the_degrees_vary():
    rng, widths = np.random.default_rng(0), []
    for variance in (0.001, 0.1, 0.3):
        theta = rng.gamma(1 / variance, variance, 600)
        A = symmetric(rng.random((600, 600)) < 0.04 * np.outer(theta, theta))
        fit = fitted(network_of(A), k=1).fit
        widths.append(1 / fit.activity_shape + 1 / fit.exposure_shape)
        assert 1 / fit.exposure_shape < 0.26
    assert np.subtract(widths[1:], widths[0]) == pytest.approx([0.1, 0.3], rel=0.25)


@given(generators, st.integers(1, 30), st.integers(1, 12), st.sampled_from([0, 0.3]), st.booleans())
def test_sums_over_the_factor_are_those_of_its_matrix(rng, n, kinds, listed, two_mode):
    side = rng.integers(2, size=n, dtype=np.int32) if two_mode else None
    plain = draw_factor(rng, n, kinds, listed)
    factor, c = plain.across(side), dense_factor(plain) * (~same(side) if two_mode else 1)
    values, labels, nodes = (
        rng.random(n),
        rng.integers(n, size=n),
        np.flatnonzero(rng.random(n) < 0.6),
    )
    i, j = np.nonzero(~np.eye(n, dtype=bool))
    assert_allclose(factor.of_pairs(i, j), c[i, j])
    assert_allclose(factor.times(values), c @ values, atol=1e-12)
    assert_allclose(factor.times(values, labels), (c * same(labels)) @ values, atol=1e-12)
    assert_allclose(dense_factor(factor.among(nodes)), c[np.ix_(nodes, nodes)])


def test_without_communities_each_node_expects_its_degree_and_pairs_are_drawn_accordingly():
    rng = np.random.default_rng(0)
    factor, degree = draw_factor(rng, 30), rng.integers(1000, 4000, 30).astype(float)
    theta, c = balanced(factor, degree), dense_factor(factor)
    assert_allclose(theta * (c @ theta), degree, rtol=0.02)
    drawn, expected = np.zeros((30, 30)), np.outer(theta, theta) * symmetric(c - 0.02)
    np.add.at(drawn, null_pairs(factor, 0.02, theta, 0), 1)
    assert (np.abs(drawn + drawn.T - expected) <= 4.5 * np.sqrt(expected)).all()
