"""Each node's share in its stored communities."""

import numpy as np

from ..core.factors import Support
from ..core.network import Floats
from .em.steps import Statistics
from .search.link_graph import LinkGraph, weight_by_group
from .search.selection import Selection
from .search.start import Partition

# The weight of the neighbours' communities in a node's shares, beside the fit's own.
NEIGHBOURS = 2.0
# Breaks a tie, also after the shares have been rounded to single precision.
_LEAD = 1 + 1e-6


def explained_shares(statistics: Statistics) -> Floats:
    """The part of a node's latent counts that each community explains."""
    support, counts = statistics.parameters.support, statistics.counts.sum(axis=0, keepdims=True)
    shares: Floats = counts[0] / support.of_rows(support.by_row(counts)[0] + 1e-300)
    return shares


def shares_in(statistics: Statistics, links: LinkGraph, selection: Selection) -> Floats:
    """The explained shares, with the neighbours' vote; largest in its own group for a held node."""
    support, shares = statistics.parameters.support, explained_shares(statistics)
    partition = selection.partition
    if partition.within:
        _add_votes(shares, support, links, partition)
    held = np.full(support.n, -1)
    held[links.nodes] = np.where(selection.mixed, -1, partition.labels)
    own = np.flatnonzero(support.columns == held[support.rows])
    largest = np.maximum.reduceat(shares, support.start[:-1])[support.rows[own]]
    shares[own] = largest * _LEAD
    return shares / support.of_rows(support.by_row(shares[None])[0] + 1e-300)


def _add_votes(shares: Floats, support: Support, links: LinkGraph, partition: Partition) -> None:
    """Add the share of a node's links that each community holds beyond chance.

    The fit explains a link between two communities by giving one end a part in the other's, and
    which end is nearly arbitrary. This counts such a link for both.
    """
    start, column, weight = weight_by_group(links.graph, partition.labels, *links.stored)
    rows, degree = np.repeat(np.arange(links.n), np.diff(start)), links.degree
    theta = degree * links.isolation
    near = links.factor.column_sums(
        rows, column, theta[rows] * (column == partition.labels[rows]), partition.k
    )
    chance = near / (links.factor.times(theta)[rows] + 1e-100)
    at = support.start[links.nodes[rows]]
    at += column if partition.full else np.arange(len(rows)) - start[rows]
    # A node votes for itself too, or two that hang together could change places.
    link = links.mean_weight
    votes = (weight + link * (column == partition.labels[rows])) / (degree[rows] + link)
    shares[at] += NEIGHBOURS * np.maximum(votes - chance, 0)
