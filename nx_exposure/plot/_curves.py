"""How distance limits meeting, and what more observation would reveal."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..core.checks import finite_number
from ..model import ExposureModel, record_of
from ..scores.forecast import expected_new_links
from ._common import new_axes, palette

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_EFFORTS = 16


def distance(model: ExposureModel, *, ax: Axes | None = None) -> Axes:
    """Draw the learned chance to meet against distance, as a share of that of close neighbours.

    Each dot is a band of distances. The curve is level where distance makes no clear difference.

    Parameters
    ----------
    model : ExposureModel
        Fitted with ``exposure_positions``.
    ax : matplotlib.axes.Axes, optional
        By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import networkx as nx, nx_exposure as nxe
    >>> G = nx.waxman_graph(200, beta=0.9, alpha=0.1, seed=0)
    >>> nxe.plot.distance(nxe.fit(G, exposure_positions="pos")).get_xlabel()
    'Distance'
    """
    record = record_of(model)
    curve = record.fit.explanation.curves.get("distance")
    if curve is None:
        raise ValueError(
            "the model has no curve of distance; fit a graph that has links, and pass the names of "
            "the nodes' coordinates as exposure_positions."
        )
    ax = ax or new_axes(1, (6, 4))[0]
    from matplotlib.ticker import PercentFormatter

    ax.plot(curve.x, curve.c, color=palette(1)[0], marker="o", markersize=4, clip_on=False)
    ax.set(
        title="Distance makes no clear difference" if curve.flat else "How distance limits meeting",
        xlabel="Distance (km)" if record.legend.geographic else "Distance",
        ylabel="Chance to meet, against close neighbours",
        xlim=(0, None),
        ylim=(0, 1.05),
    )
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def forecast(model: ExposureModel, *, effort: float = 2.0, ax: Axes | None = None) -> Axes:
    """Draw the expected number of new links against the effort of observing further.

    Each point is the sum of `ExposureModel.new_link_probability` over all pairs, which a large
    graph takes from a sample. The line is dashed beyond as many records again, where it is
    less certain.

    Parameters
    ----------
    model : ExposureModel
        Fitted with ``exposure_times``, or to weights that are counts.
    effort : float
        Where the curve ends: the records still to come, over the number that the fit saw.
    ax : matplotlib.axes.Axes, optional
        By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import networkx as nx, nx_exposure as nxe
    >>> model = nxe.fit(nx.les_miserables_graph())
    >>> nxe.plot.forecast(model, effort=1).get_ylabel()
    'Expected new links'
    """
    record = record_of(model)
    effort = finite_number("effort", effort, zero=False)
    ahead = record.required_forecast("plot.forecast")
    efforts = np.union1d(effort * np.linspace(0, 1, _EFFORTS) ** 1.5, min(effort, 1))
    new = np.array([expected_new_links(record.scores, ahead, x) for x in efforts])
    ax = ax or new_axes(1, (6, 4))[0]
    for part, style in ((efforts <= 1, "-"), (efforts >= 1, "--")):
        ax.plot(efforts[part], new[part], style, color=palette(1)[0])
    ax.set(
        title=f"Beyond the {np.count_nonzero(record.network.weight):,} links seen so far",
        xlabel="Effort: records still to come, over those seen",
        ylabel="Expected new links",
        xlim=(0, effort),
        ylim=(0, None),
    )
    ax.spines[["top", "right"]].set_visible(False)
    return ax
