"""What the parameters say about pairs of rows."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .graphs.nodes import Rows
from .network import Floats, Network, pair_keys

_BLOCK_NUMBERS = 1 << 17
_SAMPLED_PAIRS = 250_000


def blocks(length: int, width: int) -> Iterator[slice]:
    """Slices of ``length`` rows, each short enough that rows of ``width`` numbers stay in cache."""
    step = max(1, _BLOCK_NUMBERS // max(width, 1))
    return (slice(start, start + step) for start in range(0, length, step))


class PairScores:
    """The four numbers of the pairs ``(i[t], j[t])``. A node has met itself, and has no link."""

    def __init__(self, network: Network, u: Floats, v: Floats, w: Floats, mu: Floats) -> None:
        self.network, self.u, self.v, self.w, self.mu = network, u, v, w, mu

    def affinity(self, i: Rows, j: Rows) -> Floats:
        if not self.network.directed:
            # One order for both directions makes the rounding symmetric too.
            i, j = np.minimum(i, j), np.maximum(i, j)
        result = np.empty(len(i))
        for block in blocks(len(i), len(self.w)):
            result[block] = (self._uw[i[block]] * self.v[j[block]]).sum(axis=1)
        return result

    def link(self, i: Rows, j: Rows) -> Floats:
        return np.where(i == j, 0.0, self.mu[i] * self.mu[j] * -np.expm1(-self.affinity(i, j)))

    def exposure(self, i: Rows, j: Rows) -> Floats:
        return self._posterior(i, j)[0]

    def hidden(self, i: Rows, j: Rows) -> Floats:
        _, unmet, affinity = self._posterior(i, j)
        return unmet * -np.expm1(-affinity)

    def expected_hidden_links(self) -> tuple[float, bool]:
        """The sum of the hidden-link probabilities, and whether it is exact or from a sample."""
        n = self.network.n
        directions = 1 if self.network.directed else 2
        if n * n <= 4 * _SAMPLED_PAIRS:
            i, j = np.divmod(np.arange(n * n), max(n, 1))
            return float(self.hidden(i, j).sum()) / directions, True
        mass = self.u.sum(axis=0)[:, None] * self.w * self.v.sum(axis=0)
        if not mass.any():
            return 0.0, True
        # Pairs are drawn in proportion to their affinity, which bounds the hidden-link
        # probability, so every term lies in [0, 1] however sparse the graph is.
        rng = np.random.default_rng(0)
        drawn = rng.choice(mass.size, _SAMPLED_PAIRS, p=mass.ravel() / mass.sum())
        i, j = np.empty((2, _SAMPLED_PAIRS), dtype=np.int64)
        for ends, columns, factor in (
            (i, drawn // len(mass), self.u),
            (j, drawn % len(mass), self.v),
        ):
            for column in np.unique(columns):
                at = np.flatnonzero(columns == column)
                ends[at] = rng.choice(n, len(at), p=factor[:, column] / factor[:, column].sum())
        terms = self.hidden(i, j) / np.maximum(self.affinity(i, j), 1e-300)
        return float(mass.sum() * terms.mean()) / directions, False

    def _posterior(self, i: Rows, j: Rows) -> tuple[Floats, Floats, Floats]:
        """The chance that each pair met, the chance that it did not, and its affinity."""
        affinity = self.affinity(i, j)
        total = affinity + self.affinity(j, i) if self.network.directed else affinity
        keys = pair_keys(i, j, self.network.n)
        m = self.mu[i] * self.mu[j]
        silent = m * np.where(_among(keys, self._held_keys), 1.0, np.exp(-total))
        # With m = 1 the pair has met, even where exp(-total) underflows and leaves 0 / 0.
        open_ = (i != j) & (m < 1) & ~_among(keys, self._edge_keys)
        evidence = 1 - m + silent
        met = np.divide(silent, evidence, out=np.ones(len(i)), where=open_)
        unmet = np.divide(1 - m, evidence, out=np.zeros(len(i)), where=open_)
        return met, unmet, affinity

    @cached_property
    def _uw(self) -> Floats:
        return self.u @ self.w

    @cached_property
    def _edge_keys(self) -> Rows:
        return np.sort(pair_keys(self.network.src, self.network.dst, self.network.n))

    @cached_property
    def _held_keys(self) -> Rows:
        return pair_keys(self.network.held_src, self.network.held_dst, self.network.n)


def _among(keys: Rows, ordered: Rows) -> NDArray[np.bool_]:
    if not len(ordered):
        return np.zeros(len(keys), dtype=np.bool_)
    found: NDArray[np.bool_] = ordered.take(np.searchsorted(ordered, keys), mode="clip") == keys
    return found
