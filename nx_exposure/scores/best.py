"""Find the non-edges with the highest scores, in time that grows with the edges."""

from collections.abc import Callable
from threading import Event
from typing import Any, NamedTuple

import numpy as np

from ..core.factors import kernel_form
from ..core.network import Floats, Indices, among, distinct, pair_keys, sums_by
from ..core.workers import in_threads
from ..graphs.nodes import Rows
from ..kernels import top
from ..kernels.pair_lists import by_row
from .forecast import Forecast, new_links
from .pairs import PairScores, blocks

# On a graph of more than EXACT_NODES nodes, a node's search gives up after this many steps.
PATIENCE = 200
EXACT_NODES = 4000
# Python runs between calls of the kernel, so their length sets how soon Ctrl-C is heard.
STEPS_PER_CALL = 10_000_000
_FREE = -1.0


class Ranking(NamedTuple):
    """What `kernels.top.Search` reads.

    ``best_exposure`` is the m that would score best from each node, and ``most_back`` bounds the
    rates to it. ``pace`` multiplies a node's rate of new links. ``skipped`` lists pairs by row.
    ``linked`` marks the nodes that have a link.
    """

    by: str
    left: Any
    right: Any
    columns: tuple[Rows, Indices, Floats]
    mu: Floats
    kind: Indices
    table: Floats
    side: Indices | None
    by_kind: tuple[Rows, Indices] | tuple[None, None]
    best_exposure: Floats
    most_back: Floats
    pace: Floats
    skipped: tuple[Rows, Indices]
    linked: Any
    directed: bool
    structure: float
    reciprocity: float


def best_pairs(
    scores: PairScores,
    n: int,
    *,
    by: str,
    per_node: bool,
    n_threads: int,
    forecast: Forecast | None = None,
) -> tuple[Rows, Rows, Floats]:
    """Return ``(src, dst, score)`` of the `n` best non-edges, best first.

    With `per_node`, each node has `n` of its own, grouped by `src`. Otherwise an undirected pair
    comes once, with ``src < dst``. Equal scores go to the smaller ``(src, dst)``. The scores are
    exact; above `EXACT_NODES` nodes, a pair may be missed. `n_threads` changes nothing.

    Nothing is known of a node with no link, so it is suggested only after all other pairs.
    """
    network, nodes = scores.network, scores.network.n
    # An undirected pair can be found from both of its ends.
    twice = not (network.directed or per_node)
    size = min(n * (1 + twice), (nodes - 1) * (1 if per_node else nodes))
    if size <= 0 or nodes == 0:
        return np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0)

    skipped, special = _set_apart(scores)
    linked = np.zeros(nodes, bool)
    linked[network.src[network.weight > 0]] = linked[network.dst[network.weight > 0]] = True
    ranking = _ranking(
        scores, by, skipped, linked, np.ones(nodes) if forecast is None else forecast.pace
    )
    src, dst = np.divmod(np.append(_search(ranking, size, per_node, n_threads), special), nodes)
    src, dst = np.divmod(
        distinct(pair_keys(src, dst, nodes) if twice else src * nodes + dst), nodes
    )
    # The model's own arithmetic gives the scores, so that they equal its answers to the last bit.
    score: Callable[[Rows, Rows], Floats] = (
        getattr(scores, by)
        if forecast is None
        else lambda i, j: new_links(scores, forecast, i, j, 1.0)
    )
    values = np.empty(len(src))
    for block in blocks(len(src), 1):
        values[block] = score(src[block], dst[block])
    order = np.lexsort((-values, ~(linked[dst] & (linked[src] | per_node)), src * per_node))
    rank = np.arange(len(src)) - (np.searchsorted(src, src) if per_node else 0)
    best = order[rank < n]
    return src[best], dst[best], values[best]


def _set_apart(scores: PairScores) -> tuple[Rows, Rows]:
    """The pairs that the kernel skips; and, as ordered pairs, those of them that are no edge.

    Those have scores of their own: they are held out, have a listed factor, or await a reply.
    """
    network, n = scores.network, scores.network.n
    edges = network.src.astype(np.int64) * n + network.dst
    held, listed = pair_keys(network.held_src, network.held_dst, n), scores.meeting.factor.keys
    met = pair_keys(network.src, network.dst, n)
    skipped = distinct(np.concatenate([met, held, listed]))
    i, j = np.divmod(skipped if network.directed else skipped[~among(skipped, edges)], n)
    if network.side is not None:
        across = network.side[i] != network.side[j]
        i, j = i[across], j[across]
    special = np.append(i * n + j, j * n + i)
    return skipped, special[~among(special, edges)]


def _ranking(scores: PairScores, by: str, skipped: Rows, linked: Any, pace: Floats) -> Ranking:
    network, (mu, factor) = scores.network, scores.meeting
    left, right = map(kernel_form, scores.factors)
    width, table = scores.factors.left.shape[1], factor.table * factor.unlisted
    kinds, tallest_left = np.arange(len(table)), np.zeros(width)
    if network.directed:
        np.maximum.at(tallest_left, left[1], left[2])
    if by == "hidden":
        possible = True if network.side is None else (kinds[:, None] + kinds) % 2 == 1
        best = table.min(axis=1, where=possible, initial=1) * mu.min()
    else:
        best = table.max(axis=1) * mu.max()
    by_kind: Any = None, None
    if by in ("link", "new") and network.n > EXACT_NODES and len(table) > 2:
        order = np.argsort(factor.kind, kind="stable").astype(np.int32)
        by_kind = np.searchsorted(factor.kind[order], np.arange(len(table) + 1)), order
    ends = (end.astype(np.int32) for end in np.divmod(skipped, network.n))
    return Ranking(
        by,
        left,
        right,
        top.sorted_columns(right, width),
        mu,
        factor.kind,
        table,
        network.side,
        by_kind,
        mu * best[factor.kind],
        scores.factors.right @ tallest_left,
        pace,
        by_row(network.n, *ends)[:2],
        linked.view(np.uint8),
        network.directed,
        scores.structure,
        scores.reciprocity or 0.0,
    )


def _search(ranking: Ranking, size: int, per_node: bool, n_threads: int) -> Rows:
    """The keys of the pairs in the heaps."""
    nodes, (first, _, height), (start, column, value) = (
        len(ranking.mu),
        ranking.columns,
        ranking.left,
    )
    tallest = np.append(height, 0)[first[:-1]] * (np.diff(first) > 0)
    ceiling = sums_by(np.repeat(np.arange(nodes), np.diff(start)), value * tallest[column], nodes)
    heaps = np.full((nodes if per_node else 1, size), _FREE)
    keys = np.zeros(heaps.shape, dtype=np.int64)

    patience = np.full(
        nodes, 2**60 if nodes <= EXACT_NODES else PATIENCE * (1 + EXACT_NODES * 10 // nodes)
    )
    # The likeliest nodes go first: they raise the bar for the rest, and get the most time.
    order = np.arange(nodes) if per_node else np.argsort(-ceiling, kind="stable")
    patience[order] += 20 * size if per_node else 100 * (nodes + size) // np.arange(1, nodes + 1)
    stop = Event()

    def work(waiting: Rows) -> None:
        search = top.Search(ranking, heaps, keys)
        while len(waiting) and not stop.is_set():
            waiting = waiting[search.run(waiting, ceiling, patience, STEPS_PER_CALL) :]

    # A heap has one writer, so a shared one allows one thread.
    threads = min(n_threads, nodes // 1000 + 1) if per_node else 1
    try:
        in_threads(work, np.array_split(order, threads), threads)
    finally:
        stop.set()
    found: Rows = keys[heaps != _FREE]
    return found
