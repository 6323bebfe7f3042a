"""A network's edges, laid out for the kernels, with their weights read as counts."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.blocks import Adjacency, Blocks
from ..core.network import Floats, Indices, Longs, Network, distinct, pair_keys
from ..kernels.pair_lists import by_row
from .weights import Weights, read_weights

Singles = NDArray[np.float32]


class PairList(NamedTuple):
    """Pairs by row: those of node ``first + i`` are ``partner[start[i]:start[i + 1]]``.

    ``counts`` has a row for each layer and direction, out and then in, and is ``None`` for pairs
    with no link. Where ``exact`` is 0, a pair that met is taken in the limit of small rates, and
    one with no link is held out. ``multiplier`` is that of the exposure factor, if it lists any
    pair. ``exact`` and ``counts`` may be a `constant`.
    """

    start: Longs
    partner: Indices
    exact: NDArray[np.uint8]
    counts: Singles | None = None
    multiplier: Floats | None = None
    first: int = 0

    def rows(self) -> Indices:
        nodes = np.arange(self.first, self.first + len(self.start) - 1, dtype=np.int32)
        return np.repeat(nodes, np.diff(self.start))

    def by_node(self, values: Any) -> Floats:
        """Sum a value of each entry over each row."""
        filled = np.flatnonzero(self.start[1:] > self.start[:-1])
        sums = np.zeros(len(self.start) - 1)
        sums[filled] = np.add.reduceat(values, self.start[filled])
        return sums

    def sample(
        self, meetings: Floats, size: int
    ) -> tuple[Longs, Longs, Singles, NDArray[np.uint8]]:
        """The ends, counts and marks of these rows' part of about ``size`` evenly spaced entries.

        ``meetings`` has the lengths of all rows, so that the sample is the same in any blocks.
        """
        assert self.counts is not None
        step = 1 + int(meetings.sum()) // size
        at = np.arange(-int(meetings[: self.first].sum()) % step, len(self.partner), step)
        rows = self.first + np.searchsorted(self.start, at, "right") - 1
        return rows, self.partner[at].astype(np.int64), self.counts[:, at], self.exact[at]

    def of_rows(self, first: int, rows: int) -> "PairList":
        start = self.start[first - self.first :][: rows + 1]
        at = slice(start[0], start[-1])
        counts = None if self.counts is None else self.counts[:, at]
        multiplier = None if self.multiplier is None else self.multiplier[at]
        return PairList(
            start - start[0], self.partner[at], self.exact[at], counts, multiplier, first
        )


@dataclass(frozen=True)
class Observations:
    """The pairs that are known to have met, in ``blocks`` of rows.

    ``meetings`` counts each node's, and ``degrees`` its links, with a row for each direction.
    ``mutual`` counts the arcs that have a reply.

    Where ``network`` has the edges, ``met`` is the one block, and ``low`` and ``high`` are the
    sorted ends of its pairs. Where they are on workers, these three are empty.
    """

    network: Network
    blocks: Blocks[PairList]
    meetings: Floats
    degrees: Floats
    mutual: float
    weights: Weights
    low: Indices
    high: Indices
    met: PairList

    @property
    def n(self) -> int:
        return self.network.n

    @property
    def counts(self) -> Singles:
        assert self.met.counts is not None
        return self.met.counts

    @property
    def directions(self) -> int:
        return len(self.degrees)

    @property
    def layers(self) -> int:
        return len(self.counts) // self.directions

    def by_layer(self) -> Singles:
        """The larger count of each entry's two directions."""
        if self.directions == 1:
            return self.counts
        return np.maximum(self.counts[0::2], self.counts[1::2])


def constant(value: int, dtype: Any, *shape: int) -> NDArray[Any]:
    """A read-only array of one value, which takes no memory."""
    return np.broadcast_to(dtype(value), shape)


def observe(network: Network, likelihood: str, method: str) -> Observations:
    n, src, dst = network.n, network.src, network.dst
    weight = network.weight[None] if network.layers is None else network.layers
    if network.directed:
        keys = pair_keys(src, dst, n)
        pairs = distinct(keys)
        low, high = (end.astype(np.int32) for end in np.divmod(pairs, max(n, 1)))
        arcs = np.zeros((len(weight), 2, len(pairs)))
        arcs[:, (src > dst).astype(np.int64), np.searchsorted(pairs, keys)] = weight
    else:
        low, high, arcs = src, dst, weight[:, None]
    weights = read_weights(arcs, likelihood, method)
    start, partner, source = by_row(n, low, high)
    if _all_ones(arcs, weights):
        counts = constant(1, np.float32, 1, len(partner))
    else:
        counts = weights.counts(arcs)
        # In the row of its higher node, a pair's directions change places.
        counts = np.concatenate([counts, counts[:, ::-1]], axis=2).take(source, axis=2)
        counts = counts.reshape(len(arcs) * arcs.shape[1], -1)
    met = PairList(start, partner, constant(1, np.uint8, len(partner)), counts)
    return _observations(network, Blocks([met]), weights, low, high, met)


def observe_blocks(
    network: Network, blocks: Blocks[Adjacency], likelihood: str, method: str
) -> Observations:
    """The same for edges that stay in their blocks. ``network`` has the nodes, and no edge."""
    weights = read_weights(blocks.derive(_arcs), likelihood, method, copies=2)
    none = observe(network, "bernoulli", method)
    counted = blocks.derive(_counted, weights)
    return _observations(network, counted, weights, none.low, none.high, none.met)


def _observations(
    network: Network,
    blocks: Blocks[PairList],
    weights: Weights,
    low: Indices,
    high: Indices,
    met: PairList,
) -> Observations:
    by_node, mutual = zip(*blocks.map(_degrees, 1 + network.directed), strict=True)
    sums = np.hstack(by_node)
    return Observations(network, blocks, sums[0], sums[1:], sum(mutual), weights, low, high, met)


def _all_ones(arcs: Floats, weights: Weights) -> bool:
    return arcs.shape[:2] == (1, 1) and weights.name == "bernoulli" and bool(arcs.all())


def _arcs(block: Adjacency) -> Floats:
    return block.weight[None]


def _counted(block: Adjacency, weights: Weights) -> PairList:
    size, ones = len(block.partner), _all_ones(block.weight[None], weights)
    counts = constant(1, np.float32, 1, size) if ones else weights.counts(block.weight)
    return PairList(
        block.start, block.partner, constant(1, np.uint8, size), counts, None, block.first
    )


def _degrees(met: PairList, directions: int) -> tuple[Floats, float]:
    """Each row's meetings, and its links in each direction; and the arcs that have a reply."""
    assert met.counts is not None
    meetings = np.diff(met.start).astype(np.float64)
    if len(met.counts) == 1 and met.counts.all():
        return np.array([meetings, meetings]), 0.0
    linked = (met.counts > 0).reshape(len(met.counts) // directions, directions, -1)
    degrees = [met.by_node(links) for links in linked.sum(axis=0, dtype=np.int32)]
    mutual = np.count_nonzero(linked[:, 0] & linked[:, 1]) if directions == 2 else 0
    return np.array([meetings, *degrees]), float(mutual)
