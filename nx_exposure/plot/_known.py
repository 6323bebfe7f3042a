"""What known groups and covariates explain."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ..fitted.explained import effects, group_name, mean_meeting
from ..model import ExposureModel, record_of
from ._common import (
    as_label,
    check_uncertainty,
    new_axes,
    palette,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..analysis.intervals import Uncertainty

_CELLS_NUMBERED = 12
_GROUPS_NAMED = 40
_EFFECTS_DRAWN = 30


def meeting_table(model: ExposureModel, *, ax: Axes | None = None) -> Axes:
    """Draw the mean chance that a pair meets, for each two known groups.

    These are the numbers of `ExposureModel.meeting_table`. A cell with no possible pair is blank.
    Above 40 groups, only some are named.

    Parameters
    ----------
    model : ExposureModel
        Fitted with ``exposure_groups``.
    ax : matplotlib.axes.Axes, optional
        By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import networkx as nx, nx_exposure as nxe
    >>> model = nxe.fit(nx.karate_club_graph(), 2, exposure_groups="club")
    >>> nxe.plot.meeting_table(model).figure.savefig("meeting.png")
    """
    record = record_of(model)
    means, _ = mean_meeting(record)
    ax = ax or new_axes(1, (6.5, 5.5))[0]
    size, top = len(means), float(np.nan_to_num(means).max(initial=0)) or 1.0
    # Averaging keeps a thin diagonal in view where there are more groups than pixels.
    blend = "nearest" if size <= 300 else "antialiased"
    image = ax.imshow(means, cmap="cividis", vmin=0, vmax=top, interpolation=blend)
    ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.04, 1)))
    ticks = np.arange(0, size, math.ceil(size / _GROUPS_NAMED))
    names = [as_label(group_name(record.legend.groups[g])) for g in ticks]
    style: dict[str, Any] = {"fontsize": 9 if len(ticks) <= 20 else 7, "parse_math": False}
    ax.set_xticks(ticks, names, rotation=90 if sum(map(len, names)) > 40 else 0, **style)
    ax.set_yticks(ticks, names, **style)
    title = f"Mean chance of meeting, by {as_label(group_name(record.legend.grouped_by))}"
    ax.set_title(title, parse_math=False)
    if size <= _CELLS_NUMBERED:
        for g, h in np.argwhere(~np.isnan(means)):
            mean = means[g, h]
            text = "<0.01" if 0 < mean < 0.005 else f"{mean:.2f}"
            color = "black" if mean > 0.55 * top else "white"
            ax.text(h, g, text, color=color, ha="center", va="center", fontsize=8)
    return ax


def covariate_effects(
    model: ExposureModel, *, uncertainty: Uncertainty | None = None, ax: Axes | None = None
) -> Axes:
    """Draw each covariate's effect on the log-odds of exposure, strongest first.

    Bars are per standard deviation, so that they can be compared. At most 30 are drawn, and none
    for a covariate that does not vary.

    Parameters
    ----------
    model : ExposureModel
        Fitted with ``exposure_covariates``.
    uncertainty : Uncertainty, optional
        From ``model.uncertainty()``; adds a line for each interval.
    ax : matplotlib.axes.Axes, optional
        By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import networkx as nx, nx_exposure as nxe
    >>> model = nxe.fit(nx.karate_club_graph(), 2, exposure_covariates="club")
    >>> ax = nxe.plot.covariate_effects(model, uncertainty=model.uncertainty())
    """
    record = record_of(model)
    check_uncertainty(uncertainty, record)
    fitted = [effect for effect in effects(record) if not math.isnan(effect.per_sd)]
    order = sorted(range(len(fitted)), key=lambda t: -abs(fitted[t].per_sd))[:_EFFECTS_DRAWN]
    drawn = [fitted[t] for t in order]
    ax = ax or new_axes(1, (6.5, 1.6 + 0.28 * len(drawn)))[0]
    values = [effect.per_sd for effect in drawn]
    higher, lower = palette(2)
    ax.barh(range(len(drawn)), values, 0.65, color=[higher if x > 0 else lower for x in values])
    names = [as_label(effect.name, 32) for effect in drawn]
    ax.set_yticks(range(len(drawn)), names, parse_math=False)
    ax.axvline(0, color="0.3", linewidth=0.8)
    if uncertainty is not None:
        ends = uncertainty._effects()[1][order]
        ax.hlines(range(len(drawn)), *ends.T, color="black", linewidth=1.2)
        values += ends.ravel().tolist()
    reach = 1.1 * max(map(abs, values), default=0) or 1
    ax.set(xlim=(-reach, reach), ylim=(max(len(drawn), 1) - 0.4, -0.6))
    ax.set_xlabel("Change in the log-odds of exposure per standard deviation")
    part = f": the strongest {len(drawn)} of {len(fitted)}" if len(drawn) < len(fitted) else ""
    ax.set_title(f"Effects of covariates{part}" if drawn else "No covariate varies")
    return ax
