"""The communities and exposures of a log, window by window; docs/timeline.md gives the method."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core.network import Floats, Longs, Network, pair_keys, sums_by
from ..fitted.partition import degrees, has_links, largest_first
from ..inference.fitting import fit_network
from ..inference.result import Fit, Settings
from ..inference.weights import read_weights
from .events import Event, events_of, renumbered
from .tracking import Arcs, Tracker
from .windows import window_of

# A link counts 1 / c times, to undo known exposure, but no rare meeting outweighs ten others.
LEAST_FACTOR = 0.1
# A span is fitted only if its nodes have this many links on average; with fewer it falls apart.
FEWEST_LINKS = 2
# The shape of the Gamma factor on a pair's rate: the exponential, the widest with no peak at 0.
SHAPE = 1
# The second round weighs the sets again, now that the nodes have settled.
ROUNDS = 2


class Links(NamedTuple):
    """The weight of each edge of a network in each window that has it, in order of window."""

    window: Longs
    edge: Longs
    weight: Floats


class Course(NamedTuple):
    """Windows x nodes: communities and exposures. And the events, and the links of ``network``."""

    labels: Longs
    exposure: Floats
    events: list[Event]
    links: Links
    network: Network


def follow(network: Network, edges: Floats, settings: Settings) -> Course:
    """Follow a log through the windows between ``edges``.

    The fit of the whole log is the start. Fits of its halves, their halves and so on propose sets
    of nodes, so each record is fitted about log2(windows) times.
    """
    links, count = _by_window(network, edges), len(edges) - 1
    network = replace(network, times=None)
    whole = fit_network(_pooled(network, links, (0, count)), settings)
    arcs = _arcs(network, links, whole)
    cell = arcs.window * network.n + arcs.node
    degree = sums_by(cell, None, count * network.n).reshape(count, -1)
    there = (degree.cumsum(axis=0) > 0) & (degree[::-1].cumsum(axis=0)[::-1] > 0)
    labels = np.where(there, _labels(whole), -1)
    if count > 1:
        tracker = Tracker(arcs, labels, settings.seed)
        spans = _halvings(count) if settings.k is None else []
        found = [(_proposed(network, links, span, settings), *span) for span in spans]
        for _ in range(ROUNDS):
            # Sets go first, or single nodes would shuffle between two communities that have merged.
            for sets in found:
                if sets[0].max() >= 0:
                    tracker.move_sets(*sets)
            tracker.move_nodes()
        labels = tracker.labels
    labels = renumbered(labels)
    exposure = np.where(there, whole.mu * _presence(degree) if settings.exposure else 1.0, 0.0)
    return Course(labels, exposure, events_of(labels, degree), links, network)


def _by_window(network: Network, edges: Floats) -> Links:
    """An edge's weight is shared equally among its records."""
    assert network.times is not None
    (edge, time), size = network.times, len(network.src)
    keys = window_of(time, edges) * size + edge
    keys, records = np.unique(keys[network.weight[edge] > 0], return_counts=True)
    window, found = np.divmod(keys, size)
    return Links(window, found, network.weight[found] * records / np.bincount(edge)[found])


def _pooled(network: Network, links: Links, span: tuple[int, int]) -> Network:
    """The network of the windows from the first of ``span`` up to the second."""
    rows = slice(*np.searchsorted(links.window, span))
    edge, part = np.unique(links.edge[rows], return_inverse=True)
    weight, layers = sums_by(part, links.weight[rows]), network.layers
    if layers is not None:
        layers = layers[:, edge] * (weight / network.weight[edge])
    return replace(
        network, src=network.src[edge], dst=network.dst[edge], weight=weight, layers=layers
    )


def _proposed(network: Network, links: Links, span: tuple[int, int], settings: Settings) -> Longs:
    part = _pooled(network, links, span)
    if 2 * len(part.src) <= FEWEST_LINKS * np.count_nonzero(degrees(part)):
        return np.full(network.n, -1)
    # Only the partition is used, and EM hardly moves that.
    return _labels(fit_network(part, replace(settings, max_iter=1)))


def _arcs(network: Network, links: Links, whole: Fit) -> Arcs:
    """A pair weighs the log of 1 plus its count in the window, as in the search."""
    n = network.n
    pair = pair_keys(network.src, network.dst, n)[links.edge]
    keys, part = np.unique(links.window * n * n + pair, return_inverse=True)
    total, (i, j) = sums_by(part, links.weight), np.divmod(keys % (n * n), n)
    weight = np.log1p(read_weights(total[None, None], "auto", "auto").counts(total))
    weight /= np.maximum(whole.factor.of_pairs(i, j), LEAST_FACTOR)
    weight *= weight.sum() / (weight @ weight)
    weight *= _novelty(i, j, weight, _labels(whole))
    ends = np.column_stack([i, j])
    return Arcs((keys // (n * n)).repeat(2), ends.ravel(), ends[:, ::-1].ravel(), weight.repeat(2))


def _novelty(i: Longs, j: Longs, weight: Floats, labels: Longs) -> Floats:
    """How much each link counts: less if its pair comes back more than its community explains.

    Such a pair has a tie of its own, which is one piece of evidence however many windows show it.
    With a Gamma factor on each pair's rate, this is 1 over its mean given the other windows.
    """
    n, own = len(labels), labels[i]
    degree = sums_by(i, weight, n) + sums_by(j, weight, n)
    volume = sums_by(labels + 1, degree)[own + 1]
    within = 2 * sums_by(own, weight * (own == labels[j]))[own]
    density = np.where(own == labels[j], within / volume**2, 1 / degree.sum())
    pair = np.unique(i * n + j, return_inverse=True)[1]
    elsewhere = sums_by(pair, weight)[pair] - weight
    return np.minimum((SHAPE + degree[i] * degree[j] * density) / (SHAPE + elsewhere), 1)


def _labels(fit: Fit) -> Longs:
    return np.where(has_links(fit.shares), largest_first(fit)[1], -1)


def _halvings(count: int) -> list[tuple[int, int]]:
    """The first and end windows of the two halves, then of the four quarters, and so on."""
    spans = [(0, count)]
    for first, end in spans:
        if end - first > 1:
            spans += [(first, (first + end) // 2), ((first + end) // 2, end)]
    return spans[1:]


def _presence(degree: Floats) -> Floats:
    """A node's partners in a window over its usual number, each plus 1, and at most 1.

    The usual number is that of the other partners in the window of a link, which is the mean for
    Poisson counts, and which no absence lowers.
    """
    usual = (degree * (degree - 1)).sum(axis=0) / np.maximum(degree.sum(axis=0), 1)
    usual = np.maximum(usual, degree.any(axis=0))
    return np.minimum((degree + 1) / (usual + 1), 1)
