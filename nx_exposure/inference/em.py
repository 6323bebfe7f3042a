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
from ..kernels.memberships import membership_step
from ..kernels.roots import exposure_roots
from ..network import Floats, Indices
from .engines import LinearEngine
from .laws import Poisson
from .priors import Flat

EPS = 1e-6
_SCALARS = (1e-3, 50.0)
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
    """A state, its objective, and the state that EM proposes."""

    state: State
    objective: float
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

    def communities(self, state: State) -> int:
        """Return k, which is half of the columns when directed."""
        return len(state.w) // (1 + self.directed)


class _Mixing:
    """Products with ``w``, in O(NK) when each column of it has one entry."""

    def __init__(self, w: Floats, directed: bool) -> None:
        self._w, self._directed = w, directed
        self._rows, self._columns = np.nonzero(w)
        expected = np.roll(np.arange(len(w)), len(w) // 2 if directed else 0)
        self._diagonal = np.array_equal(self._columns, expected)

    def _swapped(self, x: Floats) -> Floats:
        return np.roll(x, len(self._w) // 2, axis=1) if self._directed else x

    def times(self, x: Floats) -> Floats:
        """Return ``x @ w``."""
        if not self._diagonal:
            return x @ self._w
        return self._swapped(x) * self._w[self._rows, self._columns]

    def gram(self, a: Floats, b: Floats) -> Floats:
        """Return ``a.T @ b`` plus its transpose, wherever ``w`` is not 0."""
        if self._diagonal:
            product = np.zeros_like(self._w)
            product[self._rows, self._columns] = np.einsum("ik,ik->k", a, self._swapped(b))
        else:
            product = a.T @ b
        return product + product.T


def em_pass(problem: Problem, state: State) -> Pass:
    """Evaluate ``state`` and propose the next, from one visit to the edges and the pairs."""
    x, shape, w, mu, (alpha, kappa) = state
    prior, engine, mixing = problem.prior, problem.engine, _Mixing(w, problem.directed)
    k = problem.communities(state)

    belief = prior.memberships(x, shape, alpha)
    typical = belief.typical
    rate = edge_rates(typical, mixing.times(typical), problem.src, problem.dst, k) + 1e-200
    latent, objective = problem.law.expect(rate, kappa)
    pulled = edge_sums(typical, problem.src, problem.dst, latent / rate, k)
    counts = mixing.times(pulled)
    counts *= typical

    sums = engine.sums(x, mixing.times(x), mu)
    objective += sums.log_likelihood + belief.objective

    # Both ends of a pair move at once, so each goes half of the way, on a log scale.
    next_mu = mu
    if engine.exposure:
        objective += prior.exposures(mu)
        met = engine.meetings + prior.met
        root = exposure_roots(mu, met, sums.slope, sums.curve, prior.apart, EPS)
        next_mu = np.sqrt(mu * root)
    pressure = mixing.times(sums.exposed)
    next_x, next_shape, growth = membership_step(
        x, shape, counts, pressure, belief.prior_count, belief.rate, next_mu / mu
    )
    # w takes only the change of scale that x and mu have not made already.
    expected = mixing.gram(x, sums.exposed) * np.outer(growth, growth)
    next_w = _bounded_w(w * mixing.gram(typical, pulled) / (expected + 1e-100), w)

    scalars = np.clip([belief.alpha, problem.law.dispersion(float(latent.sum()))], *_SCALARS)
    return Pass(state, objective, State(next_x, next_shape, next_w, next_mu, scalars))


def explained_weight(problem: Problem, state: State) -> Floats:
    """Share out each node's link weight among the communities, by their part in each link."""
    x, shape, w, _, (alpha, _) = state
    k = problem.communities(state)
    mixing = _Mixing(w, problem.directed)
    typical = problem.prior.memberships(x, shape, alpha).typical
    rate = edge_rates(typical, mixing.times(typical), problem.src, problem.dst, k) + 1e-200
    pulled = edge_sums(typical, problem.src, problem.dst, problem.law.counts / rate, k)
    weight = typical * mixing.times(pulled)
    return weight[:, :k] + weight[:, k:] if problem.directed else weight


def _bounded_w(w: Floats, like: Floats) -> Floats:
    return np.where(like > 0, np.clip(w, 1e-28, 1e60), 0)


def _beyond(old: State, new: State, amount: float) -> State:
    """Go past ``new``, away from ``old``, on a log scale; a negative amount stops short."""

    def move(before: Floats, after: Floats, low: float, high: float) -> Floats:
        moved = after / before
        if amount > 0:
            np.minimum(moved, 3, out=moved)
        np.log(moved, out=moved)
        moved *= amount
        np.exp(moved, out=moved)
        moved *= after
        return np.clip(moved, low, high, out=moved)

    return State(
        move(old.x, new.x, 1e-14, 1e30),
        move(old.shape, new.shape, 1e-14, 1e30),
        _bounded_w(move(old.w + 1e-100, new.w + 1e-100, 0, np.inf), new.w),
        np.where(new.mu < 1, move(old.mu, new.mu, EPS, 1 - EPS), 1),
        move(old.scalars, new.scalars, *_SCALARS),
    )


class Climb:
    """EM with momentum from one start. It can be paused and taken up again.

    A trial that lowers the objective is dropped, and followed by a plain step and then by
    shorter ones, so ``history`` never falls.
    """

    def __init__(self, problem: Problem, start: State, on_pass: Callable[[], object] | None):
        self.problem = replace(problem, engine=problem.engine.focused(start.x, start.w))
        self.on_pass = on_pass
        self.best = self._pass(start)
        self.history = [self.best.objective]
        self.converged = False
        self._previous = self.best.proposal
        self._streak = 0

    def _pass(self, state: State) -> Pass:
        if self.on_pass:
            self.on_pass()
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
            self._streak = streak - 1 if streak <= 0 else 0
        self.history.append(self.best.objective)
