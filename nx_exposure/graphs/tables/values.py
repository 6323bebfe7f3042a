"""Numbers and attribute columns as people type them."""

import datetime
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ...core.network import Floats
from ..coded import Coded, Positions
from ..doubts import warn

_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[\d.,' \u00a0\u202f\u2019]*([eE][-+]?\d+)?")
# No zero in front and no bare exponent, so that codes such as 007 and 1e5 stay text.
_PLAIN = re.compile(r"-?(?:0|[1-9]\d{0,17})(?:\.\d+)?(?:[eE](?:-\d{1,3}|\+\d\d?))?", re.ASCII)
_INTEGER_LINES = re.compile(r"(?:-?(?:0|[1-9]\d{0,17})\n)++", re.ASCII)
_MISSING = {"NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "\\N", "<NA>", "NaT"}
_SPACED = re.compile(r"-?\d{1,3}([' \u00a0\u202f\u2019]\d{3})+([.,]\d+)?")
_ZERO = re.compile(r"|[-+]?(0+[.,]?0*|[.,]0+)([eE][-+]?\d+)?|\uff10|FALSE|[Ff]alse")
_MEASURE = re.compile(r"-?\d+\.\d*[1-9]\d*|\d{4}-\d\d-\d\d.*|\d\d?[/.]\d\d?[/.]\d{2,4}\b.*")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1A)}
_FLAGS = {"1": 1, "1.0": 1, "true": 1, "yes": 1, "y": 1}
_FLAGS |= {"0": 0, "0.0": 0, "false": 0, "no": 0, "n": 0}
# No list of two numbers looks so: the second has a zero in front, or is far longer than the first.
_DECIMAL_COMMA = re.compile(r"-?\d+,0\d+|-\d+,\d+|\d{1,3},\d{4,}")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_POINT_STYLE = re.compile(r"\+?(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?([eE][-+]?\d+)?")
_COMMA_STYLE = re.compile(r"\+?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][-+]?\d+)?")


def text_of(value: Any) -> str:
    """Return the text that a CSV file would hold for a value."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float):
        whole = value.is_integer() and abs(value) < 2**53
        return str(int(value)) if whole else "" if value != value else str(value)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if value is None else str(value)


def as_flag(value: object) -> int | None:
    """Return 1 or 0 for a value that says yes or no."""
    return _FLAGS.get(str(value).translate(_FULL_WIDTH).lower())


def is_measure(column: Coded) -> bool:
    """Tell whether a column holds fractions or dates, which seldom name nodes."""
    cells = list(filter(None, column.values[:100]))
    return 2 * sum(_MEASURE.fullmatch(cell) is not None for cell in cells) > len(cells)


def is_zero(cell: str) -> bool:
    """Tell whether a cell of a matrix says that there is no edge."""
    return _ZERO.fullmatch(cell) is not None


def is_missing(value: object) -> bool:
    """Tell whether a value is empty, or a mark such as ``NA``."""
    if isinstance(value, str):
        return not value or value in _MISSING
    return value is None or (isinstance(value, float) and value != value)


def is_number(value: object) -> bool:
    """Tell whether a value is a number in some country's spelling."""
    if isinstance(value, str):
        return _NUMBER.fullmatch(value) is not None
    return isinstance(value, int | float) and not isinstance(value, bool)


def typed(column: Coded, separator: str, decimal_mark: str | None = None) -> Coded:
    """Give a table's column one type: int, float, or text as typed. Empty cells become None.

    Among numbers, so do marks such as ``NA``. Decimal commas are read between semicolons, and marks
    of thousands where the column settles them, or the ``decimal_mark`` of the whole table does.
    """
    # A column of ids has a value for each row, and one match over all of them is far quicker.
    lines = "\n".join(column.values) + "\n"
    if _INTEGER_LINES.fullmatch(lines) and lines.count("\n") == len(column.values):
        return Coded(list(map(int, column.values)), column.codes)
    cells = ["" if cell in _MISSING else cell for cell in column.values]
    if all(map(is_number, filter(None, cells))):
        cells = _with_plain_marks(cells, separator, decimal_mark)
    if not (any(cells) and all(map(_PLAIN.fullmatch, filter(None, cells)))):
        return Coded([cell or None for cell in column.values], column.codes)
    kind = float if re.search("[.eE]", "".join(cells)) else int
    return Coded([kind(cell) if cell else None for cell in cells], column.codes)


def _with_plain_marks(cells: list[str], separator: str, decimal_mark: str | None) -> list[str]:
    """Respell numbers with a decimal point alone, or leave them if their marks are in doubt."""
    plain = [_unspaced(cell.replace("\u2212", "-")) for cell in cells]
    marks = {_decimal_mark(cell.removeprefix("-")) for cell in plain if cell} - {"either"}
    marks = marks or {decimal_mark}
    # Between commas, "1,7" is as likely a list as a number.
    sure = separator != "," or "." in "".join(cells) or any(map(_DECIMAL_COMMA.fullmatch, plain))
    if marks == {","} and sure:
        return [cell.replace(".", "").replace(",", ".") for cell in plain]
    return [cell.replace(",", "") for cell in plain] if marks == {"."} else plain


def _unspaced(cell: str) -> str:
    return re.sub(r"[^-\d.,]", "", cell) if _SPACED.fullmatch(cell) else cell


def _decimal_mark(cell: str) -> str | None:
    """The decimal mark that a number needs: a point, a comma, ``"either"``, or none that fits."""
    point, comma = _POINT_STYLE.fullmatch(cell), _COMMA_STYLE.fullmatch(cell)
    return "either" if point and comma else "." if point else "," if comma else None


def decimal_mark_of(cells: Iterable[str], separator: str) -> str | None:
    """Return the decimal mark of a table, if its numbers show one and only one."""
    marks = {_decimal_mark(cell.removeprefix("-")) for cell in cells if is_number(cell)}
    shown = marks & ({"."} if separator == "," else {".", ","})
    return shown.pop() if len(shown) == 1 else None


def as_times(column: Coded) -> Coded:
    """Return numbers if every time is one, and otherwise the times as they are."""
    values = [None if is_missing(value) else value for value in column.values]
    # A zero in front shows digits that are a date, such as 01112023.
    coded = any(isinstance(v, str) and v[:1] == "0" and v[1:2].isdecimal() for v in values)
    for kind in () if coded else (int, float):
        with suppress(ValueError):
            numbers = [kind(v) if isinstance(v, str) and is_number(v) else v for v in values]
            if not any(isinstance(value, str) for value in numbers):
                return Coded(numbers, column.codes)
    return Coded(values, column.codes)


def parse_weights(column: Coded, where: Callable[[int], str], unweighted: str) -> Floats:
    """Return finite weights of at least 0, with 1 for a missing one.

    ``where`` names a row, and ``unweighted`` is the argument that ignores the weights.
    """
    values = column.values

    def place(code: int) -> str:
        return where(column.first_row(code))

    try:
        weights = np.fromiter(map(float, values), np.float64, len(values))
    except (TypeError, ValueError, OverflowError):
        flags = [1 if value in (None, "") else as_flag(value) for value in values]
        weights = _parse_local(values, place) if None in flags else np.array(flags, np.float64)
    if bad := np.flatnonzero(~np.isfinite(weights) | (weights < 0)).tolist():
        raise ValueError(
            f"{place(bad[0])} has weight {values[bad[0]]!r:.60}; weights must be finite numbers, "
            f"and not negative. Pass {unweighted} to ignore the weights, or correct it."
        )
    return weights[column.codes]


def _parse_local(values: Sequence[Any], where: Callable[[int], str]) -> Floats:
    """Read a column whose decimal mark is settled by the values that allow only one reading.

    If a value is no number, it alone is NaN in the result.
    """
    cells = ["1" if value is None or value == "" else str(value) for value in values]
    cells = [_unspaced(cell if cell.isascii() else cell.translate(_FULL_WIDTH)) for cell in cells]
    marks: dict[str, int] = {}
    for i, cell in enumerate(cells):
        mark = _decimal_mark(cell)
        if mark is None or not is_number(cell.removesuffix(".")):
            return np.where(np.arange(len(cells)) == i, np.nan, 1.0)
        if mark != "either":
            marks.setdefault(mark, i)
    if len(marks) == 2:
        i, j = sorted(marks.values())
        raise ValueError(
            f"{where(i)} has weight {values[i]!r} but {where(j)} has {values[j]!r}. "
            "Use one decimal mark throughout."
        )
    if not marks:
        for i, cell in enumerate(cells):
            if "," in cell and _EITHER.fullmatch(cell):
                raise ValueError(
                    f"{where(i)} has weight {cell!r}, which may mean {cell.replace(',', '')} or "
                    f"{cell.replace(',', '.')}. Write it in one of these two ways."
                )
    if "," in marks:
        return np.array([float(c.replace(".", "").replace(",", ".")) for c in cells])
    return np.array([float(c.replace(",", "")) for c in cells])


def doubtful_mark(column: Coded, mark: str) -> int | None:
    """Return the first row like ``1.234`` if every mark in the column could group thousands."""
    cells = column.values
    if all(mark in c and _EITHER.fullmatch(c) for c in cells if "." in c or "," in c):
        return next((column.first_row(i) for i, cell in enumerate(cells) if mark in cell), None)
    return None


def point_out_thousands(column: Coded, lines: Positions, name: str) -> None:
    """Warn of a column in which every point, read as a decimal mark, could group thousands."""
    if (row := doubtful_mark(column, ".")) is not None:
        warn(
            f"{name}: the point in {column[row]!r} on line {lines[row]} is read as a decimal "
            "mark. If it groups thousands, remove it."
        )
