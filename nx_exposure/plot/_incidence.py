"""A two-mode graph as a table: one side down, the other across."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.checks import whole_number
from ..display.colors import main_communities, side_titles
from ..fitted.partition import degrees
from ..fitted.record import Record
from ..graphs.nodes import Rows
from ..model import ExposureModel, record_of
from ._common import add_key, as_label, hidden_links, key_marker, new_axes, node_colors, node_keys

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_ROWS, MAX_COLUMNS = 100, 60

_CELL = 0.15  # In inches, which holds a name of 8 points.
_MARGINS = 4.6, 2.4  # For the names and the key.
_BETWEEN = (0.45, 0.45, 0.45)


def incidence(
    model: ExposureModel,
    *,
    sides: Sequence[str] | None = None,
    suggestions: int = 10,
    level: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the links of a two-mode graph as cells of a table, with suggested links as rings.

    The larger side goes down and the other across, by community and then by number of links. A
    link within a community has its colour, and a heavier link is darker. At most 100 rows and 60
    columns are drawn: the ends of the suggestions, and the nodes with the most links.

    Parameters
    ----------
    model : ExposureModel
        A fit of a two-mode graph.
    sides : (str, str), optional
        The names of sides 0 and 1. By default, the values of an attribute that tells them apart.
    suggestions : int
        How many of the likeliest hidden links to mark.
    level : int, optional
        Which of `ExposureModel.levels` to show. By default, the fit's own communities.
    ax : matplotlib.axes.Axes, optional
        By default, a new figure that is large enough for the names.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import networkx as nx, nx_exposure as nxe
    >>> model = nxe.fit(nx.davis_southern_women_graph())
    >>> nxe.plot.incidence(model, sides=("women", "events")).figure.savefig("davis.png")
    """
    record = record_of(model).at_level(level)
    if record.network.side is None:
        raise ValueError(
            "incidence draws a two-mode graph, and this model is of a one-mode graph. Use "
            "plot.matrices, or mark the sides with the node attribute 'bipartite' and fit again."
        )
    if sides is not None and (not isinstance(sides, list | tuple) or len(sides) != 2):
        raise ValueError(f"sides={sides!r:.60} is not allowed; pass two names, for sides 0 and 1.")
    hidden = hidden_links(record, whole_number("suggestions", suggestions, 0))
    ax = ax or new_axes(1, figure_size(record))[0]
    draw_incidence(ax, record, hidden, sides)
    return ax


def figure_size(record: Record) -> tuple[float, float]:
    rows, columns = map(len, _shown(record, np.empty((0, 2), np.int64)))
    cell = max(_CELL, 4 / max(rows, 10))
    return _MARGINS[0] + cell * columns, _MARGINS[1] + cell * max(rows, 10)


def draw_incidence(ax: Axes, record: Record, hidden: Rows, sides: Sequence[str] | None) -> None:
    net, (rows, columns) = record.network, _shown(record, hidden)
    assert net.side is not None
    row, column = np.full((2, net.n), -1)
    row[rows], column[columns] = np.arange(len(rows)), np.arange(len(columns))

    def cells(src: Any, dst: Any) -> tuple[Any, Rows, Rows]:
        """Which pairs are in the table, and the row and the column of those."""
        y, x = np.maximum(row[src], row[dst]), np.maximum(column[src], column[dst])
        inside = (y >= 0) & (x >= 0)
        return inside, y[inside], x[inside]

    inside, y, x = cells(net.src, net.dst)
    weights = np.zeros((len(rows), len(columns)))
    np.add.at(weights, (y, x), net.weight[inside] / (net.weight.max(initial=0) or 1))
    main = main_communities(record)
    within = main[rows, None] == main[columns]
    colors = np.where(within[..., None], node_colors(record)[rows, None], _BETWEEN)
    # Ranks, since counts of visits or purchases span orders of magnitude.
    steps, rank = np.unique(np.append(weights, 0), return_inverse=True)
    shade = (0.4 + 0.6 * rank[:-1].reshape(weights.shape) / max(len(steps) - 1, 1)) * (weights > 0)
    ax.pcolormesh(np.dstack([colors, shade.clip(0, 1)]), edgecolors="0.9", linewidth=0.3)
    ax.set(xlim=(0, len(columns)), ylim=(len(rows), 0))
    for nodes, line in (rows, ax.axhline), (columns, ax.axvline):
        for border in (np.flatnonzero(np.diff(main[nodes])) + 1).tolist():
            line(border, color="0.2", linewidth=0.6)

    room = np.divide(ax.bbox.size, (len(columns), len(rows))).min() * 72 / ax.figure.dpi
    size = float(np.clip(0.8 * room, 3, 9))
    _, y, x = cells(*hidden.T)
    style: dict[str, Any] = {"ls": "", "marker": "o", "ms": 0.85 * size, "mfc": "none", "mew": 1.3}
    rings = ax.plot(x + 0.5, y + 0.5, color="black", label="suggested link", **style)
    names = sides or side_titles(record)
    for axis, nodes in (ax.yaxis, rows), (ax.xaxis, columns):
        side = int(net.side[nodes[0]])
        total = np.count_nonzero(net.side == side)
        count = f"{len(nodes)} of {total:,}" if len(nodes) < total else total
        axis.set_label_text(f"{as_label(str(names[side]), 40)} ({count})", parse_math=False)
        axis.label.set(fontweight="bold", fontsize=11)
        titles = [as_label(record.index.title(node), 28) for node in nodes.tolist()]
        axis.set_ticks(np.arange(len(nodes)) + 0.5, titles, fontsize=size, parse_math=False)
    ax.xaxis.set(ticks_position="top", label_position="top")
    ax.tick_params(length=0)
    ax.tick_params("x", labelrotation=90)
    keys = [key_marker("link between communities", _BETWEEN, marker="s")]
    keys = keys * bool((~within & (weights > 0)).any())
    keys += [key_marker("darker: more weight", marker="")] * (len(steps) > 2)
    add_key(
        ax, {"Community": node_keys(ax, record)["Community"], "Cells": keys + rings * bool(len(x))}
    )


def _shown(record: Record, hidden: Rows) -> list[Rows]:
    """The nodes of the rows and of the columns, in order."""
    side, degree = record.network.side, degrees(record.network)
    assert side is not None
    suggested, main = np.isin(np.arange(len(side)), hidden), main_communities(record)
    larger = int(2 * side.sum() > len(side))
    found = []
    for wanted, most in (larger, MAX_ROWS), (1 - larger, MAX_COLUMNS):
        nodes = np.flatnonzero(side == wanted)
        nodes = nodes[np.lexsort((-degree[nodes], ~suggested[nodes]))[:most]]
        found.append(nodes[np.lexsort((-degree[nodes], main[nodes], main[nodes] < 0))])
    return found
