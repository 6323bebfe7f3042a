"""The compact form of a graph that inference works on."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]
Longs = NDArray[np.int64]


def _no_pairs() -> Indices:
    return np.empty(0, dtype=np.int32)


class EdgeTimes(NamedTuple):
    """The distinct records of a log, sorted: the index of an edge, and a time."""

    edge: Indices
    time: Floats


class PairWeights(NamedTuple):
    """Sorted `pair_keys`, each with a weight above 0."""

    keys: Longs
    weight: Floats


class Totals(NamedTuple):
    """Counts of edges, of links and of returned arcs; and each node's links, in and out."""

    edges: int
    links: int
    returned: int
    degrees: Longs


@dataclass(frozen=True)
class Network:
    """Nodes ``0..n-1`` and what was observed between them.

    Edges are distinct, free of loops and sorted by ``(src, dst)``, with ``src < dst`` when
    undirected, so the order in which a user added them leaves no trace. A weight of 0 marks a
    pair that met without linking. ``layers`` splits each weight among the layers, a row for each.

    Held-out pairs are distinct and sorted, with ``held_src < held_dst``. The two directions of a
    pair share one meeting, so both are held out together. No held-out pair is among the edges.

    What the user knows is optional. ``side`` is 0 or 1 in a two-mode graph, whose edges all join
    the two sides. ``group`` numbers known groups from 0, without gaps. ``covariates`` has a row
    for each node, and finite columns of mean 0 and variance 1. ``positions`` has a row of
    Cartesian coordinates for each node, NaN where unknown. ``opportunity`` says how much chance
    some pairs had to meet. ``undated`` counts each edge's records that are not in ``times``.

    ``sampled`` marks the nodes whose links were recorded, and ``met`` has the sorted `pair_keys`
    of the pairs that are known to have met. Together they are the *design*.
    """

    n: int
    directed: bool
    src: Indices
    dst: Indices
    weight: Floats
    held_src: Indices = field(default_factory=_no_pairs)
    held_dst: Indices = field(default_factory=_no_pairs)
    side: Indices | None = None
    group: Indices | None = None
    covariates: Floats | None = None
    layers: Floats | None = None
    times: EdgeTimes | None = None
    positions: Floats | None = None
    opportunity: PairWeights | None = None
    sampled: NDArray[np.bool_] | None = None
    met: Longs | None = None
    undated: Floats | None = None

    @property
    def has_design(self) -> bool:
        """Whether the user has said outright which pairs were seen."""
        return self.sampled is not None or self.met is not None

    @property
    def has_ratios(self) -> bool:
        """Whether the user has said what makes some pairs likelier to meet than others."""
        given = self.group, self.times, self.positions, self.opportunity
        return any(part is not None for part in given)

    @cached_property
    def totals(self) -> Totals:
        """What is known without a visit to the edges, also of a network that is on a cluster."""
        src, dst = (end[self.weight > 0].astype(np.int64) for end in (self.src, self.dst))
        returned = among(dst * self.n + src, src * self.n + dst).sum() if self.directed else 0
        degrees = np.bincount(src, minlength=self.n) + np.bincount(dst, minlength=self.n)
        return Totals(len(self.src), len(src), int(returned), degrees)

    def by_community(self, labels: Longs, unit: float | None = None) -> Floats:
        """Four rows: each community's links within it; and the weight within, out and in.

        Weights count in ``unit``, by default the largest, which keeps their sums finite.
        """
        weight = self.weight / (unit or self.weight.max(initial=0) or 1)
        first, second, count = labels[self.src], labels[self.dst], labels.max(initial=-1) + 1
        inside = (first == second) & (self.weight > 0)
        parts = (first, inside), (first, weight * inside), (first, weight), (second, weight)
        return np.array([sums_by(end, values, count) for end, values in parts])

    def records(self) -> EdgeTimes | None:
        """``times``, unless no record has a time."""
        return self.times if self.times is not None and len(self.times.edge) else None

    def with_edges(self, kept: NDArray[np.bool_]) -> "Network":
        """The network of the edges that are marked, with no trace of the others."""
        times = self.times
        if times is not None:
            place, left = np.cumsum(kept, dtype=np.int32) - 1, kept[times.edge]
            times = EdgeTimes(place[times.edge[left]], times.time[left])
        return replace(
            self,
            src=self.src[kept],
            dst=self.dst[kept],
            weight=self.weight[kept],
            layers=None if self.layers is None else self.layers.compress(kept, axis=1),
            times=times,
            undated=None if self.undated is None else self.undated[kept],
        )


def pair_keys(src: Any, dst: Any, n: int) -> NDArray[np.int64]:
    """One number for each pair, the same in both directions."""
    keys: NDArray[np.int64] = np.minimum(src, dst).astype(np.int64) * n + np.maximum(src, dst)
    return keys


def sums_by(index: Any, values: Any, size: int = 0) -> Floats:
    """The sum of the values at each index, of which there are at least ``size``."""
    return np.bincount(index, values, size).astype(np.float64, copy=False)


def distinct(keys: Longs) -> Longs:
    """Sort keys and drop repeats, which is far quicker than ``np.unique``."""
    keys = np.sort(keys)
    return keys[np.diff(keys, prepend=-1) > 0]


def among(keys: Longs, ordered: Longs) -> NDArray[np.bool_]:
    """Whether each key is in a sorted array."""
    if not len(ordered):
        return np.zeros(len(keys), dtype=np.bool_)
    found: NDArray[np.bool_] = ordered.take(np.searchsorted(ordered, keys), mode="clip") == keys
    return found
