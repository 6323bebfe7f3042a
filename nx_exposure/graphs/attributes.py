"""Attributes as plain columns, whichever library holds them."""

import re
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, repeat
from operator import contains
from typing import Any

from .edges import DescribedNodes, EdgeTable, library_of
from .missing import plain_values
from .nodes import NodeIndex

NodeColumns = Mapping[Any, Sequence[Any]]

_NAMES_LISTED = 40


def node_attributes(G: Any, nodes: NodeIndex) -> NodeColumns:
    """Each node attribute of ``G`` in row order, read on demand."""
    library = library_of(G)
    if library == "columns":
        return dict(G.node_columns)
    if library in ("scipy", "table"):
        return nodes.columns if isinstance(nodes, DescribedNodes) else {}
    return _IgraphColumns(G) if library == "igraph" else _NetworkxColumns(G, nodes)


def column(columns: NodeColumns, name: Hashable, argument: str) -> list[Any]:
    """The values of one attribute, as plain Python objects, with ``None`` for the missing."""
    values = columns.get(name)
    if values is None:
        advice = "" if columns else " Those of a table or a matrix go in nodes=."
        raise ValueError(f"{argument} names {name!r}, but {_none_has('node', columns)}{advice}")
    return plain_values(values)


def edge_values(G: Any, table: EdgeTable, name: Hashable, argument: str) -> Sequence[Any]:
    """One attribute of each edge of ``table``, which was read from ``G``; ``None`` if missing."""
    names: Iterable[Hashable]
    library = library_of(G)
    if library == "networkx":
        values = [data.get(name) for data in table.attributes]
        names = chain.from_iterable(table.attributes)
    elif library == "igraph":
        names = G.es.attributes()
        values = G.es[name] if name in G.es.attributes() else []
    else:
        names, found = table.edge_columns, table.edge_columns.get(name, [])
        values = found if isinstance(found, list) else found.tolist()
    values = plain_values(values)
    if len(table.src) and all(value is None for value in values):
        raise ValueError(f"{argument} names {name!r}, but {_none_has('edge', set(names) - {name})}")
    return values


def _none_has(element: str, attributes: Iterable[Hashable]) -> str:
    names = sorted(map(repr, attributes))
    listed = ", ".join(names[:_NAMES_LISTED]) + ", ..." * (len(names) > _NAMES_LISTED)
    advice = f"{element} attributes are: {listed}" if names else f"{element}s have no attributes"
    return f"no {element} has that attribute. The {advice}."


def in_order(labels: Sequence[Any]) -> list[Any]:
    """Distinct labels: sorted if all text or all numbers, else as given, and ``None`` last."""
    present = [label for label in labels if label is not None]
    if all(isinstance(label, str) for label in present):
        # Padding the digits puts "room 9" before "room 10".
        present.sort(key=lambda label: (re.sub(r"\d+", lambda n: n[0].zfill(20), label), label))
    elif all(isinstance(label, int | float) for label in present):
        present.sort()
    return present + [None] * (len(labels) - len(present))


def node_name(nodes: NodeIndex, row: int) -> str:
    """A node as an error message calls it."""
    named = nodes.title(row) != str(nodes.labels[row])
    return f"node {nodes.labels[row]!r:.60}" + (f" ({nodes.title(row)!r:.60})" if named else "")


class _NetworkxColumns(NodeColumns):
    def __init__(self, G: Any, nodes: NodeIndex) -> None:
        self._data = list(map(G._node.__getitem__, nodes.labels))

    def __getitem__(self, name: Hashable) -> list[Any]:
        if not any(map(contains, self._data, repeat(name))):
            raise KeyError(name)
        return [data.get(name) for data in self._data]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(dict.fromkeys(chain.from_iterable(self._data)))

    def __len__(self) -> int:
        return sum(1 for _ in self)


class _IgraphColumns(NodeColumns):
    def __init__(self, G: Any) -> None:
        self._vertices = G.vs

    def __getitem__(self, name: Hashable) -> list[Any]:
        # igraph would take a number for the index of a vertex.
        if name not in self._vertices.attributes():
            raise KeyError(name)
        return list(self._vertices[name])

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._vertices.attributes())

    def __len__(self) -> int:
        return len(self._vertices.attributes())
