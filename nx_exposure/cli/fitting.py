"""The options of the fit, and the fit."""

import argparse
from collections.abc import Container
from typing import TYPE_CHECKING, Any

from .values import above_zero, at_least

if TYPE_CHECKING:
    from ..graphs.edges import EdgeTable
    from ..io.graph import ColumnGraph
    from ..model import ExposureModel


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "what you know of who could meet",
        "Attributes in FILE, or columns of --nodes. One called bipartite, of 0 and 1,\n"
        "marks the sides of a two-mode network without any option.",
    ).add_argument
    add(
        "--sampled",
        metavar="NAME",
        help="the attribute that marks the nodes whose links were recorded, as in a survey",
    )
    add("--met", metavar="FILE", help="a second network, of every pair that met or was tested")
    add(
        "--exposure",
        choices=["known"],
        help="let only what you give here hide links; --sampled and --met imply it",
    )
    add(
        "--groups",
        action="append",
        default=[],
        metavar="NAME",
        help="the attribute that decides who meets, such as an office; may be repeated",
    )
    add(
        "--covariates",
        action="append",
        default=[],
        metavar="NAME[,NAME...]",
        help="attributes that make a node meet more or fewer others; may be repeated",
    )
    add(
        "--positions",
        metavar="X,Y",
        help="the attributes that hold coordinates; degrees if named as latitude and longitude",
    )
    add(
        "--pairs",
        metavar="FILE",
        help="a second network, whose weights say how much chance each pair had to meet",
    )

    add = parser.add_argument_group("fit").add_argument
    add("-k", type=at_least(1), help="the number of communities (default: chosen from the data)")
    add(
        "--resolution",
        type=above_zero,
        default=1.0,
        metavar="R",
        help="without -k, above 1 gives more communities and below 1 fewer (default: 1)",
    )
    add(
        "--init",
        metavar="FILE",
        help="start from earlier communities, which keep their numbers: a saved model, or the "
        "GEXF, GraphML or NAME_nodes.csv that -o wrote",
    )
    add("--seed", type=at_least(0), default=0, metavar="S", help="the random seed (default: 0)")


def check(parser: argparse.ArgumentParser, args: argparse.Namespace) -> None:
    if args.resolution != 1 and (args.k or args.init):
        parser.error("give --resolution without -k and --init, which set how fine the result is")


def fit(args: argparse.Namespace, graph: "ColumnGraph", table: "EdgeTable") -> "ExposureModel":
    from .. import api

    return api.fit(table, **keywords(args, graph, table))


def keywords(args: argparse.Namespace, graph: "ColumnGraph", table: "EdgeTable") -> dict[str, Any]:
    """The options as `fit` takes them."""
    from . import companions

    columns = graph.node_columns
    if (args.sampled or args.groups or args.covariates or args.positions) and not columns:
        raise ValueError(
            "--sampled, --groups, --covariates and --positions name attributes of the nodes, which "
            "have none. Give a node table with --nodes."
        )

    def listed(path: str | None, weighted: bool) -> "EdgeTable | None":
        return companions.listed_pairs(path, args, table.nodes, weighted) if path else None

    return {
        "k": args.k,
        "seed": args.seed,
        "exposure": args.exposure or True,
        "sampled": args.sampled,
        "met": listed(args.met, weighted=False),
        "exposure_groups": _names(args.groups, columns) or None,
        "exposure_covariates": _names(args.covariates, columns),
        "exposure_times": args.time,
        "exposure_positions": _names([args.positions] if args.positions else [], columns),
        "exposure_pairs": listed(args.pairs, weighted=True),
        "layer": args.layer,
        "resolution": args.resolution,
        "init": companions.earlier(args, table.nodes) if args.init else None,
        "progress": False if args.quiet else None,
    }


def _names(given: list[str], attributes: Container[str]) -> list[str]:
    """Split lists of names at their commas, but not an attribute's own name."""
    names = []
    for text in given:
        names += [text] if text in attributes else [name.strip() for name in text.split(",")]
    return names
