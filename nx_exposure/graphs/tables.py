"""DataFrames, lists of edges and NumPy arrays, read by the rules for tables in files."""

import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import titles
from .doubts import warn
from .missing import plain_values
from .nodes import Rows

Columns = dict[Any, list[Any]]

_UNIX_TIME = 10**8
_RENAME = "Call the columns of the two ends 'source' and 'target'."


@dataclass(frozen=True)
class EdgeList:
    """Row ``e`` joins ``labels[src[e]]`` and ``labels[dst[e]]``; ``columns`` has the rest."""

    labels: list[Any]
    src: Rows
    dst: Rows
    columns: Columns
    directed: bool | None
    second_side: frozenset[Any] = frozenset()


@dataclass(frozen=True)
class Matrix:
    """Entries with the nodes of their rows, and of their columns if the graph is two-mode."""

    entries: NDArray[Any]
    rows: Sequence[Any]
    columns: Sequence[Any] | None = None


def is_table(G: Any) -> bool:
    """Tell whether ``G`` may be a DataFrame, an array or a collection of edges."""
    # NetworkX's view of the edges is a mapping too, unlike a dictionary of neighbours.
    return isinstance(G, Iterable) and not isinstance(G, str | bytes | dict)


def read_table(G: Any, kept: Sequence[Any] = ()) -> EdgeList | Matrix:
    """Find out whether a table lists edges or is a matrix, and which of its parts are nodes.

    The columns ``kept`` are known to be about the edges.
    """
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(G, pandas.Series) and G.index.nlevels == 2:
        G = G.to_frame("weight")
    if pandas and isinstance(G, pandas.DataFrame):
        return _from_frame(G, kept)
    if isinstance(G, np.ndarray):
        return _from_array(G, kept)
    if hasattr(G, "columns") and hasattr(G, "to_pandas"):  # Polars and Arrow iterate by column.
        return _from_frame(G.to_pandas(), kept)
    # The order of a set varies between runs, and would change the order of the nodes.
    return _from_rows(sorted(G, key=repr) if isinstance(G, set | frozenset) else list(G), kept)


def edge_titles(
    frame: Any, weight: Hashable | None = "weight", kept: Sequence[Any] = ()
) -> tuple[Any, Any, Any]:
    """Return the titles of a frame's sources, targets and weights; ``None`` if it has none."""
    columns = {title: frame[title].tolist() for title in frame.columns}
    source, target = _ends(columns, kept)
    others = {key: columns[key] for key in columns if key not in (source, target, *kept)}
    name = weight_column(others, weight, weight == "weight")
    return source, target, name if name in others else None


def weight_column(columns: Columns, weight: Hashable | None, default: bool) -> Hashable | None:
    """Return the title of the weights. The default name stands for any of the usual ones."""
    if weight is None:
        return None
    if not default:
        return titles.weight_title(columns, [weight]) or weight
    found = titles.weight_title(columns)
    if found is not None and (found.casefold() == "weight" or _are_numbers(columns[found])):
        if found.casefold() == "count":
            warn(
                f"G has no column 'weight', so the weights are taken from {found!r}. "
                f"Pass weight={found!r} to confirm it, or weight=None to ignore them."
            )
        return found
    unused = [key for key in columns if titles.may_be_weights(key) and _are_numbers(columns[key])]
    if unused:
        warn(
            f"G is read without weights, though {unused[:10]} hold numbers. To use them, pass "
            f"weight={unused[0]!r}; to confirm that there are none, weight=None."
        )
    return weight


def _from_frame(frame: Any, kept: Sequence[Any]) -> EdgeList | Matrix:
    if frame.index.nlevels == 2 and not titles.named_ends(frame.columns):
        frame = frame.reset_index()
    if not frame.columns.is_unique:
        repeated = frame.columns[frame.columns.duplicated()][0]
        raise ValueError(f"G has two columns called {repeated!r}. Rename one.")
    if not kept and (matrix := _labelled_matrix(_with_names_as_index(frame))) is not None:
        return matrix
    if titles.named_ends([*frame.index.names, *frame.columns]) and frame.index.name is not None:
        frame = frame.reset_index(drop=frame.index.name in frame.columns)
    dates = [title for title, kind in frame.dtypes.items() if kind.kind in "mM"]
    columns = {title: _cells(frame[title], title in kept) for title in frame.columns}
    return _from_columns(columns, [*dates, *kept])


def _cells(column: Any, kept: bool) -> list[Any]:
    """Times become Python's own dates, in UTC, which are several times quicker than pandas'."""
    dated = kept and column.dtype.kind == "M"
    return list((column.to_numpy("datetime64[us]") if dated else column).tolist())


def _with_names_as_index(frame: Any) -> Any:
    """Make an index of a first column that names the rows of a matrix, as read_csv leaves it."""
    names = frame.columns.tolist()
    if len(names) < 4 or titles.named_ends(names):
        return frame
    indexed = frame.set_index(names[0])
    if not (indexed.index.is_unique and all(kind.kind in "biuf" for kind in indexed.dtypes)):
        return frame
    square = set(map(str, indexed.index)) == set(map(str, indexed.columns))
    plain = not any(map(titles.is_no_end, names[1:]))
    named = plain and indexed.index.dtype.kind == "O" and _is_sparse(indexed)
    return indexed if square or named else frame


def _is_sparse(frame: Any) -> bool:
    """Tell whether many entries are 0, as few ids are."""
    return bool(4 * (frame.to_numpy(float, na_value=0) == 0).sum() >= frame.size)


def _labelled_matrix(frame: Any) -> Matrix | None:
    rows, columns = frame.index.tolist(), frame.columns.tolist()
    numeric = all(kind.kind in "biuf" for kind in frame.dtypes)
    if not (rows and columns and numeric) or titles.named_ends([*frame.index.names, *columns]):
        return None
    counted = rows == [*range(len(rows))]
    if len(rows) == len(columns) and set(rows) == set(columns):
        entries = frame[rows].to_numpy(float, na_value=0)
        return None if counted and not _is_adjacency(entries) else Matrix(entries, rows)
    if len(rows) == len(columns) and list(map(str, rows)) == columns:  # As read_csv leaves them.
        return Matrix(frame.to_numpy(float, na_value=0), rows)
    if counted and len(rows) == len(columns) > 3:
        entries = frame.to_numpy(float, na_value=0)
        if not entries.diagonal().any() or np.array_equal(entries, entries.T):
            return Matrix(entries, columns)
    # A filtered or sorted table of edges keeps whole numbers as its index.
    if frame.index.dtype.kind != "O" and frame.columns.name is None:
        return None
    if titles.paired_ends(columns) or titles.weight_title(columns):
        return None
    if len(columns) < 4 and frame.columns.name is None and not _is_sparse(frame):
        return None
    if len({*rows, *columns}) < len(rows) + len(columns):
        raise ValueError(
            "G is a matrix whose rows and columns share some names, or repeat one. Give both the "
            "same names, or give a two-mode network different ones, as with add_prefix."
        )
    return Matrix(frame.to_numpy(float, na_value=0), rows, columns)


def _is_adjacency(square: NDArray[Any]) -> bool:
    """Tell a square of numbers from two or three edges with as many columns."""
    return len(square) > 3 or (np.array_equal(square, square.T) and not square.diagonal().any())


def _from_array(array: NDArray[Any], kept: Sequence[Any]) -> EdgeList | Matrix:
    if array.dtype.names:
        return _from_columns({name: array[name].tolist() for name in array.dtype.names}, kept)
    array = np.asarray(np.ma.filled(array, 0))
    numeric = array.dtype.kind in "biuf"
    if array.ndim == 2 and numeric and array.shape[0] == array.shape[1]:
        return Matrix(array, range(len(array)))
    if array.ndim == 2 and array.shape[1] in (2, 3) and array.dtype.kind != "c":
        ends = array[:, :2]
        if not numeric or ((ends % 1 == 0).all() and (ends > 1).any()):
            return _from_columns(dict(enumerate(array.T.tolist())), kept)
    raise ValueError(
        f"G is a {array.dtype} array of shape {array.shape}; an adjacency matrix must be square "
        "and real, and a list of edges has two columns of nodes and perhaps one of weights. Pass a "
        "two-mode matrix as a DataFrame that names its rows and columns."
    )


def _from_rows(rows: list[Any], kept: Sequence[Any]) -> EdgeList | Matrix:
    if rows and all(isinstance(row, Mapping) for row in rows):
        return _from_columns(_by_key(rows), kept)
    if len({type(row) for row in rows}) == 1 and hasattr(rows[0], "_fields"):
        return _from_columns(_by_key([row._asdict() for row in rows]), kept)
    for row in rows:
        if not isinstance(row, tuple | list | np.ndarray) or len(row) < 2:
            raise ValueError(
                f"G holds {row!r:.60}, which is not an edge. List the edges as (u, v), "
                "(u, v, weight) or (u, v, attributes)."
            )
    widths = set(map(len, rows))
    if widths == {len(rows)} and type(rows[0]) is not tuple:
        numbers = all(isinstance(cell, Real | np.bool_) for cell in chain.from_iterable(rows))
        if numbers and _is_adjacency(square := np.array(rows, float)):
            return Matrix(square, range(len(rows)))
    columns = _by_key(list(map(_attributes, rows))) if widths - {2} else {}
    return _listing([row[0] for row in rows], [row[1] for row in rows], columns)


def _attributes(edge: Sequence[Any]) -> Mapping[Any, Any]:
    """What follows the ends: a weight, or attributes after the key of a multigraph's edge."""
    if len(edge) <= 4 and isinstance(edge[-1], Mapping):
        return edge[-1]
    if len(edge) > 3:
        raise ValueError(
            f"G holds {edge!r:.60}, which has more than two nodes and a weight. Put the rest in "
            "a dictionary, as in (u, v, {'time': 3}), or pass a DataFrame with named columns."
        )
    return {"weight": edge[2]} if len(edge) == 3 else {}


def _by_key(rows: Sequence[Mapping[Any, Any]]) -> Columns:
    keys = dict.fromkeys(chain.from_iterable(rows))
    return {key: [row.get(key) for row in rows] for key in keys}


def _from_columns(columns: Columns, kept: Sequence[Any]) -> EdgeList:
    names = list(columns)
    if not names:
        return _listing([], [], {})
    first, second = _ends(columns, kept)
    source, target = _whole(columns.pop(first)), _whole(columns.pop(second))
    untitled = len(names) == 3 and titles.are_default(names) and names[2] not in kept
    third = columns.get(names[2], []) if untitled else []
    if _are_numbers(third) and min(filter(None, plain_values(third)), default=0) < _UNIX_TIME:
        columns["weight"] = third
    if not titles.are_two_kinds(first, second) or set(source).isdisjoint(target):
        return _listing(source, target, columns)
    warn(
        f"G is read as a two-mode network, with nodes such as {(first, source[0])!r} and "
        f"{(second, target[0])!r}. If one id is one node, call the columns 'source' and 'target'."
    )
    sides = [[(title, node) for node in ids] for title, ids in ((first, source), (second, target))]
    return replace(_listing(sides[0], sides[1], columns), second_side=frozenset(sides[1]))


def _ends(columns: Columns, kept: Sequence[Any]) -> list[Any]:
    names = list(columns)
    if found := titles.named_ends(names) or titles.paired_ends(names):
        return [names[i] for i in found]
    if len(names) > 2:
        names = [name for name in names if not (titles.is_no_end(name) or name in kept)]
    if len(names) > 2 and (titles.is_row_number(names[0]) or titles.fold(names[0]) == "id"):
        first = columns[names[0]]
        names = names[len(set(first)) == len(first) :]
    if len(names) < 2:
        raise ValueError(f"G has the columns {list(columns)[:30]}, and no two of nodes. {_RENAME}")
    if len(names) > 2:
        a, b, c = (set(map(str, columns[name])) for name in names[:3])
        if a.isdisjoint(b) and max(len(a & c), len(b & c)) > max(4, len(c) / 2):
            raise ValueError(f"it is unclear which of {names[:30]} in G are nodes. {_RENAME}")
    return names[:2]


def _listing(source: list[Any], target: list[Any], columns: Columns) -> EdgeList:
    ends = [None] * (2 * len(source))
    ends[0::2], ends[1::2] = source, target
    try:
        distinct = list(dict.fromkeys(ends))
    except TypeError as error:
        raise ValueError(f"G has an edge whose end cannot be a node ({error}).") from None
    labels = plain_values(distinct)
    row_of = dict(zip(distinct, range(len(distinct)), strict=True))
    rows = np.fromiter(map(row_of.__getitem__, ends), np.int64, len(ends))
    if None in labels:
        at = int(np.argmax(rows == labels.index(None))) // 2
        raise ValueError(
            f"row {at} of G, {(source[at], target[at])!r:.80}, lacks a node. "
            "Fill it in, or drop the row."
        )
    if len(set(map(type, labels))) > 1 and len(set(map(str, labels))) < len(labels):
        warn("G has the same id as a number and as text, which are two nodes. Give them one type.")
    return EdgeList(labels, rows[0::2], rows[1::2], columns, _direction(columns))


def _whole(nodes: list[Any]) -> list[Any]:
    """NumPy and pandas turn ids into floats beside a fraction or a gap."""
    if all(isinstance(node, float) and node.is_integer() for node in nodes):
        return list(map(int, nodes))
    return nodes


def _direction(columns: Columns) -> bool | None:
    """Remove Gephi's Type column, and return what it says."""
    title = titles.weight_title(columns, titles.TYPE_NAMES)
    kinds = {titles.is_arc(word) for word in set(map(str, columns.get(title, ())))} - {None}
    if len(kinds) > 1:
        raise ValueError(
            f"the column {title!r} of G mixes directed and undirected edges. List each undirected "
            "one in both directions, as Directed."
        )
    if kinds:
        del columns[title]
    return kinds.pop() if kinds else None


def _are_numbers(values: list[Any]) -> bool:
    sample = [value for value in plain_values(values[:1000]) if value is not None]
    return bool(sample) and all(type(value) in (int, float) for value in sample)
