"""UCINET's DL. igraph reads neither two modes, halves of matrices, nor several relations."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ...graphs.tables.records import Edge, Nodes, Records, numbered, two_sides
from ...graphs.tables.values import is_missing, is_zero
from .limits import check_nodes
from .text import line_at

_WORD = re.compile(r'"([^"\n]*)"|([^\s,]+)')
_DATA = re.compile(r"(?<!\S)data[ \t]*:", re.IGNORECASE)
_PHRASE = re.compile(
    r"\b(?P<size>n|nr|nc|nm)[\s=]+(?P<count>\d{1,18})\b"
    r"|\bformat[\s=]+(?P<format>\w+)"
    r"|\bdiagonal[\s=]+(?P<diagonal>present|absent)"
    r"|\b(?:(?P<side>row|col|column|matrix|level)\s+)?labels\s*(?:(?P<embedded>embedded)\s*:?|:)"
    r'|"[^"\n]*"',
    re.IGNORECASE | re.ASCII,
)
_FORMATS = {"fm": "fullmatrix", "uh": "upperhalf", "lh": "lowerhalf", "edgelist": "edgelist1"}
_FORMATS |= {"el1": "edgelist1", "el2": "edgelist2", "nodelist": "nodelist1"}
_FORMATS |= {"nl1": "nodelist1", "nl2": "nodelist2"}

Rows = list[tuple[int, list[str]]]
Tie = tuple[int, int, str | None, int, int]  # Row, column, value, matrix and line.


@dataclass
class _Side:
    """The rows or the columns, of which those with embedded labels are named as they come."""

    size: int
    labels: list[str]
    embedded: bool
    places: dict[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if len(self.labels) not in (0, self.size):
            raise ValueError(
                f"there are {len(self.labels):,} labels for {self.size:,} nodes. "
                "Put a label that holds spaces in double quotes."
            )
        self.places = {label.casefold(): i for i, label in enumerate(self.labels)}

    def find(self, word: str, line: int) -> int:
        if self.embedded and word.casefold() not in self.places and len(self.labels) < self.size:
            self.places[word.casefold()] = len(self.labels)
            self.labels.append(word)
        if not self.embedded and word.isdecimal() and len(word) < 19 and 0 < int(word) <= self.size:
            return int(word) - 1
        if word.casefold() not in self.places:
            raise ValueError(
                f"line {line} has {word[:60]!r}, which is none of {self.size:,} nodes."
            )
        return self.places[word.casefold()]


def parse_dl(text: str) -> Records:
    """Read full and half matrices, edge lists and node lists, of one mode or two."""
    data = _DATA.search(text)
    if data is None:
        raise ValueError("there is no 'data:' line, which a DL file needs above its ties.")
    sizes, labels, embedded, layout, diagonal = _header(text[: data.start()])
    n_rows, n_columns = (sizes.get(key, sizes.get("n")) for key in ("nr", "nc"))
    if n_rows is None or n_columns is None:
        raise ValueError("the DL header gives no size. Write 'n=34', or 'nr=18, nc=14'.")
    row_labels, column_labels = (labels.get(key) or labels.get("", []) for key in ("row", "col"))
    differ = bool(row_labels and column_labels) and row_labels != column_labels
    two_mode = layout.endswith("2") or n_rows != n_columns or differ
    check_nodes(n_rows + n_columns * two_mode, "the DL header")
    rows = _Side(n_rows, row_labels or ([] if two_mode else column_labels), "row" in embedded)
    columns = _Side(n_columns, list(column_labels), "col" in embedded) if two_mode else rows

    lines = enumerate(text[data.end() :].split("\n"), line_at(text, data.end()))
    body = [(line, words) for line, content in lines if (words := _words(content))]
    if layout.startswith(("edgelist", "nodelist")):
        ties = list(_listed(body, rows, columns, layout.startswith("edgelist")))
    else:
        shape = layout, diagonal, sizes.get("nm", 1)
        ties = list(_in_matrices(body, rows, columns, embedded, *shape))

    names = _names(rows, columns)
    nodes: Nodes = two_sides(*names) if two_mode else {name: {} for name in names[0]}
    if len(nodes) < n_rows + n_columns * two_mode:
        raise ValueError("two nodes have the same label. Give each one of its own.")
    relations = labels.get("matrix", [])
    several, directed = any(tie[3] for tie in ties), not (two_mode or layout.endswith("half"))
    edges = []
    for i, j, value, matrix, line in ties:
        attributes = {} if value is None else {"weight": value}
        if several:
            attributes["relation"] = relations[matrix] if relations[matrix:] else str(matrix + 1)
        edges.append(Edge(names[0][i], names[1][j], attributes, directed, line))
    records = Records.listing(nodes, edges, False)
    records.symmetry_decides, records.relation = True, "relation" if several else None
    return records


def _words(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(text)]


def _header(text: str) -> tuple[dict[str, int], dict[str, list[str]], set[str], str, bool]:
    """Return the sizes, the lists of labels, the sides with embedded ones, and the layout."""
    sizes, labels = {}, {}
    embedded: set[str] = set()
    layout, diagonal = "fullmatrix", True
    phrases = [phrase for phrase in _PHRASE.finditer(text) if not phrase[0].startswith('"')]
    for phrase, after in zip(phrases, [*phrases[1:], None], strict=False):
        side = (phrase["side"] or "").lower().replace("column", "col").replace("level", "matrix")
        if phrase["size"]:
            sizes[phrase["size"].lower()] = int(phrase["count"])
        elif phrase["format"]:
            layout = _FORMATS.get(phrase["format"].lower(), phrase["format"].lower())
        elif phrase["diagonal"]:
            diagonal = phrase["diagonal"].lower() == "present"
        elif phrase["embedded"]:
            embedded |= {side} if side else {"row", "col"}
        else:
            labels[side] = _words(text[phrase.end() : after and after.start()])
    if layout not in _FORMATS.values():
        raise ValueError(f"the DL format {layout!r} is not read. Export it as a full matrix.")
    return sizes, labels, embedded, layout, diagonal


def _listed(body: Rows, rows: _Side, columns: _Side, valued: bool) -> Iterator[Tie]:
    matrix = 0
    for line, (first, *rest) in body:
        if first == "!":  # The end of one relation.
            matrix += 1
            continue
        i = rows.find(first, line)
        if valued and len(rest) > 2:
            raise ValueError(f"line {line} has more than two nodes and a value. Quote the labels.")
        value = rest[1] if valued and len(rest) == 2 else None
        for j in [columns.find(word, line) for word in (rest[:1] if valued else rest)]:
            if value is None or not is_zero(value):
                yield i, j, value, matrix, line


def _in_matrices(
    body: Rows,
    rows: _Side,
    columns: _Side,
    embedded: set[str],
    layout: str,
    diagonal: bool,
    nm: int,
) -> Iterator[Tie]:
    words = ((line, word) for line, row in body for word in row if word != "!")

    def take() -> tuple[int, str]:
        if (found := next(words, None)) is None:
            raise ValueError("the data end before the matrix that the DL header declares is full.")
        return found

    def named(side: _Side) -> int:
        line, word = take()
        return side.find(word, line)

    for matrix in range(nm if min(rows.size, columns.size) > (not diagonal) else 0):
        order = [named(columns) if "col" in embedded else j for j in range(columns.size)]
        for r in range(rows.size):
            i = named(rows) if "row" in embedded else r
            start, stop = r * (layout == "upperhalf"), r + 1 if layout == "lowerhalf" else None
            for c in range(columns.size)[start:stop]:
                if c != r or diagonal:
                    line, value = take()
                    if not (is_zero(value) or (c == r and is_missing(value))):
                        yield i, order[c], value, matrix, line
    if extra := next(words, None):
        raise ValueError(f"line {extra[0]} goes past the matrix that the DL header declares.")


def _names(rows: _Side, columns: _Side) -> tuple[list[str], list[str]]:
    """Name by number the nodes without a label, and tell apart the sides if they share names."""
    first, second = (
        side.labels + numbered(side.size)[len(side.labels) :] for side in (rows, columns)
    )
    if rows is columns or set(first).isdisjoint(second):
        return first, second
    return [f"row {name}" for name in first], [f"column {name}" for name in second]
