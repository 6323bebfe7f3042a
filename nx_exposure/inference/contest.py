"""The comparison of starts."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from .em import Climb, Problem, State
from .result import Settings
from .workers import Workers

_MAX_ITER = 2000
_POOL_NUMBERS = 10_000_000


class Trial(NamedTuple):
    """How far one start got. ``state`` is dropped where it would take too much memory."""

    score: float
    k: int
    state: State | None


class Contest:
    """Runs starts for a few passes each, and keeps the best climb."""

    def __init__(self, problem: Problem, settings: Settings, default_tol: float) -> None:
        self._problem = problem
        self._workers = Workers(problem, settings.executor, settings.on_pass)
        self._paper = settings.method == "paper"
        self._tol = default_tol if settings.tol is None else settings.tol
        self._max_iter = settings.max_iter or _MAX_ITER
        self._room = _POOL_NUMBERS
        self._leaders: dict[bool, tuple[float, Climb]] = {}
        self.trials: list[Trial] = []

    def enter(self, starts: Iterable[State], passes: int | None = None) -> None:
        """Run each start for ``passes``, or to convergence."""
        passes = min(passes or self._max_iter, self._max_iter)
        for climb in self._workers.climbs(starts, passes, self._tol):
            state, score = climb.best.state, climb.best.objective
            if not self._paper:
                # w has no prior, so each of its free entries pays the price that BIC sets.
                price = np.log(len(self._problem.src) + 1) / 2
                score -= np.count_nonzero(np.triu(state.w)) * price
            k = self._problem.communities(state)
            if (k > 1) not in self._leaders or score > self._leaders[k > 1][0]:
                self._leaders[k > 1] = score, climb
            self._room -= state.x.size
            self.trials.append(Trial(score, k, state if self._room >= 0 else None))

    def leader(self) -> Climb:
        return max(self._leaders.values(), key=lambda entry: entry[0])[1]

    def rule_out_one_community(self, has_groups: Callable[[], bool]) -> bool:
        """Drop a leading single community if the test finds groups, and say whether it did.

        The bound is looser with more communities, so on sparse graphs it favours one unfairly.
        """
        single_leads = len(self._leaders) == 2 and self.leader() is self._leaders[False][1]
        if single_leads and has_groups():
            del self._leaders[False]
            return True
        return False

    def winner(self) -> Climb:
        return self.leader().run(self._max_iter, self._tol)
