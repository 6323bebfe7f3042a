"""Edge tables: from the columns to records, with their direction and their sides."""

import re
from dataclasses import replace

import numpy as np

from .. import titles
from ..coded import Coded, Flags
from ..doubts import warn
from .grid import Table
from .kinds import take_sides
from .node_table import attribute_columns
from .records import Records, Request
from .roles import KONECT, Roles, find_roles
from .several import holds_nodes, list_splitter, spread
from .values import as_flag, is_missing, is_number, point_out_thousands

_SNAP = re.compile(r"^# *(un)?directed\b", re.IGNORECASE | re.MULTILINE)
_INTERACTION = re.compile(r"(.+?) \([^()]+\) (.+)")


def parse_edge_table(header: list[str] | None, table: Table, request: Request) -> Records:
    """Read the edges of each row. The columns that have a role are settled in ``titles``."""
    if header and request.source is None and not titles.named_ends(header):
        table.checked_width(header)
        header, table = _with_cytoscape_ends(header, table)
    roles = find_roles(header, table, request)
    split = list_splitter([table.values(i) for i in (roles.source, *roles.targets)], request)
    if split is None and len(roles.targets) == 1:
        records = _records(table, roles, table.node_names(roles.source, *roles.targets), request)
    else:
        rows, ends, sources = spread(table, roles.source, roles.targets, split)
        records = _records(table, roles, ends, request)
        records.sources = dict.fromkeys(sources)
        records.nodes = {node: {} for node in sources}
        _take_answers_about_sources(records, table, roles, request.name)
        records.keep(rows, ends)
    if roles.titled and request.source is None and request.format != "edgelist":
        _point_out_more_nodes(records, roles, request)
    if (konect := KONECT.match(table.preamble)) and konect[1] == "bip":
        request = replace(request, bipartite=True)
    first, second = (roles.names[i] for i in (roles.source, roles.targets[0]))
    if len(roles.targets) > 1:
        second = re.sub(r"(?<=\w)[\W_]*1$", "", second)
    kinds = records.originals.get(first, first), records.originals.get(second, second)
    take_sides(records, kinds if roles.titled else None, request)
    return records


def _records(table: Table, roles: Roles, ends: Coded, request: Request) -> Records:
    """Gather all that the rows say beside their ends."""
    names, places = roles.names, roles.places
    columns = {names[i]: table.values(i) for i in roles.spare}
    records = Records({}, ends, columns, table.lines, None, separator=table.separator)
    records.titles = {"source": names[roles.source], "target": names[roles.targets[0]]}
    if "weight" in places:
        records.titles["weight"] = names[places["weight"]]
    for role, column in request.kept.items():
        by_title = titles.fold(column) == titles.fold(names[places[role]])
        records.titles[role] = str(column) if by_title else role
        columns[records.titles[role]] = table.values(places[role])
    records.originals = {name: it for name, (it, _) in zip(names, table.given, strict=False)}
    records.relation = roles.layers
    records.is_log = roles.is_log or any(map(titles.is_time, columns))
    *shown, last = (
        repr(names[i]) if roles.titled else str(i + 1) for i in (roles.source, *roles.targets)
    )
    records.layout = f"an edge table with its nodes in columns {', '.join(shown)} and {last}"
    _check_weight_marks(records, table, request.name)
    _take_direction(records, table)
    return records


def _take_answers_about_sources(records: Records, table: Table, roles: Roles, name: str) -> None:
    """With a row for each source, as in a survey, make node attributes of the other columns."""
    people = table.names(roles.source).tolist()
    if people != list(records.sources) or titles.named_ends(roles.names):
        return
    about = set(records.columns) - set(records.titles.values())
    header = [title * (title in about and not titles.is_no_end(title)) for title in roles.names]
    for title, values in attribute_columns(table, header, roles.source, name).items():
        for node, value in zip(people, values, strict=True):
            records.nodes[node] |= {} if value is None else {title: value}
    records.columns = {key: it for key, it in records.columns.items() if key not in header}
    records.is_log = False


def _point_out_more_nodes(records: Records, roles: Roles, request: Request) -> None:
    ends = tuple(titles.fold(records.titles[end]) for end in ("source", "target"))
    words = {
        roles.names[i]: column
        for i, column in roles.spare.items()
        # A column such as source_label describes an end, and is no further one.
        if not titles.fold(roles.names[i]).startswith(ends)
        and len(set(column.values[:9]) - {""}) > 2
        and not any(map(is_number, column.values[:9]))
    }
    nodes = set(records.ends.values) if words else set()
    if title := next((title for title in words if holds_nodes(words[title], nodes)), None):
        warn(
            f"{request.name}: the column {title!r} names nodes too, and gives no edges. To choose "
            f"the ends, {request.advice.ends}."
        )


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


def _check_weight_marks(records: Records, table: Table, name: str) -> None:
    """Warn of weights like 1.234, where the point may group thousands.

    Between semicolons it often does. Between tabs, the sign is that other weights have no point.
    """
    for key, column in records.columns.items() if table.separator in (";", "\t") else ():
        weights = key == records.titles.get("weight") or key.casefold() in titles.WEIGHT_NAMES
        if weights and (table.separator == ";" or any(map(str.isdecimal, column.values))):
            point_out_thousands(column, table.lines, name)


def _take_direction(records: Records, table: Table) -> None:
    """Read Gephi's Type column, or else what KONECT or SNAP says above the rows."""
    records.arcs = _take_types(records, table)
    konect = KONECT.match(table.preamble)
    if records.arcs is None and konect and konect[1] != "bip":
        records.arcs = np.full(len(table), konect[1] == "asym")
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
