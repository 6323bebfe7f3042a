"""The command's fit on a Dask cluster, of a folder of Parquet or CSV parts."""

import argparse
import json
import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .messages import tell

if TYPE_CHECKING:
    from ..fitted.record import Record
    from ..model import ExposureModel

# The options that such a fit takes. Every other needs the edges in one place.
_TAKEN = {
    "file", "scheduler", "source", "target", "weight", "unweighted", "directed", "encoding", "k",
    "resolution", "seed", "output", "json", "quiet",
}  # fmt: skip
_KINDS = {".parquet": "parquet", ".pq": "parquet", ".csv": ",", ".tsv": "\t"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument_group(
        "a graph that is too large for one process",
        "FILE may be a folder of Parquet or CSV parts, which is then fitted on a Dask\n"
        "cluster. -o takes NAME.csv, for the nodes alone, and NAME.nxe.",
    ).add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="the cluster's scheduler, as tcp://host:8786; its workers must see FILE under the "
        "same path (default: for a folder, start a cluster on this machine)",
    )


def asked(args: argparse.Namespace) -> bool:
    return args.scheduler is not None or bool(args.file and Path(args.file).is_dir())


def check(parser: argparse.ArgumentParser, args: argparse.Namespace) -> None:
    if not asked(args):
        return
    for action in parser._actions:
        if (
            action.dest not in _TAKEN
            and getattr(args, action.dest, action.default) != action.default
        ):
            parser.error(f"a fit on a cluster does not take {action.option_strings[-1]}")
    for name in args.output or ():
        if Path(name).suffix.lower() not in (".csv", ".nxe"):
            parser.error(f"a fit on a cluster writes NAME.csv and NAME.nxe, and not {name!r}")


def run(args: argparse.Namespace) -> str:
    """Fit, write the files, and return the report."""
    from ..model import record_of
    from . import outputs

    files = [paths[0] for paths in outputs.paths(args)]
    try:
        model = _fit(args)
    except UnicodeDecodeError:
        raise ValueError(
            f"{args.file}: a part is not in {args.encoding or 'UTF-8'}. Pass --encoding."
        ) from None
    for path in files:
        if path.suffix.lower() == ".nxe":
            model.save(path)
        else:
            _write_nodes(record_of(model), path)
    if args.json:
        return _as_json(record_of(model), model.summary(), files)
    return model.summary() + ("\n\nWrote " + " and ".join(map(str, files))) * bool(files)


def _fit(args: argparse.Namespace) -> "ExposureModel":
    from .. import api

    try:
        import dask.dataframe  # noqa: F401
        from distributed import Client
    except ImportError as error:
        raise ImportError('a fit on a cluster needs `pip install "nx_exposure[dask]"`.') from error
    frame = _frame(args)
    quiet = {"dashboard_address": "127.0.0.1:0", "silence_logs": logging.CRITICAL}
    here = {} if args.scheduler else {"host": "127.0.0.1", **quiet}
    weight = None if args.unweighted else args.weight or "weight"
    options = {"seed": args.seed, "resolution": args.resolution, "weight": weight}
    with Client(args.scheduler, set_as_default=False, **here) as client:
        if not client.nthreads():
            tell("note", "the cluster has no worker yet; waiting for one")
        progress = False if args.quiet else None
        return api.fit(frame, args.k, executor=client, progress=progress, **options)


def _frame(args: argparse.Namespace) -> Any:
    """The parts as one table, whose ends are called source and target."""
    import dask.dataframe as dd

    from ..graphs import titles

    parts, kind = _parts(Path(args.file))
    if kind == "parquet":
        frame = dd.read_parquet(parts)
    else:
        # Ids stay as typed. A compressed file cannot be cut into blocks.
        size = None if parts[0].endswith(".gz") else "32MB"
        text = {"dtype": str, "keep_default_na": False, "na_values": [""], "enforce": True}
        frame = dd.read_csv(parts, size, sep=kind, encoding=args.encoding or "utf-8", **text)
    names = list(frame.columns)
    found = titles.named_ends(names) or titles.paired_ends(names)
    ends = [args.source, args.target] if args.source else [names[at] for at in found or ()]
    # A part with no header would lose its first edge to the titles.
    if not ends or not set(ends) <= set(names):
        raise ValueError(
            f"{args.file}: its columns are {names[:30]}. Every part needs a header; name the two "
            "ends with --source and --target."
        )
    frame = frame.drop(columns=list({"source", "target"} & set(names) - set(ends)))
    frame = frame.rename(columns=dict(zip(ends, ("source", "target"), strict=True)))
    if args.directed is not None:
        title = titles.weight_title(names, titles.TYPE_NAMES) or "Type"
        frame = frame.assign(**{title: "Directed" if args.directed else "Undirected"})
    tell("note", f"reading {len(parts):,} part{'s' * (len(parts) > 1)} of {args.file}")
    return frame


def _parts(path: Path) -> tuple[list[str], str]:
    """The files, and their kind. Writers keep notes of their own under names with _ or a dot."""
    path = path.resolve(strict=True)
    found = sorted(path.rglob("*")) if path.is_dir() else [path]
    kinds = {
        str(file): _KINDS.get(Path(file.name.lower().removesuffix(".gz")).suffix)
        for file in found
        if file.is_file() and not any(name[0] in "._" for name in file.relative_to(path).parts)
    }
    distinct, zipped = set(kinds.values()), {file.endswith(".gz") for file in kinds}
    if len(distinct) != 1 or len(zipped) > 1 or (kind := distinct.pop()) is None:
        seen = ", ".join(sorted({Path(file).suffix or Path(file).name for file in kinds})[:10])
        raise ValueError(
            f"{path}: a fit on a cluster reads parts that are all .parquet, all .csv or all .tsv, "
            f"and this has {seen or 'no file'}."
        )
    return list(kinds), kind


def _write_nodes(record: "Record", path: Path) -> None:
    import numpy as np

    from ..fitted.attributes import has_membership_columns, node_columns
    from ..io.atomic import replacing
    from ..io.gephi import spreadsheet
    from ..io.gephi.scene import build_scene
    from ..io.graph import ColumnGraph
    from ..io.results import roles_of
    from ..io.suggested import PREFIX

    found, none = node_columns(record, memberships=has_membership_columns(record)), np.empty(0, int)
    columns = {PREFIX + name: values for name, values in found.items()}
    graph = ColumnGraph(record.directed, record.nodes, columns, none, none, {})
    with replacing(path) as file:
        file.writelines(spreadsheet.tables(build_scene(graph, None, PREFIX, roles_of(record)))[0])


def _as_json(record: "Record", summary: str, files: list[Path]) -> str:
    """Those keys of the usual report that need no edges."""
    from ..fitted import quality
    from ..fitted.attributes import node_columns
    from .report import _community_table

    found, totals = node_columns(record, memberships=False), record.network.totals
    columns = {"id": record.nodes, "degree": totals.degrees.tolist()}
    columns |= {name: found[name] for name in ("community", "strength", "exposure")}
    figures = quality.community_figures(record)
    results = {
        "n_nodes": len(record.nodes),
        "n_edges": totals.edges,
        "directed": record.directed,
        "k": record.k,
        "converged": bool(record.fit.converged),
        "log_likelihood": record.fit.log_likelihood,
        "modularity": quality.modularity(record),
        "summary": summary,
        "communities": [[record.nodes[row] for row in rows] for rows in figures.members],
        "community_table": _community_table(record, figures),
        "nodes": [
            dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        ],
        "files": list(map(str, files)),
    }
    return json.dumps(results)
