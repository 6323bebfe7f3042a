"""The meeting table, the effects of covariates, and what a summary says of them."""

import sys
import tracemalloc

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from handmade import dense_meeting, handmade, staff
from numpy.testing import assert_allclose

from nx_exposure.display import summary

COVARIATES = ["tenure", "role", "planet"]


def words(text):
    return " ".join(text.split())


def many_groups(count):
    G = nx.cycle_graph(3 * count)
    nx.set_node_attributes(G, {node: f"g{node % count}" for node in G}, "team")
    return handmade(G, "team")


@pytest.mark.parametrize("two_mode", [False, True])
def test_the_meeting_table_is_the_mean_over_possible_pairs(two_mode):
    G = staff(two_mode=two_mode)
    model = handmade(G, "office")
    table, m = model.meeting_table(), dense_meeting(model)
    assert list(table.index) == list(table.columns) == [7, ("x", 1), "solo", None]
    assert table.index.name == "office"
    members = [[G.nodes[node]["office"] == label for node in G] for label in table.index]
    expected = [[pd.Series(m[np.ix_(g, h)].ravel()).mean() for h in members] for g in members]
    assert_allclose(table, expected)
    assert np.isnan(table.loc["solo", "solo"])


def test_effects_in_the_users_units_give_the_fitted_log_odds():
    model = handmade(staff(), None, COVARIATES)
    table = model.covariate_effects()
    raw = {
        "tenure": [1, 4, 4, 2, 9, 3, 3, 6],
        "tenure missing": [0, 0, 1, 0, 0, 0, 0, 0],
        "role=boss": [0, 0, 1, 0, 0, 1, 0, 0],
        "role missing": [0, 0, 0, 1, 0, 0, 0, 0],
    }
    assert list(table.index) == [*raw, "planet"]
    assert list(table.against[1:4]) == ["tenure at its mean", "role=staff", "role=staff"]
    x = np.array(list(raw.values())).T
    fitted = model._record.network.covariates @ model._record.fit.effects[1:]
    assert_allclose((x - x.mean(axis=0)) @ table.effect[:4].to_numpy(), fitted)
    assert_allclose(table.effect_per_sd[:4], table.effect[:4] * x.std(axis=0))
    assert table.loc["planet", ["effect", "effect_per_sd"]].isna().all()


def test_asking_for_what_was_not_fitted_names_the_argument():
    model = handmade(staff())
    with pytest.raises(ValueError, match="exposure_groups"):
        model.meeting_table()
    with pytest.raises(ValueError, match="exposure_covariates"):
        model.covariate_effects()
    assert not {"group", "side"} & set(model.to_pandas())


def test_only_the_tables_need_pandas(monkeypatch):
    model = handmade(staff(), "office", COVARIATES)
    monkeypatch.setitem(sys.modules, "pandas", None)
    assert "Known groups: 4, by office." in model.summary()
    for method in (model.meeting_table, model.covariate_effects):
        with pytest.raises(ImportError, match=r"nx_exposure\[pandas\]"):
            method()


@pytest.mark.parametrize("labels", [[7, ("x", 1), None, "a"], [1, 2, None, 3]], ids=repr)
def test_the_node_table_has_the_users_groups_and_sides(labels):
    G = staff(two_mode=True)
    nx.set_node_attributes(G, dict(zip(G, labels * 2, strict=True)), "office")
    table = handmade(G, "office").to_pandas()
    assert repr(list(table.group)) == repr(labels * 2)
    assert list(table.side) == [0, 1] * 4


def test_the_summary_gives_the_table_and_the_gaps():
    model = handmade(staff(), "office", COVARIATES)
    text = words(model.summary())
    assert "(a) 7 " + " ".join(f"{m:.3f}" for m in model.meeting_table().iloc[0]) in text
    for phrase in (
        "in the group (missing): 2 nodes",
        "have an effect of their own: tenure (1 node)",
        "a level of their own: role",
        "do not vary: planet",
        "only as far as exposure is told from degree",
    ):
        assert phrase in text


def test_hundreds_of_groups_are_summed_up_by_means_and_extremes():
    model = many_groups(200)
    text, m, table = model.summary(), dense_meeting(model), model.meeting_table()
    same = np.equal.outer(*[np.arange(600) % 200] * 2)
    means = f"{np.nanmean(m[same]):.3f} within groups and {m[~same].mean():.3f} across groups"
    assert means in words(text)
    g, h = table.mask(np.eye(200, dtype=bool)).stack().idxmax()
    assert f"Highest across: {g} with {h} ({table.loc[g, h]:.3f})" in text
    assert len(text.splitlines()) < 40


def test_a_two_mode_summary_gives_each_communitys_make_up():
    G = nx.davis_southern_women_graph()
    model = handmade(G)
    text = words(model.summary())
    assert "18 nodes on side 0 and 14 on side 1" in text
    for c in range(3):
        women, events = np.sum(model.labels[:18] == c), np.sum(model.labels[18:] == c)
        cells = [c, women + events, women, events]
        assert " ".join(map(str, cells)) in text
        assert "".join(f"<td>{cell}</td>" for cell in cells) in model._repr_html_()


def test_the_users_names_stay_text():
    G, name = nx.path_graph(4), "<i>\x1b[2J"
    nx.set_node_attributes(G, dict(enumerate(["<u>\x07", "<u>\x07", "<s>\n", "x"])), name)
    model = handmade(G, name, name)
    assert all(line.isprintable() for line in model.summary().split("\n"))
    page = summary.as_html(model._record)
    assert "&lt;u&gt;" in page
    assert not any(tag in page for tag in ("<i>", "<u>", "<s>"))


def test_a_summary_makes_no_dense_memberships():
    G = nx.cycle_graph(4000)
    nx.set_node_attributes(G, {node: node % 2 for node in G}, "bipartite")
    model = handmade(G, "bipartite", k=4000)
    tracemalloc.start()
    try:
        model.summary(), model._repr_html_()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * 4000 * 4000 / 2
