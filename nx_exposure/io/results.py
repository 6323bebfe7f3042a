"""A fit's results on a graph that stays in columns, as it does in the command."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..graphs import results
from ..graphs.edges import EdgeTable
from ..model import ExposureModel
from ..posterior.intervals import Uncertainty
from .coded import Coded
from .gephi import resolve_links, write_columns
from .gephi.scene import is_marked
from .graph import ColumnGraph

PREFIX = "nxe_"


def export(
    graph: ColumnGraph,
    table: EdgeTable,
    model: ExposureModel,
    paths: list[Path],
    suggestions: Iterable[Sequence[Any]] | None,
    sure: Uncertainty | None = None,
) -> None:
    """Write what `communities` and then `write_gephi` would. ``model`` is a fit of ``table``."""
    found: dict[str, Any] = results.node_columns(model, memberships=False)
    if sure is not None:
        found |= sure._columns()
    if model.k <= results.MAX_MEMBERSHIP_COLUMNS:
        found |= results.membership_columns(model)
    fresh = {PREFIX + name: values for name, values in found.items()}
    nodes = graph.node_columns | fresh
    for name in results.stale_columns(nodes, fresh, PREFIX):
        del nodes[name]
    edges = {PREFIX + name: values for name, values in results.edge_columns(model, table).items()}
    graph = replace(graph, node_columns=nodes, edge_columns=graph.edge_columns | edges)
    links = None if suggestions is None else resolve_links(suggestions, table.nodes)
    write_columns(graph, paths, links, PREFIX)


def without_suggestions(graph: ColumnGraph) -> ColumnGraph:
    """Leave out the links that an earlier export suggested, which are no observations."""
    columns = dict(graph.edge_columns)
    marks = columns.pop(f"{PREFIX}suggested", None)
    if not isinstance(marks, Coded):
        return graph
    columns.pop(f"{PREFIX}score", None)
    observed = ~marks.flags(is_marked)
    return replace(graph, edge_columns=columns).with_edges(np.flatnonzero(observed))
