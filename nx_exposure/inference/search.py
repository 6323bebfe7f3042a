"""Run the starts, keep the best, and hand it back as a fit."""

from dataclasses import replace

import numpy as np

from ..network import Network
from .em import EPS, Climb, Problem, em_pass
from .engines import ExactEngine, choose_engine
from .laws import LAWS, choose_law
from .priors import Flat, Sparse
from .resources import check_size, one_blas_thread
from .result import Fit, Settings
from .starts import guided_starts, random_starts

_MAX_ITER = 2000
_TRIAL_PASSES = 40


def fit_network(network: Network, settings: Settings) -> Fit:
    """Fit the model to a network."""
    paper = settings.method == "paper"
    engine = choose_engine(network, settings.engine)
    all_pairs = settings.exposure and engine is ExactEngine
    check_size(network.n, (settings.k or 1) * (1 + network.directed), all_pairs)
    linked = network.weight > 0
    law, why_law = choose_law(network.weight[linked], settings.likelihood, settings.method)
    if not linked.any():
        return _without_links(network, settings, law)
    if paper and settings.k is None:
        # The paper has no way to choose k, so it borrows the default method's choice.
        chosen = fit_network(network, replace(settings, method="auto"))
        settings = replace(settings, k=len(chosen.w))

    problem = Problem(
        network.src[linked],
        network.dst[linked],
        network.directed,
        LAWS[law](network.weight[linked]),
        Flat() if paper else Sparse(),
        engine(network, settings.exposure, settings.n_threads),
    )
    with one_blas_thread():
        climb, why_k = _best_climb(problem, settings)
        return _finish(climb.problem, climb, (why_law, why_k))


def _best_climb(problem: Problem, settings: Settings) -> tuple[Climb, str]:
    max_iter = settings.max_iter or _MAX_ITER
    if settings.method == "paper" and settings.k:
        starts = random_starts(problem, settings.k, settings.n_init or 5, settings.seed)
        tol, trial = 1e-6, max_iter
    else:
        starts = guided_starts(problem, settings.k, settings.n_init or 3, settings.seed)
        tol, trial = 1e-5, min(_TRIAL_PASSES, max_iter)
    tol = tol if settings.tol is None else settings.tol

    sizes = []

    def score(climb: Climb) -> float:
        w = climb.best.state.w
        sizes.append(len(w) // (1 + problem.directed))
        if settings.method == "paper":
            return climb.best.objective
        # w has no prior, so each of its free entries pays the price that BIC sets.
        return climb.best.objective - np.count_nonzero(np.triu(w)) * np.log(len(problem.src)) / 2

    climbs = (Climb(problem, start, settings.on_pass).run(trial, tol) for start in starts)
    best = max(climbs, key=score).run(max_iter, tol)
    if settings.k is None:
        tried = ", ".join(map(str, sorted(set(sizes))))
        return best, f"Of the starts, with k = {tried}, this one has the best evidence bound."
    return best, f"The fit is the best of {len(sizes)} start(s) with k = {settings.k}."


def _finish(problem: Problem, climb: Climb, reasons: tuple[str, ...]) -> Fit:
    state, counts = climb.best.state, climb.best.counts
    log_likelihood = em_pass(replace(problem, prior=Flat()), state).objective
    # Half steps approach a bound without reaching it, so the snap looks a little inside.
    never_met = problem.engine.meetings == 0
    mu = np.where(state.mu > 1 - 100 * EPS, 1.0, state.mu)
    mu[never_met & (mu < 100 * EPS)] = 0.0
    u = v = state.x
    w = state.w
    if problem.directed:
        u, v = (np.ascontiguousarray(half) for half in np.hsplit(state.x, 2))
        k = u.shape[1]
        w, counts = w[:k, k:].copy(), counts[:, :k] + counts[:, k:]
    return Fit(
        u=u,
        v=v,
        w=w,
        mu=mu,
        shares=counts / np.maximum(counts.sum(axis=1, keepdims=True), 1e-300),
        likelihood=problem.law.name,
        engine=problem.engine.name,
        log_likelihood=log_likelihood,
        n_iter=len(climb.history),
        converged=climb.converged,
        history=np.array(climb.history),
        weight_scale=problem.law.scale(float(state.scalars[1])),
        reasons=reasons,
    )


def _without_links(network: Network, settings: Settings, law: str) -> Fit:
    """With no link, no affinity explains everything, whoever met."""
    k = settings.k or min(network.n, 1)
    u = np.zeros((network.n, k))
    return Fit(
        u=u,
        v=u,
        w=np.zeros((k, k)),
        mu=np.ones(network.n),
        shares=u.copy(),
        likelihood=law,
        engine=ExactEngine.name,
        log_likelihood=0.0,
        n_iter=0,
        converged=True,
        history=np.empty(0),
        reasons=("The graph has no link, so there is nothing to fit.",),
    )
