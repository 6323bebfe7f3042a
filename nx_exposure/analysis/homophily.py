"""Whether like nodes prefer each other or meet more; docs/homophily.md gives the method."""

from statistics import NormalDist
from typing import Literal, NamedTuple

import numpy as np

from ..core.exposure import ExposureFactor
from ..core.network import Floats, Longs, among, distinct, pair_keys, sums_by
from ..fitted.record import Record
from .counts import counts_of, rate_ratio
from .rates import Rates

# A pair at this rate links 99 times in 100, and a link cannot show how much higher it might be.
HIGHEST_RATE = 5.0
# Links without counts understate a ratio where they are dense. That is corrected within the
# communities that were found. For any that were not, the interval adds this share of it again.
UNFOUND = 0.5

Basis = Literal["known exposure", "counts", "nothing"]

_ROUNDS, _NUDGE = 30, 0.05


class Split(NamedTuple):
    """Ratios of like pairs' rate to the others'. ``basis`` is what tells the two causes apart."""

    observed: float
    opportunity: float
    preference: float
    low: float
    high: float
    basis: Basis


class _Ratio(NamedTuple):
    """A log ratio and its interval; and what unequal activity would add to it."""

    log: float
    low: float
    high: float
    activity: float = 0.0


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
    network, nodes = record.network, np.flatnonzero(value >= 0)
    arcs, z = _arcs(record, value, nodes), NormalDist().inv_cdf((1 + level) / 2)
    held = pair_keys(network.held_src, network.held_dst, network.n)
    factor = _without(record.fit.factor, held).among(nodes)
    everyone = _without(ExposureFactor.constant(network.n).across(network.side), held).among(nodes)
    if not len(arcs.src):
        return None
    latent = _latent(arcs, factor)
    if (observed := _ratio(arcs, latent, everyone, False, z)) is None:
        return None
    left, known = None, record.fit.options.get("exposure") is False
    if network.has_design or network.has_ratios:
        left = _ratio(arcs, latent, factor, network.has_ratios, z)
        # Where the attribute is itself what was given as exposure, c can say nothing of it.
        known &= left is not None
    left, like = left or observed, arcs.value[arcs.src] == arcs.value[arcs.dst]

    basis: Basis = "known exposure" if known else "nothing"
    if not known:
        # All of what is left may be opportunity, or none.
        low, high = min(left.low, left.low - left.log), max(left.high, left.high - left.log)
        left = either = _Ratio(left.log / 2, low, high, left.activity)
        if arcs.power and 0 < like.mean() < 1:
            once = (arcs.src < arcs.dst) | network.directed
            left = _by_counts(arcs.counts[like & once], arcs.counts[~like & once], either, z)
            if 2 * (left.high - left.low) < high - low or not left.low < either.log < left.high:
                basis = "counts"
    total, preference, low, high = np.exp([observed.log, *left[:3]]).tolist()
    low, high = low if like.any() else 0.0, np.inf if like.all() else high
    return Split(total, total / preference, preference, low, high, basis)


def _arcs(record: Record, value: Longs, nodes: Longs) -> _Arcs:
    network, (counts, power) = record.network, counts_of(record)
    kept = (counts > 0) & (value[network.src] >= 0) & (value[network.dst] >= 0)
    if network.directed and network.sampled is not None:
        kept &= network.sampled[network.src]
    src, dst = (np.searchsorted(nodes, end[kept]) for end in (network.src, network.dst))
    counts = counts[kept]
    if not network.directed:
        src, dst, counts = np.append(src, dst), np.append(dst, src), np.tile(counts, 2)
    return _Arcs(src, dst, counts, power, value[nodes], record.labels[nodes])


def _without(factor: ExposureFactor, held: Longs) -> ExposureFactor:
    keys = distinct(np.append(factor.keys, held))
    listed = np.where(among(keys, held), 0.0, factor.multiplier(*np.divmod(keys, len(factor.kind))))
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


def _ratio(
    arcs: _Arcs, latent: tuple[Floats, Floats], factor: ExposureFactor, rescale: bool, z: float
) -> _Ratio | None:
    """Newton's method on the profile likelihood, or ``None`` if that is flat."""
    counts, seen = latent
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
        log += float(np.clip(step, -1, 1))
        if abs(step) < 1e-3:
            break

    # How far each link is alike, beyond what its two ends and its cell of c account for.
    alike = np.log(more / expected) / _NUDGE
    reach = z * _standard_error(arcs, counts, seen, expected, alike, information)
    odds, plain = wanted / (total - wanted), [arcs.counts[it].sum() + unit for it in (like, ~like)]
    further = UNFOUND * np.log(odds * plain[1] / plain[0]) * (0 < like.mean() < 1)
    ones = np.ones(len(arcs.value))
    pairs, like_pairs = factor.times(ones).sum(), factor.times(ones, arcs.value).sum()
    activity = np.log(odds * (pairs - like_pairs) / like_pairs) - log
    return _Ratio(log, log - reach + min(further, 0), log + reach + max(further, 0), activity)


def _standard_error(
    arcs: _Arcs, counts: Floats, seen: Floats, expected: Floats, alike: Floats, information: float
) -> float:
    """The sandwich estimate, in which links that share a node may go together.

    Few links can understate it, so it is at least that of independent pairs, and of Poisson counts.
    """
    n, score = len(arcs.value), counts * alike
    keys, pair = np.unique(pair_keys(arcs.src, arcs.dst, n), return_inverse=True)
    by_pair = sums_by(pair, score) @ sums_by(pair, score - expected * alike)
    by_node = np.square(sums_by(arcs.src, score, n) + sums_by(arcs.dst, score, n)).sum()
    # The part of a count that was inferred from the rate says nothing of the rate.
    information *= float((seen @ alike**2 + 1e-9) / (counts @ alike**2 + 1e-9))
    poisson = information * len(pair) / len(keys)
    return float(np.sqrt(max(by_node - by_pair, by_pair, poisson)) / information)


def _by_counts(like: Floats, unlike: Floats, either: _Ratio, z: float) -> _Ratio:
    """The counts' estimate and interval, which leave that of ``either`` only on evidence."""
    logs, deviance = rate_ratio(like, unlike)
    # Unequal activity is in the rates if it is affinity, and not if it is exposure.
    shifts = np.linspace(0, either.activity, 9)
    deviance = np.min([np.interp(logs + shift, logs, deviance) for shift in shifts], axis=0)
    deviance += 2 * z**2 * ((logs < either.low) | (logs > either.high))
    deviance -= deviance.min()
    inside, step = deviance <= z**2, logs[1] - logs[0]
    estimate = np.average(logs[inside], weights=np.exp(-deviance[inside] / 2))
    return _Ratio(float(estimate), logs[inside][0] - step, logs[inside][-1] + step)
