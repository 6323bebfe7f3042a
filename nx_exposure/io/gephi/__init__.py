"""Export to Gephi: a graph becomes a `Scene`, and a scene becomes the lines of a file."""

import os
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ..atomic import replacing
from . import formats
from .scene import build_scene


def write_gephi(
    G: Any,
    path: str | os.PathLike[str],
    *,
    suggestions: Iterable[Sequence[Any]] | None = None,
    prefix: str = "nxe_",
) -> list[Path]:
    """Write a graph and its attributes in a form that Gephi imports.

    After `communities` has written its results on ``G``, nodes are coloured by community and
    sized by exposure. Positions that ``G`` has are kept, and other nodes are laid out. ``G`` is
    not changed, and a write that fails leaves the old file as it was.

    Parameters
    ----------
    G : NetworkX graph or igraph.Graph
    path : str or path
        Ends in ``.gexf``, ``.graphml`` or ``.csv``. For ``out.csv``, the tables
        ``out_nodes.csv`` and ``out_edges.csv`` are written; they hold no picture.
    suggestions : iterable of (u, v, score) or (u, v), optional
        Links to add, as from `suggest_links`. Each has ``nxe_suggested`` true, its score in
        ``nxe_score``, and the smallest positive weight in the graph.
    prefix : str
        The prefix under which the results were written on ``G``.

    Returns
    -------
    list of pathlib.Path
        The files written.

    Notes
    -----
    An attribute whose name the format reserves gets ``user_`` before it. Lists and other objects
    become text; ``None`` and NaN are left empty. In CSV, text that a spreadsheet would run as a
    formula gets an apostrophe before it.

    Examples
    --------
    >>> G = nx.les_miserables_graph()
    >>> parts = nxe.communities(G)
    >>> files = nxe.write_gephi(G, "lesmis.gexf", suggestions=nxe.suggest_links(G, 10))
    """
    paths = output_paths(path)
    suffix = paths[0].suffix.lower()
    scene = build_scene(G, suggestions, prefix)
    if suffix == ".csv":
        contents = [formats.node_table(scene), formats.edge_table(scene)]
    else:
        contents = [formats.gexf(scene) if suffix == ".gexf" else formats.graphml(scene)]
    # No file takes its place until all of them are written.
    with ExitStack() as drafts:
        for target, lines in zip(paths, contents, strict=True):
            file = drafts.enter_context(replacing(target, "t"))
            file.writelines(lines)
            file.flush()
    return paths


def output_paths(path: str | os.PathLike[str]) -> list[Path]:
    """Return the files that an export to ``path`` writes, or say why it cannot."""
    path = Path(path)
    if path.suffix.lower() not in (".gexf", ".graphml", ".csv"):
        raise ValueError(
            f"cannot tell the format of {str(path)!r}; end the name in .gexf, .graphml or .csv."
        )
    if not path.parent.is_dir():
        raise FileNotFoundError(
            f"cannot write {str(path)!r}: there is no folder {str(path.parent)!r}. Create it first."
        )
    paths = [path]
    if path.suffix.lower() == ".csv":
        paths = [path.with_stem(f"{path.stem}_{table}") for table in ("nodes", "edges")]
    for target in paths:
        if target.is_dir():
            raise IsADirectoryError(f"{str(target)!r} is a folder; choose another name.")
    return paths
