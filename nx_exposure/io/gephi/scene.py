"""What an export holds, whichever library the graph came from and whichever format it goes to."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...colors import community_colors
from ...network import Floats
from . import layout
from .columns import Column, by_name, clean, column, distinct, number

Color = tuple[int, int, int]
Table = dict[Any, list[Any]]

_GREY = (153, 153, 153)


@dataclass
class Scene:
    """Nodes and edges as parallel lists. The last ``n_suggested`` edges are suggestions."""

    directed: bool
    ids: list[str]
    labels: list[str]
    node_columns: list[Column]
    src: list[int]
    dst: list[int]
    edge_ids: list[str]
    edge_labels: Sequence[str | None]
    weights: Sequence[str | None]
    edge_columns: list[Column]
    n_suggested: int
    known_positions: Floats
    groups: layout.Ints
    colors: list[Color]
    exposure: list[float | None]
    known_sizes: list[float | None]

    def place(self) -> tuple[list[list[float]], list[float]]:
        """Return each node's x, y and z, and its size."""
        real = len(self.src) - self.n_suggested
        src, dst = (np.array(ends[:real], dtype=np.int64) for ends in (self.src, self.dst))
        positions = layout.complete(self.known_positions, src, dst, self.groups)
        positions[np.abs(positions) < 1e-300] = 0
        # Sizes follow the scale of the positions, which may be the user's own.
        extent = float(np.ptp(positions[:, :2], axis=0).max()) if self.ids else 0.0
        unit = (extent / len(self.ids) ** 0.5 if extent else layout.SPACING) / 20
        sizes = []
        for mu, known in zip(self.exposure, self.known_sizes, strict=True):
            if mu is not None:
                sizes.append(float(f"{unit * (1 + 3 * min(max(mu, 0), 1)):.4g}"))
            else:
                sizes.append(known if known and known > 0 else float(f"{2 * unit:.4g}"))
        return positions.tolist(), sizes


def build_scene(G: Any, suggestions: Iterable[Sequence[Any]] | None, prefix: str) -> Scene:
    """Gather all that is written about ``G``."""
    names, index, nodes, src, dst, edges = _unpack(G)
    n = len(names)
    texts = [clean(str(name)) for name in names]
    ids = distinct(texts)
    given = column("label", _take(nodes, "label") or [None] * n).cells
    labels = [label or text for label, text in zip(given, texts, strict=True)]
    if "id" in nodes and column("id", nodes["id"]).cells == ids:
        del nodes["id"]

    viz = [v if isinstance(v, Mapping) else {} for v in _take_viz(nodes) or [None] * n]
    positions = _known_positions(nodes, viz)
    colors, sizes = _known_look(nodes, viz)
    community = [number(c) for c in nodes.get(f"{prefix}community", [None] * n)]
    groups = np.array([int(c) if c is not None and 0 <= c < 2**20 else -1 for c in community], int)
    palette = community_colors(int(groups.max(initial=-1)) + 1)

    _take_viz(edges)
    weights = _take_weights(edges)
    added = [] if suggestions is None else _resolve(suggestions, index)
    if suggestions is not None:
        real = len(src)
        marks = [bool(mark) for mark in edges.pop(f"{prefix}suggested", [False] * real)]
        scores = edges.pop(f"{prefix}score", [None] * real)
        edges = {name: values + [None] * len(added) for name, values in edges.items()}
        edges[f"{prefix}suggested"] = marks + [True] * len(added)
        edges[f"{prefix}score"] = scores + [score for _, _, score in added]
        src += [i for i, _, _ in added]
        dst += [j for _, j, _ in added]
        if weights:
            # Gephi reads weights in single precision, and has dropped edges of weight 0.
            weights += [max(min((w for w in weights if w > 0), default=1), 1e-30)] * len(added)
    m = len(src)
    edge_ids = _take_edge_ids(edges, m)
    edge_labels = _take(edges, "label")
    return Scene(
        directed=G.is_directed(),
        ids=ids,
        labels=labels,
        node_columns=[column(clean(str(name)), values) for name, values in nodes.items()],
        src=src,
        dst=dst,
        edge_ids=edge_ids,
        edge_labels=column("label", edge_labels).cells if edge_labels else [None] * m,
        weights=column("weight", weights or [1.0] * m).cells if weights or added else [None] * m,
        edge_columns=[column(clean(str(name)), values) for name, values in edges.items()],
        n_suggested=len(added),
        known_positions=positions,
        groups=groups,
        colors=[palette[g] if g >= 0 else own for g, own in zip(groups, colors, strict=True)],
        exposure=[number(mu) for mu in nodes.get(f"{prefix}exposure", [None] * n)],
        known_sizes=sizes,
    )


def _unpack(G: Any) -> tuple[list[Any], dict[Any, int], Table, list[int], list[int], Table]:
    """Return node names, the row of each node, node attributes, edge ends and edge attributes."""
    if hasattr(G, "get_edgelist") and hasattr(G, "vs"):
        nodes = {name: G.vs[name] for name in G.vs.attributes()}
        edges = {name: G.es[name] for name in G.es.attributes()}
        index: dict[Any, int] = {i: i for i in range(G.vcount())}
        given = nodes.get("name") or nodes.pop("_nx_name", None) or list(index)
        names = [i if name is None else name for i, name in enumerate(given)]
        for i, name in enumerate(nodes.get("name", ())):
            if isinstance(name, str):
                index[name] = -1 if name in index else i
        if len(set(map(str, names))) < len(names):
            nodes.setdefault("label", names)
            names = list(range(len(names)))
        pairs = G.get_edgelist()
        return names, index, nodes, [i for i, _ in pairs], [j for _, j in pairs], edges
    if not hasattr(G, "adjacency"):
        raise TypeError(f"G is a {type(G).__name__}; pass a NetworkX graph or an igraph.Graph.")
    index = {node: i for i, node in enumerate(G)}
    src, dst, rows = [], [], []
    for u, v, data in G.edges(data=True):
        src.append(index[u])
        dst.append(index[v])
        rows.append(data)
    return list(G), index, by_name([G.nodes[node] for node in G]), src, dst, by_name(rows)


def _resolve(
    suggestions: Iterable[Sequence[Any]], index: dict[Any, int]
) -> list[tuple[int, int, float | None]]:
    advice = "Pass the result of suggest_links(G, n)."
    if not isinstance(suggestions, Iterable):
        raise TypeError(f"suggestions={suggestions!r} is not a list of links. {advice}")
    links = []
    for link in suggestions:
        if isinstance(link, str) or not hasattr(link, "__len__") or len(link) not in (2, 3):
            raise ValueError(f"suggestion {link!r} is not (u, v, score) or (u, v). {advice}")
        for node in link[:2]:
            if index.get(node, -1) < 0:
                problem = "names several nodes" if node in index else "is not a node of G"
                raise ValueError(f"{node!r}, in suggestion {link!r}, {problem}. {advice}")
        links.append((index[link[0]], index[link[1]], number(link[2]) if len(link) > 2 else None))
    return links


def _spelling(table: Table, name: str) -> str | None:
    return next((key for key in (name, name.title(), name.upper()) if key in table), None)


def _take(table: Table, name: str) -> list[Any]:
    return table.pop(_spelling(table, name), [])


def _take_viz(table: Table) -> list[Any]:
    """Remove the ``viz`` mappings in which NetworkX keeps the look of a GEXF file."""
    if all(v is None or isinstance(v, Mapping) for v in table.get("viz", ())):
        return table.pop("viz", [])
    return []


def _take_weights(edges: Table) -> list[float]:
    """Remove and return the weights, unless one is no number: then they stay an attribute."""
    name = _spelling(edges, "weight")
    weights = [1.0 if w is None else number(w) for w in edges.get(name, ())] if name else []
    if not name or None in weights:
        return []
    del edges[name]
    return [w for w in weights if w is not None]


def _take_edge_ids(edges: Table, m: int) -> list[str]:
    """Keep the user's edge ids if they are distinct, and number the edges that have none."""
    name = _spelling(edges, "id")
    cells = column("id", edges[name]).cells if name else []
    given = [cell for cell in cells if cell]
    if not given or len(set(given)) < len(given):
        return list(map(str, range(m)))
    del edges[name]
    fresh = iter(distinct([str(e) for e, cell in enumerate(cells) if not cell], given))
    return [cell or next(fresh) for cell in cells]


def _known_positions(nodes: Table, viz: Sequence[Mapping[str, Any]]) -> Floats:
    """Find positions where GEXF, GraphML, Pajek, GML and NetworkX's generators leave them."""
    axes = {axis: nodes[key] for axis in "xyz" if (key := _spelling(nodes, axis))}
    others = [nodes[name] for name in ("pos", "graphics") if name in nodes]
    positions = np.full((len(viz), 3), np.nan)
    for i, look in enumerate(viz):
        flat = {axis: values[i] for axis, values in axes.items()}
        for place in (look.get("position"), flat, *(values[i] for values in others)):
            if isinstance(place, list | tuple | np.ndarray):
                place = dict(zip("xyz", np.ravel(np.array(place, dtype=object)), strict=False))
            if place and isinstance(place, Mapping):
                x, y, z = (number(place.get(axis)) for axis in "xyz")
                if x is not None and y is not None:
                    positions[i] = x, y, z or 0.0
                    break
    return positions


def _known_look(
    nodes: Table, viz: Sequence[Mapping[str, Any]]
) -> tuple[list[Color], list[float | None]]:
    """Return the colours and sizes that the nodes came with, from GEXF or from GraphML."""
    if all(name in nodes for name in ("r", "g", "b", "size")):
        rows = zip(nodes["r"], nodes["g"], nodes["b"], nodes["size"], strict=True)
        flat: list[dict[str, Any]] = [
            {"color": {"r": r, "g": g, "b": b}, "size": size} for r, g, b, size in rows
        ]
        if all(_color(look["color"]) for look in flat):
            viz = flat
            for name in ("r", "g", "b", "size"):
                del nodes[name]
    colors = [_color(look.get("color")) or _GREY for look in viz]
    return colors, [number(look.get("size")) for look in viz]


def _color(parts: Any) -> Color | None:
    if not isinstance(parts, Mapping):
        return None
    channels = [number(parts.get(name)) for name in "rgb"]
    found = [int(c) for c in channels if c is not None and c.is_integer() and 0 <= c <= 255]
    return (found[0], found[1], found[2]) if len(found) == 3 else None
