"""From a network and settings to a fit."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from ..core.exposure import ExposureFactor
from ..core.network import Longs, Network
from ..core.resources import one_blas_thread
from .em.loop import Run
from .em.steps import Problem
from .exposure.factor import learn_factor
from .finishing import as_fit, without_links
from .methods import PAPER_STARTS, pose, run_as_published, run_from
from .observations import observe
from .result import Fit, Settings
from .search.link_graph import LinkGraph
from .search.selection import choose_partition
from .search.spectral import Spectrum, residual_spectrum
from .search.start import (
    Partition,
)
from .shares import explained_shares, shares_in


def fit_network(network: Network, settings: Settings) -> Fit:
    """Fit the model to a network."""
    with one_blas_thread():
        observed = observe(network, settings.likelihood, settings.method)
        known, explanation = learn_factor(network, observed.low, observed.high)
        factor = known.across(network.side)
        if not observed.degrees.any():
            fit = without_links(observed, factor, settings)
        else:
            problem = pose(observed, factor, settings)
            if settings.method == "paper":
                fit = _as_published(problem, settings)
            else:
                links = LinkGraph(observed, known, settings.seed)
                fit = from_a_partition(problem, known, settings, links, lambda _: network)
    return replace(fit, explanation=explanation, options=settings.recorded())


def from_a_partition(
    problem: Problem,
    known: ExposureFactor,
    settings: Settings,
    links: LinkGraph,
    edges_at: Callable[[Longs], Network | None],
) -> Fit:
    """The default method: choose a partition, and run EM from it under the priors.

    ``edges_at`` gives a network with all edges at some nodes, if one process can have them.
    """

    def as_one(posed: Problem, graph: LinkGraph) -> Run:
        return run_from(posed, graph, Partition(np.zeros(graph.n, np.int32), 1), settings)

    single = cache(lambda: as_one(problem, links))

    def spectrum_of(linked: Longs, least: int, rng: np.random.Generator) -> Spectrum:
        """A component is fitted by itself if it can be, so that the others leave no trace."""
        nodes = links.nodes[linked]
        if len(nodes) == links.n or (edges := edges_at(nodes)) is None:
            return residual_spectrum(problem, single().statistics.parameters, nodes, least, rng)
        network = _among(edges, nodes)
        observed = observe(network, settings.likelihood, settings.method)
        posed = pose(observed, problem.factor.among(nodes), settings)
        run = as_one(posed, LinkGraph(observed, known.among(nodes), settings.seed))
        return residual_spectrum(
            posed, run.statistics.parameters, np.arange(len(nodes)), least, rng
        )

    chosen = choose_partition(links, settings, spectrum_of)
    partition = chosen.partition
    partition = partition._replace(unpaired=partition.unpaired and problem.observed.directions == 2)
    run = single() if partition.k == 1 else run_from(problem, links, partition, settings)
    fit = as_fit(problem, run, shares_in(run.statistics, links, chosen))
    return replace(fit, choice=chosen.choice)


def _among(network: Network, nodes: Longs) -> Network:
    """The edges among some nodes, which are in order, numbered from 0."""
    place = np.full(network.n, -1, np.int32)
    place[nodes] = np.arange(len(nodes))
    edges = network.with_edges((place[network.src] >= 0) & (place[network.dst] >= 0))
    side = None if network.side is None else network.side[nodes]
    ends = place[edges.src], place[edges.dst]
    return Network(len(nodes), edges.directed, *ends, edges.weight, side=side, layers=edges.layers)


def _as_published(problem: Problem, settings: Settings) -> Fit:
    """The paper's method: run random starts to convergence, and keep the likeliest."""
    # The paper has no way to choose k, so it borrows the default method's choice.
    default = replace(settings, method="auto", n_init=None, max_iter=None, tol=None, on_pass=None)
    k = settings.k or len(fit_network(problem.observed.network, default).w)
    best, count = run_as_published(problem, k, settings), settings.n_init or PAPER_STARTS
    reason = f"Of {count} random start{'s' * (count != 1)}, this one fits best."
    return as_fit(problem, best, explained_shares(best.statistics), reason)
