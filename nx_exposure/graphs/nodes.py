"""The translation between a user's nodes and rows of arrays."""

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .missing import plain_values

Rows = NDArray[np.int64]
Pairs = Iterable[Any]

_REPEATED = -1
_PAIRS_PER_BATCH = 1 << 9


class NodeIndex:
    """Nodes in row order.

    ``names`` are igraph's vertex names, of which only strings find a row. ``titles`` are what
    people call the nodes, and never find one. ``origins`` are the nodes of NetworkX that igraph's
    vertices were converted from, and serve only to match them with those of another graph.
    """

    def __init__(
        self,
        labels: Iterable[Hashable],
        names: Sequence[Any] | None = None,
        titles: Sequence[str] | None = None,
        origins: Sequence[Hashable] | None = None,
    ) -> None:
        self._labels = labels if isinstance(labels, range) else list(labels)
        self._indexed = isinstance(labels, range)
        self.names = None if names is None else list(names)
        self.titles = None if titles is None else list(titles)
        self.origins = origins

    @classmethod
    def of_vertices(cls, g: Any) -> "NodeIndex":
        """The vertices of an igraph graph."""
        present = g.vs.attributes()
        names, origins = (g.vs[key] if key in present else None for key in ("name", "_nx_name"))
        return cls(range(g.vcount()), names, origins=origins)

    def __len__(self) -> int:
        return len(self._labels)

    @cached_property
    def labels(self) -> list[Any]:
        """A range is listed only on demand, since a list takes 40 bytes a node."""
        return self._labels if isinstance(self._labels, list) else list(self._labels)

    @cached_property
    def rows(self) -> dict[Any, int]:
        rows: dict[Any, int] = {}
        for row, name in enumerate(self.names or ()):
            if isinstance(name, str):
                rows[name] = _REPEATED if name in rows else row
        rows.update(zip(self.labels, range(len(self.labels)), strict=True))
        return rows

    def title(self, row: int) -> str:
        """The node as a person would call it."""
        if self.titles is not None:
            return self.titles[row]
        if self.names is not None and isinstance(self.names[row], str):
            return str(self.names[row])
        return str(self.labels[row])

    def titled(self, given: Sequence[Any] | None) -> "NodeIndex":
        """The index with these titles, where a node that has none keeps its name.

        Values that mostly repeat are the labels of classes, and tell no node from another.
        """
        given = plain_values(given or ())
        present = [str(title) for title in given if title is not None]
        if not present or 2 * len(set(present)) < len(present):
            return self
        titles = [self.title(row) if it is None else str(it) for row, it in enumerate(given)]
        return NodeIndex(
            range(len(self)) if self._indexed else self.labels, self.names, titles, self.origins
        )

    def row(self, node: Any, argument: str) -> int:
        try:
            row = self.rows[node]
        except (KeyError, TypeError):
            examples = ", ".join(map(repr, self.labels[:3]))
            allowed = f"use its nodes, such as {examples}" if examples else "it has no nodes"
            raise ValueError(
                f"{argument} holds {node!r}, which is not a node of the graph; {allowed}."
            ) from None
        if row == _REPEATED:
            raise ValueError(
                f"{argument} holds {node!r}, which is the name of several vertices; "
                "use the index of the one that you mean."
            )
        return row

    def rows_of(self, other: "NodeIndex") -> Rows:
        """The row here of each node of another graph, or -1.

        Vertices of igraph go by their identities. They go by index where the other graph has only
        indices too, or has only labels, of which the identities find none.
        """
        mine, theirs = self.identities, other.identities
        place = dict(zip(mine, range(len(mine)), strict=True))
        if (mine is self.labels or theirs is other.labels) and (
            (self._indexed and other._indexed) or place.keys().isdisjoint(theirs)
        ):
            place, theirs = self.rows, other.labels
        return np.array([place.get(node, -1) for node in theirs], np.int64)

    @property
    def identities(self) -> Sequence[Any]:
        """What the nodes go by in another graph."""
        return self.origins or self.distinct_names or self.labels

    @property
    def distinct_names(self) -> list[Any] | None:
        """The names of igraph's vertices, if each has its own."""
        names = self.names
        if names is None or not all(isinstance(name, Hashable) for name in names):
            return None
        return names if len(set(names)) == len(names) else None

    def pair(self, pair: Any, argument: str) -> tuple[int, int]:
        """The rows of one pair. A key or data after the two nodes is ignored, as in NetworkX."""
        try:
            first, second, *rest = pair
            # A longer array is a column of nodes, as from np.nonzero, and not an edge with data.
            most = 0 if isinstance(pair, np.ndarray) else 2
            valid = len(rest) <= most and not isinstance(pair, str | bytes)
        except (TypeError, ValueError):
            valid = False
        if not valid:
            raise ValueError(
                f"{argument} holds {pair!r:.60}, which is not a pair of nodes; "
                "pass pairs as in [(u, v), ...], even if there is only one."
            )
        return self.row(first, argument), self.row(second, argument)

    def pairs(self, pairs: Pairs, argument: str) -> tuple[Rows, Rows]:
        """The rows of both ends of every pair. ``pairs`` is walked once."""
        if (columns := _two_columns(pairs, argument)) is not None:
            pairs = list(zip(*columns, strict=True))
        if isinstance(pairs, np.ndarray):
            if self._are_rows(pairs):
                return pairs[:, 0].astype(np.int64), pairs[:, 1].astype(np.int64)
            if pairs.ndim == 2 and pairs.size and pairs.shape[1] != 2:
                raise ValueError(
                    f"{argument} is an array of shape {pairs.shape}; give it two columns, and a "
                    "row for each pair."
                )
            pairs = pairs.tolist()
        if not isinstance(pairs, Iterable):
            raise TypeError(f"{argument}={pairs!r} is not allowed; pass pairs as in [(u, v), ...].")
        ends: list[int] = []
        # An iterator may hand out one list again and again, so each is copied as it comes.
        if not isinstance(pairs, list | tuple):
            pairs = (tuple(pair) if type(pair) is list else pair for pair in pairs)
        waiting = iter(pairs)
        while batch := list(islice(waiting, _PAIRS_PER_BATCH)):
            ends += self._plain_rows(batch) or chain(*(self.pair(pair, argument) for pair in batch))
        rows = np.fromiter(ends, np.int64, len(ends))
        return rows[0::2], rows[1::2]

    def some(self, nodes: Any, argument: str) -> Rows:
        """The distinct, sorted rows of some nodes, or of a lone one, as in NetworkX."""
        lone = isinstance(nodes, str | bytes) or not isinstance(nodes, Iterable)
        if lone or (isinstance(nodes, tuple | frozenset) and nodes in self.rows):
            nodes = [nodes]
        return np.unique(np.array([self.row(node, argument) for node in nodes], np.int64))

    def _plain_rows(self, batch: list[Any]) -> list[int] | None:
        """The rows of a batch of plain pairs, or None if some pair needs a closer look."""
        if not set(map(type, batch)) <= {tuple, list} or set(map(len, batch)) != {2}:
            return None
        try:
            rows = list(map(self.rows.__getitem__, chain.from_iterable(batch)))
        except (KeyError, TypeError):
            return None
        return None if self.names and _REPEATED in rows else rows

    def _are_rows(self, pairs: NDArray[Any]) -> bool:
        """Whether an array holds pairs of nodes that are their own row numbers."""
        if type(pairs) is not np.ndarray or pairs.dtype.kind not in "iu" or pairs.shape[1:] != (2,):
            return False
        n = len(self.labels)
        return bool(((pairs >= 0) & (pairs < n)).all()) and self.numbered

    @cached_property
    def numbered(self) -> bool:
        """Whether every node is its own row number."""
        return set(map(type, self.labels)) <= {int} and self.labels == [*range(len(self.labels))]


def _two_columns(table: Any, argument: str) -> list[list[Any]] | None:
    """The columns of a pandas, Polars or Arrow table; ``None`` for anything else."""
    library = type(table).__module__.partition(".")[0]
    if library not in ("pandas", "polars", "pyarrow") or len(getattr(table, "shape", ())) != 2:
        return None
    if table.shape[1] != 2:
        raise ValueError(
            f"{argument} is a table of {table.shape[1]} columns; keep only the two that hold nodes."
        )
    if library == "pandas":
        return [table.iloc[:, at].tolist() for at in (0, 1)]
    if library == "polars":
        return [column.to_list() for column in table.get_columns()]
    return [column.to_pylist() for column in table.columns]
