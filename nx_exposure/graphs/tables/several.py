"""Rows that hold several edges: a survey's columns of friends, or a list of names in a cell."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import chain
from typing import Any

from .. import titles
from ..coded import Coded, Positions
from ..doubts import warn
from .grid import Table
from .records import Request
from .values import is_measure, is_missing, is_number

# The distinct cells of a column that are enough to tell what it holds.
_SAMPLE = 2000
# Forms put the time, an address and the like before the person who answers.
_LEADING_COLUMNS = 30
_MARKS = (";", "|", "\n", " and ", ",", " & ", " / ", " ")
_ANY_MARK = re.compile(r"[;|\n,]")
_PRINTED_LIST = re.compile(r"\[(\s*'.*'|\s*\".*\"|[\d\s,]*)\s*\]", re.DOTALL)
_PRINTED_ITEM = re.compile(r"'([^']*)'|\"([^\"]*)\"|(\d+)")

Splitter = Callable[[Any], list[Any]]


def names_in(column: Coded) -> set[str]:
    """Return a sample of the names in a column, whether or not its cells list several."""
    pieces = chain.from_iterable(map(_ANY_MARK.split, column.values[:_SAMPLE]))
    return {name for piece in pieces if not is_missing(name := piece.strip(" []'\""))}


def holds_nodes(column: Coded, nodes: set[str]) -> bool:
    """Tell whether most of a column's values are among ``nodes``, as ratings are by chance."""
    whole = {cell for cell in column.values[:_SAMPLE] if not is_missing(cell)}
    return any(
        2 * len(names & nodes) > len(names)
        and (not all(map(is_number, names)) or 4 * len(names) > min(len(nodes), _SAMPLE))
        for names in (whole, names_in(column))
    )


def survey_columns(header: list[str], columns: dict[int, Coded]) -> tuple[int, list[int]] | None:
    """Return the column of those who answer, and the two or more columns that they fill in."""
    free = [i for i in columns if header[i] and not titles.is_no_end(header[i])]
    if len(free) < 3 or titles.are_default(header):
        return None
    runs = [[free[at] for at in run] for run in titles.series([header[i] for i in free])]
    in_series = set(chain.from_iterable(runs))
    keys = [i for i in free[:_LEADING_COLUMNS] if i not in in_series]
    keys = [i for i in keys if not is_measure(columns[i])]
    for key in keys:
        people = set(columns[key].values)
        if is_number(columns[key][0]):
            # Numbers fall among the ids by chance, so the titles must speak of people too.
            if titles.paired_ends(header):
                continue
            asked = [i for i in free if i in in_series or titles.is_role(header[i])]
        else:
            asked = free if 2 * len(people) > len(columns[key]) else sorted(in_series)
        named = {i for i in asked if i != key and holds_nodes(columns[i], people)}
        # The last choices are often left empty, or go to people who did not answer.
        named.update(*(run for run in runs if named.intersection(run)))
        if len(named) > 1:
            return key, sorted(named)
    for run in runs:
        if keys and keys[0] < run[0] and (len(run) > 2 or titles.is_role(header[run[0]])):
            names = set().union(*(names_in(columns[i]) for i in run))
            if names and not any(map(is_number, names)):
                return keys[0], run
    return None


def list_splitter(columns: list[Coded], request: Request) -> Splitter | None:
    """Return what splits the cells of the ends into names, if they hold lists of them."""
    cells = [cell for column in columns for cell in column.values[:_SAMPLE]]
    if any(isinstance(cell, list) for cell in cells):
        return lambda cell: cell if isinstance(cell, list) else [cell]
    texts = list(dict.fromkeys(cell for cell in cells if isinstance(cell, str)))
    if request.format == "edgelist":
        return None
    for column in columns:
        filled = [cell for cell in column.values[:_SAMPLE] if not is_missing(cell)]
        if filled and all(isinstance(c, str) and _PRINTED_LIST.fullmatch(c) for c in filled):
            _point_out_lists(filled[0], request)
            return _printed_items
    joined = "\0".join(texts)
    for mark in (mark for mark in _MARKS if mark in joined):
        marked = [cell for cell in texts if mark in cell]
        # A cell that is a source and also a target is a node. Spaces part only addresses and tags.
        whole = set(marked).intersection(*(column.values for column in columns[:2]))
        spaced = mark == " " and not all(_are_handles(cell) for cell in marked)
        if not spaced and 3 * len(whole) < len(marked) and _separates(mark, texts):
            _point_out_lists(marked[0], request)
            return lambda cell: _pieces(cell, mark) if isinstance(cell, str) else [cell]
    if len(marked := [cell for cell in texts if ";" in cell]) > 1:
        warn(
            f"{request.name}: {marked[0]!r:.60} is read as one node. If it joins several names, "
            f"give each a row of its own; if not, {request.advice.whole}."
        )
    return None


def _are_handles(cell: str) -> bool:
    return all("@" in word or word[0] == "#" for word in cell.split())


def _point_out_lists(cell: str, request: Request) -> None:
    warn(
        f"{request.name}: cells such as {cell!r:.60} are split into several names. To keep them "
        f"whole, {request.advice.whole}."
    )


def _pieces(cell: str, mark: str) -> list[str]:
    return [name for piece in cell.split(mark) if (name := piece.strip())]


def _printed_items(cell: Any) -> list[Any]:
    """Read a list as pandas writes it to a file, such as ``['ana', 'ben']``."""
    if isinstance(cell, str) and _PRINTED_LIST.fullmatch(cell):
        return list(map("".join, _PRINTED_ITEM.findall(cell)))
    return [cell]


def _separates(mark: str, cells: Iterable[str]) -> bool:
    """Tell a list from a name in parts, such as ``Lee, Ann`` or ``sp|P04637|P53``.

    A name that comes again in a list does so at another place, or alone. A part keeps its place.
    """
    places = defaultdict(list)
    lengths = set()
    for cell in cells:
        pieces = _pieces(cell, mark)
        lengths.add(len(pieces))
        for at, piece in enumerate(pieces):
            places[piece].append(at if len(pieces) > 1 else -1)
    again = [found for found in places.values() if len(found) > 1]
    moving = sum(len(set(found)) > 1 for found in again)
    if mark == ";" and len(lengths - {0, 1}) > 1 and 2 * moving >= len(again):
        return True
    return moving > (1 if mark in ";|" else 2) and 2 * moving > len(again)


def spread(
    table: Table, source: int, targets: list[int], split: Splitter | None
) -> tuple[Positions, Coded, list[Any]]:
    """Return the row and the ends of each edge, and the sources, some of which may have none."""
    pieces = split or (lambda cell: [cell])
    rows, named = table.names(*targets).exploded(
        lambda cell: [name for name in pieces(cell) if not is_missing(name)]
    )
    rows = rows // len(targets)
    sources = table.names(source)
    people = [name for cell in sources.values for name in pieces(cell) if name not in (None, "")]
    if {0, "0"}.isdisjoint(people):  # Among numbered people, 0 is the code for nobody.
        (someone,) = named.flags(lambda name: name not in (0, "0")).nonzero()
        rows, named = rows[someone], named.take(someone)
    table.check_names(sources.take(rows), rows)
    again, naming = sources.take(rows).exploded(pieces)
    return rows[again], Coded.woven([naming, named.take(again)]).merged(), people
