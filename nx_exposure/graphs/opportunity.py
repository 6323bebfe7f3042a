"""From a second graph on the same nodes to the pairs that met, or had some chance to."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.network import Indices, Longs, PairWeights, pair_keys
from .edges import DEFAULT_WEIGHT, library_of, read_edges, to_network
from .nodes import NodeIndex, Rows


def encode_opportunity(H: Any, nodes: NodeIndex, side: Indices | None) -> PairWeights:
    """The pairs of ``H`` that could meet. Parallel edges add up, and so do the two directions."""
    keys, weight = _listed(H, DEFAULT_WEIGHT, nodes, side, "exposure_pairs")
    return PairWeights(keys[weight > 0], weight[weight > 0])


def encode_met(H: Any, nodes: NodeIndex, side: Indices | None) -> Longs:
    """The pairs that ``H`` lists, in either direction and whatever their attributes."""
    keys = _listed(H, None, nodes, side, "met").keys
    if not len(keys):
        raise ValueError(
            "met lists no pair of nodes that could link. List every pair that met, was tested or "
            "was shown, whether or not it linked."
        )
    return keys


def _listed(
    H: Any, weight: Hashable | None, nodes: NodeIndex, side: Indices | None, argument: str
) -> PairWeights:
    try:
        table = read_edges(H, weight)
    except (TypeError, ValueError) as error:
        # The reader speaks of G, and of options that only G has.
        cause = str(error).removeprefix("G ").partition(" Pass weight=")[0]
        joint = " " if str(error).startswith("G ") else ": "
        raise type(error)(f"{argument}{joint}{cause}") from None
    rows = _rows(H, table.nodes, nodes, argument)
    table = replace(table, nodes=nodes, directed=False, src=rows[table.src], dst=rows[table.dst])
    pairs = to_network(table)
    if side is not None:
        pairs = pairs.with_edges(side[pairs.src] != side[pairs.dst])
    return PairWeights(pair_keys(pairs.src, pairs.dst, pairs.n), pairs.weight)


def _rows(H: Any, own: NodeIndex, nodes: NodeIndex, argument: str) -> Rows:
    """The row in ``nodes`` of each of the ``own`` nodes of ``H``."""
    n = len(nodes)
    if library_of(H) == "scipy" or (isinstance(H, np.ndarray) and H.shape == (len(own),) * 2):
        if len(own) != n:
            raise ValueError(
                f"{argument} is a matrix of {len(own):,} rows, and G has {n:,} nodes. Give it "
                "a row and a column for each node, in the order of G."
            )
        return np.arange(n)
    rows = nodes.rows_of(own)
    if (rows < 0).any():
        stranger = own.identities[int(rows.argmin())]
        raise ValueError(
            f"{argument} has the node {stranger!r:.60}, which is not a node of G "
            f"({np.count_nonzero(rows < 0):,} such in all). Remove such nodes, or add them to G."
        )
    return rows
