"""Adjacency lists, in which each row is a node and then its neighbours."""

import re

import numpy as np

from ..coded import Coded
from ..doubts import warn
from ..titles import are_default, is_no_end
from .grid import Table
from .kinds import take_sides
from .records import Records, Request
from .values import is_missing, is_number

_SAMPLE_ROWS = 2000


def is_adjacency_list(header: list[str] | None, table: Table) -> bool:
    """Tell whether each node starts one row, and the other cells of the rows are nodes too."""
    if len(table) < 2 or table.widths.max() < 3 or not table.is_distinct(0):
        return False
    if header and any(map(is_no_end, header)):
        return False
    rows = [[cell for cell in row if cell] for row in table.head(_SAMPLE_ROWS)]
    widths = set(map(len, rows))
    if 10 * sum(len(set(row)) < len(row) for row in rows) > len(rows) or max(widths) < 3:
        return False
    starts = {cell.removesuffix(":") for cell in table.column(0).values}
    later = {cell for row in rows for cell in row[2:]}
    nodes = starts | {row[1] for row in rows if len(row) > 1}
    if len(widths) > 2:
        return 2 * len(later & nodes) > len(later)
    if header and not (are_default(header) or "" in header[1:]):
        return False
    # Rows of one length may be edges with weights, which seldom cover the ids as neighbours do.
    covered = later <= nodes and 2 * len(later) > len(rows)
    return covered and (max(widths) > 3 or (nodes == starts and not any(map(is_number, later))))


def parse_adjacency_list(table: Table, request: Request) -> Records:
    """Give each row's first node an edge to each of the others."""
    if request.format != "adjlist":
        warn(
            f"{request.name}: this is read as an adjacency list, in which each row is a node and "
            f"its neighbours. To confirm it, {request.advice.adjlist}; if each row is one edge, "
            f"{request.advice.edgelist}."
        )
    starts = table.node_names(0)
    if all(isinstance(name, str) and re.search(".:$", name) for name in starts.values):
        starts = Coded([name[:-1] for name in starts.values], starts.codes)
    rows = np.repeat(np.arange(len(table)), table.widths - 1)
    if table.given:
        others = table.names(*range(1, len(table.given)))
    else:
        offsets = np.arange(len(rows)) - (np.cumsum(table.widths - 1) - table.widths + 1)[rows]
        others = Coded.picked(table.texts, table.cells[table.starts[rows] + offsets + 1])
    # R pads the short rows with NA.
    nodes = dict.fromkeys(starts.values)
    (listed,) = others.flags(lambda name: name in nodes or not is_missing(name)).nonzero()
    rows = rows[listed]
    ends = Coded.woven([starts.take(rows), others.take(listed)]).merged()
    records = Records({name: {} for name in nodes}, ends, {}, table.lines[rows], None)
    records.layout, records.sources = "an adjacency list", nodes
    take_sides(records, None, request)
    return records
