"""What each column of an edge table is for, by the request, the header and the values."""

import re
from dataclasses import dataclass, field

import numpy as np

from .. import titles
from ..coded import Coded
from ..doubts import warn
from .ends import guess_ends, has_row_numbers, multilayer_columns
from .grid import Table
from .records import Request
from .several import survey_columns
from .values import is_number

KONECT = re.compile(r"\s*% *(bip|asym|sym)\b")


@dataclass
class Roles:
    """Columns by their positions in ``names``. ``places`` has those of weight, time and layer."""

    names: list[str]
    titled: bool
    source: int
    targets: list[int]
    places: dict[str, int]
    spare: dict[int, Coded] = field(default_factory=dict)  # The attributes of the edges.
    is_log: bool = False
    layers: str | None = None  # The column that the layout itself makes one of layers.


def find_roles(header: list[str] | None, table: Table, request: Request) -> Roles:
    """Settle the columns that the request names, then the ends, then any untitled weights."""
    width = table.checked_width(header)
    columns = [table.column(i) for i in range(width)]
    names = titles.distinct_titles(header or [str(it) for it, _ in table.given] or [""] * width)
    if not header and request.source is None and (found := multilayer_columns(table, columns)):
        source, target, layer, weight = found
        names[layer] = "layer"
        places = _places(request, names)
        spare = {i: columns[i] for i in (layer, weight) if i < width}
        spare = {i: it for i, it in spare.items() if i not in map(places.get, request.kept)}
        if weight in spare and request.weight is not False:
            places.setdefault("weight", weight)
        return Roles(names, False, source, [target], places, spare, layers="layer")
    places = _places(request, names)
    numbers = _row_numbers(header, table, columns, places, request)
    kept = {places[role] for role in request.kept}
    free = {i: columns[i] for i in range(numbers, width) if i not in kept}
    if not header or titles.are_default(header[numbers:]):
        return _untitled_roles(names, table, free, places, request)
    _refuse_repeated_titles(header, places)
    header = [title and name for title, name in zip(header, names, strict=True)]
    source, targets = _ends(header, table, free, places, request)
    spare = {i: free[i] for i in free if i != source and i not in targets}
    return Roles(names, True, source, targets, places, spare)


def _untitled_roles(
    names: list[str],
    table: Table,
    free: dict[int, Coded],
    places: dict[str, int],
    request: Request,
) -> Roles:
    named, weighted = "source" in places, "weight" not in places and request.weight is not False
    source, (target,) = _ends(None, table, free, places, request)
    spare = {i: it for i, it in free.items() if i not in (source, target) and any(it.values)}
    leading = list(free)[:2] == [source, target]
    timed = not leading and (source, target) == (1, 2)
    if timed and not named and 0 not in places.values():
        spare.pop(0, None)  # Times, which say nothing about a merged edge.
    if weighted and leading and spare and _holds_weights(table, (source, target), spare, request):
        places["weight"] = min(spare)
    return Roles(names, False, source, [target], places, spare, is_log=timed)


def _ends(
    header: list[str] | None,
    table: Table,
    free: dict[int, Coded],
    places: dict[str, int],
    request: Request,
) -> tuple[int, list[int]]:
    """Return the column of the sources, and those of the targets."""
    if "source" in places:
        return places["source"], [places["target"]]
    offered = [title if i in free else "" for i, title in enumerate(header or [])]
    pair, found = titles.named_ends(offered), None
    if header and len(table) and request.format != "edgelist":
        copies = [i for i in free if titles.is_copy(offered[i]) and any(free[i].values)]
        if pair and copies:
            found = pair[0], [pair[1], *copies]
        elif not pair:
            found = survey_columns(header, {i: free[i] for i in free if i != places.get("weight")})
    if found is None:
        pair = pair or titles.paired_ends(offered)
        source, target = pair or guess_ends(table, header, free, places.get("weight"), request)
        return source, [target]
    if request.format != "adjlist":
        warn(
            f"{request.name}: this is read as an adjacency list, in which {offered[found[0]]!r} "
            f"links to each of {[offered[i] for i in found[1]][:20]}. If each row is one edge, "
            f"{request.advice.ends if not pair else request.advice.whole}."
        )
    return found


def _refuse_repeated_titles(header: list[str], places: dict[str, int]) -> None:
    """Refuse two columns with the title of the weights or of an end, unless one is chosen."""
    ends = () if "source" in places else titles.named_ends(header) or ()
    weights = None if "weight" in places else titles.weight_title(header)
    for title in (weights, *(header[i] for i in ends)):
        if title and header.count(title) > 1:
            raise ValueError(f"the header has two columns called {title!r}. Rename one.")


def _position(column: str | int, names: list[str], argument: str) -> int:
    folded = [name.casefold() for name in names]
    if column in names:
        return names.index(str(column))
    if str(column).casefold() in folded:
        return folded.index(str(column).casefold())
    if (keys := list(map(titles.fold, names))).count(key := titles.fold(column)) == 1 and key:
        return keys.index(key)
    if str(column).isdecimal() and 1 <= int(column) <= len(names):
        return int(column) - 1
    raise ValueError(
        f"{argument}={column!r} is not a column. Give one of {names[:30]}, "
        f"or a number from 1 to {len(names)}."
    )


def _places(request: Request, names: list[str]) -> dict[str, int]:
    """Return the position of each column that the request names, by its argument."""
    given = {"source": request.source, "target": request.target, **request.kept}
    # Every other call passes "weight" for whatever the weights are called.
    if request.weight is not False and (request.weight != "weight" or "weight" in names):
        given["weight"] = request.weight
    places = {role: _position(it, names, role) for role, it in given.items() if it is not None}
    roles: dict[int, str] = {}
    for role, i in places.items():
        if (other := roles.setdefault(i, role)) != role:
            raise ValueError(f"{other} and {role} both name the column {names[i]!r}.")
    return places


def _row_numbers(
    header: list[str] | None,
    table: Table,
    columns: list[Coded],
    places: dict[str, int],
    request: Request,
) -> int:
    """Count the leading columns in which pandas or R has numbered or named the rows."""
    if header is None:
        unnamed = "source" not in places and {0, 1, 2}.isdisjoint(places.values())
        return int(
            unnamed
            and not KONECT.match(table.preamble)
            and has_row_numbers(table, columns, request)
        )
    for i, title in enumerate(header[:-2]):
        numbered = titles.is_row_number(title) and all(map(str.isdecimal, columns[i].values))
        numbered &= titles.fold(header[i + 1]) != "y"
        if i in places.values() or not (not title or (numbered and table.is_distinct(i))):
            return i
    return max(len(header) - 2, 0)


def _holds_weights(
    table: Table, ends: tuple[int, int], spare: dict[int, Coded], request: Request
) -> bool:
    """Tell whether the column after the nodes holds weights, in a table without a header."""
    i, *others = spare
    cells = spare[i].values
    if not any(map(is_number, cells)):
        if ends == (0, 1):
            warn(
                f"{request.name}: column {i + 1} holds text, such as {cells[0]!r} on "
                f"{table.place(0)}, and is kept as an edge attribute. If it is part of a node's "
                f"name, put the name in quotes; if it is the other node, {request.advice.ends}."
            )
        return False
    if KONECT.match(table.preamble):
        return True
    if all(map(str.isdecimal, cells)) and _may_be_times(table, ends, cells):
        doubt = f"column {i + 1} ({cells[0]} on {table.place(0)}) may be a time or a weight"
        if not table.given:
            raise ValueError(
                f"{doubt}. Pass time={i + 1} to keep times, weight=False to ignore them, or "
                f"weight={i + 1}."
            )
        title, weighted = table.given[i][0], len(cells[0]) < 9
        warn(
            f"{request.name}: {doubt}, and is {'read as the weight' if weighted else 'left out'}. "
            f"Pass exposure_times={title!r}, weight=None or weight={title!r}."
        )
        if not weighted:
            return False
    if any(is_number(spare[j][0]) for j in others):
        warn(
            f"{request.name}: there is no header, and column {i + 1} is read as the weight. The "
            f"other numbers in rows like {table.row(0)[:6]} on {table.place(0)} are kept as "
            "attributes."
        )
    return True


def _may_be_times(table: Table, ends: tuple[int, int], cells: list[str]) -> bool:
    """Unix times show by their length, and others by seldom repeating while the pairs do."""
    if all(len(cell) in (9, 10, 13) for cell in cells):
        return True
    if len(table) < 50 or 2 * len(cells) < len(table):
        return False
    pairs = table.codes(ends[0]).astype(np.int64) * len(table.texts) + table.codes(ends[1])
    return 2 * len(np.unique(pairs)) < len(table)
