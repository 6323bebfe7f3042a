"""Edge tables, node tables and labelled matrices: which row is the header, which column is what."""

import ast
import re
from collections.abc import Hashable
from itertools import pairwise
from typing import Any

import numpy as np

from nx_exposure.io.cells import Table, split_table
from nx_exposure.io.header import TITLE_ROWS, Column, fold, named_ends, take_header
from nx_exposure.io.records import WEIGHT_NAMES, Records
from nx_exposure.io.text import warn
from nx_exposure.io.values import doubtful_point, is_number, parse_weights, typed

_NAME_THEM = "Name the columns with source= and target=, by header or by number from 1."


def parse_edge_table(
    text: str, name: str, source: Column, target: Column, weight: Column
) -> tuple[Records, Column]:
    """Return the table's records, and the name of the weight column if it is settled here."""
    if re.match(r"\s*%%MatrixMarket", text):
        raise ValueError("this is a Matrix Market file. Pass scipy.io.mmread(path) to fit.")
    if re.match(r"(#.*\n)*\S+ \S+ \{('.*)?\} *(\n|$)", text):
        return _networkx_edge_list(text), weight
    table = split_table(text, name)
    header = take_header(table, name, source, target, weight)
    if header and source is None and not named_ends(header) and _is_matrix(header, table):
        return _matrix(header, table), weight
    columns = _columns(table, header)
    names = header or []
    names = [
        names[i] if i < len(names) and names[i] else f"column_{i + 1}" for i in range(len(columns))
    ]
    if source is not None and target is not None:
        ends = _position(source, names, "source"), _position(target, names, "target")
    else:
        ends = named_ends(names) or _guess_ends(table, header, columns, name)
    if ends[0] == ends[1]:
        raise ValueError(f"source and target both name the column {names[ends[0]]!r}.")
    _check_names(names, table, [columns[end] for end in ends])

    rest = {names[i]: c for i, c in enumerate(columns) if i not in ends and (header or any(c))}
    if weight is not None and weight is not False and weight != "weight":
        weight = names[_position(weight, names, "weight")]
    elif not header and weight is not False and ends == (0, 1) and "column_3" in rest:
        weight = _third_column(table, rest, name)
    elif ends == (1, 2) and names[0] == "column_1" and (source is None or header):
        rest.pop("column_1", None)  # Row numbers or times, which say nothing about a merged edge.
    for key, column in rest.items() if table.separator == ";" else ():
        if (key == weight or key.casefold() in WEIGHT_NAMES) and (
            row := doubtful_point(column)
        ) is not None:
            warn(
                f"{name}: the point in {column[row]!r} on line {table.lines[row]} is read as a "
                "decimal mark. If it groups thousands, remove it."
            )
    arcs = _take_directions(rest, table)
    sources, targets = (columns[end] for end in ends)
    return Records({}, sources, targets, rest, table.lines, arcs, untyped=True), weight


def add_node_table(records: Records, text: str, name: str) -> None:
    """Put a node table's nodes first, with their attributes."""
    table = split_table(text, name)
    known = dict.fromkeys([*records.nodes, *records.sources, *records.targets])
    by_text = {str(node): node for node in known}
    top = [[fold(cell) for cell in row] for row in table.rows[:TITLE_ROWS]]
    start = next((i for i, row in enumerate(top) if "id" in row), 0)
    key = top[start].index("id") if "id" in top[start] else 0
    if "id" not in top[start] and table.rows[0][0] in by_text:
        raise ValueError(f"line {table.lines[0]} is no header. Add one, such as Id,Label.")
    header = table.rows[start]
    del table.rows[: start + 1], table.lines[: start + 1]
    columns = _columns(table, header, least=1)
    _check_names(header, table, [columns[key]])
    values = {
        "label" if fold(title) == "label" else title: (
            [cell or None for cell in column] if fold(title) == "label" else typed(column)
        )
        for i, (title, column) in enumerate(zip(header, columns, strict=False))
        if i != key and title
    }
    nodes: dict[Hashable, dict[str, Any]] = {}
    for row, cell in enumerate(columns[key]):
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


def _columns(table: Table, header: list[str] | None, least: int = 2) -> list[list[str]]:
    """Turn rows into columns, refusing a row whose cells may have slipped."""
    rows = table.rows
    model = header or rows[0]
    width = len(model)
    if width < least:
        place = f"line {table.lines[0]}" if header is None else "the header"
        raise ValueError(
            f"{place} has one column, {model[0][:60]!r}, and an edge needs two. Separate them "
            "by commas, semicolons, tabs or spaces. If this is a title, start it with '# '."
        )
    if set(map(len, rows)) - {width}:
        for row, line in zip(rows, table.lines, strict=True):
            if any(row[width:]) or (len(row) < width and (table.separator == " " or not header)):
                raise ValueError(
                    f"line {line} has {len(row)} cells, {row[:6]}, where the first row has "
                    f"{width}, {model[:6]}. Quote values that hold {table.separator!r}, and "
                    "start titles and notes with '# '."
                )
            row.extend([""] * (width - len(row)))
    return [[row[i] for row in rows] for i in range(width)]


def _check_names(names: list[str], table: Table, ends: list[list[str]]) -> None:
    seen = set()
    for title in filter(None, names):
        if title in seen:
            raise ValueError(f"the header has two columns called {title!r}. Rename one.")
        seen.add(title)
    for column in ends:
        if "" in column:
            row = column.index("")
            raise ValueError(
                f"line {table.lines[row]} lacks a node: {table.rows[row][:6]}. "
                "Fill it in, or remove the row."
            )
        if "\n" in "".join(column):
            row = next(i for i, cell in enumerate(column) if "\n" in cell)
            raise ValueError(
                f"line {table.lines[row]} has a node whose name runs over several lines. "
                "Look for a stray quote."
            )


def _position(column: str | int, names: list[str], argument: str) -> int:
    folded = [name.casefold() for name in names]
    if column in names:
        return names.index(str(column))
    if str(column).casefold() in folded:
        return folded.index(str(column).casefold())
    if str(column).isdecimal() and 1 <= int(column) <= len(names):
        return int(column) - 1
    raise ValueError(
        f"{argument}={column!r} is not a column. Give one of {names[:30]}, "
        f"or a number from 1 to {len(names)}."
    )


def _is_row_count(cells: list[str]) -> bool:
    return any(cells == [str(i + start) for i in range(len(cells))] for start in (0, 1))


def _overlap(first: list[str], second: list[str]) -> float:
    a, b = set(first), set(second)
    return len(a & b) / max(len(a | b), 1)


def _guess_ends(
    table: Table, header: list[str] | None, columns: list[list[str]], name: str
) -> tuple[int, int]:
    """Take the first two columns, unless the table shows signs of another layout."""
    if header:
        keys = [fold(title) for title in header]
        if len(header) > 2 and not header[0]:
            return 1, 2
        if keys[0] == "id" and (len(keys) == 2 or keys[1] in ("label", "name")):
            raise ValueError(
                f"the header {header[:6]} is that of a node table. Pass it as nodes= beside "
                f"the edge table. If these are edges: {_NAME_THEM}"
            )
        if {*keys[:2]} & {*WEIGHT_NAMES, "id", "type"} or {*keys[2:]} & {"source", "target"}:
            raise ValueError(f"it is unclear which of {header[:30]} are nodes. {_NAME_THEM}")
    if len(columns) == 2 or not table.rows:
        return 0, 1
    square = not header and len(columns) == len(table.rows)
    if square and all(map(is_number, table.rows[0])):
        diagonal = {row[i] for i, row in enumerate(table.rows)}
        if len(columns) > 4 or diagonal <= {"0", "0.0"}:
            raise ValueError(
                "this looks like a matrix without names. Add a first row and column of names, "
                f"with an empty corner. If these are edges: {_NAME_THEM}"
            )
    third = set(columns[2])
    if len(third) < 5 and is_number(columns[2][0]):
        return 0, 1
    later = _overlap(columns[1], columns[2])
    earlier = _overlap(columns[0], columns[1]) if later > 0.3 else 1.0
    if later <= 1.5 * earlier:
        return 0, 1
    times = columns[0]
    in_order = all(t.isdecimal() and len(t) < 20 for t in times) and all(
        a <= b for a, b in pairwise(map(int, times))
    )
    if not (in_order and later > 0.5 and earlier < 0.1):
        raise ValueError(
            f"line {table.lines[0]} is {table.rows[0][:6]}, and columns 2 and 3 share more "
            f"values than columns 1 and 2, so either pair may be the nodes. {_NAME_THEM}"
        )
    warn(
        f"{name}: column 1 looks like a time, so columns 2 and 3 are read as the nodes, "
        f"one row a contact. To choose: {_NAME_THEM}"
    )
    return 1, 2


def _third_column(table: Table, rest: dict[str, list[str]], name: str) -> str | None:
    """Return the third column as the weights of a table without a header, if it can be."""
    cells = rest["column_3"]
    if not any(map(is_number, cells)):
        warn(
            f"{name}: column 3 holds text, such as {cells[0]!r} on line {table.lines[0]}, and is "
            "kept as an edge attribute. If it is part of a node's name, put the name in quotes."
        )
        return None
    if all(cell.isdecimal() and len(cell) in (9, 10, 13) for cell in cells):
        raise ValueError(
            f"column 3 ({cells[0]} on line {table.lines[0]}) may be a time or a weight. "
            "Pass weight=False to count the rows, or weight=3 to use it."
        )
    if any(is_number(column[0]) for key, column in rest.items() if key != "column_3"):
        warn(
            f"{name}: there is no header, and column 3 is read as the weight. The other numbers "
            f"in rows like {table.rows[0][:6]} on line {table.lines[0]} are kept as attributes."
        )
    return "column_3"


def _take_directions(columns: dict[str, list[str]], table: Table) -> list[bool]:
    """Remove Gephi's Type column, and return which rows are arcs."""
    for title in [title for title in columns if title.casefold() == "type"]:
        kinds = {cell: cell.casefold() for cell in set(columns[title])}
        if {"directed", "undirected"}.isdisjoint(kinds.values()):
            continue
        cells = columns.pop(title)
        odd = [cell for cell, kind in kinds.items() if kind not in ("directed", "undirected", "")]
        if odd:
            row = min(map(cells.index, odd))
            raise ValueError(
                f"line {table.lines[row]} has the type {cells[row]!r}. "
                "Write Directed or Undirected."
            )
        unstated = "undirected" not in kinds.values()
        return [kinds[cell] == "directed" if cell else unstated for cell in cells]
    return []


def _is_matrix(header: list[str], table: Table) -> bool:
    names = [row[0] for row in table.rows]
    if len(header) > 2 and sorted(names) == sorted(header[1:]):
        return True
    if header[0] or not names or (_is_row_count(names) and len(header) <= 4):
        return False  # pandas and R write their row numbers under an empty title.
    return all(is_number(cell) or not cell for cell in table.rows[0][1:])


def _matrix(header: list[str], table: Table) -> Records:
    """Read an adjacency matrix, or a two-mode one if rows and columns have different names."""
    names, *columns = _columns(table, header)
    titles = header[1:]
    _check_names(titles, table, [names])
    if len(set(names)) < len(names) or "" in titles:
        raise ValueError("each row and column of a matrix needs a name of its own.")
    shared = set(names) & set(titles)
    if shared and set(names) != set(titles):
        raise ValueError(
            f"{min(shared)!r} names a row and a column of the matrix, but other names do not. "
            "Use the same names on both sides, or different names for a two-mode network."
        )
    cells = [cell or "0" for row in zip(*columns, strict=True) for cell in row]
    n = len(titles)
    weights = parse_weights(cells, lambda i: f"column {i % n + 2} of line {table.lines[i // n]}")
    matrix = weights.reshape(len(names), n)
    records = Records()
    if shared:
        position = {title: i for i, title in enumerate(titles)}
        matrix, titles = matrix[:, [position[name] for name in names]], names
        records.nodes = {name: {} for name in names}
        records.directed = not np.array_equal(matrix, matrix.T)
        matrix = matrix if records.directed else np.triu(matrix)
    else:
        sides = enumerate((names, titles))
        records.nodes = {name: {"bipartite": side} for side, group in sides for name in group}
    for i, j in np.argwhere(matrix).tolist():
        data = {"weight": matrix[i, j]}
        records.add_edge(names[i], titles[j], data, records.directed, table.lines[i])
    return records


def _networkx_edge_list(text: str) -> Records:
    """Read ``u v {'weight': 2}``, which ``nx.write_edgelist`` writes by default."""
    records = Records()
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip() or line.startswith("#"):
            continue
        try:
            u, v, data = line.split(None, 2)
            attributes = {str(key): value for key, value in ast.literal_eval(data).items()}
        except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError, MemoryError):
            raise ValueError(
                f"line {number} ({line[:60]!r}) is not two names and a dictionary of plain "
                "values, as the first line is. Save the graph as GraphML."
            ) from None
        records.add_edge(u, v, attributes, False, number)
    records.arcs = []
    return records
