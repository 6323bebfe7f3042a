"""Each node's share in its stored communities."""

import numpy as np

from ..core.network import Floats
from ..kernels.louvain import weight_by_group
from . import tuning
from .em.steps import Statistics
from .search.link_graph import LinkGraph, degrees
from .search.start import Partition


def explained_shares(statistics: Statistics) -> Floats:
    """The part of a node's latent counts that each community explains."""
    support, counts = statistics.parameters.support, statistics.counts.sum(axis=0, keepdims=True)
    shares: Floats = counts[0] / support.of_rows(support.by_row(counts)[0] + 1e-300)
    return shares


def shares_with_neighbours(
    statistics: Statistics, links: LinkGraph, partition: Partition
) -> Floats:
    """Add to those the share of its links that each community holds beyond chance.

    The fit explains a link between two communities by giving one end a part in the other's, and
    which end is nearly arbitrary. This counts such a link for both.
    """
    support, shares = statistics.parameters.support, explained_shares(statistics)
    if not partition.within:
        return shares
    start, column, weight = weight_by_group(links.graph, partition.labels, *links.stored)
    rows, degree = np.repeat(np.arange(links.n), np.diff(start)), degrees(links.graph)
    theta = degree * links.isolation
    near = links.factor.column_sums(
        rows, column, theta[rows] * (column == partition.labels[rows]), partition.k
    )
    chance = near / (links.factor.times(theta)[rows] + 1e-100)
    at = support.start[links.nodes[rows]]
    at += column if partition.full else np.arange(len(rows)) - start[rows]
    # A node votes for itself too, or two that hang together could change places.
    link = float(links.graph.weight.mean())
    votes = (weight + link * (column == partition.labels[rows])) / (degree[rows] + link)
    shares[at] += tuning.NEIGHBOURS * np.maximum(votes - chance, 0)
    return shares / support.of_rows(support.by_row(shares[None])[0] + 1e-300)
