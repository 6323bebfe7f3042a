"""Fit the few numbers of a model of chances, by Fisher scoring."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..core.network import Floats

# The weight of the Brier score beside the log loss, at which the two count about alike.
BRIER = 10.0
# The search ends when a step promises fewer nats than this, or after this many.
_TOLERANCE, _STEPS = 0.3, 30
_EDGE = 1e-12


class Prior(NamedTuple):
    """Independent normal distributions."""

    mean: Floats
    precision: Floats


def minimise(
    model: Callable[[Floats], tuple[Floats, Floats]], linked: Floats, counts: Floats, prior: Prior
) -> Floats:
    """The point of least loss, where ``model`` gives the chances and their derivatives.

    The loss is the log loss, which orders the unlikely pairs, plus the Brier score, which orders
    the likely ones. Both are proper. A case counts ``counts`` times.
    """
    point = best = prior.mean
    least = np.inf
    for _ in range(_STEPS):
        chance, slopes = model(point)
        chance = np.clip(chance, _EDGE, 1 - _EDGE)
        error, away = chance - linked, point - prior.mean
        loss = float(counts @ (BRIER * error**2 - np.log1p(-np.abs(error))))
        loss += float(prior.precision @ away**2) / 2
        if not loss < least:
            point = (point + best) / 2
            continue
        weight = counts * (2 * BRIER + 1 / (chance * (1 - chance)))
        gradient = slopes @ (weight * error) + prior.precision * away
        step = np.linalg.solve((slopes * weight) @ slopes.T + np.diag(prior.precision), gradient)
        best, least = point, loss
        # The model is far from linear in numbers that move by more than 1.
        point = point - step / max(np.abs(step).max(), 1)
        if gradient @ step / 2 < _TOLERANCE:
            return point
    return best
