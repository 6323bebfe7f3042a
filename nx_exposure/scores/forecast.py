"""The links that more observation would reveal. docs/scores.md has the mathematics.

A stack says which pairs are next, as learned by predicting the last records from the first. How
many links are to come is read from those that were seen only once or twice, as in the estimators
of Good and Turing, and of Chao.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.exposure import ExposureFactor
from ..core.network import EdgeTimes, Floats, Longs, Network, distinct, pair_keys, sums_by
from ..core.pair_noise import pair_noise
from ..inference.exposure.design import restricted
from ..inference.exposure.factor import learn_factor
from ..inference.exposure.periods import active_periods, periods_of
from ..inference.fitting import fit_network
from ..inference.result import Fit, Settings
from .learning import draw_sample, learn_stack
from .pairs import PairScores
from .stack import Stack, stacked_scores
from .terms import Terms

# The shares of the records from which the rest are predicted. The stacks are averaged, since one
# alone learns what was peculiar to its moment.
FIRST = (0.5, 0.75)
# A link counts once in each of this many periods. They are long, so that bursts end within them.
PERIODS = 8
# The share of a log after which activity counts half; and a node's pseudo-count of usual links.
HALF_LIFE, USUAL_LINKS = 0.1, 10.0
# Recent activity is told in this many steps.
_STEPS = 256
# A count above this is as good as any other, and would overflow a sum.
_LARGEST_COUNT = 1e9


class Forecast(NamedTuple):
    """How quickly new links grow rare; and each node's factor on its rate of new links.

    ``scores`` are those of ``stack``. Without them, the fit's own scores say which pairs are next.
    In a log, ``lasting`` is the exposure factor without the times, which say who met only so far.
    """

    decay: float
    pace: Floats
    stack: Stack | None = None
    lasting: ExposureFactor | None = None
    scores: PairScores | None = None


def can_forecast(network: Network) -> bool:
    """Whether the network has records at several times, or else weights that are counts."""
    if (times := network.records()) is not None:
        return bool(np.ptp(times.time) > 0)
    weight = network.weight if network.layers is None else network.layers
    return bool((weight > 1).any() and (weight == np.round(weight)).all())


def learn_forecast(fit: Fit, scores: PairScores) -> Forecast:
    """Scale the pace so that new links first come at the rate of those that were seen once."""
    network = scores.network
    stacks = [it for share in FIRST if (it := _learn_from_the_first(network, fit, share))]
    means: list[Any] = [np.mean(values, axis=0) for values in zip(*stacks, strict=True)]
    stack = Stack(*means) if stacks else None
    lasting = _lasting(network)
    own = None if stack is None else forecast_scores(network, fit, stack, lasting)
    once, twice = _rare_links(network)
    i, j, stands_for = (own or scores).sampled_pairs
    total = float(_hazard(own or scores, i, j) @ stands_for)
    pace = np.full(network.n, np.sqrt(once / (total + 1e-9)))
    return Forecast(2 * twice / once, pace, stack, lasting, own)


def forecast_scores(
    network: Network, fit: Fit, stack: Stack, lasting: ExposureFactor | None
) -> PairScores:
    return stacked_scores(_terms(network, fit, lasting), stack)


def new_links(scores: PairScores, forecast: Forecast, i: Longs, j: Longs, effort: float) -> Floats:
    """The chance that each pair gets its first link in ``effort`` times as many records again."""
    decay, pace, own = forecast.decay, forecast.pace, forecast.scores
    more = np.log1p(effort * decay) / decay * pace[i] * pace[j]
    if own is not None and own is not scores:
        scores = own.perturbed(scores.noise, own.meeting._replace(mu=scores.meeting.mu))
    return -np.expm1(-more * _hazard(scores, i, j))


def expected_new_links(scores: PairScores, forecast: Forecast, effort: float) -> float:
    """The sum of `new_links` over all pairs or arcs; from a sample, on a large graph."""
    i, j, stands_for = (forecast.scores or scores).sampled_pairs
    return float(new_links(scores, forecast, i, j, effort) @ stands_for)


def completeness(scores: PairScores, forecast: Forecast) -> float:
    """The share of the next records that would fall on links that have been seen already."""
    slope = expected_new_links(scores, forecast, 1e-6) / 1e-6
    counts, undated, fresh = _counts(scores.network)
    return 1 - slope / float(counts.sum() + fresh * undated.sum())


def _hazard(scores: PairScores, i: Longs, j: Longs) -> Floats:
    """The rate that gives a pair its chance of a link; 0 on an edge."""
    hazard, at = np.zeros(len(i)), ~scores.is_link(i, j)
    hazard[at] = -np.log1p(-scores.link(i[at], j[at]) * (1 - 1e-15))
    return hazard


def _learn_from_the_first(network: Network, fit: Fit, share: float) -> Stack | None:
    """``None`` for the paper's method, and if the first records or the last have no link."""
    if fit.options.get("method") != "auto":
        return None
    first, kept = _first_records(network, share)
    new = ~kept & (network.weight > 0)
    if not (first.weight.any() and new.any()) or (first.records() is None) != (
        network.records() is None
    ):
        return None
    terms = _terms(first, fit_network(first, Settings(**fit.options)), _lasting(first))
    wanted = network.src[new].astype(np.int64), network.dst[new].astype(np.int64)
    return learn_stack(terms, 0.0, 0.0, draw_sample(terms, wanted))


def _terms(network: Network, fit: Fit, lasting: ExposureFactor | None) -> Terms:
    if lasting is not None:
        ratios = lasting.across(network.side) if network.has_design else None
        factor = restricted(lasting, network).across(network.side)
        fit = replace(fit, factor=factor, explanation=replace(fit.explanation, ratios=ratios))
    return Terms(network, fit, extra=_activity(network))


def _lasting(network: Network) -> ExposureFactor | None:
    if network.records() is None:
        return None
    pairs = np.divmod(distinct(pair_keys(network.src, network.dst, network.n)), network.n)
    return learn_factor(replace(network, times=None, sampled=None, met=None), *pairs)[0]


def _first_records(network: Network, share: float) -> tuple[Network, NDArray[np.bool_]]:
    """The network of the first records, and which edges it has. Undated ones come at random."""
    size, times = len(network.src), network.records()
    early = total = np.zeros(size)
    undated = np.minimum(network.weight, _LARGEST_COUNT)
    if times is not None:
        period = periods_of(times.time, _STEPS)
        is_early = period < share * (period.max() + 1)
        early, total = sums_by(times.edge, is_early, size), sums_by(times.edge, None, size)
        undated = np.zeros(size) if network.undated is None else network.undated
        network = replace(network, times=EdgeTimes(times.edge[is_early], times.time[is_early]))
    some = 1 - (1 - share) ** undated
    found = pair_noise(network.src, network.dst, 0) < some
    undated_early = found * share * undated / np.maximum(some, 1e-9)
    part = (early + undated_early) / np.maximum(total + undated, 1)
    layers = None if network.layers is None else network.layers * part
    thinned = replace(network, weight=network.weight * part, layers=layers, undated=undated_early)
    kept = (part > 0) | (network.weight == 0)
    return thinned.with_edges(kept), kept


def _counts(network: Network) -> tuple[Floats, Floats, float]:
    """How often each edge was seen; its further records, with no date; and their chance to count.

    In a log, a burst of records counts as one. An undated record starts another burst as often as
    the second record of a link does.
    """
    size, times = len(network.src), network.records()
    if times is None:
        return np.minimum(network.weight, _LARGEST_COUNT), np.zeros(size), 1.0
    counts = np.bincount(active_periods(times, PERIODS)[0], minlength=size).astype(np.float64)
    undated = np.zeros(size) if network.undated is None else network.undated
    first = (counts == 0) & (undated > 0)
    pairs = counts[np.bincount(times.edge, minlength=size) == 2]
    return counts + first, undated - first, ((pairs == 2).sum() + 0.5) / (len(pairs) + 1)


def _rare_links(network: Network) -> tuple[float, float]:
    """The expected numbers of links that were seen once and twice, each with a pseudo-count."""
    counts, undated, fresh = _counts(network)
    none = (1 - fresh) ** undated
    one = undated * fresh * (1 - fresh) ** np.maximum(undated - 1, 0)
    twice = none[counts == 2].sum() + one[counts == 1].sum()
    return float(none[counts == 1].sum()) + 0.5, float(twice) + 0.5


def _activity(network: Network) -> Floats:
    """Logarithms, for each node: of its counts for each link, and of how recent they are."""
    edges, counts = np.arange(len(network.src)), _counts(network)[0]
    busy = (_by_node(network, edges, counts) + 1) / (network.totals.degrees + 1)
    if (times := network.records()) is None:
        return np.log([busy, np.ones(network.n)])
    edge, period = active_periods(times, _STEPS)
    share = 1 / np.bincount(edge)[edge]
    recent = 0.5 ** ((1 - period / max(period.max(), 1)) / HALF_LIFE)
    recent *= share / np.average(recent, weights=share)
    seen, expected = (_by_node(network, edge, x) + USUAL_LINKS for x in (recent, share))
    return np.log([busy, seen / expected])


def _by_node(network: Network, edge: Longs, values: Floats) -> Floats:
    ends = np.append(network.src[edge], network.dst[edge])
    return sums_by(ends, np.tile(values, 2), network.n)
