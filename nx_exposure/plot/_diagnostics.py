"""Plots that show how far to trust a fit."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.checks import whole_number
from ..core.network import Floats
from ..fitted.partition import degrees
from ..model import ExposureModel, record_of
from ._common import (
    MANY_NODES,
    add_key,
    check_uncertainty,
    draw_nodes,
    new_axes,
    node_colors,
    node_keys,
    palette,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..analysis.intervals import Uncertainty

_LEAST_SPAN = 0.02


def exposure(
    model: ExposureModel,
    *,
    labels: int = 5,
    uncertainty: Uncertainty | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw each node's exposure against its degree, coloured by community.

    Points that lie on one curve mean that exposure says little that degree does not. The axes
    span the points, and are logarithmic where that spreads them better. In a two-mode graph, the
    nodes of side 1 are squares.

    Parameters
    ----------
    model : ExposureModel
    labels : int
        How many of the least exposed nodes to name.
    uncertainty : Uncertainty, optional
        From ``model.uncertainty()``; adds a line for each interval, and moves nodes of one degree
        a little apart.
    ax : matplotlib.axes.Axes, optional
        By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import networkx as nx, nx_exposure as nxe
    >>> model = nxe.fit(nx.karate_club_graph(), 2)
    >>> nxe.plot.exposure(model, labels=3).get_xlabel()
    'Degree'
    """
    record = record_of(model)
    check_uncertainty(uncertainty, record)
    labels = whole_number("labels", labels, 0)
    ax = ax or new_axes(1, (8, 4.8))[0]
    n = record.network.n
    xy = np.column_stack([degrees(record.network), record.mu])
    area = np.full(n, np.clip(8_000 / max(n, 1), 5, 36))
    named = np.argsort(record.mu, kind="stable")[:labels]
    area[named] = np.maximum(area[named], 22)
    if uncertainty is not None:
        xy[:, 0] += 0.6 * (np.arange(n) * 0.618034 % 1 - 0.5)
        ax.vlines(
            xy[:, 0],
            uncertainty.mu[:, 0],
            uncertainty.mu[:, 1],
            colors=node_colors(record).tolist(),
            linewidth=1,
            alpha=float(np.clip(50 / max(n, 1), 0.03, 0.5)),
            zorder=0.5,
            rasterized=n > MANY_NODES,
        )
    draw_nodes(ax, record, xy, area, lw=0)
    from ._names import name_nodes

    ax.set(xlabel="Degree", ylabel="Exposure μ")
    ax.margins(0.07)
    _scale_axes(ax, degrees(record.network), record.mu)
    ax.spines[["top", "right"]].set_visible(False)
    add_key(ax, node_keys(ax, record))
    name_nodes(ax, record, named.tolist(), xy, area)
    return ax


def _scale_axes(ax: Axes, degree: Any, mu: Floats) -> None:
    """Give each axis the scale on which the bulk of the points takes more room."""
    from matplotlib.ticker import FixedLocator, NullFormatter, StrMethodFormatter

    if _is_skewed(np.maximum(degree, 1)):
        ax.set_xscale("symlog", linthresh=1, linscale=0.3)
        steps = (1, 2, 5) if degree.max() < 2000 else (1,)
        ax.xaxis.set_major_locator(FixedLocator([0, *np.outer(10 ** np.arange(9), steps).flat]))
        ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    else:
        ax.locator_params(axis="x", integer=True)
    if mu.min(initial=1) > 0 and _is_skewed(mu):
        ax.set_yscale("log")
        ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        ax.yaxis.set_minor_formatter(NullFormatter())
        return
    ax.autoscale_view()
    low, high = ax.get_ylim()
    # Differences too small to matter are not blown up to fill the picture.
    slack = max(0.0, _LEAST_SPAN - (high - low)) / 2
    ax.set_ylim(max(low - slack, -0.04), min(high + slack, 1 + 0.07 * (high - low + 2 * slack)))


def _is_skewed(values: Any) -> bool:
    """Whether positive values span a factor of ten, and a logarithm widens their middle half."""
    if not len(values) or values.max() < 10 * values.min():
        return False
    least, low, high, most = np.quantile(values, [0, 0.25, 0.75, 1])
    return bool(np.log(high / low) / np.log(most / least) >= (high - low) / (most - least))


def convergence(model: ExposureModel, *, ax: Axes | None = None) -> Axes:
    """Draw the objective of the fit, pass by pass.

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
    >>> model = nxe.fit(nx.karate_club_graph(), 2)
    >>> nxe.plot.convergence(model).figure.savefig("convergence.png")
    """
    record = record_of(model)
    ax = ax or new_axes(1, (6, 4))[0]
    steps = np.arange(1, len(record.fit.history) + 1)
    ax.plot(steps, record.fit.history, color=palette(1)[0], marker="." if len(steps) < 50 else None)
    ax.locator_params(axis="x", integer=True)
    verdict = "Converged" if record.fit.converged else "Not converged"
    ax.set(
        xlabel="Step", ylabel="Objective", title=f"{verdict} after {record.fit.n_iter} EM passes"
    )
    return ax
