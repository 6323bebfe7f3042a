"""Run the starts, keep the best, and hand it back as a fit."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..network import Floats, Network
from .em import EPS, Climb, Problem, State, em_pass, explained_weight
from .engines import ExactEngine, choose_engine
from .laws import LAWS, choose_law
from .priors import Flat, Sparse
from .resources import check_size, one_blas_thread
from .result import Factors, Fit, Settings
from .starts import guided_starts, random_starts

_MAX_ITER = 2000
_TRIAL_PASSES = 25
_POOL_NUMBERS = 10_000_000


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
        return _finish(*_search(problem, settings), settings, why_law)


class _Trial(NamedTuple):
    """How far one start got. ``state`` is dropped where it would take too much memory."""

    score: float
    k: int
    state: State | None


def _search(problem: Problem, settings: Settings) -> tuple[Climb, list[_Trial]]:
    """Try every start, and take the best on to convergence."""
    max_iter = settings.max_iter or _MAX_ITER
    if settings.method == "paper" and settings.k:
        starts = random_starts(problem, settings.k, settings.n_init or 5, settings.seed)
        tol, passes = 1e-6, max_iter
    else:
        edges = len(problem.src)
        n_init = settings.n_init or (8 if edges < 10_000 else 4 if edges < 100_000 else 1)
        starts = guided_starts(problem, settings.k, n_init, settings.seed)
        tol, passes = 2e-5, min(_TRIAL_PASSES, max_iter)
    tol = tol if settings.tol is None else settings.tol

    best: Climb | None = None
    trials: list[_Trial] = []
    room = _POOL_NUMBERS
    for start in starts:
        climb = Climb(problem, start, settings.on_pass).run(passes, tol)
        state, score = climb.best.state, climb.best.objective
        if settings.method != "paper":
            # w has no prior, so each of its free entries pays the price that BIC sets.
            score -= np.count_nonzero(np.triu(state.w)) * np.log(len(problem.src) + 1) / 2
        if all(score > trial.score for trial in trials):
            best = climb
        room -= state.x.size
        k = len(state.w) // (1 + problem.directed)
        trials.append(_Trial(score, k, state if room >= 0 else None))
    assert best is not None
    return best.run(max_iter, tol), trials


def _pool(best: State, trials: list[_Trial], directed: bool) -> tuple[Factors | None, int]:
    """Factor the mean affinity of the best fit and its near rivals, and count them.

    A rival has at least half of the best fit's gain over one community, the first trial. Its
    memberships are rescaled so that it expects the same links under the best fit's exposures.
    """
    from scipy.linalg import block_diag

    winner = max(trials, key=lambda trial: trial.score)
    bar = (winner.score + trials[0].score) / 2
    rivals = [t.state for t in trials if t.state and t.score > bar and t is not winner]
    if not rivals:
        return None, 1
    u, v, w = zip(
        *(_unstack(s.x * (s.mu / best.mu)[:, None], s.w, directed) for s in [best, *rivals]),
        strict=True,
    )
    left = np.hstack(u)
    return Factors(left, np.hstack(v) if directed else left, block_diag(*w) / len(w)), len(w)


def _unstack(x: Floats, w: Floats, directed: bool) -> Factors:
    if not directed:
        return Factors(x, x, w)
    k = len(w) // 2
    return Factors(x[:, :k].copy(), x[:, k:].copy(), w[:k, k:].copy())


def _finish(climb: Climb, trials: list[_Trial], settings: Settings, why_law: str) -> Fit:
    problem, state = climb.problem, climb.best.state
    log_likelihood = em_pass(replace(problem, prior=Flat()), state).objective
    # Half steps approach a bound without reaching it, so the snap looks a little inside.
    never_met = problem.engine.meetings == 0
    mu = np.where(state.mu > 1 - 100 * EPS, 1.0, state.mu)
    mu[never_met & (mu < 100 * EPS)] = 0.0
    u, v, w = _unstack(state.x, state.w, problem.directed)
    counts = explained_weight(problem, state)

    pooled, reasons = None, [why_law]
    if settings.k is None:
        tried = ", ".join(map(str, sorted({trial.k for trial in trials})))
        reasons.append(f"Starts with k = {tried} were tried; this has the best evidence bound.")
        pooled, count = _pool(state, trials, problem.directed)
        if pooled:
            reasons.append(f"Pair scores use the mean affinity of the {count} best fits.")
    else:
        reasons.append(f"The fit is the best of {len(trials)} start(s) with k = {settings.k}.")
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
        reasons=tuple(reasons),
        pooled=pooled,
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
