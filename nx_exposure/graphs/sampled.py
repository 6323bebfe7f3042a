"""From the ``sampled`` argument to a mark for each node."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .attributes import NodeColumns, column, node_name
from .nodes import NodeIndex

# Files and spreadsheets spell a flag in these ways.
_FLAGS = dict.fromkeys(("true", "t", "yes", "y", "1"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0"), False
)


def encode_sampled(
    given: Any, columns: NodeColumns, nodes: NodeIndex
) -> tuple[NDArray[np.bool_], Hashable]:
    """Whether each node was sampled, and the name of the attribute that said so, if one did."""
    named = isinstance(given, str | bytes) or not isinstance(given, Iterable)
    if isinstance(given, bool):
        raise TypeError(
            f"sampled={given} is not allowed; pass the nodes whose links were recorded, or the "
            "name of the node attribute that marks them."
        )
    marked = _by_attribute(given, columns, nodes) if named else _by_node(given, nodes)
    if not marked.any():
        raise ValueError(
            "sampled marks no node, so nobody's links were recorded. Mark at least one node, or "
            "leave sampled out."
        )
    return marked, given if named else None


def _by_attribute(name: Hashable, columns: NodeColumns, nodes: NodeIndex) -> NDArray[np.bool_]:
    marked = np.zeros(len(nodes), bool)
    for row, value in enumerate(column(columns, name, "sampled")):
        flag = _FLAGS.get(value.strip().lower()) if isinstance(value, str) else value
        if not isinstance(flag, int | float) or flag not in (0, 1):
            found = f"no {name!r}" if value is None else f"{name!r} = {value!r:.60}"
            raise ValueError(
                f"sampled={name!r}, but {node_name(nodes, row)} has {found}. Give every node True "
                "or False, or pass the sampled nodes themselves."
            )
        marked[row] = flag
    return marked


def _by_node(given: Iterable[Any], nodes: NodeIndex) -> NDArray[np.bool_]:
    # A NetworkX node view is a mapping too, but of dictionaries.
    listed = list(given)
    values = list(given.values()) if isinstance(given, Mapping) else listed
    if values and all(isinstance(value, bool | np.bool_) for value in values):
        raise TypeError(
            "sampled holds True and False, which would be read as the nodes 1 and 0. Pass the "
            "sampled nodes, or put the flags in a node attribute and pass its name."
        )
    marked = np.zeros(len(nodes), bool)
    marked[[nodes.row(node, "sampled") for node in listed]] = True
    return marked
