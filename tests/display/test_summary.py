"""What a summary says, against figures that are worked out apart from it."""

import html
import json
import re
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_exposure as nxe
from nx_exposure.cli import main
from nx_exposure.display import summary
from nx_exposure.display.summary.choice import sentences
from nx_exposure.display.summary.words import percent, rounded
from nx_exposure.inference.result import Choice


def said(model):
    return " ".join(model.summary().split())


def number_after(phrase, text):
    return float(re.search(re.escape(phrase) + r" (-?[\d,.]*\d)", text)[1].replace(",", ""))


def test_findings_come_first_and_the_fit_last(karate):
    model = nxe.fit(karate)
    text = said(model)
    parts = "modularity", "Leading members", "hidden links", "Convention", "fit went"
    places = [text.index(part) for part in parts]
    assert places == sorted(places)
    assert text.index("log-likelihood") > places[-1]
    expected = nx.community.modularity(karate, nxe.communities(karate, model=model))
    assert number_after("modularity is", text) == round(expected, 2)


@pytest.mark.parametrize("options", [{"exposure_groups": "club"}, {"sampled": range(12)}], ids=str)
def test_the_notebook_says_what_the_text_says_and_runs_no_further_fit(karate, options, monkeypatch):
    model = nxe.fit(karate, **options)
    with monkeypatch.context() as patch:
        patch.setattr("nx_exposure.scores.forecast.fit_network", pytest.fail)
        patch.setattr("nx_exposure.scores.scorer.exposure_gain", pytest.fail)
        page = model._repr_html_()
    words = iter(said(model).replace(".", "", 1).split())
    shown = re.sub(r"summary\(\) says more.*?\.", "", html.unescape(re.sub("<.*?>", " ", page)))
    assert len(shown.split()) > 60
    assert all(word in words for word in shown.split()[2:])


@pytest.mark.parametrize(("within", "across"), [(0.4, 0.02), (0.02, 0.4)])
def test_groups_are_said_to_link_across_only_if_they_do(within, across):
    G = nx.planted_partition_graph(2, 40, within, across, seed=0)
    assert ("These groups link across" in said(nxe.fit(G))) == (across > within)


def test_weak_evidence_is_called_weak():
    assert "weak" in said(nxe.fit(nx.barbell_graph(3, 0)))
    assert "weak" not in said(nxe.fit(nx.ring_of_cliques(4, 10)))


@pytest.mark.parametrize(("back", "weight"), [(0, 1), (10, 1), (30, 1), (30, 0)])
def test_reciprocity_is_the_share_of_arcs_that_are_returned(back, weight):
    edges = list(nx.gnm_random_graph(15, 30, seed=0).edges)
    G = nx.DiGraph(edges)
    G.add_edges_from([(b, a) for a, b in edges[:back]], weight=weight)
    assert f"Reciprocity: {nx.reciprocity(G) * weight:.0%} of the arcs" in said(nxe.fit(G))


def test_each_layer_says_how_it_links():
    G = nx.MultiGraph()
    for kind, chances in (("friend", (0.4, 0.02)), ("rival", (0.02, 0.4))):
        G.add_edges_from(nx.planted_partition_graph(2, 40, *chances, seed=0).edges, kind=kind)
    text = said(nxe.fit(G, layer="kind"))
    assert re.search(r"friend \d+ 0\.4\d within", text)
    assert re.search(r"rival \d+ -0\.4\d across", text)


def test_only_effects_that_stand_out_from_chance_are_stated():
    rng, n = np.random.default_rng(0), 300
    G, tenure, intern = nx.empty_graph(n), rng.normal(size=n), rng.random(n) < 0.3
    mu = 1 / (1 + np.exp(1.5 * intern - tenure - 1))
    G.add_edges_from(np.argwhere(np.triu(rng.random((n, n)) < 0.2 * np.outer(mu, mu), 1)).tolist())
    noise = [f"noise{at}" for at in range(8)]
    for i in G:
        G.add_node(i, tenure=tenure[i], role="intern" if intern[i] else "staff", team=i % 3)
        G.nodes[i].update(zip(noise, rng.normal(size=8), strict=True))
    model = nxe.fit(G, exposure_covariates=["tenure", "role", *noise], exposure_groups="team")
    text, effect = said(model), model.covariate_effects().effect
    assert f"tenure: higher exposure as it rises, {effect['tenure']:+.3g} a unit" in text
    assert f"role=intern: lower exposure than role=staff, {effect['role=intern']:+.2f}" in text
    assert text.count("no effect that can be told from zero") >= 7
    assert "That difference could be chance" in text


def test_groups_that_matter_are_not_called_chance(karate):
    assert "could be chance" not in said(nxe.fit(karate, exposure_groups="club"))


def test_distance_is_said_to_limit_meeting_where_links_end():
    G = nx.random_geometric_graph(200, 0.2, seed=0)
    for node, (x, y) in G.nodes(data="pos"):
        G.add_node(node, x=x if node else None, y=y if node else None)
    text = said(nxe.fit(G, exposure_positions=("x", "y")))
    half, tenth = (number_after(f"{to} at a distance of", text) for to in ("half", "tenth"))
    assert 0.13 < half < tenth < 0.3
    assert "With no position, and so an average chance: 1 node." in text


def test_two_shifts_are_said_never_to_meet():
    G = nx.MultiGraph()
    for shift in (0, 1):
        for at, (a, b) in enumerate(nx.gnp_random_graph(40, 0.4, seed=shift).edges):
            G.add_edge((shift, a), (shift, b), day=f"2020-0{1 + 5 * shift}-1{at % 9}")
    G.add_edge((0, 0), (0, 1))
    model = nxe.fit(G, exposure_times="day")
    text, periods = said(model), model._record.fit.explanation.periods
    assert f"from 2020-01-10 to 2020-06-18, was cut into {periods} periods" in text
    assert re.search(r"overlap least have (under 1|\d)%", text)
    assert "counted only as links: 1 record." in text


def test_a_complete_list_of_chances_leaves_none_to_the_others():
    H = nx.gnp_random_graph(100, 0.3, seed=0)
    G = nx.Graph(list(H.edges)[::2])
    assert "not listed have under 1% of" in said(nxe.fit(G, exposure_pairs=H))


def test_inputs_that_mean_nothing_are_said_to_make_no_difference():
    G, rng = nx.gnp_random_graph(100, 0.1, seed=0), np.random.default_rng(0)
    nx.set_node_attributes(G, dict(enumerate(rng.random(100))), "x")
    nx.set_node_attributes(G, dict(enumerate(rng.random(100))), "y")
    nx.set_edge_attributes(G, {edge: rng.random() for edge in G.edges}, "t")
    H = nx.gnp_random_graph(100, 0.3, seed=7)
    model = nxe.fit(G, exposure_times="t", exposure_positions=("x", "y"), exposure_pairs=H)
    assert said(model).count("makes no clear difference") == 3


def test_a_log_has_a_forecast_that_is_the_sum_over_pairs(karate):
    log, rng = nx.MultiGraph(), np.random.default_rng(0)
    for a, b, count in karate.edges(data="weight"):
        log.add_edges_from((a, b, {"t": t}) for t in rng.random(count))
    model = nxe.fit(log, exposure_times="t")
    total = model.new_link_probability(nx.non_edges(log)).sum()
    assert number_after("would reveal about", said(model)) == round(total)


def test_whole_weights_get_a_forecast_only_when_one_is_asked_for(capsys, karate):
    assert "Forecast" not in said(nxe.fit(karate))
    main(["--example", "karate", "--json", "--quiet"])
    assert json.loads(capsys.readouterr().out)["forecast"] is None


def test_no_number_of_hidden_links_is_given_where_none_should_be_quoted(karate):
    text = said(nxe.fit(karate, weight=None))
    assert "do not quote their number" in text
    assert not re.search(r"(?i)hidden links[^.]*: (about )?\d", text)
    G, _ = nxe.synthetic_graph(100, 2, affinity=8)
    model = nxe.fit(G)
    total = model.hidden_link_probability(nx.non_edges(G)).sum()
    assert number_after("never met): about", said(model)) == pytest.approx(total, rel=0.05)


@pytest.mark.parametrize(
    ("choice", "k", "phrase"),
    [
        (Choice("search", 500, 7, 16), None, "not settled: partitions into 7 to 16"),
        (Choice("search", 500, 2, 2), None, "The graph clearly has communities."),
        (Choice("search", 3, 2, 2), None, "is weak"),
        (Choice("search", 0, 2, 2), None, "No link joins these communities"),
        (Choice("search", -50, 2, 2), 2, "these 2 may be noise"),
        (Choice("spectrum", -50, 2, 2), None, "overlap heavily"),
    ],
)
def test_the_search_is_called_no_firmer_than_its_numbers(choice, k, phrase):
    record = nxe.fit(nx.barbell_graph(5, 0), k)._record
    assert phrase in sentences(replace(record, fit=replace(record.fit, choice=choice)))[0]


@pytest.mark.parametrize(("rate", "met", "contradicted"), [(1, 1, True), (4, 0.25, False)])
def test_counts_that_contradict_the_given_exposure_are_reported(rate, met, contradicted):
    rng, same = np.random.default_rng(0), np.add.outer(range(160), range(160)) % 2 == 0
    counts = rng.poisson(np.where(same, 4, rate)) * (same | (rng.random(same.shape) < met))
    G = nx.from_numpy_array(np.triu(counts, 1))
    nx.set_node_attributes(G, {node: node % 2 for node in G}, "gender")
    text = said(nxe.fit(G, exposure_groups="gender", exposure="known"))
    assert ("The counts contradict" in text) == contradicted
    assert ("This is measured" in text) != contradicted


def test_a_page_for_readers_names_nothing_from_the_code():
    G = nx.ring_of_cliques(12, 4)
    nx.set_node_attributes(G, {node: node % 12 for node in G}, "desk")
    record = nxe.fit(G, exposure_groups="desk")._record
    for name in ("meeting_table()", "ExposureModel", "log-likelihood"):
        assert name in summary.as_html(record)
        assert name not in summary.as_html(record, for_readers=True)


def test_a_node_that_nobody_could_have_seen_is_named():
    G = nx.ring_of_cliques(3, 5)
    G.add_nodes_from(["absent", "shy"])
    text = said(nxe.fit(G, met=nx.Graph([(0, "shy")])))
    assert "nobody could have seen a link of 1 node (absent)" in text
    text = said(nxe.fit(G, sampled=[*range(15), "shy"]))
    assert "16 of 17 nodes had their links recorded" in text
    assert "named by nobody, so of unknown community: 1 node." in text
    assert "Unknowable" not in text and "Convention" not in text


def test_sets_of_nodes_that_never_met_are_called_unknowable():
    met = nx.disjoint_union_all([nx.complete_graph(6)] * 3)
    G = nx.Graph(list(met.edges)[::2])
    G.add_nodes_from(met)
    text = said(nxe.fit(G, met=met))
    assert "the nodes met in 3 separate sets" in text and "rests on no convention" not in text
    met.add_edges_from([(0, 6), (6, 12)])
    text = said(nxe.fit(G, met=met))
    assert "separate sets" not in text and "rests on no convention" in text


def test_a_full_survey_hides_no_link(karate):
    text = said(nxe.fit(karate, sampled=list(karate)))
    assert "No link is hidden" in text and "interval" not in text


def test_several_attributes_as_groups_are_named_in_words(karate):
    nx.set_node_attributes(karate, {node: node % 2 for node in karate}, "desk")
    assert "Known groups: 4, by club" in said(nxe.fit(karate, exposure_groups=["club", "desk"]))


def test_a_convention_is_named_only_where_it_is_used(karate):
    assert "rests mostly on the prior" in said(nxe.fit(karate))
    assert "have more often met" in said(nxe.fit(karate))
    assert "Convention" not in said(nxe.fit(karate, 2, method="paper", n_init=1))


def test_a_community_that_has_gone_leaves_no_row():
    G = nx.ring_of_cliques(3, 6)
    earlier = nxe.fit(G)
    G.remove_nodes_from(np.flatnonzero(earlier.labels == 1).tolist())
    text = nxe.fit(G, init=earlier).summary()
    assert re.findall(r"^ +(\d) +6 ", text, re.MULTILINE) == ["0", "2"]


def test_the_json_has_the_summarys_figures(capsys, karate):
    main(["--example", "karate", "--json", "--quiet", "--by", "new"])
    found = json.loads(capsys.readouterr().out)
    text, parts = " ".join(found["summary"].split()), found["communities"]
    assert round(found["modularity"], 2) == number_after("modularity is", text)
    assert round(found["forecast"]["new_links"]) == number_after("would reveal about", text)
    assert [row["size"] for row in found["community_table"]] == list(map(len, parts))
    assert found["reciprocity"] is None


@given(
    st.lists(
        st.tuples(*[st.integers(0, 6)] * 2, st.sampled_from([0, 1, 2, 0.5, 1e9])), max_size=12
    ),
    st.sampled_from([nx.MultiGraph, nx.MultiDiGraph]),
    st.sets(st.sampled_from(["groups", "covariates", "positions", "times", "pairs", "layer"])),
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_any_small_graph_has_a_summary_in_finite_numbers(rows, kind, known):
    G = kind([(0, 1, {"t": 0})])
    G.add_edges_from((a, b, {"weight": weight, "t": a * b % 3}) for a, b, weight in rows)
    for node in G:
        G.add_node(node, x=node % 2, y=node)
    values = {"groups": "x", "covariates": "y", "positions": ("x", "y"), "times": "t"}
    values |= {"pairs": nx.path_graph(G), "layer": "t"}
    options = {name if name == "layer" else f"exposure_{name}": values[name] for name in known}
    assert not re.search(r"\b(nan|inf)\b|-0\.00\b", nxe.fit(G, **options).summary())


def test_numbers_are_rounded_without_claiming_none_or_all():
    assert [*map(percent, (0, 0.001, 0.5, 0.999, 1))] == [
        "0%",
        "under 1%",
        "50%",
        "over 99%",
        "100%",
    ]
    assert [*map(rounded, (0.01234, 7, 12_345))] == ["0.012", "7", "12,000"]
