"""The ``nx-exposure`` command: read a file, fit it, print a report, and write the results."""

import argparse
import warnings
from collections.abc import Sequence
from typing import NoReturn

from .. import __version__
from . import analyses, cluster, fitting, inputs, outputs
from .messages import show, tell

_DESCRIPTION = """\
Find the communities of a network, the nodes that had little chance to meet
others, and the pairs that would link but probably never met."""

_EPILOG = """\
examples:
  nx-exposure --example
  nx-exposure edges.csv -o result.gexf --suggest 20
  nx-exposure edges.csv --nodes people.csv -o page.html -o picture.png -o tables.xlsx
  nx-exposure calls.csv --source caller --target callee --weight minutes
  nx-exposure edges.csv --nodes people.csv --groups office --covariates tenure,role
  nx-exposure survey.csv --nodes people.csv --sampled answered
  nx-exposure visits.csv --time date --by new
  nx-exposure edges.csv --nodes people.csv --homophily gender
  nx-exposure mail.csv --time date --timeline 1M -o mail.gexf
  nx-exposure april.csv --init march.gexf -o april.gexf
  nx-exposure network.gml -k 12 --json

exit status: 0 done, 1 bad input, 2 bad arguments, 130 interrupted"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message}. See {self.prog} --help.\n")


def _parser() -> _Parser:
    parser = _Parser(
        prog="nx-exposure",
        usage="%(prog)s (FILE | --example [NAME]) [-o OUT] [-k K] [options]",
        description=_DESCRIPTION,
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")

    inputs.add_arguments(parser)
    fitting.add_arguments(parser)
    analyses.add_arguments(parser)
    outputs.add_arguments(parser)
    cluster.add_arguments(parser)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command on ``argv``, or on the process's arguments, and return its exit status."""
    parser = _parser()
    args, extra = parser.parse_known_args(argv)
    if extra:
        listed = args.covariates and not extra[0].startswith("-")
        advice = "; put commas between the names of --covariates" if listed else ""
        parser.error(f"unrecognized arguments: {' '.join(extra)}{advice}")
    cluster.check(parser, args)
    if analyses.asked(args):
        args.output, *more = args.output or [None]
        if more or args.sides:
            parser.error("--timeline and --homophily take one -o, and no --sides")
    analyses.check(parser, args)
    fitting.check(parser, args)
    inputs.check(parser, args)
    outputs.check(parser, args)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: tell("warning", message)
            text = _run(args)
        show(text)
    except KeyboardInterrupt:
        tell("error", "interrupted")
        return 130
    except OSError as error:
        tell("error", f"{error.filename}: {error.strerror}" if error.filename else error)
        return 1
    except MemoryError as error:
        tell("error", str(error) or "the memory ran out. Allow more, or use a part of the graph.")
        return 1
    except (ValueError, ImportError) as error:
        tell("error", error)
        return 1
    return 0


def _run(args: argparse.Namespace) -> str:
    if cluster.asked(args):
        return cluster.run(args)
    if analyses.asked(args):
        return analyses.run(args, *inputs.read(args))
    # A bad name for the output is refused before the fit, which may be long.
    files = outputs.paths(args)
    graph, table = inputs.read(args)
    outputs.check_size(files, graph)
    return outputs.write(args, graph, table, fitting.fit(args, graph, table), files)
