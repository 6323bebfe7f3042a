"""The graph that partitions are searched on, and the links that it would have without groups."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.exposure import ExposureFactor
from ...core.network import Floats, Indices, Longs
from ...core.workers import in_threads
from ...kernels.louvain import confine, louvain, weight_within
from ...kernels.pair_lists import by_row, components
from .. import tuning
from ..exposure.degrees import balanced, null_pairs
from ..observations import Observations, Singles

# Entries that fit the cache, and repay a thread.
_BATCH = 100_000


class Graph(NamedTuple):
    """What the Louvain kernel takes: weights by row, with each pair in both rows."""

    start: Longs
    partner: Indices
    weight: Singles


class _NullSample(NamedTuple):
    """The least c, and pairs ``(i, j)`` whose weights add up to the rest of c on average.

    ``start`` and ``partner`` list them by row among the links. ``source`` is each entry's place in
    the graph's own entries followed by these pairs.
    """

    least: float
    i: Indices
    j: Indices
    weight: Floats
    start: Longs
    partner: Indices
    source: Longs


class LinkGraph:
    """The nodes that have a link, as an undirected graph for each layer.

    A link weighs the log of 1 plus its count, scaled so that sums of weights have the variance of
    Poisson counts. Without groups, two nodes expect ``theta[i] * theta[j] * c[i, j]``.
    """

    def __init__(self, observed: Observations, factor: ExposureFactor, seed: int) -> None:
        start, partner = observed.met.start, observed.met.partner
        weight = np.log1p(observed.by_layer())
        weight *= weight.sum(dtype=np.float64) / np.square(weight).sum(dtype=np.float64)
        self.nodes = np.flatnonzero(observed.degrees.any(axis=0))
        self.n, self.seed = len(self.nodes), seed % 2**62
        low, high = observed.low, observed.high
        if self.n < observed.n or not observed.network.weight.all():
            linked = weight.any(axis=0)
            place = np.cumsum(observed.degrees.any(axis=0), dtype=np.int32) - 1
            start = np.append(0, np.cumsum(linked))[np.append(start[self.nodes], len(partner))]
            low, partner = place[observed.met.rows()[linked]], place[partner[linked]]
            weight, high, factor = (
                weight.compress(linked, axis=1),
                partner,
                factor.among(self.nodes),
            )
        self.component = components(self.n, low, high)
        self.layers = [Graph(start, partner, layer) for layer in weight]
        self.graph = (
            Graph(start, partner, weight.sum(axis=0)) if weight[1:].size else self.layers[0]
        )
        self.factor = factor
        # The weight, or the share of its weight, for which a node stores a further community.
        self.stored = tuning.STORED_LINKS * float(self.graph.weight.mean()), tuning.STORED_SHARE
        degree = degrees(self.graph)
        # Theta over the degree: a node that could meet few needs more of it for the same links.
        self.isolation = balanced(factor, degree) / degree if factor.varies else np.ones(self.n)

    def expected_within(self, theta: Floats, labels: Indices) -> Floats:
        """Each node's sum of ``theta[i] * theta[j] * c[i, j]`` over the others with its label."""
        return theta * np.maximum(self.factor.times(theta, labels), 0)

    def modularity_terms(
        self, graph: Graph, parent: Indices, resolution: float
    ) -> tuple[Graph, Floats]:
        """A graph and sizes on which Louvain raises the modularity within each ``parent``.

        The part of c that all pairs have goes into the sizes. The rest does not factorise, so it
        stands in the graph as a sample of pairs with negative weights.
        """
        degree = weight_within(graph, parent)
        volume = np.bincount(parent, degree) + 1e-100
        if not self.factor.varies:
            return graph, degree * np.sqrt(resolution / volume)[parent]
        theta = degree * self.isolation
        scale = (
            resolution
            * volume
            / (np.bincount(parent, self.expected_within(theta, parent)) + 1e-100)
        )
        theta = theta * np.sqrt(scale)[parent]
        null = self._null_sample
        weight = np.append(graph.weight, -null.weight * theta[null.i] * theta[null.j])
        signed = Graph(null.start, null.partner, weight.astype(np.float32)[null.source])
        return signed, theta * np.sqrt(null.least)

    @cached_property
    def _null_sample(self) -> _NullSample:
        graph, factor, degree = self.graph, self.factor, degrees(self.graph)
        theta, least = degree * self.isolation, float(factor.table.min() * factor.unlisted)
        density = tuning.NULL_DRAWS * len(graph.partner) / degree.sum()
        i, j = null_pairs(factor, least, theta * np.sqrt(density), self.seed)
        rows = np.repeat(np.arange(self.n, dtype=np.int32), np.diff(graph.start))
        once = np.flatnonzero(rows < graph.partner)
        ends = np.append(rows[once], i), np.append(graph.partner[once], j)
        start, partner, pair = by_row(self.n, *ends)
        source = np.tile(np.append(once, len(rows) + np.arange(len(i))), 2)[pair]
        return _NullSample(least, i, j, 1 / (density * theta[i] * theta[j]), start, partner, source)


def degrees(graph: Graph) -> Floats:
    return weight_within(graph, np.zeros(len(graph.start) - 1, np.int32))


def subdivided(graph: Graph, size: Floats, labels: Indices, seed: int, threads: int = 1) -> Indices:
    """Run Louvain within each group. Batches of groups, set by the graph alone, go to threads."""
    order = np.argsort(labels, kind="stable")
    ends = np.cumsum(np.bincount(labels))
    passed = np.cumsum(np.diff(graph.start)[order])[ends - 1] // _BATCH
    batches = np.split(order, ends[np.flatnonzero(np.diff(passed, prepend=0)[:-1])])
    found = in_threads(
        lambda nodes: louvain(confine(graph, labels, nodes), size[nodes], seed), batches, threads
    )
    finer, first = np.empty_like(labels), 0
    for nodes, groups in zip(batches, found, strict=True):
        finer[nodes] = groups + first
        first += groups.max() + 1
    return finer


def compact(labels: Longs | Indices) -> Indices:
    """Number the groups from 0, without gaps."""
    return (np.cumsum(np.bincount(labels) > 0, dtype=np.int32) - 1)[labels]
