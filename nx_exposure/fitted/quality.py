"""The usual measures of a partition, on the edges that the fit saw, with layers added up."""

from typing import NamedTuple

import numpy as np

from ..core.network import Floats, Network
from ..graphs.nodes import Rows
from . import partition
from .record import Record


class CommunityFigures(NamedTuple):
    """An entry for each community that has a member. ``members`` holds rows, the leading first."""

    number: Rows
    size: Rows
    members: list[Rows]
    exposure: Floats
    density: Floats
    conductance: Floats


def modularity(record: Record) -> float:
    """The weighted modularity as NetworkX defines it, for directed graphs too; 0 with no link."""
    _, within, out, in_ = _by_community(record.network, record.shown)
    if record.directed:
        return float(within.sum() - out @ in_)
    return float(within.sum() - np.square((out + in_) / 2).sum())


def community_figures(record: Record) -> CommunityFigures:
    """See `ExposureModel.community_table` for the definitions."""
    network, labels = record.network, record.shown
    size = np.bincount(labels)
    number = np.flatnonzero(size)

    # A leading member has many links, and has them in this community.
    links = partition.strengths(record.fit.shares) * partition.degrees(network)
    members = np.split(np.lexsort((-links, labels)), np.cumsum(size[number]))[:-1]

    inside, within, out, in_ = _by_community(network, labels)
    if network.side is None:
        pairs = size * (size - 1) / 2
    else:
        second = np.bincount(labels, network.side)
        pairs = second * (size - second)
    possible = np.maximum(pairs * (1 + network.directed), 1)
    density = inside / possible

    volume = out + in_
    smaller = np.minimum(volume, volume.sum() - volume)
    cut = (out - within) + (in_ - within)
    conductance = np.divide(cut, smaller, out=np.full(len(size), np.nan), where=smaller > 0)
    exposure = np.bincount(labels, record.mu)[number] / size[number]
    return CommunityFigures(
        number, size[number], members, exposure, density[number], conductance[number]
    )


def _by_community(network: Network, labels: Rows) -> list[Floats]:
    """Each community's links; and the shares of all weight within it, out of it and into it."""
    links, *weights = network.by_community(labels)
    return [links, *(weight / (weights[1].sum() or 1) for weight in weights)]
