"""Attribute values of any kind, as columns of one type and of text that every reader accepts."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_PLAIN = {bool, int, float, str, type(None)}


class Column(NamedTuple):
    """A named column. ``kind`` is its GEXF type, and ``None`` is an empty cell."""

    name: str
    kind: str
    cells: Sequence[str | None]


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


def column(name: str, values: Sequence[Any]) -> Column:
    """Give ``values`` the narrowest type that holds them all."""
    kinds = set(map(type, values))
    if not kinds <= _PLAIN:
        values = [_plain(value) for value in values]
        kinds = set(map(type, values))
    if float in kinds:
        values = [value if value == value else None for value in values]
        kinds = set(map(type, values))
    kinds.discard(type(None))
    if kinds == {bool}:
        return Column(name, "boolean", [None if v is None else str(v).lower() for v in values])
    largest = max((abs(v) for v in values if type(v) is int), default=0) if int in kinds else 0
    if kinds == {int} and largest < 2**63:
        kind = "integer" if largest < 2**31 else "long"
        return Column(name, kind, [None if v is None else str(v) for v in values])
    if float in kinds and kinds <= {int, float} and largest <= 2**53:
        return Column(name, "double", [None if v is None else _double(v) for v in values])
    return Column(name, "string", [None if v is None else clean(str(v)) for v in values])


def by_name(rows: Sequence[Mapping[Any, Any]]) -> dict[Any, list[Any]]:
    """Turn one mapping an element into one list an attribute."""
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [row.get(name) for row in rows] for name in names}


def distinct(texts: Sequence[str], taken: Iterable[str] = ()) -> list[str]:
    """Number the repeats among ``texts``, and those that are blank or ``taken``."""
    used = set(taken)
    wanted = set(texts)
    result = []
    for text in texts:
        candidate, copy = text, 1
        while candidate in used or not candidate.strip() or (copy > 1 and candidate in wanted):
            copy += 1
            candidate = f"{text}#{copy}"
        used.add(candidate)
        result.append(candidate)
    return result


def renamed(columns: Sequence[Column], reserved: str) -> list[Column]:
    """Move columns off the ``reserved`` names and off each other; Gephi ignores case."""
    own = set(reserved.split())
    names = [f"user_{c.name}" if c.name.lower() in own else c.name for c in columns]
    unique = distinct([name.lower() for name in names])
    return [
        c._replace(name=name + lower[len(name.lower()) :])
        for c, name, lower in zip(columns, names, unique, strict=True)
    ]


def _plain(value: Any) -> Any:
    if type(value) in _PLAIN:
        return value
    if isinstance(value, np.bool_):
        return bool(value)
    if isinstance(value, int | np.integer) and not isinstance(value, np.timedelta64):
        return int(value)
    if isinstance(value, Real | Decimal) and not isinstance(value, np.timedelta64):
        return float(value)
    if isinstance(value, np.ndarray):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return "[" + ", ".join(str(_plain(item)) for item in value) + "]"
    if isinstance(value, set | frozenset):
        return _plain(sorted(value, key=str))
    return str(value)


def _double(value: float) -> str:
    size = abs(value)
    if size < 1e-300:  # igraph refuses subnormal numbers.
        return "0.0"
    # Java, and so Gephi, reads "Infinity" but not "inf".
    return repr(value) if size < math.inf else repr(value).replace("inf", "Infinity")
