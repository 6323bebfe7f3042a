"""The files that accompany the graph: known opportunity, and earlier communities.

A node is matched by its text, since one format has the id 7 where another has "7".
"""

import argparse
import zipfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import api
from ..fitted.partition import has_links
from ..graphs.edges import EdgeTable
from ..graphs.nodes import NodeIndex
from ..graphs.tables.records import Request
from ..io.read import read_file, read_node_table
from ..io.suggested import PREFIX
from ..model import record_of
from .messages import tell

_COMMUNITY = f"{PREFIX}community"


def listed_pairs(
    file: str, args: argparse.Namespace, nodes: NodeIndex, weighted: bool
) -> EdgeTable:
    """The pairs in a file. Those of a node that the graph lacks are left out, with a note."""
    path = Path(file)
    request = Request(path.name, None, args.encoding, False, weight=None if weighted else False)
    reading = read_file(path, replace(request, bipartite=args.bipartite))
    tell("note", reading.account)
    table = reading.graph.edge_table()
    rows = nodes.rows_of(NodeIndex(_as_in(nodes, table.nodes.labels)))
    # An edge list cannot name a node that has no link, so such a node is no mistake here.
    if len(absent := np.flatnonzero(rows < 0)):
        example = f"such as {table.nodes.labels[absent[0]]!r:.60}"
        if len(absent) == len(rows):
            raise ValueError(f"{path}: none of its nodes, {example}, is in the network.")
        tell("note", f"left out the nodes that only {path.name} has: {len(absent):,}, {example}")
    kept = (rows[table.src] >= 0) & (rows[table.dst] >= 0)
    src, dst = rows[table.src[kept]], rows[table.dst[kept]]
    return replace(table, nodes=nodes, src=src, dst=dst, weight=table.weight[kept])


def earlier(args: argparse.Namespace, nodes: NodeIndex) -> dict[Any, Any]:
    """The community of each node of ``--init``."""
    path = Path(args.init)
    if _is_model(path):
        record = record_of(api.load(path))
        ids = list(record.index.identities)
        labels = np.where(has_links(record.fit.shares), record.labels, -1).tolist()
    else:
        request = Request(path.name, weight=False)
        if path.suffix.lower() == ".csv":
            rows = read_node_table(path, request)
            ids, labels = list(rows), [row.get(_COMMUNITY) for row in rows.values()]
        else:
            graph = read_file(path, request).graph
            ids, labels = graph.nodes, graph.node_columns.get(_COMMUNITY, [])
        if all(label is None for label in labels):
            raise ValueError(
                f"{path}: its nodes have no {_COMMUNITY}. Give --init a saved model, or the GEXF, "
                "GraphML or NAME_nodes.csv that -o wrote."
            )
    return dict(zip(_as_in(nodes, ids), labels, strict=True))


def _as_in(nodes: NodeIndex, ids: Iterable[Any]) -> list[Any]:
    by_text = {str(node): node for node in nodes.labels}
    return [node if node in nodes.rows else by_text.get(str(node), node) for node in ids]


def _is_model(path: Path) -> bool:
    """A saved model is a ZIP archive, and no file that ``-o`` writes is one."""
    return path.suffix == ".nxe" or zipfile.is_zipfile(path)
