"""Attribute values of any kind, as columns of one type and of text that every reader accepts."""

import math
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ...core.network import Floats
from ...graphs.coded import Coded
from ...kernels.rows import NO_INTEGER
from ..graph import Values

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_PLAIN = {bool, int, float, str, type(None)}


class Column(NamedTuple):
    """A named column, whose ``kind`` is its GEXF type.

    Numbers are an array, in which NaN or ``NO_INTEGER`` is an empty cell. The rest is coded text.
    """

    name: str
    kind: str
    cells: Values


def clean(text: str) -> str:
    """Swap each character that XML forbids for a visible stand-in."""
    return _NOT_XML.sub(lambda m: chr(0x2400 + ord(m[0])) if m[0] < " " else "\ufffd", text)


def number(value: Any) -> float | None:
    """Return ``value`` as a finite float, or ``None`` if it is no such thing."""
    try:
        result = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    return result if math.isfinite(result) else None


def numbers(values: list[Any] | Values) -> Floats:
    """Return each value as a finite float, or NaN if it is no such thing."""
    if isinstance(values, Coded):
        return numbers(values.values)[values.codes]
    if isinstance(values, list) and not set(map(type, values)) <= {int, float, type(None)}:
        values = list(map(number, values))
    try:
        floats = np.array(values, np.float64)
    except OverflowError:
        floats = np.array(list(map(number, values)), np.float64)
    return np.where(np.isfinite(floats), floats, np.nan)


def texts(values: Iterable[Any]) -> list[str]:
    """Return each value as text that XML allows, and ``None`` and NaN as no text."""
    found = list(values)
    if set(map(type, found)) != {str}:
        found = [
            "" if value is None or value != value else str(value) for value in map(plain, found)
        ]
    return list(map(clean, found)) if _NOT_XML.search("".join(found)) else found


def column(name: str, values: list[Any] | Values) -> Column:
    """Give ``values`` the narrowest type that holds them all."""
    if isinstance(values, Coded):
        _, kind, cells = column(name, values.values)
        if isinstance(cells, Coded):
            return Column(name, kind, Coded(cells.values, values.codes))
        return Column(name, kind, cells[values.codes])
    if isinstance(values, np.ndarray):
        return Column(name, "double" if values.dtype.kind == "f" else "integer", values)
    kinds = set(map(type, values))
    if not kinds <= _PLAIN:
        values = [plain(value) for value in values]
        kinds = set(map(type, values))
    if float in kinds and kinds != {float}:
        values = [value if value == value else None for value in values]
        kinds = set(map(type, values))
    kinds.discard(type(None))
    if kinds == {bool}:
        words = {None: "", False: "false", True: "true"}
        return Column(name, "boolean", Coded.of([words[value] for value in values]))
    largest = max((abs(v) for v in values if type(v) is int), default=0) if int in kinds else 0
    if kinds == {int} and largest < 2**63:
        integers = np.array([NO_INTEGER if v is None else v for v in values], np.int64)
        return Column(name, "integer" if largest < 2**31 else "long", integers)
    if float in kinds and kinds <= {int, float} and largest <= 2**53:
        return Column(name, "double", np.array(values, np.float64))
    return Column(name, "string", Coded.of(texts(values)))


def padded(given: Column, count: int) -> Column:
    """Add ``count`` empty cells to the end of a column."""
    cells = given.cells
    if not count:
        return given
    if isinstance(cells, Coded):
        codes = np.pad(cells.codes, (0, count), constant_values=len(cells.values))
        return given._replace(cells=Coded([*cells.values, ""], codes))
    empty = np.full(count, np.nan if given.kind == "double" else NO_INTEGER)
    return given._replace(cells=np.concatenate([cells, empty]))


def distinct(names: list[str], taken: Iterable[str] = ()) -> list[str]:
    """Number the repeats among ``names``, and those that are blank or ``taken``.

    Spaces at the ends make no difference, since Gephi trims the cells of a table.
    """
    used = {"", *map(str.strip, taken)}
    wanted = set(map(str.strip, names))
    if len(wanted) == len(names) and used.isdisjoint(wanted):
        return names
    result = []
    for name in names:
        candidate, copy = name, 1
        while candidate.strip() in used or (copy > 1 and candidate.strip() in wanted):
            copy += 1
            candidate = f"{name}#{copy}"
        used.add(candidate.strip())
        result.append(candidate)
    return result


def renamed(columns: Sequence[Column], reserved: str) -> list[Column]:
    """Move columns off each other and off the ``reserved`` names, which commas separate.

    Gephi ignores the case of a name, and spaces at its ends.
    """
    own = set(reserved.split(", "))
    names = [f"user_{c.name}" if c.name.strip().lower() in own else c.name for c in columns]
    unique = distinct([name.lower() for name in names])
    return [
        c._replace(name=name + lower[len(name.lower()) :])
        for c, name, lower in zip(columns, names, unique, strict=True)
    ]


def plain(value: Any) -> Any:
    """Return a value as one of Python's own scalars, or else as text."""
    if type(value) in _PLAIN:
        return value
    if isinstance(value, np.bool_):
        return bool(value)
    if isinstance(value, int | np.integer) and not isinstance(value, np.timedelta64):
        return int(value)
    if isinstance(value, Real | Decimal) and not isinstance(value, np.timedelta64):
        return float(value)
    if isinstance(value, np.ndarray):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return "[" + ", ".join(str(plain(item)) for item in value) + "]"
    if isinstance(value, set | frozenset):
        return plain(sorted(value, key=str))
    return str(value)
