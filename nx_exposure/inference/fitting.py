"""From a network and settings to a fit."""

from dataclasses import replace
from functools import cache

import numpy as np

from ..core.exposure import ExposureFactor
from ..core.network import Network
from ..core.resources import one_blas_thread
from ..core.workers import Workers
from . import tuning
from .em.engines import make_engine
from .em.loop import Run, Stop, run_em
from .em.priors import NoPrior, default_prior
from .em.steps import Problem
from .exposure.factor import learn_factor
from .finishing import as_fit, without_links
from .observations import Observations, observe
from .result import Fit, Settings
from .search.link_graph import LinkGraph
from .search.selection import choose_partition
from .search.start import (
    Partition,
    concentration,
    low_exposure_start,
    partition_start,
    random_start,
    unpaired_start,
)
from .shares import explained_shares, shares_with_neighbours


def fit_network(network: Network, settings: Settings, kept: float = 1.0) -> Fit:
    """Fit the model to a network, which holds the share ``kept`` of the edges of a larger one."""
    with one_blas_thread():
        observed = observe(network, settings.likelihood, settings.method)
        known, explanation = learn_factor(network, observed.low, observed.high)
        factor = known._replace(table=known.table * kept).across(network.side)
        if not observed.degrees.any():
            fit = without_links(observed, factor, settings)
        else:
            # Only where every pair meets is the chance of no link a plain exponential.
            some_unmet = settings.exposure or known.varies
            name = _engine_name(observed, settings)
            engine = make_engine(observed, factor, name, some_unmet, settings.n_threads)
            problem = Problem(
                observed,
                factor,
                NoPrior(),
                engine,
                settings.exposure,
                np.diff(observed.met.start).astype(np.float64),
                float(np.log(factor.of_pairs(observed.low, observed.high)).sum()),
            )
            method = _as_published if settings.method == "paper" else _from_a_partition
            fit = method(problem, known, settings)
    return replace(fit, explanation=explanation, options=settings.recorded())


def _engine_name(observed: Observations, settings: Settings) -> str:
    if settings.engine != "auto":
        return settings.engine
    dense = observed.n**2 / 2 <= tuning.EXACT_PAIRS * len(observed.low)
    small = settings.method == "paper" and observed.n <= tuning.PAPER_EXACT_NODES
    return "exact" if dense or small else "linear"


def _from_a_partition(problem: Problem, known: ExposureFactor, settings: Settings) -> Fit:
    """The default method: choose a partition, and run EM from it under the priors."""
    links = LinkGraph(problem.observed, known, settings.seed)

    @cache
    def single() -> tuple[Problem, Run]:
        return _run_from(problem, links, Partition(np.zeros(links.n, np.int32), 1), settings)

    choice = choose_partition(links, settings, single)
    posed, run = (
        single()
        if choice.partition.k == 1
        else _run_from(problem, links, choice.partition, settings)
    )
    return as_fit(
        posed, run, shares_with_neighbours(run.statistics, links, choice.partition), choice.reason
    )


def _run_from(
    problem: Problem, links: LinkGraph, partition: Partition, settings: Settings
) -> tuple[Problem, Run]:
    observed, factor, exposure = problem.observed, problem.factor, problem.exposure
    reach = np.maximum(factor.times(np.ones(observed.n)), 1e-9)
    alpha, covariates = concentration(links, partition), observed.network.covariates
    problem = replace(
        problem, prior=default_prior(observed.degrees, reach, alpha, covariates, exposure)
    )
    start = partition_start(observed, factor, links, partition, exposure)
    starts = [start]
    if exposure and (low := low_exposure_start(observed, start)):
        starts.append(low)
    if partition.unpaired:
        starts.append(unpaired_start(observed, factor, start, links.seed))
    plateaus = not partition.within or len(starts) > 1
    stop = _stop(settings, tuning.PLATEAU_TOL if plateaus else tuning.TOL, window=2)
    runs = (run_em(problem, start, stop) for start in starts)
    return problem, max(runs, key=lambda run: run.history[-1])


def _as_published(problem: Problem, known: ExposureFactor, settings: Settings) -> Fit:
    """The paper's method: run random starts to convergence, and keep the likeliest."""
    # The paper has no way to choose k, so it borrows the default method's choice.
    default = replace(settings, method="auto", n_init=None, max_iter=None, tol=None, on_pass=None)
    k = settings.k or len(fit_network(problem.observed.network, default).w)
    count, stop = settings.n_init or tuning.PAPER_STARTS, _stop(settings, tuning.PAPER_TOL, 10)
    local, best = settings.executor is None, None
    seeds = [[settings.seed, number] for number in range(count)]
    shared = problem, k, stop if local else stop._replace(on_pass=None)
    with Workers(shared, settings.executor) as workers:
        for run in workers.map(_from_random, seeds):
            if best is None or run.history[-1] > best.history[-1]:
                best = run
            if stop.on_pass and not local:
                for _ in run.history:
                    stop.on_pass()
    assert best is not None
    reason = f"Of {count} random start{'s' * (count != 1)}, this one fits best."
    return as_fit(problem, best, explained_shares(best.statistics), reason)


def _from_random(shared: tuple[Problem, int, Stop], seed: list[int]) -> Run:
    problem, k, stop = shared
    start = random_start(problem.observed, problem.factor, k, problem.exposure, seed)
    return run_em(problem, start, stop)


def _stop(settings: Settings, tol: float, window: int) -> Stop:
    tol = tol if settings.tol is None else settings.tol
    return Stop(settings.max_iter or tuning.MAX_ITER, tol, window, settings.on_pass)
