"""The names under which `ExposureModel` takes its draws."""

from ..analysis.draws import FEWEST_DRAWS, Draws
from ..core.network import Longs, Network
from ..inference.result import Fit

__all__ = ["FEWEST_DRAWS", "sample"]


def sample(network: Network, fit: Fit, labels: Longs, count: int, seed: int) -> Draws:
    return Draws(network, fit, labels, count, seed)
