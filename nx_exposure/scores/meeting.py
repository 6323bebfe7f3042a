"""The mean chance of meeting between each two groups of nodes."""

import numpy as np

from ..core.exposure import ExposureFactor
from ..core.network import Floats, Longs, sums_by
from ..inference.exposure.factor import sums_between
from .pairs import PairScores

# Up to this many pairs are all visited. A larger graph draws about as many.
_PAIRS = 250_000


def mean_meeting(scores: PairScores, group: Longs) -> tuple[Floats, Floats]:
    """For each two groups, the mean of m over their possible pairs, and the number of those.

    Pairs are counted in both orders. The mean is NaN where there is none.
    """
    network, n, size = scores.network, scores.network.n, int(group.max(initial=0)) + 1
    everyone = ExposureFactor.constant(n).across(network.side)
    pairs = np.round(sums_between(everyone, np.ones(n), group, size))
    mu, factor = scores.meeting.mu**scores.gate, scores.meeting.factor
    if network.has_design:
        factor = everyone
    total = sums_between(factor, mu, group, size)
    if scores.eta or network.has_design:
        # What does not factorise is measured on a sample, as a ratio to what does.
        i, j = _some_pairs(group, network.directed)
        cell = group[i] * size + group[j]
        whole, part = scores.meeting_chance(i, j), mu[i] * mu[j] * factor.of_pairs(i, j)
        found, known = (sums_by(cell, x, size * size).reshape(size, size) for x in (whole, part))
        if not (network.directed and network.sampled is not None):
            found, known = found + found.T, known + known.T
        overall = np.full(found.shape, whole.sum() / (part.sum() + 1e-300))
        total *= np.divide(found, known, out=overall, where=known > 0)
    return np.divide(total, pairs, out=np.full(pairs.shape, np.nan), where=pairs > 0), pairs


def _some_pairs(group: Longs, directed: bool) -> tuple[Longs, Longs]:
    """All pairs; or for each node some partners at large, and as many from its own group."""
    n, rng = len(group), np.random.default_rng(0)
    if n * n <= _PAIRS:
        i, j = np.divmod(np.arange(n * n), max(n, 1))
        return (i[i != j], j[i != j]) if directed else (i[i < j], j[i < j])
    i = np.repeat(np.arange(n), 1 + _PAIRS // (2 * n))
    order, sizes = np.argsort(group, kind="stable"), np.bincount(group)
    own = order[(np.cumsum(sizes) - sizes)[group[i]] + rng.integers(sizes[group[i]])]
    i, j = np.tile(i, 2), np.append(rng.integers(n, size=len(i)), own)
    return i[i != j], j[i != j]
