"""The model with no communities: a pair expects ``theta[i] * theta[j] * c[i, j]`` links."""

import numpy as np

from ...core.exposure import ExposureFactor
from ...core.network import Floats, Indices, Longs

# The rounds end when the degrees are met within this share on average. Most factors need a few;
# one that is close to two-mode, as a survey's is, needs dozens.
_TOLERANCE, _ROUNDS = 0.003, 60


def balanced(
    factor: ExposureFactor,
    degree: Floats,
    theta: Floats | None = None,
    held: tuple[Indices, Indices] | None = None,
) -> Floats:
    """The theta under which each node expects its degree, by iterative proportional fitting.

    The pairs in ``held`` expect nothing.
    """
    n, (i, j) = len(degree), held or np.empty((2, 0), np.int32)
    c = factor.of_pairs(i, j)

    def partners(theta: Floats) -> Floats:
        unseen = np.bincount(i, c * theta[j], n) + np.bincount(j, c * theta[i], n)
        return np.maximum(factor.times(theta) - unseen, 1e-30)

    if theta is None:
        theta = degree / partners(np.sign(degree))
        theta *= np.sqrt(degree.sum() / (theta @ partners(theta) + 1e-100))
    for _ in range(_ROUNDS):
        reached = partners(theta)
        error = np.abs(theta * reached - degree).sum()
        theta = np.sqrt(theta * degree / reached)
        if error <= _TOLERANCE * degree.sum():
            break
    return theta


def null_pairs(
    factor: ExposureFactor, least: float, theta: Floats, seed: int
) -> tuple[Indices, Indices]:
    """Draw each pair ``theta[i] * theta[j] * (c[i, j] - least)`` times on average."""
    rng, order = np.random.default_rng(seed), np.argsort(factor.kind, kind="stable")
    total = np.bincount(factor.kind, theta, len(factor.table))
    expected = np.outer(total, total) * np.maximum(factor.table * factor.unlisted - least, 0) / 2
    kinds = np.divmod(spread_evenly(expected.ravel(), rng), len(total))
    running, before = np.cumsum(theta[order]), np.cumsum(total) - total
    places = (before[kind] + total[kind] * rng.random(len(kind)) for kind in kinds)
    i, j = (order.take(np.searchsorted(running, place), mode="clip") for place in places)
    low, high, excess = factor.listed_excess
    listed = spread_evenly(np.maximum(excess, 0) * theta[low] * theta[high], rng)
    i, j = np.append(i, low[listed]), np.append(j, high[listed])
    return i[i != j].astype(np.int32), j[i != j].astype(np.int32)


def spread_evenly(expected: Floats, rng: np.random.Generator) -> Longs:
    """Each index as often as expected, rounded up or down at random."""
    passed = np.floor(np.cumsum(expected) + rng.random()).astype(np.int64)
    return np.repeat(np.arange(len(expected)), np.diff(passed, prepend=0))
