"""Results on the user's graph, and in its library's own types."""

import re
from collections.abc import Container, Iterable
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.checks import require_memory
from ..graphs.collector import collector_paused
from ..graphs.edges import EdgeTable, library_of, viewed_graphs
from ..kernels.dictionaries import fill
from ..scores.whole import full_degree
from . import partition
from .record import Record

Columns = dict[str, list[Any]]

MAX_MEMBERSHIP_COLUMNS = 32
INTERVAL_COLUMNS = ("exposure_low", "exposure_high", "stability")
_OPTIONAL = (*INTERVAL_COLUMNS, "full_degree")


@collector_paused()
def node_columns(record: Record, *, memberships: bool, levels: bool = False) -> Columns:
    """The node attributes, without a prefix, in the order of ``record.nodes``.

    The levels cost a search, so they come only on request, and only if there are several.
    """
    labels = record.shown.tolist()
    communities = list(map(str, labels))
    for row, found in _overlaps(record).items():
        communities[row] = ",".join(map(str, found))
    columns: Columns = {
        "community": labels,
        "communities": communities,
        "strength": _plain(partition.strengths(record.fit.shares)),
        "exposure": _plain(record.mu),
    }
    if record.known_exposure:
        columns["full_degree"] = full_degree(record.scores).tolist()
    if (levels or record.level is not None) and len(record.levels) > 1:
        columns |= {f"level_{at}": level.tolist() for at, level in enumerate(record.levels)}
    if memberships:
        columns.update(zip(_membership_names(record), _shares_as_lists(record), strict=True))
    return columns


def has_membership_columns(record: Record) -> bool:
    """Whether a graph gets a column of shares for each community."""
    return record.k <= MAX_MEMBERSHIP_COLUMNS and shows_own_partition(record)


def shows_own_partition(record: Record) -> bool:
    """Whether the partition that is shown is the fit's. The other levels have no shares."""
    return record.level is None or np.array_equal(record.shown, record.labels)


def shown_level(record: Record) -> int:
    return [np.array_equal(labels, record.shown) for labels in record.levels].index(True)


def membership_columns(record: Record) -> dict[str, NDArray[Any]]:
    """The share of every node in each community."""
    names = _membership_names(record)
    return dict(zip(names, record.fit.shares.T.toarray(order="C"), strict=True))


def edge_columns(record: Record, table: EdgeTable) -> dict[str, NDArray[Any]]:
    """The edge attributes, without a prefix, in the order of ``table``."""
    if shows_own_partition(record):
        community = partition.edge_labels(record, table.src, table.dst)
    else:
        community = record.shown[table.src if record.directed else np.minimum(table.src, table.dst)]
    return {
        "community": community,
        "affinity": record.scorer.edge_affinity(table.src, table.dst),
        "exposure": np.ones(len(community))
        if record.network.has_design
        else record.fit.exposure.of_pairs(table.src, table.dst),
    }


def stale_columns(names: Iterable[Any], fresh: Container[str], prefix: str) -> list[str]:
    """The columns among ``names`` that an earlier fit wrote, and this one does not."""
    pattern = f"{re.escape(prefix)}((membership|level)_(0|[1-9][0-9]*)|{'|'.join(_OPTIONAL)})"
    return [n for n in names if n not in fresh and isinstance(n, str) and re.fullmatch(pattern, n)]


@collector_paused()
def write_attributes(G: Any, table: EdgeTable, record: Record, prefix: str) -> None:
    """Put the results on ``G``, whose edges are ``table``, in place of those of an earlier fit."""
    library = library_of(G)
    if library in ("scipy", "table"):
        return
    nodes = node_columns(record, memberships=has_membership_columns(record))
    edges = {name: _plain(values) for name, values in edge_columns(record, table).items()}
    nodes, edges = ({prefix + name: c[name] for name in c} for c in (nodes, edges))

    if library == "igraph":
        for name in stale_columns(G.vs.attributes(), nodes, prefix):
            del G.vs[name]
        for sequence, columns in ((G.vs, nodes), (G.es, edges)):
            for name, values in columns.items():
                sequence[name] = values
        return

    on_nodes = list(map(G._node.__getitem__, record.nodes))
    for name in stale_columns(set(chain.from_iterable(on_nodes)), nodes, prefix):
        for data in on_nodes:
            data.pop(name, None)
    fill(on_nodes, nodes)
    fill(table.attributes, edges)
    # A view shares its attributes with its parents, whose cached conversions are now out of date.
    for graph in viewed_graphs(G):
        if cache := getattr(graph, "__networkx_cache__", None):
            cache.clear()


@collector_paused()
def native_communities(G: Any, table: EdgeTable, record: Record, overlap: bool) -> Any:
    """Sets of nodes, or igraph's ``VertexClustering`` or ``VertexCover``."""
    is_igraph = library_of(G) == "igraph"
    if is_igraph:
        import igraph

        if not overlap:
            # As in igraph's own methods, the modularity uses the weights that the search used.
            weighted = (table.weight != 1).any()
            params = {"weights": table.weight.tolist()} if weighted else None
            return igraph.VertexClustering(G, record.shown.tolist(), modularity_params=params)
    groups: list[list[Any]] = [[] for _ in range(record.shown.max(initial=-1) + 1)]
    further = _overlaps(record) if overlap else {}
    for row, (node, main) in enumerate(zip(record.nodes, record.shown.tolist(), strict=True)):
        for community in further.get(row, (main,)):
            groups[community].append(node)
    return igraph.VertexCover(G, groups) if is_igraph else [set(group) for group in groups]


def _overlaps(record: Record) -> dict[int, list[int]]:
    if not shows_own_partition(record):
        return {}
    return partition.overlaps(record.fit.shares, record.labels, partition.degrees(record.network))


def _membership_names(record: Record) -> list[str]:
    """The name of each column of shares, once it is known that the columns fit in memory."""
    n, k = record.fit.shares.shape
    # A share is held as an array, as a list, and in the table that is made of those.
    require_memory(
        32 * n * k,
        f"a table of the shares of {n:,} nodes in {k:,} communities",
        "Use labels, mu or communities(G, overlap=True), which need no such table.",
    )
    return [f"membership_{c}" for c in range(k)]


def _shares_as_lists(record: Record) -> list[list[float]]:
    """A list for each community, with one object for all the zeros."""
    shares = record.fit.shares
    n, k = shares.shape
    objects = np.full((k, n), None)
    objects.fill(0.0)
    objects[shares.indices, np.repeat(np.arange(n), np.diff(shares.indptr))] = _plain(shares.data)
    return list(objects.tolist())


def _plain(values: NDArray[Any]) -> list[Any]:
    # igraph cannot read subnormal numbers back from a file.
    plain: list[Any] = np.where(values < 1e-300, 0, values).tolist()
    return plain
