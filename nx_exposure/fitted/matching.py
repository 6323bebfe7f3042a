"""Whether a graph is the one that a model was fitted to."""

from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..graphs.attributes import node_attributes
from ..graphs.edges import DEFAULT_WEIGHT, EdgeTable, library_of, read_edges, to_network
from ..graphs.sides import sides_of
from .record import Record


def edges_for_model(G: Any, weight: Hashable | None, record: Record) -> EdgeTable:
    """The edges of ``G`` in the model's rows. Nodes may have changed order since the fit.

    The weights are read as the fit read them, unless ``weight`` is other than the default.
    """
    kept = [it for it in (record.legend.timed_by, record.legend.layered_by) if it is not None]
    weight = record.weight if weight == DEFAULT_WEIGHT else weight
    if library_of(G) not in ("table", "scipy"):
        return _matched(G, read_edges(G, weight, kept), record, whole=True)
    # A table does not show the nodes= and bipartite= of its fit, so the model supplies them.
    G = list(G) if isinstance(G, Iterator) else G
    if record.network.side is not None:
        with suppress(ValueError):
            return _matched(G, read_edges(G, weight, kept, bipartite=True), record, whole=False)
    return _matched(G, read_edges(G, weight, kept, bipartite=False), record, whole=False)


def _matched(G: Any, table: EdgeTable, record: Record, whole: bool) -> EdgeTable:
    """``whole`` says that ``G`` holds its sides, and the nodes that have no edge."""
    labels, fitted = table.nodes.labels, record.network
    if len(labels) > fitted.n or (whole and len(labels) < fitted.n):
        raise _mismatch(f"it has {fitted.n:,} nodes, and G has {len(labels):,}")
    if table.directed != fitted.directed:
        raise _mismatch("one is directed, and the other is not")
    src, dst = table.src, table.dst
    if labels != record.nodes:
        row_of = {node: row for row, node in enumerate(record.nodes)}
        for node in labels:
            if node not in row_of:
                raise _mismatch(f"it has no node {node!r}")
        rows = np.array([row_of[node] for node in labels], dtype=np.int64)
        src, dst = rows[src], rows[dst]
    table = replace(table, nodes=record.index, src=src, dst=dst)
    if not whole:
        sides = {} if fitted.side is None else {"bipartite": fitted.side.tolist()}
        table = replace(table, node_columns=sides | dict(node_attributes(G, record.index)))
    found = to_network(table, (fitted.held_src.astype(np.int64), fitted.held_dst.astype(np.int64)))
    if not (np.array_equal(found.src, fitted.src) and np.array_equal(found.dst, fitted.dst)):
        raise _mismatch("its edges are not those of G")
    if not np.allclose(found.weight, fitted.weight, rtol=1e-9, atol=0):
        raise _mismatch("its edge weights are not those of G")
    side = sides_of(G, table) if whole else fitted.side
    if side is None or fitted.side is None:
        if side is not fitted.side:
            raise _mismatch("one is marked as two-mode, and the other is not")
    elif not np.array_equal(side, fitted.side):
        node = record.nodes[int((side != fitted.side).argmax())]
        raise _mismatch(f"it has node {node!r} on the other side")
    return table


def _mismatch(difference: str) -> ValueError:
    return ValueError(
        f"model was fitted to another graph: {difference}. Fit G again, or leave model out."
    )
