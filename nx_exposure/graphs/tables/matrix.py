"""Matrices, with the names of the nodes in their first row and column or without them."""

import re
from collections.abc import Hashable
from typing import Any

import numpy as np

from ...core.network import Floats, distinct, pair_keys
from .. import titles as words
from ..coded import Coded, Flags
from ..doubts import warn
from ..titles import WEIGHT_NAMES, fold, is_no_end, is_total, named_ends, paired_ends
from .grid import Table
from .kinds import two_sides
from .lookalikes import appearance
from .node_table import check_titles
from .records import ANSWERED, Records, Request, numbered
from .values import as_flag, is_missing, is_number, is_zero, parse_weights

# The share of all pairs above which a list is taken to be complete.
_NEARLY_ALL = 0.9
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
    counters = sum(words.is_row_number(title) for title in header[:-2])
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
    if all(row[0].isdecimal() for row in rows):
        return all(map(_is_entry, rows[0][1:]))
    if paired_ends(header) and not _are_sparse_entries(table):
        return False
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
    n = len(titles)
    shared = not request.two_mode and _share_names(names, titles)
    if shared and (odd := set(names) ^ set(titles)):
        raise ValueError(
            f"{min(odd)!a} is on one side of the matrix only, though the sides share names. Spell "
            "the names alike on both sides, or if they are two kinds of node, pass bipartite=True."
        )
    position = {title: i for i, title in enumerate(titles)}
    order = (np.array([position[node] for node in names]) if shared else np.arange(n)) + start
    cells = table.column(*order.tolist())
    empty, marked, skipped, dashes = (
        cells.flags(test).reshape(-1, n)
        for test in ("".__eq__, is_missing, is_zero, _NO_ENTRY.__contains__)
    )
    diagonal = np.eye(*empty.shape, dtype=bool) & shared
    half = _blank_half(marked | dashes) if shared else None
    # Where 0 is left empty, an empty row is a node with no edge.
    gaps = marked if (skipped & ~empty & ~diagonal).any() else marked & ~empty
    silent = unanswered_rows(gaps, diagonal) & (half is None)
    unknown = silent[:, None] | (silent & marked if shared else False)
    skipped |= unknown | ((marked | dashes) & (diagonal if half is None else half | diagonal))
    rows, columns = np.nonzero(~(skipped | marked if request.weight is False else skipped))
    weights = np.ones(len(rows))
    if request.weight is not False:
        weights = parse_weights(
            (table.values(*order.tolist()) if table.given else cells).take(rows * n + columns),
            lambda at: f"column {order[columns[at]] + 1} of {table.place(rows[at])}",
            request.advice.unweighted,
        )

    ids: list[list[Any]] = [names, titles]
    if table.given and header:
        ids[1] = [title for title, _ in table.given[start:]]
        ids[0] = table.names(0).tolist() if start else ids[1] if shared else [*range(len(table))]
    directed, nodes = False, dict[Hashable, dict[str, Any]]()
    if shared:
        nodes, sides = {node: {} for node in ids[0]}, []
        directed = half is None and not _is_mirrored(rows, columns, weights, silent)
        if half is None and not directed:
            once = (rows <= columns) | silent[columns]
            rows, columns, weights = rows[once], columns[once], weights[once]
        elif directed and n > 3 and ((rows <= columns).all() or (rows >= columns).all()):
            advice = "add its transpose" if table.given else "pass directed=False"
            warn(
                f"{request.name}: only one half of the matrix has entries, which are read as arcs. "
                f"If the other half is left out for symmetry, {advice}."
            )
    else:
        _point_out_doubts(names, titles, table, request)
        sides, columns = two_sides(ids, ("row", "column"), request), columns + len(names)
        nodes = {node: {"bipartite": i} for i, side in enumerate(sides) for node in side.values()}
    ends = Coded.picked(list(nodes), np.column_stack([rows, columns]).ravel())
    entries = {} if request.weight is False else {"weight": Coded.of(weights.tolist())}
    records = Records(
        nodes, ends, entries, table.lines[rows], np.full(len(rows), directed), directed
    )
    records.layout = "an adjacency matrix" if shared else "a matrix of rows by columns"
    records.sides = dict(zip(("row", "column"), sides, strict=False))
    listed = list(nodes)[: len(names)]
    _mark_answers(records, listed, [listed[row] for row in np.flatnonzero(silent)], request)
    return records


def unanswered_rows(gaps: Flags, diagonal: Flags) -> Flags:
    """Tell which rows of a matrix hold nothing, as those of people who did not answer."""
    silent: Flags = (gaps | diagonal).all(axis=1)
    return silent & (gaps.shape[1] > 2) & (not silent.all())


def _mark_answers(records: Records, asked: list[Any], silent: list[Any], request: Request) -> None:
    if silent:
        answered = set(asked) - set(silent)
        for node, data in records.nodes.items():
            data[ANSWERED] = node in answered
        records.has_unanswered = True
        point_out_unanswered(silent, request)


def point_out_unanswered(silent: list[Any], request: Request) -> None:
    """Say who is taken not to have answered, and what follows for a fit."""
    effect = f"Pass sampled={ANSWERED!r} to fit, so that it treats"
    if request.fitted:
        effect = f"The fit takes that as sampled={ANSWERED!r}, and treats"
    warn(
        f"{request.name}: the nodes whose rows are missing did not answer: {len(silent):,}, such "
        f"as {silent[0]!r}. Their attribute {ANSWERED!r} is false. {effect} their links as "
        "unknown. If they named nobody, write 0 in their rows."
    )


def _is_mirrored(rows: Any, columns: Any, weights: Floats, silent: Flags) -> bool:
    """Tell whether the matrix is symmetric but for rounding, among those who answered."""
    matrix = np.zeros((len(silent), len(silent)))
    matrix[rows, columns] = np.where(silent[columns], 0, weights)
    return bool(np.allclose(matrix, matrix.T, rtol=1e-12, atol=0))


def keep_linked_pairs(records: Records, request: Request) -> None:
    """Read a list of all pairs as the matrix that it is, if one column tells which are linked."""
    n, m = len(records.ends.values), len(records.lines)
    src, dst = (records.ends.codes[end::2].astype(np.int64) for end in (0, 1))
    starts, ends = (np.bincount(side, minlength=n) > 0 for side in (src, dst))
    arcs, pairs = starts.sum() * ends.sum() - (starts & ends).sum(), n * (n - 1) // 2
    if min(starts.sum(), ends.sum()) < 3 or m < max(_NEARLY_ALL * min(arcs, pairs), 10):
        return
    ordered = len(distinct((src * n + dst)[src != dst])) >= _NEARLY_ALL * arcs
    if not (ordered or len(distinct(pair_keys(src, dst, n)[src != dst])) >= _NEARLY_ALL * pairs):
        return
    filled = {
        title: [value for value in column.values if not is_missing(value)]
        for title, column in records.columns.items()
        if words.may_be_weights(title) or words.is_layer(title)
    }
    found = {
        title: values
        for title, values in filled.items()
        if 0 in map(as_flag, values)
        and all(is_number(value) or as_flag(value) is not None for value in values)
    }
    flags = [title for title in found if None not in map(as_flag, found[title])]
    if len(chosen := flags or list(found)) != 1:
        return
    column = records.columns[title := chosen[0]]
    warn(
        f"{request.name}: the table lists nearly every pair, so {title!r} is read as the entries "
        f"of a matrix, where 0 is no edge. If those pairs met without linking, "
        f"pass weight={title!r}."
    )
    records.nodes = {node: records.nodes.get(node, {}) for node in records.ends.values}
    gaps = column.flags(is_missing)
    answers = np.bincount(src[~gaps & (src != dst)], minlength=n) > 0
    if ordered and (starts & ends).any():
        records.arcs, records.symmetry_decides = np.ones(m, np.bool_), True
        asked, silent = (
            [records.ends.values[i] for i in np.flatnonzero(it)]
            for it in (starts, starts & ~answers)
        )
        _mark_answers(records, asked, silent, request)
    records.titles["weight"] = title
    records.keep(np.flatnonzero(~gaps & column.flags(lambda value: as_flag(value) != 0)))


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
