"""Matrices with the names of the nodes in their first row and column."""

import re

import numpy as np

from .coded import Coded
from .ends import NAME_THEM
from .grid import Table
from .header import check_titles, fold
from .lookalikes import appearance
from .records import WEIGHT_NAMES, Edge, Nodes, Records
from .text import warn
from .values import is_missing, is_number, parse_weights

_TOTALS = ("total", "totals", "grandtotal", "sum", "all")


def is_matrix(header: list[str], table: Table) -> bool:
    """Tell whether a table whose header names no source and target is a matrix."""
    first = table.column(0)
    if 2 < len(header) == len(table) + 1 and sorted(first.tolist()) == sorted(header[1:]):
        return True
    if not len(table) or (not header[0] and len(header) <= 4 and _is_row_count(first.tolist())):
        return False  # pandas and R write their row numbers under an empty title.
    if _mostly_titles(first, header[1:]):
        return True
    if "" in header[1:] and _mostly_titles(table.column(corner := header.index("", 1)), header):
        raise ValueError(
            f"this looks like a matrix with its names in column {corner + 1}. "
            "Move them to the first column."
        )
    if header[0] or not set(map(fold, header)).isdisjoint(WEIGHT_NAMES):
        return False
    rows = table.head(20)
    if all(row[0].isdecimal() for row in rows):
        return all(map(_is_entry, rows[0][1:]))
    # A stray word among the numbers must not turn them into the nodes of an edge table.
    entries = [_is_entry(cell) for row in rows for cell in row[1:3]]
    return 2 * sum(entries) > len(entries)


def _is_entry(cell: str) -> bool:
    return is_number(cell) or is_missing(cell)


def _mostly_titles(column: Coded, titles: list[str]) -> bool:
    shared = set(filter(None, titles)).intersection(column.values)
    return len(shared) > max(1, len(titles) / 2, len(column) / 2)


def parse_matrix(header: list[str], table: Table, name: str) -> Records:
    """Read an adjacency matrix, or a two-mode one if rows and columns have different names."""
    while len(header) > 2 and not header[-1]:  # Each line may end in a separator.
        header = header[:-1]
    n = table.checked_width(header) - 1
    titles = header[1:]
    check_titles(titles)
    names = table.node_names(0).tolist()
    if len(set(names)) < len(names) or "" in titles:
        raise ValueError("each row and column of a matrix needs a name of its own.")
    shared = _share_names(names, titles)
    if shared and (odd := set(names) ^ set(titles)):
        raise ValueError(
            f"{min(odd)!a} is on one side of the matrix only, though the sides share names. "
            "Spell the names alike on both sides, or give a two-mode network different names."
        )
    cells = table.column(*range(1, n + 1))
    cells = Coded([cell or "0" for cell in cells.values], cells.codes)
    weights = parse_weights(cells, lambda i: f"column {i % n + 2} of line {table.lines[i // n]}")
    matrix = weights.reshape(len(names), n)
    directed = False
    nodes: Nodes
    if shared:
        position = {title: i for i, title in enumerate(titles)}
        matrix, titles = matrix[:, [position[node] for node in names]], names
        nodes = {node: {} for node in names}
        directed = not np.array_equal(matrix, matrix.T)
        matrix = matrix if directed else np.triu(matrix)
    else:
        _point_out_doubts(names, titles, name)
        sides = enumerate((names, titles))
        nodes = {node: {"bipartite": side} for side, group in sides for node in group}
    edges = [
        Edge(names[i], titles[j], {"weight": matrix.item(i, j)}, directed, table.lines[i])
        for i, j in np.argwhere(matrix).tolist()
    ]
    return Records.listing(nodes, edges, directed)


def _share_names(names: list[str], titles: list[str]) -> bool:
    """Tell whether rows and columns name the same nodes, even if in other spellings."""
    rows, columns = ({appearance(n).casefold() for n in side} for side in (names, titles))
    if rows & columns:
        return True
    # R turns the titles "Ann Lee" and "1" into "Ann.Lee" and "X1" or "V1".
    return set(map(fold, rows)) == {re.sub(r"^[xv](?=\d)", "", fold(title)) for title in columns}


def _point_out_doubts(names: list[str], titles: list[str], name: str) -> None:
    """Warn of what may be wrong with reading a table as a two-mode matrix."""
    if all(map(str.isdecimal, names)):
        warn(
            f"{name}: this is read as a two-mode matrix, of numbered rows by columns such as "
            f"{titles[0]!r}. If each row is an edge, {NAME_THEM}"
        )
    for last in (names[-1], titles[-1]):
        if fold(last) in _TOTALS:
            warn(f"{name}: {last!r} is read as a node. If it holds the totals, remove it.")


def _is_row_count(cells: list[str]) -> bool:
    return any(cells == [str(i + start) for i in range(len(cells))] for start in (0, 1))
