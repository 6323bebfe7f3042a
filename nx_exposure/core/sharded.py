"""A network whose edges are in blocks on a cluster, or were when its model was saved."""

from typing import Any

import numpy as np

from .blocks import Adjacency, Blocks
from .network import Floats, Longs, Network, Totals, distinct

# The most entries that one question may fetch: a few hundred MB, once it is being scored.
MOST_FETCHED = 4_000_000


class ShardedNetwork(Network):
    """Has the sums that describe the nodes and the partition ``labels``, and no array of edges.

    Whatever asks for such an array gets an error, so nothing can gather the edges unnoticed.
    """

    held_src = held_dst = np.empty(0, np.int32)
    labels: Longs
    sums: Floats
    blocks: Blocks[Adjacency] | None

    def __init__(
        self,
        n: int,
        directed: bool,
        totals: Totals,
        labels: Longs,
        sums: Floats,
        blocks: Blocks[Adjacency] | None = None,
    ) -> None:
        known = {"totals": totals, "labels": labels, "sums": sums, "blocks": blocks}
        vars(self).update(known, n=n, directed=directed)

    @classmethod
    def of(cls, blocks: Blocks[Adjacency], directed: bool, labels: Longs) -> "ShardedNetwork":
        *counts, degrees, heaviest = zip(*blocks.map(_totals), strict=True)
        edges, links, returned = (sum(column) // 2 for column in counts)
        totals = Totals(edges, links, returned, np.concatenate(degrees))
        sums = blocks.sum(_by_community, labels, max(heaviest) or 1.0)
        return cls(len(labels), directed, totals, labels, sums, blocks)

    def __getattr__(self, name: str) -> Any:
        if name not in ("src", "dst", "weight"):
            raise AttributeError(name)
        raise needs_every_edge()

    def __repr__(self) -> str:
        return f"<ShardedNetwork: {self.n} nodes, {self.totals.edges} edges>"

    def by_community(self, labels: Longs, unit: float | None = None) -> Floats:
        if np.array_equal(labels, self.labels):
            return self.sums
        return ShardedNetwork.of(self.reachable(), self.directed, labels).sums

    def around(self, nodes: Longs) -> Network:
        """The network of the edges at ``nodes``. Nodes keep their numbers and their totals."""
        blocks, nodes = self.reachable(), distinct(nodes)
        if (size := int(self.totals.degrees[nodes].sum())) > MOST_FETCHED:
            raise ValueError(
                f"this would fetch {size:,} edges from the cluster, and the limit is "
                f"{MOST_FETCHED:,}. Ask about fewer nodes at a time, or ones with fewer links."
            )
        part = edges_at(blocks, self.n, self.directed, nodes)
        vars(part)["totals"] = self.totals
        return part

    def partners(self, nodes: Longs) -> Longs:
        """The nodes that share an edge with any of ``nodes``, which are distinct and sorted."""
        return distinct(np.concatenate(self.reachable().map(_partners, nodes)))

    def reachable(self) -> Blocks[Adjacency]:
        if self.blocks is None:
            raise ValueError(
                "this needs edges, and the model was saved from a fit on a cluster, without them. "
                "It has labels, shares, mu, to_pandas, community_table and summary. For pair "
                "scores, fit the edges again, with init=model."
            )
        return self.blocks


def needs_every_edge() -> ValueError:
    return ValueError(
        "this needs every edge in one place, and the model was fitted on a cluster. It has "
        "labels, shares, mu, to_pandas, community_table, summary and save; and, while its "
        "client is open, scores for listed pairs and suggestions for listed nodes."
    )


def edges_at(blocks: Blocks[Adjacency], n: int, directed: bool, nodes: Longs) -> Network:
    """Fetch the edges at ``nodes``, which are distinct and sorted."""
    found = blocks.map(_edges_at, nodes, n)
    keys, weight = (np.concatenate(column) for column in zip(*found, strict=True))
    keys, first = np.unique(keys, return_index=True)
    src, dst = (end.astype(np.int32) for end in np.divmod(keys, n))
    return Network(n, directed, src, dst, weight[first])


def _owned(own: Any, partner: Any, weight: Floats) -> Any:
    """Mark the entries that are an edge from ``own``. A pair that met with no link is one edge."""
    upward = own < partner
    return upward if len(weight) == 1 else (weight[0] > 0) | (upward & (weight[1] == 0))


def _totals(block: Adjacency) -> tuple[int, int, int, Longs, float]:
    """Twice the edges, links and returned arcs; the degrees; and the largest weight."""
    arcs = np.count_nonzero(block.weight, axis=0)
    degrees = np.diff(np.append(0, np.cumsum(arcs))[block.start])
    links, unlinked, returned = int(arcs.sum()), int((arcs == 0).sum()), int((arcs == 2).sum())
    return links + unlinked, links, 2 * returned, degrees, float(block.weight.max(initial=0))


def _by_community(block: Adjacency, labels: Longs, unit: float) -> Floats:
    own, directed = block.nodes(), len(block.weight) == 2
    edge = _owned(own, block.partner, block.weight)
    part = Network(len(labels), directed, own[edge], block.partner[edge], block.weight[0, edge])
    return part.by_community(labels, unit)


def _entries(block: Adjacency, nodes: Longs) -> tuple[Longs, Longs]:
    """The node and the place of each entry in the rows of those ``nodes`` that the block has."""
    rows = nodes[(nodes >= block.first) & (nodes < block.first + len(block.start) - 1)]
    begin, end = block.start[rows - block.first], block.start[rows - block.first + 1]
    at = np.repeat(end - np.cumsum(end - begin), end - begin) + np.arange((end - begin).sum())
    return np.repeat(rows, end - begin), at


def _partners(block: Adjacency, nodes: Longs) -> Longs:
    return distinct(block.partner[_entries(block, nodes)[1]].astype(np.int64))


def _edges_at(block: Adjacency, nodes: Longs, n: int) -> tuple[Longs, Floats]:
    """The keys and weights of the edges from and to the block's part of ``nodes``."""
    own, at = _entries(block, nodes)
    other = block.partner[at].astype(np.int64)
    weight = block.weight[:, at]
    out, back = _owned(own, other, weight), _owned(other, own, weight[::-1])
    keys = np.append((own * n + other)[out], (other * n + own)[back])
    return keys, np.append(weight[0, out], weight[-1, back])
