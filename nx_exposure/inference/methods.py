"""The two methods: EM from a partition under the priors, and the paper's from random starts."""

import math
from dataclasses import replace

import numpy as np

from ..core.exposure import ExposureFactor
from ..core.network import Network
from ..core.resources import one_blas_thread
from ..core.workers import Workers
from .em.engines import make_engine
from .em.loop import Run, Stop, run_em
from .em.ordering import run_in_order
from .em.steps import Problem
from .observations import Observations, observe
from .result import Fit, Settings
from .search.link_graph import LinkGraph
from .search.start import (
    Partition,
    low_exposure_start,
    partition_start,
    random_start,
    sample_of,
    temper,
    unpaired_start,
)

MAX_ITER = 2000
# Scores stop changing at the first tolerance. Mixed groups, or a choice between two readings of the
# weights, have plateaus to cross and take the second. The paper's method takes the third.
TOL, PLATEAU_TOL, PAPER_TOL = 7e-4, 1e-4, 1e-6
PAPER_STARTS = 5
# Up to this many pairs for each edge, the exact engine costs under twice what the linear one does.
EXACT_PAIRS = 40
# With no prior to keep rates weak, the paper's method takes it up to this many nodes as well.
PAPER_EXACT_NODES = 5_000


def pose(observed: Observations, factor: ExposureFactor, settings: Settings) -> Problem:
    """Choose the engine, and lay out what stays fixed while EM runs."""
    pairs, name = float(observed.meetings.sum()) / 2, settings.engine
    if name == "auto":
        small = settings.method == "paper" and observed.n <= PAPER_EXACT_NODES
        name = "exact" if small or observed.n**2 / 2 <= EXACT_PAIRS * pairs else "linear"
    # Where a pair surely met or surely did not, its chance of no link is a plain exponential. So it
    # is taken to be where c has one value besides 0, as in a network whose edges were thinned.
    level = factor.table.max() if factor.unlisted == 1 and not len(factor.keys) else 1.0
    chances = factor.table * factor.unlisted
    uncertain = settings.exposure or np.minimum(chances, level - chances).max() > 1e-6
    engine = make_engine(observed, factor, name, bool(uncertain), settings.n_threads)
    if factor.varies:
        log_factor = float(np.log(factor.of_pairs(observed.low, observed.high)).sum())
    else:
        log_factor = pairs * math.log(chances[0, 0])
    return Problem(observed, factor, engine, settings.exposure, log_factor)


def run_from(problem: Problem, links: LinkGraph, partition: Partition, settings: Settings) -> Run:
    """The default method: run EM from each start that a partition gives, and keep the best."""
    observed, factor, exposure = problem.observed, problem.factor, problem.exposure
    start = partition_start(observed, factor, links, partition, exposure)
    starts = [start]
    if observed.weights.bursty and len((sample := sample_of(observed, factor, start)).counts):
        if settings.likelihood == "auto":
            starts = [start := replace(start, temper=temper(sample))]
        if exposure and (low := low_exposure_start(observed, start, sample)):
            starts.append(low)
    if partition.unpaired:
        starts.append(unpaired_start(observed, factor, start, links.seed))
    plateaus = not partition.within or len(starts) > 1
    stop = _stop(settings, PLATEAU_TOL if plateaus else TOL, window=2)
    labels = np.zeros(observed.n, np.int32)
    labels[links.nodes] = partition.labels
    runs = (run_in_order(problem, start, stop, labels) for start in starts)
    return max(runs, key=lambda run: run.history[-1])


def log_likelihood_without_exposure(network: Network, fit: Fit, n_threads: int = 1) -> float:
    """That of a default fit's communities when every mu is 1. It takes EM alone, and no search."""
    with one_blas_thread():
        observed = observe(network, fit.options.get("likelihood", "auto"), "auto")
        if not observed.degrees.any():
            return 0.0
        # The start reads only the listed pairs of the graph's own factor.
        listed = fit.factor if len(fit.factor.keys) else ExposureFactor.constant(network.n)
        run = run_without_exposure(observed, LinkGraph(observed, listed, 0), fit, n_threads)
    return run.statistics.log_likelihood


def run_without_exposure(observed: Observations, links: LinkGraph, fit: Fit, n_threads: int) -> Run:
    """Start again from each node's main community, with a full w where the fit has one."""
    shares, k = fit.shares[links.nodes], len(fit.w)
    rows = np.repeat(np.arange(links.n), np.diff(shares.indptr))
    largest = shares.data == np.maximum.reduceat(shares.data, shares.indptr[:-1])[rows]
    labels = np.empty(links.n, np.int32)
    labels[rows[largest]] = shares.indices[largest]
    across = np.zeros(k, np.bool_)
    if fit.w.ndim == 2:
        # Outside the full part of w, every pair of communities has the background rate alone.
        between = np.where(np.eye(k, dtype=np.bool_), fit.w.min(), fit.w)
        across = (between > fit.w.min()).any(axis=1) | (k <= 2)
        labels = np.argsort(np.argsort(~across, kind="stable")).astype(np.int32)[labels]
    partition = Partition(labels, k, int(across.sum()), within=not across.any())
    settings = replace(Settings(**fit.options), exposure=False, n_threads=n_threads)
    return run_from(pose(observed, fit.factor, settings), links, partition, settings)


def run_as_published(problem: Problem, k: int, settings: Settings) -> Run:
    """The paper's method: run random starts to convergence, and keep the likeliest."""
    count, stop = settings.n_init or PAPER_STARTS, _stop(settings, PAPER_TOL, window=10)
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
    return best


def _from_random(shared: tuple[Problem, int, Stop], seed: list[int]) -> Run:
    problem, k, stop = shared
    start = random_start(problem.observed, problem.factor, k, problem.exposure, seed)
    return run_em(problem, start, stop)


def _stop(settings: Settings, tol: float, window: int) -> Stop:
    tol = tol if settings.tol is None else settings.tol
    return Stop(settings.max_iter or MAX_ITER, tol, window, settings.on_pass)
