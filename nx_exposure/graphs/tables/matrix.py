"""Matrices, with the names of the nodes in their first row and column or without them."""

import re
from itertools import compress
from typing import Any

import numpy as np

from ...core.network import Floats
from ..coded import Coded, Flags, Positions
from ..doubts import warn
from ..titles import WEIGHT_NAMES, fold, is_no_end, is_row_number, is_total, named_ends, paired_ends
from .answers import mark_answers, unanswered_rows
from .grid import Table
from .kinds import two_sides
from .lookalikes import appearance
from .node_table import check_titles
from .records import Nodes, Records, Request, numbered
from .values import is_missing, is_number, is_zero, parse_weights

_NO_ENTRY = ("-", "--", "x", "X", ".", "\u2013", "\u2014")


def is_matrix(header: list[str], table: Table, two_mode: bool) -> bool:
    """Tell whether a table is a matrix. Its nodes may be called as the ends of edges are."""
    if not len(table):
        return False
    first = table.column(0)
    if 2 < len(header) == len(table) + 1 and sorted(first.tolist()) == sorted(header[1:]):
        numbered_edges = len(header) <= 4 and not header[0] and table.counts_rows()
        return not numbered_edges or _are_sparse_entries(table)
    if named_ends(header):
        return len(header) > 4 and _lacks_row_names(header, table) and _is_hollow(table)
    if _lacks_row_names(header, table):
        return True
    # pandas and R write their row numbers under an empty title, each time that they save.
    counters = sum(is_row_number(title) for title in header[:-2])
    if counters and len(header) <= 3 + counters and table.counts_rows():
        return False
    if _mostly_titles(first, header[1:]):
        return True
    if "" in header[1:] and _mostly_titles(table.column(corner := header.index("", 1)), header):
        raise ValueError(
            f"this looks like a matrix with its names in column {corner + 1}. "
            "Move them to the first column."
        )
    if not set(map(fold, header)).isdisjoint(WEIGHT_NAMES) or len(header) < 2:
        return False
    if two_mode and len(header) > 3 and table.is_distinct(0):
        return all(_is_entry(cell) for row in table.head(20) for cell in row[1:])
    if header[0] or (len(header) > 3 and paired_ends(header)) or header[1].startswith("Unnamed"):
        plain = len(header) > 3 and not paired_ends(header) and not any(map(is_no_end, header[1:]))
        return plain and table.is_distinct(0) and _are_sparse_entries(table)
    rows = table.head(20)
    numbers = all(row[0].isdecimal() for row in rows)
    if (paired_ends(header) or (numbers and len(header) <= 4)) and not _are_sparse_entries(table):
        return False  # Edges, of which pandas has kept the index.
    if numbers:
        return all(map(_is_entry, rows[0][1:]))
    # A stray word among the numbers must not turn them into the nodes of an edge table.
    entries = [_is_entry(cell) for row in rows for cell in row[1:3]]
    return 2 * sum(entries) > len(entries)


def _is_entry(cell: str) -> bool:
    return is_number(cell) or is_missing(cell) or cell.lower() in ("true", "false")


def _are_sparse_entries(table: Table) -> bool:
    """Tell whether the cells after the first column are numbers, and many are 0 as ids are not."""
    rows = [row[1:] for row in table.head(200)]
    cells = [cell for row in rows for cell in row]
    leading = [cell for row in rows for cell in row[:2]]
    zeros, first_zeros = (sum(map(is_zero, part)) / max(len(part), 1) for part in (cells, leading))
    wide = len(rows[0]) > 5 and zeros > 0.5
    return all(map(_is_entry, cells)) and (wide or min(zeros, first_zeros) >= 0.25)


def _lacks_row_names(header: list[str], table: Table) -> bool:
    """Tell whether the rows are a square of numbers, as pandas writes without its index."""
    n = len(header)
    if n != len(table) or n < 3 or "" in header or (n < 5 and any(map(is_no_end, header))):
        return False
    rows = table.head(200)
    # A stray word must not turn the entries into the nodes of an edge table.
    if sum(not _is_entry(cell) for row in rows for cell in row) > (n > 4):
        return False
    return _is_hollow(table) or (n > 4 and (not table.is_distinct(0) or _is_symmetric(rows)))


def _is_hollow(table: Table) -> bool:
    diagonal = (cell for i, row in enumerate(table.head(200)) for cell in row[i : i + 1])
    return all(is_zero(cell) or is_missing(cell) for cell in diagonal)


def _is_symmetric(rows: list[list[str]]) -> bool:
    return rows[0][: len(rows)] == [row[0] for row in rows]


def _mostly_titles(column: Coded, titles: list[str]) -> bool:
    shared = set(filter(None, titles)).intersection(column.values)
    return len(shared) > max(1, len(titles) / 2, len(column) / 2)


def parse_matrix(header: list[str] | None, table: Table, request: Request) -> Records:
    """Read an adjacency matrix, or a two-mode one if rows and columns have different names."""
    names, titles, start = _names(header, table)
    shared = not request.two_mode and _share_names(names, titles)
    if shared and (odd := set(names) ^ set(titles)):
        raise ValueError(
            f"{min(odd)!a} is on one side of the matrix only, though the sides share names. Spell "
            "the names alike on both sides, or if they are two kinds of node, pass bipartite=True."
        )
    position = {title: i for i, title in enumerate(titles, start)}
    order = [position[title] for title in (names if shared else titles)]
    rows, columns, weights, silent, is_half = _entries(table, order, shared, request)
    ids: list[list[Any]] = [names, titles]
    if table.given and header:
        ids[1] = [title for title, _ in table.given[start:]]
        ids[0] = table.names(0).tolist() if start else ids[1] if shared else [*range(len(table))]

    nodes: Nodes
    directed = shared and not (is_half or _is_mirrored(rows, columns, weights, silent))
    if shared:
        nodes, sides = {node: {} for node in ids[0]}, []
    else:
        _point_out_doubts(names, titles, table, request)
        sides, columns = two_sides(ids, ("row", "column"), request), columns + len(names)
        nodes = {node: {"bipartite": i} for i, side in enumerate(sides) for node in side.values()}
    if shared and not (directed or is_half):
        once = (rows <= columns) | silent[columns]
        rows, columns, weights = rows[once], columns[once], weights[once]
    one_half = len(names) > 3 and ((rows <= columns).all() or (rows >= columns).all())
    if directed and one_half and request.directed is None:
        advice = "add its transpose" if table.given else "pass directed=False"
        warn(
            f"{request.name}: only one half of the matrix has entries, which are read as arcs. "
            f"If the other half is left out for symmetry, {advice}."
        )
    ends = Coded.picked(list(nodes), np.column_stack([rows, columns]).ravel())
    entries = {} if request.weight is False else {"weight": Coded.of(weights.tolist())}
    records = Records(
        nodes, ends, entries, table.lines[rows], np.full(len(rows), directed), directed
    )
    records.layout = "an adjacency matrix" if shared else "a matrix of rows by columns"
    records.sides = dict(zip(("row", "column"), sides, strict=False))
    asked = list(nodes)[: len(names)]
    mark_answers(records, asked, list(compress(asked, silent)), request)
    return records


def _entries(
    table: Table, order: list[int], square: bool, request: Request
) -> tuple[Positions, Positions, Floats, Flags, bool]:
    """Return the row, column and weight of each edge, among the columns ``order``.

    Also tell which rows hold no answer, and whether one half is left blank for symmetry.
    """
    cells = np.column_stack([*map(table.codes, order)])
    tests = ("".__eq__, is_missing, is_zero, _NO_ENTRY.__contains__)
    empty, missing, zero, dash = (np.array([*map(test, table.texts)])[cells] for test in tests)
    diagonal = np.eye(len(table), len(order), dtype=np.bool_) & square
    half = _blank_half(missing | dash) if square else None
    # Where 0 is left empty, an empty row is a node with no edge.
    gaps = missing if (zero & ~empty & ~diagonal).any() else missing & ~empty
    silent = unanswered_rows(gaps, diagonal) & (half is None)
    skipped = zero | silent[:, None] | (silent & missing if square else False)
    skipped |= (missing | dash) & (diagonal if half is None else half | diagonal)
    rows, columns = np.nonzero(~(skipped | missing if request.weight is False else skipped))
    weights = np.ones(len(rows))
    if request.weight is not False:
        weights = parse_weights(
            table.at(rows, np.array(order)[columns]),
            lambda at: f"column {order[columns[at]] + 1} of {table.place(rows[at])}",
            request.advice.unweighted,
        )
    return rows, columns, weights, silent, half is not None


def _is_mirrored(rows: Positions, columns: Positions, weights: Floats, silent: Flags) -> bool:
    """Tell whether the matrix is symmetric but for rounding, among those who answered."""
    both = ~silent[columns]
    rows, columns, weights = rows[both], columns[both], weights[both]
    back = np.lexsort((rows, columns))
    mirrored = np.array_equal(rows, columns[back]) and np.array_equal(columns, rows[back])
    return mirrored and np.allclose(weights, weights[back], rtol=1e-12, atol=0)


def _names(header: list[str] | None, table: Table) -> tuple[list[str], list[str], int]:
    """Return the names of the rows and of the columns, and the first column of entries."""
    if not len(table):
        raise ValueError("the matrix has no rows below its header.")
    while header and len(header) > 2 and not header[-1]:  # Each line may end in a separator.
        header = header[:-1]
    width = table.checked_width(header)
    if header is None:
        start = int(not all(map(_is_entry, table.column(0).values)))
        square = width - start == len(table)
        names = _row_names(table) if start else numbered(len(table), "row" * (not square))
        titles = names if square else numbered(width - start, "column")
    elif _lacks_row_names(header, table):
        names, titles, start = header, header, 0
    elif not table.is_distinct(0) and header[0] and all(map(_is_entry, table.column(0).values)):
        names, titles, start = numbered(len(table), "row"), header, 0
    else:
        names, titles, start = _row_names(table), header[1:], 1
    check_titles(titles)
    if len(set(names)) < len(names) or "" in titles:
        raise ValueError("each row and column of a matrix needs a name of its own.")
    return names, titles, start


def _row_names(table: Table) -> list[str]:
    return list(map(str, table.node_names(0).tolist()))


def _blank_half(blank: Flags) -> Flags | None:
    """Return the triangle that is left blank beside a full one, as for a symmetric matrix."""
    upper = np.triu(np.ones_like(blank), 1)
    halves = (half for half in (upper, upper.T) if blank[half].all() and not blank[half.T].any())
    return next(halves, None)


def _share_names(names: list[str], titles: list[str]) -> bool:
    """Tell whether rows and columns name the same nodes, even if in other spellings."""
    rows, columns = ({appearance(n).casefold() for n in side} for side in (names, titles))
    if rows & columns:
        return True
    # R turns the titles "Ann Lee" and "1" into "Ann.Lee" and "X1" or "V1".
    return set(map(fold, rows)) == {re.sub(r"^[xv](?=\d)", "", fold(title)) for title in columns}


def _point_out_doubts(names: list[str], titles: list[str], table: Table, request: Request) -> None:
    """Warn of what may be wrong with reading a table as a two-mode matrix."""
    name, sure = request.name, request.two_mode or (table.given and request.format)
    if all(map(str.isdecimal, names)) and not sure:
        warn(
            f"{name}: this is read as a two-mode matrix, of numbered rows by columns such as "
            f"{titles[0]!r}. If each row is an edge, {request.advice.ends}."
        )
    for last in (names[-1], titles[-1]):
        if is_total(last):
            warn(f"{name}: {last!r} is read as a node. If it holds the totals, remove it.")
