"""Reading a Dask DataFrame of edges into blocks that stay on the workers."""

from collections.abc import Hashable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..core.blocks import Adjacency, block_bounds
from ..core.cluster import Cluster, ClusterBlocks
from ..core.network import Floats, Longs
from ..graphs import tables, titles
from ..graphs.doubts import warn
from ..graphs.edges import DEFAULT_WEIGHT, added_up
from ..graphs.nodes import NodeIndex
from ..graphs.returned import Returns, reading
from ..graphs.tables.values import as_flag

# Rows enough to tell what the columns hold.
_HEAD = 1000


class _Columns(NamedTuple):
    """The titles of the two ends, of the weights, and of the column that says Directed."""

    source: Hashable
    target: Hashable
    weight: Hashable | None
    direction: Hashable | None


class _Census(NamedTuple):
    """The number of rows at each id, and whether rows call themselves directed."""

    rows: Any
    kinds: frozenset[bool | None]


def read_blocks(
    frame: Any, weight: Hashable | None, cluster: Cluster
) -> tuple[NodeIndex, bool, ClusterBlocks[Adjacency]]:
    """The nodes in the order of their ids, whether the edges are directed, and their blocks.

    The frame is read twice, first for its ids. Neither the order of its rows nor its partitions
    leave a trace.
    """
    columns = _columns(frame.to_delayed(), weight, cluster)
    used = [title for title in dict.fromkeys(columns) if title is not None]
    parts = frame[used].to_delayed()
    numbered = [[number, part] for number, part in enumerate(parts)]
    census = cluster.reduced(_census, numbered, _merged, columns)
    ids, directed = census.rows.sort_index(), _direction(census.kinds, columns)
    if len(ids) and ids.index.dtype.kind != "i":
        # Shorter text comes first, so that numbers have one order as text and as integers.
        ids = ids.iloc[np.argsort(ids.index.str.len(), kind="stable")]
    bounds = block_bounds(ids.to_numpy(np.int64))
    blocks = cluster.shuffled(_split, numbered, _block, len(bounds) - 1, columns, ids.index, bounds)
    if not directed:
        may_be_arcs = directed is None and not any(map(titles.is_time, frame.columns))
        blocks = _undirected(blocks, columns.weight is not None, may_be_arcs)
    return NodeIndex(ids.index.tolist()), bool(directed), blocks


def _columns(parts: list[Any], weight: Hashable | None, cluster: Cluster) -> _Columns:
    """Tell the columns apart as in any other table, from the first rows."""
    head = cluster.reduced(_head, [parts[:1]], _head)
    if head.empty:
        head = cluster.reduced(_head, [[part] for part in parts], _head)
    source, target, weights = tables.edge_titles(head, weight)
    if titles.are_two_kinds(source, target):
        raise ValueError(
            f"{source!r} and {target!r} name two kinds of node, and a fit on a cluster takes one "
            "kind. If one id is one node, call the columns 'source' and 'target'."
        )
    others = [title for title in head.columns if title not in (source, target, weights)]
    if weights is None and weight not in (None, DEFAULT_WEIGHT):
        raise ValueError(
            f"weight={weight!r}, but G has no such column. Beside the two ends it has "
            f"{others[:30]}. Pass one of them, or weight=None."
        )
    return _Columns(source, target, weights, titles.weight_title(others, titles.TYPE_NAMES))


def _head(frames: list[Any]) -> Any:
    import pandas as pd

    return pd.concat([frame.head(_HEAD) for frame in frames], ignore_index=True).head(_HEAD)


def _direction(kinds: frozenset[bool | None], columns: _Columns) -> bool | None:
    if {True, False} <= kinds:
        raise ValueError(
            f"the column {columns.direction!r} of G mixes directed and undirected edges. List "
            "each undirected one in both directions, as Directed."
        )
    return next(iter(kinds - {None}), None)


def _checked(numbered: list[Any], columns: _Columns) -> tuple[Any, Floats | None]:
    """The sources of a partition followed by its targets, and its weights."""
    import pandas as pd

    number, part = numbered

    def refuse(bad: Any, fault: str) -> None:
        if bad.any():
            at = int(np.argmax(bad))
            row = {title: part[title].iloc[at : at + 1].tolist()[0] for title in part.columns}
            raise ValueError(f"row {at} of partition {number} of G, {row!r:.200}, {fault}")

    ends = []
    for title in columns[:2]:
        ids = part[title]
        refuse(ids.isna(), "lacks a node. Fill it in, or drop the row.")
        if isinstance(ids.dtype, pd.CategoricalDtype):
            ids = ids.astype(ids.dtype.categories.dtype)
        ids = ids.infer_objects()
        if ids.dtype.kind in "iuf":
            whole = (ids % 1 == 0) & (ids.abs() < 2**53) if ids.dtype.kind == "f" else ids < 2**63
            refuse(~whole, "has an id that is no 64-bit integer. Make the ids text.")
            ids = ids.astype(np.int64)
        elif not pd.api.types.is_string_dtype(ids):
            text = np.array([isinstance(node, str) for node in ids], bool)
            refuse(~text, "has an id that is not text. Make the ids all integers, or all text.")
        ends.append(ids)
    if (ends[0].dtype.kind == "i") != (ends[1].dtype.kind == "i"):
        refuse(np.ones(len(part), bool), "joins a number to text. Give both columns one type.")
    if columns.weight is None:
        return pd.concat(ends, ignore_index=True), None
    given = part[columns.weight]
    weight = pd.to_numeric(given, errors="coerce").to_numpy(np.float64, na_value=np.nan)
    if given.dtype not in (np.float32, np.float64):
        weight = np.where(given.isna(), 1.0, weight)
    refuse(
        ~(np.isfinite(weight) & (weight >= 0)),
        "has a bad weight; weights must be finite numbers, at least 0. Pass weight=None to "
        "ignore them.",
    )
    return pd.concat(ends, ignore_index=True), weight


def _census(numbered: list[Any], columns: _Columns) -> _Census:
    words = () if columns.direction is None else numbered[1][columns.direction].unique()
    rows = _checked(numbered, columns)[0].value_counts(sort=False)
    if titles.fold(columns.direction) == "directed":
        words = [{0: "undirected", 1: "directed", None: word}[as_flag(word)] for word in words]
    return _Census(rows, frozenset(map(titles.is_arc, words)))


def _merged(parts: list[_Census]) -> _Census:
    import pandas as pd

    filled = [part.rows for part in parts if len(part.rows)] or [parts[0].rows]
    if len({rows.index.dtype.kind == "i" for rows in filled}) > 1:
        raise ValueError("G has integer ids in some partitions and text in others. Use one type.")
    rows = pd.concat(filled).groupby(level=0, sort=False).sum()
    return _Census(rows, frozenset().union(*(part.kinds for part in parts)))


def _split(
    numbered: list[Any], columns: _Columns, ids: Any, bounds: Longs
) -> list[tuple[Longs, Floats | None]]:
    """List each row under both its ends, by a key of node, partner, and 0 for out or 1 for in."""
    ends, weight = _checked(numbered, columns)
    places, distinct = ends.factorize()
    rows, n = ids.get_indexer(distinct).astype(np.int64), len(ids)
    if (rows < 0).any():
        raise ValueError("G gave other rows when it was read again. Write it to files first.")
    src, dst = rows[places].reshape(2, -1)
    proper = src != dst
    src, dst = src[proper], dst[proper]
    keys = np.concatenate([2 * (src * n + dst), 2 * (dst * n + src) + 1])
    if weight is None:
        keys.sort()
    else:
        order = np.argsort(keys)
        keys, weight = keys[order], np.tile(weight[proper], 2)[order]
    cuts = np.searchsorted(keys, 2 * n * bounds)
    return [(keys[a:b], None if weight is None else weight[a:b]) for a, b in pairwise(cuts)]


def _block(
    parts: list[tuple[Longs, Floats | None]], number: int, _: _Columns, ids: Any, bounds: Longs
) -> Adjacency:
    """Add up the rows that repeat an arc."""
    keys, n = np.concatenate([part[0] for part in parts]), len(ids)
    given = [part[1] for part in parts if part[1] is not None]
    keys, weight = added_up(keys, np.concatenate(given) if given else np.ones(len(keys)))
    if not np.isfinite(weight).all():
        edge = tuple(ids[list(divmod(keys[weight.argmax()] // 2, n))].tolist())
        raise ValueError(
            f"the weights of the parallel edges {edge!r} add up to infinity; use a larger unit."
        )
    first = np.diff(keys >> 1, prepend=-1) > 0
    pairs = keys[first] >> 1
    both = np.zeros((2, len(pairs)))
    both[keys & 1, np.cumsum(first) - 1] = weight
    start = np.searchsorted(pairs, n * np.arange(bounds[number], bounds[number + 1] + 1))
    return Adjacency(int(bounds[number]), start, (pairs % max(n, 1)).astype(np.int32), both)


def _undirected(
    blocks: ClusterBlocks[Adjacency], weighted: bool, may_be_arcs: bool
) -> ClusterBlocks[Adjacency]:
    """Join the two directions of each pair by the rule for any table."""
    unequal, arcs, returned, total = blocks.sum(_returns)
    returns = Returns(not unequal, arcs, returned // 2, arcs if weighted else int(total))
    once, doubt = reading(returns, weighted, may_be_arcs)
    if doubt:
        warn(f"G: {doubt} To choose, add a column 'Type' that says 'Directed' or 'Undirected'.")
    return blocks.derive(_joined, once)


def _returns(block: Adjacency) -> tuple[int, int, int, float]:
    out, back = block.weight
    masks = out != back, out > 0, (out > 0) & (back > 0)
    unequal, arcs, returned = (int(np.count_nonzero(mask)) for mask in masks)
    return unequal, arcs, returned, float(np.minimum(out, 2.0**53).sum())


def _joined(block: Adjacency, once: bool) -> Adjacency:
    out, back = block.weight
    weight = np.maximum(out, back) if once else np.minimum(out, np.finfo(float).max - back) + back
    return block._replace(weight=weight[None])
