"""The run of EM passes from one start."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from .em import Pass, em_pass
from .problem import Problem
from .state import State

_REFOCUS = (12, 36, 108, 324, 972)


class Stop(NamedTuple):
    """The most passes; and the share of the objective that the last ``window`` must each gain."""

    passes: int
    tol: float
    window: int


class Climb:
    """EM with momentum from one start.

    A trial that lowers the objective is dropped, and followed by a plain step and then by
    shorter ones, so ``history`` never falls.
    """

    def __init__(self, problem: Problem, start: State, on_pass: Callable[[], object] | None):
        self.problem = replace(problem, engine=problem.engine.focused(start, problem.likely))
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

    def run(self, stop: Stop) -> "Climb":
        passes, tol, window = stop
        while len(self.history) < passes and not self.converged:
            if len(self.history) in _REFOCUS and self._refocus():
                continue
            self._advance()
            if len(self.history) > window:
                gain = (self.history[-1] - self.history[-1 - window]) / window
                self.converged = gain < tol * (abs(self.history[-1]) + len(self.best.state.mu))
        return self

    def _refocus(self) -> bool:
        """Spend a pass on a fresh list of pairs, if the engine keeps one; the higher stays."""
        old, state = self.problem, self.best.state
        engine = old.engine.focused(state, old.likely)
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
            trial = trial.beyond(self._previous, min(streak / (streak + 2), 0.95))
        elif streak < 0:
            trial = trial.beyond(self.best.state, 0.5**-streak - 1)
        result = self._pass(trial)
        if result.objective >= self.best.objective:
            self._previous, self.best = self.best.proposal, result
            self._streak = max(streak, 0) + 1
        else:
            self._streak = streak - 1 if streak <= 0 else 0
        self.history.append(self.best.objective)
