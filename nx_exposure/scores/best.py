"""Find the non-edges with the highest scores, in time that grows with the edges."""

from collections.abc import Callable
from threading import Event
from typing import Any, NamedTuple

import numpy as np

from ..core.exposure import ExposureFactor
from ..core.factors import kernel_form
from ..core.network import Floats, Indices, Longs, Network, among, distinct, pair_keys, sums_by
from ..core.workers import in_threads
from ..kernels import top
from ..kernels.pair_lists import by_row
from .forecast import Forecast, new_links
from .pairs import LinkFunction, PairScores, blocks

# On a graph of more than EXACT_NODES nodes, a node's search gives up after this many steps for
# each entry of its row, and after its share of SPARE_STEPS more.
PATIENCE, SPARE_STEPS = 3, 4_000_000
EXACT_NODES = 4000
# There, this share of the nodes, the most popular, is searched apart. They add up small terms from
# many long columns, which a search among all nodes would give up on.
POPULAR = 0.03
# Python runs between calls of the kernel, so their length sets how soon Ctrl-C is heard.
STEPS_PER_CALL = 10_000_000
_FREE = -1.0


class Ranking(NamedTuple):
    """What `kernels.top.Search` reads, and the pairs that it leaves to `PairScores`.

    The kernel's m is ``mu[i] * mu[j] * table[kind[i], kind[j]]``; it is 0 or 1 if ``certain``.
    ``best_exposure`` is the m that would score best from each node. ``ceiling`` bounds the products
    from a node, and ``most_back`` the rates to it. ``pace`` multiplies its rate of new links.
    ``skipped`` lists pairs by row, and ``special`` has the keys of the arcs among them that are no
    edge. ``linked`` marks the nodes that have a link, and ``allowed`` those that may be suggested.
    """

    by: str
    left: Any
    right: Any
    columns: tuple[Longs, Indices, Floats]
    scale: ExposureFactor
    link: LinkFunction
    mu: Floats
    kind: Indices
    table: Floats
    certain: bool
    side: Indices | None
    by_kind: tuple[Longs, Indices] | tuple[None, None]
    best_exposure: Floats
    ceiling: Floats
    most_back: Floats
    pace: Floats
    skipped: tuple[Longs, Indices]
    special: Longs
    linked: Any
    allowed: Any
    directed: bool
    eta: float
    slope: float
    avoidance: float
    own_mu: Floats
    alone: float | None
    reciprocity: float


def best_pairs(
    scores: PairScores,
    n: int,
    *,
    by: str,
    per_node: bool,
    n_threads: int,
    forecast: Forecast | None = None,
    sources: Longs | None = None,
    targets: Longs | None = None,
) -> tuple[Longs, Longs, Floats]:
    """Return ``(src, dst, score)`` of the `n` best non-edges, best first.

    With `per_node`, each node has `n` of its own, grouped by `src`. Otherwise an undirected pair
    comes once, with ``src < dst`` if it may go either way. Equal scores go to the smaller
    ``(src, dst)``. The scores are exact; above `EXACT_NODES` nodes, a pair may be missed.
    `sources` and `targets` are the distinct, sorted rows that `src` and `dst` may be.

    Nothing is known of a node with no link, so it is suggested only after all other pairs.
    """
    scores = (forecast and forecast.scores) or scores
    network, nodes = scores.network, scores.network.n
    sources = np.arange(nodes) if sources is None else sources
    # An undirected pair can be found from both of its ends.
    twice = not (network.directed or per_node)
    size = min(n * (1 + twice), (nodes - 1) * (1 if per_node else len(sources)))
    if size <= 0 or not len(sources):
        return np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0)

    if by not in scores.cache:
        ranking = _ranking(scores, by, np.ones(nodes) if forecast is None else forecast.pace)
        scores.cache[by] = ranking, _by_popularity(ranking)
    ranking, parts = scores.cache[by]
    if targets is not None:
        ranking = _only(ranking, targets)
        parts = [ranking]
    asked = np.zeros(nodes, bool)
    asked[sources] = True
    special = ranking.special[asked[ranking.special // nodes]]
    found = [_search(part, sources, size, per_node, n_threads) for part in parts]
    keys = np.concatenate([*found, special])
    src, dst = np.divmod(keys[ranking.allowed[keys % nodes] > 0], nodes)
    turned = twice & (src > dst) & asked[dst] & (ranking.allowed[src] > 0)
    src, dst = np.divmod(distinct(np.where(turned, dst * nodes + src, src * nodes + dst)), nodes)
    # The model's own arithmetic gives the scores, so that they equal its answers to the last bit.
    score: Callable[[Longs, Longs], Floats] = (
        getattr(scores, by)
        if forecast is None
        else lambda i, j: new_links(scores, forecast, i, j, 1.0)
    )
    values, linked = np.empty(len(src)), ranking.linked > 0
    for block in blocks(len(src), 1):
        values[block] = score(src[block], dst[block])
    return ranked(src, dst, values, linked, n, per_node)


def ranked(
    src: Longs, dst: Longs, values: Floats, linked: Any, n: int, per_node: bool
) -> tuple[Longs, Longs, Floats]:
    """The ``n`` best of pairs that are in order, as `best_pairs` returns them."""
    order = np.lexsort((-values, ~(linked[dst] & (linked[src] | per_node)), src * per_node))
    rank = np.arange(len(src)) - (np.searchsorted(src, src) if per_node else 0)
    best = order[rank < n]
    return src[best], dst[best], values[best]


def _ranking(scores: PairScores, by: str, pace: Floats) -> Ranking:
    network, n = scores.network, scores.network.n
    left, right = map(kernel_form, scores.factors)
    columns = first, _, height = top.sorted_columns(right, scores.factors.left.shape[1])
    tallest = np.append(height, 0)[first[:-1]] * (np.diff(first) > 0)
    scale = scores.scale or ExposureFactor.constant(n)
    mu, factor = scores.meeting.mu**scores.gate, scores.meeting.factor
    if network.has_design:
        mu, factor = np.ones(n), _design(network)
    skipped, special = _set_apart(network, np.append(factor.keys, scale.keys))
    scale = scale._replace(table=scale.table * scale.unlisted)

    table, most_back = factor.table * factor.unlisted, np.zeros(n)
    if network.directed:
        tallest_left = np.zeros(len(tallest))
        np.maximum.at(tallest_left, left[1], left[2])
        most_back = scores.link_function.rate(
            scores.factors.right @ tallest_left * scale.table.max()
        )
    if by == "hidden":
        kinds = np.arange(len(table))
        possible = True if network.side is None else (kinds[:, None] + kinds) % 2 == 1
        best = table.min(axis=1, where=possible, initial=1) * mu.min()
    else:
        best = table.max(axis=1) * mu.max()
    by_kind: Any = None, None
    if by in ("link", "new") and n > EXACT_NODES and len(table) > 2:
        order = np.argsort(factor.kind, kind="stable").astype(np.int32)
        by_kind = np.searchsorted(factor.kind[order], np.arange(len(table) + 1)), order
    return Ranking(
        by=by,
        left=left,
        right=right,
        columns=columns,
        scale=scale,
        link=scores.link_function,
        mu=mu,
        kind=factor.kind,
        table=table,
        certain=network.has_design,
        side=network.side,
        by_kind=by_kind,
        best_exposure=mu * best[factor.kind],
        ceiling=scores.factors.left @ tallest,
        most_back=most_back,
        pace=pace,
        skipped=by_row(n, *(end.astype(np.int32) for end in np.divmod(skipped, n)))[:2],
        special=special,
        linked=(network.totals.degrees > 0).view(np.uint8),
        allowed=np.ones(n, np.uint8),
        directed=network.directed,
        eta=scores.eta,
        slope=scores.slope,
        avoidance=scores.avoidance,
        own_mu=scores.meeting.mu,
        alone=scores.alone,
        reciprocity=scores.reciprocity or 0.0,
    )


def _design(network: Network) -> ExposureFactor:
    """1 for the arcs that a survey saw, with the pairs that met as its keys."""
    kind = np.zeros(network.n, bool) if network.sampled is None else network.sampled
    table = np.array([[0.0, not network.directed], [1, 1]])
    keys = np.empty(0, np.int64) if network.met is None else network.met
    return ExposureFactor(kind.astype(np.int32), table, keys).across(network.side)


def _set_apart(network: Network, listed: Longs) -> tuple[Longs, Longs]:
    """The pairs that the kernel skips; and, as ordered pairs, those of them that are no edge.

    Those have scores of their own: they are held out, are listed, or await a reply.
    """
    n = network.n
    edges = network.src.astype(np.int64) * n + network.dst
    held, met = pair_keys(network.held_src, network.held_dst, n), pair_keys(*np.divmod(edges, n), n)
    skipped = distinct(np.concatenate([met, held, listed]))
    i, j = np.divmod(skipped if network.directed else skipped[~among(skipped, edges)], n)
    if network.side is not None:
        across = network.side[i] != network.side[j]
        i, j = i[across], j[across]
    special = np.append(i * n + j, j * n + i)
    return skipped, special[~among(special, edges)]


def _only(ranking: Ranking, targets: Longs) -> Ranking:
    """Take the other nodes out of the columns, so that the search spends no time on them."""
    allowed, (first, rows, height) = np.zeros_like(ranking.allowed), ranking.columns
    allowed[targets] = 1
    kept = np.flatnonzero(allowed.view(bool)[rows])
    columns = np.searchsorted(kept, first), rows[kept], height[kept]
    return ranking._replace(columns=columns, allowed=allowed)


def _by_popularity(ranking: Ranking) -> list[Ranking]:
    nodes, (first, rows, height) = len(ranking.mu), ranking.columns
    if nodes <= EXACT_NODES:
        return [ranking]
    sent = sums_by(ranking.left[1], ranking.left[2], len(first) - 1)
    order = np.argsort(sums_by(rows, height * np.repeat(sent, np.diff(first)), nodes))
    return [_only(ranking, part) for part in np.split(order, [int((1 - POPULAR) * nodes)])]


def _search(ranking: Ranking, sources: Longs, size: int, per_node: bool, n_threads: int) -> Longs:
    """The keys of the pairs in the heaps."""
    nodes, count = len(ranking.mu), len(sources)
    heaps = np.full((count if per_node else 1, size), _FREE)
    keys, heap = np.zeros(heaps.shape, dtype=np.int64), np.zeros(nodes, np.int64)
    heap[sources] = np.arange(count) * per_node
    patience = PATIENCE * np.diff(ranking.left[0]) + SPARE_STEPS // count
    # The likeliest nodes go first: they raise the bar for the rest, and get the most time.
    order = sources if per_node else sources[np.argsort(-ranking.ceiling[sources], kind="stable")]
    patience[order] += 20 * size if per_node else 100 * (nodes + size) // np.arange(1, count + 1)
    patience += 2**60 * (nodes <= EXACT_NODES)
    stop = Event()

    def work(waiting: Longs) -> None:
        search = top.Search(ranking, heaps, keys, per_node, nodes > EXACT_NODES)
        while len(waiting) and not stop.is_set():
            waiting = waiting[search.run(waiting, heap, patience, STEPS_PER_CALL) :]

    # A heap has one writer, so a shared one allows one thread.
    threads = min(n_threads, count // 1000 + 1) if per_node else 1
    try:
        in_threads(work, np.array_split(order, threads), threads)
    finally:
        stop.set()
    found: Longs = keys[heaps != _FREE]
    return found
