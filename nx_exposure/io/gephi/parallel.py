"""What outlasts Gephi's merging of parallel edges: the time of each, and its kind."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np

from ...core.network import Floats, pair_keys
from ...graphs import titles
from ...graphs.coded import Coded
from ...graphs.doubts import warn
from ...graphs.missing import plain_values
from ...graphs.nodes import Rows
from ...graphs.times import as_times
from ..graph import ColumnGraph, Values, spelling
from .columns import Column, clean, padded, texts

_UNITS: list[tuple[Any, int]] = [("D", 86_400), ("s", 1)]


class Roles(NamedTuple):
    """The names of the edge attributes that hold times and layers."""

    time: Hashable = None
    layer: Hashable = None


class Times(NamedTuple):
    """The attribute's name, Gephi's name for the format, and each edge's time as text in it."""

    name: str
    form: str
    cells: Coded


def pairs_of(graph: ColumnGraph) -> Rows:
    """A number for each edge, which parallel edges share."""
    n = len(graph.nodes)
    return graph.src * n + graph.dst if graph.directed else pair_keys(graph.src, graph.dst, n)


def are_repeated(keys: Rows) -> bool:
    return not np.diff(np.sort(keys)).all()


def times_and_kinds(
    graph: ColumnGraph, roles: Roles, added: int
) -> tuple[Times | None, Column | None]:
    """Return those that a fit named; or else, for parallel edges, those that their titles show.

    The ``added`` suggestions have neither, and so Gephi shows them at all times.
    """
    edges, parallel = graph.edge_columns, are_repeated(pairs_of(graph))

    def candidates(named: Hashable, is_title: Callable[[Any], bool]) -> list[Any]:
        return [named] if named in edges else [it for it in edges if parallel and is_title(it)]

    found = (_times(name, edges[name], added) for name in candidates(roles.time, titles.is_time))
    kinds = None
    layers = [*candidates(roles.layer, titles.is_layer), spelling(edges, "kind")]
    if (name := layers[0]) is not None:
        values = _coded(edges[name])
        cells = Coded(texts(values.values), values.codes)
        kinds = padded(Column(clean(str(name)), "string", cells), added)
    return next(filter(None, found), None), kinds


def merged(pairs: Rows, kinds: Column | None) -> Rows:
    """Number the edges that Gephi is left with, which keeps only those of other kinds apart."""
    keys = np.unique(pairs, return_inverse=True)[1]
    if kinds is not None:
        kind = _numbered(kinds.cells)[: len(keys)]
        keys = np.unique(keys * (kind.max(initial=0) + 1) + kind, return_inverse=True)[1]
    return keys


def warn_of_losses(
    pairs: Rows, weights: Floats | None, kinds: Column | None, others: Iterable[Column]
) -> None:
    """Name what Gephi will drop: edges of weight 0, and values that differ on merged edges."""
    if weights is not None and (zero := int(np.count_nonzero(weights == 0))):
        warn(
            f"Gephi drops the edges of weight 0, which mark pairs that met without linking: "
            f"{zero:,} here. They are in the file, and other programs read them."
        )
    if not are_repeated(pairs):
        return
    edge = merged(pairs, kinds)
    first = np.unique(edge, return_index=True)[1][edge]
    codes = {name: _numbered(cells)[: len(edge)] for name, _, cells in others}
    if lost := [name for name, code in codes.items() if (code != code[first]).any()]:
        warn(
            f"Gephi merges parallel edges, and will keep one value of {lost[:10]} for each pair. "
            "To keep all, set its merge strategy to Don't merge on import. GEXF and CSV, but not "
            "GraphML, keep the times and the layers that the fit was given."
        )


def _coded(values: Values) -> Coded:
    if isinstance(values, Coded):
        return values
    found, codes = np.unique(values, return_inverse=True)
    return Coded(found.tolist(), codes)


def _numbered(cells: Values) -> Rows:
    """A number for each cell, which equal cells share."""
    if not isinstance(cells, Coded):
        return np.unique(cells, return_inverse=True)[1]
    number: dict[str, int] = {}
    codes = [number.setdefault(text, len(number)) for text in cells.values]
    return np.array(codes, np.int64)[cells.codes]


def _times(name: Any, values: Values, added: int) -> Times | None:
    values = _coded(values)
    try:
        seconds, dated = as_times(plain_values(values.values), lambda _, why: ValueError(why))
    except ValueError:
        return None
    if not (known := ~np.isnan(seconds)).any():
        return None
    form, spelled = "double", seconds.astype(str)
    if dated:
        moments = (np.where(known, seconds, 0) * 1000).round().astype("datetime64[ms]")
        whole = (unit for unit, step in _UNITS if not (seconds[known] % step).any())
        unit: Any = next(whole, "ms")
        form = "date" if unit == "D" else "dateTime"
        spelled = np.datetime_as_string(moments, unit, timezone="UTC")
    codes = np.pad(values.codes, (0, added), constant_values=len(spelled))
    return Times(clean(str(name)), form, Coded([*np.where(known, spelled, "").tolist(), ""], codes))
