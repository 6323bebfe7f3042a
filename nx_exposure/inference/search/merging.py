"""From a partition to one with fewer groups, or with each group in one piece."""

from heapq import heapify, heappop, heappush
from itertools import pairwise

import numpy as np

from ...core.network import Floats, Indices, Longs
from ...kernels.pair_lists import components
from .link_graph import Graph, LinkGraph, compact, connected_pieces, contract, owners


def merged(
    links: LinkGraph,
    labels: Indices,
    parent: Indices,
    scope: Indices,
    counts: Longs,
    terms: tuple[Graph, Floats] | None = None,
) -> Indices:
    """Merge groups of one ``parent``, the lightest first, until each ``scope`` has its count.

    A group joins the one with which it gains most modularity, by default that of the whole graph.
    The order does not depend on the counts, so fewer groups are always unions of more.
    """
    region = owners(labels, scope)
    spare = np.bincount(region) - counts
    if spare.max() <= 0:
        return labels
    graph, size = terms or links.modularity_terms(links.graph, parent, 1.0)
    start, partner, weight = (array.tolist() for array in contract(graph, labels))
    size, family = np.bincount(labels, size).tolist(), owners(labels, parent).tolist()
    volume = np.bincount(labels, links.degree).tolist()
    ties = [
        {b: w for b, w in zip(partner[i:j], weight[i:j], strict=True) if family[b] == family[a]}
        for a, (i, j) in enumerate(pairwise(start))
    ]
    families: dict[int, list[tuple[float, int]]] = {}
    for group in np.flatnonzero(spare[region] > 0).tolist():
        families.setdefault(family[group], []).append((volume[group], group))
    merges = [x for heap in families.values() for x in _merges(heap, ties, size, volume)]
    made = []
    for _, light, other in sorted(merges, key=lambda merge: merge[0]):
        if spare[region[light]] > 0:
            spare[region[light]] -= 1
            made.append((light, other))
    ends = np.array(made, np.int32).reshape(-1, 2).T.copy()
    return components(len(region), *ends)[labels]


def _merges(
    heap: list[tuple[float, int]],
    ties: list[dict[int, float]],
    size: list[float],
    volume: list[float],
) -> list[tuple[float, int, int]]:
    """Merge the groups in ``heap`` down to one. List each merge after the lighter one's volume."""

    def lightest() -> int:
        while heap[0][0] != volume[heap[0][1]]:
            heappop(heap)
        return heappop(heap)[1]

    merges, count = [], len(heap)
    heapify(heap)
    for _ in range(count - 1):
        light = lightest()
        gains = {b: w - size[light] * size[b] for b, w in ties[light].items() if w > 0}
        other = max(gains, key=gains.__getitem__) if gains else lightest()
        merges.append((volume[light], light, other))
        for group, weight in ties[light].items():
            del ties[group][light]
            if group != other:
                ties[group][other] = ties[other][group] = ties[other].get(group, 0) + weight
        size[other] += size[light]
        volume[other], volume[light] = volume[other] + volume[light], -1
        heappush(heap, (volume[other], other))
    return merges


def connected(links: LinkGraph, labels: Indices, singles: bool = False) -> Indices:
    """Keep the largest piece of each group, and give the others to their heaviest neighbours.

    A node alone is no community, and is given away too unless ``singles`` are allowed. A piece
    that can reach no other stays where it is.
    """
    piece = connected_pieces(links.graph, labels)
    size, group = np.bincount(piece), owners(piece, labels)
    order = np.lexsort((-size, group))
    settled = np.zeros(len(size), np.bool_)
    settled[order] = np.diff(group[order], prepend=-1) > 0
    if not singles and links.simple:
        settled &= size > 1
    if settled.all():
        return labels
    start, other, weight = contract(links.graph, piece)
    own = np.repeat(np.arange(len(size)), np.diff(start))
    loose = np.flatnonzero(~settled[own])
    loose = loose[np.argsort(weight[loose], kind="stable")]
    own, other = own[loose], other[loose]
    while (ready := np.flatnonzero(~settled[own] & settled[other])[::-1]).size:
        pieces, heaviest = np.unique(own[ready], return_index=True)
        group[pieces], settled[pieces] = group[other[ready[heaviest]]], True
    return compact(group[piece])
