"""Pictures of a fitted model. They need matplotlib, which is the extra ``[plot]``."""

from ._curves import distance, forecast
from ._diagnostics import convergence, exposure
from ._homophily import homophily
from ._incidence import incidence
from ._known import covariate_effects, meeting_table
from ._levels import levels
from ._matrices import matrices
from ._network import network
from ._timeline import timeline

__all__ = [
    "convergence",
    "covariate_effects",
    "distance",
    "exposure",
    "forecast",
    "homophily",
    "incidence",
    "levels",
    "matrices",
    "meeting_table",
    "network",
    "timeline",
]
