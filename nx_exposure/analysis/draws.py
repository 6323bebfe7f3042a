"""Draws around a fit, which span both its sampling error and its conventions."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.checks import require_memory
from ..core.exposure import Exposure
from ..core.network import Floats, Longs, Network
from ..core.resources import one_blas_thread
from ..fitted.partition import degrees
from ..graphs.nodes import Rows
from ..inference.result import Fit
from ..scores.pairs import PairScores
from .laplace import Laplace, Shift, movable

FEWEST_DRAWS = 16
# The log-odds around which the prior holds exposures move evenly by up to this much, which takes a
# level of 2/3 anywhere from 0.1 to 0.97.
LEVEL_SPREAD = 2.9
# The standard deviation of the power of its degree around which the prior holds a node's activity.
# That trades the spread of degrees between activity and exposure.
SPLIT_SPREAD = 0.5
# A node's pseudo-count of links into any one community; and the standard deviation of a pair's log
# rate that no count explains. With these, 90% intervals hold about that share of the true chances
# of a link in benchmarks/coverage.py.
PSEUDO_LINKS, PAIR_SPREAD = 0.4, 0.3
# The fraction of a draw over which a slope is measured.
_STEP = 1e-4


class Draws:
    """``count`` sets of parameters, in pairs that lie opposite each other around the fit.

    ``mu`` and ``effects`` have a row for each draw.
    """

    def __init__(self, network: Network, fit: Fit, labels: Longs, count: int, seed: int) -> None:
        from scipy.special import ndtri

        require_memory(
            48 * count * (network.n + fit.explanation.meeting.size) + 400 * len(network.src),
            f"keeping {count:,} draws of {network.n:,} nodes",
            "Pass fewer draws.",
        )
        laplace, rng = Laplace(network, fit), np.random.default_rng(seed)
        self._fit, self._ridge, self._spread = fit, laplace.ridge, _PairSpread(network, labels)
        self._free = bool((laplace.ridge.mu < 1).any())
        quantiles = np.array([_even_quantiles(count // 2, rng) for _ in range(3)])
        level, (split, pair_noise) = 2 * quantiles[0] - 1, ndtri(quantiles[1:])
        log_degree = np.log(degrees(network) + 0.5)
        log_degree -= log_degree.sum() / max(network.n, 1)
        with one_blas_thread():
            drawn = [
                laplace.draw(
                    rng, np.full(network.n, LEVEL_SPREAD * a), SPLIT_SPREAD * b * log_degree
                )
                for a, b in zip(level, split, strict=True)
            ]
        self._shift = Shift(*(_mirrored(part, count) for part in zip(*drawn, strict=True)))
        self._pair_noise = _mirrored(pair_noise, count)
        self.mu = self._mu(self._shift.log_odds)
        self.effects = fit.effects[1:] + self._shift.effects
        group = np.zeros(len(fit.factor.table), np.int64)
        if network.group is not None:
            group[fit.factor.kind] = network.group
        self._cell = laplace.cell(group[:, None], group)

    def __len__(self) -> int:
        return len(self.mu)

    def values(
        self, scores: PairScores, of: Callable[[PairScores], Any], summed: bool = False
    ) -> Floats:
        """What a function of the scores gives under each draw.

        The links do not say how far to believe mu, or how much of closeness is exposure. So half of
        the draws read the fit alone, in which m is ``mu[i] * mu[j] * c[i, j]``. The others read the
        stack, with eta at 0 or at twice its value.

        Where pairs are ``summed``, their own errors cancel.
        """
        alone = _fit_alone(scores) if self._free else scores
        readings = [(scores, 0.0), (alone, 0.0), (scores, 2 * scores.eta), (alone, 0.0)]
        noise = self._pair_noise * (not summed)
        return np.array(
            [of(self._moved(*readings[t % 4], t, 1.0, noise[t])) for t in range(len(self))]
        )

    def around(self, chance: Floats, scores: PairScores, i: Rows, j: Rows) -> Floats:
        """Draws of a ``chance`` that moves as the pairs' chance of a link does, on the log-odds.

        The links measure that, and it is constant along a curved ridge which a whole draw follows
        only roughly. So this is the delta method, on the fit alone.
        """
        from scipy.special import expit, logit

        alone = _fit_alone(scores)
        half = enumerate(self._pair_noise[: len(self) // 2])
        near = [self._moved(alone, alone.eta, t, _STEP, noise).link(i, j) for t, noise in half]
        fitted, moved = (logit(np.clip(x, 1e-300, 1 - 1e-9)) for x in (alone.link(i, j), near))
        drawn: Floats = expit(logit(chance) + _mirrored((moved - fitted) / _STEP, len(self)))
        return drawn

    def _mu(self, shift: Floats) -> Floats:
        return np.clip(self._fit.mu + (self._ridge.moved(shift) - self._ridge.mu), 0, 1)

    def _moved(
        self, scores: PairScores, eta: float, t: int, step: float, noise: float
    ) -> PairScores:
        """``scores`` at the fraction ``step`` of the way to draw ``t``."""
        log_odds, activity, cells, _ = (step * part[t] for part in self._shift)
        ridge, factor = self._ridge, self._fit.factor
        # Activity makes up for whatever m does beyond the linear change in log mu.
        in_m = scores.gate * np.log(ridge.moved(log_odds) / ridge.mu)
        activity = activity + ridge.trade * (ridge.slope * log_odds - in_m)
        table = factor.table / (1 + movable(factor.table) * np.expm1(-cells)[self._cell])

        def rate(i: Rows, j: Rows) -> Floats:
            own = step * noise * self._spread(i, j) if noise else 0.0
            return np.exp(activity[i] + activity[j] + own)

        meeting = Exposure(self._mu(log_odds), factor._replace(table=table))
        return scores.perturbed(rate=rate, meeting=meeting, eta=eta)


def _fit_alone(scores: PairScores) -> PairScores:
    """The scores of the fit's own rates, which heed a pair's other links as ``scores`` do."""
    if scores.fitted is None:
        return scores
    return replace(
        scores.fitted.get(),
        all_layers=scores.all_layers and _fit_alone(scores.all_layers),
        weight_of=scores.weight_of,
        echo=scores.echo,
        alone=scores.alone,
    )


class _PairSpread:
    """The standard deviation of a pair's log rate, given the activities of its two ends.

    How much of its activity a node turns to the other's community is known from its links there.
    """

    def __init__(self, network: Network, labels: Longs) -> None:
        from scipy.sparse import csr_array

        i, j = (end[network.weight > 0] for end in (network.src, network.dst))
        shape, self.labels = (network.n, labels.max(initial=0) + 1), labels
        out, into = (
            csr_array((np.ones(len(a)), (a, labels[b])), shape) for a, b in ((i, j), (j, i))
        )
        self.links = (out, into) if network.directed else (out + into,) * 2
        self.whole = 1 / ((out + into).sum(axis=1) + PSEUDO_LINKS)

    def __call__(self, i: Rows, j: Rows) -> Floats:
        variance = np.zeros(len(i))
        for links, node, other in zip(self.links, (i, j), (j, i), strict=True):
            if len(node):
                variance += 1 / (links[node, self.labels[other]] + PSEUDO_LINKS) - self.whole[node]
        return np.sqrt(np.maximum(variance, 0) + PAIR_SPREAD**2)


def _even_quantiles(count: int, rng: np.random.Generator) -> Floats:
    """In a random order. With their mirror images they are evenly spaced, so a few span the law."""
    offsets = (np.arange(count) + 0.5) / (2 * count)
    quantiles: Floats = 0.5 + rng.permutation(offsets) * rng.choice([-1, 1], count)
    return quantiles


def _mirrored(half: Any, count: int) -> Floats:
    """The rows, their negatives, and a row of zeros if ``count`` is odd."""
    half = np.asarray(half)
    return np.concatenate([half, -half, 0 * half[: count % 2]])
