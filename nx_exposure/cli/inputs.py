"""The options that say how to read the graph, and its reading."""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from .messages import tell

if TYPE_CHECKING:
    from ..graphs.edges import EdgeTable
    from ..io.graph import ColumnGraph

_EXAMPLES = {
    "lesmis": "les_miserables_graph",
    "karate": "karate_club_graph",
    "florentine": "florentine_families_graph",
    "davis": "davis_southern_women_graph",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("input").add_argument
    add(
        "file",
        nargs="?",
        metavar="FILE",
        help="a table of edges or a matrix (text, Excel or Parquet), or GEXF, GraphML, GML, Pajek, "
        "Matrix Market, SIF, DL, GDF, LGL or JSON; compressed or zipped too",
    )
    add(
        "--example",
        nargs="?",
        const="lesmis",
        choices=_EXAMPLES,
        metavar="NAME",
        help="use a network that NetworkX ships: lesmis (default), karate, florentine or davis",
    )
    add("--source", metavar="NAME", help="the column where an edge starts")
    add("--target", metavar="NAME", help="the column where an edge ends")
    add("--weight", metavar="NAME", help="the column or attribute that holds the weights")
    add(
        "--time",
        metavar="NAME",
        help="the column with each row's time, a number or a date, which shows who could meet",
    )
    add(
        "--layer",
        metavar="NAME",
        help="the column with each row's relation; each links the communities in its own way",
    )
    add("--unweighted", action="store_true", help="ignore the weights")
    add("--nodes", metavar="TABLE", help="a node table, for labels and other attributes")
    add(
        "--bipartite",
        action=argparse.BooleanOptionalAction,
        help="whether sources and targets, or rows and columns, are two kinds of node "
        "(default: as the file shows)",
    )
    add("--sheet", metavar="NAME", help="the sheet of a workbook, by name or by number from 1")
    add(
        "--format",
        metavar="NAME",
        help="what to read FILE as, such as edgelist, bipartite, matrix, adjlist or sif "
        "(default: found from the file)",
    )
    add("--encoding", metavar="NAME", help="the code page of a file not in Unicode, as cp1251")
    add = parser.add_argument_group("direction").add_mutually_exclusive_group().add_argument
    add("--directed", action="store_const", const=True, help="read each edge as an arrow")
    add(
        "--undirected",
        action="store_const",
        const=False,
        dest="directed",
        help="ignore directions (default: as the file says, or else undirected)",
    )


def check(parser: argparse.ArgumentParser, args: argparse.Namespace) -> None:
    if (args.file is None) == (args.example is None):
        parser.error("give either a FILE or --example")
    if args.example and (args.source or args.target or args.nodes or args.directed):
        parser.error("--source, --target, --nodes and --directed describe a FILE, not --example")
    if args.example and (args.format or args.time or args.layer):
        parser.error("--format, --time and --layer describe a FILE, not --example")
    if args.example and (args.sheet or args.bipartite is not None):
        parser.error("--sheet and --bipartite describe a FILE, not --example")
    if (args.source is None) != (args.target is None):
        parser.error("give both --source and --target, or neither")
    if args.weight and args.unweighted:
        parser.error("give either --weight or --unweighted")


def read(args: argparse.Namespace) -> "tuple[ColumnGraph, EdgeTable]":
    """Return the graph, and its edges with the weights to fit; say what looks amiss in it."""
    graph, table = _read(args)
    for note in _notes(table):
        tell("note", note)
    return graph, table


def _read(args: argparse.Namespace) -> "tuple[ColumnGraph, EdgeTable]":
    from ..graphs.edges import read_edges
    from ..graphs.tables.records import Request
    from ..io.graph import from_networkx
    from ..io.read import read_file
    from ..io.suggested import without_suggestions

    if args.example:
        import networkx as nx

        G = getattr(nx, _EXAMPLES[args.example])()
        graph = from_networkx(G)
        table = read_edges(G, None if args.unweighted else args.weight or "weight")
        weights = "no weights" if (table.weight == 1).all() else "with its weights"
        tell("note", f"read the example {args.example} from NetworkX; undirected; {weights}")
        return graph, replace(table, node_columns=graph.node_columns)
    path, weight = Path(args.file), False if args.unweighted else args.weight
    columns = args.source, args.target, weight, args.time, args.layer, args.bipartite, args.sheet
    request = Request(path.name, args.format, args.encoding, args.directed, *columns, fitted=True)
    try:
        reading = read_file(path, request, args.nodes)
    except ImportError as error:
        raise ValueError(f"{path}: {error}") from None
    tell("note", reading.account)
    given, args.time, args.layer = reading.graph, reading.time, reading.layer
    graph = without_suggestions(given)
    if earlier := len(given.src) - len(graph.src):
        tell("note", f"left out the links that an earlier run suggested: {earlier}")
    return graph, replace(graph.edge_table(weighted=not args.unweighted), sampled=reading.sampled)


def _notes(table: "EdgeTable") -> Iterator[str]:
    """Yield what looks amiss in a graph as it was read."""
    import numpy as np

    link = (table.weight > 0) & (table.src != table.dst)
    starts, ends = np.zeros((2, len(table.nodes.labels)), dtype=bool)
    starts[table.src[link]] = ends[table.dst[link]] = True
    # The row of totals in a node table shows up here.
    if len(alone := np.flatnonzero(~starts & ~ends)):
        yield f"nodes with no link: {len(alone):,}, such as {table.nodes.labels[alone[0]]!r:.60}"
