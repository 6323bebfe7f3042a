"""Which two columns hold the nodes, in a table whose header does not say."""

import numpy as np

from .coded import Coded
from .grid import Table
from .header import fold
from .records import WEIGHT_NAMES
from .text import warn
from .values import is_number

NAME_THEM = "name the columns with source= and target=, by header or by number from 1."


def guess_ends(
    table: Table, header: list[str] | None, columns: list[Coded], weight: int | None, name: str
) -> tuple[int, int]:
    """Take the first two columns, unless the table shows signs of another layout.

    ``weight`` is the position of the column that the caller names as the weights.
    """
    if header and len(header) > 2 and not header[0]:
        return 1, 2
    if header:
        _check_header(header)
    if len(columns) == 2 or not len(table):
        return 0, 1
    _refuse_bare_matrix(table, columns)
    first, second, third = columns[:3]
    titles = dict(enumerate(header or []))
    weights = {weight, *(i for i, title in titles.items() if fold(title) in WEIGHT_NAMES)}
    # Weights, or any few numbers, say nothing by turning up among the ids.
    few = len(third.values) < 5 and is_number(third[0])
    later = 0.0 if few or 2 in weights else _overlap(second, third)
    if later > 0.3 and later > 1.5 * (earlier := _overlap(first, second)):
        if not (later > 0.5 and earlier < 0.1 and _is_sorted(first)):
            raise _other_pair(table, "2 and 3")
        warn(
            f"{name}: column 1 looks like a time, so columns 2 and 3 are read as the nodes, "
            f"one row a contact. To choose, {NAME_THEM}"
        )
        return 1, 2
    others = any(title and i > 1 and i not in weights for i, title in titles.items())
    if (others or not is_number(third[0])) and set(first.values).isdisjoint(second.values):
        if _overlap(first, third) > 0.3 and not is_number(third[0]):
            raise _other_pair(table, "1 and 3")
        if header and others:
            warn(
                f"{name}: the columns {header[0]!r} and {header[1]!r} are read as the nodes, "
                f"though they share no value. To choose, {NAME_THEM} "
                "If this is a matrix, empty its first cell."
            )
    return 0, 1


def _check_header(header: list[str]) -> None:
    keys = [fold(title) for title in header]
    if keys[0] == "id" and (len(keys) == 2 or keys[1] in ("label", "name")):
        raise ValueError(
            f"the header {header[:6]} is that of a node table. Pass it as nodes= beside "
            f"the edge table. If these are edges, {NAME_THEM}"
        )
    if {*keys[:2]} & {*WEIGHT_NAMES, "id", "type"} or {*keys[2:]} & {"source", "target"}:
        raise ValueError(f"it is unclear which of {header[:30]} are nodes; {NAME_THEM}")


def _refuse_bare_matrix(table: Table, columns: list[Coded]) -> None:
    if len(columns) == len(table) and all(map(is_number, table.row(0))):
        diagonal = {column[i] for i, column in enumerate(columns)}
        if len(columns) > 4 or diagonal <= {"0", "0.0"}:
            raise ValueError(
                "this looks like a matrix without names for its rows. Give it a first row and "
                f"column of names, with an empty corner. If these are edges, {NAME_THEM}"
            )


def _other_pair(table: Table, pair: str) -> ValueError:
    return ValueError(
        f"line {table.lines[0]} is {table.row(0)[:6]}, and columns {pair} share more "
        f"values than columns 1 and 2, so either pair may be the nodes; {NAME_THEM}"
    )


def _overlap(first: Coded, second: Coded) -> float:
    a, b = set(first.values), set(second.values)
    return len(a & b) / max(len(a | b), 1)


def _is_sorted(times: Coded) -> bool:
    if not all(t.isdecimal() and len(t) < 20 for t in times.values):
        return False
    seconds = np.array(list(map(int, times.values)), np.uint64)[times.codes]
    return bool((seconds[:-1] <= seconds[1:]).all())
