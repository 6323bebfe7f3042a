"""The alluvial diagram of a timeline."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..analysis.events import flows_of
from ..api.timeline import Timeline
from ..display.colors import UNLINKED
from ..display.timeline import window_names
from ._common import add_key, as_label, key_marker, new_axes, palette

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BANDS = 20  # Smaller communities share one grey band.
_HALF_WIDTH = 0.16
_MARKERS = {"birth": "^", "death": "v", "split": "<", "merge": ">"}


def timeline(line: Timeline, ax: Axes | None = None) -> Axes:
    """Draw an alluvial diagram: a band for each community, and ribbons for the nodes that move.

    A bar's height is its community's size in that window. It is solid as far as its members are
    exposed, compared with the window in which each is most exposed. Marks show the events.

    Parameters
    ----------
    line : Timeline
        The result of `nx_exposure.timeline`.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import networkx as nx, nx_exposure as nxe
    >>> log = [(a, b, {"day": day}) for a, b in nx.caveman_graph(2, 6).edges for day in range(4)]
    >>> ax = nxe.plot.timeline(nxe.timeline(nx.MultiGraph(log), "day"))
    """
    if not isinstance(line, Timeline):
        raise TypeError(f"line={line!r:.60} is not allowed; pass the result of nxe.timeline.")
    ax = ax or new_axes(1, (10, 5.5))[0]
    from matplotlib.collections import PolyCollection

    numbers = _in_order(line)
    rank = np.full(line.labels.max() + 2, len(numbers))
    rank[numbers], rank[-1] = np.arange(len(numbers)), -1
    bands, count = rank[line.labels], len(line.labels)
    colors = np.vstack([palette(len(rank))[numbers], np.divide(UNLINKED, 255)])
    around = line.exposure / np.maximum(line.exposure.max(axis=0), 1e-9)
    size, solid = np.zeros((2, count, len(colors)))
    at = np.nonzero(bands >= 0)[0], bands[bands >= 0]
    np.add.at(size, at, 1)
    np.add.at(solid, at, around[bands >= 0])
    gap = 0.025 * size.sum(axis=1).max()
    top = np.cumsum(size + gap * (size > 0), axis=1) - size

    ribbons, shades, leaving, entering = [], [], top.copy(), top.copy()
    x = np.linspace(0, 1, 16)
    ease, x = x * x * (3 - 2 * x), _HALF_WIDTH - 1 + x * (1 - 2 * _HALF_WIDTH)
    for t, a, b, width in zip(*flows_of(bands), strict=True):
        if a >= 0:
            y = leaving[t - 1, a] + ease * (entering[t, b] - leaving[t - 1, a])
            ribbons.append(np.c_[np.r_[x, x[::-1]] + t, np.r_[y, y[::-1] + width]])
            shades.append(colors[a])
            leaving[t - 1, a] += width
        entering[t, b] += width
    ax.add_collection(PolyCollection(ribbons, facecolors=shades, alpha=0.35, linewidths=0))
    t, band = np.nonzero(size)
    for height, alpha in ((size, 0.45), (solid, 1)):
        ax.bar(t, height[t, band], 2 * _HALF_WIDTH, top[t, band], color=colors[band], alpha=alpha)

    middle, marked = top + size / 2, {}
    for window, kind, before, after in line.events:
        t, c = (window, after[0]) if kind in ("birth", "merge") else (window - 1, before[0])
        if rank[c] < len(numbers):
            ax.plot(t, middle[t, rank[c]], _MARKERS[kind], color="k", mec="w", ms=8)
            marked[kind] = key_marker(kind, "k", marker=_MARKERS[kind])
    strength = np.bincount(line._course.network.src, minlength=len(line.nodes))
    strength += np.bincount(line._course.network.dst, minlength=len(line.nodes))
    keys = []
    for c, color in zip(numbers, colors, strict=False):
        leader = int(((line.labels == c).sum(axis=0) * strength).argmax())
        keys.append(key_marker(f"{c}: {as_label(line._index.title(leader), 16)} and others", color))
    keys += [key_marker("smaller ones", colors[-1])] * bool(size[:, -1].any())
    add_key(ax, {"Community": keys, "Event": list(marked.values())})

    ticks = np.arange(0, count, -(-count // 10))
    ax.set_xticks(ticks, np.take(window_names(line.windows), ticks), rotation=30, ha="right")
    ax.set(xlabel="Start of the window", ylabel="Nodes (pale: away)", xlim=(-0.5, count - 0.5))
    ax.set_ylim((top + size).max() + gap, 0)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _in_order(line: Timeline) -> list[int]:
    """The largest communities, each beside the earlier one with which it trades the most nodes."""
    labels = line.labels
    largest = np.sort(np.argsort(-np.bincount(labels[labels >= 0]), kind="stable")[:_BANDS])
    _, before, after, size = flows_of(labels)
    order: list[int] = []
    for c in largest.tolist():
        other = np.where(before == c, after, np.where(after == c, before, -1))
        traded = [size[other == earlier].sum() for earlier in order]
        order.insert(int(np.argmax(traded)) + 1 if any(traded) else len(order), c)
    return order
