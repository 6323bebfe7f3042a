"""Which two columns hold the nodes, in a table whose header does not say."""

from itertools import combinations

import numpy as np

from .. import titles
from ..coded import Coded
from ..doubts import warn
from .grid import Table
from .records import Request, numbered
from .several import names_in
from .values import is_measure, is_number, is_zero

# The columns among which a pair of ends is sought.
_LEADING = 24


def guess_ends(
    table: Table,
    header: list[str] | None,
    columns: dict[int, Coded],
    weight: int | None,
    request: Request,
) -> tuple[int, int]:
    """Take the first two of ``columns``, unless the table shows signs of another layout.

    ``weight`` is the position of the column that the caller names as the weights.
    """
    free = list(columns)
    if header:
        plain = [i for i in free if not titles.is_no_end(header[i]) and i != weight]
        named = [i for i in plain if not is_measure(columns[i])]
        free = named if len(named) > 1 else plain if len(plain) > 1 else free
        if pair := _telling_pair(table, header, {i: columns[i] for i in free[:_LEADING]}, request):
            return pair
        _check_header([header[i] for i in free], table, request)
    if len(free) < 2:
        raise ValueError(
            f"{len(free)} of the columns are left for the nodes; {request.advice.ends}."
        )
    i, j, *later = free
    moved = (i, j) != tuple(columns)[:2]
    if header and not later and moved and not _overlap(columns[i], columns[j]):
        _point_out_apart(header[i], header[j], request)
    if not (later and len(table)):
        return i, j
    _refuse_bare_matrix(table, request)
    first, second, third = columns[i], columns[j], columns[k := later[0]]
    # Weights, or any few numbers, say nothing by turning up among the ids.
    few = len(third.values) < 5 and is_number(third[0])
    shared = 0.0 if few or k == weight else _overlap(second, third)
    if shared > 0.3 and shared > 1.5 * (earlier := _overlap(first, second)):
        if not (shared > 0.5 and earlier < 0.1 and _is_time(first)):
            raise _other_pair(table, j, k, request)
        warn(
            f"{request.name}: column {i + 1} looks like a time, so columns {j + 1} and {k + 1} are "
            f"read as the nodes, one row a contact. To choose, {request.advice.ends}."
        )
        return j, k
    others = header is not None and any(header[column] for column in later)
    if (others or not is_number(third[0])) and set(first.values).isdisjoint(second.values):
        if _overlap(first, third) > 0.3 and not is_number(third[0]):
            warn(
                f"{request.name}: columns {i + 1} and {k + 1} are read as the nodes, and column "
                f"{j + 1} as their relation. To choose, {request.advice.ends}."
            )
            return i, k
        if header and others:
            _point_out_apart(header[i], header[j], request)
    if not header:
        _refuse_later_pair(table, columns, _overlap(first, second), request)
    return i, j


def _telling_pair(
    table: Table, header: list[str], columns: dict[int, Coded], request: Request
) -> tuple[int, int] | None:
    """Return the columns that are the nodes by their titles, or by the names that they share."""
    if len(columns) < 2 or not len(table):
        return None
    first, second, *later = columns
    if later and titles.are_two_kinds(header[first], header[second]):
        return first, second
    is_id = titles.fold(header[first]) == "id"
    friend = titles.is_role(header[second])
    if (
        is_id
        and not table.is_distinct(first)
        and (not later or _overlap(columns[first], columns[second]))
    ):
        return first, second
    if is_id and friend and (not later or titles.fold(header[second]).endswith("id")):
        return first, second
    if not later:
        return None
    third = later[0]
    if is_id and table.is_distinct(first):
        alone = len(columns) == 3 and titles.fold(header[second]) not in ("label", "name")
        rich = min(len(columns[second].values), len(columns[third].values)) > 4
        if (alone or rich) and _overlap(columns[second], columns[third]):
            return second, third
    names = {i: names_in(column) for i, column in columns.items()}
    words = [i for i in names if not any(map(is_number, names[i]))]
    overlap = _overlap(columns[first], columns[second])
    if overlap > 0.3 or titles.is_role(header[second]):
        return None
    if first in words and not names[first].isdisjoint(names[second]):
        return None
    kinds = (p for p in combinations(columns, 2) if titles.are_two_kinds(*(header[i] for i in p)))
    shares = {
        (i, j): len(both) / len(names[i] | names[j])
        for i, j in combinations(words, 2)
        if len(both := names[i] & names[j]) > 4
    }
    # Of the pairs that share their values, such as names and parties, the nodes are the richest.
    alike = [pair for pair in shares if shares[pair] > 0.3]
    richest = max(alike, key=lambda pair: len(names[pair[0]] | names[pair[1]]), default=None)
    if richest and 2 * len(names[richest[0]]) < min(len(names[first]), len(names[second])):
        richest = None
    if pair := richest or next(kinds, None):
        warn(
            f"{request.name}: the columns {header[pair[0]]!r} and {header[pair[1]]!r} are read as "
            f"the nodes. To choose, {request.advice.ends}."
        )
    return pair


def multilayer_columns(table: Table, columns: list[Coded]) -> tuple[int, int, int, int] | None:
    """Return the source, target, layer and weight of muxViz's two lists, which have no header.

    Their rows are ``node layer node layer weight``, or ``layer node node weight`` layer by layer.
    """
    if len(columns) not in (4, 5) or len(table) < 5:
        return None
    layers = {*columns[1].values, *columns[3].values}
    within, links = (
        (table.codes(1) == table.codes(3)).sum(),
        (table.codes(0) != table.codes(2)).sum(),
    )
    few = len(layers) < len(columns[0].values)
    if few and 2 * within >= links > 0 and _overlap(columns[0], columns[2]) > 0.3:
        return 0, 2, 1, 4
    counted = columns[0].values == numbered(len(columns[0].values)) and _is_time(columns[0])
    few = 2 * len(columns[0].values) < min(len(columns[1].values), len(columns[2].values))
    weighted = len(columns) == 4 and is_number(columns[3][0])
    return (1, 2, 0, 3) if counted and few and weighted and _overlap(*columns[1:3]) > 0.3 else None


def has_row_numbers(table: Table, columns: list[Coded], request: Request) -> bool:
    """Tell whether a table without a header starts with the numbers of its rows."""
    if len(columns) < 3 or len(table) < 5 or not table.counts_rows():
        return False
    numbers, second, third = columns[:3]
    # Along a path the sources count the rows too, and each target is the next source.
    if numbers.tolist()[1:] == second.tolist()[:-1] or not _overlap(second, third):
        return False
    warn(
        f"{request.name}: column 1 is read as the row number, and columns 2 and 3 as the nodes. To "
        f"choose, {request.advice.ends}. If each row lists a node's neighbours, "
        f"{request.advice.adjlist}."
    )
    return True


def _point_out_apart(first: str, second: str, request: Request) -> None:
    if not (request.two_mode or titles.are_two_kinds(first, second)):
        warn(
            f"{request.name}: the columns {first!r} and {second!r} are read as the nodes, though "
            f"they share no value. To choose, {request.advice.ends}. If this is a matrix, "
            f"{request.advice.matrix}."
        )


def _check_header(header: list[str], table: Table, request: Request) -> None:
    keys = [titles.fold(title) for title in header]
    listed = keys[:1] == ["nodeid"] and len(keys) > 3 and table.is_distinct(0)
    if listed or (keys[:1] == ["id"] and (len(keys) < 3 or keys[1] in ("label", "name"))):
        raise ValueError(
            f"the header {header[:6]} is that of a node table. Pass it as nodes= beside "
            f"the edge table. If these are edges, {request.advice.ends}."
        )
    if {*keys[:2]} & {*titles.WEIGHT_NAMES, "id", "type"} or {*keys[2:]} & {"source", "target"}:
        raise ValueError(f"it is unclear which of {header[:30]} are nodes; {request.advice.ends}.")


def _refuse_bare_matrix(table: Table, request: Request) -> None:
    rows = table.head(50)
    width, cells = len(rows[0]), [cell for row in rows for cell in row[1:]]
    if not all(map(is_number, rows[0][1:5])):
        return
    square = width == len(table) and is_number(rows[0][0])
    hollow = (
        square
        and width < 5
        and all(is_zero(cell) for i, row in enumerate(rows) for cell in row[i : i + 1])
    )
    sparse = 2 * sum(map(is_zero, cells)) > len(cells) and len({*cells[:: max(width - 1, 1)]}) < 10
    if hollow or (width > 4 and (square or sparse)):
        raise ValueError(
            "this looks like a matrix without names for its rows or columns. To have them "
            f"numbered, {request.advice.matrix}. If these are edges, {request.advice.ends}."
        )


def _refuse_later_pair(
    table: Table, columns: dict[int, Coded], overlap: float, request: Request
) -> None:
    """Refuse a wide table in which the first two columns keep apart, and two others do not."""
    if overlap >= 0.05 or len(columns) < 5:
        return
    rich = [(i, column) for i, column in list(columns.items())[2:12] if len(column.values) > 20]
    for at, (i, column) in enumerate(rich):
        for j, other in rich[at + 1 :]:
            if _overlap(column, other) > 0.7:
                raise _other_pair(table, i, j, request)


def _other_pair(table: Table, i: int, j: int, request: Request) -> ValueError:
    return ValueError(
        f"{table.place(0)} is {table.row(0)[:6]}, and columns {i + 1} and {j + 1} share more "
        f"values than the first two, so either pair may be the nodes; {request.advice.ends}."
    )


def _overlap(first: Coded, second: Coded) -> float:
    a, b = set(first.values), set(second.values)
    return len(a & b) / max(len(a | b), 1)


def _is_time(column: Coded) -> bool:
    """Tell whether a column holds dates as ISO writes them, or whole numbers in order."""
    if all(cell[:4].isdecimal() and cell[4:5] == cell[7:8] == "-" for cell in column.values):
        return True
    if not all(t.isdecimal() and len(t) < 20 for t in column.values):
        return False
    seconds = np.array(list(map(int, column.values)), np.uint64)[column.codes]
    return bool((seconds[:-1] <= seconds[1:]).all())
