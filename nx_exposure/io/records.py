"""What every format is parsed into, and the one way from there to a NetworkX graph."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from itertools import chain, count, islice
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from nx_exposure.io.text import warn
from nx_exposure.io.values import is_number, parse_weights, typed
from nx_exposure.network import Floats

if TYPE_CHECKING:
    import networkx as nx

WEIGHT_NAMES = ("weight", "weights", "value", "count")
Positions = NDArray[np.intp]


@dataclass
class Records:
    """Nodes and edges as the file lists them, with one entry an edge in each sequence."""

    nodes: dict[Hashable, dict[str, Any]] = field(default_factory=dict)
    sources: list[Any] = field(default_factory=list)
    targets: list[Any] = field(default_factory=list)
    columns: dict[str, list[Any]] = field(default_factory=dict)
    lines: list[int] = field(default_factory=list)
    arcs: list[bool] = field(default_factory=list)  # Empty if the file states no direction.
    directed: bool = False  # What the file declares, which decides when it has no edge.
    untyped: bool = False  # The columns still hold a table's text.

    def add_edge(self, u: Any, v: Any, data: dict[str, Any], arc: bool, line: int = 0) -> None:
        """Append one edge. A column ends at the last edge that has a value in it."""
        for name, value in data.items():
            column = self.columns.setdefault(name, [])
            column.extend([None] * (len(self.sources) - len(column)))
            column.append(value)
        self.sources.append(u)
        self.targets.append(v)
        self.arcs.append(arc)
        self.lines.append(line)

    def where(self, i: int) -> str:
        """Name an edge for a message."""
        edge = f"edge {(self.sources[i], self.targets[i])!r}"
        return f"{edge} on line {self.lines[i]}" if self.lines[i] else edge

    def name_nodes_by_label(self) -> None:
        """Replace serial numbers by labels, if every node has a label of its own."""
        labels = {node: data.get("label") for node, data in self.nodes.items()}
        usable = all(isinstance(label, str | int) and label != "" for label in labels.values())
        if usable and len(set(labels.values())) == len(labels):
            self.nodes = {data.pop("label"): data for data in self.nodes.values()}
            self.sources = [labels[node] for node in self.sources]
            self.targets = [labels[node] for node in self.targets]


def build_graph(
    records: Records, directed: bool | None, weight: str | bool | None, name: str
) -> nx.Graph:
    """Merge repeated edges, and put the weights under ``"weight"``."""
    import networkx as nx

    m = len(records.sources)
    for column in records.columns.values():
        column.extend([None] * (m - len(column)))
    weights = _take_weights(records, weight, name)
    if directed is None:
        directed = any(records.arcs) if m else records.directed

    index: defaultdict[Hashable, int] = defaultdict(count(len(records.nodes)).__next__)
    index.update(zip(records.nodes, count()))
    ends = chain.from_iterable(zip(records.sources, records.targets, strict=True))
    codes = np.fromiter(map(index.__getitem__, ends), np.intp, 2 * m)
    labels = list(index)
    rows, src, dst = np.arange(m), codes[0::2], codes[1::2]
    if directed and records.arcs:
        back = np.flatnonzero(~np.array(records.arcs) & (src != dst))
        rows, src, dst = np.r_[rows, back], np.r_[src, dst[back]], np.r_[dst, src[back]]
    each = np.ones(len(rows)) if weights is None else weights[rows]
    first, totals = _merge(src, dst, each, len(labels), directed)
    if not np.isfinite(totals).all():
        edge = records.where(rows[first[np.argmax(totals)]])
        raise ValueError(f"the weights of {edge} add up to infinity. Scale them down.")

    # Freeing the file's copies of the names makes room for the graph.
    records.sources, records.targets, records.lines = [], [], []
    data: list[dict[str, Any]]
    if weights is not None or (totals != 1).any():
        data = [{"weight": total} for total in totals.tolist()]
    else:
        data = [{} for _ in range(len(first))]
    kept = rows[first].tolist() if records.columns else []
    for key, column in records.columns.items():
        values = typed(column) if records.untyped else column
        for attributes, row in zip(data, kept, strict=True):
            if values[row] is not None:
                attributes[key] = values[row]

    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_nodes_from((node, records.nodes.get(node, {})) for node in labels)
    _add_edges(graph, labels, src[first], dst[first], data)
    return graph


def _add_edges(
    graph: nx.Graph, labels: list[Any], src: Positions, dst: Positions, data: list[dict[str, Any]]
) -> None:
    """Do what ``add_edges_from`` does for distinct edges, a node at a time, which is faster."""
    names = np.fromiter(labels, object, len(labels))
    shared = np.fromiter(data, object, len(data))
    if graph.is_directed():
        sides = [(graph._succ, src, dst), (graph._pred, dst, src)]
    else:
        sides = [(graph._adj, np.c_[src, dst].ravel(), np.c_[dst, src].ravel())]
        shared = shared.repeat(2)
    for adjacency, owner, other in sides:
        order = np.argsort(owner, kind="stable")
        entries = zip(names[other[order]].tolist(), shared[order].tolist(), strict=True)
        degrees = np.bincount(owner, minlength=len(labels)).tolist()
        for node, degree in zip(labels, degrees, strict=True):
            adjacency[node].update(islice(entries, degree))


def _merge(
    src: Positions, dst: Positions, weights: Floats, n: int, directed: bool
) -> tuple[Positions, Floats]:
    """Return the first row and the total weight of each distinct edge, in the file's order."""
    keys = src * n + dst if directed else np.minimum(src, dst) * n + np.maximum(src, dst)
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    totals = np.bincount(group, weights).astype(np.float64)
    if not directed and (src < dst).sum() == (src > dst).sum():
        up, down = (np.bincount(group, weights * side) for side in (src < dst, src > dst))
        if np.array_equal(up, down):  # The file lists every edge once from each end.
            totals = np.where(src[first] == dst[first], totals, up)
    order = np.argsort(first)
    return first[order], totals[order]


def _find(names: Sequence[str], wanted: str) -> str | None:
    if wanted in names:
        return wanted
    return next((name for name in names if name.casefold() == wanted.casefold()), None)


def _take_weights(records: Records, weight: str | bool | None, name: str) -> Floats | None:
    """Remove the column of weights from the records, and return it as numbers."""
    columns = records.columns
    names = list(columns)
    if isinstance(weight, str):
        chosen = _find(names, weight)
        if chosen is None and weight != "weight":
            raise ValueError(
                f"no edge has the attribute {weight!r}; there are: {names or 'none'}. "
                "Name one of them, or leave weight out."
            )
    elif weight is False:
        chosen = None
    else:
        chosen = next(filter(None, (_find(names, wanted) for wanted in WEIGHT_NAMES)), None)
        if chosen and chosen.casefold() != "weight" and not _numeric(columns[chosen], any):
            chosen = None
        unused = [
            key
            for key in names
            if chosen is None
            and key.casefold() not in ("id", "label", "key")
            and not key.startswith("nxe_")
            and _numeric(columns[key], all)
        ]
        if unused:
            warn(
                f"{name}: the edges are read without weights, though {unused} hold numbers. "
                f"To use them, name one as the weight, such as {unused[0]!r}."
            )
    if chosen != "weight" and "weight" in columns:
        columns["original_weight"] = columns.pop("weight")
    return None if chosen is None else parse_weights(columns.pop(chosen), records.where)


def _numeric(column: list[Any], quantifier: Any) -> bool:
    sample = [value for value in column[:1000] if value is not None and value != ""]
    sample = sample or [value for value in column if value is not None and value != ""]
    return bool(sample) and bool(quantifier(map(is_number, sample)))
