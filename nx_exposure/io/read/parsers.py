"""From the bytes of a file to its records, through archives and workbooks."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import PurePosixPath

import numpy as np

from ...graphs.doubts import warn
from ...graphs.tables.grid import Table
from ...graphs.tables.records import Records, Request
from ...graphs.titles import is_arc, named_ends, weight_title
from . import formats, lists, packing, sheets
from .cells import split_table
from .dl import parse_dl
from .gml import parse_gml
from .header import TITLE_ROWS, read_table
from .markup import parse_xml
from .matrix_market import parse_matrix_market
from .node_link import parse_json
from .pajek import parse_pajek
from .sections import parse_gdf, parse_mpx
from .text import decode

_PARSERS: dict[str, tuple[str, Callable[[str, Request], Records]]] = {
    **dict.fromkeys(("xml", "gexf", "graphml"), ("", parse_xml)),
    "gml": ("GML", lambda text, _: parse_gml(text)),
    "pajek": ("Pajek", parse_pajek),
    "mtx": ("Matrix Market", lambda text, _: parse_matrix_market(text)),
    "sif": ("SIF", lambda text, _: lists.parse_sif(text)),
    "lgl": ("LGL", lambda text, _: lists.parse_lgl(text)),
    "dl": ("UCINET DL", lambda text, _: parse_dl(text)),
    "gdf": ("GDF", parse_gdf),
    "json": ("node-link JSON", lambda text, _: parse_json(text)),
    "mpx": ("a multinet file", parse_mpx),
}
_CONTAINERS = ("zip", "excel", "parquet")


@dataclass(frozen=True)
class Parsed:
    """A file's records, the part of it that held them, and a node table that came with them."""

    records: Records
    part: str = ""
    nodes: tuple[str, Callable[[], Table]] | None = None


def parse(data: bytes, request: Request) -> Parsed:
    """Read a file of any format. In an archive, ``format`` is that of the file inside."""
    container = _container(data)
    if request.format in _CONTAINERS:
        if container != request.format:
            raise ValueError(f"format={request.format!r} does not fit the content. Leave it out.")
        request = replace(request, format=None)
    if request.sheet is not None and container not in ("zip", "excel"):
        raise ValueError(f"sheet={request.sheet!r}, but this is no workbook. Leave it out.")
    if container == "zip":
        return _parse_archive(packing.members_of(data), request)
    if container and request.format in _PARSERS:
        raise ValueError(f"format={request.format!r}, but the file holds a table. Leave it out.")
    if container == "excel":
        return _parse_workbook(sheets.read_workbook(data, request.name), request)
    if container == "parquet":
        return Parsed(read_table(sheets.read_parquet(data), request), "Parquet")
    return Parsed(_parse_text(decode(data, request.encoding, request.name), request))


def node_table(data: bytes, request: Request) -> Table:
    """Return the table in a file that should hold nodes, whichever way it is stored."""
    container = _container(data)
    if container == "zip":
        members = packing.members_of(data)
        files = packing.data_files(members)
        return node_table(_member(members, _only(packing.by_name(files)[1] or files)), request)
    if container == "excel":
        tables = sheets.read_workbook(data, request.name)
        others = [title for title in tables if not _has_ends(tables[title], set())]
        return tables[_only(packing.by_name(list(tables))[1] or others or list(tables))]
    if container == "parquet":
        return sheets.read_parquet(data)
    return split_table(decode(data, request.encoding, request.name), request.name)


def _container(data: bytes) -> str | None:
    kind = formats.binary_format(data)
    return formats.zipped_format(packing.members_of(data)) if kind == "zip" else kind


def _parse_text(text: str, request: Request) -> Records:
    kind = request.format or formats.text_format(request.name, text)
    if request.format is None and request.source is not None and kind in ("sif", "adjlist"):
        kind = "table"
    if kind not in _PARSERS:
        if kind in ("table", "edgelist") and lists.has_attributes(text):
            return lists.parse_with_attributes(text)
        return read_table(split_table(text, request.name), replace(request, format=kind))
    name, parser = _PARSERS[kind]
    if request.source is not None:
        raise ValueError(f"source= and target= are for tables, and this is {name or 'XML'}.")
    records = parser(text, request)
    records.layout = records.layout or name
    return records


def _parse_archive(members: packing.Members, request: Request) -> Parsed:
    files = packing.data_files(members)
    edges, nodes = packing.by_name(files)
    chosen = _only(edges)
    inner = replace(request, name=PurePosixPath(chosen).name)
    try:
        parsed = parse(_member(members, chosen), inner)
    except ValueError as error:
        raise ValueError(f"{chosen}: {error}") from None
    beside = parsed.nodes
    if len(nodes) == 1 and nodes != [chosen]:
        beside = nodes[0], lambda: node_table(_member(members, nodes[0]), inner)
    return Parsed(parsed.records, ", ".join(filter(None, (chosen, parsed.part))), beside)


def _member(members: packing.Members, name: str) -> bytes:
    data = packing.unpacked(members[name])
    if _container(data) == "zip":
        raise ValueError("this is an archive within an archive. Unpack the outer one first.")
    return data


def _only(names: list[str]) -> str:
    if len(names) != 1:
        raise ValueError(
            f"it is unclear which part to read, of {names[:20] or 'none'}. Unpack or save the one "
            "that you want as a file of its own."
        )
    return names[0]


def _parse_workbook(tables: dict[str, Table], request: Request) -> Parsed:
    edges, nodes = packing.by_name(list(tables))
    asked = {str(column).casefold() for column in (request.source, request.target) if column}
    chosen, *others = [title for title in edges if _has_ends(tables[title], asked)] or edges
    if request.sheet is not None:
        chosen, others = _sheet_named(request.sheet, list(tables)), []
    records = read_table(tables[chosen], request)
    directed = _stated_direction(tables)
    if records.arcs is None and directed is not None:
        records.arcs, records.directed = np.full(len(records.lines), directed), directed
    nodes = [title for title in nodes if title != chosen]
    nodes = nodes or [it for it in tables if it != chosen and _lists_nodes(tables[it], records)]
    beside = (f"sheet {nodes[0]!r}", lambda: tables[nodes[0]]) if len(nodes) == 1 else None
    if others := [title for title in others if not (beside and title in nodes)]:
        warn(
            f"{request.name}: the sheet {chosen!r} is read, and not {others[:10]}. "
            f"To read another, pass sheet={others[0]!r} or the like."
        )
    return Parsed(records, f"sheet {chosen!r}", beside)


def _has_ends(table: Table, asked: set[str]) -> bool:
    rows = table.head(TITLE_ROWS)
    return any(asked <= set(map(str.casefold, row)) if asked else named_ends(row) for row in rows)


def _sheet_named(sheet: str | int, titles: list[str]) -> str:
    if (found := weight_title(titles, [sheet])) is not None:
        return str(found)
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(titles):
        return titles[int(sheet) - 1]
    raise ValueError(
        f"sheet={sheet!r} is not a sheet that holds anything. Give one of {titles[:30]}, or a "
        f"number from 1 to {len(titles)}."
    )


def _stated_direction(tables: dict[str, Table]) -> bool | None:
    """Return the direction that NodeXL keeps among its settings, or else among its metrics."""
    for title in filter(tables.__contains__, (sheets.SETTINGS, "Overall Metrics")):
        for key, value in (pair for row in tables[title].head(100) for pair in pairwise(row)):
            if key in ("Graph Directedness", "Graph Type"):
                return is_arc(value)
    return None


def _lists_nodes(table: Table, records: Records) -> bool:
    """Tell whether a sheet has a row for most nodes, and is no other list of edges or matrix."""
    nodes = {*records.nodes, *records.ends.values}
    held = [len(nodes.intersection(table.column(i).values)) for i in range(min(table.widths[0], 9))]
    once = len(table) <= len(table.column(held.index(max(held))).values) + 1
    rich = [count for count in held if 2 * count > len(nodes)]
    return len(rich) == 1 and once and len(nodes.intersection(table.row(0))) < 2
