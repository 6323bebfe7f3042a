"""From a partition to one with fewer groups."""

import numpy as np

from ...core.network import Floats, Indices, sums_by
from ...kernels.louvain import contract
from .link_graph import Graph, compact

# The table of groups by groups is dense, so any groups beyond these are dealt out among them.
_MOST_GROUPS = 3000


def merged(graph: Graph, size: Floats, labels: Indices, k: int) -> Indices:
    """Fold the smallest group into the partner that gains most, until at most ``k`` are left."""
    if labels.max() < k:
        return labels
    rank = np.argsort(np.argsort(-np.bincount(labels, size), kind="stable"))
    labels = (rank[labels] % max(_MOST_GROUPS, k)).astype(np.int32)
    start, partner, weight = contract(graph, labels)
    size, owner = sums_by(labels, size), np.arange(len(start) - 1)
    if len(size) <= k:
        return labels
    links, alive = np.zeros((len(size), len(size))), np.ones(len(size), dtype=bool)
    links[np.repeat(owner, np.diff(start)), partner] = weight
    for _ in range(len(size) - k):
        small = np.where(alive, size, np.inf).argmin()
        alive[small] = False
        other = np.where(alive, links[small] - size[small] * size, -np.inf).argmax()
        links[other] += links[small]
        links[:, other] += links[:, small]
        size[other] += size[small]
        owner[owner == small] = other
    return compact(owner[labels])


def without_singles(graph: Graph, labels: Indices) -> Indices:
    """Put each node that is alone with its heaviest neighbour, since one node is no community."""
    size = np.bincount(labels)
    if size.min() > 1:
        return labels
    labels = labels.copy()
    for node in np.flatnonzero(size[labels] == 1).tolist():
        if size[labels[node]] == 1:
            row = slice(graph.start[node], graph.start[node + 1])
            labels[node] = labels[graph.partner[row][graph.weight[row].argmax()]]
            size[labels[node]] += 1
    return compact(labels)
