"""The compact form of a graph that inference works on."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]


def _no_pairs() -> Indices:
    return np.empty(0, dtype=np.int32)


@dataclass(frozen=True)
class Network:
    """Nodes ``0..n-1`` and what was observed between them.

    Edges are distinct, free of loops and sorted by ``(src, dst)``, with ``src < dst`` when
    undirected, so the order in which a user added them leaves no trace. A weight of 0 marks a
    pair that met without linking.

    Held-out pairs are distinct and sorted, with ``held_src < held_dst``. The two directions of a
    pair share one meeting, so both are held out together. No held-out pair is among the edges.
    """

    n: int
    directed: bool
    src: Indices
    dst: Indices
    weight: Floats
    held_src: Indices = field(default_factory=_no_pairs)
    held_dst: Indices = field(default_factory=_no_pairs)


def pair_keys(src: Any, dst: Any, n: int) -> NDArray[np.int64]:
    """One number for each pair, the same in both directions."""
    keys: NDArray[np.int64] = np.minimum(src, dst).astype(np.int64) * n + np.maximum(src, dst)
    return keys
