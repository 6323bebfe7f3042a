"""The links that an earlier export suggested, in a graph that is read back."""

from dataclasses import replace

import numpy as np

from ..graphs.coded import Coded
from .graph import ColumnGraph

PREFIX = "nxe_"


def is_marked(mark: object) -> bool:
    """Read a suggestion's mark, which is text if it comes from a table."""
    return str(mark).lower() in ("true", "1", "1.0")


def without_suggestions(graph: ColumnGraph) -> ColumnGraph:
    """Leave out the links that an earlier export suggested, which are no observations."""
    columns = dict(graph.edge_columns)
    marks = columns.pop(f"{PREFIX}suggested", None)
    if not isinstance(marks, Coded):
        return graph
    columns.pop(f"{PREFIX}score", None)
    observed = ~marks.flags(is_marked)
    return replace(graph, edge_columns=columns).with_edges(np.flatnonzero(observed))
