"""Gephi's two tables, written so that its guesses at the types of their columns are right."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ...graphs.coded import Coded
from ...graphs.doubts import warn
from ...kernels.rows import NO_INTEGER, Field
from .blocks import rows
from .columns import Column, clean, number, renamed
from .scene import Scene

_ROWS_SEEN = 25  # Gephi types a column by this many rows.
_NUMBER = r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"
_DATE = re.compile(r"(?P<day>\d{4}-\d\d(-\d\d)?)(T(?P<clock>[\d:.+Z-]+))?")
_TIME = re.compile(f"{_NUMBER}|{_DATE.pattern}")
_TIME_SEPARATORS = re.compile(r"[\s,<>()\[\]]+")
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_HANDLE = re.compile(r"[+\-@][\w .@-]*")
_NEEDS_QUOTES = re.compile(r'[,;"\s#]')


def tables(scene: Scene) -> list[Iterator[bytes]]:
    """Return the node table and the edge table, and warn of columns that Gephi will mistake."""
    nodes = [_typable(c, scene.prefix) for c in scene.node_columns]
    nodes = renamed(nodes, "id, label, source, target, timeset")
    records, own = [], scene.edge_columns
    if scene.kinds is not None and scene.kinds.name.lower() == "kind":
        records, own = [scene.kinds], [c for c in own if c.name != scene.kinds.name]
    elif scene.kinds is not None:
        records = [scene.kinds._replace(name="Kind")]
    if scene.times is not None:
        # Intervals, as the node table has by default: see _typable.
        spans = [text and f"<[{text}, {text}]>" for text in scene.times.cells.values]
        records.append(Column("timeset", "string", Coded(spans, scene.times.cells.codes)))
    edges = [_typable(c, scene.prefix) for c in own]
    edges = renamed(edges, "source, target, type, kind, id, label, weight, timeset")
    if mistaken := [f"{c.name!r} for {kind}" for c in nodes + edges if (kind := _mistaken_for(c))]:
        warn(
            f"Gephi types a table's columns by its first {_ROWS_SEEN} rows, and will take "
            f"{', '.join(mistaken)}. Correct that in its import dialog, or write a .gexf file, "
            "which states the types."
        )
    node_basics = [
        Column("Id", "string", Coded.of(scene.ids)),
        Column("Label", "string", Coded.of(scene.labels)),
    ]
    edge_basics = [
        Column("Source", "string", Coded.picked(scene.ids, scene.src)),
        Column("Target", "string", Coded.picked(scene.ids, scene.dst)),
        Column("Type", "string", Coded([scene.direction.title()], np.zeros_like(scene.src))),
        Column("Id", "string", scene.edge_ids),
        *scene.edge_basics("Label", "Weight"),
    ]
    return [_table(node_basics + nodes), _table(edge_basics + records + edges)]


def _typable(column: Column, prefix: str) -> Column:
    """Spell our own columns so that any row shows their type, and dates so that they stay text.

    Gephi takes ISO dates, and any text under a name with "timestamp" in it, for timestamps. A table
    with timestamps cannot join one without, so no edge would be loaded.
    """
    name, kind, cells = column
    if name == clean(f"{prefix}communities") and isinstance(cells, Coded):
        # Without the braces, 1 passes for a number and 1,7 for timestamps.
        sets = [f"{{{text.strip('{}')}}}" if text else "" for text in cells.values]
        return Column(name, kind, Coded(sets, cells.codes))
    if name == clean(f"{prefix}score") and kind == "double" and isinstance(cells, np.ndarray):
        return Column(name, kind, np.where(np.isnan(cells), 0.0, cells))
    if kind != "string" or not isinstance(cells, Coded):
        return column
    if _guess(cells) == "times":
        cells = Coded(list(map(_not_a_time, cells.values)), cells.codes)
    return Column(re.sub("(?i)(time)(stamp)", r"\1_\2", name), kind, cells)


def _not_a_time(text: str) -> str:
    if not (date := _DATE.fullmatch(text.strip())):
        return f"{{{text.strip('[]')}}}" if _kind_of([text]) == "times" else text
    return (
        f"{date['day']} {date['clock'] or '00:00'}" if date["day"][7:] else text.replace("-", "/")
    )


def _mistaken_for(column: Column) -> str | None:
    """Return what Gephi will take a column for, if that loses or changes some of its values."""
    name, kind, cells = column
    for_text = "times" if re.search("interval|timestamp", name, re.IGNORECASE) else "text"
    if not isinstance(cells, Coded):
        filled = ~np.isnan(cells) if kind == "double" else cells != NO_INTEGER
        seen = cells[:_ROWS_SEEN][filled[:_ROWS_SEEN]]
        if not len(seen):
            return for_text if filled.any() else None
        return "32-bit integers" if kind == "long" and np.abs(seen).max() < 2**31 else None
    guess = _guess(cells)
    if guess == "text":
        right = (kind, for_text) == ("string", "text")
        return None if right or not any(cells.values) else for_text
    every = [text for text in map(str.strip, cells.values) if text]
    return guess if guess == "times" or guess != _kind_of(every) else None


def _guess(cells: Coded) -> str:
    return _kind_of(
        [text for row in range(len(cells))[:_ROWS_SEEN] if (text := cells[row].strip())]
    )


def _kind_of(texts: list[str]) -> str:
    """Try the types in Gephi's order."""
    if not texts:
        return "text"
    patterns = {"true or false": "(?i)true|false", "integers": r"[+-]?\d+", "numbers": _NUMBER}
    for kind, pattern in patterns.items():
        if all(re.fullmatch(pattern, text) for text in texts):
            return kind
    lists = (list(filter(None, _TIME_SEPARATORS.split(text))) for text in texts)
    return "times" if all(parts and all(map(_TIME.fullmatch, parts)) for parts in lists) else "text"


def _cell(text: str) -> str:
    if text.isalnum():
        return text
    if _FORMULA.match(text) and number(text) is None:
        # Gephi trims a space, but keeps an apostrophe. Some spreadsheets trim too, so a space
        # guards only text such as @bob, which can call no function.
        text = (" " if _HANDLE.fullmatch(text) else "'") + text
    text = text.replace("\\", "\\\\")  # To Gephi, a backslash starts an escape such as \t.
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _cells(texts: list[str]) -> list[str]:
    return texts if "".join(texts).isalnum() else list(map(_cell, texts))


def _table(columns: Sequence[Column]) -> Iterator[bytes]:
    yield (",".join(_cell(c.name) for c in columns) + "\n").encode()
    fields = []
    for _, _, cells in columns:
        if isinstance(cells, Coded):
            fields += [Field("", cells.codes, "", _cells(cells.values)), Field(",")]
        else:
            fields += [Field("", cells), Field(",")]
    yield from rows([*fields[:-1], Field("\n")], len(columns[0].cells))
