"""Matrices with the names of the nodes in their first row and column."""

import numpy as np

from .coded import Coded
from .grid import Table
from .header import check_titles
from .records import Edge, Nodes, Records
from .values import appearance, is_number, parse_weights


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
    return not header[0] and all(is_number(cell) or not cell for cell in table.row(0)[1:])


def _mostly_titles(column: Coded, titles: list[str]) -> bool:
    shared = set(filter(None, titles)).intersection(column.values)
    return len(shared) > max(1, len(titles) / 2, len(column) / 2)


def parse_matrix(header: list[str], table: Table) -> Records:
    """Read an adjacency matrix, or a two-mode one if rows and columns have different names."""
    while len(header) > 2 and not header[-1]:  # Each line may end in a separator.
        header = header[:-1]
    n = table.checked_width(header) - 1
    titles = header[1:]
    check_titles(titles)
    names = table.node_names(0).tolist()
    if len(set(names)) < len(names) or "" in titles:
        raise ValueError("each row and column of a matrix needs a name of its own.")
    by_look = {appearance(name).casefold() for name in names}
    shared = any(appearance(title).casefold() in by_look for title in titles)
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
