"""A graph as columns: what a file is read into, and what an export is written from."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..graphs.coded import Coded, by_name
from ..graphs.edges import TITLE_KEYS, EdgeTable
from ..graphs.nodes import NodeIndex, Rows

if TYPE_CHECKING:
    import networkx as nx

Values = Coded | NDArray[Any]


@dataclass(frozen=True, eq=False)
class ColumnGraph:
    """Edge ``e`` joins ``nodes[src[e]]`` and ``nodes[dst[e]]``. A missing attribute is ``None``."""

    directed: bool
    nodes: list[Any]
    node_columns: dict[Any, Any]  # Lists, or arrays for the numbers of a fit.
    src: Rows
    dst: Rows
    edge_columns: dict[Any, Values]
    multigraph: bool = False

    def with_edges(self, rows: Rows) -> ColumnGraph:
        """Return the graph with only these edges."""
        columns = {name: values.take(rows) for name, values in self.edge_columns.items()}
        return replace(self, src=self.src[rows], dst=self.dst[rows], edge_columns=columns)

    def edge_table(self, weighted: bool = True) -> EdgeTable:
        """Return what `fit` takes, for a graph from a reader, which has checked the weights."""
        given = self.edge_columns.get("weight") if weighted else None
        weights = given if isinstance(given, np.ndarray) else np.ones(len(self.src))
        edges = self.directed, self.src, self.dst, weights
        index = NodeIndex(self.nodes).titled(self.labels())
        return EdgeTable(
            index, *edges, node_columns=self.node_columns, edge_columns=self.edge_columns
        )

    def labels(self) -> list[str | None] | None:
        """Return what people call each node, if the graph says so. Gephi's ids are numbers."""
        key = next((key for key in TITLE_KEYS if key in self.node_columns), None)
        if key is None:
            return None
        return [None if label in (None, "") else str(label) for label in self.node_columns[key]]


def spelling(names: Container[Any], name: str) -> str | None:
    """Return ``name`` as it is among ``names``: in lower case, in title case or in capitals."""
    return next((key for key in (name, name.title(), name.upper()) if key in names), None)


def from_networkx(G: Any) -> ColumnGraph:
    """Return the nodes, edges and attributes of any NetworkX graph, in its own order."""
    index = {node: i for i, node in enumerate(G)}
    src, dst, rows = [], [], []
    for u, v, data in G.edges(data=True):
        src.append(index[u])
        dst.append(index[v])
        rows.append(data)
    return ColumnGraph(
        G.is_directed(),
        list(G),
        by_name([G.nodes[node] for node in G]),
        np.array(src, np.int64),
        np.array(dst, np.int64),
        {name: Coded.of(values) for name, values in by_name(rows).items()},
    )


def from_igraph(G: Any) -> ColumnGraph:
    """Return an igraph graph, whose nodes go by their names if these differ, or else by index."""
    columns = {name: G.vs[name] for name in G.vs.attributes()}
    given = columns.get("name") or columns.pop("_nx_name", None) or range(G.vcount())
    nodes = [i if name is None else name for i, name in enumerate(given)]
    if len(set(map(str, nodes))) < len(nodes):
        columns.setdefault("label", nodes)
        nodes = list(range(len(nodes)))
    ends = np.fromiter(chain.from_iterable(G.get_edgelist()), np.int64, 2 * G.ecount())
    edges: dict[Any, Values] = {name: Coded.of(G.es[name]) for name in G.es.attributes()}
    return ColumnGraph(G.is_directed(), nodes, columns, ends[0::2], ends[1::2], edges)


def to_networkx(graph: ColumnGraph) -> nx.Graph:
    """Build the NetworkX graph, whose edges are distinct unless it is a multigraph."""
    import networkx as nx

    kinds = (nx.MultiGraph, nx.MultiDiGraph) if graph.multigraph else (nx.Graph, nx.DiGraph)
    G = kinds[graph.directed]()
    nodes, src, dst = graph.nodes, graph.src, graph.dst
    G.add_nodes_from(zip(nodes, _by_row(graph.node_columns, len(nodes)), strict=True))
    columns = {name: values.tolist() for name, values in graph.edge_columns.items()}
    data = np.fromiter(_by_row(columns, len(src)), object, len(src))
    names = np.fromiter(nodes, object, len(nodes))
    if graph.multigraph:
        for u, v, attributes in zip(names[src], names[dst], data, strict=True):
            key = G.add_edge(u, v)
            G._adj[u][v][key] = attributes
        return G
    # This does what add_edges_from does, a node at a time, which is faster.
    if graph.directed:
        sides = [(G._succ, src, dst), (G._pred, dst, src)]
    else:
        sides = [(G._adj, np.c_[src, dst].ravel(), np.c_[dst, src].ravel())]
        data = data.repeat(2)
    for adjacency, owner, other in sides:
        order = np.argsort(owner * len(owner) + np.arange(len(owner)))
        entries = zip(names[other[order]].tolist(), data[order].tolist(), strict=True)
        degrees = np.bincount(owner, minlength=len(nodes)).tolist()
        for node, degree in zip(nodes, degrees, strict=True):
            adjacency[node].update(islice(entries, degree))
    return G


def _by_row(columns: dict[Any, list[Any]], count: int) -> list[dict[Any, Any]]:
    rows: list[dict[Any, Any]] = [{} for _ in range(count)]
    for name, values in columns.items():
        for row, value in zip(rows, values, strict=True):
            if value is not None:
                row[name] = value
    return rows
