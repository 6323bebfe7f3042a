"""The parameters as one vector with no bounds, along which EM can be extrapolated."""

import numpy as np

from ...core.network import Floats
from ...kernels.parameters import from_logs
from ..weights import KAPPA_RANGE
from .parameters import EPS, W_RANGE, X_RANGE, Parameters

_LIMITS = np.log([X_RANGE, W_RANGE, KAPPA_RANGE, (EPS, 1 / EPS), (1e-9, 1e9)])


class Coordinates:
    """The logs of x, w and kappa; the log-odds of rho and mu; and the effects, in that order.

    What is 0 at the start stays 0, and without ``exposure`` mu stays as it is. Those have their
    places too, which are not read.
    """

    def __init__(self, start: Parameters, exposure: bool) -> None:
        self._like, self._free_w, self._exposure = start, start.w.flat() > 0, exposure
        sizes = start.x.size, len(self._free_w), 1, 1 + len(start.mu), len(start.effects)
        self._ends = np.cumsum(sizes, dtype=np.int64)

    def of(self, p: Parameters) -> Floats:
        chances = np.append(p.rho, p.mu if self._exposure else np.full(len(p.mu), 0.5))
        positive = np.concatenate([p.x.ravel(), p.w.flat(), [p.kappa], chances / (1 - chances)])
        return np.append(np.log(np.maximum(positive, 1e-300)), p.effects)

    def parameters(self, point: Floats) -> Parameters:
        """Bring ``point`` within the parameters' ranges, in place, and read it."""
        like, values = self._like, from_logs(point, self._ends, _LIMITS)
        x_end, w_end, kappa_end, chances_end, _ = self._ends.tolist()
        chances = values[kappa_end:chances_end]
        chances /= 1 + chances
        return Parameters(
            like.support,
            x=values[:x_end].reshape(like.x.shape),
            w=like.w.like(values[x_end:w_end] * self._free_w),
            mu=chances[1:] if self._exposure else like.mu,
            effects=point[chances_end:].copy(),
            kappa=like.kappa and float(values[w_end]),
            rho=like.rho and float(chances[0]),
            prior=like.prior,
            temper=like.temper,
        )
