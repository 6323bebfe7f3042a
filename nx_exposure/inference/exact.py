"""The exact engine: sums over all pairs, in memory that grows with nodes and edges."""

from typing import NamedTuple

import numpy as np

from ..kernels.edges import edge_sums
from ..network import Floats, Indices, Network


class PairSums(NamedTuple):
    """``Q @ x``, the two sums that place each exposure's root, and the pairs' likelihood."""

    exposed: Floats
    slope: Floats
    curve: Floats
    log_likelihood: float


class ExactEngine:
    """Visits every pair with exposure; without it, the sums factorise over nodes."""

    name = "exact"

    def __init__(self, network: Network, exposure: bool, n_threads: int) -> None:
        n = network.n
        low, high = np.minimum(network.src, network.dst), np.maximum(network.src, network.dst)
        first, second = np.divmod(np.unique(low.astype(np.int64) * n + high), n)
        self._met = first.astype(np.int32), second.astype(np.int32)
        self._held = network.held_src, network.held_dst
        self._n_threads = n_threads
        self.exposure = exposure
        self.meetings = np.bincount(np.concatenate(self._met), minlength=n).astype(np.float64)

        rows = np.concatenate([*self._met, *self._held]).astype(np.int64)
        columns = np.concatenate([*self._met[::-1], *self._held[::-1]])
        self._indices = (np.sort(rows * n + columns) % n).astype(np.int32)
        self._indptr = np.append(0, np.bincount(rows, minlength=n).cumsum()).astype(np.int64)

    def sums(self, x: Floats, xw: Floats, mu: Floats) -> PairSums:
        """Sum over the pairs, whose total rates are ``x[i] @ xw[j]``."""
        from ..kernels.pairs import pair_sums

        if not self.exposure:
            exposed = np.maximum(x.sum(axis=0) - x - _over(self._held, x), 0)
            unused = np.zeros_like(mu)
            return PairSums(exposed, unused, unused, -float(np.vdot(exposed, xw)) / 2)
        unseen, slope, curve, total = pair_sums(
            x, xw, mu, self._indptr, self._indices, self._n_threads
        )
        seen = _over(self._met, x)
        total += float(self.meetings @ np.log(np.maximum(mu, 1e-300)) - np.vdot(seen, xw) / 2)
        return PairSums(unseen + seen, slope, curve, total)


def _over(pairs: tuple[Indices, Indices], x: Floats) -> Floats:
    return edge_sums(x, *pairs, np.ones(len(pairs[0])), x.shape[1])
