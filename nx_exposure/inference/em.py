"""The one EM loop, given an edge law, a prior and an engine.

Directed and undirected graphs share it. Memberships are one matrix ``x`` and affinities one
symmetric matrix: ``u`` and ``w``, or, when directed, ``[u, v]`` and ``[[0, w], [w.T, 0]]``.
Either way ``x[i] @ w @ x[j]`` is the total rate of a pair.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..kernels.edges import edge_rates, edge_sums
from ..kernels.roots import exposure_roots
from ..network import Floats, Indices
from .engines import LinearEngine
from .laws import Poisson
from .priors import Flat

EPS = 1e-6
_TINY = 1e-14
_WINDOW = 10
_REFOCUS = (6, 18, 54, 162, 486)


class State(NamedTuple):
    """Every parameter. Zeros in ``w`` stay zero; ``scalars`` holds alpha and kappa."""

    x: Floats
    shape: Floats
    w: Floats
    mu: Floats
    scalars: Floats


class Pass(NamedTuple):
    """A state, its objective, its expected latent counts, and the state that EM proposes."""

    state: State
    objective: float
    counts: Floats
    proposal: State


@dataclass(frozen=True)
class Problem:
    """What stays fixed during a fit. ``src`` and ``dst`` are the edges of positive weight."""

    src: Indices
    dst: Indices
    directed: bool
    law: Poisson
    prior: Flat
    engine: LinearEngine


def em_pass(problem: Problem, state: State) -> Pass:
    """Evaluate ``state`` and propose the next, from one visit to the edges and the pairs."""
    x, shape, w, mu, (alpha, kappa) = state
    prior, engine = problem.prior, problem.engine
    k = x.shape[1] // 2 if problem.directed else x.shape[1]

    belief = prior.memberships(x, shape, alpha)
    typical, xw = belief.typical, x @ w
    typical_w = xw if typical is x else typical @ w
    rate = np.maximum(edge_rates(typical, typical_w, problem.src, problem.dst, k), 1e-200)
    latent, objective = problem.law.expect(rate, kappa)
    pulled = edge_sums(typical, problem.src, problem.dst, latent / rate, k)
    counts = typical * (pulled @ w)

    sums = engine.sums(x, xw, mu)
    objective += sums.log_likelihood + belief.objective
    pressure = sums.exposed @ w

    # Both ends of a pair move at once, so each goes half of the way, on a log scale.
    next_mu = mu
    if engine.exposure:
        objective += prior.exposures(mu)
        met = engine.meetings + prior.met
        next_mu = np.sqrt(mu * exposure_roots(mu, met, sums.slope, sums.curve, prior.apart, EPS))
    full_shape = counts + belief.count
    next_x = np.sqrt(x * full_shape / (pressure + belief.rate + 1e-100))
    next_shape = np.sqrt(shape * full_shape) if belief.count else shape

    # w takes only the change of scale that x and mu have not made already.
    load = x * pressure + 1e-100
    growth = (load * (next_x / x) * (next_mu / mu)[:, None]).sum(axis=0) / load.sum(axis=0)
    above, below = typical.T @ pulled, x.T @ sums.exposed
    next_w = w * (above + above.T) / ((below + below.T) * np.outer(growth, growth) + 1e-100)

    scalars = np.array([belief.alpha, problem.law.dispersion(float(latent.sum()))])
    proposal = _bounded(State(next_x, next_shape, next_w, next_mu, scalars), state)
    return Pass(state, objective, counts, proposal)


def _bounded(state: State, like: State) -> State:
    """Keep a state where its logarithms are finite, with the zeros and ones of ``like``."""
    return State(
        np.clip(state.x, _TINY, 1e30),
        np.clip(state.shape, 1e-3, 1e30),
        np.where(like.w > 0, np.clip(state.w, _TINY**2, 1e60), 0),
        np.where(like.mu < 1, np.clip(state.mu, EPS, 1 - EPS), 1),
        np.clip(state.scalars, 1e-3, 50),
    )


def _beyond(old: State, new: State, amount: float) -> State:
    """Go past ``new``, away from ``old``, on a log scale; a negative amount stops short."""
    moved = []
    for before, after in zip(old, new, strict=True):
        ratio = (after + 1e-300) / (before + 1e-300)
        moved.append(after * (np.minimum(ratio, 3) if amount > 0 else ratio) ** amount)
    return _bounded(State(*moved), new)


class Climb:
    """EM with momentum from one start. It can be paused and taken up again.

    A trial that lowers the objective is dropped, and followed by a plain step and then by
    shorter ones, so ``history`` never falls.
    """

    def __init__(self, problem: Problem, start: State, on_pass: Callable[[], object] | None):
        self.problem = replace(problem, engine=problem.engine.focused(start.x, start.w))
        self._on_pass = on_pass
        self.best = self._pass(_bounded(start, start))
        self.history = [self.best.objective]
        self.converged = False
        self._previous = self.best.proposal
        self._streak = 0

    def _pass(self, state: State) -> Pass:
        if self._on_pass:
            self._on_pass()
        return em_pass(self.problem, state)

    def run(self, max_iter: int, tol: float) -> "Climb":
        """Climb until ``max_iter`` passes in all, or until a pass gains a share under ``tol``."""
        while len(self.history) < max_iter and not self.converged:
            if len(self.history) in _REFOCUS and self._refocus():
                continue
            self._advance()
            if len(self.history) > _WINDOW:
                gain = (self.history[-1] - self.history[-1 - _WINDOW]) / _WINDOW
                self.converged = gain < tol * (abs(self.history[-1]) + len(self.best.state.mu))
        return self

    def _refocus(self) -> bool:
        """Spend a pass on a fresh list of pairs, if the engine keeps one; the tighter stays."""
        old, state = self.problem, self.best.state
        engine = old.engine.focused(state.x, state.w)
        if engine is old.engine:
            return False
        self.problem = replace(old, engine=engine)
        result = self._pass(state)
        if result.objective >= self.best.objective:
            self.best = result
        else:
            self.problem = old
        self.history.append(self.best.objective)
        return True

    def _advance(self) -> None:
        trial, streak = self.best.proposal, self._streak
        if streak > 0:
            trial = _beyond(self._previous, trial, min(streak / (streak + 2), 0.95))
        elif streak < 0:
            trial = _beyond(self.best.state, trial, 0.5**-streak - 1)
        result = self._pass(trial)
        if result.objective >= self.best.objective:
            self._previous, self.best = self.best.proposal, result
            self._streak = max(streak, 0) + 1
        else:
            self._streak = min(streak - 1, 0) if streak <= 0 else 0
        self.history.append(self.best.objective)
