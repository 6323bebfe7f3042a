"""Blocks of edges, which are in memory here. `core.cluster` keeps them on workers instead."""

from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from .network import Floats, Indices, Longs

Block = TypeVar("Block", covariant=True)
Result = TypeVar("Result")

# A block has about this many entries, whose temporary arrays take some 100 MB. With many nodes it
# has this many for each node, since every task also reads the state of all nodes.
BLOCK_ENTRIES, ENTRIES_PER_NODE = 2**21, 4
# So that a small cluster has work for every worker.
FEWEST_BLOCKS = 4


class Adjacency(NamedTuple):
    """The whole rows of the nodes from ``first`` on. A pair stands in the rows of both its ends.

    Node ``first + i`` has the sorted partners ``partner[start[i]:start[i + 1]]``. ``weight`` has a
    row for each direction, out and then in, with 0 where there is no link.
    """

    first: int
    start: Longs
    partner: Indices
    weight: Floats

    def nodes(self) -> Indices:
        """The node in whose row each entry stands."""
        rows = np.arange(self.first, self.first + len(self.start) - 1, dtype=np.int32)
        return np.repeat(rows, np.diff(self.start))


class Blocks(Generic[Block]):
    """Each method calls ``function(block, *shared)`` on every block.

    The function and ``shared`` may be pickled, and a call may be repeated. So the function must
    change neither its block nor ``shared``, which should grow with the nodes alone.
    """

    def __init__(self, blocks: Iterable[Block]) -> None:
        self._blocks = list(blocks)

    def __len__(self) -> int:
        return len(self._blocks)

    def map(self, function: Callable[..., Result], *shared: Any) -> list[Result]:
        """The results, in the order of the blocks."""
        return [function(block, *shared) for block in self._blocks]

    def sum(self, function: Callable[..., Result], *shared: Any) -> Result:
        """The sum, in that order, of results that are numbers, arrays, or plain tuples of those."""
        return reduce(_added, self.map(function, *shared))

    def derive(self, function: Callable[..., Result], *shared: Any) -> "Blocks[Result]":
        """The results as new blocks, each of which stays where its source is."""
        return Blocks(self.map(function, *shared))

    def shuffled(
        self, split: Callable[..., list[Any]], join: Callable[..., Result], count: int, *shared: Any
    ) -> "Blocks[Result]":
        """New blocks, ``count`` of them, each made of a part of every block.

        ``split(block, *shared)`` lists a part for each new block, and ``join(parts, number,
        *shared)`` makes that block. Its parts come in any order.
        """
        parts = self.map(split, *shared)
        return Blocks(join([it[at] for it in parts], at, *shared) for at in range(count))


def block_bounds(entries: Longs) -> Longs:
    """The first node of each block, and then the number of nodes, from each node's entries.

    The blocks depend on the graph alone, and so does the result, on any number of workers.
    """
    total, n = int(entries.sum()), len(entries)
    count = max(-(-total // max(BLOCK_ENTRIES, ENTRIES_PER_NODE * n)), FEWEST_BLOCKS)
    firsts = np.searchsorted(np.cumsum(entries), np.arange(1, count) * (total / count), "right")
    return np.append(np.unique(np.append(0, firsts[firsts < n])), n).astype(np.int64)


def _added(total: Any, part: Any) -> Any:
    return tuple(map(_added, total, part)) if isinstance(total, tuple) else total + part
