"""The prior of the default method. Its densities are of log parameters, so no mode lies at 0."""

import math
from typing import NamedTuple

import numpy as np

from ...core.network import Floats

# The pseudo-counts of the Beta prior on each mu. Where links say nothing of the level of exposure,
# their ratio sets it. Their sum is what the links of a node must outweigh.
MET_COUNT, UNMET_COUNT = 2.0, 1.0
LEVEL = MET_COUNT / (MET_COUNT + UNMET_COUNT)
# Exposure is bounded, so it explains at most this squared coefficient of variation of degree.
MOST_EXPOSURE_VARIANCE = 0.6
# Equal degrees can hide unequal weights, so each prior leaves at least this much room.
LEAST_EXPOSURE_VARIANCE, LEAST_ACTIVITY_VARIANCE = 0.01, 0.05
# The precision of a covariate's effect, in log-odds a standard deviation.
EFFECT_PRECISION = 2.0


class Prior(NamedTuple):
    """Dirichlet shares, Gamma activities, and exposures that are a Gamma times a Beta.

    The mean of that Gamma has the log-odds ``effects[0] + covariates @ effects[1:]``. An
    ``exposure_shape`` of 0 is for a fit whose mu is fixed. ``strength`` is the pseudo-count, and
    the rate, for each entry of w and each outcome of rho. With the defaults there is no prior.
    """

    concentration: float = 0.0
    activity_shape: float = 0.0
    exposure_shape: float = 0.0
    covariates: Floats | None = None
    strength: float = 0.0
    met_count: float = 0.0
    unmet_count: float = 0.0
    effect_precision: float = EFFECT_PRECISION
    # The change in the log of ``met_count`` that moves the log-odds of a typical exposure by 1.
    count_slope: float = (LEVEL - 1) / math.log(LEVEL)


def default_prior(
    degrees: Floats, reach: Floats, concentration: float, covariates: Floats | None, exposure: bool
) -> Prior:
    """Set the widths from how far the degrees vary, beyond chance and the exposure factor.

    ``reach`` is each node's sum of that factor. The mean of log(degree + 1/2) is, to second order,
    that of the log of a Poisson degree's mean; so this is the usual estimate of a Gamma's shape.
    """
    expected = reach * (degrees.mean() / reach.mean()) + 1e-100
    variance = max(-2 * float(np.log((degrees + 0.5) / expected).mean()), 0.0)
    by_exposure = exposure * variance * MOST_EXPOSURE_VARIANCE / (variance + MOST_EXPOSURE_VARIANCE)
    return Prior(
        concentration,
        activity_shape=1 / (variance - by_exposure + LEAST_ACTIVITY_VARIANCE),
        exposure_shape=exposure / (by_exposure + LEAST_EXPOSURE_VARIANCE),
        covariates=None if covariates is None else np.ascontiguousarray(covariates),
        strength=1.0,
        met_count=MET_COUNT,
        unmet_count=UNMET_COUNT,
    )
