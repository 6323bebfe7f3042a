"""Finding a table's header, and the titles and counts that may stand above its rows."""

import re
from collections.abc import Container
from dataclasses import replace
from itertools import takewhile

import numpy as np

from ...graphs import titles as words
from ...graphs.doubts import warn
from ...graphs.tables.adjacency import parse_adjacency_list
from ...graphs.tables.edges import parse_edge_table
from ...graphs.tables.grid import Table
from ...graphs.tables.layout import parse_table
from ...graphs.tables.node_table import add_node_table, known_ids
from ...graphs.tables.records import Records, Request
from ...graphs.tables.roles import KONECT
from ...graphs.tables.values import is_missing, is_number
from ...graphs.titles import WEIGHT_NAMES, are_default, fold, is_no_end, named_ends, paired_ends

TITLE_ROWS = 20
# Below this many rows, a first row that stands alone may well be an edge.
_ENOUGH_ROWS = 6


def read_table(table: Table, request: Request) -> Records:
    """Read the cells of a file, below their header if they have one."""
    if request.format == "adjlist" and not _has_titles(table, 0, series=True):
        return parse_adjacency_list(table, request)
    if KONECT.match(table.preamble):
        return parse_edge_table(None, table, request)
    table.drop_empty_last_columns()
    return parse_table(take_header(table, request), table, request)


def read_nodes(records: Records, table: Table, name: str) -> None:
    """Add the nodes and attributes in the cells of a file to the records."""
    rows, known = table.head(TITLE_ROWS), known_ids(records)
    titled = next((i for i, row in enumerate(rows) if "id" in map(fold, row)), None)
    if titled is None and not table.titled and _starts_with_a_node(table, known):
        width = table.checked_width(None, least=1)
        header = [f"column_{i + 1}" for i in range(width)]
        header = table.comment if len(table.comment) == width else header
    else:
        if titled is None:
            # A title is padded with empty cells, and so are NodeXL's titles of groups of columns.
            top = list(takewhile(lambda row: known.keys().isdisjoint(row), rows)) or rows[:1]
            filled = [sum(map(bool, row)) for row in top]
            titled = next(i for i, size in enumerate(filled) if size >= min(max(filled), 2))
            if not top[titled][0] and titled + 1 < len(top) and filled[titled + 1] > filled[titled]:
                titled += fold(top[titled + 1][0]) in ("vertex", "node", "name", "label")
        table.keep(slice(titled, None))
        header = take_first_row(table, corner=lacks_corner(table))
        table.checked_width(header, least=1)
    add_node_table(records, header, table, name)


def _starts_with_a_node(table: Table, known: Container[str]) -> bool:
    first = table.row(0)
    if first[0] in known or "id" in map(fold, table.comment):
        return True
    return is_number(first[0]) and (table.counts_rows() or any(cell in known for cell in first))


def _has_titles(table: Table, r: int, series: bool = False) -> bool:
    """Tell whether a row has titles such as ``Friend 1, Friend 2`` or ``user, item``.

    Such words may be nodes too, but then they come again.
    """
    row = table.row(r)
    runs = (run for run in words.series(row) if 0 not in run or len(run) == len(row) > 2)
    counted = any(re.search(r"(?i)(?<!\d)1(?!\d)|first", row[run[0]]) for run in runs)
    known = sum(map(words.is_kind_of_node, row)) + sum(map(is_no_end, row[2:]))
    kinds = len(row) > 1 and words.are_two_kinds(*row[:2])
    worded = counted or (not series and (known > 1 or kinds))
    return worded and not any(map(is_number, row)) and _is_alone(table, r)


def _is_alone(table: Table, r: int) -> bool:
    """Tell whether no cell of a row occurs in another."""
    codes = table.cells[table.starts[r] : table.starts[r] + table.widths[r]]
    return np.count_nonzero(np.isin(table.cells, codes[codes > 0])) == np.count_nonzero(codes)


def take_header(table: Table, request: Request) -> list[str] | None:
    """Remove the header, and any title above it, from the rows."""
    if table.titled:
        return take_first_row(table, corner=False)
    name, rows = request.name, table.head(TITLE_ROWS)
    given = (request.source, request.target)
    asked = {c.casefold() for c in given if isinstance(c, str) and not c.isdecimal()}
    start = next((i for i, row in enumerate(rows) if _names_ends(row, table, asked)), None)
    if start and all(len(r) == len(rows[start]) and all(r) for r in rows[:start]):
        _point_out_title(table, start, name)
    if start is None and not asked and (start := _below_notes(table, rows)):
        _point_out_title(table, start, name)
    if start is None:
        # A spreadsheet pads a title with empty cells.
        titles = next((i for i, row in enumerate(rows) if len(row) < 3 or any(row[1:])), 0)
        if titles:
            _point_out_title(table, titles, name)
            table.keep(slice(titles, None))
        if request.format != "edgelist":
            _drop_counts(table, name)
        if len(table.comment) == table.widths[0] and _is_commented_header(table, request, asked):
            return table.comment
        if not (asked or _looks_like_header(table, request)):
            return None
        start = 0
    table.keep(slice(start, None))
    if lacks_corner(table):
        return take_first_row(table, corner=True)
    header = table.row(0)
    if not all(map(is_number, header)):  # Joined exports repeat their header.
        table.keep(~table.copies_of(0) | (np.arange(len(table)) == 0))
    take_first_row(table, corner=False)
    # Qualtrics follows its header with the questions, and then with their ids.
    if len(table) > 2 and table.row(1)[0].startswith('{"ImportId"'):
        table.keep(slice(2, None))
    return header


def _below_notes(table: Table, rows: list[list[str]]) -> int | None:
    """Return the row of a header that follows shorter notes, such as ``Responses,8``."""
    for r, row in enumerate(rows[1:3], 1):  # The names of a matrix, below those of its groups.
        square = len(set(row)) == len(table) - r > 3
        if square and row[1:] == _below_first(table, r + 1).column(0).tolist():
            return r
    filled = [sum(map(bool, row)) for row in rows]
    widest = filled.index(max(filled))
    if not 0 < widest < len(rows) - 1 or len(rows[0]) not in (1, 2, len(rows[widest])):
        return None
    header, below = rows[widest : widest + 2]
    over_numbers = (
        all(header) and not any(map(is_number, header)) and any(map(is_number, below[2:]))
    )
    return (
        widest
        if _has_titles(table, widest) or (over_numbers and _is_alone(table, widest))
        else None
    )


def take_first_row(table: Table, corner: bool) -> list[str]:
    """Remove the first row, and return it, with an empty title first if ``corner``."""
    header = [""] * corner + table.row(0)
    table.keep(slice(1, None))
    return header


def lacks_corner(table: Table) -> bool:
    """Tell whether the rows have names with no title above them, as R's write.table has it."""
    if len(table) < 3 or (table.widths[1:] != table.widths[0] + 1).any():
        return False
    header, body = table.row(0), _below_first(table)
    if not body.is_distinct(0) or not body.codes(len(header)).any():
        return False
    names = body.column(0).values
    if set(names) == set(header):
        return True
    if any(map(is_number, header)):
        return False
    # Between commas, one number too many is more often a decimal comma.
    if table.separator == "," and is_number(body.row(0)[-1]) and is_number(body.row(0)[-2]):
        return False
    if all(map(str.isdecimal, names)):
        return names == sorted(names, key=float)
    # Under other names, only numbers tell titles from an edge that lacks its weight.
    return not named_ends(header) and all(map(is_number, body.row(0)[1:]))


def _below_first(table: Table, rows: int = 1) -> Table:
    body = replace(table)
    body.keep(slice(rows, None))
    return body


def _names_ends(row: list[str], table: Table, asked: set[str]) -> bool:
    """Tell whether a row holds the titles that were asked for, or a known pair of them."""
    if asked:
        return asked <= {cell.casefold() for cell in row}
    ends = named_ends(row) or paired_ends(row)
    if ends is None:
        return False
    titles = [fold(row[end]) for end in ends]
    if named_ends(row) and not (ends == (0, 1) and re.match("node|id|vertex|ego", titles[0])):
        return True
    # Words like node1 and node2, or u and v, are data among other names of their kind.
    stem = titles[0][:-1]
    kin = re.compile(re.escape(stem) + (r"(\d+|[a-z])" if stem else "[a-z]"))
    others = (other for other in table.head(5000) if other != row and len(other) > max(ends))
    cells = {other[end] for other in others for end in ends}
    if named_ends(row):
        return cells.isdisjoint(row[:2])
    return not any(kin.fullmatch(fold(cell)) for cell in cells)


def _is_commented_header(table: Table, request: Request, asked: set[str]) -> bool:
    wanted = {c for c in (request.weight, *request.kept.values()) if not is_number(c)}
    return _names_ends(table.comment, table, asked) or not wanted.isdisjoint(table.comment)


def _point_out_title(table: Table, start: int, name: str) -> None:
    first = ", ".join(filter(None, table.row(0)))
    warn(f"{name}: all above line {table.lines[start]} is skipped as a title: {first!r}.")


def _drop_counts(table: Table, name: str) -> None:
    """Remove a first line, or two, that gives the number of nodes and that of the edges below."""
    top = [[cell for cell in row if cell] for row in table.head(3)]
    lines = 2 if len(top) == 3 and len(top[0]) == len(top[1]) == 1 else 1
    cells, m = [cell for row in top[:lines] for cell in row], len(table) - lines
    if m < 2 or len(cells) > 3 or not all(c.isdecimal() and len(c) < 12 for c in cells):
        return
    counts = list(map(int, cells))
    if len(counts) > 1 and m not in (counts[-1], 2 * counts[-1]):
        return
    ids = _below_first(table, lines).column(0, 1).values
    n = max(counts[:-1] or counts)
    fits = "" not in ids and (len(ids) <= n <= 2 * len(ids) or counts == [m])
    # In a tiny file, an edge may equal the counts by chance.
    plain = len(top[0]) != len(top[lines]) or cells[-1] not in ids or m >= 10
    if fits and plain and (len(counts) < 3 or counts[0] == counts[1] or m >= 10):
        warn(
            f"{name}: line {table.lines[0]} ({' '.join(cells)}) is skipped as a count of the nodes "
            "or edges. If it is an edge, pass format='edgelist'."
        )
        table.keep(slice(lines, None))


def _looks_like_header(table: Table, request: Request) -> bool:
    first, *below = table.head(200)
    if (len(first) > 2 and not first[0]) or lacks_corner(table) or _has_titles(table, 0):
        return True
    if request.weight in first[2:] and not is_number(request.weight):
        return True
    named = {str(c).casefold() for c in request.kept.values() if not is_number(c)}
    if named & {cell.casefold() for cell in first}:
        return True
    if {fold(cell) for cell in first[2:]} & set(WEIGHT_NAMES):
        return True
    if [fold(cell) for cell in first[:2]] == ["id", "label"] or "shared name" in first:
        return True
    if len(first) < 2 or not below or first[0][-1:] == below[0][0][-1:] == ":":
        return False
    if first[0] == "0" and are_default(first):
        return _is_pandas_header(table, request)
    if any(map(is_number, first)):
        return _tops_numbered_matrix(table) or _has_words_above_edges(table)
    u, v = _ends_asked(request, len(first))
    if not (0 <= u < len(first) and 0 <= v < len(first)):
        return False
    ends = np.column_stack([table.codes(u), table.codes(v)])
    if np.isin(ends[~table.copies_of(0)], ends[0]).any():
        return request.format == "matrix" or _tops_numbered_matrix(table)
    if are_default(first) or (
        len(first) > 2 and any(_is_title(table, i) for i in range(len(first)))
    ):
        return True
    for i, title in enumerate(first):
        cells = [row[i] for row in below if len(row) > i and not is_missing(row[i])]
        if title and cells and all(map(is_number, cells)):
            return True
    # An edge whose two nodes have no other is rare, unless the table has more of them.
    lone = (np.bincount(ends.ravel())[ends] == 1).all(axis=1).sum()
    worded = any(map(words.is_kind_of_node, (first[u], first[v])))
    if request.format != "edgelist" and (worded or (lone == 1 and len(table) > _ENOUGH_ROWS)):
        warn(
            f"{request.name}: line {table.lines[0]} is read as a header, since {first[u]!r} and "
            f"{first[v]!r} occur nowhere else. If it is an edge, pass format='edgelist'."
        )
        return True
    warn(
        f"{request.name}: line {table.lines[0]} is read as an edge, though {first[u]!r} and "
        f"{first[v]!r} occur nowhere else. If it is a header, call them Source and Target."
    )
    return False


def _is_title(table: Table, i: int) -> bool:
    """Tell whether column ``i`` starts with a word such as ``date``, which does not come again."""
    return (
        is_no_end(table.row(0)[i]) and np.count_nonzero((codes := table.codes(i)) == codes[0]) == 1
    )


def _ends_asked(request: Request, width: int) -> tuple[int, int]:
    if request.source and request.target:
        return int(request.source) - 1, int(request.target) - 1
    kept = set(map(str, request.kept.values()))
    u, v, *_ = (i for i in range(width + 4) if str(i + 1) not in kept)
    return u, v


def _tops_numbered_matrix(table: Table) -> bool:
    """Tell whether the first row is a corner and the names of the columns, such as years."""
    corner, *titles = table.row(0)
    body = _below_first(table)
    if len(titles) < 3 or is_number(corner) or not body.is_distinct(0):
        return False
    names = body.column(0).values
    return corner not in names and (set(names) == set(titles) or all(map(is_number, names)))


def _has_words_above_edges(table: Table) -> bool:
    """Tell a header with a number in it, as ``who,whom,0`` above the sizes of pandas' groups."""
    first, *below = table.head(200)
    if any(map(is_number, first[:2])) or len(below) < 2:
        return False
    if all(is_number(cell) for row in below for cell in row[:2]):
        return True
    return first[2:] == ["0"] and all(
        np.count_nonzero(table.cells == table.codes(i)[0]) == 1 for i in range(3)
    )


def _is_pandas_header(table: Table, request: Request) -> bool:
    """Tell whether a first row of 0, 1, 2 is what pandas writes above unnamed columns."""
    first, body = table.row(0), _below_first(table)
    if len(body) == len(first) > 3:  # A square matrix.
        return True
    ends = body.column(0, 1)
    if not any(map(is_number, ends.values)):
        return True
    if len(body) < 4 or table.counts_rows() or request.format == "edgelist":
        return False
    pairs = ends.codes[0::2] * len(ends.values) + ends.codes[1::2]
    repeats_alone = "0" in ends.values and ["0", "1"] in (row[:2] for row in body.head(200))
    repeats_alone = repeats_alone and len(np.unique(pairs)) == len(pairs)
    floats = len(first) > 2 and all("." in cell for cell in body.column(2).values)
    # pandas parts its columns by commas unless told otherwise, and seldom by spaces.
    stranger = "0" not in ends.values and table.separator != " "
    place = f"{request.name}: line {table.lines[0]} ({', '.join(first)})"
    if repeats_alone or floats or (stranger and len(first) > 2):
        warn(f"{place} is skipped as a header of pandas. If it is an edge, pass format='edgelist'.")
        return True
    if stranger or (len(first) > 2 and table.separator == ","):
        warn(
            f"{place} is read as an edge. If it is a header of pandas, write Source and Target in "
            "its place."
        )
    return False
