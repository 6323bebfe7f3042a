"""The stack and its kernels, beside dense arrays from which each link is really taken out."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from drawn import generators, network_of
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime
from scipy.sparse import csr_array

import nx_exposure as nxe
from nx_exposure.core.factors import kernel_form
from nx_exposure.kernels.walks import expected_links, most_similar, rates_without_link
from nx_exposure.scores import learning, walks
from nx_exposure.scores.evidence import gate_and_eta
from nx_exposure.scores.regression import Prior, minimise
from nx_exposure.scores.stack import stacked_scores
from nx_exposure.scores.terms import Terms


def draw_weights(rng, n, density=0.3):
    upper = np.triu((1 + rng.random((n, n))) * (rng.random((n, n)) < density), 1)
    return upper + upper.T


def over(a, b):
    return np.divide(a, b, out=np.zeros(np.broadcast(a, b).shape), where=b > 1e-12)


def dense_similar(a, allocation, kept):
    similar = a * allocation @ a * (1 - np.eye(len(a)))
    ordered = np.sort(np.pad(similar, ((0, 0), (0, kept + 1))), axis=1)
    return np.maximum(similar - ordered[:, [-kept - 1]], 0)


def dense_walks(a):
    """Resource allocation, and the walk by way of similar nodes."""
    strength = a.sum(axis=1)
    allocation = np.maximum(over(1, strength) - 1 / walks.HUB_STRENGTH, 0)
    similar = dense_similar(a, allocation, walks.SIMILAR)
    spread = over(similar, similar.sum(axis=1, keepdims=True)) * strength[:, None]
    one_way = spread @ over(a, strength[:, None])
    return over(a, strength) @ a, one_way + one_way.T


def without(a, i, j):
    a = a.copy()
    a[i, j] = a[j, i] = 0
    return a


@given(generators, st.integers(1, 30), st.integers(1, 8), st.sampled_from([0.1, 0.6]))
def test_the_most_similar_nodes_are_those_of_the_dense_product(rng, n, kept, density):
    a, allocation = draw_weights(rng, n, density), rng.random(n) * (rng.random(n) < 0.8)
    first = rng.integers(n)
    length, column, value = most_similar(kernel_form(csr_array(a)), allocation, kept, first, n)
    found = csr_array((value, column, np.append(0, length.cumsum())), shape=(n - first, n))
    assert found.has_canonical_format
    assert_allclose(found.toarray(), dense_similar(a, allocation, kept)[first:], atol=1e-9)


@given(generators, st.integers(3, 14))
def test_a_links_walks_are_those_of_the_graph_without_it(rng, n):
    a = draw_weights(rng, n)
    network = network_of(a)
    links = walks.Adjacency(network, network.weight)
    terms = walks.common_neighbours(links), walks.similar_nodes(links)
    for term, expected in zip(terms, dense_walks(a), strict=True):
        assert_allclose((term.factors.left @ term.factors.right.T).toarray(), expected, atol=1e-12)
    i, j = np.nonzero(a)
    expected = [dense_walks(without(a, *pair))[1][pair] for pair in zip(i, j, strict=True)]
    assert_allclose(terms[1].without_link(i.copy(), j.copy()), expected, atol=1e-9)


@given(generators, st.integers(1, 12), st.integers(1, 5))
def test_without_a_link_each_row_loses_its_share_of_it(rng, n, k):
    left, right = dense = rng.random((2, n, k)) * (rng.random((2, n, k)) < 0.6)
    sparse, (i, j) = [kernel_form(csr_array(x)) for x in dense], rng.integers(n, size=(2, 30))
    weight, parts = 1 + rng.random(30), left[i] * right[j]
    shares = weight[:, None] * over(parts, parts.sum(axis=1, keepdims=True))
    on_left, on_right = (np.eye(n)[end].T @ shares for end in (i, j))
    found = expected_links(*sparse, i, j, weight)
    assert_allclose(np.concatenate(found), np.append(on_left[left > 0], on_right[right > 0]))
    expected = parts * (1 - shares / (on_left[i] + 0.3)) * (1 - shares / (on_right[j] + 0.3))
    padded = [x + 0.3 for x in found]
    assert_allclose(rates_without_link(*sparse, *padded, i, j, weight), expected.sum(axis=1))


def test_the_stacked_chance_of_every_pair_is_its_formula():
    a = draw_weights(np.random.default_rng(0), 25).round() * (
        1 + np.eye(25, k=3) + np.eye(25, k=-3)
    )
    record = nxe.fit(a, likelihood="poisson")._record
    terms, mu = Terms(record.network, record.fit), record.mu
    powers = np.array([[0.3, -0.2, 0], [-0.4, -0.7, 0], [0.5, -1.2, 0]])
    stack = record.scorer.stack()._replace(powers=powers, steepness=1.4, shape=2.0, gate=0.6)
    i, j = np.triu_indices(25, 1)
    of_fit, weights, expected = terms.describe(i, j).rates[0], np.log2(1 + a), []
    degrees = (a > 0).sum(axis=1)
    fewest = np.quantile(np.repeat(degrees, degrees), 0.1, method="inverted_cdf") - 1
    for x, y, fitted in zip(i, j, of_fit, strict=True):
        rest = without(weights, x, y)
        links, strength = (np.prod(it[[x, y]].sum(axis=1) + 0.5) for it in (rest > 0, rest))
        rates = np.array([fitted, *(walk[x, y] for walk in dense_walks(rest))])
        full = np.prod(np.maximum((rest > 0)[[x, y]].sum(axis=1), fewest) + 0.5)
        scales = full ** powers[:, 0] * (strength / links) ** powers[:, 1]
        met = (mu[x] * mu[y]) ** 0.6
        stacked = np.exp(stack.log_weights) * scales @ rates / met
        expected.append(met * (1 - (1 + stacked**1.4 / 2) ** -2))
    assert_allclose(stacked_scores(terms, stack).link(i, j), expected, rtol=1e-9)


def test_a_quiet_node_among_equally_busy_ones_does_not_lead_the_suggestions():
    """Where degrees hardly vary, a node with a link fewer than the rest is likely to lack one."""
    G = nx.disjoint_union_all([nx.random_regular_graph(8, 12, seed) for seed in range(8)])
    G.add_edges_from((96, node) for node in (0, 1, 12, 13))
    assert all(96 not in row[:2] for row in nxe.suggest_links(G, 10, by="link"))


@pytest.fixture(scope="module", params=["plain", "offices", "survey"])
def learner(request):
    G = nx.planted_partition_graph(3, 20, 0.5, 0.05, seed=0)
    nx.set_node_attributes(G, {node: node % 2 for node in G}, "office")
    G.remove_edges_from([(a, b) for a, b in G.edges if a % 2 != b % 2 and (a + b) % 3])
    told = {"offices": {"exposure_groups": "office"}, "survey": {"sampled": range(0, 60, 2)}}
    record = nxe.fit(G, **told.get(request.param, {}))._record
    terms = Terms(record.network, record.fit)
    sample = learning.draw_sample(terms)
    model = learning._Model(terms, sample, 0.5)
    point = model.prior.mean + np.random.default_rng(0).normal(0, 0.2, len(model.prior.mean))
    return terms, sample, model, point


def test_the_slopes_of_the_chances_are_their_derivatives(learner):
    *_, model, point = learner
    numeric = approx_fprime(point, lambda at: model.chances(at)[0], 1e-7)
    assert_allclose(model.chances(point)[1], numeric.T, atol=1e-5)


def test_the_chances_that_are_learned_are_those_that_are_given(learner):
    terms, sample, model, point = learner
    seen = sample.i % 2 * (sample.j % 2) == 0
    given = stacked_scores(terms, model.stack(point, 0.0)).link(sample.i, sample.j)
    assert_allclose(given[seen], model.chances(point)[0][seen], rtol=1e-6)


def test_the_sample_stands_for_the_pairs_that_were_seen_to_have_no_link(learner):
    terms, sample, *_ = learner
    network = terms.network
    pairs = 60 * 59 / 2 - (30 * 29 / 2 if network.has_design else 0)
    seen = terms.src % 2 * (terms.dst % 2) == 0 if network.has_design else terms.src >= 0
    assert sample.stands_for @ (1 - sample.linked) == pytest.approx(pairs - seen.sum(), rel=0.1)


def test_fisher_scoring_finds_the_numbers_that_made_the_data():
    rng = np.random.default_rng(0)
    design = np.vstack([np.ones(20_000), rng.normal(size=20_000)])

    def logistic(point):
        chance = 1 / (1 + np.exp(-point @ design))
        return chance, design * chance * (1 - chance)

    linked = 1.0 * (rng.random(20_000) < logistic(np.array([-3.0, 2.0]))[0])
    found = minimise(logistic, linked, np.ones(20_000), Prior(np.zeros(2), np.ones(2)))
    assert_allclose(found, [-3, 2], atol=0.12)


def test_convention_gives_way_smoothly_to_evidence():
    gate, eta = np.transpose([gate_and_eta(gain) for gain in np.linspace(-1, 50, 5000)])
    assert (gate[0], eta[0]) == pytest.approx((0, 0.2))
    assert gate[-1] > 0.99 and eta[-1] < 0.01
    assert np.diff(gate).min() >= 0 and np.diff(gate).max() < 0.011


@pytest.mark.parametrize("gain", [0.5, 0.6, 1.2, 2.0])
def test_a_missing_link_is_put_down_to_exposure_no_more_surely_than_the_evidence_allows(gain):
    G = nx.ring_of_cliques(4, 12)
    G.remove_edge(3, 4)
    record = nxe.fit(G)._record
    gate, eta = gate_and_eta(gain)
    terms = Terms(record.network, record.fit)
    certain = learning.learn_stack(terms, gate, eta)._replace(steepness=3.0, shape=100.0)
    certain = certain._replace(log_weights=certain.log_weights + 3)
    hidden = stacked_scores(terms, certain).hidden(np.array([3]), np.array([4]))[0]
    assert hidden == pytest.approx(gate + (1 - gate) * eta, abs=0.1)


def test_counts_that_show_a_gate_leave_little_to_convention():
    G, _ = nxe.synthetic_graph(150, 3, beta=2, affinity=8, concentration=0.1, seed=0)
    shown, plain = (nxe.fit(it)._record.scores for it in (G, nx.karate_club_graph()))
    assert shown.gate > 0.85 and plain.gate < 0.3
    assert replace(shown, eta=0.0).expected_hidden_links()[0] == pytest.approx(
        shown.expected_hidden_links()[0], rel=0.1
    )
