"""The search for the best pairs, and its kernel, beside a sort of dense scores."""

import multiprocessing
import signal
import tracemalloc

import numpy as np
import pytest
from drawn import dense_data, generators
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pair_cases import dense_scores, draw_scores
from scipy.sparse import csr_array

from nx_exposure.core.exposure import Exposure, ExposureFactor
from nx_exposure.core.factors import Factors, kernel_form
from nx_exposure.core.network import Network
from nx_exposure.kernels import top
from nx_exposure.scores import best as suggest
from nx_exposure.scores.best import best_pairs
from nx_exposure.scores.pairs import PairScores

every_score = pytest.mark.parametrize("by", ["hidden", "affinity", "link"])
overall_and_per_node = pytest.mark.parametrize("per_node", [False, True])


def on_a_path(u, mu):
    """Each node is linked to the next."""
    ends = np.arange(len(u), dtype=np.int32)
    network = Network(len(u), False, ends[:-1], ends[1:], np.ones(len(ends[1:])))
    factors = Factors(csr_array(u), csr_array(u))
    return PairScores(network, factors, Exposure(mu, ExposureFactor.constant(len(u))))


def dense_best(scores, n, by, per_node):
    """The best pairs, and whether each has a node with no link, which puts it last."""
    dense, network = dense_scores(scores), scores.network
    src, dst = (dense.free if network.directed or per_node else np.triu(dense.free)).nonzero()
    links = dense_data(network).counts[0]
    alone = ~(links + links.T).any(axis=0)
    values, last = getattr(dense, by)[src, dst], alone[dst] | alone[src] & (not per_node)
    order = np.lexsort((-values, last, src * per_node))
    order = order[np.arange(len(src)) - np.searchsorted(src, src) * per_node < n]
    return src[order], dst[order], values[order], last[order]


def assert_matches_dense(scores, n, by, per_node):
    src, dst, values = best_pairs(scores, n, by=by, per_node=per_node, n_threads=1)
    *expected, last = dense_best(scores, n, by, per_node)
    assert len(src) == len(last)
    sure = ~last & (expected[2] > 0)
    assert_array_equal((src[sure], dst[sure]), [ends[sure] for ends in expected[:2]])
    assert_allclose(values[~last], expected[2][~last], rtol=1e-6, atol=1e-15)
    assert dense_scores(scores).free[src, dst].all()


@pytest.fixture
def impatient(monkeypatch):
    """Small graphs are searched as large ones are."""
    monkeypatch.setattr(suggest, "EXACT_NODES", 0)
    monkeypatch.setattr(suggest, "PATIENCE", 60)
    monkeypatch.setattr(suggest, "SPARE_STEPS", 0)


@given(generators, st.integers(0, 20), st.integers(1, 6))
def test_sorted_columns_hold_each_entry_from_the_largest_down(rng, n, width):
    dense = rng.random((n, width)) * (rng.random((n, width)) < 0.5)
    start, rows, values = top.sorted_columns(kernel_form(csr_array(dense)), width)
    for column, first, end in zip(dense.T, start, start[1:], strict=False):
        expected = np.argsort(-column)[: np.count_nonzero(column)]
        assert_array_equal(rows[first:end], expected)
        assert_array_equal(values[first:end], column[expected])


@every_score
@overall_and_per_node
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    "shape",
    [
        {"two_mode": True, "kinds": 3},
        {"kinds": 4, "listed": 0.05, "eta": 0.1},
        {"stacked": True, "listed": 0.05, "eta": 0.2},
        {"stacked": True, "design": True},
    ],
    ids=lambda shape: "+".join(shape),
)
def test_the_bounds_lose_no_pair(monkeypatch, by, per_node, directed, shape):
    monkeypatch.setattr(suggest, "STEPS_PER_CALL", 4000)
    scores = draw_scores(np.random.default_rng(0), 200, directed, **shape)
    assert_matches_dense(scores, 5 if per_node else 300, by, per_node)


@every_score
@overall_and_per_node
@given(generators, st.integers(2, 12), st.booleans(), st.booleans(), st.integers(0, 150))
def test_tiny_graphs_match_for_any_number_of_pairs(by, per_node, rng, nodes, directed, two_mode, n):
    shape = {"two_mode": two_mode, "kinds": 2, "listed": 0.1, "eta": rng.choice([0, 0.25])}
    assert_matches_dense(draw_scores(rng, nodes, directed, **shape), n, by, per_node)


@every_score
def test_a_search_that_gives_up_still_finds_most_pairs(impatient, by):
    scores = draw_scores(np.random.default_rng(0), 700, False, kinds=3)
    src, dst, values = best_pairs(scores, 5, by=by, per_node=True, n_threads=1)
    expected = dense_best(scores, 5, by, True)
    assert_array_equal(src, expected[0])
    assert_array_equal(values, getattr(scores, by)(src, dst))
    assert np.isin(src * 700 + dst, expected[0] * 700 + expected[1]).mean() > 0.9


@overall_and_per_node
def test_the_number_of_threads_changes_nothing(impatient, per_node):
    scores = draw_scores(np.random.default_rng(0), 1000, True)
    one, two = (best_pairs(scores, 9, by="hidden", per_node=per_node, n_threads=t) for t in (1, 2))
    assert_array_equal(one, two)


@overall_and_per_node
@given(generators, st.integers(2, 30), st.booleans(), st.integers(1, 40))
def test_chosen_sources_and_targets_give_the_best_among_them(per_node, rng, nodes, directed, n):
    scores = draw_scores(rng, nodes, directed, listed=0.1, stacked=True)
    first, second = rng.random((2, nodes)) < 0.4
    chosen = {"sources": np.flatnonzero(first), "targets": np.flatnonzero(second)}
    src, dst, values = best_pairs(scores, n, by="link", per_node=per_node, n_threads=1, **chosen)
    dense = dense_scores(scores)
    free = dense.free & np.outer(first, second)
    assert free[src, dst].all()
    assert_allclose(values, dense.link[src, dst])
    if per_node:
        assert_array_equal(np.bincount(src, minlength=nodes), np.minimum(free.sum(axis=1), n))
    elif scores.network.totals.degrees.all():
        free = free if directed else np.triu(free | free.T)
        assert_allclose(values, np.sort(dense.link[free])[::-1][:n])


def test_ties_go_to_the_first_pairs():
    scores = on_a_path(np.ones((300, 1)), np.full(300, 0.5))
    src, dst, _ = best_pairs(scores, 299, by="link", per_node=False, n_threads=3)
    assert src.tolist() == [0] * 298 + [1]
    assert dst.tolist() == [*range(2, 300), 3]


def test_full_exposure_hides_nothing_however_large_the_affinity():
    scores = on_a_path(np.full((4, 1), 1e6), np.ones(4))
    assert best_pairs(scores, 5, by="hidden", per_node=False, n_threads=1)[2].tolist() == [0, 0, 0]


@overall_and_per_node
@pytest.mark.parametrize("n", [0, 1, 2])
def test_with_no_gap_there_is_nothing_to_suggest(per_node, n):
    scores = on_a_path(np.ones((n, 1)), np.full(n, 0.5))
    found = best_pairs(scores, 5, by="hidden", per_node=per_node, n_threads=2)
    assert [len(column) for column in found] == [0, 0, 0]


def search_a_path(nodes):
    u = np.random.default_rng(0).random((nodes, 4))
    return best_pairs(on_a_path(u, u[:, 0].copy()), 2, by="affinity", per_node=True, n_threads=2)


def test_memory_does_not_grow_with_the_pairs():
    tracemalloc.start()
    try:
        search_a_path(5000)
        assert tracemalloc.get_traced_memory()[1] < 6_000_000
    finally:
        tracemalloc.stop()


def test_ctrl_c_is_heard_between_calls_of_the_kernel(monkeypatch):
    done = []

    class Interrupted:
        def __init__(self, *arguments, kernel=top.Search):
            self.search = kernel(*arguments)

        def run(self, *arguments):
            done.append(self.search.run(*arguments))
            signal.default_int_handler(signal.SIGINT, None)

    monkeypatch.setattr(top, "Search", Interrupted)
    monkeypatch.setattr(suggest, "STEPS_PER_CALL", 10_000)
    with pytest.raises(KeyboardInterrupt):
        search_a_path(5000)
    assert 0 < sum(done) < 100


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_finds_the_same_pairs():
    here = search_a_path(1500)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_array_equal(pool.apply_async(search_a_path, (1500,)).get(30), here)
