"""The search's graph of links, and the units that it moves, with their edges in blocks."""

from functools import cached_property
from typing import Any

import numpy as np

from ..core.blocks import Adjacency, Blocks
from ..core.exposure import ExposureFactor
from ..core.network import Floats, Indices
from ..inference.observations import Observations, PairList, Singles
from ..inference.search import criterion
from ..inference.search.criterion import Candidate, Units
from ..inference.search.link_graph import Graph, LinkGraph, connected_pieces
from ..kernels.louvain import weight_within
from ..kernels.planted import climb
from .graph import (
    ShardedGraph,
    Turn,
    confined,
    contracted,
    in_rounds,
    on_blocks,
    own,
    padded,
    placed,
)


class ShardedLinks(LinkGraph):
    """Has one layer, and the same exposure factor for all pairs."""

    def __init__(self, observed: Observations, seed: int) -> None:
        linked = observed.degrees.any(axis=0)
        self.nodes, self.seed = np.flatnonzero(linked), seed % 2**62
        total, squares, count = observed.blocks.sum(_moments)
        self._weighted = count * squares > total**2 * (1 + 1e-12)
        place = np.append(0, np.cumsum(linked)).astype(np.int32)
        graph = placed(observed.blocks.derive(_links, total / squares, self._weighted, place))[0]
        component = connected_pieces(graph, np.zeros(len(self.nodes), np.int32))
        self.layers = [graph]
        self._set(graph, component, ExposureFactor.constant(len(self.nodes)), simple=True)

    def confined(self, graph: Any, labels: Indices) -> Any:
        if isinstance(graph, Graph) or labels is self.component:
            return super().confined(graph, labels)
        return confined(graph, labels)

    def unweighted(self, graph: Any) -> Any:
        if isinstance(graph, Graph):
            return super().unweighted(graph)
        return graph._replace(row=-1) if self._weighted else graph


class ShardedUnits(Units):
    """Units whose ``graph`` is a `ShardedGraph`.

    The kernel gets only the rows that are to move. For every other unit, half of its ties within
    its group are added to its own tally, so that the groups have their true tallies.
    """

    _last: tuple[Indices, Floats] | None = None

    def judged(self, labels: Indices) -> Candidate:
        return _with_ties(self._without_edges, self._ties(labels)).judged(labels)

    def moved(
        self, labels: Indices, seed: int, least: float = 1e-6, keep: bool = False
    ) -> Candidate:
        def move(labels: Indices, turn: Turn) -> list[Indices]:
            return self._beside_blocks.map(_climbed, labels, self._ties(labels), turn, least, keep)

        moved = in_rounds(move, labels, seed)
        # Two blocks can each take one of a group's last two members.
        return self.judged(labels if keep and moved.max() < labels.max() else moved)

    def contracted(self, groups: Candidate) -> Units:
        graph, links = contracted(self._sharded, groups.labels)
        units = self._without_edges.contracted(groups)
        return criterion.placed(graph, units._replace(graph=graph, links=links))

    def _ties(self, labels: Indices) -> Floats:
        """The last answer is kept, since the labels have often not changed."""
        if self._last is None or not np.array_equal(self._last[0], labels):
            self._last = labels, np.vstack(self._sharded.blocks.map(_ties, labels))
        return self._last[1]

    @property
    def _sharded(self) -> Any:
        return self.graph

    @cached_property
    def _without_edges(self) -> Units:
        return Units(*self)._replace(graph=self.listed, links=self.listed_pairs)

    @cached_property
    def _beside_blocks(self) -> Blocks[tuple[Adjacency, Units]]:
        """The state of the units is sent once."""
        blocks: Blocks[Adjacency] = self._sharded.blocks
        return blocks.derive(_paired, self._without_edges)


@on_blocks(criterion.placed)
def _(graph: ShardedGraph, units: Units) -> Units:
    return ShardedUnits(*units)


def _weights(met: PairList) -> Singles:
    assert met.counts is not None
    weight: Singles = np.log1p(met.counts.max(axis=0))
    return weight


def _moments(met: PairList) -> tuple[float, float, int]:
    weight = _weights(met).astype(np.float64)
    return float(weight.sum()), float(np.square(weight).sum()), int(np.count_nonzero(weight))


def _links(met: PairList, scale: float, weighted: bool, place: Indices) -> Adjacency:
    """The rows of the nodes that have a link. ``place`` counts such nodes before each node."""
    weight, start, partner = _weights(met) * np.float32(scale), met.start, met.partner
    if place[-1] < len(place) - 1 or not weight.all():
        link, rows = weight > 0, np.flatnonzero(np.diff(place[met.first :][: len(start)]))
        start = np.append(0, np.cumsum(link))[np.append(start[rows], len(partner))]
        weight, partner = weight[link], place[partner[link]]
    weights = np.array([weight, np.ones_like(weight)][: 1 + weighted])
    return Adjacency(int(place[met.first]), start, partner, weights)


def _paired(block: Adjacency, units: Units) -> tuple[Adjacency, Units]:
    return block, units


def _ties(block: Adjacency, labels: Indices) -> Floats:
    """The weight and the links that each unit has within its group."""
    rows = range(len(block.weight))
    sums = [own(block, weight_within(padded(block, len(labels), row), labels)) for row in rows]
    return np.column_stack(sums)


def _with_ties(units: Units, ties: Floats) -> Units:
    tally = units.own.copy()
    tally[:, :2] += ties / 2
    return units._replace(own=tally)


def _climbed(
    pair: tuple[Adjacency, Units],
    labels: Indices,
    ties: Floats,
    turn: Turn,
    least: float,
    keep: bool,
) -> Any:
    block, units = pair
    first, end = rows = turn.rows(block)
    ties = ties.copy()
    ties[block.first + first : block.first + end] = 0
    graph = padded(block, len(labels), rows=rows)
    units = _with_ties(units, ties)._replace(graph=graph, links=block.weight[-1])
    seed = int(turn.rng(block).integers(2**62))
    return own(block, climb(units, labels, seed, 1, least, keep, judge=False))
