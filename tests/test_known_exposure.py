"""What the user knows is fact: surveys, who met, the whole network, and explanations."""

import itertools
import pickle

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csr_array

import nx_exposure as nxe
from nx_exposure.evaluation.metrics import auc
from nx_exposure.scores import whole

N = 240


def truth(kind):
    """Six groups of nodes whose activities differ, as a matrix of weights."""
    rng, group = np.random.default_rng(0), np.arange(N) // 40
    activity = rng.gamma(6, 1 / 6, N)
    rate = np.where(group[:, None] == group, 0.45, 0.015) * np.outer(activity, activity)
    full = rng.poisson(rate * (1 - np.eye(N)))
    if kind == "two-mode":
        full *= np.arange(N)[:, None] % 2 != np.arange(N) % 2
    full = full if kind in ("weighted", "layers") else np.sign(full)
    return full if kind == "directed" else np.triu(full) + np.triu(full).T


def graph_of(seen, kind):
    G = nx.from_numpy_array(seen, create_using=nx.DiGraph if kind == "directed" else nx.Graph)
    for node in G:
        G.nodes[node].update(asked=node % 5 < 2, office=node % 3, floor=node % 2)
        G.nodes[node].update({"bipartite": node % 2} if kind == "two-mode" else {})
    nx.set_edge_attributes(G, {(a, b): "xy"[(a + b) % 2] for a, b in G.edges}, "kind")
    return G


def study(design, kind="plain", **more):
    """The truth, the pairs that were seen, the graph of those, and its fit."""
    asked, rng = np.arange(N) % 5 < 2, np.random.default_rng(1)
    met = np.triu(rng.random((N, N)) < 0.5, 1)
    seen, told = {
        "survey": (asked[:, None] | (asked & (kind != "directed")), {"sampled": "asked"}),
        "met": (met | met.T, {"met": nx.from_numpy_array(met)}),
    }[design]
    full = truth(kind)
    G = graph_of(full * seen, kind)
    return full > 0, seen, G, nxe.fit(G, layer="kind" if kind == "layers" else None, **told, **more)


ARCS = np.argwhere(~np.eye(N, dtype=bool))


def matrix(score):
    found = np.zeros((N, N))
    found[tuple(ARCS.T)] = score(ARCS)
    return found


@pytest.mark.parametrize("kind", ["plain", "directed", "weighted", "two-mode", "layers"])
@pytest.mark.parametrize("design", ["survey", "met"])
def test_hidden_links_are_counted_and_found_where_nothing_was_seen(design, kind):
    full, seen, _, model = study(design, kind)
    hidden, open_ = matrix(model.hidden_link_probability), ~seen & ~np.eye(N, dtype=bool)
    assert (model.mu == 1).all()
    assert not hidden[seen].any()
    assert not matrix(model.exposure_probability)[open_].any()
    assert hidden.sum() / full[open_].sum() == pytest.approx(1, abs=0.3)
    assert auc(hidden[open_], full[open_]) > 0.8
    partners, shown = ((x | x.T).sum(axis=1) for x in (full, full & seen))
    errors = [np.abs(x - partners).mean() for x in (model.full_degree(), shown)]
    assert errors[0] < 0.55 * errors[1]


@pytest.mark.parametrize("design", ["survey", "met"])
def test_a_design_combines_with_what_else_is_known(design):
    full, seen, _, model = study(design, exposure_groups=["office", "floor"])
    hidden = matrix(model.hidden_link_probability)
    assert not hidden[seen].any()
    assert hidden.sum() / full[~seen].sum() == pytest.approx(1, abs=0.2)
    assert model.meeting_table().index.tolist() == list(itertools.product(range(3), range(2)))


def test_pairs_that_met_are_seen_beside_those_of_a_survey():
    *_, G, _ = study("survey")
    model = nxe.fit(G, sampled="asked", met=[(2, 3)])
    assert model.exposure_probability([(2, 3), (2, 4), (0, 4)]).tolist() == [1, 0, 1]


def test_under_known_exposure_those_with_the_best_chance_have_met():
    full, office = truth("plain") > 0, np.arange(N) % 3
    met = np.triu((office[:, None] == office) | (np.random.default_rng(0).random((N, N)) < 0.2))
    G = graph_of(1 * (full & (met | met.T)), "plain")
    model = nxe.fit(G, exposure_groups="office", exposure="known")
    assert_allclose(model.meeting_table(), 0.2 + 0.8 * np.eye(3), atol=0.06)
    lost = (full & ~(met | met.T)).sum()
    assert matrix(model.hidden_link_probability).sum() / lost == pytest.approx(1, abs=0.2)


def test_the_mean_chance_among_pairs_not_shown_is_that_of_those_shown():
    """Popular items are shown far more often, and liked no more often."""
    rng = np.random.default_rng(0)
    shown = rng.random((200, 150)) < rng.beta(0.7, 6, 150)
    liked = shown & (rng.random(shown.shape) < rng.beta(2, 6, (200, 1)))
    G, H = (nx.bipartite.from_biadjacency_matrix(csr_array(1 * x)) for x in (liked, shown))
    chance = nxe.fit(G, met=H).hidden_link_probability(np.argwhere(~shown) + np.array([0, 200]))
    assert chance.mean() == pytest.approx(0.25, abs=0.05)


@pytest.mark.parametrize("bridges", [0, 3])
def test_those_of_evenings_that_hardly_met_link_at_the_overall_rate(bridges):
    evenings = nx.disjoint_union_all([nx.gnp_random_graph(25, 0.6, seed) for seed in range(6)])
    evenings.add_edges_from((25 * at, 25 * at + 30) for at in range(bridges))
    G, rng = nx.create_empty_copy(evenings), np.random.default_rng(0)
    G.add_edges_from(pair for pair in evenings.edges if rng.random() < 0.4)
    across = [(a, b) for a, b in nx.non_edges(evenings) if a // 25 != b // 25]
    chance = nxe.fit(G, met=evenings).hidden_link_probability(across)
    assert chance.mean() == pytest.approx(0.4, abs=0.1)


def test_a_pair_that_was_seen_is_no_suggestion_and_bounds_the_count(karate):
    model = nxe.fit(nx.create_empty_copy(karate), sampled=[0])
    assert nxe.suggest_links(None, nbunch=0, model=model) == []
    star = nx.compose(nx.create_empty_copy(karate), nx.Graph(karate.edges(0)))
    assert nxe.fit(star, sampled=[0]).uncertainty(draws=16).hidden_links()[1] <= 33 * 32 / 2


def test_one_link_among_many_nodes_hides_few():
    G = nx.empty_graph(34)
    G.add_edge(0, 1)
    assert nxe.fit(G).full_degree().sum() < 40


@pytest.mark.parametrize("large", [False, True], ids=["every pair", "a sample"])
@pytest.mark.parametrize("kind", ["plain", "directed", "two-mode"])
def test_drawn_graphs_have_the_links_seen_and_on_average_the_full_degrees(monkeypatch, kind, large):
    *_, G, model = study("survey", kind)
    exact, hidden = model.full_degree(), matrix(model.hidden_link_probability)
    if large:
        monkeypatch.setattr(whole, "EXACT_NODES", 0)
        model = pickle.loads(pickle.dumps(model))
        assert np.abs(model.full_degree() - exact).sum() < 0.08 * exact.sum()
    drawn = [model.draw_graph(seed) for seed in range(16)]
    for H in drawn:
        marked = {(a, b): mark for a, b, mark in H.edges(data="nxe_hidden")}
        assert {pair for pair in marked if not marked[pair]} == set(G.edges)
        assert all(hidden[pair] > 0 for pair in marked if marked[pair])
    degrees = np.mean([[len(set(nx.all_neighbors(H, node))) for node in G] for H in drawn], axis=0)
    assert degrees.sum() == pytest.approx(exact.sum(), rel=0.08)
    assert np.corrcoef(degrees, exact)[0, 1] > 0.9
    assert nx.utils.graphs_equal(drawn[0], model.draw_graph(0))
    assert not nx.utils.graphs_equal(drawn[0], drawn[1])


def test_drawn_graphs_vary_in_size_as_the_interval_of_the_count_does():
    *_, G, model = study("survey")
    hidden = [model.draw_graph(seed).size() - G.size() for seed in range(60)]
    low, high = model.uncertainty(draws=16).hidden_links()
    assert np.ptp(np.quantile(hidden, [0.05, 0.95])) == pytest.approx(high - low, rel=0.4)


def test_every_spelling_of_the_sampled_nodes_gives_one_fit():
    *_, G, model = study("survey")
    asked = [node for node in G if G.nodes[node]["asked"]]
    nx.set_node_attributes(G, {node: "Yes" if node in asked else "no" for node in G}, "text")
    for given in (set(asked), iter(asked), np.array(asked), "text", G.subgraph(asked).nodes):
        assert_array_equal(nxe.fit(G, sampled=given).full_degree(), model.full_degree())
    other = nxe.fit(ig.Graph.from_networkx(G), sampled="asked")
    assert_array_equal(other.full_degree(), model.full_degree())


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"sampled": [0, 99]}, ValueError, "sampled holds 99, which is not a node"),
        ({"sampled": "asked"}, ValueError, "no node has that attribute"),
        ({"sampled": "club"}, ValueError, "node 0 has 'club' = 'Mr. Hi'"),
        ({"sampled": "some"}, ValueError, "node 1 has no 'some'"),
        ({"sampled": []}, ValueError, "marks no node"),
        ({"sampled": True}, TypeError, "sampled=True"),
        ({"sampled": [True, False] * 17}, TypeError, "holds True and False"),
        ({"met": nx.Graph([(0, 99)])}, ValueError, "met has the node 99"),
        ({"met": nx.empty_graph(3)}, ValueError, "met lists no pair"),
        ({"met": np.ones((3, 3))}, ValueError, "met is a matrix of 3 rows"),
        ({"exposure": "known"}, ValueError, "nothing was said"),
        ({"exposure": "sure"}, ValueError, "True, False or 'known'"),
        ({"sampled": [0], "exposure": False}, ValueError, "exposure=False"),
        ({"sampled": [0], "method": "paper"}, ValueError, "published algorithm"),
        ({"sampled": [0], "exposure_covariates": "club"}, ValueError, "acts through each"),
    ],
)
def test_bad_input_is_refused_with_its_cause(karate, options, error, message):
    karate.nodes[0]["some"] = True
    with pytest.raises(error, match=message):
        nxe.fit(karate, **options)


def test_a_saved_survey_answers_without_its_graph(tmp_path):
    *_, G, model = study("survey", "directed")
    model.save(tmp_path / "survey.nxe")
    loaded = nxe.load(tmp_path / "survey.nxe")
    assert nxe.suggest_links(None, model=loaded) == nxe.suggest_links(G, model=model)
    assert_array_equal(loaded.full_degree(), model.full_degree())
    assert loaded.explain(2, 3) == model.explain(2, 3)
    with pytest.raises(TypeError, match="G is None, and so is model"):
        nxe.suggest_links(None)


@pytest.mark.parametrize("design", ["survey", "met"])
def test_cross_validation_asks_only_about_pairs_that_were_seen(design):
    _, seen, G, _ = study(design)
    told = {"sampled": "asked"} if design == "survey" else {"met": nx.from_numpy_array(seen)}
    whole_graph = nxe.cross_validate(graph_of(truth("plain"), "plain"), folds=3)
    found = nxe.cross_validate(G, folds=3, **told)
    # Pairs that could not be seen would be so many easy non-links.
    assert found.auc.mean() == pytest.approx(whole_graph.auc.mean() - 0.02, abs=0.03)
    assert found.log_likelihood.mean() == pytest.approx(whole_graph.log_likelihood.mean(), rel=0.2)


def test_an_explanation_has_the_partners_the_communities_and_the_scores():
    G = nx.relabel_nodes(nx.ring_of_cliques(3, 6), dict(enumerate("abcdefghijklmnopqr")))
    G.remove_edge("c", "d")
    model = nxe.fit(G, sampled=set(G) - {"c", "d"})
    found = model.explain("c", "d")
    assert found.shared_partners == ["e", "f", "a", "b"]
    assert found.communities == (model.labels[2],) * 2
    assert found.hidden_link_probability == model.hidden_link_probability([("c", "d")])[0] > 0.5
    assert not found.linked and found.known == "Neither was sampled."
    assert "They share 4 partners: e, f, a, b." in str(found)
    assert model.explain("e", "f").linked
    with pytest.raises(ValueError, match="b holds 'z'"):
        model.explain("a", "z")


def test_a_two_mode_pair_is_explained_by_those_who_are_alike():
    G = nx.davis_southern_women_graph()
    found = nxe.fit(G).explain("Evelyn Jefferson", "E7")
    assert found.shared_partners == [] and set(found.alike[:2]) == {
        "Laura Mandeville",
        "Theresa Anderson",
    }


def test_suggestions_are_for_nbunch_and_among_the_given_nodes(karate):
    model = nxe.fit(karate)
    found = nxe.suggest_links(karate, 2, per_node=True, nbunch=[30, 4], among=range(8), model=model)
    assert [a for a, *_ in found] == [4, 4, 30, 30] and all(b < 8 for _, b, _ in found)
    every = nxe.suggest_links(karate, 3, per_node=True, model=model)
    assert nxe.suggest_links(karate, 3, nbunch=30, model=model) == every[90:93]
    with pytest.raises(ValueError, match="among holds 99"):
        nxe.suggest_links(karate, among=[99], model=model)


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame, pa.table])
def test_pair_scores_take_a_table_of_two_columns(karate, table):
    model, columns = nxe.fit(karate), {"one": [0, 5], "other": [9, 20]}
    expected = model.link_probability([(0, 9), (5, 20)])
    assert_array_equal(model.link_probability(table(columns)), expected)
    with pytest.raises(ValueError, match="table of 3 columns"):
        model.link_probability(table(columns | {"weight": [1, 1]}))


@pytest.mark.parametrize("n", [120, 900], ids=["every pair", "a sample"])
def test_the_meeting_table_is_the_mean_chance_of_meeting(n):
    G = nx.waxman_graph(n, beta=0.9, alpha=0.08, seed=0)
    nx.set_node_attributes(G, {node: node % 3 > 0 for node in G}, "team")
    model = nxe.fit(G, exposure_groups="team", exposure_positions="pos")
    i, j = np.nonzero(~np.eye(n, dtype=bool))
    chance, cell = model._record.scores.meeting_chance(i, j), 2 * (i % 3 > 0) + (j % 3 > 0)
    expected = np.bincount(cell, chance) / np.bincount(cell)
    assert_allclose(model.meeting_table().to_numpy().ravel(), expected, rtol=0.03)
