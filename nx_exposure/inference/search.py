"""Learn the priors, run the starts, and keep the best."""

from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from .climb import Climb
from .contest import Contest, Trial, trial_of
from .em import Problem, rates_of_edges
from .guide import Guide
from .learning import Lesson, as_exposure, learn
from .result import Settings
from .starts import random_starts
from .state import State
from .workers import Workers

import os
P = lambda n, d: float(os.environ.get(n, d))
_MAX_ITER = 2000
_LIKELY = 0.1
_MARGIN = P("MAR", 0.2)


class _Effort(NamedTuple):
    """How hard the default method searches while edges + 5 x nodes is under ``work``."""

    work: float
    n_init: int
    rounds: int
    lessons: int
    finer: int
    passes: int
    tol: float


_EFFORTS = (
    _Effort(1e4, 8, 4, int(P("LES", 5)), int(P("FIN", 8)), int(P("PASS", 25)), 2e-5),
    _Effort(5e4, 4, 2, int(P("LES", 5)), int(P("FIN", 8)), int(P("PASS", 25)), 2e-5),
    _Effort(1e5, 3, 0, int(P("LES", 2)), int(P("FIN", 4)), 15, 2e-4),
    _Effort(np.inf, 1, 0, 1, 0, 6, 2e-4),
)


class Outcome(NamedTuple):
    """The final problem and its winner; the rivals to average it with; and why it won."""

    problem: Problem
    winner: Trial
    rivals: list[State]
    reason: str


def search_as_published(problem: Problem, settings: Settings, workers: Workers) -> Outcome:
    """Run random starts to convergence, and keep the likeliest."""
    assert settings.k
    tol, count = 1e-6 if settings.tol is None else settings.tol, settings.n_init or 5
    starts = random_starts(problem, settings.k, count, settings.seed)
    trials = Contest(problem, workers, tol, settings.on_pass).run(
        starts, settings.max_iter or _MAX_ITER
    )
    winner = max(trials, key=lambda trial: trial.score)
    return Outcome(problem, winner, [], f"Of {count} random start(s), this one fits best.")


def search(problem: Problem, settings: Settings, workers: Workers) -> Outcome:
    """Search from partitions, under priors that are learned from the first of them."""
    work = len(problem.src) + 5 * problem.network.n
    effort = next(effort for effort in _EFFORTS if work < effort.work)
    max_iter, tol = settings.max_iter or _MAX_ITER, settings.tol
    effort = effort._replace(
        n_init=settings.n_init or effort.n_init,
        passes=min(effort.passes, max_iter),
        tol=effort.tol if tol is None else tol,
    )
    if settings.n_init == 1:
        effort = effort._replace(rounds=0, finer=0)
    guide = Guide(problem, settings.k, settings.seed)
    problem, start = _first_lessons(problem, next(guide.modular([0])), effort, settings)
    guide.like = start

    contest = Contest(problem, workers, effort.tol, settings.on_pass)
    single = guide.single() if settings.k is None else ()
    contest.enter(chain(single, [start], guide.modular(range(1, effort.n_init))), effort.passes)
    if effort.n_init > 1 or not _stands_out(contest, problem):
        contest.enter(guide.spectral(), effort.passes)

    held = {}

    def leader() -> Trial:
        # The bound is looser with more communities, so on sparse graphs it favours one unfairly.
        best = contest.leader()
        best = contest.leader(2) if best.k == 1 and not settings.k and guide.has_groups else best
        if best.k == 1 or best.state.w.ndim == 2 or guide.shaped or settings.k:
            return best
        gain = max(best.score - contest.trials[0].score, 0)
        alike = [t for t in contest.trials if t.k > 1 and t.state.w.ndim == 1]
        for t in alike:
            if id(t) not in held:
                held[id(t)] = guide.modularity(t.state)
        return max(alike, key=lambda t: t.score + P("CQ", 2) * gain * held[id(t)])

    for _ in range(effort.rounds):
        best = leader()
        contest.enter(guide.moves(best.state), effort.passes)
        if leader() is best:
            break
    best = leader()

    rivals = []
    if settings.k is None and best.k > 1:
        alone = contest.trials[0].score
        bar = min((best.score + alone) / 2, best.score - problem.network.n)
        rivals = [t.state for t in contest.trials if t.k > 1 and t.score > bar and t is not best]
        finer = guide.finer(np.geomspace(P("R0", 2), P("R1", 8), effort.finer))
        rivals += [trial.state for trial in contest.run(finer, int(P("FP", effort.passes)))]

    start = best.state
    if effort.n_init > 1 or best is not contest.trials[settings.k is None]:
        problem, start, *_ = _taught(problem, start, effort, settings)
    winner = trial_of(Climb(problem, start, settings.on_pass).run(max_iter, effort.tol))
    return Outcome(problem, winner, rivals, _reason(contest, best, settings))


def _first_lessons(
    problem: Problem, start: State, effort: _Effort, settings: Settings
) -> tuple[Problem, State]:
    """Learn the priors; where links are likely, under both readings of the degrees."""
    likely = rates_of_edges(problem, start, start.x).mean() > _LIKELY
    problem = replace(problem, saturates=likely and problem.law.name == "bernoulli")
    lesson = _taught(problem, start, effort, settings)
    if likely and problem.engine.exposure and effort.lessons > 2:
        other = _taught(*as_exposure(lesson.problem, lesson.state), effort, settings)
        if P("V",0) or P("VV",0): print("  gain", round((other.evidence - lesson.evidence) / problem.network.n,2),end=" ")
        mu = other.state.mu
        varied = problem.saturates and mu.std() > 0.2 * mu.mean() and other.problem.prior.spread > 5
        if other.evidence > lesson.evidence + (-0.6 if varied else 0.1) * problem.network.n:
            lesson = other
    return lesson.problem, lesson.state


def _taught(problem: Problem, state: State, effort: _Effort, settings: Settings) -> Lesson:
    """Climb and learn the priors in turn, until they settle."""
    stride, last = 0.7, 0.0
    for _ in range(effort.lessons):
        before = problem.exposure_prior.effects[0]
        climb = Climb(problem, state, settings.on_pass).run(min(effort.passes, int(P("LP", 12))), effort.tol)
        lesson = learn(problem, climb.best, stride)
        problem, state, change, _ = lesson
        step = problem.exposure_prior.effects[0] - before
        stride, last = (abs(step) / 2 if step * last < 0 else stride), step
        if P("V", 0):
            e = problem.exposure_prior
            print(f"  k={state.support.k} obj {climb.best.objective:.1f} nu {problem.prior.spread:.2f} s {e.strength:.1f} eff {e.effects.round(2)} A {state.base.sum():.2f} kappa {state.kappa:.2f} sd {state.mu.std():.3f}")
        if change < 0.1:
            break
    return lesson


def _stands_out(contest: Contest, problem: Problem) -> bool:
    """Whether the leader beats one community by so much that no other kind of start is needed."""
    first = contest.trials[0]
    return first.k == 1 and contest.leader().score - first.score > 0.3 * len(problem.src)


def _reason(contest: Contest, best: Trial, settings: Settings) -> str:
    tried = ", ".join(map(str, sorted({trial.k for trial in contest.trials})))
    reason = f"Of {len(contest.trials)} start(s), with k = {tried}, this one fits best"
    if best is not contest.leader():
        return reason + " after k = 1, which the graph's spectrum rules out."
    return reason + ("." if settings.k else " for its number of parameters.")
