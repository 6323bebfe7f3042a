"""The exposure factor as a monotone function of one measure, such as distance."""

from typing import NamedTuple

import numpy as np

from ...core.network import Floats

# Bands of distance, overlap or opportunity: enough for any smooth curve, with many links in each.
BANDS = 16
# A curve that gains fewer nats than this is flat, and one that gains more is flattened in part.
DOUBT = 10.0
# The factor is 1 for the best placed pairs: those that hold this share of the links, and at least
# this many, so that no stray band sets the scale.
TOP_SHARE, TOP_LINKS = 0.02, 30
# Known opportunity starts to level off at this quantile of the links'. Beyond it lies affinity.
ENOUGH_OPPORTUNITY = 0.25
LEAST_FACTOR = 1e-6


class Curve(NamedTuple):
    """The factor ``c`` at each of the rising measures ``x``, and the nats that it gains.

    Between them it is interpolated, and beyond them it stays level.
    """

    x: Floats
    c: Floats
    gain: float

    @property
    def flat(self) -> bool:
        return bool((self.c == 1).all())

    def at(self, x: Floats) -> Floats:
        return np.exp(np.interp(x, self.x, np.log(self.c)))


def fit_curve(x: Floats, links: Floats, expected: Floats, rising: bool) -> Curve:
    """Fit c to pairs of measure ``x``, whose ``links`` are in proportion to c times ``expected``.

    The pairs are put in bands of equal width in log x, and a measure of 0 in a band of its own.
    The bands' ratios are made monotone, and drawn toward a constant as far as they could be chance.
    """
    from scipy.optimize import isotonic_regression

    logs = np.log(x[x > 0])
    band = np.zeros(len(x), np.int64)
    if len(logs):
        band[x > 0] = 1 + (logs - logs.min()) * (BANDS / (np.ptp(logs) + 1e-9))
    room = np.bincount(band, expected)
    used = room > 1e-9 * room.sum()
    if not links.any() or np.count_nonzero(used) < 2:
        return Curve(np.zeros(1), np.ones(1), 0.0)
    centre, seen = (
        np.bincount(band, x * expected)[used] / room[used],
        np.bincount(band, links)[used],
    )
    room = room[used] * (links.sum() / room.sum()) + 0.5
    ratio = isotonic_regression((seen + 0.5) / room, weights=room, increasing=rising).x
    gain = float(seen @ np.log(ratio))
    ratio **= 1 - DOUBT / max(gain, DOUBT)
    top = top_of(ratio, seen, 1 - np.clip(TOP_LINKS / seen.sum(), TOP_SHARE, 0.5))
    return Curve(centre, np.clip(ratio / top, LEAST_FACTOR, 1), gain)


def saturating(curve: Curve, x: Floats, links: Floats) -> Curve:
    """Level a curve off early: once a pair has had some chance to meet, more adds little."""
    c = np.tanh(curve.c / top_of(curve.at(x), links, ENOUGH_OPPORTUNITY))
    return curve._replace(c=c / c.max())


def top_of(ratio: Floats, links: Floats, quantile: float) -> float:
    """The ratio at this quantile of the links."""
    order = np.argsort(ratio, axis=None)
    passed = np.cumsum(links.ravel()[order])
    return float(ratio.ravel()[order[np.searchsorted(passed, quantile * passed[-1])]])
