"""When each node was around, as its records show, and what that says of who could meet."""

from typing import Any, NamedTuple

import numpy as np

from ...core.network import EdgeTimes, Floats, Longs, Network, distinct, pair_keys
from .curves import Curve, fit_curve

# The numbers of periods that a log is cut into, of which the most telling is kept.
PERIODS = (4, 16, 64, 256)
# Edges, and shuffles of them, enough to place the curve.
_SAMPLE, _SHUFFLES = 2_000, 6
# Overlaps below this are all as good as none, and share a band.
_NO_OVERLAP = 0.02
_COORDINATES = 32
# Profiles are dense, so a large log gets no more periods than keep them to this many numbers.
_MOST_NUMBERS = 1 << 24


class Presence(NamedTuple):
    """Two nodes overlap by ``profiles[i] @ profiles[j]``, which is 1 if time plays no part."""

    profiles: Floats
    curve: Curve

    def factor(self, one: Floats, other: Floats) -> Floats:
        """The exposure factor of each row of ``one`` with each of ``other``."""
        return self.curve.at(np.maximum(one @ other.T, _NO_OVERLAP))

    def coordinates(self) -> Floats:
        """Cumulative presence, in which two stays lie the further apart the longer the gap."""
        cumulative = np.cumsum(self.profiles, axis=1)
        step = 1 + (cumulative.shape[1] - 1) // _COORDINATES
        return np.add.reduceat(cumulative, np.arange(0, cumulative.shape[1], step), axis=1)


def periods_of(time: Floats, count: int) -> Longs:
    """Cut a log into at most ``count`` periods of about as many records each."""
    ordered = np.sort(time)
    ends = np.unique(ordered[(np.arange(1, count + 1) * len(time) - 1) // count])
    return np.searchsorted(ends, time)


def active_periods(times: EdgeTimes, count: int) -> tuple[Longs, Longs]:
    """Each edge with each period in which it has a record."""
    keys = times.edge.astype(np.int64) * count + periods_of(times.time, count)
    return np.divmod(distinct(keys), count)


def learn_presence(network: Network) -> Presence:
    """Try several numbers of periods, and keep the one whose overlaps say most about the links."""
    assert network.times is not None
    keys = pair_keys(network.src, network.dst, network.n)[network.times.edge]
    pairs = distinct(keys)
    finest = periods_of(network.times.time, max(PERIODS))
    width = int(finest.max()) + 1
    pair, period = np.divmod(distinct(np.searchsorted(pairs, keys) * width + finest), width)
    ends, rng = np.array(np.divmod(pairs, network.n)), np.random.default_rng(0)
    turned = rng.random(len(pairs)) < 0.5 if network.side is None else network.side[ends[0]] == 1
    ends = np.where(turned, ends[::-1], ends)
    sample = rng.permutation(len(pairs))[:_SAMPLE]
    most = min(width, max(_MOST_NUMBERS // network.n, min(PERIODS)))
    counts = sorted({min(count, most) for count in PERIODS})
    found = (_presence(network.n, ends, pair, period * c // width, sample) for c in counts)
    return max(found, key=lambda presence: presence.curve.gain)


def _presence(n: int, ends: Longs, pair: Longs, period: Longs, sample: Longs) -> Presence:
    """A node's presence in a period is the share of its pairs' active periods that fall there.

    An edge must not vouch for itself, so the curve is fitted to overlaps that leave it out. They
    are compared with those of the same edges with their ends shuffled.
    """
    count = int(period.max()) + 1
    pair, period = np.divmod(distinct(pair * count + period), count)
    seen = sum(np.bincount(end[pair] * count + period, minlength=n * count) for end in ends)
    present = _smoothed(np.reshape(seen, (n, count)).astype(np.float32))
    overall = present.sum(axis=0) / present.sum()

    def profiles(records: Any) -> Floats:
        """Changes ``records``. Each node gets one more, which is spread as all of them are."""
        records += overall
        records *= 1 / records.sum(axis=1, keepdims=True)
        records *= overall**-0.5
        scaled: Floats = records
        return scaled

    place = np.full(ends.shape[1], len(sample))
    place[sample] = np.arange(len(sample))
    own = np.zeros((len(sample) + 1, count), np.float32)
    own[place[pair], period] = 1
    own = _smoothed(own[:-1])
    one, other = (profiles(present[end[sample]] - own) for end in ends)
    # Each shift pairs the first ends with the second ends of other edges.
    other = other.take(np.arange(len(sample) + _SHUFFLES), axis=0, mode="wrap")
    shifted = (other[shift : shift + len(sample)] for shift in range(_SHUFFLES + 1))
    overlap = np.concatenate([np.einsum("ij,ij->i", one, far) for far in shifted], dtype=np.float64)
    linked = (np.arange(len(overlap)) < len(sample)).astype(np.float64)
    curve = fit_curve(np.maximum(overlap, _NO_OVERLAP), linked, 1 - linked, rising=True)
    return Presence(profiles(present), curve)


def _smoothed(records: Any) -> Any:
    """A record also speaks for the periods on either side, with a quarter of itself for each."""
    quarter = records / 4
    records -= 2 * quarter
    records[:, 1:] += quarter[:, :-1]
    records[:, :-1] += quarter[:, 1:]
    records[:, 0] += quarter[:, 0]
    records[:, -1] += quarter[:, -1]
    return records
