"""The mapping that `exposure_probabilities` returns."""

from collections.abc import ItemsView, Iterator, Mapping, ValuesView
from typing import Any

import numpy as np

from ..core.checks import require_memory
from ..core.network import Floats
from ..graphs.nodes import Rows
from ..scores.pairs import blocks
from .record import Record

Pair = tuple[Any, Any]


class ExposureProbabilities(Mapping[Pair, float]):
    """A read-only mapping from ``(u, v)`` to the probability that the two met.

    Values are computed on demand. A pair of an undirected graph is listed once, and is found in
    either order.
    """

    def __init__(self, record: Record, chosen: tuple[Rows, Rows] | None) -> None:
        self._record = record
        self._chosen: dict[tuple[int, int], tuple[int, int]] | None = None
        if chosen is not None:
            self._chosen = {}
            for i, j in zip(chosen[0].tolist(), chosen[1].tolist(), strict=True):
                self._chosen.setdefault(self._key(i, j), (i, j))

    @property
    def nodes(self) -> list[Any]:
        """The order of the rows and columns of `to_numpy`."""
        return list(self._record.nodes)

    def __getitem__(self, pair: Pair) -> float:
        try:
            i, j = self._record.index.pair(pair, "the key")
        except ValueError as error:
            raise KeyError(str(error)) from None
        if self._chosen is None and i == j:
            raise KeyError(f"{pair!r} is one node twice; pass two different nodes.")
        if self._chosen is not None and self._key(i, j) not in self._chosen:
            raise KeyError(f"{pair!r} is not in ebunch; leave ebunch out to have every pair.")
        return float(self._record.scores.exposure(np.array([i]), np.array([j]))[0])

    def __len__(self) -> int:
        if self._chosen is not None:
            return len(self._chosen)
        n = len(self._record.nodes)
        return n * (n - 1) // (1 if self._record.directed else 2)

    def __iter__(self) -> Iterator[Pair]:
        nodes = self._record.nodes
        for src, dst in self._batches():
            for i, j in zip(src.tolist(), dst.tolist(), strict=True):
                yield nodes[i], nodes[j]

    def values(self) -> ValuesView[float]:
        return _Values(self)

    def items(self) -> ItemsView[Pair, float]:
        return _Items(self)

    def to_numpy(self) -> Floats:
        """The matrix of every pair, in the order of `nodes`, with 1 on the diagonal.

        Raises
        ------
        MemoryError
            If the matrix would not fit in memory.

        Examples
        --------
        >>> import networkx as nx, nx_exposure as nxe
        >>> nxe.exposure_probabilities(nx.karate_club_graph()).to_numpy().shape
        (34, 34)
        """
        n = len(self._record.nodes)
        require_memory(
            8 * n * n,
            f"the {n:,} by {n:,} matrix",
            "Look up the pairs that you need, or use suggest_links.",
        )
        matrix = np.empty((n, n))
        rows = np.arange(n)
        for block in blocks(n, n):
            i = rows[block]
            values = self._record.scores.exposure(np.repeat(i, n), np.tile(rows, len(i)))
            matrix[block] = values.reshape(len(i), n)
        return matrix

    def __repr__(self) -> str:
        return f"<ExposureProbabilities of {len(self):,} pairs>"

    def _key(self, i: int, j: int) -> tuple[int, int]:
        return (i, j) if self._record.directed or i < j else (j, i)

    def _batches(self) -> Iterator[tuple[Rows, Rows]]:
        if self._chosen is not None:
            ends = np.array(list(self._chosen.values()), dtype=np.int64).reshape(-1, 2)
            yield ends[:, 0], ends[:, 1]
            return
        rows = np.arange(len(self._record.nodes))
        for i in range(len(rows)):
            others = np.delete(rows, i) if self._record.directed else rows[i + 1 :]
            yield np.full(len(others), i), others


class _Values(ValuesView[float]):
    """Computes a batch at a time, where the inherited view would look up each key."""

    _mapping: ExposureProbabilities

    def __iter__(self) -> Iterator[float]:
        for src, dst in self._mapping._batches():
            yield from self._mapping._record.scores.exposure(src, dst).tolist()


class _Items(ItemsView[Pair, float]):
    _mapping: ExposureProbabilities

    def __iter__(self) -> Iterator[tuple[Pair, float]]:
        return zip(self._mapping, self._mapping.values(), strict=True)
