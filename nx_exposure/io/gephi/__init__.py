"""Export to Gephi: a graph becomes a `Scene`, and a scene becomes the bytes of a file."""

import os
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ...graphs.nodes import NodeIndex
from ..atomic import replacing
from ..graph import ColumnGraph, from_igraph, from_networkx
from . import formats
from .columns import number
from .scene import Link, build_scene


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
    formula gets an apostrophe before it, and a backslash is doubled, as Gephi expects.

    Examples
    --------
    >>> G = nx.les_miserables_graph()
    >>> parts = nxe.communities(G)
    >>> files = nxe.write_gephi(G, "lesmis.gexf", suggestions=nxe.suggest_links(G, 10))
    """
    paths = output_paths(path)
    if hasattr(G, "get_edgelist") and hasattr(G, "vs"):
        graph = from_igraph(G)
        index = NodeIndex(range(G.vcount()), graph.node_columns.get("name"))
    elif hasattr(G, "adjacency"):
        graph = from_networkx(G)
        index = NodeIndex(graph.nodes)
    else:
        raise TypeError(f"G is a {type(G).__name__}; pass a NetworkX graph or an igraph.Graph.")
    links = None if suggestions is None else resolve_links(suggestions, index)
    write_columns(graph, paths, links, prefix)
    return paths


def write_columns(
    graph: ColumnGraph, paths: list[Path], links: list[Link] | None, prefix: str
) -> None:
    """Write a graph to the files that `output_paths` gave, as `write_gephi` describes."""
    suffix = paths[0].suffix.lower()
    scene = build_scene(graph, links, prefix)
    if suffix == ".csv":
        contents = [formats.node_table(scene), formats.edge_table(scene)]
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
    if path.suffix.lower() not in (".gexf", ".graphml", ".csv"):
        raise ValueError(
            f"cannot tell the format of {str(path)!r}; end the name in .gexf, .graphml or .csv."
        )
    if not path.parent.is_dir():
        raise FileNotFoundError(
            f"cannot write {str(path)!r}: there is no folder {str(path.parent)!r}. Create it first."
        )
    if not os.access(os.path.dirname(os.path.realpath(path)), os.W_OK):
        raise PermissionError(
            f"cannot write {str(path)!r}: its folder is read-only. Choose another."
        )
    paths = [path]
    if path.suffix.lower() == ".csv":
        paths = [path.with_stem(f"{path.stem}_{table}") for table in ("nodes", "edges")]
    for target in paths:
        if target.is_dir():
            raise IsADirectoryError(f"{str(target)!r} is a folder; choose another name.")
    return paths
