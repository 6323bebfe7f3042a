"""Formats that are a node table and an edge table in one file: GDF, and multinet's."""

import re
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from ...graphs.coded import Coded
from ...graphs.tables.grid import Table
from ...graphs.tables.node_table import attribute_columns, check_titles
from ...graphs.tables.records import Nodes, Records, Request
from .cells import split_table, with_double_quotes
from .header import take_first_row
from .text import line_at

_GDF_SECTION = re.compile(r"^[ \t]*(node|edge)def>", re.IGNORECASE | re.MULTILINE)
_GDF_TYPE = re.compile(
    r"\s+(varchar|text|string|(tiny|small|big)?int(eger)?|long|double|float|bool(ean)?)\b.*", re.I
)
_GDF_DEFAULT = re.compile(r"""\s+default\s+["']?(.*?)["']?$""", re.IGNORECASE)
_MPX_SECTION = re.compile(r"^#([A-Z][A-Z ]*[A-Z])\b.*", re.MULTILINE)


def parse_gdf(text: str, request: Request) -> Records:
    """Read GUESS's format, in which a column ``directed`` marks the arcs."""
    tables = {}
    for kind, part in _sections(_GDF_SECTION, with_double_quotes(text, ",")).items():
        table = _table(part, request.name)
        declared = take_first_row(table, corner=False)
        header = [_GDF_TYPE.sub("", _GDF_DEFAULT.sub("", title)) for title in declared]
        defaults = [found[1] if (found := _GDF_DEFAULT.search(it)) else "" for it in declared]
        tables[kind] = header, _filled(table, header, defaults) if any(defaults) else table
    if not tables:
        raise ValueError("no line starts 'nodedef>' or 'edgedef>', so this is not GDF.")
    nodes = _nodes(*tables["node"], request.name) if "node" in tables else {}
    if "edge" not in tables:
        return Records.listing(nodes, [], False)
    records = _edges(nodes, *tables["edge"])
    marks = records.columns.pop("directed", None)
    if marks is not None:
        records.arcs = marks.flags(lambda mark: mark.lower() in ("true", "1"))
    return records


def _filled(table: Table, header: list[str], defaults: list[str]) -> Table:
    """Put each column's default in its empty cells."""
    table.checked_width(header, least=1)
    rows = (zip_longest(row[: len(header)], defaults) for row in table.head(len(table)))
    cells = ([cell or default for cell, default in row] for row in rows)
    return Table.of_rows(zip(table.lines.tolist(), cells, strict=True))


def parse_mpx(text: str, request: Request) -> Records:
    """Read a multiplex network of the multinet library: actors, and edges with their layers."""
    text = re.sub(r"(?m)^--.*", "", text)
    parts = _sections(_MPX_SECTION, text) or {"edges": text}
    tables = {key: _table(part, request.name) for key, part in parts.items() if part.strip()}
    if "multilayer" in "".join(re.findall(r"#TYPE\s+\w+", text)).lower() or "edges" not in tables:
        raise ValueError("only a multiplex network with a section #EDGES is read.")

    def rows(section: str) -> list[list[str]]:
        return tables[section].head(len(tables[section])) if section in tables else []

    nodes: Nodes = {}
    if "actors" in tables:
        header = ["actor", *(row[0] for row in rows("actor attributes"))]
        nodes = _nodes(header, tables["actors"], request.name)
    # An attribute is declared as "name,type" for every layer, or as "layer,name,type" for one.
    declared = dict.fromkeys(row[-2] for row in rows("edge attributes") if len(row) > 1)
    if len(declared) > 1 and any(len(row) > 2 for row in rows("edge attributes")):
        raise ValueError("the layers have edge attributes of their own. Export them as CSV.")
    directed = {row[0] for row in rows("layers") if "DIRECTED" in map(str.upper, row[1:])}
    # A layer has an edge once, though files list an undirected one from both ends.
    first: dict[tuple[str, ...], int] = {}
    for at, row in enumerate(rows("edges")):
        ends = row[:2] if directed.intersection(row[2:3]) else sorted(row[:2])
        first.setdefault((*ends, *row[2:3]), at)
    tables["edges"].keep(np.isin(np.arange(len(tables["edges"])), list(first.values())))
    records = _edges(nodes, ["from", "to", "layer", *declared], tables["edges"])
    arcs = records.columns["layer"].flags(directed.__contains__)
    return replace(records, arcs=arcs, relation="layer")


def _sections(mark: re.Pattern[str], text: str) -> dict[str, str]:
    """Cut a text at its marks. Empty lines stand for all above a part, to keep its line numbers."""
    marks = list(mark.finditer(text))
    parts: dict[str, str] = {}
    for found, end in zip(marks, [*(m.start() for m in marks[1:]), len(text)], strict=False):
        line = line_at(text, found.end())
        if found[1].lower() in parts or len(parts) > 20:
            raise ValueError(f"line {line} starts one section too many. Save one graph to a file.")
        parts[found[1].lower()] = "\n" * (line - 1) + text[found.end() : end]
    return parts


def _table(text: str, name: str) -> Table:
    # Quotes keep a first name that starts with # or % from being taken for a comment.
    return split_table(re.sub(r'(?m)^([#%][^\s,"][^\n,"]*)', r'"\1"', text), name, ",")


def _nodes(header: list[str], table: Table, name: str) -> Nodes:
    check_titles(header)
    table.checked_width(header, least=1)
    columns = attribute_columns(table, header, 0, name)
    return {
        node: {title: values[row] for title, values in columns.items() if values[row] is not None}
        for row, node in enumerate(table.node_names(0).tolist())
    }


def _edges(nodes: Nodes, header: list[str], table: Table) -> Records:
    check_titles(header)
    width = table.checked_width(header)
    columns: dict[str, Coded] = {header[i]: table.column(i) for i in range(2, width)}
    return Records(nodes, table.node_names(0, 1), columns, table.lines, None, separator=",")
