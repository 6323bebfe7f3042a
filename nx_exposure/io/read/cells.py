"""From the text of a table to rows of cells: separators, quotes and comments."""

import csv
import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from ...graphs.doubts import warn
from ...graphs.tables.grid import Table
from ...graphs.titles import named_ends, paired_ends
from ...kernels.cells import split

_SEPARATORS = ("\t", ";", ",", "|", " ")
_SAMPLE_LINES = 2000
_TITLE_LINES = 10
_OTHER_SPACES = [c for c in map(chr, range(0x3001)) if c.isspace() and c not in " \n"]
_QUOTED = re.compile(r'((?<!\S)"(?:[^"\n]|"")*+")')
_QUOTED_WORD = re.compile(r'(?<!\S)"[^"\n]*+"(?!\S)')
_COMMENT = re.compile(r"[#%]+(\s|$)")
_PREAMBLE = re.compile(r"\A(?:\s*+[#%].*)*")
_SINGLE_QUOTED_ROW = re.compile(r"\s*'[^\n\"]*?'([\t;,| ]) *'[^\n]*'(?:\1|\n|$)")
# The apostrophe with which an export keeps a spreadsheet from running a cell as a formula.
_GUARDED = re.compile(r"'+[-+=@\t\r]")
_DECIMAL_COMMA_ROW = re.compile(r"[^\s,]+ +[^\s,]+ +\d+,\d+")


def split_table(text: str, name: str, separator: str | None = None) -> Table:
    """Split text into trimmed cells, leaving out comments and empty rows."""
    if hint := re.match(r'"?sep=([\t !#-~])"?(?=\n|$)', text):
        separator, text = hint[1], text[hint.end() :]
    if quoted := _SINGLE_QUOTED_ROW.match(text):
        text = with_double_quotes(text, quoted[1])
    separator = separator or _separator(text.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES])
    preamble = "".join(_PREAMBLE.findall(text, 0, 20_000)[:1])
    if separator == " ":
        text = _with_plain_spaces(text)
    comment: list[str] = []
    if (last_mark := max(text.rfind("#"), text.rfind("%"))) >= 0:
        # Past the last mark, only a sample of the lines is needed.
        *lines, rest = (text + "\n").split("\n", text.count("\n", 0, last_mark) + _SAMPLE_LINES)
        comment = _drop_comments(lines, separator, name)
        text = "\n".join([*lines, rest])
    if separator == "\t" and " " in text and _spaces_stand_for_tabs(text.split("\n")):
        separator, text = " ", _with_plain_spaces(text)

    texts, cells, widths, numbers = _split(text, separator)
    trimmed = list(map(str.strip, texts))
    if "'" in text:
        trimmed = [cell[1:].lstrip() if _GUARDED.match(cell) else cell for cell in trimmed]
    if trimmed != texts:
        index: dict[str, int] = {}
        cells = np.array([index.setdefault(cell, len(index)) for cell in trimmed], np.int32)[cells]
        texts = list(index)
    if len(texts) == 1:
        raise ValueError("the file holds only comments and empty rows.")
    starts = widths.cumsum() - widths
    table = Table(texts, cells, starts, widths, numbers, separator, comment, preamble, quoted=True)
    if not cells.all():
        table.keep(np.maximum.reduceat(cells, table.starts) > 0)
    return table


def with_double_quotes(text: str, separator: str) -> str:
    """Rewrite the cells that are in single quotes, which Gephi and GUESS allow."""
    edge = f"[^{re.escape(separator)}\n]"
    cell = re.compile(f"""(?<!{edge}) *+(?:"[^"\n]*+"|'(.{{0,2000}}?)' *(?!{edge}))""")
    return cell.sub(lambda m: m[0] if m[1] is None else '"' + m[1].replace('"', '""') + '"', text)


def _split(text: str, separator: str) -> tuple[list[str], Any, Any, Any]:
    try:
        return split(text.encode(), ord(separator))
    except ValueError as error:
        line = str(error)
    # Databases write tabs without quoting, which shows in rows of one width.
    if separator != "\t" or len({row.count("\t") for row in text.split("\n") if row.strip()}) > 1:
        raise ValueError(
            f"line {line} has a quote that is not closed where its cell ends. "
            'Close it, and write a quote inside a name as "".'
        )
    texts, *rest = split(text.replace('"', "\0").encode(), ord(separator))
    return [cell.replace("\0", '"') for cell in texts], rest[0], rest[1], rest[2]


def _with_plain_spaces(text: str) -> str:
    """Turn tabs and other white space into spaces, except within quotes."""
    for space in _OTHER_SPACES:
        if space in text:
            parts = _QUOTED.split(text) if '"' in text else [text]
            parts[::2] = [part.replace(space, " ") for part in parts[::2]]
            text = "".join(parts)
    return text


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
    head = [line for line in lines if line.strip()]
    sample = [line for line in head if line.lstrip()[0] not in "#%"][:200]
    sample = sample or [line for line in head if not _COMMENT.match(line.lstrip())][:200]
    sample = [_QUOTED_WORD.sub("_", line) for line in sample]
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
    elif doubtful := [i for i in edge_like if not _is_header(_cells(lines[i], separator))]:
        warn(
            f"{name}: line {doubtful[0] + 1} ({lines[doubtful[0]][:60]!r}) is skipped as a "
            "comment. If it is an edge, put its first name in double quotes."
        )
    # Below a title, a header that starts with the mark becomes a row like any other.
    for i in (i for i in edge_like if plain and plain[0] < i < _TITLE_LINES and i in marked):
        if named_ends(cells := _cells(lines[i], separator)) or paired_ends(cells):
            lines[i] = lines[i].lstrip("#% \t")
            marked.remove(i)
    above = [i for i in marked if plain and i < plain[0]]
    last = lines[above[-1]].lstrip("#% \t") if above else ""
    # SNAP parts its titles by tabs or by spaces, whichever the rows use.
    comment = _cells(last, separator if separator in last else " ")
    for i in marked:
        lines[i] = ""
    return comment


def _is_header(cells: list[str]) -> bool:
    titled = re.search(r"source|from|^#(id|index)\b", " ".join(cells), re.IGNORECASE)
    return bool(titled or named_ends(cells) or paired_ends(cells))


def _has_hashtags(lines: Iterable[str], separator: str) -> bool:
    return any(
        re.match(r"#\w", cell)
        for line in lines
        if "#" in line
        for cell in _cells(line, separator)[1:2]
    )
