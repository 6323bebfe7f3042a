"""The network, as nodes and lines."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.checks import whole_number
from ..core.network import Floats
from ..display.layout import complete, node_width
from ..fitted.attributes import shows_own_partition
from ..fitted.partition import degrees, has_links
from ..fitted.record import Record
from ..graphs.nodes import Rows
from ..model import ExposureModel, record_of
from ..scores.whole import full_degree
from ._common import (
    MANY_NODES,
    add_key,
    draw_nodes,
    evenly,
    hidden_links,
    key_marker,
    new_axes,
    node_keys,
    palette,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_EDGES = 20_000
MAX_ARROWS = 300
FIGURE_SIZE = 10, 6.8
NAMED = 10


def network(
    model: ExposureModel,
    *,
    pos: Mapping[Any, Sequence[float]] | None = None,
    suggestions: int = 5,
    labels: int = NAMED,
    level: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw each node as a pie of its memberships, sized by exposure, with suggested links dashed.

    Under known exposure, the size is the full degree. Above 500 nodes, each is a dot in the colour
    of its main community. At most 20,000 edges are drawn, evenly sampled, and arrows for at most
    300 arcs.

    In a two-mode graph, the nodes of side 1 are squares; `incidence` is often clearer. The key
    names each community by the attribute that sets it apart, or else by its leading member.

    Parameters
    ----------
    model : ExposureModel
    pos : mapping, optional
        ``(x, y)`` for every node. By default, a layout that keeps communities together.
    suggestions : int
        How many of the likeliest hidden links to draw.
    labels : int
        How many nodes to name, highest degree first, besides the ends of the suggestions. A name
        covers no node: it moves aside, with a line to its node, or is left out if there is no room.
    level : int, optional
        Which of `ExposureModel.levels` to colour by. Only the fit's own communities have pies.
    ax : matplotlib.axes.Axes, optional
        By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import networkx as nx, nx_exposure as nxe
    >>> model = nxe.fit(nx.les_miserables_graph())
    >>> nxe.plot.network(model, suggestions=3).figure.savefig("lesmis.png")
    """
    record = record_of(model).at_level(level)
    suggestions = whole_number("suggestions", suggestions, 0)
    labels = whole_number("labels", labels, 0)
    xy = _positions(record, pos)
    ax = ax or new_axes(1, FIGURE_SIZE)[0]
    draw_network(ax, record, xy, hidden_links(record, suggestions), labels)
    return ax


def draw_network(ax: Axes, record: Record, xy: Floats, hidden: Rows, labels: int) -> None:
    from ._names import name_nodes

    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    ax.margins(0.08)
    net, width = record.network, _width_in_points(ax, xy)
    measure, amounts = "Exposure", record.mu
    if record.known_exposure:
        measure, amounts = "Partners, had all met", full_degree(record.scores)
    area = _area(amounts, amounts, width)
    edges = np.column_stack([net.src, net.dst])[net.weight > 0]
    edges = edges[evenly(len(edges), MAX_EDGES)]
    _draw_edges(ax, record, xy, area, edges)
    dashes = _draw_suggestions(ax, record, xy, area, hidden) if len(hidden) else None
    if net.n <= MANY_NODES and shows_own_partition(record):
        _draw_pies(ax, record, xy, area)
    else:
        draw_nodes(ax, record, xy, area, lw=0, zorder=2)
    ax.autoscale_view()
    sizes = _size_keys(amounts, width)
    add_key(ax, node_keys(ax, record) | {measure: sizes, "Lines": [dashes] if dashes else []})
    leaders = np.argsort(-degrees(net), kind="stable")[:labels]
    covered = np.where(np.isin(np.arange(net.n), hidden), _ring_area(area), area)
    name_nodes(ax, record, [*leaders, *hidden.ravel()], xy, covered, xy[hidden])


def laid_out(record: Record, known: Floats) -> Floats:
    """Keep the positions that are ``known`` (x, y, z), and find those that are NaN."""
    net = record.network
    src, dst = (ends[net.weight > 0].astype(np.int64) for ends in (net.src, net.dst))
    return complete(known, src, dst, record.labels)[:, :2]


def _width_in_points(ax: Axes, xy: Floats) -> float:
    """The diameter of the most exposed node."""
    # The key and the margins take some of the room.
    room = np.multiply(ax.bbox.size, (0.8, 1)) * 72 / ax.figure.dpi
    unit = node_width(xy)
    span = np.ptp(xy, axis=0) + unit if len(xy) else unit
    return float(np.clip(0.75 * unit * np.min(room / span), 2.6, 20))


def _area(amount: Any, amounts: Floats, width: float) -> Floats:
    area: Floats = width**2 * (0.1 + 0.9 * amount / (amounts.max(initial=0) or 1))
    return area


def _ring_area(area: Floats) -> Floats:
    return np.maximum(np.sqrt(area) + 1.5, 6) ** 2


def _size_keys(amounts: Floats, width: float) -> list[Any]:
    steps = np.linspace(amounts.min(), amounts.max(), 3) if len(set(amounts)) > 1 else ()
    digits = 2 if amounts.max(initial=0) <= 1 else 0
    sizes = {f"{step:.{digits}f}": np.sqrt(_area(step, amounts, width)) for step in steps}
    # Dots of a few points could not be compared, and large discs would not fit the rows.
    scale = np.clip(width, 7, 12) / width
    return [key_marker(text, size=size * scale) for text, size in sizes.items()]


def _draw_edges(ax: Axes, record: Record, xy: Floats, area: Floats, edges: Any) -> None:
    from matplotlib.collections import LineCollection

    many = len(xy) > MANY_NODES
    # The more of the picture the lines would cover, the fainter they are.
    ink = np.hypot(*(xy[edges[:, 0]] - xy[edges[:, 1]]).T).sum()
    alpha = float(np.clip(100 * np.ptp(xy, axis=0).max() / ink, 0.02, 0.5)) if ink else 0.5
    lines = LineCollection(list(xy[edges]), colors="0.4", linewidths=0.3 if many else 0.7)
    lines.set(alpha=alpha, rasterized=many, zorder=1)
    ax.add_collection(lines)
    if record.directed and len(edges) <= MAX_ARROWS:
        _draw_arrowheads(ax, xy, area, edges, color="0.55", zorder=1)


def _draw_suggestions(ax: Axes, record: Record, xy: Floats, area: Floats, hidden: Any) -> Any:
    """Draw dashes, and a ring at each end, which shows even where the ends all but touch."""
    from matplotlib.collections import LineCollection
    from matplotlib.patheffects import withStroke

    level = 1.5 if len(xy) <= MANY_NODES else 3
    halo = [withStroke(linewidth=3, foreground="white")]
    # Dashes drawn from opposite ends would fill each other's gaps.
    segments = list(xy[np.sort(hidden)])
    dashes = LineCollection(segments, colors="black", linewidths=1.3, linestyles="--")
    dashes.set(zorder=level, label="suggested link", path_effects=halo)
    ax.add_collection(dashes)
    sides = record.network.side
    for row in np.unique(hidden):
        marker = "s" if sides is not None and sides[row] else "o"
        size = np.sqrt(_ring_area(area[row]))
        ax.plot(*xy[row], marker=marker, ms=size, mec="black", mfc="none", mew=1.1, zorder=3.5)
    if record.directed:
        _draw_arrowheads(ax, xy, _ring_area(area), hidden, color="black", zorder=level)
    return dashes


def _draw_arrowheads(ax: Axes, xy: Floats, area: Floats, arcs: Any, **style: Any) -> None:
    """Draw each head as a marker whose tip touches the rim of its node at any zoom."""
    from matplotlib.path import Path

    z = xy[:, 0] + 1j * xy[:, 1]
    heading = np.exp(1j * np.angle(z[arcs[:, 1]] - z[arcs[:, 0]]))[:, None]
    rim = np.sqrt(area[arcs[:, 1]])[:, None] / 2 + 0.5
    corners = -heading * (rim + np.array([0, 6 + 2j, 6 - 2j, 0]))
    heads = ax.scatter(z.real[arcs[:, 1]], z.imag[arcs[:, 1]], 1, lw=0, **style)
    heads.set_paths([Path(np.column_stack([c.real, c.imag]), closed=True) for c in corners])


def _positions(record: Record, pos: Mapping[Hashable, Sequence[float]] | None) -> Floats:
    if pos is None:
        return laid_out(record, np.full((record.network.n, 3), np.nan))
    for node in record.nodes:
        if node not in pos or len(pos[node]) != 2 or not np.isfinite(pos[node]).all():
            raise ValueError(f"pos has no (x, y) for node {node!r}; give one for every node.")
    return np.array([pos[node] for node in record.nodes], dtype=np.float64).reshape(-1, 2)


def _draw_pies(ax: Axes, record: Record, xy: Floats, area: Floats) -> None:
    """Draw all wedges as the markers of one scatter, so that they stay round at any zoom."""
    from matplotlib.path import Path

    def wedge(row: int, start: float, end: float) -> Path:
        if record.network.side is None or not record.network.side[row]:
            return Path.wedge(start, end)
        corners = [angle for angle in range(135, 450, 90) if start < angle < end]
        rays = np.exp(1j * np.radians([start, *corners, end]))
        rim = rays / np.maximum(abs(rays.real), abs(rays.imag))
        return Path([(0, 0), *zip(rim.real, rim.imag, strict=True), (0, 0)], closed=True)

    shares = record.fit.shares
    wedges, nodes, communities = [], [], []
    for row in np.flatnonzero(has_links(shares)).tolist():
        entries = slice(*shares.indptr[row : row + 2])
        # Slivers are too thin to see; their angle goes to the node's other communities.
        visible = shares.data[entries] >= 0.05 * shares.data[entries].max()
        running = np.cumsum([0, *shares.data[entries][visible]])
        angles = 90 + 360 * running / running[-1]
        wedges += [wedge(row, start, end) for start, end in pairwise(angles)]
        nodes += [row] * (len(angles) - 1)
        communities += shares.indices[entries][visible].tolist()
    draw_nodes(ax, record, xy, area, edgecolors="white", lw=1.5, zorder=2)
    x, y = xy[nodes].T
    pies = ax.scatter(x, y, area[nodes] / 4, palette(record.k)[communities], lw=0, zorder=3)
    pies.set_paths(wedges)
