"""The graph that partitions are searched on, and the links that it would have without groups."""

from copy import copy
from functools import cached_property, singledispatch
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.exposure import ExposureFactor
from ...core.network import Floats, Indices, Longs, sums_by
from ...kernels import louvain as kernels
from ...kernels.louvain import confine
from ...kernels.pair_lists import by_row, components
from ..exposure.degrees import null_pairs
from ..observations import Observations, Singles

# The search reaches the edges through these alone. `sharded.graph` adds their forms for blocks.
connected_pieces = singledispatch(kernels.connected_pieces)
contract = singledispatch(kernels.contract)
first_groups = singledispatch(kernels.first_groups)
louvain = singledispatch(kernels.louvain)
move_nodes = singledispatch(kernels.move_nodes)
weight_by_group = singledispatch(kernels.weight_by_group)
weight_within = singledispatch(kernels.weight_within)

# A node stores a further community that has this many of its links, or the first share of them;
# but none under the second share, so that what it stores does not grow with its degree.
STORED_LINKS, STORED_SHARE, LEAST_SHARE = 1.5, 0.2, 0.05
# Pairs drawn for each link that the exposure factor explains; each adds less noise than the last.
NULL_DRAWS = 3
# Theta is fitted until every degree is matched to this many standard deviations, or these rounds.
DEGREE_ERROR, DEGREE_ROUNDS = 0.1, 50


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
        weight = _link_weights(observed)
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
        self.layers = [Graph(start, partner, layer) for layer in weight]
        graph = Graph(start, partner, weight.sum(axis=0)) if weight[1:].size else self.layers[0]
        self._set(graph, components(self.n, low, high), factor, simple=True)

    def _set(self, graph: Graph, component: Indices, factor: ExposureFactor, simple: bool) -> None:
        """In a ``simple`` graph a pair holds one link at most; in a graph of groups, many."""
        self.graph, self.component, self.factor, self.simple = graph, component, factor, simple
        self.n, self.edges, self.degree = len(component), int(graph.start[-1]) // 2, degrees(graph)
        # Theta over the degree: a node that could meet few needs more of it for the same links.
        self.isolation = self._balanced() if factor.varies or not simple else np.ones(self.n)
        vars(self).pop("_null_sample", None)

    @property
    def mean_weight(self) -> float:
        return float(self.degree.sum()) / (2 * self.edges)

    @property
    def stored(self) -> tuple[float, float, float]:
        """The limits of `weight_by_group` for the communities that a node stores."""
        return STORED_LINKS * self.mean_weight, STORED_SHARE, LEAST_SHARE

    def _balanced(self) -> Floats:
        """Iterative proportional fitting, within each part."""
        degree, parts = self.degree + 1e-30, self.component
        theta = degree / np.sqrt(np.bincount(parts, degree))[parts]
        for _ in range(DEGREE_ROUNDS):
            expected = self.expected_within(theta, parts) + 1e-30
            if ((expected - degree) ** 2 < DEGREE_ERROR**2 * degree).all():
                break
            theta *= np.sqrt(np.minimum(degree / expected, 1e4))
        return theta / degree

    def summed(self) -> "LinkGraph":
        """The same, with its layers as one."""
        one = copy(self)
        one.layers = [self.graph]
        return one

    def as_one_part(self) -> "LinkGraph":
        """The same, but with groups free to span components."""
        whole = copy(self)
        whole._set(self.graph, np.zeros(self.n, np.int32), self.factor, self.simple)
        return whole

    def within(self, parts: Indices) -> "LinkGraph":
        """The summed graph without the links between ``parts``, each of which is connected."""
        inner = copy(self)
        inner._set(self.confined(self.graph, parts), parts, self.factor, self.simple)
        return inner.summed()

    def of_groups(self, labels: Indices) -> "LinkGraph":
        """The summed graph whose nodes are these groups. Its c is the mean over their pairs."""
        count, groups = int(labels.max()) + 1, copy(self)
        factor = ExposureFactor.constant(count)
        if self.factor.varies:
            table = _mean_factor(self.factor, self.degree * self.isolation, labels)
            factor = ExposureFactor(np.arange(count, dtype=np.int32), table)
        graph = Graph(*contract(self.graph, labels))
        groups._set(graph, np.zeros(count, np.int32), factor, simple=False)
        return groups.summed()

    def heaviest_layers(self, most: int) -> list[Graph]:
        """The layers from the heaviest, with all from number ``most`` on as one; none for one."""
        if len(self.layers) == 1:
            return []
        layers = sorted(self.layers, key=lambda layer: -float(layer.weight.sum()))
        rest = np.sum([layer.weight for layer in layers[most - 1 :]], axis=0)
        return layers[: most - 1] + [self.graph._replace(weight=rest)] * (len(layers) >= most)

    def confined(self, graph: Graph, labels: Indices) -> Graph:
        """``graph`` without the pairs that cross between groups."""
        return graph if labels is self.component else Graph(*confine(graph, labels))

    def degree_in(self, graph: Graph) -> Floats:
        return self.degree if graph is self.graph else degrees(graph)

    def unweighted(self, graph: Graph) -> Graph:
        """``graph`` with the weight 1 for each link, or 0 where pairs are not limited to one."""
        if not self.simple:
            return graph._replace(weight=np.zeros_like(graph.weight))
        if graph.weight.max(initial=1) - graph.weight.min(initial=1) < 1e-6:
            return graph
        return graph._replace(weight=np.sign(graph.weight))

    def expected_within(self, theta: Floats, labels: Indices) -> Floats:
        """Each node's sum of ``theta[i] * theta[j] * c[i, j]`` over the others with its label."""
        return theta * np.maximum(self.factor.times(theta, labels), 0)

    def expected_in(self, theta: Floats, labels: Indices) -> Floats:
        """The sum of that in each group."""
        if self.factor.varies:
            return sums_by(labels, self.expected_within(theta, labels))
        pairs = np.maximum(np.bincount(labels, theta) ** 2 - np.bincount(labels, theta**2), 0)
        return pairs * float(self.factor.table[0, 0] * self.factor.unlisted)

    def modularity_terms(
        self, graph: Graph, parent: Indices, resolution: float
    ) -> tuple[Graph, Floats]:
        """A graph and sizes on which Louvain raises the modularity within each ``parent``.

        The part of c that all pairs have goes into the sizes. The rest does not factorise, so it
        stands in the graph as a sample of pairs with negative weights.
        """
        degree = self.degree_in(graph) if parent is self.component else weight_within(graph, parent)
        volume = np.bincount(parent, degree) + 1e-100
        if not self.factor.varies:
            return self.confined(graph, parent), degree * np.sqrt(resolution / volume)[parent]
        theta = degree * self.isolation
        scale = resolution * volume / (self.expected_in(theta, parent) + 1e-100)
        theta = theta * np.sqrt(scale)[parent]
        null = self._null_sample
        weight = np.append(graph.weight, -null.weight * theta[null.i] * theta[null.j])
        signed = Graph(null.start, null.partner, weight.astype(np.float32)[null.source])
        return self.confined(signed, parent), theta * np.sqrt(null.least)

    @cached_property
    def _null_sample(self) -> _NullSample:
        graph, factor, degree = self.graph, self.factor, self.degree
        theta, least = degree * self.isolation, float(factor.table.min() * factor.unlisted)
        density = NULL_DRAWS * (len(graph.partner) / degree.sum() if self.simple else 1)
        i, j = null_pairs(factor, least, theta * np.sqrt(density), self.seed)
        rows = np.repeat(np.arange(self.n, dtype=np.int32), np.diff(graph.start))
        once = np.flatnonzero(rows < graph.partner)
        ends = np.append(rows[once], i), np.append(graph.partner[once], j)
        start, partner, pair = by_row(self.n, *ends)
        source = np.tile(np.append(once, len(rows) + np.arange(len(i))), 2)[pair]
        return _NullSample(least, i, j, 1 / (density * theta[i] * theta[j]), start, partner, source)


def _link_weights(observed: Observations) -> Singles:
    """The weight of each entry, with a row for each layer."""
    counts = observed.by_layer()
    if observed.weights.name == "bernoulli":
        return np.array(counts, order="C")
    weight: Singles = np.log1p(counts)
    weight *= weight.sum(dtype=np.float64) / np.square(weight).sum(dtype=np.float64)
    return weight


def degrees(graph: Graph) -> Floats:
    return weight_within(graph, np.zeros(len(graph.start) - 1, np.int32))


def _mean_factor(factor: ExposureFactor, theta: Floats, labels: Indices) -> Floats:
    """The mean of c between each two groups, over pairs weighted by their thetas."""
    from scipy.sparse import csr_array

    mass = csr_array((theta, (labels, factor.kind)), (labels.max() + 1, len(factor.table)))
    sums: Floats = mass @ (mass @ factor.table).T * factor.unlisted
    i, j, excess = factor.listed_excess
    for ends in (labels[i], labels[j]), (labels[j], labels[i]):
        np.add.at(sums, ends, excess * theta[i] * theta[j])
    total = np.bincount(labels, theta) + 1e-100
    return np.ascontiguousarray(sums / np.outer(total, total))


def owners(labels: Indices, coarser: Indices) -> Indices:
    """The group of ``coarser`` that each group of ``labels`` lies in."""
    owner = np.empty(labels.max() + 1, np.int32)
    owner[labels] = coarser
    return owner


def overlaid(labels: Indices, others: Indices, where: NDArray[np.bool_]) -> Indices:
    """The groups of ``others`` on the nodes that are marked, and of ``labels`` on the rest."""
    return compact(np.where(where, others + (labels.max() + 1), labels)) if where.any() else labels


def compact(labels: Longs | Indices) -> Indices:
    """Number the groups from 0, without gaps."""
    return (np.cumsum(np.bincount(labels) > 0, dtype=np.int32) - 1)[labels]
