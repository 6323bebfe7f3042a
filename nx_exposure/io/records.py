"""What every format is parsed into, and the one way from there to a graph."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ..network import Floats, pair_keys
from .coded import Coded, Flags, Positions, first_seen
from .graph import ColumnGraph, Values, by_name
from .text import warn
from .values import appearance, is_number, parse_weights, typed

WEIGHT_NAMES = ("weight", "weights", "value", "count")
Nodes = dict[Hashable, dict[str, Any]]


class Edge(NamedTuple):
    """One edge, for the formats that are parsed an edge at a time. Line 0 is an unknown one."""

    source: Hashable
    target: Hashable
    data: dict[str, Any]
    arc: bool = False
    line: int = 0


@dataclass
class Records:
    """Nodes and edges as the file lists them."""

    nodes: Nodes  # Those that the file declares.
    ends: Coded  # The source and then the target of each edge.
    columns: dict[str, Coded]
    lines: Positions
    arcs: Flags | None  # None if the file states no direction.
    directed: bool = False  # What the file declares, which decides when it has no edge.
    separator: str = ""  # That of the table whose text the columns still hold, if they do.

    @classmethod
    def listing(cls, nodes: Nodes, edges: Sequence[Edge], directed: bool | None) -> Records:
        """Gather edges into columns. ``directed`` is ``None`` if the file states no direction."""
        index: dict[Hashable, int] = {}
        codes = [index.setdefault(end, len(index)) for edge in edges for end in edge[:2]]
        columns = by_name([edge.data for edge in edges])
        return cls(
            nodes,
            Coded(list(index), np.array(codes, np.int64)),
            {name: Coded.of(values) for name, values in columns.items()},
            np.array([edge.line for edge in edges], np.int64),
            None if directed is None else np.array([edge.arc for edge in edges], np.bool_),
            bool(directed),
        )

    def where(self, i: int) -> str:
        """Name an edge for a message."""
        edge = f"edge {(self.ends[2 * i], self.ends[2 * i + 1])!r}"
        return f"{edge} on line {self.lines[i]}" if self.lines[i] else edge

    def name_nodes_by_label(self) -> None:
        """Replace serial numbers by labels, if every node has a label of its own."""
        labels = {node: data.get("label") for node, data in self.nodes.items()}
        usable = all(isinstance(label, str | int) and label != "" for label in labels.values())
        if usable and len(set(labels.values())) == len(labels):
            self.nodes = {data.pop("label"): data for data in self.nodes.values()}
            self.ends = Coded([labels[node] for node in self.ends.values], self.ends.codes)


def build_graph(
    records: Records, directed: bool | None, weight: str | bool | None, name: str
) -> ColumnGraph:
    """Merge repeated edges, and put the weights under ``"weight"``."""
    m, arcs = len(records.lines), records.arcs
    weights = _take_weights(records, weight, name)
    if directed is None:
        directed = bool(arcs.any()) if m and arcs is not None else records.directed

    index = {node: i for i, node in enumerate(records.nodes)}
    places = [index.setdefault(node, len(index)) for node in records.ends.values]
    _point_out_lookalikes(index, name)
    codes = np.array(places, np.int64)[records.ends.codes]
    rows, src, dst = np.arange(m), codes[0::2], codes[1::2]
    if directed and arcs is not None:
        back = np.flatnonzero(~arcs & (src != dst))
        rows, src, dst = np.r_[rows, back], np.r_[src, dst[back]], np.r_[dst, src[back]]
    each = np.ones(len(rows)) if weights is None else weights[rows]
    first, totals = _merge(src, dst, each, len(index), directed)
    if not np.isfinite(totals).all():
        edge = records.where(rows[first[np.argmax(totals)]])
        raise ValueError(f"the weights of {edge} add up to infinity. Scale them down.")

    columns: dict[str, Values] = {}
    if weights is not None or (totals != 1).any():
        columns["weight"] = totals
    for key, column in records.columns.items():
        kept = typed(column, records.separator) if records.separator else column
        if not len(first) == len(rows) == m:
            kept = kept.take(rows[first])
        if any(value is not None for value in kept.values):
            columns[key] = kept
    attributes = by_name([*records.nodes.values(), *[{}] * (len(index) - len(records.nodes))])
    return ColumnGraph(directed, list(index), attributes, src[first], dst[first], columns)


def _point_out_lookalikes(nodes: Collection[Hashable], name: str) -> None:
    """Warn of two nodes whose names differ only where a reader cannot see it."""
    seen: dict[str, str] = {}
    for node in nodes:
        if isinstance(node, str) and not node.isascii():
            look = appearance(node)
            other = look if look != node and look in nodes else seen.setdefault(look, node)
            if other != node:
                warn(
                    f"{name}: {other!a} and {node!a} look alike, and are read as two nodes. "
                    "If they are one, spell it in one way."
                )
                return


def _merge(
    src: Positions, dst: Positions, weights: Floats, n: int, directed: bool
) -> tuple[Positions, Floats]:
    """Return the first row and the total weight of each distinct edge, in the file's order."""
    keys = src * n + dst if directed else pair_keys(src, dst, n)
    if np.diff(np.sort(keys)).all():
        return np.arange(len(keys)), weights
    first, group = first_seen(np.unique(keys, return_inverse=True)[1], len(keys))
    totals = np.bincount(group, weights).astype(np.float64)
    if not directed and (src < dst).sum() == (src > dst).sum():
        up, down = (np.bincount(group, weights * side) for side in (src < dst, src > dst))
        if np.array_equal(up, down):  # The file lists every edge once from each end.
            totals = np.where(src[first] == dst[first], totals, up)
    return first, totals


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


def _numeric(column: Coded, quantifier: Callable[[Iterable[bool]], bool]) -> bool:
    sample = list(islice((v for v in column.values if v is not None and v != ""), 1000))
    return bool(sample) and quantifier(map(is_number, sample))
