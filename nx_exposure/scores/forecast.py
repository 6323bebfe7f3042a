"""The links that more observation would reveal. docs/model.md has the mathematics.

The fit says which pairs are likely. How many links are to come is read from those that were seen
only once or twice, as in the estimators of Good and Turing, and of Chao.
"""

from typing import NamedTuple

import numpy as np

from ..core.network import Floats, Longs, Network, sums_by
from ..graphs.nodes import Rows
from ..inference import tuning
from ..inference.exposure.periods import active_periods
from .pairs import PairScores

# A count above this is as good as any other, and would overflow a sum.
_LARGEST_COUNT = 1e9


class Forecast(NamedTuple):
    """How quickly new links grow rare; and each node's factor on its rate of new links."""

    decay: float
    pace: Floats


def can_forecast(network: Network) -> bool:
    """Whether the network has times, or weights that are counts."""
    if network.records() is not None:
        return True
    return bool((network.weight > 1).any() and (network.weight == np.round(network.weight)).all())


def learn_forecast(scores: PairScores) -> Forecast:
    """Scale the pace so that new links first come at the rate of those that were seen once."""
    network = scores.network
    counts = _counts(network)
    once, twice = (np.count_nonzero(counts == count) + 0.5 for count in (1, 2))
    records = _by_node(network, np.arange(len(counts)), counts) + 1
    pace = _recency(network) * records**tuning.BUSY_POWER
    i, j, stands_for = scores.sampled_pairs
    total = float((_hazard(scores, i, j) * pace[i] * pace[j]) @ stands_for)
    return Forecast(2 * twice / once, pace * np.sqrt(once / (total + 1e-9)))


def new_links(scores: PairScores, forecast: Forecast, i: Rows, j: Rows, effort: float) -> Floats:
    """The chance that each pair gets its first link in ``effort`` times as many records again."""
    decay, pace = forecast
    more = np.log1p(effort * decay) / decay * pace[i] * pace[j]
    return -np.expm1(-more * _hazard(scores, i, j))


def expected_new_links(scores: PairScores, forecast: Forecast, effort: float) -> float:
    """The sum of `new_links` over all pairs or arcs; from a sample, on a large graph."""
    i, j, stands_for = scores.sampled_pairs
    return float(new_links(scores, forecast, i, j, effort) @ stands_for)


def completeness(scores: PairScores, forecast: Forecast) -> float:
    """The share of the next records that would fall on links that have been seen already."""
    slope = expected_new_links(scores, forecast, 1e-6) / 1e-6
    return 1 - slope / float(_counts(scores.network).sum())


def _hazard(scores: PairScores, i: Rows, j: Rows) -> Floats:
    """The rate that gives a pair its chance of a link; 0 on an edge."""
    return np.where(scores.is_link(i, j), 0.0, -np.log1p(-scores.link(i, j) * (1 - 1e-15)))


def _counts(network: Network) -> Floats:
    """How often each edge was seen. In a log, a burst of records counts as one."""
    if (times := network.records()) is None:
        return np.minimum(network.weight, _LARGEST_COUNT)
    edge = active_periods(times, tuning.FORECAST_PERIODS)[0]
    return np.bincount(edge, minlength=len(network.src)).astype(np.float64)


def _recency(network: Network) -> Floats:
    """How much more of each node's activity is recent than that of the whole log."""
    if (times := network.records()) is None:
        return np.ones(network.n)
    edge, period = active_periods(times, max(tuning.PERIODS))
    share = 1 / np.bincount(edge)[edge]
    recent = 0.5 ** ((1 - period / max(period.max(), 1)) / tuning.HALF_LIFE)
    recent *= share / np.average(recent, weights=share)
    seen, expected = (_by_node(network, edge, x) + tuning.USUAL_LINKS for x in (recent, share))
    return seen / expected


def _by_node(network: Network, edge: Longs, values: Floats) -> Floats:
    ends = np.append(network.src[edge], network.dst[edge])
    return sums_by(ends, np.tile(values, 2), network.n)
