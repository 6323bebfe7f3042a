"""Each source of doubt in the draws, against a figure that is worked out apart from them."""

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose

import nx_exposure as nxe
from nx_exposure.analysis import draws as module
from nx_exposure.analysis.laplace import Laplace


def laplace_of(model):
    return Laplace(model._record.network, model._record.fit)


def from_upper(matrix):
    return nx.from_numpy_array(np.triu(matrix, 1))


@pytest.fixture(scope="module")
def weak():
    """Unequal degrees and rare links, which cannot tell exposure from activity."""
    return nxe.fit(nx.barabasi_albert_graph(300, 4, seed=0), 1)


@pytest.mark.parametrize("likelihood", ["bernoulli", "poisson"])
@pytest.mark.parametrize("rate", [0.3, 2.0])
def test_an_activity_has_the_variance_that_its_fisher_information_gives(likelihood, rate):
    n = 120
    G = from_upper(np.random.default_rng(0).poisson(rate, (n, n)))
    model = nxe.fit(G, 1, exposure=False, likelihood=likelihood)
    each = rate if likelihood == "poisson" else rate**2 / np.expm1(rate)
    expected = 1 / (n * each + model._record.fit.activity_shape)
    found = np.mean([laplace_of(model).variance(row) for row in np.eye(n)[:12]])
    assert found == pytest.approx(expected, rel=0.15)


def test_bursts_tell_less_than_counts():
    rng = np.random.default_rng(0)
    counts = rng.poisson(3, (80, 80))
    plain, bursty = (
        laplace_of(nxe.fit(from_upper(weights), 1, exposure=False, likelihood="poisson"))
        for weights in (counts, counts * rng.geometric(0.2, counts.shape) / 5)
    )
    assert bursty.variance(np.ones(80)) > 2 * plain.variance(np.ones(80))


def test_an_exposure_is_a_binomial_share_where_every_meeting_shows():
    rng, n = np.random.default_rng(0), 200
    mu = rng.uniform(0.3, 1, n)
    G = from_upper(rng.poisson(12, (n, n)) * (rng.random((n, n)) < np.outer(mu, mu)))
    model = nxe.fit(G, 1, likelihood="poisson")
    m = np.outer(model.mu, model.mu)
    expected = model.mu / np.sqrt((m / (1 - m)).sum(axis=1))
    ratio = model.uncertainty()._draws.mu.std(axis=0) / expected
    assert np.median(ratio[model.mu < 0.8]) == pytest.approx(1, abs=0.2)


def test_draws_have_the_variance_of_the_approximation(weak):
    laplace, rng = laplace_of(weak), np.random.default_rng(0)
    drawn = np.array([laplace.draw(rng, *np.zeros((2, 300))).activity[::30] for _ in range(150)])
    expected = [laplace.variance(row) for row in np.eye(300)[::30]]
    assert np.mean(drawn.var(axis=0) / expected) == pytest.approx(1, abs=0.25)


def test_the_level_of_exposure_is_left_open_where_links_cannot_tell_it(weak):
    sure = weak.uncertainty(draws=64)
    level = sure._draws.mu.mean(axis=1)
    assert level.min() < 0.3 and level.max() > 0.8
    low, high = sure.hidden_links()
    assert 5 * low < weak._record.scores.expected_hidden_links()[0] < high / 2


def test_the_split_of_degree_between_exposure_and_activity_is_left_open(weak, monkeypatch):
    monkeypatch.setattr(module, "LEVEL_SPREAD", 0)
    slopes = np.polyfit(weak.mu, weak.uncertainty(draws=64)._draws.mu.T, 1)[0]
    assert slopes.min() < 0.5 and slopes.max() > 1.1


def test_the_draws_take_each_reading_of_exposure():
    model = nxe.fit(nx.karate_club_graph())
    scores = model._record.scores
    drawn = model.uncertainty(draws=16)._draws.values(scores, lambda it: (it.gate, it.eta))
    assert scores.gate < 1 and scores.eta > 0
    assert_allclose(
        np.unique(drawn, axis=0), [(scores.gate, 0), (scores.gate, 2 * scores.eta), (1, 0)]
    )


def test_conventions_do_not_widen_the_chance_of_a_link():
    model = nxe.fit(nx.gnp_random_graph(60, 0.5, seed=0), 1)
    ends = model.uncertainty(draws=64).link_probability([(i, i + 1) for i in range(59)])
    assert 0.3 < np.median(ends[:, 0]) < 0.5 < np.median(ends[:, 1]) < 0.7


def test_a_rate_is_less_sure_where_its_ends_have_few_links():
    G = nx.planted_partition_graph(2, 60, 0.4, 0.01, seed=0)
    sure = nxe.fit(G, 2, exposure=False).uncertainty(draws=64)
    within, across = (
        np.median(np.diff(np.log(sure.affinity([(i, i + step) for i in range(59)]))))
        for step in (1, 60)
    )
    assert across > 3 * within


def test_a_cell_of_the_meeting_table_is_as_sure_as_its_links():
    G = nx.planted_partition_graph(2, 100, 0.2, 0.005, seed=0)
    model = nxe.fit(G, 1, exposure_groups="block", exposure="known")
    low, high = (end.iloc[0, 1] for end in model.uncertainty().meeting_table())
    across = nx.cut_size(G, range(100))
    assert np.log(high / low) == pytest.approx(2 * 1.645 / np.sqrt(across), rel=0.35)


def test_an_effect_that_is_real_is_told_from_one_that_is_not():
    rng, n = np.random.default_rng(0), 300
    x, noise = rng.normal(size=(2, n))
    mu = 1 / (1 + np.exp(-0.5 - x))
    G = from_upper(rng.poisson(5, (n, n)) * (rng.random((n, n)) < np.outer(mu, mu)))
    for i in G:
        G.add_node(i, x=x[i], noise=noise[i])
    model = nxe.fit(G, 1, exposure_covariates=["x", "noise"])
    table = model.uncertainty(0.99, draws=100).covariate_effects()
    assert table.low["noise"] < 0 < table.high["noise"] < table.low["x"]


def test_a_surveys_count_has_the_error_of_the_ratio_that_estimates_it():
    """With R links among those asked and X to the others, X² / 4R are hidden."""
    whole, asked = nx.gnp_random_graph(300, 0.06, seed=0), range(100)
    G = nx.Graph(whole.edges(asked))
    within, across = G.subgraph(asked).size(), nx.cut_size(G, asked)
    hidden = across**2 / (4 * within)
    low, high = nxe.fit(G, sampled=asked).uncertainty(draws=16).hidden_links()
    error = np.sqrt(4 / across + 1 / within + 1 / hidden)
    assert low < hidden < high
    assert np.log(high / low) == pytest.approx(2 * 1.645 * error, rel=0.35)


def test_a_directed_surveys_count_is_held_by_an_interval_of_use():
    whole = nx.gnp_random_graph(150, 0.08, seed=0, directed=True)
    G = nx.DiGraph(whole.out_edges(range(60)))
    low, high = nxe.fit(G, sampled=range(60)).uncertainty(0.99, draws=16).hidden_links()
    hidden = whole.size() - G.size()
    assert hidden / 2 < low < hidden < high < 2 * hidden


def test_a_draw_at_any_level_of_exposure_expects_about_the_links_that_were_seen(weak):
    scores, (i, j) = weak._record.scores, np.triu_indices(300, 1)
    draws = weak.uncertainty(draws=40)._draws
    links = draws.values(scores, lambda it: it.link(i, j).sum(), summed=True) / 1184
    low, high = np.quantile(links, [0.1, 0.9])
    assert 0.5 < low < 1 < high < 1.35


def test_members_of_a_clique_cannot_have_met_few():
    assert nxe.fit(nx.ring_of_cliques(4, 12)).uncertainty(draws=64).mu.min() > 0.6
