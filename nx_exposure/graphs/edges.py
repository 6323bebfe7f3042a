"""Reading a user's graph into arrays."""

import math
import sys
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, compress, repeat
from operator import contains, is_, methodcaller
from typing import Any

import numpy as np

from ..core.checks import require_memory
from ..core.network import Floats, Network, among, distinct, pair_keys
from . import tables, titles
from .collector import collector_paused
from .doubts import warn
from .nodes import NodeIndex, Rows
from .returned import undirected_weights

DEFAULT_WEIGHT = "weight"

_TITLE_KEYS = ("label", "Label")
_BLOCK, _VERTICES_AT_ONCE = 1 << 16, 1 << 10


@dataclass(frozen=True)
class EdgeTable:
    """Every edge of a graph in the graph's own order, loops and parallel edges included.

    ``attributes`` holds the dictionary of each edge of a NetworkX graph. ``node_columns`` and
    ``edge_columns`` hold the attributes where the table stands in for a graph, as it does in the
    command. ``second_side`` holds the nodes that name the columns of a two-mode matrix.
    """

    nodes: NodeIndex
    directed: bool
    src: Rows
    dst: Rows
    weight: Floats
    attributes: list[Any] = field(default_factory=list, repr=False)
    node_columns: dict[Any, Any] = field(default_factory=dict, repr=False)
    edge_columns: dict[Any, Any] = field(default_factory=dict, repr=False)
    second_side: frozenset[Any] = field(default=frozenset(), repr=False)
    sampled: str | None = None


def library_of(G: Any) -> str:
    """``"networkx"``, ``"igraph"``, ``"scipy"``, ``"table"`` or our own ``"columns"``.

    A table is a DataFrame, a NumPy array or a list of edges. Nothing is imported to tell.
    """
    if isinstance(G, EdgeTable):
        return "columns"
    for name in ("networkx", "igraph"):
        if isinstance(G, getattr(sys.modules.get(name), "Graph", ())):
            return name
    if "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(G):
        return "scipy"
    if tables.is_table(G):
        return "table"
    raise TypeError(
        f"G is of type {type(G).__name__}; pass a NetworkX graph, an igraph.Graph, a DataFrame or "
        "a list of edges, or a NumPy or SciPy matrix. read_graph(path) reads a file."
    )


def viewed_graphs(G: Any) -> Iterator[Any]:
    """A NetworkX graph, then each graph that it is a view of."""
    while G is not None:
        yield G
        G = getattr(G, "_graph", None)


def read_edges(
    G: Any,
    weight: Hashable | None,
    kept: Sequence[Hashable] = (),
    *,
    nodes: Any = None,
    bipartite: bool | None = None,
) -> EdgeTable:
    """The nodes, edges and checked weights of ``G``. The command passes a table of its own.

    ``kept`` names the columns of a table that hold times or layers, and so no nodes or weights.
    """
    if nodes is not None or bipartite is not None:
        raise ValueError("nodes and bipartite are not read; put the attributes on a graph.")
    if isinstance(G, EdgeTable):
        return G
    if callable(weight) or not isinstance(weight, Hashable) or isinstance(weight, bool):
        raise TypeError(
            f"weight={weight!r:.60} is not allowed; pass the name of an edge attribute, or None."
        )
    readers: dict[str, Callable[..., EdgeTable]]
    readers = {"networkx": _read_networkx, "igraph": _read_igraph, "scipy": _read_scipy}
    library = library_of(G)
    return readers[library](G, weight) if library in readers else _read_table(G, weight, kept)


def to_network(table: EdgeTable, held_out: tuple[Rows, Rows] | None = None) -> Network:
    """Drop loops and held-out pairs, add up parallel edges, and sort."""
    n = len(table.nodes.labels)
    pair = pair_keys(table.src, table.dst, n)
    keep = table.src != table.dst
    held = np.empty(0, dtype=np.int64)
    if held_out is not None:
        held = distinct(pair_keys(*held_out, n)[held_out[0] != held_out[1]])
        keep &= ~among(pair, held)
    key = (table.src * n + table.dst if table.directed else pair)[keep]
    key, weight = added_up(key, table.weight[keep])
    src, dst = (ends.astype(np.int32) for ends in np.divmod(key, max(n, 1)))
    if not np.isfinite(weight).all():
        at = int(weight.argmax())
        edge = (table.nodes.labels[src[at]], table.nodes.labels[dst[at]])
        raise ValueError(
            f"the weights of the parallel edges {edge!r} add up to infinity; use a larger unit."
        )
    held_src, held_dst = (ends.astype(np.int32) for ends in np.divmod(held, max(n, 1)))
    return Network(n, table.directed, src, dst, weight, held_src, held_dst)


def added_up(key: Rows, weight: Floats) -> tuple[Rows, Floats]:
    """The distinct keys in order, and the total weight of each."""
    # Sorting values is several times quicker than finding their order, which equal weights spare.
    ordered = np.sort(key)
    first = np.diff(ordered, prepend=-1) > 0
    unrepeated = first.all()
    if (weight != weight[:1]).any():
        # Parallel edges are added smallest first, so their order does not affect the rounding.
        weight = weight[np.argsort(key) if unrepeated else np.lexsort((weight, key))]
    if unrepeated:
        return ordered, weight
    with np.errstate(over="ignore"):
        return ordered[first], np.add.reduceat(weight, np.flatnonzero(first))


@collector_paused()
def _read_networkx(G: Any, weight: Hashable | None) -> EdgeTable:
    *_, root = viewed_graphs(G)
    # A small subgraph view lists its nodes in the order of a set, which varies between runs.
    nodes = NodeIndex(G if root is G else (node for node in root if node in G))
    on_nodes = G._node.values() if root is G else list(map(G._node.__getitem__, nodes.labels))
    if any(on_nodes):
        for key in _TITLE_KEYS:
            if any(map(contains, on_nodes, repeat(key))):
                nodes = nodes.titled([G._node[node].get(key) for node in nodes.labels])
                break
    row_of = nodes.rows.__getitem__
    if root is G and not G.is_multigraph():
        # Each step runs over all the edges inside the interpreter's C code.
        neighbours = [adjacent for _, adjacent in G.adjacency()]
        src = np.repeat(np.fromiter(map(row_of, G.adj), np.int64), list(map(len, neighbours)))
        ends = chain.from_iterable(neighbours)
        dst = np.fromiter(ends if nodes.numbered else map(row_of, ends), np.int64, len(src))
        once = (src <= dst) | G.is_directed()
        every = chain.from_iterable(map(methodcaller("values"), neighbours))
        src, dst, data = src[once], dst[once], list(compress(every, once.tobytes()))
    else:
        flat = list(chain.from_iterable(G.edges(data=True)))
        src, dst = (np.fromiter(map(row_of, flat[end::3]), np.int64) for end in (0, 1))
        data = flat[2::3]
    weights = _weights(
        [attributes.get(weight) for attributes in data],
        weight,
        edge_at=lambda at: (nodes.labels[src[at]], nodes.labels[dst[at]]),
        attributes=lambda: chain.from_iterable(data),
    )
    return EdgeTable(nodes, G.is_directed(), src, dst, weights, data)


def _read_igraph(G: Any, weight: Hashable | None) -> EdgeTable:
    if weight in G.es.attributes():
        weights = _weights(G.es[weight], weight, lambda at: G.es[at].tuple, G.es.attributes)
    else:
        weights = _unit_weights(G.ecount(), weight, G.es.attributes)
    key = next((key for key in _TITLE_KEYS if key in G.vs.attributes()), None)
    nodes = NodeIndex.of_vertices(G).titled(key and G.vs[key])
    return EdgeTable(nodes, G.is_directed(), *_igraph_ends(G), weights)


@collector_paused()
def _igraph_ends(G: Any) -> tuple[Rows, Rows]:
    """What ``get_edgelist`` holds, without its tuples, which take more memory than a fit."""
    n, directed = G.vcount(), G.is_directed()
    src, dst = np.full(G.ecount(), n, np.int64), np.zeros(G.ecount(), np.int64)
    for first in range(0, n, _VERTICES_AT_ONCE):
        vertices = range(first, min(first + _VERTICES_AT_ONCE, n))
        for mode in ("out", "in") if directed else ("all",):
            incident = list(map(G.incident, vertices, repeat(mode)))
            owner = np.repeat(np.arange(first, vertices.stop), list(map(len, incident)))
            edges = np.fromiter(chain.from_iterable(incident), np.int64, len(owner))
            if mode != "in":
                np.minimum.at(src, edges, owner)
            if mode != "out":
                np.maximum.at(dst, edges, owner)
    return src, dst


@collector_paused()
def _read_table(G: Any, weight: Hashable | None, kept: Sequence[Hashable]) -> EdgeTable:
    found = tables.read_table(G, kept)
    if isinstance(found, tables.Matrix):
        return _read_dense(found, weight)
    labels, src, dst, columns = found.labels, found.src, found.dst, found.columns
    others = {title: columns[title] for title in columns if title not in kept or title == weight}
    name = tables.weight_column(others, weight, default=weight == DEFAULT_WEIGHT)
    if name in columns:
        values = columns[name]
        weights = _weights(
            values, name, lambda at: (labels[src[at]], labels[dst[at]]), columns.keys
        )
    else:
        weights = _unit_weights(len(src), name, columns.keys)
    # In a log, or among layers, each row is a record of its own.
    records = kept or any(titles.is_time(title) or titles.is_layer(title) for title in columns)
    if not (found.directed or records):
        given, undeclared = weights if name in columns else None, found.directed is None
        weights, doubt = undirected_weights(src, dst, given, len(labels), may_be_arcs=undeclared)
        if doubt:
            warn(
                f"G: {doubt} To choose, pass a NetworkX graph, or add a column 'Type' that says "
                "'Directed' or 'Undirected'."
            )
    edges = NodeIndex(labels), bool(found.directed), src, dst, weights
    return EdgeTable(*edges, edge_columns=columns, second_side=found.second_side)


def _read_dense(matrix: tables.Matrix, weight: Hashable | None) -> EdgeTable:
    from scipy import sparse

    entries = sparse.csr_array(matrix.entries.astype(np.float64, copy=False))
    if matrix.columns is not None:
        entries = sparse.block_array([[None, entries], [entries.T, None]])
    labels = [*matrix.rows, *(matrix.columns or ())]
    table = _read_scipy(entries, weight, labels)
    return replace(table, second_side=frozenset(matrix.columns or ()))


def _read_scipy(matrix: Any, weight: Hashable | None, labels: list[Any] | None = None) -> EdgeTable:
    from scipy import sparse

    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.dtype.kind not in "biuf":
        raise ValueError(
            f"G is a {matrix.dtype} matrix of shape {matrix.shape}; an adjacency matrix must be "
            "square and real."
        )
    if weight not in (None, DEFAULT_WEIGHT):
        raise ValueError(
            f"weight={weight!r}, but a matrix has no named attributes. Leave it out to use the "
            "entries, or pass weight=None to ignore them."
        )
    require_memory(100 * matrix.shape[0], f"a graph of {matrix.shape[0]:,} nodes", "Use a part.")
    matrix = sparse.csr_array(matrix.astype(np.float64, copy=True))
    matrix.sum_duplicates()
    # A stored zero is an accident of storage, not a pair known to have met.
    matrix.eliminate_zeros()
    if weight is None:
        matrix.data[:] = 1.0
    nodes, directed = NodeIndex(labels or range(matrix.shape[0])), not _is_symmetric(matrix)
    src = np.repeat(np.arange(len(nodes), dtype=np.int32), np.diff(matrix.indptr))
    dst, values = matrix.indices, matrix.data
    _check_weights(values, values, lambda at: (nodes.labels[src[at]], nodes.labels[dst[at]]))
    keep = slice(None) if directed else src <= dst
    first, second = (end[keep].astype(np.int64) for end in (src, dst))
    return EdgeTable(nodes, directed, first, second, values[keep])


def _is_symmetric(matrix: Any) -> bool:
    """Whether a tidy matrix by row equals its transpose, but for rounding."""
    other = matrix.tocsc()
    return (
        np.array_equal(matrix.indptr, other.indptr)
        and np.array_equal(matrix.indices, other.indices)
        and all(
            np.allclose(matrix.data[at : at + _BLOCK], other.data[at : at + _BLOCK], 1e-12, 0)
            for at in range(0, matrix.nnz, _BLOCK)
        )
    )


def _weights(
    values: list[Any],
    name: Hashable | None,
    edge_at: Callable[[int], object],
    attributes: Callable[[], Iterable[Hashable]],
) -> Floats:
    if name is None or all(map(is_, values, repeat(None))):
        return _unit_weights(len(values), name, attributes)
    plain = set(map(type, values)) <= {float, int, np.float64, np.int64}
    try:
        weights = np.fromiter(values if plain else map(_number, values), np.float64, len(values))
    except OverflowError:
        weights = np.fromiter(map(_number, values), np.float64, len(values))
    _check_weights(weights, values, edge_at)
    return weights


def _unit_weights(
    count: int, name: Hashable | None, attributes: Callable[[], Iterable[Hashable]]
) -> Floats:
    """The weights of edges that have none. Only the default name may be absent."""
    if count and name not in (None, DEFAULT_WEIGHT) and name not in (found := {*attributes()}):
        listed = ", ".join(sorted(map(repr, found))) or "none"
        raise ValueError(
            f"weight={name!r}, but no edge has that attribute. The edge attributes are: "
            f"{listed}. Pass one of them, or weight=None."
        )
    return np.ones(count)


def _number(value: Any) -> float:
    if value is None:
        return 1.0
    try:
        return math.nan if isinstance(value, np.complexfloating) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _check_weights(weights: Floats, values: Any, edge_at: Callable[[int], object]) -> None:
    good = np.isfinite(weights) & (weights >= 0)
    if not good.all():
        at = int(good.argmin())
        value = values[at].item() if isinstance(values[at], np.generic) else values[at]
        raise ValueError(
            f"edge {edge_at(at)!r} has weight {value!r:.60}; weights must be finite numbers, at "
            "least 0. Pass weight=None to ignore them."
        )
