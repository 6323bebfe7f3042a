"""Reading a network from a file."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING

from ...graphs.collector import collector_paused
from ...graphs.doubts import warn
from ...graphs.sides import sides_by_type
from ...graphs.tables.build import build_graph
from ...graphs.tables.records import Nodes, Records, Request
from ..graph import ColumnGraph, to_networkx
from ..suggested import PREFIX, without_suggestions
from .formats import format_named
from .header import read_nodes
from .packing import read_bytes
from .parsers import node_table, parse

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True)
class Reading:
    """A graph; the attributes that hold its times, layers and answers; and how it was read."""

    graph: ColumnGraph
    time: str | None
    layer: str | None
    sampled: str | None
    account: str


def read_graph(
    path: str | os.PathLike[str],
    *,
    directed: bool | None = None,
    weight: str | int | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    nodes: str | os.PathLike[str] | None = None,
    encoding: str | None = None,
    format: str | None = None,
    time: str | int | None = None,
    layer: str | int | None = None,
    bipartite: bool | None = None,
    sheet: str | int | None = None,
) -> nx.Graph:
    r"""Read a network from a table, a workbook, an archive or a file in a format for graphs.

    The format, compression, separator and header are found from the content and the suffix.

    Parameters
    ----------
    path : str or path
        The file, which may be compressed with gzip, bzip2, xz or Zstandard.
    directed : bool, optional
        By default, what the file says; undirected if it does not say.
    weight : str, int or False, optional
        The column or edge attribute that holds the weights. By default ``weight``, ``weights``,
        ``value`` or ``count`` in any case, or the third column of a table without a header.
        ``False`` ignores the file's weights. An unused ``weight`` is kept as ``original_weight``.
    source, target : str or int, optional
        The columns of a table that hold the nodes, by header or by number from 1.
    nodes : str or path, optional
        A node table, such as Gephi's, with an ``Id`` column and any attributes.
    encoding : str, optional
        The code page of a file that is not in a Unicode encoding.
    format : str, optional
        What to read the file as. For a table: ``"edgelist"``, ``"bipartite"`` (an edge list
        between two kinds of node), ``"matrix"``, ``"adjlist"``, or ``"table"`` for whichever fits.
        Otherwise ``"gexf"``, ``"graphml"``, ``"gml"``, ``"pajek"``, ``"mtx"``, ``"sif"``, ``"dl"``,
        ``"gdf"``, ``"lgl"``, ``"json"`` or ``"mpx"``.
    time, layer : str or int, optional
        The column or edge attribute with each row's time, or its relation. Every row is then an
        edge of a multigraph, and has the attribute under that name. A column that is given by its
        number is stored as ``"time"`` or ``"layer"``. Give `fit` those names as ``exposure_times``
        and ``layer``.
    bipartite : bool, optional
        Whether the sources and the targets, or a matrix's rows and columns, are two kinds of node.
        By default, as the file shows.
    sheet : str or int, optional
        The sheet of a workbook that holds the edges, by name or by number from 1.

    Returns
    -------
    networkx.Graph, DiGraph, MultiGraph or MultiDiGraph
        Weights are under ``"weight"``. Without ``time`` and ``layer``, repeated edges become one,
        with their weights summed.
        Node ids from a table are strings, as typed. The sides of a two-mode network are under
        ``"bipartite"``.

    Raises
    ------
    ValueError
        If the content is wrong, ambiguous or too large. The message names the cause.
    ImportError
        If the format needs an extra that is not installed. The message names it.
    MemoryError
        If the nodes that the file declares would not fit in memory.
    OSError
        If the file cannot be opened.

    Warns
    -----
    UserWarning
        If the reading rests on a guess, or leaves out numbers that may be weights, or if the
        file holds suggested links.

    Examples
    --------
    >>> from pathlib import Path
    >>> import nx_exposure as nxe
    >>> _ = Path("calls.csv").write_text("caller,callee,minutes\nAda,Bo,3\nBo,Cy,1\nAda,Bo,2\n")
    >>> G = nxe.read_graph("calls.csv", source="caller", target="callee", weight="minutes")
    >>> list(G.edges(data="weight"))
    [('Ada', 'Bo', 5.0), ('Bo', 'Cy', 1.0)]
    """
    path = Path(path)
    columns = source, target, weight, time, layer
    request = Request(path.name, format, encoding, directed, *columns, bipartite, sheet)
    with collector_paused():
        graph = read_file(path, request, nodes).graph
        if earlier := len(graph.src) - len(without_suggestions(graph).src):
            warn(
                f"{path.name}: {earlier} of the edges are suggestions from an earlier fit. "
                f"Remove those whose {PREFIX}suggested is true before you fit the graph."
            )
        return to_networkx(graph)


@collector_paused()
def read_file(path: Path, request: Request, nodes: str | os.PathLike[str] | None = None) -> Reading:
    """Read a file as `read_graph` does, and stop short of building a NetworkX graph."""
    request = _checked(request)
    with _errors_naming(path):
        parsed = parse(read_bytes(path), request)
    parts = [parsed.part] if parsed.part else []
    if nodes is not None:
        table = Path(nodes)
        with _errors_naming(table):
            cells = node_table(read_bytes(table), replace(request, name=table.name))
            read_nodes(parsed.records, cells, table.name)
    elif parsed.nodes is not None:
        name, load = parsed.nodes
        try:
            read_nodes(parsed.records, load(), name)
            parts.append(f"nodes from {name}")
        except ValueError as error:
            warn(f"{path.name}: {name} is left out, since it is no node table: {error}")
    with _errors_naming(path):
        built = build_graph(parsed.records, request)
    edges = built.src, built.dst, built.edge_columns
    graph = ColumnGraph(built.directed, built.nodes, built.node_columns, *edges, bool(request.kept))
    # igraph marks two sides by ``type``, and NetworkX by ``bipartite``.
    if "type" in graph.node_columns and "bipartite" not in graph.node_columns:
        sides, _ = sides_by_type(graph.node_columns, graph.edge_table())
        if sides is not None and request.bipartite is not False:
            graph.node_columns["bipartite"] = sides.tolist()
    inside = f" ({', '.join(parts)})" if parts else ""
    account = f"read {path.name}{inside} as {built.account}"
    return Reading(graph, built.time, built.layer, built.sampled, account)


def read_node_table(path: Path, request: Request) -> Nodes:
    """Read the attributes of each node from a node table that comes without edges."""
    records = Records.listing({}, [], None)
    with _errors_naming(path):
        read_nodes(records, node_table(read_bytes(path), request), path.name)
    return records.nodes


def _checked(request: Request) -> Request:
    source, target = request.source, request.target
    if (source is None) != (target is None):
        raise ValueError(f"source={source!r} and target={target!r}: give both or neither.")
    for argument, value in (("directed", request.directed), ("bipartite", request.bipartite)):
        if value not in (None, True, False):
            raise ValueError(f"{argument}={value!r}; it must be True, False or None.")
    for argument, column in request.kept.items():
        if isinstance(column, bool) or not isinstance(column, str | Integral):
            raise ValueError(f"{argument}={column!r}; give a column's name, or its number from 1.")
    return replace(
        request,
        format=None if request.format is None else format_named(request.format),
        directed=None if request.directed is None else bool(request.directed),
        bipartite=None if request.bipartite is None else bool(request.bipartite),
        weight=None if request.weight is True else request.weight,
    )


@contextmanager
def _errors_naming(path: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    except MemoryError as error:
        cause = str(error) or "the memory ran out as it was read. Allow more, or read a part."
        raise MemoryError(f"{path}: {cause}") from None
