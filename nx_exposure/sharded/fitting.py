"""From blocks of edges and settings to a fit."""

from dataclasses import replace

import numpy as np

from ..core.blocks import Adjacency, Blocks
from ..core.exposure import ExposureFactor
from ..core.network import Longs, Network
from ..core.resources import one_blas_thread
from ..core.sharded import ShardedNetwork, edges_at
from ..inference.em.engines import FEW_PAIRS
from ..inference.finishing import without_links
from ..inference.fitting import from_a_partition
from ..inference.methods import pose, run_without_exposure
from ..inference.observations import observe_blocks
from ..inference.result import Fit, Settings
from . import graph
from .search import ShardedLinks


def fit_blocks(nodes: Network, blocks: Blocks[Adjacency], settings: Settings) -> Fit:
    """What `fit_network` does, where ``nodes`` is the network without its edges.

    Each task has one thread, since Dask runs them side by side.
    """
    factor = ExposureFactor.constant(nodes.n)
    options = settings.recorded()
    settings = replace(settings, engine=_engine(nodes.n, settings.engine), n_threads=1)
    with one_blas_thread():
        observed = observe_blocks(nodes, blocks, settings.likelihood, settings.method)
        if not observed.degrees.any():
            return replace(without_links(observed, factor, settings), options=options)
        if settings.init is not None and settings.init[observed.degrees.any(axis=0)].max() < 0:
            raise ValueError(
                "init gives a community to none of the linked nodes of G. Check that both name "
                "the nodes alike."
            )

        def component(members: Longs) -> Network | None:
            fits = observed.meetings[members].sum() <= graph.GATHERED
            return edges_at(blocks, nodes.n, nodes.directed, members) if fits else None

        links = ShardedLinks(observed, settings.seed)
        fit = from_a_partition(pose(observed, factor, settings), factor, settings, links, component)
    return replace(fit, options=options)


def exposure_gain(network: ShardedNetwork, fit: Fit) -> float:
    """What `scores.evidence.exposure_gain` gives, from a second run of EM over the blocks."""
    nodes, options = edgeless(network.n, network.directed), fit.options
    with one_blas_thread():
        observed = observe_blocks(nodes, network.reachable(), options["likelihood"], "auto")
        links = ShardedLinks(observed, options["seed"])
        held = run_without_exposure(observed, links, fit, 1)
    return float(fit.log_likelihood - held.statistics.log_likelihood) / links.n


def _engine(n: int, name: str) -> str:
    """On so few nodes the linear engine visits every pair too, but lists them in one process."""
    return "exact" if n**2 / 2 <= FEW_PAIRS else name


def edgeless(n: int, directed: bool) -> Network:
    nowhere = np.empty(0, np.int32)
    return Network(n, directed, nowhere, nowhere, np.empty(0))
