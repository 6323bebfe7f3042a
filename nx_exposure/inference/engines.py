"""Engines: the sums over all pairs, in memory that grows with nodes and edges."""

from copy import copy
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels.listed import correct_pairs
from ..kernels.pairs import pair_sums
from ..network import Floats, Network, pair_keys

Keys = NDArray[np.int64]

# Below this rate, Q = m costs a pair under 1e-3 of log-likelihood.
_LEAST_RATE = 0.05
_LISTED_PER_EDGE = 6


class PairSums(NamedTuple):
    """``Q @ x``, the two sums that place each exposure's root, and the pairs' likelihood."""

    exposed: Floats
    slope: Floats
    curve: Floats
    log_likelihood: float


class LinearEngine:
    """Takes Q exactly on a list of pairs, and ``Q = m`` on the rest, whose sums then factorise.

    Any Q bounds the likelihood from below. Without exposure the bound is the likelihood.
    """

    name = "linear"

    def __init__(self, network: Network, exposure: bool, n_threads: int) -> None:
        self._n, self._n_threads, self.exposure = network.n, n_threads, exposure
        met = _distinct(pair_keys(network.src, network.dst, network.n))
        held = pair_keys(network.held_src, network.held_dst, network.n)
        ends = np.concatenate(np.divmod(met, network.n))
        self.meetings = np.bincount(ends, minlength=network.n).astype(np.float64)
        # Without exposure Q = m = 1 is already right for a pair that met.
        self._known = (held, met if exposure else met[:0])
        self._list(*self._known)

    def _list(self, *kinds: Keys) -> None:
        low, high = np.divmod(np.concatenate(kinds), self._n)
        kind = np.repeat(np.arange(len(kinds), dtype=np.int8), [len(keys) for keys in kinds])
        self._listed = low.astype(np.int32), high.astype(np.int32), kind

    def focused(self, x: Floats, w: Floats) -> "LinearEngine":
        """Return an engine that lists the non-edges to which these parameters give most."""
        if not self.exposure:
            return self
        budget = _LISTED_PER_EDGE * (len(self._known[1]) + self._n)
        one, other = _strong_pairs(x, w, budget)
        strong = _distinct(pair_keys(one, other, self._n)[one != other])
        strong = strong[~np.isin(strong, np.concatenate(self._known), assume_unique=True)]
        engine = copy(self)
        engine._list(*self._known, strong)
        return engine

    def sums(self, x: Floats, xw: Floats, mu: Floats) -> PairSums:
        """Sum over the pairs, whose total rates are ``x[i] @ xw[j]``."""
        exposed = mu @ x - mu[:, None] * x
        slope, curve = np.einsum("ik,ik->i", exposed, xw), np.zeros_like(mu)
        exposed *= mu[:, None]
        total = self._meeting_terms(mu) - float(mu @ slope) / 2
        total += correct_pairs(x, xw, mu, *self._listed, exposed, slope, curve)
        return PairSums(np.maximum(exposed, 0, out=exposed), np.maximum(slope, 0), curve, total)

    def _meeting_terms(self, mu: Floats) -> float:
        return float(self.meetings @ np.log(np.maximum(mu, 1e-300)))


class ExactEngine(LinearEngine):
    """Visits every pair, unless there is no exposure and so no need to."""

    name = "exact"

    def __init__(self, network: Network, exposure: bool, n_threads: int) -> None:
        from scipy.sparse import csr_array

        super().__init__(network, exposure, n_threads)
        n, (low, high, kind) = network.n, self._listed
        ends = np.concatenate([low, high]), np.concatenate([high, low])
        self._met = csr_array((np.tile(kind, 2).astype(np.float64), ends), shape=(n, n))
        self._met.sort_indices()
        # Held-out pairs are stored as zeros: skipped by the kernel, and absent from the product.
        self._skip = self._met.indptr.astype(np.int64), self._met.indices.astype(np.int32)

    def focused(self, x: Floats, w: Floats) -> LinearEngine:
        return self

    def sums(self, x: Floats, xw: Floats, mu: Floats) -> PairSums:
        if not self.exposure:
            return super().sums(x, xw, mu)
        unseen, slope, curve, total = pair_sums(x, xw, mu, *self._skip, self._n_threads)
        seen = self._met @ x
        total += self._meeting_terms(mu) - float(np.vdot(seen, xw)) / 2
        return PairSums(unseen + seen, slope, curve, total)


def choose_engine(network: Network, engine: str) -> type[LinearEngine]:
    """Resolve ``"auto"``: a listed pair costs about as much as 20 pairs in the fused pass."""
    if engine == "auto":
        listed = _LISTED_PER_EDGE * (len(network.src) + network.n)
        engine = "exact" if network.n**2 / 2 <= 20 * listed else "linear"
    return ExactEngine if engine == "exact" else LinearEngine


def _distinct(keys: Keys) -> Keys:
    keys = np.sort(keys)
    return keys[np.diff(keys, prepend=-1) > 0]


def _strong_pairs(x: Floats, w: Floats, budget: int) -> tuple[Keys, Keys]:
    """List at most ``budget`` pairs: those with the largest terms ``x[i, k] w[k, q] x[j, q]``."""
    largest = x.max(axis=0)
    reach = (w * largest).max(axis=1)
    nodes = [np.flatnonzero(column * reach[k] > _LEAST_RATE) for k, column in enumerate(x.T)]
    nodes = [rows[np.argsort(-x[rows, k], kind="stable")] for k, rows in enumerate(nodes)]
    values = [x[rows, k] for k, rows in enumerate(nodes)]
    blocks = np.argwhere(np.triu(w * np.outer(largest, largest)) > _LEAST_RATE)

    def partners(k: int, q: int, least: float) -> Keys:
        count = np.searchsorted(-values[q], -least / (w[k, q] * values[k]))
        return np.minimum(count, np.arange(len(count))) if k == q else count

    least = _LEAST_RATE
    while sum(partners(k, q, least).sum() for k, q in blocks) > budget:
        least *= 1.3
    one, other = [np.empty(0, dtype=np.int64)], [np.empty(0, dtype=np.int64)]
    for k, q in blocks:
        count = partners(k, q, least)
        one.append(np.repeat(nodes[k], count))
        other.append(nodes[q][np.arange(count.sum()) - np.repeat(count.cumsum() - count, count)])
    return np.concatenate(one), np.concatenate(other)
