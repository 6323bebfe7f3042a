"""Edge tables: which columns hold the nodes, the weights, the times and the direction."""

import re
from dataclasses import replace

import numpy as np

from .. import titles
from ..coded import Coded, Flags
from ..doubts import warn
from .ends import guess_ends, has_row_numbers, is_node_layer_list
from .grid import Table
from .kinds import take_sides
from .node_table import attribute_columns
from .records import Records, Request
from .several import holds_nodes, list_splitter, spread, survey_columns
from .values import as_flag, is_missing, is_number, point_out_thousands

KONECT = re.compile(r"\s*% *(bip|asym|sym)\b")
_SNAP = re.compile(r"^# *(un)?directed\b", re.IGNORECASE | re.MULTILINE)
_INTERACTION = re.compile(r"(.+?) \([^()]+\) (.+)")


def parse_edge_table(header: list[str] | None, table: Table, request: Request) -> Records:
    """Read one edge a row. The columns that the request names are settled in ``titles``."""
    width = table.checked_width(header)
    if header and request.source is None and not titles.named_ends(header):
        header, table = _with_cytoscape_ends(header, table)
        width = len(header)
    columns = [table.column(i) for i in range(width)]
    names = titles.distinct_titles(header or [str(it) for it, _ in table.given] or [""] * width)
    places = _places(request, names)
    numbers = _row_numbers(header, table, columns, places, request)
    if header and titles.are_default(header[numbers:]):
        header = None
    elif header:
        _refuse_repeated_weights(header, places)
        header = [title and name for title, name in zip(header, names, strict=True)]
    kept = {places[role] for role in request.kept}
    free = {i: columns[i] for i in range(numbers, width) if i not in kept}
    layered = not (header or "source" in places) and is_node_layer_list(table, columns)
    source, targets = (0, [2]) if layered else _ends(header, table, free, places, request)

    ends = source, targets[0]
    leading = list(free)[:2] == list(ends)
    timed = not header and not leading and ends == (1, 2)
    unused = set(free) - {source, *targets, *[3] * layered}
    spare = {i: free[i] for i in sorted(unused) if header or any(free[i].values)}
    if timed and "source" not in places and 0 not in places.values():
        spare.pop(0, None)  # Times, which say nothing about a merged edge.
    if not header and "weight" not in places and request.weight is not False:
        if layered and 4 in spare:
            places["weight"] = 4
        elif leading and spare and _holds_weights(table, ends, spare, request):
            places["weight"] = min(spare)
    if layered:
        names[1] = "layer"

    rest = {names[i]: table.values(i) for i in spare}
    settled = {role: names[places[role]] for role in ("weight",) if role in places}
    for role, column in request.kept.items():
        by_title = titles.fold(column) == titles.fold(names[places[role]])
        settled[role] = str(column) if by_title else role
        rest[settled[role]] = table.values(places[role])
    records = Records({}, columns[0], rest, table.lines, None, separator=table.separator)
    records.titles = settled | {"source": names[source], "target": names[targets[0]]}
    records.originals = {name: it for name, (it, _) in zip(names, table.given, strict=False)}
    records.relation = "layer" if layered else None
    records.is_log = timed or any(map(titles.is_time, rest))
    shown = [repr(names[i]) if header else str(i + 1) for i in (source, *targets)]
    listed = f"{', '.join(shown[:-1])} and {shown[-1]}"
    records.layout = f"an edge table with its nodes in columns {listed}"
    _check_weight_marks(records, table, request.name)
    konect = KONECT.match(table.preamble)
    _take_direction(records, table, konect[1] if konect else "")
    _take_ends(records, table, source, targets, names, request)
    if header and request.source is None and request.format != "edgelist":
        _point_out_more_nodes(records, {names[i]: spare[i] for i in spare}, request)
    if konect and konect[1] == "bip":
        request = replace(request, bipartite=True)
    kinds = [records.originals.get(names[i], names[i]) for i in ends]
    take_sides(records, (kinds[0], kinds[1]) if header else None, request)
    return records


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


def _take_ends(
    records: Records,
    table: Table,
    source: int,
    targets: list[int],
    names: list[str],
    request: Request,
) -> None:
    """Read the nodes, and give each edge a record of its own where a row holds several."""
    split = list_splitter([table.values(i) for i in (source, *targets)], request)
    if split is None and len(targets) == 1:
        records.ends = table.node_names(source, *targets)
        return
    rows, ends, sources = spread(table, source, targets, split)
    records.sources = dict.fromkeys(sources)
    records.nodes = {node: {} for node in sources}
    people = table.names(source).tolist()
    # With a row for each person, the other columns are about the person.
    if sources == people and len(records.nodes) == len(people) and not titles.named_ends(names):
        about = set(records.columns) - set(records.titles.values())
        header = [name * (name in about and not titles.is_no_end(name)) for name in names]
        for title, values in attribute_columns(table, header, source, request.name).items():
            records.columns.pop(title, None)
            for node, value in zip(people, values, strict=True):
                records.nodes[node] |= {} if value is None else {title: value}
        records.is_log = False
    records.ends = Coded.woven([table.column(source)] * 2)
    records.keep(rows)
    records.ends = ends


def _point_out_more_nodes(records: Records, spare: dict[str, Coded], request: Request) -> None:
    spare = {name: it for name, it in spare.items() if not all(map(is_number, it.values[:20]))}
    nodes = {node for node in records.ends.values if isinstance(node, str)} if spare else set()
    for name, column in spare.items():
        names = {*column.values[:1000]} - {""}
        copied = any(
            titles.fold(name).startswith(titles.fold(it)) for it in records.titles.values()
        )
        if (
            len(names) > 2
            and not (copied or any(map(is_number, names)))
            and holds_nodes(column, nodes)
        ):
            warn(
                f"{request.name}: the column {name!r} names nodes too, and gives no edges. To "
                f"choose the ends, {request.advice.ends}."
            )
            return


def _refuse_repeated_weights(header: list[str], places: dict[str, int]) -> None:
    """Refuse two columns with the title of the weights or of an end, unless one is chosen."""
    ends = () if "source" in places else titles.named_ends(header) or ()
    weights = None if "weight" in places else titles.weight_title(header)
    for title in (weights, *(header[i] for i in ends)):
        if header.count(title) > 1:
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
        if i in places.values() or not (not title or (numbered and table.is_distinct(i))):
            return i
    return max(len(header) - 2, 0)


def _with_cytoscape_ends(header: list[str], table: Table) -> tuple[list[str], Table]:
    """Add the columns that Cytoscape's edge table lacks, from its names such as ``a (pp) b``."""
    for i in (i for i, title in enumerate(header) if title in ("name", "shared name")):
        names = table.column(i)
        found = list(filter(None, map(_INTERACTION.fullmatch, names.values)))
        if found and len(found) == len(names.values):
            ends = [Coded([match[end] for match in found], names.codes) for end in (1, 2)]
            others = [j for j, title in enumerate(header) if title != "SUID"]
            header = ["source", "target", *(header[j] for j in others)]
            columns = [*ends, *map(table.values, others)]
            wider = Table.of_values(list(zip(header, columns, strict=True)))
            wider.given = wider.given if table.given else []
            wider.lines, wider.separator = table.lines, table.separator
            return header, wider
    return header, table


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


def _check_weight_marks(records: Records, table: Table, name: str) -> None:
    """Warn of weights like 1.234, where the point may group thousands.

    Between semicolons it often does. Between tabs, the sign is that other weights have no point.
    """
    for key, column in records.columns.items() if table.separator in (";", "\t") else ():
        weights = key == records.titles.get("weight") or key.casefold() in titles.WEIGHT_NAMES
        if weights and (table.separator == ";" or any(map(str.isdecimal, column.values))):
            point_out_thousands(column, table.lines, name)


def _take_direction(records: Records, table: Table, konect: str) -> None:
    """Read Gephi's Type column, or else what KONECT or SNAP says above the rows."""
    records.arcs = _take_types(records, table)
    if records.arcs is None and konect in ("asym", "sym"):
        records.arcs = np.full(len(table), konect == "asym")
    elif records.arcs is None and (snap := _SNAP.search(table.preamble)):
        records.arcs = np.full(len(table), not snap[1])
        # SNAP calls a graph directed when it lists each undirected edge from both ends.
        records.symmetry_decides = True


def _take_types(records: Records, table: Table) -> Flags | None:
    for title, cells in records.columns.items():
        if titles.fold(title) not in titles.TYPE_NAMES or title in records.titles.values():
            continue
        kinds = list(map(titles.is_arc, cells.values))
        if titles.fold(title) == "directed":
            kinds = [None if (it := as_flag(cell)) is None else bool(it) for cell in cells.values]
        if all(kind is None for kind in kinds):
            continue
        for code, kind in enumerate(kinds):
            if kind is None and not is_missing(cells.values[code]):
                raise ValueError(
                    f"{table.place(cells.first_row(code))} has the type "
                    f"{cells.values[code]!r}. Write Directed or Undirected."
                )
        del records.columns[title]
        arcs = [False not in kinds if kind is None else kind for kind in kinds]
        return np.array(arcs, np.bool_)[cells.codes]
    return None
