"""Priors on memberships and exposures; docs/model.md gives the mathematics."""

from typing import NamedTuple

import numpy as np

from ..kernels.memberships import gamma_moments
from ..network import Floats

# Shape and rate of the Gamma prior on each node's rate. It is wide, so degrees can vary freely.
_SPREAD = 2.0


class Belief(NamedTuple):
    """What a prior adds to one pass.

    ``typical`` is the geometric mean of each membership. ``prior_count`` and ``rate`` join
    the top and the bottom of its update, and ``alpha`` is the next concentration.
    """

    typical: Floats
    prior_count: float
    rate: Floats
    alpha: float
    objective: float


class Flat:
    """No prior: maximum likelihood."""

    met = 0.0
    apart = 0.0

    def memberships(self, x: Floats, shape: Floats, alpha: float) -> Belief:
        """Weigh memberships with means ``x`` and Gamma shapes ``shape``."""
        return Belief(x, 0.0, np.zeros(len(x)), alpha, 0.0)

    def exposures(self, mu: Floats) -> float:
        """Return the exposures' log prior, up to a constant."""
        return 0.0


class Sparse(Flat):
    """Gamma memberships of learned concentration, by variational Bayes; Beta exposures."""

    # Beta(7, 2.5), as pseudo-counts. Much less, and a node with one heavy link is read as a hub
    # that met nobody.
    met = 6.0
    apart = 1.5

    def memberships(self, x: Floats, shape: Floats, alpha: float) -> Belief:
        from scipy.special import digamma, gammaln, polygamma

        n, k = x.shape
        log_typical, entropy = gamma_moments(x.ravel(), shape.ravel())
        total = _SPREAD + x.sum(axis=1)
        mass = _SPREAD + k * alpha
        sum_typical, sum_total = log_typical.sum(), np.log(total).sum()

        constant = gammaln(mass) - gammaln(_SPREAD) + _SPREAD * np.log(_SPREAD) - k * gammaln(alpha)
        objective = entropy + n * constant + (alpha - 1) * sum_typical - mass * sum_total

        slope = (sum_typical - k * sum_total) / x.size + digamma(mass) - digamma(alpha)
        step = np.clip(slope / (alpha * polygamma(1, alpha)), -1, 1)
        np.maximum(log_typical, -100, out=log_typical)
        typical = np.exp(log_typical, out=log_typical).reshape(n, k)
        return Belief(typical, alpha, mass / total, float(alpha * np.exp(step)), float(objective))

    def exposures(self, mu: Floats) -> float:
        return float((self.met * np.log(mu) + self.apart * np.log1p(-mu)).sum())
