"""A fit's results on a graph that stays in columns."""

from dataclasses import replace
from typing import Any

from ..analysis.intervals import Uncertainty
from ..fitted import attributes as results
from ..fitted.record import Record
from ..graphs.edges import EdgeTable
from ..graphs.nodes import Rows
from . import gephi
from .graph import ColumnGraph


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
    found: dict[str, Any] = results.node_columns(record, memberships=False, levels=True)
    if sure is not None:
        found |= sure._columns()
    found = {name: [values[row] for row in rows.tolist()] for name, values in found.items()}
    if results.has_membership_columns(record):
        found |= {name: share[rows] for name, share in results.membership_columns(record).items()}
    fresh = {prefix + name: values for name, values in found.items()}
    nodes = graph.node_columns | fresh
    for name in results.stale_columns(nodes, fresh, prefix):
        del nodes[name]
    table = replace(table, src=rows[graph.src], dst=rows[graph.dst])
    edges = {prefix + name: values for name, values in results.edge_columns(record, table).items()}
    return replace(graph, node_columns=nodes, edge_columns=graph.edge_columns | edges)
