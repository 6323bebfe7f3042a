"""Find the non-edges with the highest scores, without an N x N array."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import numpy as np
from numpy.typing import NDArray

from .kernels import top
from .network import Floats, Indices, Network
from .scores import PairScores

Keys = NDArray[np.int64]

# Python runs between blocks, so their size sets how soon Ctrl-C is heard.
PAIRS_PER_BLOCK = 1 << 19
FREE = -1.0


def best_pairs(
    scores: PairScores, n: int, *, by: str, per_node: bool, n_threads: int
) -> tuple[Indices, Indices, Floats]:
    """`top_pairs` of a model's scores."""
    u, v = (factor.toarray() for factor in scores.factors)
    parameters = u, v, np.eye(u.shape[1]), scores.meeting.mu, scores.network
    return top_pairs(*parameters, n, by=by, per_node=per_node, n_threads=n_threads)


def top_pairs(
    u: Floats,
    v: Floats,
    w: Floats,
    mu: Floats,
    network: Network,
    n: int,
    *,
    by: str,
    per_node: bool,
    n_threads: int,
) -> tuple[Indices, Indices, Floats]:
    """Return ``(src, dst, score)`` of the `n` best non-edges, best first.

    With `per_node`, each node has `n` of its own, grouped by `src`. Otherwise an undirected pair
    comes once, with ``src < dst``. Equal scores go to the smaller ``(src, dst)``, so the result
    does not depend on `n_threads`. The search is exact and visits every pair.
    """
    nodes = network.n
    pairs = nodes * (nodes - 1) // (1 if network.directed else 2)
    size = min(n, nodes - 1 if per_node else pairs - len(network.src))
    if size <= 0:
        return np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0)

    left = np.ascontiguousarray(u @ w, dtype=np.float64)
    right = np.ascontiguousarray(v.T, dtype=np.float64)
    arrays = (left, right, np.ascontiguousarray(mu, dtype=np.float64), *_known_pairs(network))

    rows = max(4, PAIRS_PER_BLOCK // nodes)
    starts = range(0, nodes, rows)
    workers = min(n_threads, len(starts))
    # A heap has one writer: it belongs to a node, and so to one block, or else to a worker.
    scores = np.full((nodes if per_node else workers, size), FREE)
    keys = np.zeros(scores.shape, dtype=np.int64)

    def work(worker: int, stop: Event) -> None:
        mine = slice(None) if per_node else slice(worker, worker + 1)
        for start in starts[worker::workers]:
            if stop.is_set():
                return
            top.offer_rows(
                *arrays,
                start,
                min(start + rows, nodes),
                scores[mine],
                keys[mine],
                by=by,
                directed=network.directed,
                per_node=per_node,
            )

    _run(work, workers)

    if not per_node:
        scores, keys = scores.reshape(1, -1), keys.reshape(1, -1)
    order = np.lexsort((keys, -scores))[:, :size]
    best = np.take_along_axis(scores, order, axis=1)
    filled = best != FREE
    src, dst = np.divmod(np.take_along_axis(keys, order, axis=1)[filled], nodes)
    return src.astype(np.int32), dst.astype(np.int32), best[filled]


def _known_pairs(network: Network) -> tuple[Keys, Keys, NDArray[np.int8]]:
    """List the ordered pairs that are not plain non-edges: row starts, sorted keys, statuses."""
    groups = [
        (network.src, network.dst, top.EDGE),
        (network.dst, network.src, top.MET if network.directed else top.EDGE),
        (network.held_src, network.held_dst, top.HELD_OUT),
        (network.held_dst, network.held_src, top.HELD_OUT),
    ]
    keys = np.concatenate([src.astype(np.int64) * network.n + dst for src, dst, _ in groups])
    status = np.concatenate([np.full(len(src), code, np.int8) for src, _, code in groups])
    # The first of two equal keys stays, so an arc is an edge even if it is also a reversed one.
    keys, first = np.unique(keys, return_index=True)
    row_start = np.searchsorted(keys, np.arange(network.n + 1, dtype=np.int64) * network.n)
    return row_start.astype(np.int64), keys, status[first]


def _run(work: Callable[[int, Event], None], workers: int) -> None:
    """Call ``work(worker, stop)`` on threads that end with the call, which keeps fork safe."""
    stop = Event()
    if workers == 1:
        work(0, stop)
        return
    with ThreadPoolExecutor(workers) as pool:
        try:
            for future in [pool.submit(work, worker, stop) for worker in range(workers)]:
                future.result()
        finally:
            stop.set()
