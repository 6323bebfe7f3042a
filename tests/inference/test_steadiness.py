"""What a fit says of exposure does not hang on one edge, the seed, the unit or the size."""

from functools import cache

import networkx as nx
import numpy as np
import pytest
from drawn import fitted, network_of, same, symmetric
from numpy.testing import assert_allclose
from sklearn.metrics import adjusted_mutual_info_score as ami

import nx_exposure as nxe
from nx_exposure.inference.em.priors import LEVEL

GRAPHS = {
    "planted": nx.planted_partition_graph(6, 15, 0.5, 0.03, seed=0),
    "cliques": nx.ring_of_cliques(8, 6),
    "counts": nx.les_miserables_graph(),
}
every_graph = pytest.mark.parametrize("name", GRAPHS)


def hidden_links(G, **options):
    """The expected number of pairs that would link and never met."""
    total = nxe.fit(G, **options).hidden_link_probability(list(nx.non_edges(G))).sum()
    return total / 2 if G.is_directed() else total


@cache
def as_before(name, share):
    return pytest.approx(hidden_links(GRAPHS[name]), rel=share)


@every_graph
@pytest.mark.parametrize("factor", [1e-9, 0.5, 1.000001, 2, 100, 1e9])
def test_the_weight_of_one_edge_hardly_moves_the_hidden_links(name, factor):
    G = GRAPHS[name].copy()
    *_, attributes = list(G.edges(data=True))[3]
    attributes["weight"] = factor * attributes.get("weight", 1)
    assert hidden_links(G) == as_before(name, 0.15)


@every_graph
def test_nor_does_one_more_edge_or_the_seed(name):
    for seed, pair in enumerate(sorted(map(sorted, nx.non_edges(GRAPHS[name])))[::700]):
        G = GRAPHS[name].copy()
        G.add_edge(*pair)
        assert hidden_links(G, seed=seed) == as_before(name, 0.15)


@every_graph
def test_both_arcs_of_every_edge_read_as_the_undirected_graph(name):
    G, doubled = GRAPHS[name], GRAPHS[name].to_directed()
    model = nxe.fit(doubled)
    assert model._record.fit.reciprocity > 0.95
    assert ami(nxe.fit(G).labels, model.labels) > 0.9
    assert hidden_links(doubled) == as_before(name, 0.3)


@pytest.mark.parametrize("rho", [0.05, 0.4, 0.8])
def test_planted_reciprocity_is_recovered_and_is_not_read_as_low_exposure(rho):
    rng, rate = np.random.default_rng(0), np.where(same(np.arange(200) // 50), 0.2, 0.01)
    arcs = rng.poisson((1 - rho) * rate) + symmetric(rng.poisson(2 * rho * rate))
    met = symmetric(rng.random((200, 200)) < LEVEL**2)
    fit = fitted(network_of((arcs > 0) & met, directed=True)).fit
    assert fit.reciprocity == pytest.approx(rho, abs=0.05)
    assert fit.mu.mean() == pytest.approx(LEVEL, abs=0.05)


@pytest.mark.parametrize("unit", [1e-300, 0.001, 0.37, 1000, 1e100, 1e305])
def test_the_unit_of_the_weights_changes_only_the_scale(unit):
    G = nx.les_miserables_graph()
    before = nxe.fit(G)
    for *_, attributes in G.edges(data=True):
        attributes["weight"] *= unit
    after = nxe.fit(G)
    assert before.likelihood == "negative-binomial"
    assert_allclose(after.shares, before.shares, atol=1e-6)
    assert_allclose(after.mu, before.mu, atol=1e-6)
    assert after.weight_scale == pytest.approx(before.weight_scale * unit)


@pytest.mark.parametrize("unit", [1e-6, 1e100])
def test_weights_that_cannot_be_counts_are_refused_as_poisson(karate, unit):
    nx.set_edge_attributes(karate, unit, "weight")
    with pytest.raises(ValueError, match="reads weights as counts"):
        nxe.fit(karate, 2, likelihood="poisson")


def test_as_the_weights_become_equal_the_fit_becomes_that_of_no_weights():
    rng, G = np.random.default_rng(0), GRAPHS["planted"].copy()
    noise, plain, gaps = rng.exponential(size=len(G.edges)), nxe.fit(G), []
    for spread in (0.3, 0.03, 0.003):
        nx.set_edge_attributes(G, dict(zip(G.edges, 1 + spread * noise, strict=True)), "weight")
        gaps.append(np.abs(nxe.fit(G).mu - plain.mu).max())
    assert plain.likelihood == "bernoulli"
    assert gaps[2] < min(gaps[0] / 5, 0.015)


@pytest.mark.parametrize("directed", [False, True])
def test_weights_that_vary_little_do_not_hold_down_the_links_of_cliques(directed):
    rng, pairs = np.random.default_rng(0), ~np.eye(100, dtype=bool)
    links = same(np.arange(100) // 25) | symmetric(rng.random((100, 100)) < 0.02)
    weights = rng.integers(3, 7, links.shape)
    found = fitted(network_of(links * (weights if directed else symmetric(weights)), directed))
    left, right = found.fit.factors()
    chance = np.outer(found.fit.mu, found.fit.mu) * -np.expm1(-(left @ right.T).toarray())
    assert found.fit.likelihood == "negative-binomial"
    assert chance[pairs].sum() == pytest.approx(links[pairs].sum(), rel=0.15)


def test_more_blocks_of_one_kind_leave_the_level_of_exposure():
    levels = []
    for count in (4, 12, 36):
        rng, n = np.random.default_rng(count), count * 50
        mu = rng.beta(2, 2, n)
        chance = np.where(same(np.arange(n) // 50), 0.97 * np.outer(mu, mu), 1 / n)
        levels.append(fitted(network_of(symmetric(rng.random((n, n)) < chance))).fit.mu.mean())
    assert np.ptp(levels) < 0.08


@every_graph
def test_masking_by_exposures_lowers_the_mean_by_no_more_than_theirs(name):
    G, rng = GRAPHS[name].copy(), np.random.default_rng(0)
    mu, before = dict(zip(G, rng.beta(2, 1, len(G)), strict=True)), nxe.fit(G).mu.mean()
    G.remove_edges_from([(a, b) for a, b in G.edges if rng.random() > mu[a] * mu[b]])
    assert 0.55 < nxe.fit(G).mu.mean() / before < 1.05


@pytest.mark.parametrize("beta", [1, 2, 5])
def test_where_counts_show_a_gate_its_level_is_found(beta):
    G, truth = nxe.synthetic_graph(200, 3, beta=beta, affinity=8, concentration=0.1, seed=5)
    assert nxe.fit(G, 3).mu.mean() == pytest.approx(truth.mu.mean(), abs=0.1)
    assert hidden_links(G, k=3) == pytest.approx(len(truth.hidden), rel=0.1 * beta + 0.1)


def test_without_the_counts_the_order_of_the_exposures_is_found_but_not_their_level():
    G, truth = nxe.synthetic_graph(200, 3, beta=2, affinity=8, concentration=0.1, seed=5)
    mu = nxe.fit(G, 3, weight=None).mu
    assert np.corrcoef(mu, truth.mu)[0, 1] > 0.8
    assert truth.mu.mean() - 0.05 < mu.mean() < LEVEL + 0.05


def test_bursts_do_not_absorb_a_gate_that_is_seldom_open():
    G, truth = nxe.synthetic_graph(400, 5, beta=5, affinity=8, seed=0)
    assert nxe.fit(G, 5).mu.mean() == pytest.approx(truth.mu.mean(), abs=0.15)


def test_where_the_links_are_sparse_the_level_stays_at_the_priors():
    levels = [nxe.fit(nx.fast_gnp_random_graph(n, 6 / n, seed=0)).mu.mean() for n in (300, 3000)]
    assert levels == pytest.approx([LEVEL, LEVEL], abs=0.05)


def test_seeds_share_most_suggestions():
    G = nx.relaxed_caveman_graph(25, 12, 0.3, seed=0)
    tops = [
        {frozenset(row[:2]) for row in nxe.suggest_links(G, 40, seed=seed)} for seed in range(3)
    ]
    assert len(set.intersection(*tops)) >= 20


@every_graph
@pytest.mark.parametrize("by", ["hidden", "link", "affinity"])
def test_a_node_with_no_link_does_not_lead_the_suggestions(name, by):
    G = GRAPHS[name].copy()
    G.add_nodes_from("abc")
    assert all(G.degree[a] and G.degree[b] for a, b, _ in nxe.suggest_links(G, 10, by=by))
