"""The options that say what to print and write, and the writing."""

import argparse
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from .messages import tell
from .values import above_zero, at_least

if TYPE_CHECKING:
    from ..graphs.edges import EdgeTable
    from ..io.graph import ColumnGraph
    from ..model import ExposureModel

_SHOWN = 10
_RANKINGS = ("hidden", "link", "new", "affinity")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add(
        "-o",
        "--output",
        action="append",
        metavar="OUT",
        help="write a web page, NAME.html; a picture, NAME.png, .pdf or .svg; a workbook, "
        "NAME.xlsx; the model, NAME.nxe; or for Gephi, NAME.gexf, .graphml or .csv, which gives "
        "NAME_nodes.csv and NAME_edges.csv; may be repeated",
    )
    add(
        "--level",
        type=int,
        metavar="N",
        help="show and write level N of the communities, where 0 is the coarsest and -1 the "
        "finest (default: the level that was fitted)",
    )
    add("--sides", metavar="A,B", help="what to call sides 0 and 1 of a two-mode network")
    add(
        "--suggest",
        type=at_least(0),
        metavar="N",
        help=f"list N suggested links, and add them to OUT (default: list {_SHOWN}, and add them "
        "to all but Gephi's files)",
    )
    add(
        "--by",
        choices=_RANKINGS,
        default="hidden",
        metavar="SCORE",
        help="rank the suggestions by hidden (whom to introduce, or what a survey did not see; "
        "the default), link (what is missing from the data), new (what more records would show) "
        "or affinity (who fits best)",
    )
    add(
        "--effort",
        type=above_zero,
        metavar="X",
        help="with --by new, give the chances for X times as many records again (default: 1)",
    )
    add(
        "--intervals",
        action="store_true",
        help="add 90%% intervals, and how stable each node's community is (slower than the fit)",
    )
    add("--json", action="store_true", help="print the results for every node as JSON")
    add("-q", "--quiet", action="store_true", help="show no progress bar")


def check(parser: argparse.ArgumentParser, args: argparse.Namespace) -> None:
    if args.effort and args.by != "new":
        parser.error("--effort goes with --by new")
    if args.sides is not None and not len(_sides(args)) == len(set(_sides(args)) - {""}) == 2:
        parser.error("give --sides two different names, as in --sides plants,pollinators")


def _sides(args: argparse.Namespace) -> tuple[str, ...]:
    return tuple(name.strip() for name in args.sides.split(","))


def paths(args: argparse.Namespace) -> list[list[Path]]:
    """The files that the run will write for each -o."""
    from .files import paths_for

    files = list(map(paths_for, dict.fromkeys(args.output or ())))
    for path in chain(*files):
        for given in filter(None, (args.file, args.nodes, args.pairs, args.met)):
            # On Windows and macOS, names that differ in case are one file.
            if path.exists() and Path(given).exists() and path.samefile(given):
                raise ValueError(f"-o would overwrite the input {given!r}; choose another name.")
    return files


def check_size(files: list[list[Path]], graph: "ColumnGraph") -> None:
    """Refuse a workbook that cannot hold the nodes, before they are fitted."""
    from . import workbook

    if any(path.suffix.lower() == ".xlsx" for path in chain(*files)):
        workbook.check_size(len(graph.nodes), len(graph.node_columns))


def write(
    args: argparse.Namespace,
    graph: "ColumnGraph",
    table: "EdgeTable",
    model: "ExposureModel",
    files: list[list[Path]],
) -> str:
    """Write the files, and return the report."""
    from .. import api
    from ..fitted.categories import Category
    from ..model import record_of
    from . import report
    from .files import Results

    count = _SHOWN if args.suggest is None else args.suggest
    record = record_of(model).at_level(args.level)
    if args.sides:
        if record.network.side is None:
            raise ValueError(
                "--sides names the sides of a two-mode network, and this has one mode."
            )
        named = Category("side", _sides(args), record.network.side)
        record = replace(record, categories=(named, *record.categories))
    links = api.suggest_links(table, count, by=args.by, model=model) if count else []
    if count and not links and args.by == "hidden" and record.known_exposure:
        tell("note", "no link is hidden, so none is suggested; --by link ranks the other pairs")
    if args.effort:
        pairs = [(u, v) for u, v, _ in links]
        chances = model.new_link_probability(pairs, args.effort).tolist()
        links = [(u, v, chance) for (u, v), chance in zip(pairs, chances, strict=True)]
    sure = model.uncertainty(seed=args.seed) if args.intervals else None
    for group in files:
        Results(graph, table, record, links, bool(args.suggest), sure).write(group)
    form = report.as_json if args.json else report.as_text
    return form(graph, record, links, [*chain(*files)], sure, args.by, args.effort or 1.0)
