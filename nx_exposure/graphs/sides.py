"""The two sides of a graph that is marked as two-mode."""

from numbers import Real
from typing import Any

import numpy as np

from ..core.network import Indices
from .attributes import NodeColumns, node_attributes, node_name
from .doubts import warn
from .edges import EdgeTable
from .missing import plain_values

_ABSENT, _OTHER = -1, 2
_AS_TEXT = {"0": 0, "1": 1, "false": 0, "true": 1}


def sides_of(G: Any, table: EdgeTable) -> Indices | None:
    """The side of each row of ``table``, or ``None`` if ``G`` is not marked as two-mode.

    ``bipartite`` has one meaning, so a mark that does not fit the graph is an error. igraph's
    ``type``, which ``to_networkx`` keeps, has many: it is a mark only where it fits.
    """
    columns = node_attributes(G, table.nodes)
    if "bipartite" not in columns and "type" not in columns:
        return None
    remedy = "or delete the attribute from every node to fit the graph as one-mode."
    side = _marks(columns, "bipartite")
    if side is not None and side.min() == _ABSENT:
        raise ValueError(
            f"{node_name(table.nodes, int(side.argmin()))} has no 'bipartite' attribute, and "
            f"other nodes have. Set it to 0 or 1 on every node, {remedy}"
        )
    # A projection onto one side keeps the attribute, and is a one-mode graph.
    if side is not None and side.min() < side.max():
        if len(inside := _edges_within(side, table)):
            i, j = int(table.src[inside[0]]), int(table.dst[inside[0]])
            raise ValueError(
                f"edge {(table.nodes.labels[i], table.nodes.labels[j])!r:.130} joins two nodes "
                f"with bipartite={side[i]}, and a two-mode graph has no edge within a side. "
                f"Remove such edges ({len(inside):,} in all), {remedy}"
            )
        return side
    if side is None and (odd := _other_marks(columns, "bipartite")):
        warn(
            f"the node attribute 'bipartite' holds {odd!r:.60}, so it is set aside and the graph "
            "is fitted as one-mode. To mark two sides, set it to 0 or 1 on every node."
        )
    side, flaw = sides_by_type(columns, table)
    if flaw:
        warn(
            f"the node attribute 'type' looks like the mark of a two-mode graph, but {flaw}. It "
            "is set aside, and the graph is fitted as one-mode."
        )
    return side


def sides_by_type(columns: NodeColumns, table: EdgeTable) -> tuple[Indices | None, str | None]:
    """The sides that ``type`` marks, or else what keeps it from marking them, if it nearly does."""
    side = _marks(columns, "type")
    if side is None or not {0, 1} <= set(side.tolist()):
        return None, None
    inside = _edges_within(side, table)
    # Where many edges stay within a type, it is an ordinary attribute and no flawed mark.
    if 3 * len(inside) > len(table.src):
        return None, None
    if side.min() == _ABSENT:
        return None, f"{node_name(table.nodes, int(side.argmin()))} has none"
    if len(inside):
        edge = tuple(table.nodes.labels[ends[inside[0]]] for ends in (table.src, table.dst))
        return None, f"edge {edge!r:.130} joins two nodes of one type ({len(inside):,} in all)"
    return side, None


def _other_marks(columns: NodeColumns, name: str) -> list[Any]:
    """A few of the values that are no mark."""
    values = plain_values(columns.get(name, ()))
    return list({repr(value): value for value in values if _mark(value) == _OTHER}.values())[:3]


def _marks(columns: NodeColumns, name: str) -> Indices | None:
    """0, 1 or ``_ABSENT`` for each node; ``None`` if there are other values, or no values."""
    marks = np.array([_mark(value) for value in plain_values(columns.get(name, ()))], np.int32)
    return None if marks.max(initial=_ABSENT) in (_ABSENT, _OTHER) else marks


def _mark(value: Any) -> int:
    if value is None:
        return _ABSENT
    if isinstance(value, str):
        return _AS_TEXT.get(value.lower(), _OTHER)
    return int(value == 1) if isinstance(value, int | Real) and value in (0, 1) else _OTHER


def _edges_within(side: Indices, table: EdgeTable) -> Any:
    return np.flatnonzero((side[table.src] == side[table.dst]) & (table.src != table.dst))
