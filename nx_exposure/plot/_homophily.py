"""Homophily as opportunity times preference."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..api.homophily import Homophily
from ._common import as_label, new_axes, palette

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def homophily(result: Homophily, ax: Axes | None = None) -> Axes:
    """Draw the observed ratio over its two factors, on a log scale, where they add up.

    The factors are pale if the graph cannot tell them apart.

    Parameters
    ----------
    result : Homophily
        The result of `nx_exposure.homophily`.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import networkx as nx, nx_exposure as nxe
    >>> ax = nxe.plot.homophily(nxe.homophily(nx.karate_club_graph(), "club"))
    """
    if not isinstance(result, Homophily):
        raise TypeError(f"result={result!r:.60} is not allowed; pass the result of nxe.homophily.")
    ax = ax or new_axes(1, (6.4, 2.6))[0]
    from matplotlib.ticker import LogLocator, NullFormatter

    ratios = {name: getattr(result, name) for name in ("observed", "opportunity", "preference")}
    told = result.basis != "nothing"
    colors = ["0.45", *np.c_[palette(2), np.full(2, 1 if told else 0.35)]]
    ax.barh(range(3), np.subtract(list(ratios.values()), 1), 0.6, 1, color=colors)
    # An open end is drawn a hundred times away.
    ends = np.clip([result.low, result.high], result.preference / 100, result.preference * 100)
    ax.plot(ends, [2, 2], "k|-", ms=9)
    ax.axvline(1, color="k", lw=0.8)
    ax.set_xscale("log")
    ax.set_xlim(min(1, *ends, *ratios.values()) / 1.1, max(1, *ends, *ratios.values()) * 1.1)
    narrow = np.divide(*ax.get_xlim()) > 0.1
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 1.2, 1.5, 2, 3, 5, 7, 9) if narrow else (1, 3)))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set_yticks(range(3), [f"{name} {ratio:.2f}" for name, ratio in ratios.items()])
    ax.set_ylim(2.6, -0.6)
    ax.set_xlabel(f"Rate of like pairs over others', with a {100 * result.level:g}% interval")
    doubt = f"told apart by {result.basis}" if told else "the two causes cannot be told apart"
    title = f"Homophily by {as_label(str(result.attribute))}: {doubt}"
    ax.set_title(title, fontsize=10, parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    return ax
