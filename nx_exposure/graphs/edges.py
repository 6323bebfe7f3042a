"""Reading a user's graph into arrays."""

import math
import sys
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, repeat
from operator import contains, is_
from typing import Any

import numpy as np

from ..core.checks import flag, require_memory
from ..core.network import Floats, Indices, Network, among, distinct, pair_keys
from ..kernels.dictionaries import adjacency_edges
from ..kernels.matrices import matrix_edges
from .collector import collector_paused
from .nodes import NodeIndex, Rows
from .tables.answers import point_out_unanswered, unanswered_rows
from .tables.build import build_graph
from .tables.frames import is_table, node_frame, parse_frame, request_for
from .tables.node_table import add_node_table, attributes_in_order
from .tables.records import ANSWERED, Records, Request

DEFAULT_WEIGHT = "weight"

TITLE_KEYS = ("label", "Label", "LABEL", "name", "Name", "NAME")
_VERTICES_AT_ONCE = 1 << 10


@dataclass(frozen=True)
class EdgeTable:
    """Every edge of a graph in the graph's own order, loops and parallel edges included.

    ``attributes`` holds the dictionary of each edge of a NetworkX graph. ``node_columns`` and
    ``edge_columns`` hold the attributes where the table stands in for a graph, as it does for a
    file, a DataFrame or a matrix. ``sampled`` names the attribute that marks who answered, where
    the table itself showed that.
    """

    nodes: NodeIndex
    directed: bool
    src: Rows
    dst: Rows
    weight: Floats
    attributes: list[Any] = field(default_factory=list, repr=False)
    node_columns: dict[Any, Any] = field(default_factory=dict, repr=False)
    edge_columns: dict[Any, Any] = field(default_factory=dict, repr=False)
    sampled: str | None = None


class DescribedNodes(NodeIndex):
    """The nodes of a table or a matrix with their attributes, which have no graph to stay on."""

    def __init__(self, labels: Iterable[Hashable], columns: dict[Any, list[Any]]) -> None:
        key = next((key for key in TITLE_KEYS if key in columns), None)
        super().__init__(labels)
        self.columns, self.titles = columns, self.titled(key and columns[key]).titles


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
    if isinstance(G, getattr(sys.modules.get("dask.dataframe"), "DataFrame", ())):
        raise TypeError(
            "G is a Dask DataFrame, and this call would need every edge in one place. Call "
            "fit(G, executor=client) and ask the model; or pass G.compute()."
        )
    if is_table(G):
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
    if isinstance(G, EdgeTable) and nodes is None and bipartite is None:
        return G
    if callable(weight) or not isinstance(weight, Hashable) or isinstance(weight, bool):
        raise TypeError(
            f"weight={weight!r:.60} is not allowed; pass the name of an edge attribute, or None."
        )
    library = library_of(G)
    if library in ("table", "scipy"):
        two_mode = None if bipartite is None else flag("bipartite", bipartite)
        return _read_table(G, weight, request_for(weight, kept, two_mode), nodes)
    if nodes is not None or bipartite is not None:
        raise ValueError(
            f"{'bipartite' if nodes is None else 'nodes'} is for a table or a matrix, and G is a "
            "graph. Put the attributes on its nodes; one called bipartite, of 0 and 1, marks sides."
        )
    return _read_networkx(G, weight) if library == "networkx" else _read_igraph(G, weight)


def to_network(table: EdgeTable, held_out: tuple[Rows, Rows] | None = None) -> Network:
    """Drop loops and held-out pairs, add up parallel edges, and sort."""
    n = len(table.nodes)
    pair = pair_keys(table.src, table.dst, n)
    keep = table.src != table.dst
    held = np.empty(0, dtype=np.int64)
    if held_out is not None:
        held = distinct(pair_keys(*held_out, n)[held_out[0] != held_out[1]])
        keep &= ~among(pair, held)
    key = (table.src * n + table.dst if table.directed else pair)[keep]
    del pair
    key, weight = added_up(key, table.weight[keep])
    src, dst = _ends(key, n)
    if not np.isfinite(weight).all():
        at = int(weight.argmax())
        edge = (table.nodes.labels[src[at]], table.nodes.labels[dst[at]])
        raise ValueError(
            f"the weights of the parallel edges {edge!r} add up to infinity; use a larger unit."
        )
    return Network(n, table.directed, src, dst, weight, *_ends(held, n))


def _ends(keys: Rows, n: int) -> tuple[Indices, Indices]:
    # NumPy vectorises a division, and not divmod.
    first = keys // max(n, 1)
    return first.astype(np.int32), (keys - first * n).astype(np.int32)


def added_up(key: Rows, weight: Floats) -> tuple[Rows, Floats]:
    """The distinct keys in order, and the total weight of each."""
    if (key[1:] > key[:-1]).all():
        return key, weight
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
        for key in TITLE_KEYS:
            if any(map(contains, on_nodes, repeat(key))):
                nodes = nodes.titled([G._node[node].get(key) for node in nodes.labels])
                break
    if root is G and not G.is_multigraph():
        src, dst, data = adjacency_edges(G.adjacency(), nodes.rows, nodes.numbered, G.is_directed())
    else:
        flat, row_of = list(chain.from_iterable(G.edges(data=True))), nodes.rows.__getitem__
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
    key = next((key for key in TITLE_KEYS[:3] if key in G.vs.attributes()), None)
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
def _read_table(G: Any, weight: Hashable | None, request: Request, nodes: Any) -> EdgeTable:
    records = G if library_of(G) == "scipy" else parse_frame(G, request)
    if not isinstance(records, Records):
        return _read_matrix(records, weight, request, nodes)
    if nodes is not None:
        people = node_frame(nodes)
        add_node_table(records, [str(title) for title, _ in people.given], people, "nodes")
    if "weight" not in records.titles:
        _unit_weights(len(records.lines), weight, records.columns.keys)
        request = replace(request, weight=request.weight and DEFAULT_WEIGHT)
    built = build_graph(records, request.among(records.titles.values()))
    weights = built.edge_columns.get("weight", np.ones(len(built.src)))
    index = DescribedNodes(built.nodes, built.node_columns)
    edges = built.directed, built.src, built.dst, weights
    return EdgeTable(index, *edges, [], built.node_columns, built.edge_columns, built.sampled)


def _read_matrix(matrix: Any, weight: Hashable | None, request: Request, nodes: Any) -> EdgeTable:
    """Read a matrix without names. The columns of a two-mode one are numbered after its rows."""
    from scipy import sparse

    real = matrix.ndim == 2 and matrix.dtype.kind in "biuf"
    if not real or not (request.bipartite or matrix.shape[0] == matrix.shape[1]):
        raise ValueError(
            f"G is a {matrix.dtype} matrix of shape {matrix.shape}; an adjacency matrix must be "
            "square and real, and an array of edges has two columns of nodes and perhaps one of "
            "weights."
            + " If its rows and columns are two kinds of node, pass bipartite=True."
            * real
        )
    rows, others = matrix.shape[0], matrix.shape[1] * bool(request.bipartite)
    require_memory(100 * (rows + others), f"a graph of {rows + others:,} nodes", "Use a part.")
    columns: dict[Any, list[Any]] = {"bipartite": [0] * rows + [1] * others} if others else {}
    silent = np.zeros(0, np.bool_)
    if isinstance(matrix, np.ndarray):
        matrix = matrix.astype(np.float64, copy=False)
        if (gaps := np.isnan(matrix)).any():
            diagonal = np.eye(rows, matrix.shape[1], dtype=np.bool_) & (not others)
            silent = unanswered_rows(gaps, diagonal)
            unknown = silent[:, None] | diagonal | (False if others else silent)
            matrix = np.where(gaps & unknown, 0, matrix)
    if silent.any():
        point_out_unanswered(np.flatnonzero(silent).tolist(), request)
        columns[ANSWERED] = (~silent).tolist() + [False] * others
        if not others and np.array_equal(among := matrix[np.ix_(~silent, ~silent)], among.T):
            matrix = np.maximum(matrix, matrix.T)
    matrix = sparse.csr_array(matrix)
    table = _read_scipy(
        sparse.block_array([[None, matrix], [matrix.T, None]]) if others else matrix, weight
    )
    if nodes is not None:
        columns |= attributes_in_order(node_frame(nodes), rows, others)
    if not columns:
        return table
    index = DescribedNodes(range(rows + others), columns)
    return replace(
        table, nodes=index, node_columns=columns, sampled=ANSWERED if silent.any() else None
    )


def _read_scipy(matrix: Any, weight: Hashable | None) -> EdgeTable:
    from scipy import sparse

    if weight not in (None, DEFAULT_WEIGHT):
        raise ValueError(
            f"weight={weight!r}, but a matrix has no named attributes. Leave it out to use the "
            "entries, or pass weight=None to ignore them."
        )
    matrix = sparse.csr_array(matrix)
    if not (matrix.has_canonical_format and matrix.data.all()):
        matrix = matrix.astype(np.float64, copy=True)
        matrix.sum_duplicates()
        # A stored zero is an accident of storage, not a pair known to have met.
        matrix.eliminate_zeros()
    values = np.ones(matrix.nnz) if weight is None else np.ascontiguousarray(matrix.data, float)
    columns = np.ascontiguousarray(matrix.indices)
    start = np.ascontiguousarray(matrix.indptr, columns.dtype)
    directed, src, dst, values = matrix_edges(start, columns, values)
    _check_weights(values, values, lambda at: (int(src[at]), int(dst[at])))
    return EdgeTable(NodeIndex(range(matrix.shape[0])), directed, src, dst, values)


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
