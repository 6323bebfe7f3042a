"""What an export holds, whichever library the graph came from and whichever format it goes to."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.network import Floats
from ...graphs.coded import Coded, Flags
from ...graphs.nodes import NodeIndex, Rows
from ...kernels.rows import NO_INTEGER
from ..graph import ColumnGraph, Values, spelling
from ..suggested import is_marked
from . import parallel
from .columns import Column, clean, column, distinct, numbers, padded, texts
from .look import Look, is_viz, take_look

Link = tuple[int, int, float | None]

# Black is no community's colour. Gephi may draw an edge without a colour black, so all get one.
EDGE_GREYS = (185, 0)  # For a real link, and for a suggested one.


@dataclass(frozen=True)
class Scene:
    """Nodes and edges as columns. ``prefix`` starts the names of the columns of results."""

    directed: bool
    ids: list[str]
    labels: list[str]
    node_columns: list[Column]
    look: Look
    src: Rows
    dst: Rows
    suggested: Flags
    edge_ids: Values
    edge_labels: Values | None
    weights: Floats | None
    edge_columns: list[Column]
    pairs: Rows
    times: parallel.Times | None
    kinds: Column | None
    prefix: str

    @property
    def direction(self) -> str:
        return "directed" if self.directed else "undirected"

    def edge_basics(self, label: str, weight: str) -> list[Column]:
        """Return the edges' labels and weights, if they have any, under a format's names."""
        both = (label, "string", self.edge_labels), (weight, "double", self.weights)
        return [Column(name, kind, cells) for name, kind, cells in both if cells is not None]

    def place(self) -> tuple[Floats, Floats]:
        """Return each node's x, y and z, and its size. Suggestions do not move a node."""
        ends = np.concatenate([self.src[self.suggested], self.dst[self.suggested]])
        return self.look.place(self.src[~self.suggested], self.dst[~self.suggested], ends)

    def warn_of_losses(self, *, keeps_records: bool) -> None:
        """Name what Gephi will drop from a format that has times and kinds, or has none."""
        kept = [it.name for it in (self.times, self.kinds) if it and keeps_records]
        others = [
            c
            for c in self.edge_columns
            if c.name not in kept and not c.name.startswith(self.prefix)
        ]
        kinds = self.kinds if keeps_records else None
        parallel.warn_of_losses(self.pairs, self.weights, kinds, others)


def build_scene(
    graph: ColumnGraph, links: list[Link] | None, prefix: str, roles: parallel.Roles
) -> Scene:
    """Gather all that is written about a graph and the links suggested for it."""
    nodes, edges = dict(graph.node_columns), dict(graph.edge_columns)
    labels = texts(map(str, graph.nodes))
    ids = distinct(labels)
    if key := spelling(nodes, "label"):
        labels = [label or name for label, name in zip(texts(nodes.pop(key)), labels, strict=True)]
    else:
        labels = texts(NodeIndex(labels).titled(graph.labels()).titles or labels)
    if "id" in nodes and texts(nodes["id"]) == ids:
        del nodes["id"]
    look = take_look(nodes, len(ids), prefix)

    m, added = len(graph.src), len(links or ())
    if isinstance(viz := edges.get("viz"), Coded) and is_viz(viz.values):
        del edges["viz"]
    weights, pairs = _take_weights(edges), parallel.pairs_of(graph)
    times, kinds = parallel.times_and_kinds(graph, roles, added)
    _drop_earlier_copies(edges, times, kinds)
    if added:
        weights = np.ones(m) if weights is None else weights
        # Gephi draws an edge as thick as its weight, once parallel edges are added up.
        most = np.bincount(parallel.merged(pairs, kinds), weights).max(initial=0)
        weights = np.concatenate([weights, np.full(added, most if most > 0 else 1.0)])
    suggested = np.ones(m + added, np.bool_)
    earlier = edges.get(f"{prefix}suggested")
    suggested[:m] = isinstance(earlier, Coded) and earlier.flags(is_marked)
    _drop_earlier_colors(edges, suggested[:m])
    marks = [] if links is None else _take_marks(edges, suggested, links, prefix)
    edge_ids = _take_edge_ids(edges, m + added)
    edge_labels = _take_edge_labels(edges, m, added)
    own = [padded(column(clean(str(name)), values), added) for name, values in edges.items()]
    ends = np.array([link[:2] for link in links or ()], np.int64).reshape(-1, 2)
    return Scene(
        directed=graph.directed,
        ids=ids,
        labels=labels,
        node_columns=[column(clean(str(name)), values) for name, values in nodes.items()],
        look=look,
        src=np.concatenate([graph.src, ends[:, 0]]),
        dst=np.concatenate([graph.dst, ends[:, 1]]),
        suggested=suggested,
        edge_ids=edge_ids,
        edge_labels=edge_labels,
        weights=weights,
        edge_columns=own + marks,
        pairs=pairs,
        times=times,
        kinds=kinds,
        prefix=prefix,
    )


def _drop_earlier_copies(
    edges: dict[Any, Values], times: parallel.Times | None, kinds: Column | None
) -> None:
    """Remove the second copies of the times and the layers, which an earlier export made."""
    if times is not None and times.name != "timeset":
        edges.pop("timeset", None)
    if kinds is not None and (name := spelling(edges, "kind")) not in (None, kinds.name):
        copy = texts(edges[name].tolist())
        if copy == kinds.cells.tolist()[: len(copy)]:
            del edges[name]


def _take_weights(edges: dict[Any, Values]) -> Floats | None:
    """Remove and return the weights, unless one is no number: then they stay an attribute."""
    if not (name := spelling(edges, "weight")):
        return None
    given = edges[name]
    if isinstance(given, Coded):
        given = Coded([1.0 if value is None else value for value in given.values], given.codes)
    weights = numbers(given)
    if np.isnan(weights).any():
        return None
    del edges[name]
    return weights


def _take_marks(
    edges: dict[Any, Values], suggested: Flags, links: list[Link], prefix: str
) -> list[Column]:
    """Return the columns that mark suggestions, those of an earlier export among them."""
    mark, score = f"{prefix}suggested", f"{prefix}score"
    edges.pop(mark, None)
    earlier = edges.pop(score, np.full(len(suggested) - len(links), np.nan))
    scores = numbers(earlier), numbers([link[2] for link in links])
    return [
        Column(clean(mark), "boolean", Coded.picked(["false", "true"], suggested.astype(np.int64))),
        Column(clean(score), "double", np.concatenate(scores)),
    ]


def _drop_earlier_colors(edges: dict[Any, Values], suggested: Flags) -> None:
    """Remove the colours that an earlier GraphML export gave its edges, but not a user's own."""
    if suggested.any() and edges.keys() >= set("rgb"):
        greys = np.take(EDGE_GREYS, suggested.astype(np.int64))
        if all((numbers(edges[part]) == greys).all() for part in "rgb"):
            for part in "rgb":
                del edges[part]


def _take_edge_labels(edges: dict[Any, Values], m: int, added: int) -> Values | None:
    """Keep the user's edge labels. A label marks a suggestion however Gephi colours it."""
    name = spelling(edges, "label")
    if not added:
        return column("label", edges.pop(name)).cells if name else None
    own = edges.pop(name) if name else Coded([None], np.zeros(m, np.int64))
    own = own if isinstance(own, Coded) else Coded.of(own.tolist())
    codes = np.pad(own.codes, (0, added), constant_values=len(own.values))
    return Coded([*texts(own.values), "suggested"], codes)


def _take_edge_ids(edges: dict[Any, Values], count: int) -> Values:
    """Keep the user's edge ids if they are distinct, and number the edges that have none."""
    if not (name := spelling(edges, "id")):
        return np.arange(count)
    _, kind, ids = column("id", edges[name])
    if kind == "integer" and isinstance(ids, np.ndarray) and ids.min() > NO_INTEGER:
        if not np.diff(np.sort(ids)).all():
            return np.arange(count)
        del edges[name]
        return np.concatenate([ids, ids.max() + 1 + np.arange(count - len(ids))])
    cells = texts(edges[name].tolist())
    given = list(filter(None, cells))
    if not given or len(set(map(str.strip, given)) - {""}) < len(given):
        return np.arange(count)
    del edges[name]
    cells += [""] * (count - len(cells))
    if len(given) < count:
        lacking = [e for e, cell in enumerate(cells) if not cell]
        for e, fresh in zip(lacking, distinct(list(map(str, lacking)), given), strict=True):
            cells[e] = fresh
    return Coded.of(cells)
