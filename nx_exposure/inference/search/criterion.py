"""The criterion that chooses a partition, and so k; and the climb that raises the evidence.

A partition's *evidence* is the number of nats by which it shortens the description of the links,
under a degree-corrected planted partition with a rate for each group (Zhang and Peixoto, 2020),
allowing that a pair holds at most one link.
Between partitions the *score* decides. It adds a nat for each link that the groups hold beyond
chance, since finer partitions go on gaining a little evidence after they stop being communities.
Each part of the graph is judged as a graph of its own.
"""

from functools import singledispatch
from typing import NamedTuple

import numpy as np

from ...core.network import Floats, Indices, Longs
from ...kernels.pair_lists import by_row
from ...kernels.planted import climb, summed_mass
from ..observations import Singles
from .link_graph import Graph, LinkGraph, contract, degrees

# The lightest layers beyond this many are judged as one, so the time does not grow with them.
MOST_LAYERS = 8

_ONE_NODE = np.array([0.0, 0, 0, 0, 1])
_NO_PARTNERS, _NO_WEIGHTS = np.empty(0, np.int32), np.empty(0, np.float32)


class Candidate(NamedTuple):
    """A partition, with its evidence and its score in each part of the graph.

    Each group has a ``part``, and a ``tally`` of what lies within it: the weight, the links, the
    weight that chance would put there, the pairs that could be seen, and the nodes.
    """

    labels: Indices
    tally: Floats
    part: Indices
    evidence: Floats
    score: Floats

    def counts(self) -> Longs:
        """The number of groups in each part."""
        return np.bincount(self.part)


class Units(NamedTuple):
    """What moves between groups: nodes, or groups of nodes that stay together.

    ``links`` counts the links behind each entry of ``graph``. By chance, two units have the weight
    ``theta @ table @ theta``, plus their entry in ``listed``. ``mass`` holds those vectors over
    the kinds of node as sparse rows, and beside them the numbers of nodes, which give the pairs in
    the same way. ``own`` is the tally of each unit, and ``totals`` that of each part.
    """

    graph: Graph
    links: Singles
    listed: Graph
    listed_pairs: Singles
    mass: tuple[Longs, Indices, Floats]
    table: Floats
    own: Floats
    part: Indices
    totals: Floats
    log_factorial: Floats

    def judged(self, labels: Indices) -> Candidate:
        return Candidate(*climb(self, labels, 0, 0))

    def moved(
        self, labels: Indices, seed: int, least: float = 1e-6, keep: bool = False
    ) -> Candidate:
        """Move single units while each move gains ``least``. With ``keep``, no group is emptied."""
        return Candidate(*climb(self, labels, seed, least=least, keep=keep))

    def merged(self, start: Candidate, seed: int) -> Indices:
        """Merge the groups of ``start`` as Louvain merges nodes, and give each its new group."""
        groups, count = self.contracted(start), len(start.part)
        found = groups.moved(np.arange(count, dtype=np.int32), seed)
        if len(found.part) == count:
            return found.labels
        coarser = groups.merged(found, seed + 1)
        if coarser.max() + 1 == len(coarser):
            return found.labels
        return groups.moved(coarser.take(found.labels), seed).labels

    def climbed(self, start: Candidate, seed: int) -> Candidate:
        """Merge the groups, and then move the units."""
        return self.moved(self.merged(start, seed).take(start.labels), seed)

    def contracted(self, groups: Candidate) -> "Units":
        labels, count = groups.labels, len(groups.part)
        graph, links = _contracted(self.graph, self.links, labels, count)
        listed, pairs = _contracted(self.listed, self.listed_pairs, labels, count)
        mass = summed_mass(self.mass, labels, count, len(self.table))
        fixed = self.totals, self.log_factorial
        return Units(
            graph, links, listed, pairs, mass, self.table, groups.tally, groups.part, *fixed
        )


class Criterion:
    """Judges partitions by all layers. ``units`` has their sum, and ``layers`` each of several."""

    def __init__(self, links: LinkGraph) -> None:
        self.units = _node_units(links, links.graph)
        self.layers = [_node_units(links, layer) for layer in links.heaviest_layers(MOST_LAYERS)]
        self.weight: Floats = self.units.totals[:, 0]

    def judged(self, labels: Indices) -> Candidate:
        return self.in_all_layers(self.units.judged(labels))

    def whole(self) -> Candidate:
        """One group for each part."""
        nothing, parts = np.zeros(len(self.weight)), np.arange(len(self.weight), dtype=np.int32)
        return Candidate(self.units.part, self.units.totals, parts, nothing, nothing)

    def moved(
        self, labels: Indices, seed: int, least: float = 1e-6, keep: bool = False
    ) -> Candidate:
        """Move nodes by the sum of the layers, unless that loses evidence in the layers apart."""
        found = self.in_all_layers(self.units.moved(labels, seed, least, keep))
        if not self.layers:
            return found
        return max(found, self.judged(labels), key=lambda one: float(one.evidence.sum()))

    def in_all_layers(self, found: Candidate) -> Candidate:
        """Each layer has its own rates, but the nats that name the groups are paid once."""
        if not self.layers:
            return found
        f, n, k = self.units.log_factorial, self.units.totals[:, -1].astype(int), found.counts()
        naming = f[n] + f[n - 1] - f[k] - f[k - 1] - f[n - k]
        naming -= np.bincount(found.part, f[found.tally[:, -1].astype(int)])
        alone = [layer.judged(found.labels) for layer in self.layers]
        evidence, score = np.sum([(one.evidence + naming, one.score + naming) for one in alone], 0)
        return found._replace(evidence=evidence - naming, score=score - naming)


def _node_units(links: LinkGraph, graph: Graph) -> Units:
    """The nodes as units, with the weights of ``graph``: those of ``links``, or of one layer."""
    n, part, factor, ones = links.n, links.component, links.factor, np.ones(links.n)
    unweighted, degree = links.unweighted(graph), links.degree_in(graph)
    theta, total = degree * links.isolation, np.bincount(part, degree)
    theta *= np.sqrt(total / (links.expected_in(theta, part) + 1e-30))[part]
    count = total if unweighted is graph else np.bincount(part, degrees(unweighted))
    pairs = links.expected_in(ones, part)
    totals = np.column_stack([total / 2, count / 2, total / 2, pairs / 2, np.bincount(part)])
    listed, listed_pairs = _no_pairs(n), _NO_WEIGHTS
    if len(factor.keys):
        i, j, excess = factor.listed_excess
        start, partner, pair = by_row(n, i.astype(np.int32), j.astype(np.int32))
        weights = np.array([excess * theta[i] * theta[j], excess], np.float32)
        expected, listed_pairs = weights.take(pair, axis=1, mode="wrap")
        listed = Graph(start, partner, expected)
    units = Units(
        graph,
        unweighted.weight,
        listed,
        listed_pairs,
        (np.arange(n + 1), factor.kind, np.column_stack([theta, ones])),
        factor.table * factor.unlisted,
        np.broadcast_to(_ONE_NODE, (n, 5)),
        part,
        totals,
        np.log(np.maximum(np.arange(n + 1), 1)).cumsum(),
    )
    return placed(graph, units)


@singledispatch
def placed(graph: Graph, units: Units) -> Units:
    """The units of this graph. `sharded.search` has another kind, for a graph in blocks."""
    return units


def _no_pairs(n: int) -> Graph:
    return Graph(np.zeros(n + 1, np.int64), _NO_PARTNERS, _NO_WEIGHTS)


def _contracted(
    graph: Graph, second: Singles, labels: Indices, count: int
) -> tuple[Graph, Singles]:
    """Contract a graph, and a ``second`` weight of its entries."""
    if not len(second):
        return _no_pairs(count), second
    coarse = Graph(*contract(graph, labels))
    same = second is graph.weight
    return coarse, coarse.weight if same else contract(graph._replace(weight=second), labels)[2]
