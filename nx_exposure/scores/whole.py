"""The network as it would be had every pair met: the links seen, and the hidden ones."""

from collections.abc import Iterator

import numpy as np

from ..core.checks import require_memory
from ..core.network import Floats, Longs, distinct, pair_keys, sums_by
from .pairs import PairScores, blocks
from .sampling import row_totals

# Up to this many nodes, every pair is visited.
EXACT_NODES = 1_500
# A larger graph draws so many arcs from each node; and to draw a graph, this many more for each
# hidden link that the node expects.
LEAST_DRAWS, DRAWS_EACH = 48, 4
_DRAWS_AT_ONCE = 2_000_000


def full_degree(scores: PairScores) -> Floats:
    """Each node's expected number of partners. On a large graph the hidden ones are estimated."""
    if "full degree" not in scores.cache:
        network, n = scores.network, scores.network.n
        link = network.weight > 0
        low, high = np.divmod(distinct(pair_keys(network.src[link], network.dst[link], n)), n or 1)
        partners = sums_by(np.append(low, high), None, n)
        for i, j, stands_for in _arcs(scores, 0.0, np.random.default_rng(0)):
            hidden = _hidden_partner(scores, i, j) * stands_for
            partners += sums_by(i, hidden, n)
            if network.directed or n <= EXACT_NODES:
                partners += sums_by(j, hidden, n)
        scores.cache["full degree"] = partners
    return np.array(scores.cache["full degree"])


def draw_hidden(scores: PairScores, rng: np.random.Generator, factor: float) -> tuple[Longs, Longs]:
    """One draw of the hidden links, each on its own with ``factor`` times its probability."""
    network, n = scores.network, scores.network.n
    expected = scores.expected_hidden_links()[0]
    require_memory(
        500 * int(expected),
        f"a graph with about {expected:,.0f} hidden links",
        "Use full_degree or suggest_links, which need no such graph.",
    )
    found = [np.empty(0, np.int64)]
    for i, j, stands_for in _arcs(scores, DRAWS_EACH * expected, rng):
        hidden = np.minimum(factor * scores.hidden(i, j), 1)
        if n > EXACT_NODES:
            # An arc comes up a Poisson number of times, and is kept if any of them is accepted.
            share = 1 if network.directed else 0.5
            by_rate = -np.log1p(-hidden * (1 - 1e-12)) * share * stands_for
            hidden = np.where(scores.is_link(j, i), hidden, by_rate)
        kept = rng.random(len(i)) < hidden
        found.append((i * n + j if network.directed else pair_keys(i, j, n))[kept])
    return np.divmod(distinct(np.concatenate(found)), n or 1)


def _arcs(
    scores: PairScores, more: float, rng: np.random.Generator
) -> Iterator[tuple[Longs, Longs, Floats]]:
    """Batches of arcs that are no link, and how many of its source's arcs each stands for.

    A small graph gives each pair, or each arc, once. A large one gives each reply once, and draws
    ``more`` arcs or pairs than the least, by the nodes' rates.
    """
    network, n = scores.network, scores.network.n
    if n <= EXACT_NODES:
        for block in blocks(n * n, 1):
            i, j = np.divmod(np.arange(block.start, min(block.stop, n * n)), n)
            open_ = ((i != j) if network.directed else (i < j)) & ~scores.is_link(i, j)
            yield i[open_], j[open_], np.ones(open_.sum())
        return
    if network.directed:
        i, j = (end[network.weight > 0].astype(np.int64) for end in (network.dst, network.src))
        yield i, j, np.ones(len(i))
    totals, ends = row_totals(scores.factors), more * (1 if network.directed else 2)
    draws = LEAST_DRAWS + ends * totals / (totals.sum() + 1e-100)
    batch = np.cumsum(draws) // _DRAWS_AT_ONCE
    for number in np.unique(batch):
        i, j, stands_for = scores.drawn(draws * (batch == number), rng)
        open_ = ~scores.is_link(i, j) & ~scores.is_link(j, i)
        yield i[open_], j[open_], stands_for[open_]


def _hidden_partner(scores: PairScores, i: Longs, j: Longs) -> Floats:
    """An arc's part in the chance that its ends are partners who show no link."""
    hidden = scores.hidden(i, j)
    if not scores.network.directed:
        return hidden
    rate, back = scores.rate(i, j), scores.rate(j, i)
    either = np.expm1(-scores.total(i, j, rate)) / (np.expm1(-rate) + np.expm1(-back) - 1e-300)
    # Where both arcs may be hidden, a partner must not count twice.
    return hidden * np.where(scores.hidden(j, i) > 0, either, ~scores.is_link(j, i))
