"""Rates between communities of which next to no pair met, such as those of two studies.

No walk joins them, and that is no evidence against a link. So they link at the overall rate.
"""

import numpy as np

from ..core.exposure import ExposureFactor
from ..core.factors import Factors
from ..core.network import Floats, Network
from ..inference.exposure.factor import sums_between
from ..inference.result import Fit
from .pairs import LinkFunction

# The overall rate fades out as two communities' share of pairs met rises to this part of the mean.
EXPLORED = 0.1
# Nodes times communities. The smallest communities are pooled to stay within this.
_MOST_ENTRIES = 4_000_000


def unexplored_rates(
    network: Network, fit: Fit, theta: Floats, link: LinkFunction
) -> Factors | None:
    """The stacked rates of nodes with activities ``theta``; or ``None`` if all 0."""
    from scipy.sparse import csr_array

    if network.met is None:
        return None
    n, size = network.n, min(len(fit.w), 1000, max(_MOST_ENTRIES // network.n, 2))
    group = np.minimum(fit.shares.argmax(axis=1), size - 1).astype(np.int64)
    everyone = ExposureFactor.constant(n).across(network.side)
    met, pairs = (sums_between(it, np.ones(n), group, size) for it in (fit.factor, everyone))
    usual = pairs * (met.sum() / pairs.sum())
    # Two small communities may have no pair that met by chance.
    weight = np.maximum(1 - met / (EXPLORED * usual + 1e-100), 0) * -np.expm1(-EXPLORED * usual)
    if not weight.any():
        return None
    arcs = network.totals.links * (1 if network.directed else 2)
    rate = -np.log1p(-min(arcs / met.sum(), 0.9))
    power, mean = 1 / link.steepness, theta @ fit.factor.times(theta) / met.sum()
    level = link.shape * np.expm1(min(rate / link.shape, 30)) / mean
    left = csr_array(((level * theta)[:, None] * weight[group]) ** power)
    return Factors(left, csr_array((theta**power, group, np.arange(n + 1)), shape=(n, size)))
