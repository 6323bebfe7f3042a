"""Coarser and finer partitions around the one that was fitted."""

import numpy as np

from ...core.network import Longs, Network
from ..observations import observe
from ..result import Fit
from .adjusting import at_resolution
from .criterion import Criterion
from .link_graph import LinkGraph, compact


def nested_levels(network: Network, fit: Fit, labels: Longs) -> list[Longs]:
    """One to five nested partitions, the coarsest first, of which one is ``labels`` itself.

    In the others, communities are numbered from the largest, and each node with no link is one.
    """
    observed = observe(network, fit.options.get("likelihood", "auto"), "auto")
    if not observed.degrees.any():
        return [labels]
    links = LinkGraph(observed, fit.factor, fit.options.get("seed", 0))
    own, criterion = compact(labels[links.nodes]), Criterion(links, np.zeros(links.n, np.int32))
    coarser = at_resolution(links, own, 1.0, 0.3, links.seed)
    if not 0 < coarser.max() < own.max() or criterion.judge(coarser).evidence[0] < 0:
        return [labels]
    level = np.full(network.n, -1)
    level[links.nodes] = np.argsort(np.argsort(-np.bincount(coarser), kind="stable"))[coarser]
    level[level < 0] = level.max() + 1 + np.arange(network.n - links.n)
    return [level, labels]
