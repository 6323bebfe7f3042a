"""One run of EM, with extrapolation."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from ...core.network import Floats
from .coordinates import Coordinates
from .engines import Cells
from .parameters import Parameters
from .steps import Problem, Statistics, em_pass

# The passes after which the active set is chosen: once the rates have their scale, and again on
# long runs.
RELISTING = (3, 30, 100, 300)
# Where a step this many times halved still gains nothing, only rounding is left.
MOST_LOSSES = 8


class Stop(NamedTuple):
    """The most passes; and the share of the objective that the last ``window`` must each gain."""

    max_iter: int
    tol: float
    window: int
    on_pass: Callable[[], object] | None = None


class Run(NamedTuple):
    """The last E-step, and the objective after each pass."""

    statistics: Statistics
    history: list[float]
    converged: bool


def run_em(problem: Problem, start: Parameters, stop: Stop) -> Run:
    """Raise the objective from ``start``.

    Each pass that gains lets the next go further beyond the M-step, as in Nesterov's method. One
    that loses is dropped for the plain M-step, and then for shorter ones.
    """
    coordinates = Coordinates(start, problem.exposure)
    cells = Cells.of(start.support, problem.factor)

    def evaluated(problem: Problem, parameters: Parameters) -> tuple[Statistics, Floats]:
        result = em_pass(problem, parameters, cells)
        if stop.on_pass:
            stop.on_pass()
        return result

    best, proposal = evaluated(problem, start)
    history, gains, previous = [best.objective], list[float](), proposal
    # The passes in a row that have gained; or below 0, that have lost.
    streak = 0
    while len(history) < stop.max_iter:
        if streak >= 0:
            trial = _extrapolated(proposal, previous, streak / (streak + 2))
        else:
            point = coordinates.of(best.parameters)
            trial = point + (proposal - point) * 2.0 ** (streak + 1)
        parameters, engine = coordinates.parameters(trial), problem.engine
        # On a large graph each of these vectors counts in the peak of memory.
        del trial
        previous = proposal
        if len(history) in RELISTING:
            problem = replace(problem, engine=engine.relisted(parameters.rates(), problem.observed))
        result, following = evaluated(problem, parameters)
        if problem.engine is not engine:
            # A new active set gives a new estimate of the objective, to which the history moves.
            history, gains = [result.objective - (history[-1] - value) for value in history], []
        elif result.objective >= best.objective:
            gains.append(result.objective - best.objective)
        else:
            history.append(best.objective)
            streak = min(streak, 0) - 1
            if streak == -MOST_LOSSES and stop.tol:
                return Run(best, history, True)
            continue
        best, proposal, streak = result, following, max(streak, 0) + 1
        history.append(best.objective)
        bar = stop.window * stop.tol * (abs(best.objective) + problem.observed.n)
        listed = len(history) > RELISTING[0]
        if listed and len(gains) >= stop.window and sum(gains[-stop.window :]) < bar:
            return Run(best, history, True)
    return Run(best, history, False)


def _extrapolated(proposal: Floats, previous: Floats, momentum: float) -> Floats:
    """No parameter is carried on by more than a factor of e."""
    trial = proposal - previous
    trial.clip(-1, 1, out=trial)
    trial *= momentum
    trial += proposal
    return trial
