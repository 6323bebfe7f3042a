"""Pictures of a fitted model. They need matplotlib, which is the extra ``[plot]``."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from .checks import whole_number
from .colors import community_colors
from .io.gephi.layout import complete
from .model import ExposureModel
from .network import Floats
from .partition import degrees, has_links

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["convergence", "exposure", "matrices", "network"]

MAX_PIES = 500
MAX_EDGES = 20_000
MAX_CELLS = 300


def network(
    model: ExposureModel,
    *,
    pos: Mapping[Any, Sequence[float]] | None = None,
    suggestions: int = 5,
    labels: int = 10,
    ax: Axes | None = None,
) -> Axes:
    """Draw each node as a pie of its memberships, sized by exposure, with suggested links dashed.

    Above 500 nodes, each is a dot in the colour of its main community. At most 20,000 edges are
    drawn, evenly sampled. Arcs are drawn without arrows.

    Parameters
    ----------
    model : ExposureModel
    pos : mapping, optional
        ``(x, y)`` for every node. By default, a layout that keeps communities together.
    suggestions : int
        How many of the likeliest hidden links to draw.
    labels : int
        How many nodes to name, highest degree first, besides the ends of the suggestions.
    ax : matplotlib.axes.Axes, optional
        By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    _check(model)
    suggestions = whole_number("suggestions", suggestions, 0)
    labels = whole_number("labels", labels, 0)
    xy = _positions(model, pos)
    ax = ax or _new_axes(1, (8, 6.5))[0]
    from matplotlib.collections import LineCollection

    net = model._network
    edges = np.column_stack([net.src, net.dst])[net.weight > 0]
    edges = edges[_evenly(len(edges), MAX_EDGES)]
    ax.add_collection(
        LineCollection(
            list(xy[edges]),
            colors="0.45",
            linewidths=0.6 if net.n <= MAX_PIES else 0.3,
            alpha=float(np.clip(7 / np.sqrt(len(edges) + 1), 0.06, 0.5)),
            rasterized=net.n > MAX_PIES,
            zorder=1,
        )
    )
    hidden = _hidden_links(model, suggestions)
    if len(hidden):
        dashes = LineCollection(list(xy[hidden]), colors="black", linewidths=1.3, linestyles="--")
        dashes.set_zorder(1.5 if net.n <= MAX_PIES else 3)
        ax.add_collection(dashes)
        ax.legend([dashes], ["suggested link"], loc="lower left", frameon=False, fontsize=9)

    side = min(ax.bbox.size) * 72 / ax.figure.dpi
    area = np.clip(0.17 * side**2 / max(net.n, 1), 2, 400) * (0.1 + 0.9 * model.mu)
    if net.n <= MAX_PIES:
        _draw_pies(ax, model, xy, area)
    else:
        ax.scatter(xy[:, 0], xy[:, 1], area, _node_colors(model), lw=0, rasterized=True, zorder=2)
    ax.set_aspect("equal", adjustable="datalim")
    ax.autoscale_view()
    ax.set_axis_off()
    leaders = np.argsort(-degrees(model._network), kind="stable")[:labels]
    _name_nodes(ax, model, [*leaders, *hidden.ravel()], xy, area, "center")
    return ax


def matrices(model: ExposureModel, *, ax: Sequence[Axes] | None = None) -> tuple[Axes, Axes]:
    """Draw the adjacency matrix beside the exposure matrix Q, ordered by community.

    Within a community, the most exposed node comes first. Above 300 nodes, a cell on the left is
    the share of linked pairs in a block, and the right shows 300 evenly spaced nodes.

    Parameters
    ----------
    model : ExposureModel
    ax : pair of matplotlib.axes.Axes, optional
        By default, a new figure.

    Returns
    -------
    tuple of two matplotlib.axes.Axes
    """
    _check(model)
    if ax is not None and np.shape(np.asarray(ax, dtype=object)) != (2,):
        raise ValueError(f"ax={ax!r}; matrices needs two axes, as from plt.subplots(1, 2).")
    left, right = _new_axes(2, (10, 4.6)) if ax is None else ax
    left.set_title("Observed links")
    right.set_title("Probability of having met (Q)")
    n = model._network.n
    if not n:
        return left, right
    from matplotlib.colors import PowerNorm

    order = np.lexsort((-model.mu, model.labels))
    shown = [model.nodes[i] for i in order[_evenly(n, MAX_CELLS)]]
    apart = ~np.eye(len(shown), dtype=bool)
    met = np.full(apart.shape, np.nan)
    met[apart] = model.exposure_probability(
        pair for pair, keep in zip(product(shown, shown), apart.ravel(), strict=True) if keep
    )
    density = _link_density(model, order)
    frame: dict[str, Any] = {"extent": (0, n, n, 0), "interpolation": "nearest"}
    # The root keeps sparse blocks visible beside dense ones.
    image = left.imshow(density, cmap="Greys", norm=PowerNorm(0.4, 0, density.max() or 1), **frame)
    if n > MAX_CELLS:
        left.figure.colorbar(image, cax=left.inset_axes((1.03, 0, 0.04, 1)))
    image = right.imshow(met, cmap="cividis", vmin=0, vmax=1, **frame)
    right.figure.colorbar(image, cax=right.inset_axes((1.03, 0, 0.04, 1)))
    colors = _node_colors(model)[order[_evenly(n, 4 * MAX_CELLS)], None]
    for side in (left, right):
        side.set(xticks=[], yticks=[], xlabel=f"{n:,} nodes, by community")
        strip = side.inset_axes((-0.035, 0, 0.025, 1))
        strip.imshow(colors, aspect="auto", interpolation="nearest")
        strip.set_axis_off()
    return left, right


def exposure(model: ExposureModel, *, labels: int = 5, ax: Axes | None = None) -> Axes:
    """Draw each node's exposure against its degree, coloured by community.

    Points that lie on one curve mean that exposure says little that degree does not.

    Parameters
    ----------
    model : ExposureModel
    labels : int
        How many of the least exposed nodes to name.
    ax : matplotlib.axes.Axes, optional
        By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    _check(model)
    labels = whole_number("labels", labels, 0)
    ax = ax or _new_axes(1, (6, 4.5))[0]
    n = model._network.n
    xy = np.column_stack([degrees(model._network), model.mu])
    area = np.full(n, np.clip(8_000 / max(n, 1), 3, 36))
    ax.scatter(xy[:, 0], xy[:, 1], area, _node_colors(model), lw=0, rasterized=n > MAX_PIES)
    if xy[:, 0].max(initial=0) > 100:
        ax.set_xscale("symlog", linthresh=1, linscale=0.3)
        ax.set_xlim(-0.5, 1.3 * xy[:, 0].max())
    ax.set(xlabel="Degree", ylabel="Exposure μ", ylim=(-0.04, 1.06))
    _name_nodes(ax, model, list(np.argsort(model.mu, kind="stable")[:labels]), xy, area, "left")
    return ax


def convergence(model: ExposureModel, *, ax: Axes | None = None) -> Axes:
    """Draw the objective of the winning start, step by step.

    Parameters
    ----------
    model : ExposureModel
    ax : matplotlib.axes.Axes, optional
        By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    _check(model)
    ax = ax or _new_axes(1, (6, 4))[0]
    steps = np.arange(1, len(model.history) + 1)
    ax.plot(steps, model.history, color=_palette(1)[0], marker="." if len(steps) < 50 else None)
    ax.locator_params(axis="x", integer=True)
    verdict = "Converged" if model.converged else "Not converged"
    ax.set(xlabel="Step", ylabel="Objective", title=f"{verdict} after {model.n_iter} EM passes")
    return ax


def _check(model: object) -> None:
    if not isinstance(model, ExposureModel):
        raise TypeError(
            f"a plot takes a fitted model, and got a {type(model).__name__}; pass nxe.fit(G)."
        )


def _new_axes(columns: int, size: tuple[float, float]) -> list[Axes]:
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise ImportError(
            'plots need matplotlib, which is not installed; run `pip install "nx_exposure[plot]"`.'
        ) from error
    return list(plt.subplots(1, columns, figsize=size, layout="constrained", squeeze=False)[1][0])


def _evenly(total: int, most: int) -> Any:
    return np.linspace(0, total - 1, min(total, most)).round().astype(np.int64)


def _palette(k: int) -> Floats:
    return np.array(community_colors(k), dtype=np.float64).reshape(-1, 3) / 255


def _node_colors(model: ExposureModel) -> Floats:
    """Return the colour of each node's main community, or grey where it has none."""
    colors = np.full((len(model.mu), 3), 0.75)
    member = has_links(model._fit.shares) & (model.labels < model.k)
    colors[member] = _palette(model.k)[model.labels[member]]
    return colors


def _hidden_links(model: ExposureModel, count: int) -> Any:
    from .suggest import best_pairs

    if not count or not len(model._network.src):
        return np.empty((0, 2), dtype=np.int64)
    src, dst, score = best_pairs(model._scores, count, by="hidden", per_node=False, n_threads=1)
    return np.column_stack([src, dst])[score > 0]


def _positions(model: ExposureModel, pos: Mapping[Hashable, Sequence[float]] | None) -> Floats:
    if pos is None:
        net = model._network
        src, dst = net.src.astype(np.int64), net.dst.astype(np.int64)
        xy = complete(np.full((net.n, 3), np.nan), src, dst, model.labels)[:, :2]
        return _uncrowd(xy) if 1 < net.n <= MAX_PIES else xy
    for node in model.nodes:
        if node not in pos or len(pos[node]) != 2:
            raise ValueError(f"pos has no (x, y) for node {node!r}; give one for every node.")
    return np.array([pos[node] for node in model.nodes], dtype=np.float64).reshape(-1, 2)


def _uncrowd(xy: Floats) -> Floats:
    """Push apart nodes whose pies would overlap."""
    gap = 0.52 * np.ptp(xy, axis=0).max() / np.sqrt(len(xy))
    z = xy[:, 0] + 1j * xy[:, 1]
    for _ in range(30):
        apart = z[:, None] - z
        distance = np.abs(apart) + 1e-9
        z += 0.4 * (apart * np.maximum(gap / distance - 1, 0)).sum(axis=1)
    return np.column_stack([z.real, z.imag])


def _link_density(model: ExposureModel, order: Any) -> Floats:
    net = model._network
    cells = min(net.n, MAX_CELLS)
    cell = np.argsort(order) * cells // net.n
    links = np.zeros((cells, cells))
    np.add.at(links, (cell[net.src], cell[net.dst]), net.weight > 0)
    size = np.bincount(cell)
    density: Floats = (links if net.directed else links + links.T) / np.outer(size, size)
    return density


def _draw_pies(ax: Axes, model: ExposureModel, xy: Floats, area: Floats) -> None:
    """Draw all wedges as the markers of one scatter, so that they stay round at any zoom."""
    from matplotlib.path import Path

    # Slivers are too thin to see; their angle goes to the node's other communities.
    visible = model.shares >= 0.05 * model.shares.max(axis=1, initial=0, keepdims=True)
    shares = model.shares * visible
    node, community = np.nonzero(shares)
    total = shares.sum(axis=1)[node]
    end = 90 + 360 * shares.cumsum(axis=1)[node, community] / total
    start = end - 360 * shares[node, community] / total
    ax.scatter(xy[:, 0], xy[:, 1], area, _node_colors(model), edgecolors="white", lw=1.5, zorder=2)
    pies = ax.scatter(
        xy[node, 0],
        xy[node, 1],
        s=area[node] / 4,
        c=_palette(model.k)[community],
        linewidths=0,
        zorder=3,
    )
    pies.set_paths([Path.wedge(a, b) for a, b in zip(start, end, strict=True)])


def _name_nodes(
    ax: Axes, model: ExposureModel, rows: list[int], xy: Floats, area: Floats, align: str
) -> None:
    """Write names above or below their nodes, leaving out any that would cover an earlier one."""
    from matplotlib.patheffects import withStroke

    ax.autoscale_view()
    ax.apply_aspect()
    taken: list[Any] = []
    for row in dict.fromkeys(rows):
        name = "".join(c if c.isprintable() else " " for c in model._index.title(row))
        for side, anchor in ((1, "bottom"), (-1, "top")):
            text = ax.annotate(
                name if len(name) <= 24 else name[:23] + "…",
                (xy[row, 0], xy[row, 1]),
                xytext=(0, side * (np.sqrt(area[row]) / 2 + 1)),
                textcoords="offset points",
                ha=align,
                va=anchor,
                fontsize=8,
                parse_math=False,
                path_effects=[withStroke(linewidth=2, foreground="white")],
                zorder=4,
            )
            box = text.get_window_extent()
            if not box.count_overlaps(taken):
                taken.append(box)
                break
            text.remove()
