"""The parameters of a fit in progress.

An array of memberships has a row for each direction: ``u`` alone if the graph is undirected, and
else ``u`` and ``v``. Reversing its rows thus pairs each end of an arc with the other.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...core.factors import Support
from ...core.network import Floats, Longs
from ...kernels.dots import row_dots
from ...kernels.parameters import within_rates
from .priors import Prior

# mu and rho stay this far inside 0 and 1.
EPS = 1e-6
X_RANGE, W_RANGE = (1e-14, 1e30), (1e-28, 1e60)


class Affinities(NamedTuple):
    """``w``, with a first axis over layers: ``diag(within) + across + background``.

    ``across`` has a zero diagonal and covers the leading communities: none, where groups link
    within. ``background`` is added to every entry.
    """

    within: Floats
    across: Floats
    background: Floats

    def flat(self) -> Floats:
        return np.concatenate([self.within.ravel(), self.across.ravel(), self.background])

    def like(self, flat: Floats) -> "Affinities":
        """The inverse of `flat`."""
        first, last = self.within.size, len(flat) - len(self.background)
        within, across = flat[:first], flat[first:last]
        return Affinities(
            within.reshape(self.within.shape), across.reshape(self.across.shape), flat[last:]
        )

    def summed(self) -> "Affinities":
        """The sum over layers, as one layer."""
        if len(self.background) == 1:
            return self
        return Affinities(*(part.sum(axis=0, keepdims=True) for part in self))

    def mixed(self, support: Support, values: Floats, transpose: bool = False) -> Floats:
        """Multiply the first direction's rows by ``across``, and the second's by its transpose.

        ``values`` is by direction, or by layer and direction. The result is by layer and direction,
        for the entries of `Support.leading`.
        """
        size, directions = self.across.shape[1], values.shape[-2]
        sides = self.across, self.across.transpose(0, 2, 1)
        matrices = np.stack((sides[::-1] if transpose else sides)[:directions], axis=1)
        rows = values[..., support.leading(size)].reshape(*values.shape[:-1], -1, size)
        return (rows @ matrices).reshape(len(matrices), directions, -1)


class Rates(NamedTuple):
    """The rate from ``i`` to ``j`` in a layer, in factors.

    It is ``left[layer, 0, i] @ x[-1, j] + background[layer] * activity[0, i] * activity[-1, j]``.
    """

    support: Support
    left: Floats
    x: Floats
    activity: Floats
    background: Floats

    def summed(self) -> "Rates":
        """The sum over layers, as one layer."""
        if len(self.background) == 1:
            return self
        left, background = (a.sum(axis=0, keepdims=True) for a in (self.left, self.background))
        return self._replace(left=left, background=background)

    def of_pairs(self, i: Longs, j: Longs) -> Floats:
        """The rates by layer and direction: from ``i`` to ``j``, and then back."""
        layout, k = (self.support.start, self.support.columns), self.support.k
        stored = [
            [
                row_dots((*layout, own), (*layout, far), k, i, j)
                for own, far in zip(layer, self.x[::-1], strict=True)
            ]
            for layer in self.left
        ]
        background = self.background[:, None, None] * self.activity[:, i] * self.activity[::-1, j]
        rates: Floats = np.array(stored) + background + 1e-100
        return rates


@dataclass(frozen=True)
class Parameters:
    """Everything that EM moves, with its prior.

    ``x`` holds the memberships on ``support``; all others are 0. ``effects`` set the prior mean of
    ``mu``. ``kappa`` is the burstiness of the weights, and ``rho`` the reciprocity. The power on
    the likelihood of the weights is multiplied by ``temper``, which stays fixed.
    """

    support: Support
    x: Floats
    w: Affinities
    mu: Floats
    effects: Floats
    kappa: float
    rho: float
    prior: Prior = field(default_factory=Prior)
    temper: float = 1.0

    def rates(self) -> Rates:
        left, activity = within_rates(self)
        if size := self.w.across.shape[1]:
            left[..., self.support.leading(size)] += self.w.mixed(self.support, self.x)
        return Rates(self.support, left, self.x, activity, self.w.background)
