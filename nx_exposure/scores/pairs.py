"""A pair's m and p, and the four scores that follow from them. docs/scores.md defines them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..core.exposure import Exposure, ExposureFactor
from ..core.factors import Factors, kernel_form
from ..core.lazy import Lazy
from ..core.network import Floats, Longs, Network, among, pair_keys
from ..inference.exposure.degrees import spread_evenly
from ..kernels.dots import row_dots
from .sampling import drawn_partners, row_totals

OfPairs = Callable[[Longs, Longs], Floats]

_BLOCK_NUMBERS = 1 << 17
_SAMPLED_PAIRS = 250_000


def blocks(length: int, width: int) -> Iterator[slice]:
    """Slices of ``length`` rows, each short enough that rows of ``width`` numbers stay in cache."""
    step = max(1, _BLOCK_NUMBERS // max(width, 1))
    return (slice(start, start + step) for start in range(0, length, step))


def was_seen(network: Network, i: Longs, j: Longs) -> Any:
    """Whether the design lets each arc be seen. An edge was, whatever this says."""
    seen = np.zeros(len(i), bool)
    if network.sampled is not None:
        seen = network.sampled[i] | (network.sampled[j] & (not network.directed))
    return seen if network.met is None else seen | among(pair_keys(i, j, network.n), network.met)


class LinkFunction(NamedTuple):
    """A pair's own rate is ``stacked ** steepness`` times a Gamma factor of mean 1.

    So even the best matched pair may avoid each other. With an infinite ``shape`` the stacked rate
    is the pair's own.
    """

    steepness: float = 1.0
    shape: float = math.inf

    def rate(self, stacked: Floats) -> Floats:
        """The Poisson rate that gives the same chance of a link."""
        if self.shape == math.inf:
            return stacked
        return self.shape * np.log1p(stacked**self.steepness / self.shape)


class _Split(NamedTuple):
    """m; 1 - m, with its digits; the arc's p; and the pair's chance of no link at all, if met."""

    exposure: Floats
    unmet: Floats
    link: Floats
    silent: Floats


@dataclass(frozen=True, eq=False)
class PairScores:
    """The scores of the pairs ``(i[t], j[t])``.

    An arc's stacked rate is that of ``factors`` times ``scale``; or, where its pair is linked, that
    of ``without_link`` times ``scale``. ``fitted`` has the scores of the fit alone. For one
    layer, ``all_layers`` has the scores of a link in any, and ``weight_of`` that layer's arcs.

    ``gate`` is the power of mu in m, and ``avoidance`` its power in P. ``eta`` is the share of
    log P that counts as exposure. It rises by ``slope`` times itself as the pair's product of mu
    falls from 1 to 0.

    If a pair has a link the other way or in another layer, that brings an arc with chance ``echo``.
    If it has none, the arc's chance is multiplied by ``alone``, which is ``None`` where other links
    are not looked at. ``noise`` multiplies every rate.

    A node has met itself, and has no link. Two nodes on one side of a two-mode graph score 0.
    """

    network: Network
    factors: Factors
    meeting: Exposure
    reciprocity: float | None = None
    eta: float = 0.0
    gate: float = 1.0
    slope: float = 0.0
    avoidance: float = 0.0
    link_function: LinkFunction = field(default_factory=LinkFunction)
    scale: ExposureFactor | None = None
    without_link: OfPairs | None = None
    fitted: "Lazy[PairScores] | None" = None
    weight_of: OfPairs | None = None
    echo: float = 0.0
    alone: float | None = None
    noise: OfPairs | None = None
    all_layers: "PairScores | None" = None
    # What others have worked out from these scores.
    cache: dict[Any, Any] = field(default_factory=dict, init=False)

    def perturbed(
        self, rate: OfPairs | None = None, meeting: Exposure | None = None, eta: float | None = None
    ) -> "PairScores":
        """The scores with each arc's ``rate`` multiplied, and with another meeting or eta."""
        changed = replace(
            self,
            noise=rate,
            meeting=meeting or self.meeting,
            eta=self.eta if eta is None else eta,
            all_layers=self.all_layers and self.all_layers.perturbed(rate, meeting, eta),
        )
        shared = ("_kernel_forms", "_arc_keys", "_link_keys", "_edge_keys", "_held_keys")
        vars(changed).update({name: getattr(self, name) for name in shared})
        return changed

    def rate(self, i: Longs, j: Longs) -> Floats:
        """The rate of the arc, before any of it is put down to exposure."""
        if not self.network.directed:
            # One order for both directions makes the rounding symmetric too.
            i, j = np.minimum(i, j), np.maximum(i, j)
        i, j = np.ascontiguousarray(i, np.int64), np.ascontiguousarray(j, np.int64)
        stacked = self._product(i, j)
        if self.without_link is not None:
            linked = np.flatnonzero(among(pair_keys(i, j, self.network.n), self._link_keys))
            if len(linked):
                stacked[linked] = self.without_link(i[linked], j[linked])
        if self.scale is not None:
            stacked *= self.scale.of_pairs(i, j)
        if (side := self.network.side) is not None:
            stacked[side[i] == side[j]] = 0
        rate = self.link_function.rate(stacked)
        if self.noise is not None:
            rate = rate * self.noise(i, j)
        if self.avoidance:
            willing = (self.meeting.mu[i] * self.meeting.mu[j]) ** self.avoidance
            rate = -np.log1p(willing * np.expm1(-rate) * (1 - 1e-15))
        return rate

    def affinity(self, i: Longs, j: Longs) -> Floats:
        """On a link this is the fit's own rate, which has seen the link's weight."""
        rate = self.rate(i, j)
        if self.eta:
            total = np.maximum(self.total(i, j, rate), rate)
            log_link = _log_link(rate) - self._eta(i, j) * _log_link(total)
            rate = np.where((rate > 0) & (rate < 500), -_log_link(-log_link), rate)
        if self.fitted is not None and len(at := np.flatnonzero(self.is_link(i, j))):
            rate[at] = self.fitted.get().perturbed(self.noise).rate(i[at], j[at])
        return rate

    def link(self, i: Longs, j: Longs) -> Floats:
        m, rate = self._before_eta(i, j), self.rate(i, j)
        if self.alone is None:
            return np.where(i == j, 0.0, m * -np.expm1(-rate))
        return np.where((i == j) | (m == 0), 0.0, self._given(i, j, m, rate))

    def meeting_chance(self, i: Longs, j: Longs) -> Floats:
        """m, the chance of meeting before the pair's own links are known."""
        return self._split(i, j).exposure if self.eta else self._before_eta(i, j)

    def exposure(self, i: Longs, j: Longs) -> Floats:
        if self.network.has_design:
            return 1.0 * self._seen(i, j)
        return self._posterior(i, j)[0]

    def hidden(self, i: Longs, j: Longs) -> Floats:
        if not self.network.has_design:
            _, unmet, link = self._posterior(i, j)
            return unmet * link
        hidden, at = np.zeros(len(i)), np.flatnonzero(~self._seen(i, j))
        i, j = i[at], j[at]
        hidden[at] = self._given(i, j, np.ones(len(i)), self.rate(i, j))
        return hidden

    def expected_hidden_links(self) -> tuple[float, bool]:
        """The sum of the hidden-link probabilities, and whether it is exact or from a sample."""
        i, j, stands_for = self.sampled_pairs
        return float(self.hidden(i, j) @ stands_for), self.network.n**2 <= _SAMPLED_PAIRS

    @cached_property
    def sampled_pairs(self) -> tuple[Longs, Longs, Floats]:
        """Pairs, and the number that each stands for, for sums over all pairs or arcs.

        A small graph gives them all. A larger one draws them in proportion to their rate, so that
        the terms are bounded however sparse the graph is.
        """
        n, totals = self.network.n, row_totals(self.factors)
        if n * n <= _SAMPLED_PAIRS or not totals.any():
            i, j = np.divmod(np.arange(n * n * totals.any()), max(n, 1))
            once = (i != j) if self.network.directed else (i < j)
            return i[once], j[once], np.ones(once.sum())
        draws = totals * (_SAMPLED_PAIRS / totals.sum())
        i, j, stands_for = self.drawn(draws, np.random.default_rng(0))
        return i, j, stands_for / (1 if self.network.directed else 2)

    def drawn(self, draws: Floats, rng: np.random.Generator) -> tuple[Longs, Longs, Floats]:
        """About ``draws[i]`` arcs from each node, and how many of its arcs each stands for."""
        totals = row_totals(self.factors)
        i = spread_evenly(draws * (totals > 0), rng)
        j = drawn_partners(self.factors, i, rng)
        return i, j, totals[i] / draws[i] / np.maximum(self._product(i, j), 1e-100)

    def is_link(self, i: Longs, j: Longs) -> Any:
        """Whether the fit saw an edge of positive weight from ``i`` to ``j``, in any layer."""
        n = self.network.n
        return among(i * n + j if self.network.directed else pair_keys(i, j, n), self._arc_keys)

    def has_other_link(self, i: Longs, j: Longs) -> Any:
        """Whether the pair has a link beside the arc itself: the other way, or in another layer."""
        other = self.is_link(j, i) & self.network.directed
        if self.weight_of is not None and (layers := self.network.layers) is not None:
            n, arc = self.network.n, np.flatnonzero(self.is_link(i, j))
            keys = (i * n + j if self.network.directed else pair_keys(i, j, n))[arc]
            edge = np.flatnonzero(self.network.weight > 0)[np.searchsorted(self._arc_keys, keys)]
            own = self.weight_of(i[arc], j[arc]) > 0
            other[arc] |= np.count_nonzero(layers[:, edge], axis=0) > own
        return other

    def others_seen(self, i: Longs, j: Longs) -> Any:
        """Whether a link beside each arc could have been seen."""
        seen = ~among(pair_keys(i, j, self.network.n), self._held_keys)
        return seen & self._seen(j, i) if self.network.has_design else seen

    def total(self, i: Longs, j: Longs, rate: Floats) -> Floats:
        """The rate of links of any direction and layer, given the arc's own ``rate``."""
        if self.all_layers is not None:
            return self.all_layers.total(i, j, self.all_layers.rate(i, j))
        if not self.network.directed:
            return rate
        back = self.rate(j, i)
        return np.maximum((rate + back) / (1 + (self.reciprocity or 0)), np.maximum(rate, back))

    def _given(self, i: Longs, j: Longs, m: Floats, rate: Floats) -> Floats:
        """The chance of an arc, given what was seen of the pair's other links.

        Another link shows a meeting, and the lack of one is evidence against it.
        """
        p = -np.expm1(-rate)
        if self.alone is None:
            return m * p
        quiet = m * np.exp(np.minimum(rate - self.total(i, j, rate), 0)) + 1e-300
        lone = self.alone * p * quiet / (1 - m + quiet)
        given = np.where(self.has_other_link(i, j), p + self.echo * (1 - p), lone)
        return np.where(self.others_seen(i, j), given, m * p)

    def _product(self, i: Longs, j: Longs) -> Floats:
        return row_dots(*self._kernel_forms, self.factors.left.shape[1], i, j)

    def _before_eta(self, i: Longs, j: Longs) -> Floats:
        if self.network.has_design:
            return was_seen(self.network, i, j) * self._across(i, j)
        mu, factor = self.meeting
        return (mu[i] * mu[j]) ** self.gate * factor.of_pairs(i, j)

    def _seen(self, i: Longs, j: Longs) -> Any:
        network, n = self.network, self.network.n
        is_edge = self.is_link(i, j)
        if network.sampled is None or not network.directed:
            is_edge = among(pair_keys(i, j, n), self._edge_keys)
        return (was_seen(network, i, j) & (self._across(i, j) > 0)) | is_edge | (i == j)

    def _across(self, i: Longs, j: Longs) -> Floats:
        side = self.network.side
        return np.ones(len(i)) if side is None else 1.0 * (side[i] != side[j])

    def _split(self, i: Longs, j: Longs) -> _Split:
        rate = self.rate(i, j)
        m, total = self._before_eta(i, j), self.total(i, j, rate)
        # A layer's stack is learned by itself, and can exceed that of all layers.
        link = -np.expm1(-np.minimum(rate, total))
        if not self.eta:
            return _Split(m, 1 - m, link, np.exp(-total))
        eta, log_link = self._eta(i, j), _log_link(np.minimum(total, 700))
        moved, unmet = np.exp(eta * log_link), 1 - m - m * np.expm1(eta * log_link)
        return _Split(m * moved, unmet, link / moved, -np.expm1((1 - eta) * log_link))

    def _eta(self, i: Longs, j: Longs) -> Floats:
        return self.eta * (1 + self.slope * (1 - self.meeting.mu[i] * self.meeting.mu[j]))

    def _posterior(self, i: Longs, j: Longs) -> tuple[Floats, Floats, Floats]:
        """The chance that each pair met, the chance that it did not, and its p."""
        keys, (m, unmet, link, silent) = pair_keys(i, j, self.network.n), self._split(i, j)
        silent = m * np.where(among(keys, self._held_keys), 1.0, silent)
        # With m = 1 the pair has met, even where its silence underflows and leaves 0 / 0.
        open_ = (i != j) & (unmet > 0) & ~among(keys, self._edge_keys)
        evidence = unmet + silent
        met = np.divide(silent, evidence, out=np.ones(len(i)), where=open_)
        unmet = np.divide(unmet, evidence, out=np.zeros(len(i)), where=open_)
        return met, unmet, link

    @cached_property
    def _kernel_forms(self) -> tuple[Any, Any]:
        return kernel_form(self.factors.left), kernel_form(self.factors.right)

    @cached_property
    def _arc_keys(self) -> Longs:
        network = self.network
        return (network.src.astype(np.int64) * network.n + network.dst)[network.weight > 0]

    @cached_property
    def _link_keys(self) -> Longs:
        if not self.network.directed:
            return self._arc_keys
        return np.sort(pair_keys(*np.divmod(self._arc_keys, self.network.n), self.network.n))

    @cached_property
    def _edge_keys(self) -> Longs:
        return np.sort(pair_keys(self.network.src, self.network.dst, self.network.n))

    @cached_property
    def _held_keys(self) -> Longs:
        return pair_keys(self.network.held_src, self.network.held_dst, self.network.n)


def _log_link(rate: Floats) -> Floats:
    """``log(1 - exp(-rate))``, with its digits at both ends."""
    small, large = np.clip(rate, 1e-300, 1), np.maximum(rate, 1)
    return np.where(rate < 1, np.log(-np.expm1(-small)), np.log1p(-np.exp(-large)))
