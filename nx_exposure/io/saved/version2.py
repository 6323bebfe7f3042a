"""The pair scores of models that were first saved in version 1 or 2, with every number as it was.

Those files hold the factors of their stack, if they have one, and their links vouch for themselves.
"""

import numpy as np

from ...core.factors import Factors
from ...core.network import Floats, Longs, Network
from ...inference.result import Fit
from ...scores.pairs import PairScores
from ...scores.scorer import Scorer
from .archive import Reader, Writer


class StoredScorer(Scorer):
    def __init__(self, network: Network, fit: Fit, factors: Factors | None, eta: float) -> None:
        super().__init__(network, fit)
        self._factors, self._eta = factors, eta

    @classmethod
    def read(cls, saved: Reader, network: Network, fit: Fit) -> "StoredScorer":
        if saved.header["pooled"] is None:
            return cls(network, fit, None, 0.0)
        n, records = network.n, 0 if network.times is None else len(network.times.edge)
        # Empty columns take no room in the file, but scores keep a number for each.
        width = saved.count("pooled", min(2**22 + 100 * n + 2 * records, 2**31 - 1))
        factors = Factors(saved.sparse("left", (n, width)), saved.sparse("right", (n, width)))
        return cls(network, fit, factors, saved.number("structure", (0, 1 - 1e-9)))

    def write(self, out: Writer) -> None:
        out.header["pooled"] = self._factors and int(self._factors.left.shape[1])
        if self._factors is not None:
            out.sparse("left", self._factors.left)
            out.sparse("right", self._factors.right)
            out.number("structure", self._eta)

    def edge_affinity(self, i: Longs, j: Longs) -> Floats:
        # Version 1, which has no options, wrote the affinities of its pool of fits.
        return super().edge_affinity(i, j) if self.fit.options else self.scores().affinity(i, j)

    def _made(self, layer: int | None) -> PairScores:
        factors, fit = self._factors or self.fit.factors(layer), self.fit
        return _WithReplies(self.network, factors, fit.exposure, fit.reciprocity, self._eta)


class _WithReplies(PairScores):
    """An arc whose way back was seen has the chance of both arcs, over that of the one."""

    def link(self, i: Longs, j: Longs) -> Floats:
        chance = super().link(i, j)
        if rho := self.reciprocity:
            at = np.flatnonzero(self.is_link(j, i))
            rate, back = self.rate(i[at], j[at]), self.rate(j[at], i[at])
            mutual = np.minimum(rho * (rate + back) / (1 + rho), np.minimum(rate, back))
            apart = np.expm1(mutual - rate) * np.expm1(mutual - back)
            both = -np.expm1(-mutual) + np.exp(-mutual) * apart
            chance[at] = np.minimum(both / np.maximum(-np.expm1(-back), 1e-300), 1)
        return chance
