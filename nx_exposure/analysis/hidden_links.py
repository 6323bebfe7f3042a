"""The number of hidden links, with an interval, where exposure is known."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ..core.network import sums_by
from ..core.resources import one_blas_thread
from ..fitted.record import Record
from .laplace import Laplace


class Count(NamedTuple):
    expected: float
    low: float
    high: float


def measured_hidden_links(record: Record, level: float) -> Count:
    """The interval is for the true count, by the delta method on its log. It takes no draws.

    Its variance is that of the nodes' activities, to which hidden links are about proportional,
    and that of a count around its mean. The gap to the count of the fit alone adds the error of
    the model.
    """
    i, j, stands_for = record.scores.sampled_pairs
    chance = record.scores.hidden(i, j)
    expected = float(chance @ stands_for)
    if not expected:
        return Count(0.0, 0.0, 0.0)
    by_node = sums_by(np.append(i, j), np.tile(chance * stands_for, 2), record.network.n)
    with one_blas_thread():
        variance = Laplace(record.network, record.fit, pooled=False).variance(by_node)
    variance += float((chance * (1 - chance)) @ stands_for)
    if record.directed and record.network.sampled is not None:
        # The fit knows nothing of what an unsampled node sends, which varies as activities do.
        sent = sums_by(i, chance * stands_for)
        variance += float(sent @ sent) / (record.fit.activity_shape or 1.0)
    elif record.scores.fitted is not None:
        gap = np.log((record.scores.fitted.get().expected_hidden_links()[0] + 1) / (expected + 1))
        variance += (gap * (expected + 1)) ** 2
    # One more link keeps the log in bounds where next to none is expected.
    factor = np.exp(NormalDist().inv_cdf((1 + level) / 2) * np.sqrt(variance) / (expected + 1))
    low, high = (expected + 1) / factor - 1, (expected + 1) * factor - 1
    unseen = float((chance > 0) @ stands_for)
    return Count(expected, max(float(low), 0.0), min(float(high), unseen))
