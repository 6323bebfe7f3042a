"""Intervals and stability, from Python, in plots and from the command."""

import itertools
import json
import pickle
import warnings

import networkx as nx
import numpy as np
import pytest
from drawn import generators
from handmade import handmade, staff
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import nx_exposure as nxe
from nx_exposure.cli import main

SCORES = ("affinity", "exposure_probability", "link_probability", "hidden_link_probability")
QUICK = {"n_init": 1, "max_iter": 30, "tol": 0}


@pytest.fixture(scope="module")
def known():
    G = staff(nx.DiGraph, two_mode=True)
    covariates = ["tenure", "role", "planet"]
    model = handmade(G, "office", covariates, held_out=[(1, "f")], full_w=True, pooled=True)
    return model, model.uncertainty(draws=16)


def within(ends, values):
    return (ends[:, 0] <= values) & (values <= ends[:, 1])


def test_most_true_exposures_are_covered_and_weights_narrow_the_intervals():
    G, truth = nxe.synthetic_graph(80, 2, affinity=6, concentration=0.2)
    weighted, bare = (
        nxe.fit(G, 2, weight=weight, **QUICK).uncertainty(draws=48) for weight in ("weight", None)
    )
    assert within(weighted.mu, truth.mu).mean() > 0.75
    assert np.diff(weighted.mu).mean() < min(0.45, np.diff(bare.mu).mean())


def test_chances_of_a_link_are_covered_at_about_the_level_that_was_asked_for():
    G, truth = nxe.synthetic_graph(80, 2, affinity=6, concentration=0.2)
    model, pairs = nxe.fit(G, 2), list(itertools.combinations(G, 2))
    i, j = np.transpose(pairs)
    chance = truth.mu[i] * truth.mu[j] * -np.expm1(-(truth.u @ truth.w @ truth.u.T)[i, j])
    for level in (0.5, 0.9):
        ends = model.uncertainty(level, draws=64).link_probability(pairs)
        assert within(ends, chance).mean() == pytest.approx(level, abs=0.15)


def test_each_layer_has_its_own_intervals():
    rng, G = np.random.default_rng(0), nx.MultiDiGraph()
    for layer, chance in (("often", 0.3), ("seldom", 0.04)):
        arcs = np.argwhere((rng.random((30, 30)) < chance) & ~np.eye(30, dtype=bool))
        G.add_edges_from([*arcs.tolist(), *arcs[::2, ::-1].tolist()], kind=layer)
    model = nxe.fit(G, 1, layer="kind", likelihood="bernoulli", exposure=False)
    sure, pairs = model.uncertainty(draws=32), list(nx.non_edges(nx.Graph(G)))
    often, seldom = (sure.link_probability(pairs, layer=name) for name in ("often", "seldom"))
    assert (np.median(often, axis=0) > 2 * np.median(seldom, axis=0)).all()
    with pytest.raises(ValueError, match="layer='never'"):
        sure.affinity(pairs, layer="never")


def test_pairs_that_had_little_chance_to_meet_get_low_intervals():
    listed = nx.gnp_random_graph(40, 0.3, seed=0)
    G = nx.empty_graph(40)
    G.add_edges_from(list(listed.edges)[::2])
    sure = nxe.fit(G, 1, exposure_pairs=listed).uncertainty(draws=32)
    near = sure.link_probability(list(listed.edges)[1::2])
    far = sure.link_probability(nx.non_edges(listed))
    assert far[:, 1].max() < 0.1 < np.median(near[:, 0])


def test_a_forecast_has_no_width_on_an_edge_and_rises_with_effort(karate):
    sure, pairs = nxe.fit(karate, 2).uncertainty(draws=16), [(0, 1), (1, 4)]
    once, thrice = (sure.new_link_probability(pairs, effort) for effort in (1, 3))
    assert once[0].tolist() == [0, 0]
    assert 0 < once[1, 0] < once[1, 1] < thrice[1, 1] < 1
    with pytest.raises(ValueError, match="effort=-1"):
        sure.new_link_probability(pairs, -1)
    with pytest.raises(ValueError, match="times nor counts"):
        nxe.fit(karate, 2, weight=None).uncertainty(draws=16).new_link_probability(pairs)


def test_a_node_between_two_cliques_is_unstable_and_their_members_are_not():
    G = nx.disjoint_union(nx.complete_graph(8), nx.complete_graph(8))
    G.add_edges_from((16, j) for j in (0, 1, 2, 8, 9, 10))
    G.add_node(17)
    stability = nxe.fit(G, 2, exposure=False, **QUICK).uncertainty(draws=48).stability
    assert stability[:16].min() > 0.9 > stability[16] > stability[17] == 0


def test_a_loaded_model_gives_identical_intervals_and_another_seed_does_not(known, tmp_path):
    model, sure = known
    model.save(tmp_path / "model.nxe")
    loaded = nxe.load(tmp_path / "model.nxe").uncertainty(draws=16)
    pairs = list(itertools.product(model.nodes, repeat=2))
    for score in SCORES:
        ends = getattr(sure, score)(pairs)
        assert_array_equal(getattr(loaded, score)(pairs), ends)
    assert loaded.to_pandas().equals(sure.to_pandas())
    assert loaded.covariate_effects().equals(sure.covariate_effects())
    assert (model.uncertainty(draws=16, seed=1).mu != sure.mu).any()


def test_weights_that_are_fractions_of_the_lightest_give_intervals_without_a_warning():
    G = nx.Graph()
    G.add_weighted_edges_from([(0, 1, 2), (1, 2, 3), (0, 2, 3), (2, 3, 3)])
    model = nxe.fit(G, 1)
    with warnings.catch_warnings(action="error"):
        sure = model.uncertainty(draws=16)
    assert (np.diff(sure.mu) > 0.1).all()


def test_what_is_certain_has_no_width(known):
    model, sure = known
    assert sure.exposure_probability([(1, "1"), (1, "e")]).tolist() == [[1, 1], [0, 0]]
    assert sure.affinity([]).shape == (0, 2)
    low, high = sure.meeting_table()
    assert ((low < high) == model.meeting_table().notna()).all(axis=None)
    assert sure.covariate_effects().low.isna().tolist()[-2:] == [False, True]


def test_flipping_a_held_out_pair_changes_no_interval(karate):
    flipped = karate.copy()
    flipped.remove_edge(0, 1)
    fits = [nxe.fit(G, 2, held_out=[(0, 1)], **QUICK) for G in (karate, flipped)]
    assert_array_equal(*(fit.uncertainty(draws=16).link_probability([(0, 1)]) for fit in fits))


@pytest.mark.parametrize(
    ("G", "options"),
    [
        (nx.Graph(), {}),
        (nx.empty_graph(3), {}),
        (nx.path_graph(2), {}),
        (nx.DiGraph([(0, 1, {"weight": 0}), (1, 2, {"weight": 0.3})]), {"likelihood": "poisson"}),
        (nx.karate_club_graph(), {"k": 2, "method": "paper"}),
        (nx.karate_club_graph(), {"k": 2, "exposure": False}),
        (nx.connected_caveman_graph(20, 4), {"k": 20}),
    ],
)
def test_every_kind_of_fit_gets_intervals_that_have_a_width(G, options):
    model = nxe.fit(G, **QUICK, **options)
    sure, pairs = model.uncertainty(draws=16), list(itertools.combinations(G, 2))
    assert sure.mu.shape == (len(G), 2)
    assert ((np.diff(sure.mu) > 0) == options.get("exposure", True)).all()
    ends = sure.link_probability(pairs)
    assert ((ends >= 0) & (ends <= 1)).all()
    assert ((np.diff(ends) > 0) == (G.size(weight="weight") > 0)).all()


def test_bad_and_oversized_requests_are_refused(known):
    model = known[0]
    with pytest.raises(ValueError, match="level=90"):
        model.uncertainty(90)
    with pytest.raises(ValueError, match="draws=3"):
        model.uncertainty(draws=3)
    with pytest.raises(MemoryError, match="fewer draws"):
        model.uncertainty(draws=10**13)


def test_plots_draw_the_intervals_of_their_own_model(known):
    figure = pytest.importorskip("matplotlib.figure")
    model, sure = known
    left, right = figure.Figure().subplots(1, 2)
    lines = nxe.plot.exposure(model, uncertainty=sure, labels=0, ax=left).collections[0]
    assert_allclose(np.array(lines.get_segments())[:, :, 1], sure.mu)
    lines = nxe.plot.covariate_effects(model, uncertainty=sure, ax=right).collections[0]
    table = sure.covariate_effects().loc[[label.get_text() for label in right.get_yticklabels()]]
    assert_allclose(np.array(lines.get_segments())[:, :, 0], table[["low_per_sd", "high_per_sd"]])
    with pytest.raises(ValueError, match="not of this model"):
        nxe.plot.exposure(handmade(staff()), uncertainty=sure)


def test_the_command_reports_and_exports_intervals_that_a_later_fit_removes(
    tmp_path, capsys, monkeypatch
):
    monkeypatch.setitem(nxe.ExposureModel.uncertainty.__kwdefaults__, "draws", 16)
    first, second = str(tmp_path / "first.graphml"), str(tmp_path / "second.graphml")
    known = ["--groups", "club", "--covariates", "club"]
    assert main(["--example", "karate", "-k1", *known, "--intervals", "--json", "-o", first]) == 0
    results = json.loads(capsys.readouterr().out)
    assert all(0 <= row["low"] < row["high"] <= 1 for row in results["suggestions"])
    assert all(0.1 < row["high"] - row["low"] < 20 for row in results["effects"])
    assert np.less(results["meeting"]["low"], results["meeting"]["high"]).all()
    G = nx.read_graphml(first)
    for row, name in itertools.product(results["nodes"], ["exposure_low", "stability"]):
        assert G.nodes[str(row["id"])][f"nxe_{name}"] == pytest.approx(row[name])

    assert main([first, "-k1", "-o", second]) == 0
    nxe.communities(G, 1)
    for later in (G, nx.read_graphml(second)):
        assert not {"nxe_stability", "nxe_exposure_low", "nxe_exposure_high"} & {*later.nodes["0"]}
    assert main(["--example", "florentine", "-k1", "--intervals"]) == 0
    assert "90% or more: 15 of 15." in capsys.readouterr().out


@settings(max_examples=16, deadline=None, derandomize=True)
@given(
    generators,
    st.sampled_from([nx.Graph, nx.DiGraph]),
    st.sampled_from(
        [{}, {"weight": None}, {"k": 2, "method": "paper", "n_init": 1}, {"sampled": range(9)}]
    ),
    st.sampled_from([0.02, 0.1, 0.5, 3]),
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning:nx_exposure.api", "ignore::UserWarning")
def test_every_estimate_lies_in_its_own_interval(rng, kind, options, rate):
    counts = rng.poisson(rate * np.outer(*[rng.gamma(2, 0.5, 18)] * 2))
    model = nxe.fit(nx.from_numpy_array(counts, create_using=kind), **options)
    sure, pairs = model.uncertainty(draws=41), list(itertools.permutations(range(18), 2))
    assert within(sure.mu, model.mu).all()
    for score in SCORES:
        ends = getattr(sure, score)(pairs) * [1 - 1e-9, 1 + 1e-9]
        assert within(ends, getattr(model, score)(pairs)).all(), score


def test_intervals_can_be_pickled_once_they_have_scored_a_pair(karate):
    sure = nxe.fit(karate).uncertainty(draws=16)
    ends = sure.hidden_link_probability([(0, 9)]), sure.new_link_probability([(0, 9)])
    copy = pickle.loads(pickle.dumps(sure))
    assert_allclose(
        (copy.hidden_link_probability([(0, 9)]), copy.new_link_probability([(0, 9)])), ends
    )
