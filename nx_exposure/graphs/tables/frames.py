"""pandas, Polars and Arrow tables, arrays and lists of edges, as the tables that files hold."""

import math
import re
import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import titles
from ..coded import Coded, by_name
from .build import take_weights
from .grid import Table
from .layout import parse_table
from .records import Records, Request

Columns = list[tuple[Any, Coded]]

_UNTITLED = re.compile(r"^Unnamed: \d+$")
_PANDAS_INDEX = re.compile(r"__index_level_\d+__")


def is_table(G: Any) -> bool:
    """Tell whether ``G`` may be a DataFrame, an array or a collection of edges."""
    # NetworkX's view of the edges is a mapping too, unlike a dictionary of neighbours.
    listed = isinstance(G, Iterable) and not isinstance(G, str | bytes | dict)
    return listed or hasattr(G, "column_names")


def request_for(weight: Hashable | None, kept: Sequence[Any], bipartite: bool | None) -> Request:
    """Return what the arguments of `fit` say of a table. ``kept`` names its times and layers."""
    time, layer = (*map(str, kept), None, None)[:2]
    named = False if weight is None else str(weight)
    return Request(
        "G", weight=named, time=time, layer=layer, bipartite=bipartite, in_python=True, fitted=True
    )


def parse_frame(G: Any, request: Request) -> Records | NDArray[Any]:
    """Return the records of a table, or the entries of a matrix that has no names."""
    if isinstance(G, np.ndarray) and not G.dtype.names:
        return _parse_array(np.asarray(np.ma.filled(G, 0)), request)
    if (columns := _columns_of(G)) is None:
        # The order of a set varies between runs, and would change the order of the nodes.
        rows = sorted(G, key=repr) if isinstance(G, set | frozenset) else list(G)
        if (columns := _columns_of_records(rows)) is None:
            return _parse_rows(rows, request)
    if not columns:
        return Records.listing({}, [], None)
    index, names = _index_of(G), [title for title, _ in columns]
    if len(index) > 1 and not titles.named_ends(names):
        ends = zip(("source", "target", *range(len(index))), index, strict=False)
        return _parse([*((name or end, it) for end, (name, it) in ends), *columns], request)
    name, labels = index[0] if len(index) == 1 else (None, Coded.of([*range(len(columns[0][1]))]))
    crossed = getattr(getattr(G, "columns", None), "name", None) is not None
    if not request.kept and _index_names_rows(name, labels, columns, crossed, request):
        return _parse([("", labels), *columns], replace(request, format="matrix"))
    # An index with no name only tells the rows apart, unless it repeats the titles.
    repeats = not {title for title in names if isinstance(title, str)}.isdisjoint(labels.values)
    if name not in names and (name is not None or repeats):
        columns = [("" if name is None else name, labels), *columns]
    return _parse(columns, request)


def _index_names_rows(
    name: Any, labels: Coded, columns: Columns, crossed: bool, request: Request
) -> bool:
    """Tell whether a frame is a matrix by what no file shows: its index, called ``name``.

    ``crossed`` says that the columns have a name too, as after ``crosstab`` and ``pivot``.
    """
    names = [title for title, _ in columns]
    kinds = {type(value) for _, column in columns for value in column.values[:100]}
    if not (kinds <= {int, float, bool, type(None)} and len(labels) == len(labels.values) > 0):
        return False
    if len(labels) == len(names) and set(map(str, labels.values)) == set(map(str, names)):
        if crossed or len(names) > 3 or name is not None or type(labels[0]) is not int:
            return True
        return _is_adjacency(np.array([column.tolist() for _, column in columns], float))
    if titles.named_ends([name, *names]):
        return False
    if crossed or titles.paired_ends(names) or titles.weight_title(names) or titles.is_time(name):
        return crossed
    if isinstance(labels[0], str):
        return len(names) > 3 or bool(request.bipartite) or _has_zeros(columns)
    return (
        bool(request.bipartite) and len(columns[0][1].values) < len(labels) and _has_zeros(columns)
    )


def _has_zeros(columns: Columns) -> bool:
    """Tell whether the first two columns are often 0 or empty, as ids are not."""
    empty = [column.flags(lambda value: not value or value != value) for _, column in columns[:2]]
    return bool(np.mean(empty) >= 0.25)


def _parse(columns: Columns, request: Request) -> Records:
    table = Table.of_values(columns)
    names = [_UNTITLED.sub("", str(title)) for title, _ in columns]
    folded = {name.casefold() for name in names}
    if request.weight not in (False, "weight") and str(request.weight).casefold() not in folded:
        request = replace(request, weight=False)
    header = None if titles.are_default(names) and not len(table) == len(names) > 3 else names
    return parse_table(header, table, request.among(names))


def node_frame(nodes: Any) -> Table:
    """Return the table that ``nodes=`` holds, with its index first."""
    if type(nodes).__name__ == "Series" and hasattr(nodes, "index"):
        nodes = nodes.to_frame()
    columns = _columns_of(nodes)
    if columns is None and isinstance(nodes, list | tuple):
        columns = _columns_of_records(list(nodes))
    if not columns:
        raise TypeError(
            f"nodes={nodes!r:.60} is not allowed; pass a pandas, Polars or Arrow table with a row "
            "for each node. read_graph takes the path of one."
        )
    index = [("" if name is None else name, column) for name, column in _index_of(nodes)]
    return Table.of_values([*(it for it in index if it[0] not in dict(columns)), *columns])


def edge_titles(
    frame: Any, weight: Hashable | None = "weight", kept: Sequence[Any] = ()
) -> tuple[Any, Any, Any]:
    """Return the titles of a frame's sources, targets and weights; ``None`` if it has none."""
    request = replace(request_for(weight, kept, False), format="edgelist")
    records = _parse(_columns_of(frame) or [], request)
    for title in kept:
        records.columns.pop(str(title), None)
    found = records.titles["source"], records.titles["target"], take_weights(records, request)[0]
    source, target, weights = (records.originals.get(title or "") for title in found)
    return source, target, weights


def _columns_of(frame: Any) -> Columns | None:
    """Return the columns of a table of any library, or ``None`` if ``frame`` is no such."""
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(frame, pandas.Series) and frame.index.nlevels == 2:
        frame = frame.to_frame("weight")
    if pandas and isinstance(frame, pandas.DataFrame):
        return [(_plain(title), _pandas_column(column)) for title, column in frame.items()]
    if isinstance(frame, np.ndarray) and frame.dtype.names:
        return [(name, _coded(frame[name].tolist())) for name in frame.dtype.names]
    if hasattr(frame, "column_names"):
        return arrow_columns(frame)
    if hasattr(frame, "get_columns"):
        return [(column.name, _coded(column.to_list())) for column in frame.get_columns()]
    return _columns_of(frame.to_pandas()) if hasattr(frame, "to_pandas") else None


def _columns_of_records(rows: list[Any]) -> Columns | None:
    if len({type(row) for row in rows}) == 1 and hasattr(rows[0], "_fields"):
        rows = [row._asdict() for row in rows]
    if not all(isinstance(row, Mapping) for row in rows):
        return None
    return [(title, _coded(values)) for title, values in by_name(rows).items()]


def _index_of(frame: Any) -> Columns:
    index: Any = getattr(frame, "index", None)
    if not hasattr(index, "get_level_values"):
        return []
    levels = map(index.get_level_values, range(index.nlevels))
    return [(level.name, _pandas_column(level)) for level in levels]


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.number | np.bool_ | np.str_) else value


def _coded(values: list[Any]) -> Coded:
    with suppress(TypeError):
        return Coded.of(values).merged()
    return Coded.of(
        [value.tolist() if isinstance(value, np.ndarray) else value for value in values]
    )


def _pandas_column(column: Any) -> Coded:
    try:
        codes, found = column.factorize()
    except (TypeError, NotImplementedError):
        return _coded(column.tolist())
    # Python's own dates are several times quicker than those of pandas.
    values = (found.to_pydatetime() if hasattr(found, "to_pydatetime") else found).tolist()
    if codes.min(initial=0) >= 0:
        return Coded(values, codes)
    gap = math.nan if column.dtype == np.float64 else None
    return Coded.picked([*values, gap], codes % (len(values) + 1))


def arrow_columns(table: Any) -> Columns:
    """Return the columns of an Arrow table, with the index that pandas stored in it first."""
    index = (table.schema.pandas_metadata or {}).get("index_columns", ())
    named = sorted(
        zip(table.column_names, table.columns, strict=True), key=lambda c: c[0] not in index
    )
    return [(_PANDAS_INDEX.sub("", name), _arrow_column(column)) for name, column in named]


def _arrow_column(column: Any) -> Coded:
    if column.null_count == len(column):
        return Coded([None][: len(column)], np.zeros(len(column), np.int64))
    try:
        array = column.dictionary_encode()
    except NotImplementedError:  # Lists and structures.
        return _coded(column.to_pylist())
    if hasattr(array, "chunks"):
        array = array.unify_dictionaries().combine_chunks()
    values = [*array.dictionary.to_pylist(), None]
    return Coded.picked(values, array.indices.cast("int64").fill_null(len(values) - 1).to_numpy())


def _is_adjacency(square: NDArray[Any]) -> bool:
    """Tell a square of numbers from two or three edges with as many columns."""
    return len(square) > 3 or (np.array_equal(square, square.T) and not square.diagonal().any())


def _lists_edges(array: NDArray[Any], request: Request) -> bool:
    """Tell whether the rows of an array that is not square are two nodes, and perhaps a weight."""
    if array.ndim != 2 or array.shape[1] not in (2, 3) or array.dtype.kind == "c":
        return False
    if array.dtype.kind not in "biuf":
        return True
    ends = array[:, :2]
    sparse = request.bipartite and 4 * np.count_nonzero(ends == 0) >= ends.size
    return bool(
        len(array) != array.shape[1] and (ends % 1 == 0).all() and (ends > 1).any() and not sparse
    )


def _parse_array(array: NDArray[Any], request: Request) -> Records | NDArray[Any]:
    if not _lists_edges(array, request):
        return array
    columns = list(enumerate(map(_coded, array.T.tolist())))
    return _parse(columns, replace(request, format="edgelist", source="0", target="1"))


def _parse_rows(rows: list[Any], request: Request) -> Records | NDArray[Any]:
    for row in rows:
        if not isinstance(row, tuple | list | np.ndarray) or len(row) < 2:
            raise ValueError(
                f"G holds {row!r:.60}, which is not an edge. List the edges as (u, v), "
                "(u, v, weight) or (u, v, attributes)."
            )
    widths = set(map(len, rows))
    nested = len(widths) == 1 and type(rows[0]) is not tuple
    if nested and all(isinstance(cell, Real | np.bool_) for cell in chain.from_iterable(rows)):
        array = np.array(rows, float)
        square = widths == {len(rows)} and _is_adjacency(array)
        if square or (request.bipartite and not _lists_edges(array, request)):
            return array
    columns = by_name(list(map(_attributes, rows))) if widths - {2} else {}
    ends = {f"end {end + 1}": [row[end] for row in rows] for end in (0, 1)}
    request = replace(request, format="edgelist", source="end 1", target="end 2")
    listed = [(title, _coded(values)) for title, values in (ends | columns).items()]
    for cell in (cell for _, column in listed[:2] for cell in column.values):
        if not isinstance(cell, Hashable):
            raise ValueError(f"G has an edge whose end, {cell!r:.60}, cannot be a node.")
    return _parse(listed, request)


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
