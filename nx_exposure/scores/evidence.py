"""What a graph shows of its nodes' exposures, beyond their degrees."""

import math

from ..core.network import Network
from ..inference.fitting import fit_network
from ..inference.methods import log_likelihood_without_exposure
from ..inference.result import Fit, Settings

# Two conventions, for where the graph shows nothing of who met: the share of log P that counts as
# exposure between nodes whose mu is 1, and the part by which that rises as their mu falls to 0.
ETA, SLOPE = 0.2, 0.5


def exposure_gain(network: Network, fit: Fit) -> float:
    """The log-likelihood, for each linked node, by which fitting mu beats holding it at 1.

    Without mu, memberships still give each node its degree. So this is what exposure explains and
    degree cannot. The two fits must differ in mu alone, so both are by the default method.
    """
    linked = int((network.totals.degrees > 0).sum())
    if not linked:
        return 0.0
    if fit.options.get("method") != "auto":
        fit = fit_network(network, Settings(k=fit.options.get("k")))
    return (fit.log_likelihood - log_likelihood_without_exposure(network, fit)) / linked


def gate_and_eta(gain: float) -> tuple[float, float]:
    """The power of mu in m, and eta. Convention fills in what the ``gain`` leaves open.

    A parameter that means nothing gains half a nat on average. The weight of convention is the
    likelihood ratio, for one node, of that to what was gained.
    """
    chance = math.exp(min(0.5 - gain, 0))
    return 1 - chance, ETA * chance
