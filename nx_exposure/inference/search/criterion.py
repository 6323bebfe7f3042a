"""The criterion that chooses a partition, and so k.

A partition's *evidence* is the number of nats by which it shortens the description of the links,
under a degree-corrected planted partition with a rate for each group (Zhang and Peixoto, 2020),
allowing that a pair holds at most one link.
Its *score* adds a nat for each link that its groups hold beyond chance, since finer partitions go
on gaining a little evidence after they have stopped being communities.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, xlogy

from ...core.network import Floats, Indices, Longs, sums_by
from ...kernels.louvain import weight_within
from .link_graph import Graph, LinkGraph, degrees


class Candidate(NamedTuple):
    """A partition, with its evidence and its score in each part of the graph."""

    labels: Indices
    evidence: Floats
    score: Floats


class _Tally(NamedTuple):
    """One layer's weight within each group: seen, expected by chance, and as a number of links."""

    seen: Floats
    expected: Floats
    links: Floats


class _Layer(NamedTuple):
    """``unweighted`` is ``graph`` itself if all its weights are equal. Totals are by part."""

    graph: Graph
    unweighted: Graph
    theta: Floats
    total: Floats
    total_links: Floats


class Criterion:
    """Judges partitions that divide the ``parts`` further; each part is a graph of its own."""

    def __init__(self, links: LinkGraph, parts: Indices) -> None:
        self._links, self.parts, self._nodes = links, parts, np.bincount(parts)
        self._layers = [self._layer(graph) for graph in links.layers]
        self.links: Floats = np.sum([layer.total for layer in self._layers], axis=0)

    def judge(self, labels: Indices) -> Candidate:
        part, size = owners(labels, self.parts), np.bincount(labels)
        n, k = self._nodes, np.bincount(part)
        # The nats that say who is in which group: the sizes, then the members, in any order.
        evidence = np.bincount(part, gammaln(size + 1)) + gammaln(k + 1) - gammaln(n + 1)
        evidence -= gammaln(n) - gammaln(k) - gammaln(n - k + 1)
        held, pairs = np.zeros(len(n)), _pairs(size)
        for layer in self._layers:
            within = self._tally(layer, labels)
            rest, room, rest_links = _across(layer, within, part)
            evidence += np.bincount(part, _gain(within, pairs)) + xlogy(rest, rest / (room + 1e-9))
            evidence += _saturation(rest_links, _pairs(n) - np.bincount(part, pairs))
            evidence += np.log1p(layer.total) / 2 * (k == 1) - _saturation(
                layer.total_links, _pairs(n)
            )
            held += np.maximum(room - rest, 0)
        return Candidate(labels, evidence, evidence + held)

    def gains_by_dividing(self, labels: Indices, finer: Indices) -> Floats:
        """What the score gains if one group alone is divided as in ``finer``, for each group.

        The cost of a further group is taken to first order.
        """
        part, parent = owners(labels, self.parts), owners(finer, labels)
        size, finer_size = np.bincount(labels), np.bincount(finer)
        spare = np.maximum(self._nodes - np.bincount(part), 1)[part]
        gains = np.bincount(parent, gammaln(finer_size + 1)) - gammaln(size + 1)
        gains += (np.bincount(parent) - 1) * np.log(np.bincount(part)[part] ** 2 / spare)
        for layer in self._layers:
            old, new = self._tally(layer, labels), self._tally(layer, finer)
            rest, room, _ = (total[part] + 1 for total in _across(layer, old, part))
            cut, freed, _ = (x - np.bincount(parent, y) for x, y in zip(old, new, strict=True))
            gains += np.bincount(parent, _gain(new, _pairs(finer_size))) - _gain(old, _pairs(size))
            gains += _own_rate(rest + cut, room + freed) - _own_rate(rest, room)
            gains += (freed - cut) * (room >= rest)
        return gains

    def _layer(self, graph: Graph) -> _Layer:
        links, parts, degree = self._links, self.parts, degrees(graph)
        theta, total = degree * links.isolation, np.bincount(parts, degree) / 2
        theta *= np.sqrt(
            total / (np.bincount(parts, links.expected_within(theta, parts)) + 1e-100)
        )[parts]
        if np.abs([graph.weight.min() - 1, graph.weight.max() - 1]).max() < 1e-6:
            return _Layer(graph, graph, theta, total, total)
        unweighted = graph._replace(weight=np.sign(graph.weight))
        return _Layer(graph, unweighted, theta, total, np.bincount(parts, degrees(unweighted)) / 2)

    def _tally(self, layer: _Layer, labels: Indices) -> _Tally:
        links = seen = np.bincount(labels, weight_within(layer.graph, labels)) / 2
        if layer.unweighted is not layer.graph:
            links = np.bincount(labels, weight_within(layer.unweighted, labels)) / 2
        return _Tally(
            seen, sums_by(labels, self._links.expected_within(layer.theta, labels)), links
        )


def owners(labels: Indices, coarser: Indices) -> Longs:
    """The group of ``coarser`` that each group of ``labels`` lies in."""
    owner = np.empty(labels.max() + 1, np.int64)
    owner[labels] = coarser
    return owner


def _pairs(size: Longs) -> Floats:
    return size * (size - 1.0) / 2


def _across(layer: _Layer, within: _Tally, part: Longs) -> _Tally:
    """What is left in each part for the pairs that cross between its groups."""
    totals = layer.total, layer.total, layer.total_links
    return _Tally(
        *(np.maximum(x - np.bincount(part, y), 0) for x, y in zip(totals, within, strict=True))
    )


def _gain(tally: _Tally, pairs: Floats) -> Floats:
    return _own_rate(tally.seen, tally.expected) + _saturation(tally.links, pairs)


def _own_rate(seen: Floats, expected: Floats) -> Floats:
    """The Poisson log-likelihood that a rate of its own gains, less what BIC charges for it."""
    gain: Floats = xlogy(seen, np.maximum(seen, 0) / (expected + 1e-9)) - np.log1p(seen) / 2
    return gain


def _saturation(links: Floats, pairs: Floats) -> Floats:
    """What Bernoulli links gain on Poisson ones: a nat each in a clique, and 0 if sparse."""
    links = np.minimum(links, pairs)
    gain: Floats = links + xlogy(pairs - links, 1 - links / np.maximum(pairs, 1))
    return gain
