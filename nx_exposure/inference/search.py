"""Run the starts, keep the best, and hand it back as a fit."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..factors import Factors, Memberships, factorise, mean_of
from ..network import Floats, Network
from .contest import Contest, Trial
from .em import EPS, Climb, Problem, State, em_pass, explained_weight
from .engines import ExactEngine, choose_engine
from .laws import LAWS, choose_law
from .priors import Flat, Sparse
from .resources import check_size, one_blas_thread
from .result import Fit, Settings
from .starts import Guide, random_starts


class _Effort(NamedTuple):
    """How hard the default method searches while k * (edges + 5 * nodes) is under ``work``."""

    work: float
    n_init: int
    rounds: int
    passes: int
    tol: float


_EFFORTS = (
    _Effort(1e5, 8, 4, 25, 2e-5),
    _Effort(5e5, 4, 2, 25, 2e-5),
    _Effort(5e6, 3, 0, 15, 2e-4),
    _Effort(np.inf, 1, 0, 6, 2e-4),
)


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


def _search(problem: Problem, settings: Settings) -> tuple[Climb, list[Trial], str]:
    """Return the best climb, converged, with every trial and the reason for its k."""
    k, overruled = settings.k, False
    if settings.method == "paper" and k:
        contest = Contest(problem, settings, 1e-6)
        contest.enter(random_starts(problem, k, settings.n_init or 5, settings.seed))
    else:
        guide = Guide(problem, k, settings.seed)
        work = guide.likely_k * (len(problem.src) + 5 * len(problem.engine.meetings))
        _, n_init, rounds, passes, tol = next(effort for effort in _EFFORTS if work < effort.work)
        contest = Contest(problem, settings, tol)
        contest.enter(guide.starts(settings.n_init or n_init), passes)
        overruled = contest.rule_out_one_community(guide.has_groups)
        for _ in range(rounds if settings.n_init != 1 else 0):
            leader = contest.leader()
            contest.enter(guide.moves(explained_weight(problem, leader.best.state)), passes)
            overruled |= contest.rule_out_one_community(guide.has_groups)
            if contest.leader() is leader:
                break

    tried = ", ".join(map(str, sorted({trial.k for trial in contest.trials})))
    reason = f"Of {len(contest.trials)} start(s), with k = {tried}, this one fits best"
    if overruled:
        reason += " after k = 1, which the graph's spectrum rules out"
    elif k is None:
        reason += " for its number of parameters"
    return contest.winner(), contest.trials, reason + "."


def _pool(best: State, trials: list[Trial], directed: bool) -> tuple[Factors | None, int]:
    """Factor the mean affinity of the best fit and its near rivals, and count them.

    A rival has half of the best fit's gain over one community (the first trial), or is within
    one nat a node of it. Its memberships are rescaled to the best fit's exposures.
    """
    if len(best.w) == 1 + directed:
        return None, 1
    winner = max((trial for trial in trials if trial.k > 1), key=lambda trial: trial.score)
    bar = min((winner.score + trials[0].score) / 2, winner.score - len(best.mu))
    rivals = [t.state for t in trials if t.state and t.k > 1 and t.score > bar and t is not winner]
    if not rivals:
        return None, 1
    parts = [_unstack(s.x * (s.mu / best.mu)[:, None], s.w, directed) for s in [best, *rivals]]
    return mean_of([factorise(u, w, v) for u, v, w in parts]), len(parts)


def _sparse(x: Floats) -> Memberships:
    from scipy.sparse import csr_array

    return Memberships(csr_array(x), np.zeros(len(x)), np.full(x.shape[1], 0.1))


def _unstack(x: Floats, w: Floats, directed: bool) -> tuple[Memberships, Memberships, Floats]:
    if not directed:
        u = _sparse(x)
        return u, u, w
    k = len(w) // 2
    return _sparse(x[:, :k]), _sparse(x[:, k:]), w[:k, k:].copy()


def _finish(climb: Climb, trials: list[Trial], why_k: str, settings: Settings, why_law: str) -> Fit:
    problem, state = climb.problem, climb.best.state
    log_likelihood = em_pass(replace(problem, prior=Flat()), state).objective
    # Half steps approach a bound without reaching it, so the snap looks a little inside.
    never_met = problem.engine.meetings == 0
    mu = np.where(state.mu > 1 - 100 * EPS, 1.0, state.mu)
    mu[never_met & (mu < 100 * EPS)] = 0.0
    u, v, w = _unstack(state.x, state.w, problem.directed)
    counts = explained_weight(problem, state)

    pooled, count = (None, 1) if settings.k else _pool(state, trials, problem.directed)
    reasons = [why_law, why_k]
    if pooled:
        reasons.append(f"Pair scores use the mean affinity of the {count} best fits.")
    return Fit(
        u=u,
        v=v,
        w=w,
        mu=mu,
        shares=_sparse(counts / np.maximum(counts.sum(axis=1, keepdims=True), 1e-300)).extra,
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
    u = _sparse(np.zeros((network.n, k)))
    return Fit(
        u=u,
        v=u,
        w=np.zeros((k, k)),
        mu=np.ones(network.n),
        shares=u.extra,
        likelihood=law,
        engine=ExactEngine.name,
        log_likelihood=0.0,
        n_iter=0,
        converged=True,
        history=np.empty(0),
        reasons=("The graph has no link, so there is nothing to fit.",),
    )
