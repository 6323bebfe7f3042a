"""What the counts on the links say of the pairs that met without linking.

Pairs that met have negative binomial counts, of which the zeros are not seen. Where the other
counts peak above 1, they show how many zeros there are, and so the rate among pairs that met. Where
they fall away from 1, any low rate fits them.
"""

from typing import Any, NamedTuple

import numpy as np

from ..core.network import Floats, sums_by
from ..fitted.record import Record
from ..inference.weights import read_weights

# No counts follow the law exactly, so however many links there are, they weigh less than this many;
# and less by their variance over their mean, since the zeros of bursty counts hang on the law.
MOST_LINKS = 1_000
# The counts contradict c if they rule out, with this deviance (99%), all within this factor of it.
SURE, FAR = 6.63, 1.25

_STEP = 0.01
_LOG_RATES = np.arange(-600, 31) * _STEP  # Relative to the mean count of a link.
_SIZES = np.geomspace(1e-3, 1e3, 160)[:, None]


class Contradiction(NamedTuple):
    """How often the pairs with a low c meet, as a share of how often the others do."""

    fitted: float
    counted: float


def counts_of(record: Record) -> tuple[Floats, float]:
    """Each edge's weight as a count, and how far from 0 to 1 the fit takes weights for counts."""
    weight = record.network.weight
    weights = read_weights(weight[None, None], "auto", "auto")
    if not weights.power or record.fit.likelihood == "bernoulli":
        return np.sign(weight), 0.0
    # The fit's unit is a light weight, which is not one count where all counts are large.
    units = 1.0, weight[weight > 0].min()
    whole = [it for it in units if np.allclose(weight / it, np.round(weight / it), 1e-9, 1e-6)]
    unit = max(whole, default=weights.unit)
    return np.clip(
        weight / unit, weight > 0, weights.limits[1] * weights.unit / unit
    ), weights.power


def rate_ratio(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """Logs of the ratio of two rates among pairs that met, and the profile deviance of each."""
    both = _deviance(first)[:, None] + _deviance(second)
    size = len(both)
    deviance = np.full(2 * size - 1, np.inf)
    np.minimum.at(
        deviance, (np.arange(size)[:, None] - np.arange(size) + size - 1).ravel(), both.ravel()
    )
    return np.log(first.mean() / second.mean()) + np.arange(1 - size, size) * _STEP, deviance


def _deviance(counts: Floats) -> Floats:
    """At each of the rates, with the size that suits it best."""
    from scipy.special import gammaln

    mean = counts.mean()
    # Three digits keep the distinct counts few.
    values, times = np.unique(np.exp(np.log(counts).round(2)), return_counts=True)
    by_size = gammaln(values + _SIZES) @ times[:, None] / len(counts) - gammaln(_SIZES)
    odds = mean * np.exp(_LOG_RATES) / _SIZES
    # log(exp(x) - 1) is the odds of a link, and x + log(1 - exp(-x)) does not overflow.
    silence = _SIZES * np.log1p(odds)
    mean = values @ times / len(counts)
    each = by_size - mean * np.log1p(1 / odds) - silence - np.log(-np.expm1(-silence))
    return (
        2
        * (each.max() - each.max(axis=0))
        / (1 / len(counts) + max(counts.var() / mean, 1) / MOST_LINKS)
    )


def contradiction(record: Record) -> Contradiction | None:
    """Whether the counts rule out c, which is learned from the links alone.

    If c is right, the weight for each pair that met is the rate that the counts show, both where c
    is low and where it is high.
    """
    network, (mu, factor) = record.network, record.fit.exposure
    if not network.has_ratios:
        return None
    counts, power = counts_of(record)
    c, counts = factor.of_pairs(network.src, network.dst)[counts > 0], counts[counts > 0]
    if not power or c.min() * FAR > c.max():
        return None
    cut, total = np.exp(np.log(c).mean()), sums_by(factor.kind, mu, len(factor.table))
    i, j = np.divmod(factor.keys, network.n)
    cells = np.outer(total, total) - np.diag(sums_by(factor.kind, mu**2, len(total)))
    # Listed pairs are taken out of their cells, and put back with their own c.
    chance = np.r_[
        factor.table.ravel() * factor.unlisted,
        factor.of_kinds(i, j) * factor.unlisted,
        factor.of_pairs(i, j),
    ]
    pairs = np.r_[cells.ravel() / 2, -mu[i] * mu[j], mu[i] * mu[j]] * (chance > 1e-6)

    def ratio(values: Any, by: Floats) -> float:
        return float(values[by < cut].sum() / values[by >= cut].sum())

    met, claimed = ratio(pairs * chance, chance), np.log(ratio(counts, c))
    claimed -= np.log(met)
    logs, deviance = rate_ratio(counts[c < cut], counts[c >= cut])
    if (deviance[abs(logs - claimed) < np.log(FAR)] < SURE).any():
        return None
    fitted = met / ratio(pairs, chance)
    return Contradiction(fitted, fitted * float(np.exp(claimed - logs[deviance.argmin()])))
