"""Whether like nodes prefer each other or meet more; docs/homophily.md gives the method."""

from typing import Literal, NamedTuple

import numpy as np
from scipy.special import ndtri

from ..core.exposure import ExposureFactor
from ..core.network import Floats, Longs, among, distinct, pair_keys, sums_by
from ..fitted.record import Record
from .counts import counts_of, rate_ratio
from .rates import Rates

# A pair at this rate links 19 times in 20, and a link cannot show how much higher it might be.
HIGHEST_RATE = 3.0

_ROUNDS, _NUDGE = 30, 0.05


class Split(NamedTuple):
    """Ratios of like pairs' rate to the others'. ``basis`` is what tells the two causes apart."""

    observed: float
    opportunity: float
    preference: float
    low: float
    high: float
    basis: Literal["known exposure", "counts", "nothing"]


class _Ratio(NamedTuple):
    """A log ratio, its standard error, and the part that unequal activity would add to it."""

    log: float
    error: float
    activity: float


class _Arcs(NamedTuple):
    """The links among nodes that have a value, and how far their weights are ``counts``."""

    src: Longs
    dst: Longs
    counts: Floats
    power: float
    value: Longs
    community: Longs


def split(record: Record, value: Longs, level: float) -> Split | None:
    """``value`` is -1 where missing. The result is ``None`` if no pairs can be compared."""
    network, (counts, power), z = record.network, counts_of(record), float(ndtri((1 + level) / 2))
    nodes = np.flatnonzero(value >= 0)
    kept = (counts > 0) & (value[network.src] >= 0) & (value[network.dst] >= 0)
    if network.directed and network.sampled is not None:
        kept &= network.sampled[network.src]
    src, dst = (np.searchsorted(nodes, end[kept]) for end in (network.src, network.dst))
    counts = counts[kept]
    like = value[nodes][src] == value[nodes][dst]
    both = (
        (src, dst, counts)
        if network.directed
        else (np.r_[src, dst], np.r_[dst, src], np.tile(counts, 2))
    )
    arcs = _Arcs(*both, power, value[nodes], record.labels[nodes])

    everyone = ExposureFactor.constant(network.n).across(network.side)
    held = pair_keys(network.held_src, network.held_dst, network.n)
    observed = _ratio(arcs, _without(everyone, held).among(nodes), False) if kept.any() else None
    if observed is None:
        return None
    left, known = None, record.fit.options.get("exposure") is False
    if network.has_design or network.has_ratios:
        left = _ratio(arcs, _without(record.fit.factor, held).among(nodes), network.has_ratios)
        # Where the attribute is itself what was given as exposure, c can say nothing of it.
        known &= left is not None
    left = left or observed

    preference, low, high = left.log, left.log - z * left.error, left.log + z * left.error
    basis: Literal["known exposure", "counts", "nothing"] = "known exposure"
    if not known:
        # All of what is left may be opportunity, or none.
        preference, low, high, basis = (
            left.log / 2,
            min(low, -z * left.error),
            max(high, z * left.error),
            "nothing",
        )
        if power and 0 < like.mean() < 1:
            width = high - low
            preference, low, high = _by_counts(
                counts[like], counts[~like], left.activity, low, high, z
            )
            basis = "counts" if high - low < width / 2 or not low < left.log / 2 < high else basis
    low, high = low if like.any() else -np.inf, np.inf if like.all() else high
    logs = observed.log, observed.log - preference, preference, low, high
    a, b, c, d, e = np.exp(logs).tolist()
    return Split(a, b, c, d, e, basis)


def _without(factor: ExposureFactor, held: Longs) -> ExposureFactor:
    keys = distinct(np.append(factor.keys, held))
    listed = factor.multiplier(*np.divmod(keys, len(factor.kind))) * ~among(keys, held)
    return factor._replace(keys=keys, listed=listed)


def _latent(arcs: _Arcs, factor: ExposureFactor) -> tuple[Floats, Floats]:
    """Each link's expected count, and the part of it that is seen and not inferred from the rate.

    A link without a count stands for more where links are dense, as they are within communities.
    """
    rates = Rates(arcs.src, arcs.dst, factor, [arcs.value, arcs.community], False)
    counts = seen = arcs.counts
    for _ in range(_ROUNDS):
        rates.balance(counts, 1)
        for at, together in enumerate(rates.together):
            total, expected = counts.sum(), rates.expected_together(at)
            inside = counts[together].sum()
            rates.ratios[at] *= (
                (inside + 1) / (expected + 1) * (total - expected + 1) / (total - inside + 1)
            )
            rates.balance(counts, 1)
        rate = np.clip(rates.rate(), 1e-12, HIGHEST_RATE)
        latent = rate / -np.expm1(-rate)
        counts = arcs.power * arcs.counts + (1 - arcs.power) * latent
        seen = arcs.power * arcs.counts + (1 - arcs.power) * latent * (latent - rate)
    return counts, seen


def _ratio(arcs: _Arcs, factor: ExposureFactor, rescale: bool) -> _Ratio | None:
    """Newton's method on the profile likelihood, or ``None`` if that is flat."""
    counts, seen = _latent(arcs, factor)
    rates = Rates(arcs.src, arcs.dst, factor, [arcs.value], rescale)
    like, total, unit = rates.together[0], counts.sum(), counts.mean()
    # Half a link of either kind keeps the ratio finite.
    wanted, log = np.clip(counts[like].sum(), unit, max(total - unit, unit)), 0.0

    def at(log: float) -> tuple[float, Floats]:
        rates.ratios[0] = np.exp(log)
        rates.balance(counts)
        return rates.expected_together(0), rates.expected()

    for _ in range(_ROUNDS):
        (above, more), (expected_like, expected) = at(log + _NUDGE), at(log)
        information = (above - expected_like) / _NUDGE
        if information < 1e-2 * unit:
            return None
        step = (wanted - expected_like) / information
        log += np.clip(step, -1, 1)
        if abs(step) < 1e-3:
            break

    # How far each link is alike, beyond what its two ends and its cell of c account for.
    alike = np.log(more / expected) / _NUDGE
    n = len(arcs.value)
    pair = np.unique(pair_keys(arcs.src, arcs.dst, n), return_inverse=True)[1]
    score = counts * alike
    by_pair = sums_by(pair, score) @ sums_by(pair, score - expected * alike)
    by_node = np.square(sums_by(arcs.src, score, n) + sums_by(arcs.dst, score, n)).sum()
    # The sandwich estimate: links that share a node may go together. Few links can understate it.
    least = information * (len(pair) / (pair.max() + 1)) * seen.sum() / total
    variance = max(by_pair, by_node - by_pair, least)
    slope = information * (seen @ alike**2 + 1e-9) / (counts @ alike**2 + 1e-9)
    ones = np.ones(n)
    pairs, like_pairs = factor.times(ones).sum(), factor.times(ones, arcs.value).sum()
    raw = np.log(wanted / (total - wanted) * (pairs - like_pairs) / like_pairs)
    return _Ratio(float(log), float(np.sqrt(variance) / slope), float(raw - log))


def _by_counts(
    like: Floats, unlike: Floats, activity: float, low: float, high: float, z: float
) -> tuple[float, float, float]:
    """The counts' estimate and interval, which leave ``low`` to ``high`` only on evidence."""
    logs, deviance = rate_ratio(like, unlike)
    # Unequal activity is in the rates if it is affinity, and not if it is exposure.
    shifts = np.linspace(0, activity, 9)
    deviance = np.min([np.interp(logs + shift, logs, deviance) for shift in shifts], axis=0)
    deviance += 2 * z**2 * ((logs < low) | (logs > high))
    deviance -= deviance.min()
    inside = deviance <= z**2
    step = logs[1] - logs[0]
    estimate = np.average(logs[inside], weights=np.exp(-deviance[inside] / 2))
    return float(estimate), logs[inside][0] - step, logs[inside][-1] + step
