"""The likelihood of a weight, given a link.

A pair that met has a latent Poisson count, and a link if that is above 0. Under ``"poisson"`` the
weight is the count. Under ``"negative-binomial"`` each count adds a logarithmic draw, so weights
come in bursts. That likelihood is raised to a power, which is 0 for ``"bernoulli"``.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.blocks import Blocks
from ..core.network import Floats

# The unit is the mean weight between these quantiles, so that no one edge sets it.
UNIT_QUANTILES = (0.025, 0.075)
# A weight counts as at most this many times that quantile, so that no one edge sets the bursts.
CAP, CAP_QUANTILE = 3.0, 0.995
# With this share of edges heavier than the unit, the weights count half as much as true counts.
HEAVY_SHARE = 0.1
# Quantiles are read from bins of weights that agree to this many bits, which blocks can add up.
BIN_BITS = 12

KAPPA_RANGE = 1e-3, 50.0
_LARGEST_COUNT = 1e9


class Weights(NamedTuple):
    """A count is a weight over ``unit``, kept within ``limits``.

    ``total`` is the sum of the counts, and ``log_factorials`` that of their log factorials.
    """

    name: str
    power: float
    unit: float
    limits: tuple[float, float]
    total: float = 0.0
    log_factorials: float = 0.0

    @property
    def bursty(self) -> bool:
        return self.name == "negative-binomial"

    def counts(self, weight: Floats) -> NDArray[np.float32]:
        """In single precision, as the kernels hold them. That drops the rounding of a new unit."""
        low, high = self.limits
        clipped = np.clip(weight, self.unit * low, self.unit * high, dtype=np.float64)
        clipped /= self.unit
        return np.multiply(clipped, weight > 0, dtype=np.float32)

    def log_constant(self, kappa: float) -> float:
        """The terms of the log-likelihood that are free of the rates."""
        bursts = self.total * math.log(-math.expm1(-kappa)) if kappa else 0.0
        return self.power * (bursts - self.log_factorials)

    def latent(self, counts: NDArray[np.floating[Any]], rate: Floats, kappa: float) -> Floats:
        """The expected latent count of each arc, which is 0 where ``counts`` is."""
        from scipy.special import digamma

        by_weight = counts
        if kappa:
            by_weight = rate / kappa * (digamma(rate / kappa + counts) - digamma(rate / kappa))
        by_presence = (counts > 0) * rate / -np.expm1(-rate)
        return self.power * by_weight + (1 - self.power) * by_presence

    def estimate_kappa(self, latent: float) -> float:
        """Solve ``(exp(kappa) - 1) / kappa = total / latent``, for the mean size of a burst."""
        if not self.bursty:
            return 0.0
        target = math.log(min(max(self.total / max(latent, 1e-100), 1 + KAPPA_RANGE[0] / 2), 1e30))
        kappa = 2 * target
        for _ in range(6):
            slope = -1 / math.expm1(-kappa) - 1 / kappa
            kappa -= (math.log(math.expm1(kappa) / kappa) - target) / slope
        return min(kappa, KAPPA_RANGE[1])

    def common_rate(self, counts: Floats) -> float:
        """The likeliest rate of a link, were it the same for all of these ``counts``.

        It is near 0 where they vary as much as bursts can explain, and near their mean where they
        vary as little as Poisson counts.
        """
        from scipy.optimize import minimize_scalar
        from scipy.special import gammaln

        sample = self._replace(total=float(counts.mean()))
        values, times = np.unique(counts, return_counts=True)
        shares = times / len(counts)

        def loss(rate: float) -> float:
            kappa = sample.estimate_kappa(rate / -math.expm1(-rate))
            bursts = gammaln(rate / kappa + values) @ shares - math.lgamma(rate / kappa)
            return float(
                math.log(math.expm1(rate)) - bursts - sample.total * math.log(-math.expm1(-kappa))
            )

        return float(
            minimize_scalar(loss, bounds=(0, min(sample.total, 30)), options={"xatol": 0.01}).x
        )

    def scale(self, kappa: float) -> float:
        """The expected weight for each unit of affinity."""
        if self.name == "bernoulli":
            return 1.0
        return self.unit * (math.expm1(kappa) / kappa if kappa else 1)


def read_weights(
    arcs: Floats | Blocks[Floats], likelihood: str, method: str, copies: int = 1
) -> Weights:
    """Choose the likelihood for ``arcs``, the weights by layer, direction and pair.

    Together the blocks hold so many ``copies`` of each arc.
    """
    arcs = arcs if isinstance(arcs, Blocks) else Blocks([arcs])
    lows, highs = zip(*arcs.map(_extremes), strict=True)
    top = max(highs)
    least = min(*lows, top)
    if likelihood == "poisson" or (likelihood == "auto" and method == "paper"):
        weights = Weights("poisson", 1.0, 1.0, (1e-30, math.inf))
        sums = None if top > 1e30 else _CountSums(*arcs.sum(_count_sums, weights) / copies)
        # The priors count on about a count an edge, and huge counts overflow any method.
        if sums is None or (method != "paper" and sums.total < 1e-3 * sums.links):
            raise ValueError(
                f"the Poisson likelihood reads weights as counts, and these run from {least:.3g} "
                f"to {top:.3g}. Rescale them, or leave out likelihood and method, so that any "
                "unit works."
            )
        return weights._replace(total=sums.total, log_factorials=sums.log_factorials)
    presence = Weights("bernoulli", 0.0, least or 1.0, (1, 1))
    if likelihood == "bernoulli" or not top or (likelihood == "auto" and least == top):
        return presence
    unit, cap = _unit_and_cap(arcs, copies)
    weights = Weights("negative-binomial", 1.0, unit, (1, min(cap / unit, _LARGEST_COUNT)))
    sums = _CountSums(*arcs.sum(_count_sums, weights) / copies)
    power = _power(sums) if likelihood == "auto" else 1.0
    weights = weights._replace(power=power, total=sums.total, log_factorials=sums.log_factorials)
    return weights if power else presence


class _CountSums(NamedTuple):
    """Sums over the links; and over the arcs that have a reply, for the last three."""

    links: float
    total: float
    log_factorials: float
    heavy: float
    logs: float
    squared_logs: float
    replied: float
    replied_logs: float
    log_products: float


def _extremes(arcs: Floats) -> tuple[float, float]:
    least = float(arcs.min(initial=math.inf))
    return least or float(arcs.min(where=arcs > 0, initial=math.inf)), float(arcs.max(initial=0))


def _count_sums(arcs: Floats, weights: Weights) -> Floats:
    from scipy.special import gammaln

    linked = arcs > 0
    counts, times = np.unique(weights.counts(arcs[linked]).astype(np.float64), return_counts=True)
    logs = np.log(counts)
    terms = counts**0, counts, gammaln(counts + 1), np.minimum(counts - 1, 1), logs, logs**2
    replies = [0.0] * 3
    if arcs.shape[1] == 2:
        both = linked.all(axis=1)
        out, back = (np.log(weights.counts(arcs[:, d][both]), dtype=np.float64) for d in (0, 1))
        replies = [2 * len(out), out.sum() + back.sum(), 2 * out @ back]
    return np.append(np.array(terms) @ times, replies)


def _bins(arcs: Floats) -> tuple[NDArray[np.int64], Floats, Floats]:
    """The leading bits of the weights; and for each, their number and the sum of the other bits."""
    bits, shift = (
        np.sort(arcs[arcs > 0].astype(np.float64, copy=False)).view(np.int64),
        52 - BIN_BITS,
    )
    leading = bits >> shift
    first = np.flatnonzero(np.diff(leading, prepend=-1))
    rest = np.add.reduceat(bits & (1 << shift) - 1, first, dtype=np.float64)
    return leading[first], np.diff(first, append=len(bits)).astype(np.float64), rest


def _unit_and_cap(arcs: Blocks[Floats], copies: int) -> tuple[float, float]:
    """The weight that counts 1, and the most that counts. Neither hangs on one edge."""
    leading, times, rest = (np.concatenate(part) for part in zip(*arcs.map(_bins), strict=True))
    leading, place = np.unique(leading, return_inverse=True)
    times, rest = np.bincount(place, times), np.bincount(place, rest)
    mean = ((leading << 52 - BIN_BITS) + np.rint(rest / times).astype(np.int64)).view(np.float64)
    ends = np.cumsum(times) / copies
    size = int(ends[-1])
    first, last = (int(quantile * size) for quantile in UNIT_QUANTILES)
    # Two arcs may be one edge, so at least the two heaviest lie above the quantile.
    high = max(min(int(CAP_QUANTILE * size), size - 3), size // 2)
    top_light, heavy = np.searchsorted(ends, [last, high], "right")
    light = np.diff(ends[: top_light + 1].clip(first, last + 1), prepend=first)
    unit = light @ (mean[: top_light + 1] / mean[top_light]) / light.sum() * mean[top_light]
    return float(unit), CAP * float(mean[heavy])


def _power(sums: _CountSums) -> float:
    """Fall to 0 as the weights become equal, and halve where a reply only repeats its arc."""
    heavy, mean = sums.heavy / sums.links, sums.logs / sums.links
    covariance = sums.log_products - 2 * mean * sums.replied_logs + mean**2 * sums.replied
    repeated = covariance / max(sums.squared_logs - mean * sums.logs, 1e-30)
    return float(heavy**2 / (heavy**2 + HEAVY_SHARE**2) / (1 + min(max(repeated, 0), 1)))
