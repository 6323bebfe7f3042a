"""The results as an Excel workbook: a sheet each for the nodes, communities and suggestions."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..fitted import quality
from ..fitted.explanation import explain
from ..fitted.record import Record
from ..fitted.traits import traits_of
from ..io.atomic import replacing
from ..io.gephi.columns import clean, distinct, plain
from ..io.gephi.scene import Link
from ..io.graph import ColumnGraph
from ..io.suggested import PREFIX

Sheet = list[tuple[str, Sequence[Any]]]

_MOST_ROWS, _MOST_COLUMNS, _MOST_LETTERS = 2**20 - 1, 2**14, 2**15 - 1
_EXACT = 10**15  # Excel keeps fifteen digits of a number.
_LEADERS = 5


def require_openpyxl() -> Any:
    try:
        import openpyxl  # type: ignore[import-untyped]
    except ImportError as error:
        raise ImportError(
            "a workbook needs openpyxl, which is not installed; run "
            '`pip install "nx_exposure[excel]"`.'
        ) from error
    return openpyxl


def check_size(rows: int, columns: int) -> None:
    if rows > _MOST_ROWS or columns > _MOST_COLUMNS:
        raise ValueError(
            f"a sheet holds {_MOST_ROWS:,} rows and {_MOST_COLUMNS:,} columns, and this one needs "
            f"{rows:,} and {columns:,}. End the name in .csv."
        )


def write_workbook(graph: ColumnGraph, record: Record, links: list[Link], path: Path) -> None:
    """Write a graph that has the record's results as attributes, and its rows in the same order."""
    book = require_openpyxl().Workbook(write_only=True)
    _add(book, "Nodes", _nodes(graph))
    _add(book, "Communities", _communities(record))
    _add(book, "Suggestions", _suggestions(record, links))
    with replacing(path) as file:
        book.save(file)


def _nodes(graph: ColumnGraph) -> Sheet:
    own, results = [], []
    for name, values in graph.node_columns.items():
        if str(name).startswith(PREFIX):
            results.append((name.removeprefix(PREFIX), values))
        elif name != "viz":
            own.append((str(name), values))
    taken = {"node", *(name for name, _ in results)}
    own = [(f"user_{name}" if name in taken else name, values) for name, values in own]
    return [("node", graph.nodes), *own, *results]


def _communities(record: Record) -> Sheet:
    figures, traits = quality.community_figures(record), traits_of(record, record.shown)
    leaders = [map(record.index.title, rows[:_LEADERS].tolist()) for rows in figures.members]
    return [
        ("community", figures.number.tolist()),
        ("size", figures.size.tolist()),
        ("description", [", ".join(map(str, traits.get(c, ()))) for c in figures.number.tolist()]),
        ("leading_members", [", ".join(names) for names in leaders]),
        ("mean_exposure", figures.exposure.tolist()),
        ("density", figures.density.tolist()),
        ("conductance", figures.conductance.tolist()),
    ]


def _suggestions(record: Record, links: list[Link]) -> Sheet:
    ends = [("source", [link[0] for link in links]), ("target", [link[1] for link in links])]
    sheet: Sheet = [(end, [record.nodes[row] for row in rows]) for end, rows in ends]
    if record.index.titles is not None:
        sheet += [(f"{end}_name", list(map(record.index.title, rows))) for end, rows in ends]
    reasons = [str(explain(record, i, j)) for i, j, _ in links]
    return [*sheet, ("score", [link[2] for link in links]), ("why", reasons)]


def _add(book: Any, title: str, columns: Sheet) -> None:
    from openpyxl.cell import WriteOnlyCell  # type: ignore[import-untyped]
    from openpyxl.styles import Font  # type: ignore[import-untyped]
    from openpyxl.utils import get_column_letter  # type: ignore[import-untyped]

    count = len(columns[0][1])
    check_size(count, len(columns))
    sheet = book.create_sheet(title)

    def cell(value: Any) -> Any:
        value = plain(value)
        if isinstance(value, float):
            return value if math.isfinite(value) else None if math.isnan(value) else str(value)
        if value is None or (isinstance(value, int) and abs(value) < _EXACT):
            return value
        text = WriteOnlyCell(sheet, clean(str(value))[:_MOST_LETTERS])
        text.data_type = "s"  # Or else "=1+1" would be a formula, and "#N/A" an error.
        return text

    for at, (name, values) in enumerate(columns, 1):
        longest = max(len(text) for text in (name, *values[:200]) if isinstance(text, str))
        sheet.column_dimensions[get_column_letter(at)].width = min(max(longest + 3, 10), 60)
    sheet.freeze_panes = "B2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(columns))}{count + 1}"
    headings = list(map(cell, distinct([name for name, _ in columns])))
    for heading in headings:
        heading.font = Font(bold=True)
    sheet.append(headings)
    for row in zip(*(values for _, values in columns), strict=True):
        sheet.append(list(map(cell, row)))
