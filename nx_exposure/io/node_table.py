"""Node tables, which give the nodes of a graph their order and attributes."""

from collections.abc import Container

from .cells import split_table
from .grid import Table
from .header import TITLE_ROWS, check_titles, fold
from .records import Nodes, Records
from .text import warn
from .values import is_missing, is_number, typed


def add_node_table(records: Records, text: str, name: str) -> None:
    """Put a node table's nodes first, with their attributes."""
    table = split_table(text, name)
    known = dict.fromkeys([*records.nodes, *records.ends.values])
    by_text = {str(node): node for node in known}
    header, key = _take_header(table, by_text)
    values = {}
    for i, title in enumerate(header):
        if i != key and fold(title) == "label":
            values["label"] = [cell or None for cell in table.column(i).tolist()]
        elif i != key and title:
            values[title] = typed(table.column(i), table.separator).tolist()
            _point_out_stray_text(table, i, title, name)
    nodes: Nodes = {}
    for row, cell in enumerate(table.node_names(key).tolist()):
        node = by_text.get(cell, cell)
        if node in nodes:
            raise ValueError(f"line {table.lines[row]} repeats the id {cell!r}. Keep one row.")
        given = {title: c[row] for title, c in values.items() if c[row] is not None}
        nodes[node] = records.nodes.get(node, {}) | given
    missing = [node for node in known if node not in nodes]
    if known and len(missing) == len(known):
        raise ValueError(
            f"none of the edges' nodes, such as {missing[0]!r}, is in the column "
            f"{header[key]!r}. Call the column that holds them Id."
        )
    if missing:
        warn(f"{name}: {len(missing)} of the edges' nodes have no row, such as {missing[0]!r}.")
    records.nodes = nodes | {node: records.nodes.get(node, {}) for node in missing}


def _point_out_stray_text(table: Table, i: int, title: str, name: str) -> None:
    """Warn of a few words among numbers, which turn a covariate into categories."""
    column = table.column(i)
    numbers = column.flags(is_number)
    words = ~numbers & ~column.flags(is_missing)
    if 0 < 10 * words.sum() <= numbers.sum():
        row = int(words.argmax())
        warn(
            f"{name}: the column {title!r} is read as text, since line {table.lines[row]} has "
            f"{column[row]!r:.60}. If it holds numbers, correct or empty such cells."
        )


def _take_header(table: Table, known: Container[str]) -> tuple[list[str], int]:
    """Remove the header from the rows, and return the titles and the position of the ids."""
    top = [[fold(cell) for cell in row] for row in table.head(TITLE_ROWS)]
    start = next((i for i, row in enumerate(top) if "id" in row), 0)
    header, titled = table.row(start), "id" in top[start]
    if not titled and header[0] in known:
        return [f"column_{i + 1}" for i in range(table.checked_width(None, least=1))], 0
    table.keep(slice(start + 1, None))
    table.checked_width(header, least=1)
    check_titles(header)
    return header, top[start].index("id") if titled else _id_column(table, header, known)


def _id_column(table: Table, header: list[str], known: Container[str]) -> int:
    """Take the first column, unless it has no title and holds the row numbers of pandas or R."""
    if header[0] or len(header) == 1:
        return 0
    first, second = table.column(0).values, table.column(1).values
    if len(second) < len(table) or first == second:
        return 0
    found = [sum(cell in known for cell in cells) for cells in (first, second)]
    if found[0] == found[1] > 0:
        raise ValueError(
            f"column 1, which has no title, and {header[1]!r} may both hold the edges' nodes. "
            "Call the right one Id."
        )
    return int(found[1] > found[0])
