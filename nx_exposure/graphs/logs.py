"""What parallel edges say beyond their total weight: when each was seen, and in which layer."""

from collections.abc import Hashable, Sequence
from itertools import compress
from typing import Any

import numpy as np

from ..core.checks import require_memory
from ..core.network import EdgeTimes, Floats, Network, pair_keys
from .attributes import edge_values, in_order
from .edges import EdgeTable, added_up
from .nodes import Rows
from .times import as_times, distinct_records

MAX_LAYERS = 1_000


class Log:
    """The rows of ``table`` that are part of an edge of ``network``.

    Loops and held-out pairs are dropped before any value is read, so that they cannot add a
    layer, or settle how dates are written.
    """

    def __init__(self, G: Any, table: EdgeTable, network: Network) -> None:
        self._G, self._table, self._edges = G, table, len(network.src)
        n, src, dst = network.n, table.src, table.dst
        keys = src * n + dst if table.directed else pair_keys(src, dst, n)
        fitted = network.src.astype(np.int64) * n + network.dst
        edge = np.searchsorted(fitted, keys)
        self._kept = np.append(fitted, -1)[edge] == keys
        self._edge = edge[self._kept]

    def times(self, name: Hashable) -> tuple[EdgeTimes, bool, Rows]:
        """The records; whether their times are dates; and the undated rows of each edge."""
        values = self._values(name, "exposure_times")
        time, dated = as_times(values, lambda at, why: self._refusal(at, name, values[at], why))
        undated = np.bincount(self._edge[np.isnan(time)], minlength=self._edges)
        return distinct_records(self._edge, time), dated, undated

    def layers(self, name: Hashable) -> tuple[Floats | None, tuple[Hashable, ...]]:
        """The weight of each edge in each layer, and the labels of the layers."""
        values = self._values(name, "layer")
        seen: dict[Hashable, None] = {}
        for at, value in enumerate(values):
            try:
                seen[value] = None
            except TypeError:
                advice = ", which cannot label a layer. Give each relation an edge of its own."
                raise self._refusal(at, name, value, advice) from None
            if value is None:
                advice = "; every edge needs a layer. Fill it in, or drop the edge."
                raise self._refusal(at, name, value, advice)
        if len(seen) > MAX_LAYERS:
            raise ValueError(
                f"layer={name!r} has {len(seen):,} different values, and the limit is "
                f"{MAX_LAYERS:,}. Merge rare relations, or pass times as exposure_times."
            )
        if not seen:
            return None, ()
        # Sorting first keeps the order of the edges out of the order of mixed labels.
        labels = in_order(sorted(seen, key=repr))
        require_memory(
            64 * len(labels) * self._edges,
            f"a fit of {self._edges:,} edges in {len(labels):,} layers",
            "Merge rare relations.",
        )
        number = {label: at for at, label in enumerate(labels)}
        layer = np.fromiter(map(number.__getitem__, values), np.int64, len(values))
        cells, weight = added_up(layer * self._edges + self._edge, self._table.weight[self._kept])
        layers = np.zeros((len(labels), self._edges))
        np.put(layers, cells, weight)
        return layers, tuple(labels)

    def _values(self, name: Hashable, argument: str) -> Sequence[Any]:
        values = edge_values(self._G, self._table, name, argument)
        return values if self._kept.all() else list(compress(values, self._kept.tobytes()))

    def _refusal(self, at: int, name: Hashable, value: Any, problem: str) -> ValueError:
        table, row = self._table, np.flatnonzero(self._kept)[at]
        edge = table.nodes.labels[table.src[row]], table.nodes.labels[table.dst[row]]
        return ValueError(f"edge {edge!r:.130} has {name!r} = {value!r:.60}{problem}")
