"""The hierarchy of communities, as an icicle plot."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..display.colors import color_key, key_names
from ..fitted.partition import has_links
from ..model import ExposureModel, record_of
from ._common import as_label, new_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINE, _LETTER = 11, 5.2  # In points, for text of 8 points.


def levels(model: ExposureModel, *, ax: Axes | None = None) -> Axes:
    """Draw each level as a column of communities, beside the coarser ones that they divide.

    A block's height is its number of nodes. Where there is room, it is named by what sets it apart
    or by its leading member. Nodes with no link are left out.

    Parameters
    ----------
    model : ExposureModel
    ax : matplotlib.axes.Axes, optional
        By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import networkx as nx, nx_exposure as nxe
    >>> nxe.plot.levels(nxe.fit(nx.les_miserables_graph())).figure.savefig("levels.png")
    """
    record = record_of(model)
    count, linked = len(record.levels), np.flatnonzero(has_links(record.fit.shares))
    ax = ax or new_axes(1, (1 + 2.8 * count, 6.5))[0]
    order = linked[np.lexsort([labels[linked] for labels in reversed(record.levels)])]
    width, height = np.divide(ax.bbox.size, (count, max(len(order), 1))) * 72 / ax.figure.dpi
    titles, letters = [], int(width / _LETTER)
    for level, labels in enumerate(record.levels):
        numbers, tops, sizes = np.unique(labels[order], return_index=True, return_counts=True)
        key = color_key(record.at_level(level), 1)
        names = key_names(record, key, max(letters - 10, 6))
        colors = np.reshape([key[c].color for c in numbers], (-1, 3)) / 255
        edges = np.where(sizes * height > 3, 0.8, 0)
        ax.bar(level, sizes, 0.97, tops, color=colors, edgecolor="white", linewidth=edges)
        for c, top, size, color in zip(numbers.tolist(), tops, sizes, colors, strict=True):
            if size * height >= _LINE:
                text = as_label(names[c], letters)
                ink = "black" if color @ (0.3, 0.59, 0.11) > 0.5 else "white"
                style = {"ha": "center", "va": "center", "fontsize": 8, "parse_math": False}
                ax.text(level, top + size / 2, text, style, color=ink)
        own = "\n(the fit's own)" * (count > 1 and np.array_equal(labels, record.labels))
        kind = "community" if len(numbers) == 1 else "communities"
        titles.append(f"Level {level}: {len(numbers):,} {kind}{own}")
    ax.set_xticks(range(count), titles, fontsize=9)
    ax.set(xlim=(-0.5, count - 0.5), ylim=(max(len(order), 1), 0), ylabel="Nodes")
    ax.xaxis.tick_top()
    ax.tick_params("x", length=0)
    ax.spines[["top", "right", "bottom"]].set_visible(False)
    return ax
