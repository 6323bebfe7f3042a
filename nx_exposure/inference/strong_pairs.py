"""The pairs of highest affinity, found without visiting the others."""

import numpy as np

from ..network import Floats, Longs, pair_keys
from .state import Support

# Below this rate, Q = m costs a pair under 1e-3 of log-likelihood.
_LEAST_RATE = 0.05
# Wider than the range of a logarithm, so that one sort orders by column and then by value.
_COLUMN = 512.0


def distinct(keys: Longs) -> Longs:
    keys = np.sort(keys)
    return keys[np.diff(keys, prepend=-1) > 0]


def strong_pairs(support: Support, a: Floats, b: Floats, budget: int, directed: bool) -> Longs:
    """Return the sorted keys of the pairs with the largest terms ``a[i, k] * b[j, k]``.

    At most ``budget`` terms are taken; twice as many if undirected, where each comes twice.
    """
    one, other = _ranked(support, a, b), _ranked(support, b, a)
    ranks = support.columns[other] * _COLUMN - np.log(b[other])
    column = support.columns[one]
    first = np.searchsorted(support.columns[other], column)
    reach = column * _COLUMN + np.log(a[one])

    def partners(least: float) -> Longs:
        return np.searchsorted(ranks, reach - least) - first

    least, budget = np.log(_LEAST_RATE), budget * (1 if directed else 2)
    if (count := partners(least)).sum() > budget:
        span = np.log(a[one].max()) + np.log(b[other].max()) + 0.1 - least
        least += span
        while span > 0.2:
            span /= 2
            least -= span * (partners(least - span).sum() <= budget)
        count = partners(least)
    i = np.repeat(support.rows[one], count)
    j = support.rows[other][np.arange(len(i)) + np.repeat(first - count.cumsum() + count, count)]
    keep = i != j if directed else i < j
    return distinct(pair_keys(i[keep], j[keep], support.n))


def _ranked(support: Support, values: Floats, partners: Floats) -> Longs:
    """The entries that can reach the least rate, by column and then from the largest down."""
    largest = np.zeros(support.k)
    np.maximum.at(largest, support.columns, partners)
    able = np.flatnonzero(values * support.of_columns(largest) > _LEAST_RATE)
    return able[np.argsort(support.columns[able] * _COLUMN - np.log(values[able]), kind="stable")]
