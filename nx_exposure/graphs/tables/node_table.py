"""Node tables, which give the nodes of a graph their order and attributes."""

import re
from collections.abc import Hashable, Iterable, Mapping
from functools import cache
from typing import Any

from ..coded import Coded
from ..doubts import warn
from ..missing import plain_values
from ..titles import fold, is_row_number, is_total
from .grid import Table
from .records import ANSWERED, Nodes, Records
from .values import (
    decimal_mark_of,
    is_missing,
    is_number,
    point_out_thousands,
    typed,
)

_SHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]")
_WHOLE_FLOAT = re.compile(r"-?\d+\.0")
_WITH_UNIT = re.compile(r"[$€£¥] ?-?\d[\d.,]*|-?\d[\d.,]* ?[%$€£¥]")


def check_titles(titles: list[str]) -> None:
    """Refuse a header that gives two columns one title."""
    seen = set()
    for title in filter(None, titles):
        if title in seen:
            raise ValueError(f"the header has two columns called {title!r}. Rename one.")
        seen.add(title)


def known_ids(records: Records, header: Iterable[str] = ()) -> dict[str, Hashable]:
    """Find each node by its text. Under the title of one side, the ids are those of that side."""
    keys = set(map(fold, header))
    sides = [side for title, side in records.sides.items() if fold(title) in keys]
    nodes = {node: node for node in (*records.nodes, *records.ends.values)}
    exact = {str(key): node for key, node in (sides[0] if len(sides) == 1 else nodes).items()}
    # pandas writes 2 as 2.0 in a column that has ever had a gap.
    others = {text + ".0": node for text, node in exact.items() if text.isdecimal()}
    others |= {text[:-2]: node for text, node in exact.items() if _WHOLE_FLOAT.fullmatch(text)}
    return others | exact


def add_node_table(records: Records, header: list[str], table: Table, name: str) -> None:
    """Put a node table's nodes first, with their attributes."""
    check_titles(header)
    known = dict.fromkeys([*records.nodes, *records.ends.values])
    by_text = known_ids(records, header)
    key = _id_column(table, header, by_text, records, name)
    values = attribute_columns(table, header, key, name)
    nodes: Nodes = {}
    for row, cell in enumerate(table.node_names(key).tolist()):
        node = by_text.get(str(cell), cell)
        if node in nodes:
            raise ValueError(f"{table.place(row)} repeats the id {cell!r}. Keep one row.")
        given = {title: c[row] for title, c in values.items() if c[row] is not None}
        nodes[node] = records.nodes.get(node, {}) | given
    missing = [node for node in known if node not in nodes]
    if known and len(missing) == len(known):
        titled = " or ".join(["Id", *map(repr, records.sides)])
        raise ValueError(
            f"none of the edges' nodes, such as {missing[0]!r}, is in the column "
            f"{header[key]!r}. Call the column that holds them {titled}."
        )
    if (last := next(reversed(nodes), "")) not in known and is_total(last):
        warn(f"{name}: {last!r} is read as a node. If it holds the totals, remove it.")
    for title, side in records.sides.items():
        # A table of one side says nothing of the other, and its further rows are on its side.
        if set(side.values()).issuperset(known.keys() & nodes.keys()):
            missing = [node for node in side.values() if node not in nodes]
            nodes = _on_side(nodes, title, side, records)
            break
    if missing:
        warn(f"{name}: {len(missing)} of the edges' nodes have no row, such as {missing[0]!r}.")
    records.nodes = nodes | {n: records.nodes.get(n, {}) for n in known if n not in nodes}
    if records.has_unanswered:
        for data in records.nodes.values():
            data.setdefault(ANSWERED, False)


def _on_side(nodes: Nodes, title: str, side: dict[Any, Hashable], records: Records) -> Nodes:
    """Name and mark the nodes that no edge mentions as the others of their side are."""
    key, model = next(iter(side.items()))
    marks = {k: v for k, v in records.nodes[model].items() if k in ("bipartite", "side")}
    members = set(side.values())

    def named(node: Hashable) -> Hashable:
        if node in members or model == key:
            return node
        return (model[0], node) if isinstance(model, tuple) else f"{title} {node}"

    return {named(node): marks | data for node, data in nodes.items()}


def attributes_in_order(table: Table, rows: int, columns: int) -> dict[Any, list[Any]]:
    """Return the attributes of a matrix's numbered nodes, by their ids or else row by row.

    ``columns`` counts the nodes that follow those of the rows, in a two-mode matrix.
    """
    header = [str(title) for title, _ in table.given]
    check_titles(header)
    n, key = rows + columns, -1
    for i in (i for i, title in enumerate(header) if fold(title) in ("", "id", "node", "nodeid")):
        numbers = table.names(i).values
        if table.is_distinct(i) and all(type(it) is int and 0 <= it < n for it in numbers):
            key = i if key < 0 or not header[key] else key
    if key < 0 and len(table) not in (rows, n):
        raise ValueError(
            f"nodes has {len(table):,} rows, and G has {n:,} nodes. Give it a row for each, in "
            "the order of G, or a column 'id' with their numbers from 0."
        )
    row_of = {
        node: row
        for row, node in enumerate(table.names(key).tolist() if key >= 0 else range(len(table)))
    }
    if key < 0 and not header[0] and isinstance(table.values(0)[0], str):
        table.given[0] = "label", table.values(0)  # An index of names.
        header[0] = "label"
    return {
        title: [values[row_of[node]] if node in row_of else None for node in range(n)]
        for title, values in attribute_columns(table, header, key, "nodes").items()
    }


def attribute_columns(table: Table, header: list[str], key: int, name: str) -> dict[Any, list[Any]]:
    """Return each titled column but that of the ids, as numbers where it holds numbers."""
    if table.given:
        own = (it for i, it in enumerate(table.given) if i != key and header[i])
        return {
            "label" if fold(title) == "label" else title: plain_values(column.tolist())
            for title, column in own
        }
    columns = {title: table.column(i) for i, title in enumerate(header) if i != key and title}
    cells = (cell for column in columns.values() for cell in column.values[:1000])
    mark = decimal_mark_of(cells, table.separator)
    values = {}
    for title, column in columns.items():
        if fold(title) == "label":
            values["label"] = [cell or None for cell in column.tolist()]
            continue
        read = typed(column, table.separator, mark)
        values[title] = read.tolist()
        if any(isinstance(value, str) for value in read.values):
            _point_out_text(table, column, f"{name}: the column {title!r} is read as text")
        elif table.separator == ";" and mark is None:
            point_out_thousands(column, table.lines, name)
    return values


def _point_out_text(table: Table, column: Coded, finding: str) -> None:
    """Warn of numbers that stay text, which turns a covariate into categories."""
    numbers, filled = column.flags(is_number), ~column.flags(is_missing)
    words = ~numbers & filled
    errors = column.flags(_SHEET_ERROR.fullmatch)
    marked = column.flags(_WITH_UNIT.fullmatch)
    marked |= numbers & column.flags(lambda cell: cell.count(",") == 1)
    if words.any() and (5 * words.sum() <= numbers.sum() or (errors == words).all()):
        row, advice = int(words.argmax()), "correct or empty such cells"
    elif 2 * marked.sum() > filled.sum():
        row, advice = int(marked.argmax()), "write them with digits and a decimal point alone"
    else:
        return
    warn(
        f"{finding}, since line {table.lines[row]} has {column[row]!r:.60}. "
        f"If it holds numbers, {advice}."
    )


def _id_column(
    table: Table, header: list[str], known: Mapping[str, Any], records: Records, name: str
) -> int:
    """Take Id, or else the first column, unless it holds row numbers or few of the nodes."""
    keys = list(map(fold, header))
    titled = [i for i, key in enumerate(keys) if key in ("id", *map(fold, records.sides))]

    @cache
    def found(i: int) -> int:
        return sum(cell in known for cell in table.column(i).values)

    key = max(titled, key=found, default=0)
    if not titled and len(header) > 1 and is_row_number(header[0]) and keys[0] != "index":
        if not table.is_distinct(1) or table.column(0).values == table.column(1).values:
            key = 0
        elif table.given and table.counts_rows():  # Every DataFrame has this index.
            key = int(found(1) >= found(0))
        elif found(0) == found(1) > 0:
            raise ValueError(
                f"column 1, which has no title, and {header[1]!r} may both hold the edges' nodes. "
                "Call the right one Id."
            )
        else:
            key = int(found(1) > found(0))
    enough = min(len(table), len(set(known.values()))) / 2
    if known and found(key) <= enough:
        best = max(range(len(header)), key=lambda i: (found(i), table.is_distinct(i)))
        mostly_distinct = 2 * len(table.column(best).values) > len(table)
        if found(best) > enough and mostly_distinct:
            warn(f"{name}: the ids are read from {header[best]!r}, which holds the edges' nodes.")
            return best
    return key
