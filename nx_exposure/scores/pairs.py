"""What the parameters say about pairs of rows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..core.exposure import Exposure
from ..core.factors import Factors, drawn_pairs, kernel_form
from ..core.network import Floats, Network, among, pair_keys
from ..graphs.nodes import Rows
from ..kernels.dots import row_dots

_BLOCK_NUMBERS = 1 << 17
_SAMPLED_PAIRS = 250_000


def blocks(length: int, width: int) -> Iterator[slice]:
    """Slices of ``length`` rows, each short enough that rows of ``width`` numbers stay in cache."""
    step = max(1, _BLOCK_NUMBERS // max(width, 1))
    return (slice(start, start + step) for start in range(0, length, step))


class _Split(NamedTuple):
    """The exposure m; the arc's p; and the chance that the pair has no link of any kind, if met."""

    exposure: Floats
    link: Floats
    silent: Floats


@dataclass(frozen=True, eq=False)
class PairScores:
    """The four numbers of the pairs ``(i[t], j[t])``.

    ``factors`` give the rate of each arc, and ``all_layers`` its sum over the layers if that is
    another. ``structure`` is eta, the share of log p that counts as exposure. A node has met
    itself, and has no link. Two nodes on one side of a two-mode graph have 0 for all four.
    """

    network: Network
    factors: Factors
    meeting: Exposure
    reciprocity: float | None = None
    structure: float = 0.0
    all_layers: "PairScores | None" = None

    def under(self, factors: Factors, meeting: Exposure) -> "PairScores":
        """The scores of the same network under other parameters."""
        scores = replace(self, factors=factors, meeting=meeting)
        vars(scores).update(_edge_keys=self._edge_keys, _held_keys=self._held_keys)
        return scores

    def rate(self, i: Rows, j: Rows) -> Floats:
        """The rate of the arc, before any of it is put down to structure."""
        if not self.network.directed:
            # One order for both directions makes the rounding symmetric too.
            i, j = np.minimum(i, j), np.maximum(i, j)
        i, j = np.ascontiguousarray(i, np.int64), np.ascontiguousarray(j, np.int64)
        result = row_dots(*self._kernel_forms, self.factors.left.shape[1], i, j)
        if (side := self.network.side) is not None:
            result[side[i] == side[j]] = 0
        return result

    def affinity(self, i: Rows, j: Rows) -> Floats:
        rate = self.rate(i, j)
        if not self.structure:
            return rate
        log_link = _log_link(rate) - self.structure * _log_link(self._total(i, j, rate))
        moved = -_log_link(-log_link)
        return np.where((rate > 0) & (rate < 500), moved, rate)

    def link(self, i: Rows, j: Rows) -> Floats:
        rate = self.rate(i, j)
        chance = self.meeting.of_pairs(i, j) * -np.expm1(-rate)
        if self.reciprocity:
            replies = np.flatnonzero(among(j * self.network.n + i, self._arc_keys))
            back = self.rate(j[replies], i[replies])
            chance[replies] = _reply(rate[replies], back, self.reciprocity)
        return np.where(i == j, 0.0, chance)

    def exposure(self, i: Rows, j: Rows) -> Floats:
        return self._posterior(i, j)[0]

    def hidden(self, i: Rows, j: Rows) -> Floats:
        _, unmet, link = self._posterior(i, j)
        return unmet * link

    def expected_hidden_links(self) -> tuple[float, bool]:
        """The sum of the hidden-link probabilities, and whether it is exact or from a sample."""
        i, j, stands_for = self.sampled_pairs
        return float((self.hidden(i, j) * stands_for).sum()), self.network.n**2 <= _SAMPLED_PAIRS

    @cached_property
    def sampled_pairs(self) -> tuple[Rows, Rows, Floats]:
        """Pairs, and the number that each stands for, for sums over all pairs or arcs.

        A small graph gives them all. A larger one draws them in proportion to their rate, so that
        the terms are bounded however sparse the graph is.
        """
        n, share = self.network.n, 1.0 if self.network.directed else 0.5
        mass = float(self.factors.left.sum(axis=0) @ self.factors.right.sum(axis=0))
        if n * n <= _SAMPLED_PAIRS or not mass:
            i, j = np.divmod(np.arange(n * n * (mass > 0)), max(n, 1))
            return i, j, np.full(len(i), share)
        i, j = drawn_pairs(self.factors, _SAMPLED_PAIRS, np.random.default_rng(0))
        return i, j, share * mass / _SAMPLED_PAIRS / np.maximum(self.rate(i, j), 1e-100)

    def is_link(self, i: Rows, j: Rows) -> Any:
        """Whether the fit saw an edge of positive weight from ``i`` to ``j``."""
        n = self.network.n
        return among(i * n + j if self.network.directed else pair_keys(i, j, n), self._arc_keys)

    def _total(self, i: Rows, j: Rows, rate: Floats) -> Floats:
        """The rate of links of any direction and layer."""
        if self.all_layers is not None:
            return self.all_layers._total(i, j, self.all_layers.rate(i, j))
        if not self.network.directed:
            return rate
        back = self.rate(j, i)
        return np.maximum((rate + back) / (1 + (self.reciprocity or 0)), np.maximum(rate, back))

    def _split(self, i: Rows, j: Rows) -> _Split:
        rate = self.rate(i, j)
        m, link, total = self.meeting.of_pairs(i, j), -np.expm1(-rate), self._total(i, j, rate)
        if not self.structure:
            return _Split(m, link, np.exp(-total))
        log_link = _log_link(total)
        moved = np.exp(self.structure * log_link)
        return _Split(m * moved, link / moved, -np.expm1((1 - self.structure) * log_link))

    def _posterior(self, i: Rows, j: Rows) -> tuple[Floats, Floats, Floats]:
        """The chance that each pair met, the chance that it did not, and its p."""
        keys, (m, link, silent) = pair_keys(i, j, self.network.n), self._split(i, j)
        silent = m * np.where(among(keys, self._held_keys), 1.0, silent)
        # With m = 1 the pair has met, even where its silence underflows and leaves 0 / 0.
        open_ = (i != j) & (m < 1) & ~among(keys, self._edge_keys)
        evidence = 1 - m + silent
        met = np.divide(silent, evidence, out=np.ones(len(i)), where=open_)
        unmet = np.divide(1 - m, evidence, out=np.zeros(len(i)), where=open_)
        return met, unmet, link

    @cached_property
    def _kernel_forms(self) -> tuple[Any, Any]:
        return kernel_form(self.factors.left), kernel_form(self.factors.right)

    @cached_property
    def _arc_keys(self) -> Rows:
        network = self.network
        return (network.src.astype(np.int64) * network.n + network.dst)[network.weight > 0]

    @cached_property
    def _edge_keys(self) -> Rows:
        return np.sort(pair_keys(self.network.src, self.network.dst, self.network.n))

    @cached_property
    def _held_keys(self) -> Rows:
        return pair_keys(self.network.held_src, self.network.held_dst, self.network.n)


def _log_link(rate: Floats) -> Floats:
    """``log(1 - exp(-rate))``, with its digits at both ends."""
    small, large = np.clip(rate, 1e-300, 1), np.maximum(rate, 1)
    return np.where(rate < 1, np.log(-np.expm1(-small)), np.log1p(-np.exp(-large)))


def _reply(rate: Floats, back: Floats, rho: float) -> Floats:
    """The chance of an arc, given the one that comes back."""
    mutual = np.minimum(rho * (rate + back) / (1 + rho), np.minimum(rate, back))
    both = -np.expm1(-mutual) + np.exp(-mutual) * np.expm1(mutual - rate) * np.expm1(mutual - back)
    return np.minimum(both / np.maximum(-np.expm1(-back), 1e-300), 1)
