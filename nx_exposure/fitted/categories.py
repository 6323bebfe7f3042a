"""The node attributes that can describe a community, each as a few values and a code a node."""

import re
from collections.abc import Hashable, Iterable, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ..core.network import Indices
from ..graphs.attributes import NodeColumns, in_order
from ..graphs.missing import plain_values

# A graph with more attributes than this holds features, and reading them would slow its fit.
MOST_ATTRIBUTES = 50
# Whole numbers with more values than this are amounts, unless they mostly repeat, as codes do.
MOST_LEVELS = 12
_NODES_PER_CODE = 10

# Where libraries keep a node's identity, its side and its look.
_INTERNAL = frozenset(("_nx_name", "_igraph_index", "bipartite", "pos", "viz", "graphics"))
# Files keep a look in columns too, whose names could be a user's own if they came alone.
_DRAWINGS = {"xy": ("x", "y", "z", "shape"), "rgb": ("r", "g", "b", "size")}
_ADDRESS_OR_COLOR = re.compile(
    r"(https?://|www\.|data:|rgba?\().*|#[0-9a-f]{3,8}|\S+\.(png|jpe?g|gif|svg|webp)", re.IGNORECASE
)


class Category(NamedTuple):
    """Node ``i`` has ``values[codes[i]]``, or no value if its code is -1."""

    name: str
    values: tuple[str, ...]
    codes: Indices


def categories_of(columns: NodeColumns) -> tuple[Category, ...]:
    """Every attribute whose values nodes share. An amount is cut into thirds."""
    found = (
        as_category(str(name), plain_values(columns[name]))
        for name in islice(users_own(columns), MOST_ATTRIBUTES)
    )
    return tuple(category for category in found if category is not None)


def users_own(names: Iterable[Hashable]) -> list[Hashable]:
    """The attributes that are no results of a fit, under any prefix, and no part of a drawing."""
    own = {name: str(name) for name in names}
    lower = set(map(str.lower, own.values()))
    drawn = _INTERNAL.union(*(all_ for sign, all_ in _DRAWINGS.items() if lower >= set(sign)))
    starts = (it.removesuffix("communities") for it in own.values() if it.endswith("communities"))
    prefixes = ("nxe_", *(start for start in starts if start and f"{start}strength" in own))
    return [
        name for name, it in own.items() if not (it.lower() in drawn or it.startswith(prefixes))
    ]


def says_nothing(values: Sequence[Any]) -> bool:
    """Whether a column is empty, or holds web addresses, files of pictures or codes of colours."""
    sample = list(islice((value for value in values if value is not None), 100))
    opaque = sum(isinstance(it, str) and bool(_ADDRESS_OR_COLOR.fullmatch(it)) for it in sample)
    return 2 * opaque >= len(sample)


def is_amount(values: Sequence[Any]) -> bool:
    """Whether a column holds measurements, as ages are, and not codes, as of departments."""
    if not set(map(type, values)) <= {int, float, type(None)}:
        return False
    distinct = set(values) - {None}
    if len(distinct) <= MOST_LEVELS:
        return False
    return any(value % 1 for value in distinct) or _NODES_PER_CODE * len(distinct) > len(values)


def as_category(name: str, values: list[Any]) -> Category | None:
    """Code plain values, or return ``None`` if they tell no group of nodes from another."""
    if says_nothing(values):
        return None
    if is_amount(values):
        return _thirds(name, values)
    try:
        distinct = [value for value in dict.fromkeys(values) if value is not None]
    except TypeError:
        return None
    known = len(values) - values.count(None)
    # One value on every node says nothing, and values that mostly differ are names.
    if 2 * len(distinct) > known or (len(distinct) == 1 and known == len(values)):
        return None
    code = {value: at for at, value in enumerate(in_order(distinct))}
    texts = tuple(str(v).removesuffix(".0") if isinstance(v, float) else str(v) for v in code)
    return Category(name, texts, np.array([code.get(value, -1) for value in values], np.int32))


def _thirds(name: str, values: list[Any]) -> Category | None:
    try:
        numbers = np.array(values, np.float64)
    except OverflowError:
        return None
    known = np.sort(numbers[np.isfinite(numbers)])
    if not len(known) or (np.diff(known) == 1).all():  # Serial numbers measure nothing.
        return None
    low, high = known[len(known) // 3], known[2 * len(known) // 3]
    first, second = (f"{cut:,.0f}" if abs(cut) >= 1e4 else f"{cut:.4g}" for cut in (low, high))
    middle = first if low == high else f"{first} to {second}"
    codes = np.select([numbers < low, numbers <= high, numbers > high], [0, 1, 2], -1)
    return Category(name, (f"under {first}", middle, f"over {second}"), codes.astype(np.int32))
