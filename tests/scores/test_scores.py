"""The four numbers of a pair follow docs/scores.md, and no held-out value reaches them."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from drawn import generators, network_of, symmetric
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pair_cases import dense_scores, draw_scores
from scipy.sparse import csr_array

import nx_exposure as nxe
from nx_exposure.core.exposure import Exposure, ExposureFactor
from nx_exposure.core.factors import Factors
from nx_exposure.evaluation.metrics import auc
from nx_exposure.scores.pairs import LinkFunction, PairScores
from nx_exposure.scores.stack import own_scores

either_direction = pytest.mark.parametrize("directed", [False, True])
METHODS = ["affinity", "link_probability", "exposure_probability", "hidden_link_probability"]


def uniform(n, rate, mu, weights=None, held=None, rho=None, eta=0.0):
    """Every pair has the same rate and the same exposure."""
    network = network_of(np.zeros((n, n)) if weights is None else weights, bool(rho), held)
    factors = Factors(csr_array(np.ones((n, 1))), csr_array(np.full((n, 1), rate)))
    exposure = Exposure(np.full(n, mu), ExposureFactor.constant(n))
    return PairScores(network, factors, exposure, rho, eta)


def four(scores, i, j):
    pair = np.array([i]), np.array([j])
    return [getattr(scores, name)(*pair)[0] for name in ("affinity", "link", "exposure", "hidden")]


def test_an_edge_a_gap_and_a_held_out_pair_give_the_numbers_worked_out_by_hand():
    weights, held = np.zeros((2, 4, 4))
    weights[0, 1] = held[2, 3] = 1
    scores = uniform(4, np.log(2), 0.5**0.5, weights, symmetric(held) > 0)  # p = m = 1/2
    assert four(scores, 1, 0) == pytest.approx([np.log(2), 1 / 4, 1, 0])
    assert four(scores, 0, 2) == pytest.approx([np.log(2), 1 / 4, 1 / 3, 1 / 3])
    assert four(scores, 3, 2) == pytest.approx([np.log(2), 1 / 4, 1 / 2, 1 / 4])
    assert four(scores, 2, 2)[1:] == [0, 1, 0]


@either_direction
@pytest.mark.parametrize(
    "more",
    [{}, {"eta": 0.2}, {"eta": 0.2, "stacked": True}, {"stacked": True, "design": True}],
    ids="+".join,
)
@given(generators, st.integers(2, 25), st.booleans(), st.integers(1, 4), st.sampled_from([0, 0.2]))
def test_scores_follow_the_formulas(directed, more, rng, n, two_mode, kinds, listed):
    scores = draw_scores(rng, n, directed, two_mode=two_mode, kinds=kinds, listed=listed, **more)
    expected, (i, j) = dense_scores(scores), np.nonzero(~np.eye(n, dtype=bool))
    for name in ("affinity", "link", "exposure", "hidden"):
        found, wanted = getattr(scores, name)(i, j), getattr(expected, name)[i, j]
        assert_allclose(found, wanted, rtol=1e-6, atol=1e-12, err_msg=name)


def test_the_link_function_is_the_chance_of_a_link_under_a_gamma_factor():
    factor = np.random.default_rng(0).gamma(1.5, 1 / 1.5, 400_000)
    rate = LinkFunction(2.0, 1.5).rate(np.array([3.0]))[0]
    assert np.exp(-rate) == pytest.approx(np.exp(-9 * factor).mean(), rel=0.02)


def test_moving_structure_into_exposure_changes_no_link_probability():
    plain, moved = (four(uniform(2, 0.1, 0.8, eta=eta), 0, 1) for eta in (0, 0.3))
    assert moved[1] == plain[1]
    assert moved[0] > plain[0]
    assert moved[2] < plain[2]


@pytest.mark.parametrize("rho", [None, 0.5])
@pytest.mark.parametrize("eta", [0, 0.2])
@pytest.mark.parametrize("mu", [0, 1e-9, 0.5, 1])
@pytest.mark.parametrize("rate", [0, 1e-300, 1e-12, 40, 800, 1e12])
def test_extreme_parameters_give_chances_between_0_and_1(rate, mu, eta, rho):
    scores = uniform(3, rate, mu, np.eye(3, k=2), rho=rho, eta=eta)
    with np.errstate(divide="raise", invalid="raise", over="raise"):
        found = np.array([four(scores, 0, 1), four(scores, 2, 0)])
    assert np.isfinite(found).all()
    assert ((found >= 0) & (found <= [np.inf, 1, 1, 1])).all()


def test_an_arc_far_likelier_than_its_reply_still_has_a_chance_of_at_most_1():
    rates = Factors(csr_array(np.eye(2)), csr_array([[0, 0.01], [4.0, 0]]))
    scores = replace(uniform(2, 1, 0.05, rho=0.9, eta=0.5), factors=rates)
    affinity, _, _, hidden = four(scores, 0, 1)
    assert hidden <= 1
    assert affinity < 40


@either_direction
@pytest.mark.parametrize(("n", "exact"), [(40, True), (600, False)])
def test_the_expected_hidden_links_are_the_sum_over_pairs(directed, n, exact):
    scores = draw_scores(np.random.default_rng(0), n, directed, two_mode=True, kinds=3, eta=0.1)
    expected = dense_scores(scores).hidden.sum() / (1 if directed else 2)
    assert scores.expected_hidden_links() == (
        pytest.approx(expected, rel=1e-9 if exact else 0.02),
        exact,
    )


def test_the_papers_scores_come_from_the_models_arrays(karate):
    model = nxe.fit(karate, 3, method="paper", n_init=1)
    assert model.affinity([(4, 9)]) == pytest.approx(model.u[4] @ model.w @ model.v[9])


def test_passing_the_chosen_k_or_the_only_layer_changes_no_score():
    G = nx.planted_partition_graph(4, 20, 0.5, 0.03, seed=0)
    nx.set_edge_attributes(G, "only", "kind")
    pairs, model = list(nx.non_edges(G)), nxe.fit(G)
    for other in nxe.fit(G, model.k), nxe.fit(G, layer="kind"):
        for name in METHODS:
            assert_allclose(getattr(other, name)(pairs), getattr(model, name)(pairs), rtol=0.05)


def test_the_attribute_of_an_edge_is_its_affinity(karate):
    model = nxe.fit(karate)
    nxe.communities(karate, model=model)
    written = [value for *_, value in karate.edges(data="nxe_affinity")]
    assert_allclose(written, model.affinity(karate.edges))


@either_direction
@pytest.mark.parametrize("k", [None, 3])
def test_flipping_a_held_out_pair_changes_no_score_through_walks_or_presence(directed, k):
    rng, pairs = np.random.default_rng(0), np.argwhere(~np.eye(60, dtype=bool))
    G = nx.planted_partition_graph(3, 20, 0.4, 0.03, seed=0, directed=directed)
    nx.set_edge_attributes(G, {(a, b): a // 10 + rng.random() for a, b in G.edges}, "time")
    held, flipped = [next(iter(G.edges)), min(nx.non_edges(G))], G.copy()
    flipped.remove_edge(*held[0])
    flipped.add_edge(*held[1], time=99.0, weight=7)
    one, other = (nxe.fit(H, k, held_out=held, exposure_times="time") for H in (G, flipped))
    assert one._record.fit.factor.varies
    for name in [*METHODS, "new_link_probability"]:
        assert_array_equal(getattr(one, name)(pairs), getattr(other, name)(pairs), err_msg=name)


def test_no_score_depends_on_which_was_asked_first():
    G, pairs = nx.les_miserables_graph(), [("Valjean", "Napoleon"), ("Marius", "Fantine")]
    one, other = nxe.fit(G), nxe.fit(G.copy())
    forward = [getattr(one, name)(pairs) for name in METHODS]
    assert_array_equal(forward, [getattr(other, name)(pairs) for name in METHODS[::-1]][::-1])


@pytest.mark.parametrize(
    "G",
    [
        nx.planted_partition_graph(6, 20, 0.5, 0.03, seed=0),
        nx.planted_partition_graph(4, 40, 0.15, 0.01, seed=0, directed=True),
        nx.watts_strogatz_graph(150, 8, 0.1, seed=0),
        nx.ring_of_cliques(12, 10),
        nx.davis_southern_women_graph(),
    ],
    ids=["planted", "directed", "small world", "cliques", "two-mode"],
)
def test_link_probabilities_add_up_to_about_the_edges(G):
    total = nxe.fit(G).link_probability([(a, b) for a in G for b in G if a != b]).sum()
    assert total / (1 if G.is_directed() else 2) == pytest.approx(len(G.edges), rel=0.1)


@pytest.mark.parametrize("directed", [False, True])
def test_no_link_of_a_random_graph_vouches_for_itself(directed):
    G = nx.gnp_random_graph(300, 0.03, seed=0, directed=directed)
    pairs = list(G.edges) + list(nx.non_edges(G))[::20]
    chance = nxe.fit(G).link_probability(pairs)
    assert auc(chance, np.arange(len(pairs)) < G.size()) == pytest.approx(0.5, abs=0.05)


def test_a_link_scores_about_what_it_would_if_held_out():
    G = nx.random_geometric_graph(250, 0.13, seed=0)
    some = list(G.edges)[::40]
    seen, held = (nxe.fit(G, held_out=out).link_probability(some) for out in (None, some))
    assert seen.mean() == pytest.approx(held.mean(), abs=0.08)
    assert np.corrcoef(seen, held)[0, 1] > 0.85


def test_walks_predict_the_links_that_communities_cannot():
    G = nx.random_geometric_graph(250, 0.13, seed=0)
    held = list(G.edges)[::10]
    record = nxe.fit(G, held_out=held)._record
    i, j = record.index.pairs(held + list(nx.non_edges(G)), "pairs")
    found = [
        (np.argsort(-scores.link(i, j))[: len(held)] < len(held)).mean()
        for scores in (record.scores, own_scores(record.network, record.fit))
    ]
    assert found[0] > found[1] + 0.05


def test_the_best_matched_pair_with_no_link_may_well_have_met():
    G = nx.ring_of_cliques(4, 12)
    G.remove_edge(3, 4)
    model = nxe.fit(G)
    assert nxe.suggest_links(G, 1, model=model)[0][:2] == (3, 4)
    assert model.exposure_probability([(3, 4)])[0] > 0.3


@pytest.fixture(scope="module")
def layers():
    """Most links of layer b repeat one of layer a."""
    G, rng = nx.empty_graph(60, nx.MultiGraph), np.random.default_rng(0)
    first = list(nx.planted_partition_graph(2, 30, 0.3, 0.03, seed=0).edges)
    G.add_edges_from(first, kind="a")
    G.add_edges_from([pair for pair in first if rng.random() < 0.6], kind="b")
    G.add_edges_from(nx.gnm_random_graph(60, 20, seed=1).edges, kind="b")
    return G, nxe.fit(G, layer="kind")


def test_a_link_in_one_layer_is_evidence_for_the_others(layers):
    G, model = layers
    in_a = [(a, b) for a, b, kind in G.edges(data="kind") if kind == "a"]
    assert model.link_probability(in_a, layer="b").mean() == pytest.approx(0.6, abs=0.1)
    assert model.link_probability(nx.non_edges(G), layer="b").mean() < 0.03


def test_all_layers_share_one_meeting(layers):
    G, model = layers
    pairs = np.argwhere(np.triu(np.ones((60, 60)), 1))
    met = [model.exposure_probability(pairs, layer=layer) for layer in (None, "a", "b")]
    assert_allclose(met[1:], [met[0]] * 2)
    assert not model.hidden_link_probability(G.edges(), layer="b").any()
