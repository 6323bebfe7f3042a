"""The search's steps that visit edges, for a graph in blocks.

Nodes move in rounds: those of one block in turn, and all blocks at once. Whenever a graph fits one
process, as that of the groups soon does, it is gathered and the usual kernels take over.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..core.blocks import Adjacency, Blocks, block_bounds
from ..core.checks import require_memory
from ..core.network import Floats, Indices, Longs, sums_by
from ..inference.observations import Singles
from ..inference.search import link_graph
from ..inference.search.link_graph import Graph, compact
from ..kernels import louvain as kernels
from ..kernels.block_moves import move_block
from ..kernels.pair_lists import components

# A graph of up to this many entries, 8 MB, fits one process.
GATHERED = 2**20
# The rounds end when under this share of the nodes moves, or after this many. Left longer, the
# first groups swallow their neighbours.
SETTLED, ROUNDS = 0.01, 5


class ShardedGraph(NamedTuple):
    """``start`` covers all rows. A block's first weights are the graph's, and its last count links.

    ``row`` says which of the two this graph reads.
    """

    start: Longs
    blocks: Blocks[Adjacency]
    row: int = 0

    @property
    def weight(self) -> Singles:
        """None is here."""
        return np.empty(0, np.float32)


def on_blocks(step: Any) -> Any:
    """Make the decorated function the form of ``step`` for a `ShardedGraph`."""
    return step.register(ShardedGraph)


def placed(blocks: Blocks[Adjacency]) -> tuple[Any, Singles]:
    """The graph of these blocks, which is a `Graph` if it fits; and then its counts of links."""
    graph = ShardedGraph(np.append(0, np.cumsum(np.concatenate(blocks.map(_lengths)))), blocks)
    return _gathered(graph) if graph.start[-1] <= GATHERED else (graph, graph.weight)


def contracted(graph: ShardedGraph, labels: Indices) -> tuple[Any, Singles]:
    """The graph of the groups, as `placed` gives it. Few groups need no shuffle."""
    count = int(labels.max()) + 1
    if count**2 * len(graph.blocks) <= 4 * GATHERED:
        bounds = np.array([0, count])
        parts = [part for (part,) in graph.blocks.map(_by_group, labels, bounds)]
        return placed(Blocks([_added(parts, 0, labels, bounds)]))
    entries = np.minimum(np.bincount(labels, np.diff(graph.start)), count).astype(np.int64)
    bounds = block_bounds(entries)
    return placed(graph.blocks.shuffled(_by_group, _added, len(bounds) - 1, labels, bounds))


def in_rounds(move: Callable[[Indices, "Turn"], list[Indices]], labels: Indices, seed: int) -> Any:
    """Apply ``move``, which gives the labels of each block's rows, until the nodes settle."""
    for number in range(ROUNDS):
        before = labels
        for half in (0, 1):
            labels = np.concatenate(move(labels, Turn(seed, number, half)))
        if np.mean(labels != before) < SETTLED:
            break
    return compact(labels)


class Turn(NamedTuple):
    """Half of each block moves at a time, or two neighbours could change places for ever."""

    seed: int
    round: int
    half: int

    def rows(self, block: Adjacency) -> tuple[int, int]:
        """The range of the block's rows that moves. A coin says which half goes first."""
        cuts = 0, int(np.searchsorted(block.start, block.start[-1] // 2)), len(block.start) - 1
        half = self.half ^ int(self.rng(block).integers(2))
        return cuts[half], cuts[half + 1]

    def rng(self, block: Adjacency) -> np.random.Generator:
        return np.random.default_rng([self.seed, self.round, block.first])


def padded(block: Adjacency, n: int, row: int = 0, rows: tuple[int, int] | None = None) -> Graph:
    """The block, or a range of its ``rows``, as a graph on all nodes with the other rows empty."""
    first, end = rows or (0, len(block.start) - 1)
    margins = block.first + first, n - block.first - end
    start = np.pad(block.start[first : end + 1], margins, "edge")
    return Graph(start, block.partner, block.weight[row])


def own(block: Adjacency, values: Any) -> Any:
    """The values of the block's nodes."""
    return values[block.first : block.first + len(block.start) - 1].copy()


@on_blocks(link_graph.move_nodes)
def move_nodes(graph: ShardedGraph, size: Floats, seed: int, labels: Indices) -> Any:
    return in_rounds(lambda now, turn: graph.blocks.map(_moved, size, now, turn), labels, seed)


@on_blocks(link_graph.first_groups)
def first_groups(graph: ShardedGraph, size: Floats, seed: int) -> Any:
    return move_nodes(graph, size, seed, np.arange(len(size), dtype=np.int32))


@on_blocks(link_graph.louvain)
def louvain(graph: ShardedGraph, size: Floats, seed: int, labels: Indices | None = None) -> Any:
    labels = first_groups(graph, size, seed) if labels is None else labels
    if labels.max() + 1 == len(size):
        return labels
    coarse = link_graph.louvain(contracted(graph, labels)[0], sums_by(labels, size), seed + 1)
    if coarse.max() == labels.max():
        return labels
    return move_nodes(graph, size, seed, coarse[labels])


@on_blocks(link_graph.contract)
def contract(graph: ShardedGraph, labels: Indices) -> Any:
    """The graph of the communities, which its callers need in memory whatever its size."""
    groups = contracted(graph, labels)[0]
    if isinstance(groups, Graph):
        return groups
    what = f"the graph of {len(groups.start) - 1:,} communities"
    require_memory(100 * int(groups.start[-1]), what, "Give the caller more memory.")
    return _gathered(groups)[0]


@on_blocks(link_graph.weight_within)
def weight_within(graph: ShardedGraph, labels: Indices) -> Any:
    return np.concatenate(graph.blocks.map(_within, labels, graph.row))


@on_blocks(link_graph.weight_by_group)
def weight_by_group(graph: ShardedGraph, labels: Indices, *limits: float) -> Any:
    parts = graph.blocks.map(_by_node_and_group, labels, limits)
    lengths, columns, weights = map(np.concatenate, zip(*parts, strict=True))
    return np.append(0, np.cumsum(lengths)), columns, weights


@on_blocks(link_graph.connected_pieces)
def connected_pieces(graph: ShardedGraph, labels: Indices) -> Any:
    """Join the spanning forests of the blocks."""
    low, high = map(np.concatenate, zip(*graph.blocks.map(_forest, labels), strict=True))
    return components(len(labels), low, high)


def confined(graph: ShardedGraph, labels: Indices) -> Any:
    return placed(graph.blocks.derive(_confined, labels))[0]


def _gathered(graph: ShardedGraph) -> tuple[Graph, Singles]:
    *_, partners, weights = zip(*graph.blocks.map(tuple), strict=True)
    rows = list(np.hstack(weights))
    return Graph(graph.start, np.concatenate(partners), rows[0]), rows[-1]


def _weights(graphs: list[Any]) -> Any:
    """The weights of graphs that have the same entries, a row for each."""
    return np.array([weight for *_, weight in graphs])


def _lengths(block: Adjacency) -> Longs:
    return np.diff(block.start)


def _moved(block: Adjacency, size: Floats, labels: Indices, turn: Turn) -> Indices:
    order = turn.rng(block).permutation(np.arange(*turn.rows(block)))
    return move_block((*block[:3], block.weight[0]), size, labels, order)


def _within(block: Adjacency, labels: Indices, row: int) -> Any:
    return own(block, kernels.weight_within(padded(block, len(labels), row), labels))


def _by_node_and_group(block: Adjacency, labels: Indices, limits: Any) -> tuple[Any, ...]:
    start, columns, weights = kernels.weight_by_group(padded(block, len(labels)), labels, *limits)
    at = slice(start[block.first], start[block.first + len(block.start) - 1])
    return own(block, np.diff(start)), columns[at].copy(), weights[at].copy()


def _forest(block: Adjacency, labels: Indices) -> tuple[Indices, Indices]:
    """Pairs that tie each node to the first of its piece, as far as this block's edges show it."""
    inner, nodes = _confined(block, labels), np.arange(len(labels), dtype=np.int32)
    piece = components(len(labels), inner.nodes(), inner.partner)
    first = np.flatnonzero(np.diff(np.maximum.accumulate(piece), prepend=-1))[piece]
    return first[first != nodes].astype(np.int32), nodes[first != nodes]


def _confined(block: Adjacency, labels: Indices) -> Adjacency:
    rows = [
        kernels.confine(padded(block, len(labels), row), labels) for row in range(len(block.weight))
    ]
    start = rows[0][0][block.first :][: len(block.start)]
    weight = _weights(rows)
    return Adjacency(block.first, start.copy(), rows[0][1].copy(), weight)


def _by_group(block: Adjacency, labels: Indices, bounds: Longs) -> list[Adjacency]:
    """The block's share of the rows of each range of groups, under the block's own number."""
    rows = [
        kernels.contract(padded(block, len(labels), row), labels)
        for row in range(len(block.weight))
    ]
    (start, partner, _), weight = rows[0], _weights(rows)
    spans = [(start[a : b + 1], slice(start[a], start[b])) for a, b in pairwise(bounds)]
    return [Adjacency(block.first, s - s[0], partner[at], weight[:, at]) for s, at in spans]


def _added(parts: list[Adjacency], number: int, _: Indices, bounds: Longs) -> Adjacency:
    """Stack the parts in the order of their blocks, and contract each group's rows into one."""
    parts, count = sorted(parts, key=lambda part: part.first), int(bounds[-1])
    groups = np.arange(bounds[number], bounds[number + 1], dtype=np.int32)
    labels = np.append(np.arange(count, dtype=np.int32), np.tile(groups, len(parts)))
    lengths = np.concatenate([np.zeros(count + 1, np.int64), *map(_lengths, parts)])
    layout = np.cumsum(lengths), np.concatenate([part.partner for part in parts])
    weights = np.hstack([part.weight for part in parts])
    rows = [kernels.contract((*layout, weight), labels) for weight in weights]
    start = rows[0][0][bounds[number] : bounds[number + 1] + 1]
    weight = _weights(rows)
    return Adjacency(int(bounds[number]), start.copy(), rows[0][1].copy(), weight)
