"""Rates from short walks, which see the local structure that communities are too coarse for.

Each is a configuration model on columns: if ``k[i, c]`` of the links of node ``i`` belong to
column ``c``, a pair expects ``sum_c k[i, c] * k[j, c] / sum_l k[l, c]``.
"""

from typing import TYPE_CHECKING

import numpy as np

from ..core.exposure import ExposureFactor
from ..core.factors import Factors, kernel_form
from ..core.network import Floats, Indices, Network
from ..inference import tuning
from ..inference.exposure.periods import active_periods
from ..inference.observations import Observations
from ..inference.search.link_graph import LinkGraph, degrees
from ..kernels.dots import row_dots
from ..kernels.louvain import louvain

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Rows are multiplied this many at a time, so that no product is held whole before it is pruned.
_ROWS = 8_192


def walk_rates(observed: Observations, seed: int) -> list[Factors]:
    """The links that a pair expects through common neighbours, and through small groups.

    A log adds a third term, through the neighbours that they had at the same time.
    """
    from scipy.sparse import csr_array

    links = LinkGraph(observed, ExposureFactor.constant(observed.n), seed)
    start, partner, weight = links.graph
    adjacency = csr_array((weight.astype(np.float64), partner, start), shape=(links.n, links.n))
    degree = degrees(links.graph)
    labels = louvain(
        links.graph, degree * np.sqrt(tuning.WALK_RESOLUTION / degree.sum()), links.seed
    )
    by_neighbour, by_group = _by_neighbour(adjacency, degree), _by_group(adjacency, degree, labels)
    columns = [
        (by_neighbour, np.bincount(partner, by_neighbour.data)),
        (by_group, np.bincount(labels, degree)),
    ]
    if observed.network.times is not None:
        by_moment = _by_moment(observed.network)[links.nodes]
        by_moment.data *= degree.sum() / (by_moment.sum() + 1e-100)
        columns.append((by_moment, by_moment.sum(axis=0)))
    # A node's expected arcs go out and come in as often as its own do.
    ways = observed.degrees[:, links.nodes]
    ways = ways / ways.sum(axis=0) * np.sqrt(len(ways) * observed.degrees.sum() / degree.sum())

    def placed(matrix: "csr_array", by_row: Floats, by_entry: Floats | float) -> "csr_array":
        """Scale the entries, and give the nodes with no link their empty rows."""
        lengths = np.zeros(observed.n + 1, np.int64)
        lengths[links.nodes + 1] = np.diff(matrix.indptr)
        values = matrix.data * np.repeat(by_row, np.diff(matrix.indptr)) * by_entry
        return csr_array((values, matrix.indices, lengths.cumsum()), (observed.n, matrix.shape[1]))

    return [
        Factors(placed(k, ways[0], 1.0), placed(k, ways[-1], 1 / volume[k.indices]))
        for k, volume in columns
    ]


def _by_neighbour(adjacency: "csr_array", degree: Floats) -> "csr_array":
    """Each node is a column, which holds the links among its neighbours.

    A link is shared among the common neighbours of its ends, as in resource allocation: one with
    few links takes more. Every neighbour also gets a pseudo-count, so that a graph with no
    triangles falls back on plain resource allocation.
    """
    from scipy.sparse import csr_array

    n, (start, partner, weight) = len(degree), kernel_form(adjacency)
    rows, length = np.repeat(np.arange(n), np.diff(start)), np.diff(start)
    # A product costs the length of its second row, so each edge is taken from its longer end.
    ahead = np.flatnonzero((length[rows] - length[partner]) * n + (rows - partner) > 0)
    back = csr_array((np.arange(len(rows)), partner, start), shape=(n, n)).tocsc().data[ahead]
    i, j = rows[ahead], partner[ahead].astype(np.int64)

    def common(own: Floats, other: Floats) -> Floats:
        """Sum over the common neighbours of each edge, with values on the edges from its ends."""
        return row_dots((start, partner, own), (start, partner, other), n, i, j)

    allocation, share, held = weight / degree[partner], *np.empty((2, len(rows)))
    share[ahead] = share[back] = weight[ahead] / (common(allocation, weight) + 1e-100)
    held[ahead], held[back] = common(share, weight), common(weight, share)
    counts = held * allocation + tuning.NEIGHBOUR_PSEUDO_COUNT * weight
    return csr_array((counts, partner, start), shape=(n, n))


def _by_moment(network: Network) -> "csr_array":
    """Each node in each period is a column, which holds its partners of that period.

    A link is spread over its periods so that the squares add up to 1.
    """
    from scipy.sparse import csr_array

    assert network.times is not None
    count = max(tuning.PERIODS)
    edge, period = active_periods(network.times, count)
    one, other = network.src[edge].astype(np.int64), network.dst[edge].astype(np.int64)
    used, column = np.unique(
        np.append(other, one) * count + np.tile(period, 2), return_inverse=True
    )
    share = np.tile(np.bincount(edge)[edge] ** -0.5, 2)
    return csr_array((share, (np.append(one, other), column)), shape=(network.n, len(used)))


def _by_group(adjacency: "csr_array", degree: Floats, labels: Indices) -> "csr_array":
    """Each small group is a column, which holds the walks of two steps that end in it."""
    from scipy.sparse import csr_array, vstack

    def pruned(matrix: "csr_array", total: Floats, scale: Floats) -> "csr_array":
        """Take a small share of its row off every entry, which keeps the rows short."""
        length = np.diff(matrix.indptr)
        left = np.maximum(matrix.data - tuning.WALK_PRUNING * np.repeat(total, length), 0)
        matrix.data = left * np.repeat(scale, length)
        matrix.eliminate_zeros()
        return matrix.copy()

    n = len(degree)
    member = csr_array((np.ones(n), labels, np.arange(n + 1)))
    step, ones = pruned(adjacency @ member, degree, 1 / degree), np.ones(n)
    blocks = [slice(first, first + _ROWS) for first in range(0, n, _ROWS)]
    parts = [pruned(adjacency[rows] @ step, degree[rows], ones[rows]) for rows in blocks]
    return vstack(parts, format="csr")
