"""What every format is parsed into."""

from __future__ import annotations

from collections.abc import Container, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ..coded import Coded, Flags, Positions, by_name

Column = str | int | None
Nodes = dict[Hashable, dict[str, Any]]


# The node attribute that is false where a survey has no answer.
ANSWERED = "answered"


class Advice(NamedTuple):
    """How a caller settles each doubt. `read_graph` has arguments that `fit` lacks."""

    ends: str = "name the columns with source= and target=, by header or by number from 1"
    edgelist: str = "pass format='edgelist'"
    whole: str = "pass format='edgelist'"
    adjlist: str = "pass format='adjlist'"
    matrix: str = "pass format='matrix'"
    two_mode: str = "pass format='bipartite'"
    one_mode: str = "pass bipartite=False"
    unweighted: str = "weight=False"
    direction: str = "pass directed=True or directed=False"


_RENAME = "call the columns of the two ends 'source' and 'target'"
_IN_PYTHON = Advice(
    ends=_RENAME,
    edgelist=_RENAME,
    whole="pass a list of (u, v)",
    adjlist="call the columns 'name', 'friend 1', 'friend 2' and so on",
    matrix="pass bipartite=True",
    two_mode="pass bipartite=True",
    unweighted="weight=None",
    direction="pass a NetworkX graph, or add a column 'Type' that says 'Directed' or 'Undirected'",
)


@dataclass(frozen=True)
class Request:
    """What the caller says of the file called ``name``, or of a table ``in_python``."""

    name: str
    format: str | None = None
    encoding: str | None = None
    directed: bool | None = None
    source: Column = None
    target: Column = None
    weight: Column = None
    time: Column = None
    layer: Column = None
    bipartite: bool | None = None
    sheet: Column = None
    in_python: bool = False
    fitted: bool = False  # Whether a fit follows at once, and not a graph for the caller.

    @property
    def advice(self) -> Advice:
        return _IN_PYTHON if self.in_python else Advice()

    @property
    def two_mode(self) -> bool | None:
        return True if self.format == "bipartite" else self.bipartite

    def among(self, titles: Container[Any]) -> Request:
        """The request without a time or layer that is not among ``titles``. `fit` reports it."""
        time, layer = (it if it in titles else None for it in (self.time, self.layer))
        return replace(self, time=time, layer=layer)

    @property
    def kept(self) -> dict[str, str | int]:
        """The columns that keep rows apart, by their argument."""
        given = {"time": self.time, "layer": self.layer}
        return {argument: column for argument, column in given.items() if column is not None}


class Edge(NamedTuple):
    """One edge, for the formats that are parsed an edge at a time. Line 0 is an unknown one."""

    source: Hashable
    target: Hashable
    data: dict[str, Any]
    arc: bool = False
    line: int = 0


def two_sides(rows: Iterable[Hashable], columns: Iterable[Hashable]) -> Nodes:
    """Return the nodes of a two-mode network, with their marks."""
    sides = enumerate((rows, columns))
    return {node: {"bipartite": side} for side, group in sides for node in group}


def numbered(count: int, word: str = "") -> list[str]:
    """Return names for nodes that a file only counts, from 1."""
    prefix = f"{word} " if word else ""
    return [f"{prefix}{i}" for i in range(1, count + 1)]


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
    titles: dict[str, str] = field(default_factory=dict)  # Columns settled, by their argument.
    relation: str | None = None  # The column that tells the relations of the file apart.
    symmetry_decides: bool = False  # Whether arcs that are all returned are undirected edges.
    is_log: bool = False  # Whether each row is an event.
    layout: str = ""  # How a table was read, in words.
    sources: dict[Hashable, None] = field(default_factory=dict)  # With or without an edge.
    sides: dict[str, dict[Any, Hashable]] = field(default_factory=dict)  # Nodes by title and id.
    originals: dict[str, Any] = field(default_factory=dict)  # A DataFrame's titles, by their text.
    has_unanswered: bool = False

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

    def keep(self, rows: Positions, ends: Coded | None = None) -> None:
        """Keep these edges, of which some may be listed several times, with new ``ends``."""
        both = np.column_stack([2 * rows, 2 * rows + 1]).ravel()
        self.ends = self.ends.take(both) if ends is None else ends
        self.columns = {name: column.take(rows) for name, column in self.columns.items()}
        self.lines = self.lines[rows]
        self.arcs = None if self.arcs is None else self.arcs[rows]

    def where(self, i: int) -> str:
        """Name an edge for a message."""
        edge = f"edge {(self.ends[2 * i], self.ends[2 * i + 1])!r}"
        return f"{edge} on line {self.lines[i]}" if self.lines[i] and not self.originals else edge

    def name_nodes_by_label(self) -> None:
        """Replace serial numbers by labels, if every node has a label of its own."""
        labels = {node: data.get("label") for node, data in self.nodes.items()}
        usable = all(isinstance(label, str | int) and label != "" for label in labels.values())
        if usable and len(set(labels.values())) == len(labels):
            self.nodes = {data.pop("label"): data for data in self.nodes.values()}
            self.ends = Coded([labels[node] for node in self.ends.values], self.ends.codes)
