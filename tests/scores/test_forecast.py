"""The forecast of new links, beside logs whose continuation is known."""

from functools import cache

import networkx as nx
import numpy as np
import pytest
from drawn import same
from numpy.testing import assert_allclose

import nx_exposure as nxe
from nx_exposure.evaluation.metrics import auc
from nx_exposure.scores.forecast import completeness, expected_new_links

N = 120
PAIRS = np.column_stack(np.triu_indices(N, 1))
times_or_counts = pytest.mark.parametrize("timed", [False, True], ids=["counts", "times"])


@cache
def observed(timed, level=0.5):
    """A log of pairs whose rates vary by Gamma; its fit; and the rates of all the pairs."""
    rng = np.random.default_rng(0)
    activity, (i, j) = rng.gamma(4, 1 / 4, N), PAIRS.T
    mean = level * np.where(same(np.arange(N) // 30), 1, 0.05)[i, j] * activity[i] * activity[j]
    rate = rng.gamma(mean / 1.5, 1.5)
    G = nx.empty_graph(N, nx.MultiGraph)
    for a, b in np.repeat(PAIRS, rng.poisson(rate), axis=0).tolist():
        G.add_edge(a, b, time=rng.random())
    return G, nxe.fit(G, exposure_times="time" if timed else None), rate


def unseen(G):
    return np.array([not G.has_edge(*pair) for pair in PAIRS.tolist()])


@times_or_counts
@pytest.mark.parametrize("level", [0.5, 2])
@pytest.mark.parametrize("effort", [0.2, 1, 3])
def test_the_forecast_adds_up_to_the_links_that_are_to_come(timed, level, effort):
    G, model, rate = observed(timed, level)
    coming = -np.expm1(-effort * rate[unseen(G)]).sum()
    assert 1 / 1.35 < model.new_link_probability(PAIRS, effort).sum() / coming < 1.35


@times_or_counts
def test_it_names_the_pairs(timed):
    G, model, rate = observed(timed)
    comes = np.random.default_rng(1).poisson(rate[unseen(G)]) > 0
    assert auc(model.new_link_probability(PAIRS[unseen(G)]), comes) > 0.75


@times_or_counts
def test_it_is_0_on_an_edge_and_rises_ever_more_slowly_with_effort(timed):
    G, model, _ = observed(timed)
    chances = np.array([model.new_link_probability(PAIRS, effort) for effort in (1, 2, 3, 1e9)])
    assert not chances[:, ~unseen(G)].any()
    assert (np.diff(chances, axis=0, prepend=0)[:, unseen(G)] > 0).all()
    assert (np.diff(chances[:3], 2, axis=0) <= 0).all()
    assert chances.max() <= 1


@times_or_counts
def test_completeness_is_the_share_of_the_rates_on_links_that_were_seen(timed):
    G, model, rate = observed(timed)
    scores, forecast = model._record.scores, model._record.forecast.get()
    assert completeness(scores, forecast) == pytest.approx(
        1 - rate[unseen(G)].sum() / rate.sum(), abs=0.08
    )
    total = model.new_link_probability(PAIRS, 2).sum()
    assert expected_new_links(scores, forecast, 2) == pytest.approx(total)


@times_or_counts
def test_suggestions_by_new_are_the_likeliest_pairs(timed):
    G, model, _ = observed(timed)
    suggested = nxe.suggest_links(G, 30, by="new", model=model)
    best = np.sort(model.new_link_probability(PAIRS))[::-1][:30]
    assert_allclose([score for *_, score in suggested], best)
    assert_allclose(model.new_link_probability([row[:2] for row in suggested]), best)


@pytest.mark.parametrize("weight", [1, 0.37], ids=["no weights", "no counts"])
def test_with_neither_times_nor_counts_the_error_says_so(karate, weight):
    nx.set_edge_attributes(karate, weight, "weight")
    with pytest.raises(ValueError, match=r"times.*counts|counts.*times"):
        nxe.fit(karate).new_link_probability([(0, 9)])


@pytest.mark.parametrize("share", [0.25, 0.5, 0.9])
def test_records_without_a_date_still_show_that_their_link_is_no_rarity(share):
    G, model, _ = observed(True, 2)
    G, rng = G.copy(), np.random.default_rng(0)
    for *_, record in G.edges(data=True):
        record["time"] = None if rng.random() < share else record["time"]
    found = nxe.fit(G, exposure_times="time").new_link_probability(PAIRS).sum()
    assert found == pytest.approx(model.new_link_probability(PAIRS).sum(), rel=0.3)


@pytest.mark.parametrize("option", ["exposure_times", "layer"])
def test_one_date_or_unweighted_layers_support_no_forecast(karate, option):
    G = nx.MultiGraph()
    for layer in "ab":
        G.add_edges_from(karate.edges, exposure_times="2024-03-01", layer=layer)
    with pytest.raises(ValueError, match="neither several times nor counts"):
        nxe.fit(G, **{option: option}).new_link_probability([(0, 9)])


@pytest.mark.parametrize("newcomers_link_next", [False, True])
def test_the_log_itself_says_whether_recent_activity_foretells_links(newcomers_link_next):
    """Activity drifts slowly, or it swaps between two halves of the nodes at every step."""
    rng, G = np.random.default_rng(0), nx.empty_graph(150, nx.MultiGraph)
    for step in range(40):
        drift = np.exp(-(((np.arange(150) / 150 - step / 40) / 0.25) ** 2))
        activity = drift + 0.02 if newcomers_link_next else np.ones(150)
        ends = rng.choice(150, (60, 2), p=activity / activity.sum())
        G.add_edges_from(ends.tolist(), time=step)
    recency = nxe.fit(G, exposure_times="time")._record.forecast.get().stack.powers[:, -1].mean()
    assert recency > 0.3 if newcomers_link_next else abs(recency) < 0.15
