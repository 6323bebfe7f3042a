"""What a graph shows of its nodes' exposures, beyond their degrees."""

from dataclasses import replace

from ..core.network import Network
from ..inference.fitting import fit_network
from ..inference.result import Fit, Settings


def exposure_gain(network: Network, fit: Fit) -> float:
    """The log-likelihood, for each linked node, by which fitting mu beats holding it at 1.

    Without mu, memberships still give each node its degree. So this is what exposure explains and
    degree cannot. The two fits must differ in mu alone, so both are by the default method.
    """
    linked = int((network.totals.degrees > 0).sum())
    if not linked:
        return 0.0
    if fit.options.get("method") == "auto":
        settings, free = Settings(**fit.options), fit
    else:
        settings = Settings(k=fit.options.get("k"))
        free = fit_network(network, settings)
    held = fit_network(network, replace(settings, exposure=False))
    if held.w.shape != free.w.shape:
        settings = replace(settings, k=len(free.w))
        free, held = (fit_network(network, replace(settings, exposure=on)) for on in (True, False))
    return (free.log_likelihood - held.log_likelihood) / linked


def share_measured(gain: float) -> float:
    """The share of the spread of mu that is not chance, as in the estimator of James and Stein.

    A parameter that means nothing gains half a nat on average.
    """
    return 1 - 0.5 / max(gain, 0.5)
