"""Files to look at: one for Gephi, and a web page."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from . import api
from .core import checks
from .fitted.categories import categories_of
from .fitted.matching import edges_for_model
from .fitted.record import Record
from .graphs.doubts import warn
from .graphs.edges import DEFAULT_WEIGHT, EdgeTable, library_of, read_edges
from .graphs.nodes import NodeIndex, Rows
from .io import gephi, html
from .io.graph import ColumnGraph, from_igraph, from_networkx, spelling
from .io.results import roles_of, with_results
from .io.suggested import PREFIX
from .model import ExposureModel, record_of

_DRAWN = 10


def write_gephi(
    G: Any,
    path: str | os.PathLike[str],
    model: ExposureModel | None = None,
    *,
    suggestions: Iterable[Sequence[Any]] | None = None,
    prefix: str = "nxe_",
) -> list[Path]:
    """Write a graph for Gephi, with nodes coloured by community and sized by exposure.

    Positions that ``G`` has are kept, and other nodes are laid out. ``G`` is not changed, and a
    write that fails leaves the old file as it was.

    Parameters
    ----------
    G : graph
        As in `fit`.
    path : str or path
        Ends in ``.gexf``, ``.graphml`` or ``.csv``. For ``out.csv``, the tables
        ``out_nodes.csv`` and ``out_edges.csv`` are written; they hold no picture.
    model : ExposureModel, optional
        A fit of ``G``, whose results are written. By default, the results are those that
        `communities` has left on ``G``.
    suggestions : iterable of (u, v, score) or (u, v), optional
        Links to add, as from `suggest_links`. Each is black, and has the label ``suggested``,
        ``nxe_suggested`` true, its score in ``nxe_score``, and the largest weight in the graph,
        since Gephi draws an edge by its weight.
    prefix : str
        The start of the names of the results.

    Returns
    -------
    list of pathlib.Path
        The files written.

    Warns
    -----
    UserWarning
        If there is nothing to colour by, or if Gephi will drop edges or values, or mistake the type
        of a table's column.

    Notes
    -----
    In GEXF and CSV, the times of a log drive Gephi's timeline, and layers are its kinds of edge.
    An attribute whose name the format reserves gets ``user_`` before it. Lists and other objects
    become text; ``None`` and NaN are left empty. In CSV, text that a spreadsheet would run as a
    formula gets a space or an apostrophe before it, and a backslash is doubled, as Gephi expects.

    Examples
    --------
    >>> import networkx as nx, nx_exposure as nxe
    >>> G = nx.les_miserables_graph()
    >>> files = nxe.write_gephi(G, "lesmis.gexf", nxe.fit(G))
    """
    paths = gephi.output_paths(path)
    record = None if model is None else record_of(model)
    table = None if record is None else edges_for_model(G, DEFAULT_WEIGHT, record)
    graph, index = _columns(G, table)
    links = None if suggestions is None else gephi.resolve_links(suggestions, index)
    if record is not None and table is not None:
        prefix = checks.attribute_prefix(prefix)
        graph = with_results(graph, table, record, _rows(index, record), prefix)
    gephi.write_columns(graph, paths, links, prefix, roles_of(record))
    return paths


def write_html(
    G: Any,
    path: str | os.PathLike[str],
    model: ExposureModel | None = None,
    suggestions: Iterable[Sequence[Any]] | None = None,
) -> Path:
    """Write a web page on which to explore the network. It is one file, and works offline.

    The page shows the network with its levels of communities and the summary. It can search the
    nodes' names and attributes, colour, size and filter by them, explain each suggestion, and save
    a picture. It holds those attributes, so share it as you would the data. It draws at most 5,000
    nodes and 20,000 links, and says what it leaves out. It needs plotly, which is the extra
    ``[html]``. Positions that ``G`` has are kept, and ``G`` is not changed.

    Parameters
    ----------
    G : graph
        As in `fit`.
    path : str or path
        Ends in ``.html``.
    model : ExposureModel, optional
        A fit of ``G``. By default, ``fit(G)``.
    suggestions : iterable of (u, v, score) or (u, v), optional
        The links to draw dashed, as from `suggest_links`. By default, the best ten.

    Returns
    -------
    pathlib.Path
        The file written.

    Warns
    -----
    UserWarning
        If there is no ``model``, and ``G`` carries other communities than the new fit finds.

    Examples
    --------
    >>> import networkx as nx, nx_exposure as nxe
    >>> page = nxe.write_html(nx.les_miserables_graph(), "lesmis.html")
    """
    target = html.output_path(path)
    table = None if model is None else edges_for_model(G, DEFAULT_WEIGHT, record_of(model))
    graph, index = _columns(G, table)
    links = None if suggestions is None else gephi.resolve_links(suggestions, index)
    if model is None:
        model = api.default_model(G)
        if graph.node_columns.get(f"{PREFIX}community") not in (None, model.labels.tolist()):
            warn(
                f"the page shows a new fit, whose communities differ from G's {PREFIX}community. "
                "To show the fit that wrote those, pass it as model=."
            )
    if links is None:
        best = api.suggest_links(G, _DRAWN, model=model)
        links = gephi.resolve_links([link for link in best if link[2] > 0], index)
    record = record_of(model)
    rows = _rows(index, record)
    # The graph may have gained attributes since the fit, and the one-line calls' fit has none.
    if found := categories_of(graph.node_columns):
        found = tuple(it._replace(codes=it.codes[rows.argsort()]) for it in found)
        record = replace(record, categories=found, saved_levels=record.levels)
    html.write_page(graph, record, rows, target, links)
    return target


def _columns(G: Any, table: EdgeTable | None) -> tuple[ColumnGraph, NodeIndex]:
    """Return all that ``G`` holds, and the index that finds its nodes. ``table`` is its edges."""
    library = library_of(G)
    if library == "igraph":
        graph = from_igraph(G)
        return graph, NodeIndex(range(G.vcount()), graph.node_columns.get("name"))
    if library == "networkx":
        graph = from_networkx(G)
        return graph, NodeIndex(graph.nodes)
    table = table or read_edges(G, DEFAULT_WEIGHT)
    edges = dict(table.edge_columns)
    if not spelling(edges, "weight"):
        edges["weight"] = table.weight
    nodes = table.nodes.labels, dict(table.node_columns)
    return ColumnGraph(table.directed, *nodes, table.src, table.dst, edges), table.nodes


def _rows(index: NodeIndex, record: Record) -> Rows:
    """The record's row for each node, since their order may have changed after the fit."""
    return np.array([record.index.rows[node] for node in index.labels], np.int64)
