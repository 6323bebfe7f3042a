"""A fit's results on a graph that stays in columns, and the files that are written from both."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..fitted import attributes as results
from ..fitted.record import Record
from ..graphs.edges import EdgeTable
from ..graphs.nodes import Rows
from ..posterior.intervals import Uncertainty
from . import gephi, html
from .graph import ColumnGraph
from .suggested import PREFIX


def output_paths(path: str) -> list[Path]:
    """Return the files that `export` would write for a name of any format, or say why it cannot."""
    if html.is_page(Path(path)):
        return [html.output_path(path)]
    if Path(path).suffix.lower() not in gephi.SUFFIXES:
        raise ValueError(
            f"cannot tell the format of {path!r}; end the name in .html, .gexf, .graphml or .csv."
        )
    return gephi.output_paths(path)


def export(
    graph: ColumnGraph,
    table: EdgeTable,
    record: Record,
    paths: list[Path],
    suggestions: Iterable[Sequence[Any]] | None,
    sure: Uncertainty | None = None,
) -> None:
    """Write what `write_html` or `write_gephi` would. ``record`` is a fit of ``table``."""
    links = None if suggestions is None else gephi.resolve_links(suggestions, table.nodes)
    rows = np.arange(len(graph.nodes))
    if html.is_page(paths[0]):
        html.write_page(graph, record, rows, paths[0], links or [], sure)
    else:
        graph = with_results(graph, table, record, rows, PREFIX, sure)
        gephi.write_columns(graph, paths, links, PREFIX, roles_of(record))


def roles_of(record: Record | None) -> gephi.Roles:
    return (
        gephi.Roles(record.legend.timed_by, record.legend.layered_by) if record else gephi.Roles()
    )


def with_results(
    graph: ColumnGraph,
    table: EdgeTable,
    record: Record,
    rows: Rows,
    prefix: str,
    sure: Uncertainty | None = None,
) -> ColumnGraph:
    """Add the attributes that `communities` writes. Node ``i`` is the record's ``rows[i]``."""
    found: dict[str, Any] = results.node_columns(record, memberships=False)
    if sure is not None:
        found |= sure._columns()
    found = {name: [values[row] for row in rows.tolist()] for name, values in found.items()}
    if record.k <= results.MAX_MEMBERSHIP_COLUMNS:
        found |= {name: share[rows] for name, share in results.membership_columns(record).items()}
    fresh = {prefix + name: values for name, values in found.items()}
    nodes = graph.node_columns | fresh
    for name in results.stale_columns(nodes, fresh, prefix):
        del nodes[name]
    table = replace(table, src=rows[graph.src], dst=rows[graph.dst])
    edges = {prefix + name: values for name, values in results.edge_columns(record, table).items()}
    return replace(graph, node_columns=nodes, edge_columns=graph.edge_columns | edges)
