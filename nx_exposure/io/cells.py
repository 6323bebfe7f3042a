"""From the text of a table to rows of cells: separators, quotes and comments."""

import csv
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from nx_exposure.io.text import warn

_SEPARATORS = ("\t", ";", ",", "|", " ")
_COMMENT = re.compile(r"[#%]+(\s|$)")
_DECIMAL_COMMA_ROW = re.compile(r"[^\s,]+ +[^\s,]+ +\d+,\d+")


@dataclass
class Table:
    """The rows that hold something, their line numbers, and the last comment above them."""

    rows: list[list[str]]
    lines: list[int]
    separator: str
    comment: list[str]


def split_table(text: str, name: str) -> Table:
    """Split text into trimmed cells, leaving out comments and empty rows."""
    lines = text.split("\n")
    if hint := re.fullmatch(r'"?sep=(.)"?', lines[0]):
        separator, lines[0] = hint[1], ""
    else:
        separator = _separator(lines)
    if separator == " " and ("\t" in text or "\u00a0" in text):
        lines = [line.replace("\t", " ").replace("\u00a0", " ") for line in lines]
    marked = "#" in text or "%" in text
    comment = _drop_comments(lines, separator, name) if marked else []
    if separator == "\t" and " " in text and _spaces_stand_for_tabs(lines):
        separator, lines = " ", [line.replace("\t", " ") for line in lines]

    if '"' in text:
        rows, numbers = _split_quoted(lines, separator)
    else:
        by = None if separator == " " else separator
        rows, numbers = [line.split(by) for line in lines], list(range(1, len(lines) + 1))
    if '"' in text or (separator != " " and re.search(rf"[^\S\n{re.escape(separator)}]", text)):
        rows = [list(map(str.strip, row)) for row in rows]
    numbers = [number for number, row in zip(numbers, rows, strict=True) if any(row)]
    rows = list(filter(any, rows))
    if not rows:
        raise ValueError("the file holds only comments and empty rows.")
    return Table(rows, numbers, separator, comment)


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = line.replace("\t", " ").strip()
    try:
        reader = csv.reader([line], delimiter=separator, skipinitialspace=True)
        return [cell.strip() for cell in next(reader, [])]
    except csv.Error:
        return []


def _separator(lines: list[str]) -> str:
    """Choose the separator that splits the most lines, preferring one that names rarely hold."""
    head = [line for line in lines[:2000] if line.strip()]
    sample = [line for line in head if line.lstrip()[0] not in "#%"][:200]
    sample = sample or [line for line in head if not _COMMENT.match(line.lstrip())][:200]
    share = {}
    for separator in _SEPARATORS:
        widths = [len(_cells(line.strip(" "), separator)) for line in sample]
        share[separator] = sum(width > 1 for width in widths) / max(len(sample), 1)
    best = max(_SEPARATORS[:-1], key=share.__getitem__)
    if best == "," and share[" "] == 1:
        commas = [line.strip() for line in sample if "," in line]
        if all(_DECIMAL_COMMA_ROW.fullmatch(line) or line.endswith("}") for line in commas):
            return " "
    if best == "\t" and share[best] < 1 == share[" "]:
        words = {len(line.split()) for line in sample}
        if len(words) == 1:
            return " "
    return best if share[best] >= 0.5 or share[best] > share[" "] else " "


def _spaces_stand_for_tabs(lines: list[str]) -> bool:
    """Tell whether spaces occur only in rows without a tab, where they must separate."""
    spaced = [line for line in lines if " " in line.strip()]
    first = next((line for line in lines if line.strip()), "")
    return bool(spaced) and "\t" in first and not any("\t" in line for line in spaced)


def _drop_comments(lines: list[str], separator: str, name: str) -> list[str]:
    """Blank the comment lines, and return the cells of the last one above the data."""
    marked, plain, quoted = [], [], False
    for i, line in enumerate(lines):
        if not quoted and line.lstrip().startswith(("#", "%")):
            marked.append(i)
            continue
        if line.count('"') % 2:
            quoted = not quoted and separator + '"' in separator + line
        if separator in " \t" and '"' not in line:
            lines[i] = line.partition(separator + "# ")[0]
        if line.strip():
            plain.append(i)
    widths = Counter(len(_cells(lines[i], separator)) for i in plain[:200] or marked[:200])
    width = widths.most_common(1)[0][0] if widths else 0
    edge_like = [
        i
        for i in marked
        if not _COMMENT.match(lines[i].lstrip()) and len(_cells(lines[i], separator)) == width
    ]
    # Hashtags as node names show themselves by turning up beyond the first column too.
    if edge_like and _has_hashtags((lines[i] for i in edge_like + plain), separator):
        marked = sorted(set(marked) - set(edge_like))
    elif doubtful := [i for i in edge_like if not re.search("source|from", lines[i], re.I)]:
        warn(
            f"{name}: line {doubtful[0] + 1} ({lines[doubtful[0]][:60]!r}) is skipped as a "
            "comment. If it is an edge, put its first name in double quotes."
        )
    above = [i for i in marked if plain and i < plain[0]]
    comment = _cells(lines[above[-1]].lstrip("#% \t"), separator) if above else []
    for i in marked:
        lines[i] = ""
    return comment


def _has_hashtags(lines: Iterable[str], separator: str) -> bool:
    return any(
        re.match(r"#\w", cell)
        for line in lines
        if "#" in line
        for cell in _cells(line, separator)[1:2]
    )


def _split_quoted(lines: list[str], separator: str) -> tuple[list[list[str]], list[int]]:
    padding = re.compile(rf'" +(?={re.escape(separator)})')
    if separator == " ":
        lines = [line.strip() for line in lines]
    else:
        lines = [padding.sub('"', line.rstrip(" ")) for line in lines]
    reader = csv.reader(
        (line + "\n" for line in lines), delimiter=separator, skipinitialspace=True, strict=True
    )
    rows, numbers, start = [], [], 1
    try:
        for row in reader:
            rows.append(row)
            numbers.append(start)
            start = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(
            f"line {start} has a quote that is not closed where its cell ends ({error}). "
            'Close it, and write a quote inside a name as "".'
        ) from None
    return rows, numbers
