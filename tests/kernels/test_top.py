"""The blocked top-n search against a sort of dense NumPy scores."""

import multiprocessing
import signal
import threading
import time
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from nx_exposure import suggest
from nx_exposure.network import Network
from nx_exposure.suggest import top_pairs

SCORES = ["hidden", "affinity", "link"]


def network_of(n, directed=False, edges=((), ()), held=((), ())):
    src, dst, held_src, held_dst = (np.array(x, dtype=np.int32) for x in (*edges, *held))
    return Network(n, directed, src, dst, np.ones(len(src)), held_src, held_dst)


def random_case(n, directed, seed=0, k=3):
    rng = np.random.default_rng(seed)
    u, v, w = rng.random((n, k)), rng.random((n, k)), rng.random((k, k))
    u[:, 1:] *= rng.random((n, k - 1)) < 0.5
    held = np.triu(rng.random((n, n)) < 0.1, 1)
    arcs = (rng.random((n, n)) < 0.2) & ~(held | held.T | np.eye(n, dtype=bool))
    if not directed:
        v, w, arcs = u, w + w.T, np.triu(arcs)
    return u, v, w, rng.random(n), network_of(n, directed, arcs.nonzero(), held.nonzero())


def dense_top(u, v, w, mu, network, n, by, per_node):
    edge, held = np.zeros((2, network.n, network.n), dtype=bool)
    edge[network.src, network.dst] = True
    held[network.held_src, network.held_dst] = True
    lam, m = u @ w @ v.T, np.outer(mu, mu)
    p = 1 - np.exp(-lam)
    either = 1 - np.exp(-lam - lam.T) if network.directed else p
    hidden = np.where(held | held.T, p * (1 - m), p * (1 - m) / (1 - m * either))
    score = {"affinity": lam, "link": m * p, "hidden": hidden * ~(edge | edge.T)}[by]

    free = ~(edge if network.directed else edge | edge.T) & ~np.eye(network.n, dtype=bool)
    src, dst = (free if network.directed or per_node else np.triu(free)).nonzero()
    order = np.argsort(-score[src, dst], kind="stable")
    if per_node:
        order = np.concatenate([order[src[order] == i][:n] for i in range(network.n)])
    else:
        order = order[:n]
    return src[order], dst[order], score[src, dst][order]


def assert_matches_dense(case, n, by, per_node, n_threads=1):
    src, dst, score = top_pairs(*case, n, by=by, per_node=per_node, n_threads=n_threads)
    expected = dense_top(*case, n, by, per_node)
    assert_array_equal((src, dst), expected[:2])
    assert_allclose(score, expected[2], rtol=1e-9, atol=1e-15)


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(suggest, "PAIRS_PER_BLOCK", 4000)


@pytest.mark.parametrize("by", SCORES)
@pytest.mark.parametrize("per_node", [False, True])
@pytest.mark.parametrize("directed", [False, True])
def test_many_tiles_and_blocks_match_dense(small_blocks, by, per_node, directed):
    assert_matches_dense(random_case(300, directed), 25, by, per_node, n_threads=2)


@pytest.mark.parametrize("by", SCORES)
@given(st.integers(1, 12), st.integers(0, 200), st.booleans(), st.booleans(), st.integers(0, 99))
def test_tiny_graphs_match_dense_for_any_n(by, nodes, n, directed, per_node, seed):
    assert_matches_dense(random_case(nodes, directed, seed), n, by, per_node)


@pytest.mark.parametrize("per_node", [False, True])
def test_the_number_of_threads_changes_nothing(small_blocks, per_node):
    case = random_case(300, directed=True)
    one, three = (top_pairs(*case, 40, by="hidden", per_node=per_node, n_threads=t) for t in (1, 3))
    assert_array_equal(one, three)


def test_ties_go_to_the_first_pairs(small_blocks):
    u, network = np.ones((300, 1)), network_of(300, edges=([0], [2]))
    src, dst, _ = top_pairs(
        u, u, np.eye(1), np.full(300, 0.5), network, 299, by="link", per_node=False, n_threads=3
    )
    assert src.tolist() == [0] * 298 + [1]
    assert dst.tolist() == [1, *range(3, 300), 2]


def test_full_exposure_hides_nothing_however_large_the_affinity():
    u = np.full((3, 1), 1e6)
    *_, score = top_pairs(
        u, u, np.eye(1), np.ones(3), network_of(3), 5, by="hidden", per_node=False, n_threads=1
    )
    assert score.tolist() == [0, 0, 0]


@pytest.mark.parametrize("per_node", [False, True])
def test_no_nodes_give_no_pairs(per_node):
    found = top_pairs(*random_case(0, False), 5, by="hidden", per_node=per_node, n_threads=2)
    assert [len(column) for column in found] == [0, 0, 0]


def search_edgeless(nodes, n_threads=2):
    u = np.random.default_rng(0).random((nodes, 4))
    case = u, u, np.eye(4), u[:, 0], network_of(nodes)
    return top_pairs(*case, 10, by="affinity", per_node=False, n_threads=n_threads)


def test_memory_does_not_grow_with_the_pairs():
    tracemalloc.start()
    try:
        search_edgeless(5000)
        assert tracemalloc.get_traced_memory()[1] < 2_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
@pytest.mark.parametrize("n_threads", [1, 2])
def test_ctrl_c_ends_a_long_search(n_threads):
    # A shell starts background jobs with SIGINT ignored.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.2, signal.pthread_kill, (threading.get_ident(), signal.SIGINT))
    began = time.monotonic()
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            search_edgeless(300_000, n_threads=n_threads)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    assert time.monotonic() - began < 3


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_finds_the_same_pairs():
    here = search_edgeless(1500)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_array_equal(pool.apply_async(search_edgeless, (1500,)).get(30), here)
