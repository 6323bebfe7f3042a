"""Rates from short walks, which see the local structure that communities are too coarse for."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..core.factors import Factors, kernel_form
from ..core.network import Floats, Longs, Network, pair_keys, sums_by
from ..inference.exposure.periods import active_periods
from ..kernels.dots import side_by_side
from ..kernels.pair_lists import by_row
from ..kernels.walks import most_similar, step_without_link

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# A node takes after this many others. Fewer are noisy, and more blur into its community.
SIMILAR = 40
# A common neighbour of this strength makes no two nodes similar, which keeps the cost linear.
HUB_STRENGTH = 1000.0
# A log is cut into this many periods, in each of which a node is a neighbour of its own.
MOMENTS = 256
# Python runs between this many rows of the kernel, so that Ctrl-C is heard.
_ROWS = 4_096


class Term(NamedTuple):
    """A rate for every pair, from walks of ``steps`` links, or 0 if it is from none.

    ``without_link`` gives the rates of linked pairs as they would be with no link between them. It
    is ``None`` where that link plays no part.
    """

    factors: Factors
    steps: int
    without_link: Callable[[Longs, Longs], Floats] | None = None


class Adjacency:
    """The links as an undirected graph, where a pair weighs as much as its heavier arc.

    ``strength`` is each node's sum of weights, which may be given if some rows are left out.
    """

    def __init__(self, network: Network, weight: Floats, strength: Floats | None = None) -> None:
        from scipy.sparse import csr_array

        n, link = network.n, weight > 0
        keys, weight = pair_keys(network.src, network.dst, n)[link], weight[link]
        if network.directed:
            order = np.lexsort((-weight, keys))
            order = order[np.diff(keys[order], prepend=-1) > 0]
            keys, weight = keys[order], weight[order]
        start, partner, source = by_row(n, *(end.astype(np.int32) for end in np.divmod(keys, n)))
        self.keys, self._weight = keys, weight
        self.rows = start, partner, np.tile(weight, 2)[source]
        self.matrix = csr_array(self.rows[::-1], shape=(n, n))
        self.strength: Floats = self.matrix @ np.ones(n) if strength is None else strength

    def of_pairs(self, i: Longs, j: Longs) -> Floats:
        """The weight of each pair, or 0."""
        return looked_up(pair_keys(i, j, len(self.strength)), self.keys, self._weight)

    def divided(self) -> "csr_array":
        """The matrix with each column over its sum."""
        return _with_values(self.matrix, self.rows[2] / self.strength[self.rows[1]])


def looked_up(keys: Longs, ordered: Longs, values: Floats) -> Floats:
    """The value of each key among the ``ordered`` ones, or 0."""
    if not len(ordered):
        return np.zeros(len(keys))
    at = np.minimum(np.searchsorted(ordered, keys), len(ordered) - 1)
    return np.where(ordered[at] == keys, values[at], 0.0)


def joined(matrices: list["csr_array"], scales: Floats) -> "csr_array":
    """The matrices side by side, with the rows of each multiplied by its row of ``scales``."""
    first = np.cumsum([0] + [matrix.shape[1] for matrix in matrices], dtype=np.int64)
    start, column, value = side_by_side(list(map(kernel_form, matrices)), first, scales)
    return type(matrices[0])((value, column, start), shape=(scales.shape[1], first[-1]))


def common_neighbours(links: Adjacency) -> Term:
    """Resource allocation: ``sum_l a[i, l] * a[l, j] / strength[l]``."""
    return Term(Factors(links.matrix, links.divided()), 2)


def similar_nodes(links: Adjacency) -> Term:
    """A node spreads its links as its most similar nodes do. The two ends' rates are added.

    This is a walk of three steps, and so the shortest that crosses a two-mode graph.
    """
    from scipy.sparse import csr_array

    n, strength = len(links.strength), links.strength
    allocation = np.maximum(1 / np.maximum(strength, 1e-100) - 1 / HUB_STRENGTH, 0)
    parts = [
        most_similar(links.rows, allocation, SIMILAR, first, min(first + _ROWS, n))
        for first in range(0, n, _ROWS)
    ]
    length, column, value = map(np.concatenate, zip(*parts, strict=True))
    similar = csr_array((value, column, np.append(0, np.cumsum(length))), shape=(n, n))
    scale = strength / np.maximum(similar @ np.ones(n), 1e-100)
    spread, onward = _with_values(similar, value * np.repeat(scale, length)), links.divided()
    ones = np.ones((2, n))
    factors = Factors(joined([spread, onward], ones), joined([onward, spread], ones))
    return Term(factors, 3, partial(_similar_without_link, links, kernel_form(similar), allocation))


def _similar_without_link(
    links: Adjacency, similar: Any, allocation: Floats, i: Longs, j: Longs
) -> Floats:
    own, strength = links.of_pairs(i, j), links.strength
    one, other = (
        step_without_link(similar, links.rows, strength, a, b, own * allocation[b])
        * np.maximum(strength[a] - own, 0)
        for a, b in ((i, j), (j, i))
    )
    return one + other


def common_moments(network: Network) -> Term:
    """Resource allocation in a log, through the neighbours that two nodes had at the same time.

    A link is spread over its periods so that the squares add up to 1.
    """
    from scipy.sparse import csr_array

    assert network.times is not None
    edge, period = active_periods(network.times, MOMENTS)
    one, other = network.src[edge].astype(np.int64), network.dst[edge].astype(np.int64)
    moments = np.append(other, one) * MOMENTS + np.tile(period, 2)
    used, column = np.unique(moments, return_inverse=True)
    share = np.tile(np.bincount(edge)[edge] ** -0.5, 2)
    present = csr_array((share, (np.append(one, other), column)), shape=(network.n, len(used)))
    volume = sums_by(column, share)
    return Term(Factors(present, _with_values(present, present.data / volume[present.indices])), 2)


def _with_values(matrix: "csr_array", values: Floats) -> "csr_array":
    return type(matrix)((values, matrix.indices, matrix.indptr), shape=matrix.shape)
