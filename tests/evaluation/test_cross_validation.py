import re
from dataclasses import replace

import igraph as ig
import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from released.answers import ALL_THAT_IS_KNOWN, KINDS, visits

import nx_exposure as nxe
from nx_exposure.core.network import Network
from nx_exposure.evaluation import cross_validation
from nx_exposure.evaluation.folds import split_pairs
from nx_exposure.scores.scorer import Scorer

QUICK = {"folds": 3, "n_init": 1, "max_iter": 15, "tol": 0}


def network_of(G):
    src, dst = np.array(sorted(G.edges), dtype=np.int32).T
    return Network(len(G), G.is_directed(), src, dst, np.ones(len(src)))


def questions(network, count):
    folds = split_pairs(network, count, 0)
    return [folds.questions(fold) for fold in range(count)], folds.sampled


@pytest.fixture
def fits(monkeypatch):
    """The held-out pairs and the scores of every fit that cross-validation makes."""
    made = []

    def recording(network, fit):
        held = list(zip(network.held_src.tolist(), network.held_dst.tolist(), strict=True))
        scorer = Scorer(network, fit)
        made.append((held, scorer.scores()))
        return scorer

    monkeypatch.setattr(cross_validation, "Scorer", recording)
    return made


@pytest.mark.parametrize("directed", [False, True])
def test_every_pair_is_asked_once_with_its_true_answer(directed):
    G = nx.gnp_random_graph(30, 0.2, seed=0, directed=directed)
    folds, seen = split_pairs(network_of(G), 4, 0), []
    assert not folds.sampled
    for fold in range(4):
        src, dst, linked, _ = folds.questions(fold)
        asked, training = list(zip(src, dst, strict=True)), folds.training(fold)
        held = zip(training.held_src, training.held_dst, strict=True)
        assert linked.tolist() == [G.has_edge(*pair) for pair in asked]
        assert set(map(frozenset, asked)) == set(map(frozenset, held))
        assert set(zip(training.src, training.dst, strict=True)) == set(G.edges) - set(asked)
        seen += asked
    assert sorted(seen) == sorted(nx.complete_graph(30, type(G)).edges)


def test_a_large_sparse_graph_keeps_every_edge_and_samples_the_rest():
    n = 100_000
    chain = np.arange(n, dtype=np.int32)
    folds, sampled = questions(Network(n, False, chain[:-1], chain[1:], np.ones(n - 1)), 5)
    assert sampled
    assert sum(len(fold.src) for fold in folds) <= 2 * n
    assert sum(fold.linked.sum() for fold in folds) == n - 1
    assert sum(fold.stands_for.sum() for fold in folds) == pytest.approx(n * (n - 1) / 2)
    for fold in folds:
        assert_array_equal(fold.linked, fold.dst - fold.src == 1)


EVERY_KIND = {
    **{name: KINDS[name] for name in ("times", "positions", "pairs", "layers", "combined")},
    "plain": (visits(), {}),
    "directed": (visits(nx.MultiDiGraph), ALL_THAT_IS_KNOWN),
    "no exposure": (visits(), {"exposure": False}),
    "paper": (visits(), {"k": 2, "method": "paper"}),
}


def flipped(G, pairs):
    other = G.copy()
    for pair in pairs:
        if G.has_edge(*pair):
            other.remove_edges_from([pair] * G.number_of_edges(*pair))
        else:
            other.add_edge(*pair, weight=1000.5, day="1999-01-01", tie="trade")
    return other


@pytest.mark.parametrize("kind", EVERY_KIND)
def test_flipping_every_pair_of_a_fold_changes_none_of_its_scores(fits, kind):
    G, options = EVERY_KIND[kind]
    nxe.cross_validate(G, **options, **QUICK)
    held, scores = fits[0]
    fits.clear()
    nxe.cross_validate(flipped(G, held), **options, **QUICK)
    assert fits[0][0] == held
    assert_array_equal(fits[0][1].link(*np.transpose(held)), scores.link(*np.transpose(held)))


def test_a_fit_cannot_tell_the_edges_of_a_sampled_fold_from_its_non_edges(fits):
    G = nx.ring_of_cliques(200, 5)
    src, dst, *_ = questions(network_of(G), 3)[0][0]
    pairs = list(zip(src[:900].tolist(), dst[:900].tolist(), strict=True))
    for graph in (G, flipped(G, pairs)):
        assert nxe.cross_validate(graph, **QUICK).sampled
    assert_array_equal(fits[0][1].link(src, dst), fits[3][1].link(src, dst))


def test_a_start_that_may_have_seen_the_folds_is_refused(karate):
    with pytest.raises(ValueError, match="init is not an option"):
        nxe.cross_validate(karate, init=nxe.fit(karate))


@pytest.mark.parametrize("kind", EVERY_KIND)
def test_scores_are_those_of_the_link_probability_on_the_fold(fits, kind):
    G, options = EVERY_KIND[kind]
    result = nxe.cross_validate(G, **options, **QUICK)
    for fold, (held, _) in enumerate(fits[:2]):
        model = nxe.fit(G, held_out=held, n_init=1, max_iter=15, tol=0, **options)
        held = held + [pair[::-1] for pair in held] * G.is_directed()
        p = model.link_probability(held)
        linked = np.array([G.has_edge(*pair) for pair in held])
        wins = (1 + np.sign(p[linked, None] - p[~linked])) / 2
        outcome = np.where(linked, p, 1 - p).clip(1e-9)
        assert result.auc[fold] == pytest.approx(wins.mean(), abs=1e-4)
        assert result.log_likelihood[fold] == pytest.approx(np.log(outcome).mean())
    assert "3 folds" in repr(result)


def test_planted_groups_are_predicted_and_noise_is_not():
    groups = nx.planted_partition_graph(3, 30, 0.6, 0.02, seed=0)
    noise = nx.gnp_random_graph(90, 0.2, seed=0)
    assert nxe.cross_validate(groups, 3, **QUICK).auc.mean() > 0.8
    assert nxe.cross_validate(noise, 3, **QUICK).auc.mean() == pytest.approx(0.5, abs=0.06)


def test_labels_igraph_and_sparse_matrices_give_the_same_scores(karate):
    named = nx.relabel_nodes(karate, lambda node: ("member", node))
    forms = (named, ig.Graph.from_networkx(karate), nx.to_scipy_sparse_array(karate))
    expected = nxe.cross_validate(karate, 2, **QUICK).auc
    for G in forms:
        assert_array_equal(nxe.cross_validate(G, 2, **QUICK).auc, expected)


def test_unknown_pairs_are_in_no_fit_and_no_score(karate):
    without = karate.copy()
    without.remove_edge(0, 1)
    first, second = (
        nxe.cross_validate(G, 2, held_out=iter([(1, 0)]), **QUICK) for G in (karate, without)
    )
    assert_array_equal(first.log_likelihood, second.log_likelihood)


@pytest.mark.parametrize("folds", [1, 2.5, "5", 10**9])
def test_a_bad_number_of_folds_is_named(karate, folds):
    with pytest.raises(ValueError, match=f"folds={folds!r}"):
        nxe.cross_validate(karate, folds=folds)


@pytest.mark.parametrize("G", [nx.Graph(), nx.empty_graph(9), nx.complete_graph(9)])
def test_a_graph_without_both_links_and_non_links_is_refused(G):
    with pytest.raises(ValueError, match="needs both"):
        nxe.cross_validate(G)


@pytest.mark.parametrize("n", [40, 2000])
def test_no_fold_holds_a_pair_within_a_side(n):
    side = np.arange(n, dtype=np.int32) % 2
    folds, sampled = questions(replace(network_of(nx.path_graph(n)), side=side), 3)
    assert sampled == (n == 2000)
    assert all(((fold.src + fold.dst) % 2 == 1).all() for fold in folds)
    assert sum(fold.stands_for.sum() for fold in folds) == pytest.approx(n * n / 4)


def test_groups_and_covariates_reach_every_fold(karate, fits):
    nx.set_node_attributes(karate, {node: node / 2 for node in karate}, "age")
    nxe.cross_validate(karate, 2, exposure_groups="club", exposure_covariates=["age"], **QUICK)
    assert len(fits) == 3
    for _, scores in fits:
        assert np.bincount(scores.network.group).tolist() == [17, 17]
        assert scores.network.covariates.shape == (34, 1)


@pytest.mark.parametrize(
    "options",
    [{"engine": "fast"}, {"progress": "yes"}, {"exposure": False, "exposure_groups": "club"}],
)
def test_a_bad_option_gets_the_message_that_fit_gives(karate, options):
    with pytest.raises(ValueError) as of_fit:
        nxe.fit(karate, **options)
    with pytest.raises(ValueError, match=re.escape(str(of_fit.value))):
        nxe.cross_validate(karate, **options)


def test_folds_that_do_not_converge_give_one_warning(karate):
    with pytest.warns(RuntimeWarning, match="in 3 of 3 folds") as caught:
        nxe.cross_validate(karate, 2, folds=3, max_iter=2, tol=1e-12)
    assert len(caught) == 1


def test_an_unknown_option_is_named_beside_those_there_are(karate):
    with pytest.raises(TypeError, match=r"'n_starts' is not an option.*n_init"):
        nxe.cross_validate(karate, n_starts=2)
