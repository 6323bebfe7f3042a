"""The options that ask another question than a fit answers: homophily, and the timeline."""

import argparse
import json
import math
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import fitting

if TYPE_CHECKING:
    from ..graphs.edges import EdgeTable
    from ..io.graph import ColumnGraph

_PICTURES = (".png", ".svg", ".pdf")
_OF_A_FIT = ("suggest", "effort", "intervals", "level", "by")
_ADVICE = r"(?s)pass\sa\smodel\s.*exposure='known'", "add --sampled, --met or --exposure known"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    about = "Each replaces the report, takes --json, and draws to -o NAME.png, .svg or .pdf."
    add = (
        parser.add_argument_group("other questions", about)
        .add_mutually_exclusive_group()
        .add_argument
    )
    add(
        "--homophily",
        metavar="NAME",
        help="do nodes that share this attribute prefer each other, or only meet more?",
    )
    add(
        "--timeline",
        nargs="?",
        const="auto",
        metavar="WINDOWS",
        help="follow the communities through --time, in a number of windows, or a length such as "
        "7D or 1M (default: chosen); -o NAME.gexf plays in Gephi",
    )


def asked(args: argparse.Namespace) -> bool:
    return args.homophily is not None or args.timeline is not None


def check(parser: argparse.ArgumentParser, args: argparse.Namespace) -> None:
    if not asked(args):
        return
    option = "--timeline" if args.homophily is None else "--homophily"
    for name in _OF_A_FIT + ("init",) * (args.homophily is None):
        if getattr(args, name) != parser.get_default(name):
            parser.error(f"--{name} does not go with {option}")
    if args.homophily is None and args.time is None:
        parser.error("--timeline needs --time, the column with each row's time")
    suffixes = (".gexf",) * (args.homophily is None) + _PICTURES
    if args.output is not None and Path(args.output).suffix.lower() not in suffixes:
        parser.error(f"with {option}, end the name of -o in one of {', '.join(suffixes)}")


def run(args: argparse.Namespace, graph: "ColumnGraph", table: "EdgeTable") -> str:
    """Write the file, and return the report."""
    from ..api.homophily import homophily
    from ..api.timeline import timeline

    result: Any
    if args.homophily is not None:
        result = homophily(table, args.homophily, fitting.fit(args, graph, table))
        # JSON has no infinity, so an open end is null.
        fields = {name: None if it == math.inf else it for name, it in vars(result).items()}
    else:
        options = fitting.keywords(args, graph, table)
        del options["init"]
        windows = int(args.timeline) if args.timeline.isdecimal() else args.timeline
        windows = None if windows == "auto" else windows
        result = timeline(table, options.pop("exposure_times"), windows, **options)
        fields = {
            "nodes": result.nodes,
            "windows": result.windows,
            "labels": result.labels.tolist(),
            "exposure": result.exposure.round(4).tolist(),
            "events": [event._asdict() for event in result.events],
        }
    if args.output is not None:
        _write(result, Path(args.output), "timeline" if args.homophily is None else "homophily")
    if args.json:
        return json.dumps(fields, default=str)
    text = re.sub(*_ADVICE, result.summary())
    return text + ("" if args.output is None else f"\n\nWrote {args.output}")


def _write(result: Any, path: Path, name: str) -> None:
    from .. import plot
    from ..io.atomic import replacing

    if path.suffix.lower() == ".gexf":
        result.write_gexf(path)
        return
    figure = getattr(plot, name)(result).figure
    with replacing(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=150)
