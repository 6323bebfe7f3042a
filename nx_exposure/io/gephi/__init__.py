"""Export to Gephi: a graph becomes a `Scene`, and a scene becomes the bytes of a file."""

import os
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ...graphs.doubts import warn
from ...graphs.nodes import NodeIndex
from ..atomic import check_writable, replacing
from ..graph import ColumnGraph
from . import formats, spreadsheet
from .columns import number
from .parallel import Roles
from .scene import Link, build_scene

SUFFIXES = (".gexf", ".graphml", ".csv")


def write_columns(
    graph: ColumnGraph, paths: list[Path], links: list[Link] | None, prefix: str, roles: Roles
) -> None:
    """Write a graph to the files that `output_paths` gave, as `write_gephi` describes."""
    suffix = paths[0].suffix.lower()
    scene = build_scene(graph, links, prefix, roles)
    if scene.ids and not scene.look.is_colored():
        warn(
            f"there is nothing to colour by: no node has {prefix}community. Pass model=fit(G), or "
            "call communities(G) first."
        )
    scene.warn_of_losses(keeps_records=suffix != ".graphml")
    if suffix == ".csv":
        contents = spreadsheet.tables(scene)
    else:
        contents = [formats.gexf(scene) if suffix == ".gexf" else formats.graphml(scene)]
    # No file takes its place until all of them are written.
    with ExitStack() as drafts:
        for target, blocks in zip(paths, contents, strict=True):
            file = drafts.enter_context(replacing(target))
            file.writelines(blocks)
            file.flush()


def resolve_links(suggestions: Iterable[Sequence[Any]], index: NodeIndex) -> list[Link]:
    """Return suggestions with rows in place of nodes."""
    advice = "Pass the result of suggest_links(G, n)."
    if not isinstance(suggestions, Iterable):
        raise TypeError(f"suggestions={suggestions!r} is not a list of links. {advice}")
    links = []
    for link in suggestions:
        if isinstance(link, str) or not hasattr(link, "__len__") or len(link) not in (2, 3):
            raise ValueError(f"suggestion {link!r} is not (u, v, score) or (u, v). {advice}")
        try:
            ends = index.pair(link, f"suggestion {link!r}")
        except ValueError as error:
            raise ValueError(f"{error} {advice}") from None
        links.append((*ends, number(link[2]) if len(link) > 2 else None))
    return links


def output_paths(path: str | os.PathLike[str]) -> list[Path]:
    """Return the files that an export to ``path`` writes, or say why it cannot."""
    path = Path(path)
    if path.suffix.lower() not in SUFFIXES:
        raise ValueError(
            f"cannot tell the format of {str(path)!r}; end the name in .gexf, .graphml or .csv. "
            "For a web page, call write_html."
        )
    paths = [path]
    if path.suffix.lower() == ".csv":
        paths = [path.with_stem(f"{path.stem}_{table}") for table in ("nodes", "edges")]
    for target in paths:
        check_writable(target)
    return paths
