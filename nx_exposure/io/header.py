"""Finding a table's header, and the columns that it names as the two ends of an edge."""

import re

import numpy as np

from .grid import Table
from .records import WEIGHT_NAMES
from .text import warn
from .values import is_number

Column = str | int | None

_END_NAMES = [
    (re.compile(first), re.compile(second))
    for first, second in (
        ("source", "target"),
        ("(source|src)(node)?(id|name)?", "(target|tgt|dst|dest|destination)(node)?(id|name)?"),
        ("from(node)?(id)?", "to(node)?(id)?"),
        ("(node|id|vertex)(1|a)", "(node|id|vertex)(2|b)"),
        ("sender", "receiver|recipient"),
        ("origin", "dest|destination"),
    )
]
TITLE_ROWS = 20


def fold(title: str) -> str:
    """Reduce a column's title to its letters and digits, in lower case."""
    return re.sub(r"[\W_]", "", title.casefold())


def named_ends(row: list[str]) -> tuple[int, int] | None:
    """Return the positions of a known pair of titles, such as Source and Target."""
    keys = [fold(cell) for cell in row]
    for patterns in _END_NAMES:
        found = [[i for i, key in enumerate(keys) if p.fullmatch(key)] for p in patterns]
        if all(found):
            return found[0][0], found[1][0]
    return None


def check_titles(titles: list[str]) -> None:
    """Refuse a header that gives two columns one title."""
    seen = set()
    for title in filter(None, titles):
        if title in seen:
            raise ValueError(f"the header has two columns called {title!r}. Rename one.")
        seen.add(title)


def take_header(
    table: Table, name: str, source: Column, target: Column, weight: Column
) -> list[str] | None:
    """Remove the header, and any title above it, from the rows."""
    rows = table.head(TITLE_ROWS)
    asked = {c.casefold() for c in (source, target) if isinstance(c, str) and not c.isdecimal()}

    def is_header(row: list[str]) -> bool:
        if asked:
            return asked <= {cell.casefold() for cell in row}
        ends = named_ends(row)
        if ends is None:
            return False
        # Names like node1 and node2 are data when other rows have them too, beside other nodes.
        pair = {row[end] for end in ends}
        return ends != (0, 1) or not (
            re.match("node|id|vertex", fold(row[0]))
            and any(pair & set(other[:2]) for other in table.head(5000) if other != row)
        )

    start = next((i for i, row in enumerate(rows) if is_header(row)), None)
    if start and all(len(r) == len(rows[start]) and all(r) for r in rows[:start]):
        _point_out_title(table, start, name)
    if start is None:
        # A spreadsheet pads a title with empty cells.
        titles = next((i for i, row in enumerate(rows) if len(row) < 3 or any(row[1:])), 0)
        if titles:
            _point_out_title(table, titles, name)
            table.keep(slice(titles, None))
            rows = rows[titles:]
        if len(table.comment) == len(rows[0]) and is_header(table.comment):
            return table.comment
        if not asked and not _looks_like_header(table, name, source, target, weight):
            return None
        start = 0
    below = np.arange(len(table)) > start
    table.keep(below & ~table.copies_of(start))  # Joined exports repeat their header.
    return rows[start]


def _point_out_title(table: Table, start: int, name: str) -> None:
    first = ", ".join(filter(None, table.row(0)))
    warn(f"{name}: all above line {table.lines[start]} is skipped as a title: {first!r}.")


def _looks_like_header(
    table: Table, name: str, source: Column, target: Column, weight: Column
) -> bool:
    first, *below = table.head(200)
    if len(first) > 2 and not first[0]:
        return True
    if weight in first[2:] and not is_number(weight):
        return True
    if {fold(cell) for cell in first[2:]} & set(WEIGHT_NAMES):
        return True
    if [fold(cell) for cell in first[:2]] == ["id", "label"]:
        return True
    if len(first) < 2 or not below or any(map(is_number, first)):
        return False
    u, v = (int(source) - 1, int(target) - 1) if source and target else (0, 1)
    if not (0 <= u < len(first) and 0 <= v < len(first)):
        return False
    ends = np.column_stack([table.codes(u), table.codes(v)])
    if np.isin(ends[~table.copies_of(0)], ends[0]).any():
        return False
    for i, title in enumerate(first):
        cells = [row[i] for row in below if len(row) > i and row[i]]
        if title and cells and all(map(is_number, cells)):
            return True
    warn(
        f"{name}: line {table.lines[0]} is read as an edge, though {first[u]!r} and "
        f"{first[v]!r} occur nowhere else. If it is a header, call them Source and Target."
    )
    return False
