"""How much of a node's links, and of a pair's walks, the exposure factor lets be seen.

Both are taken from the model with no communities, in which a pair expects ``theta[i] * theta[j] *
c[i, j]`` links. A walk through pairs that could not be seen is then no evidence against a link.
"""

import numpy as np

from ..core.exposure import ExposureFactor
from ..core.network import Floats, Network, sums_by
from ..inference.exposure.degrees import balanced
from ..inference.result import Fit


class Visibility:
    """``reach`` is the share of its links that a node shows, as a source and a target.

    ``log_listed`` is the part of its logarithm that listed pairs give it, beyond its kind.
    """

    def __init__(self, network: Network, fit: Fit, links: Floats) -> None:
        factor = fit.factor
        everyone = ExposureFactor.constant(network.n).across(network.side)
        self.theta = links.mean(axis=0) + 0.5
        self.reach, self._walks = np.ones((2, network.n)), {0: np.ones((1, 1))}
        self.kind, self.log_listed = np.zeros(network.n, np.int32), np.zeros(network.n)
        if len(factor.table) == len(everyone.table) and not len(factor.keys):
            return
        theta = balanced(factor, self.theta * (factor.times(self.theta) > 0))
        reach = np.array([_reach(factor, everyone, theta)] * 2)
        if network.directed and network.sampled is not None:
            # Arcs in are seen alike for all nodes, so they show who is active.
            ratios = fit.explanation.ratios or everyone
            theta = balanced(ratios, links[1] + 0.5)
            reach[1] = ratios.times(theta * network.sampled) / (everyone.times(theta) + 1e-100)
            reach[0] = np.where(network.sampled, _reach(ratios, everyone, theta), reach[1])
        # With its pseudo-count, a node that nobody could see has the mean activity.
        self.reach = reach + 0.5 * reach.mean() / self.theta.mean() + 1e-30
        self.theta = self.theta / self.reach.mean(axis=0)
        if len(factor.keys):
            logs, kind = np.log(self.reach[1]), factor.kind
            self.log_listed = logs - sums_by(kind, logs)[kind] / np.bincount(kind)[kind]
        self.kind, self._walks = factor.kind, _walk_tables(factor, theta)

    def of_walks(self, steps: int) -> Floats:
        """For each two kinds, the walks between them over those between nodes of the same reach."""
        return self._walks.get(steps, self._walks[0])


def _reach(factor: ExposureFactor, everyone: ExposureFactor, theta: Floats) -> Floats:
    return np.maximum(factor.times(theta), 0) / (everyone.times(theta) + 1e-100)


def _walk_tables(factor: ExposureFactor, theta: Floats) -> dict[int, Floats]:
    """A random walk's chance of ending in a kind, over that kind's share of the links.

    Each table has a mean of 1 over the links; or is all 1, if such walks join no linked pair.
    """
    total = sums_by(factor.kind, theta, len(factor.table)) + 1e-100
    links = factor.table * np.outer(total, total) + 1e-300
    volume = links.sum(axis=1)
    step = links / volume[:, None]
    tables, reached = {0: np.ones_like(step)}, step
    for steps in (2, 3):
        reached = reached @ step
        table = reached / volume
        mean = np.vdot(table, links) / links.sum()
        tables[steps] = table / mean if mean * volume.sum() > 1e-9 else tables[0]
    return tables
