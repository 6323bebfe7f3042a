"""Matrices with the names of the nodes in their first row and column."""

import numpy as np

from .coded import Coded
from .grid import Table
from .header import check_titles
from .records import Edge, Nodes, Records
from .values import is_number, parse_weights


def is_matrix(header: list[str], table: Table) -> bool:
    """Tell whether a table whose header names no source and target is a matrix."""
    first = table.column(0)
    if 2 < len(header) == len(table) + 1 and sorted(first.tolist()) == sorted(header[1:]):
        return True
    if header[0] or not len(table) or (len(header) <= 4 and _is_row_count(first.tolist())):
        return False  # pandas and R write their row numbers under an empty title.
    return all(is_number(cell) or not cell for cell in table.row(0)[1:])


def parse_matrix(header: list[str], table: Table) -> Records:
    """Read an adjacency matrix, or a two-mode one if rows and columns have different names."""
    n = table.checked_width(header) - 1
    titles = header[1:]
    check_titles(titles)
    names = table.node_names(0).tolist()
    if len(set(names)) < len(names) or "" in titles:
        raise ValueError("each row and column of a matrix needs a name of its own.")
    shared = set(names) & set(titles)
    if shared and set(names) != set(titles):
        raise ValueError(
            f"{min(shared)!r} names a row and a column of the matrix, but other names do not. "
            "Use the same names on both sides, or different names for a two-mode network."
        )
    cells = table.column(*range(1, n + 1))
    cells = Coded([cell or "0" for cell in cells.values], cells.codes)
    weights = parse_weights(cells, lambda i: f"column {i % n + 2} of line {table.lines[i // n]}")
    matrix = weights.reshape(len(names), n)
    directed = False
    nodes: Nodes
    if shared:
        position = {title: i for i, title in enumerate(titles)}
        matrix, titles = matrix[:, [position[name] for name in names]], names
        nodes = {name: {} for name in names}
        directed = not np.array_equal(matrix, matrix.T)
        matrix = matrix if directed else np.triu(matrix)
    else:
        sides = enumerate((names, titles))
        nodes = {name: {"bipartite": side} for side, group in sides for name in group}
    edges = [
        Edge(names[i], titles[j], {"weight": matrix[i, j]}, directed, table.lines[i])
        for i, j in np.argwhere(matrix).tolist()
    ]
    return Records.listing(nodes, edges, directed)


def _is_row_count(cells: list[str]) -> bool:
    return any(cells == [str(i + start) for i in range(len(cells))] for start in (0, 1))
