"""Where the starts run: here, or on the user's executor."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from .em import Climb, Problem, State
from .resources import one_blas_thread


class Workers:
    """Climbs from starts, and yields the climbs in the order of the starts."""

    def __init__(
        self, problem: Problem, executor: Any, on_pass: Callable[[], object] | None
    ) -> None:
        self._problem, self._executor, self._on_pass = problem, executor, on_pass
        self._shared: Any = problem
        self._options: dict[str, Any] = {}
        if executor is not None and not isinstance(executor, Executor):
            # Dask sends a task's result to each worker once and, unlike scattered data, can
            # make it again when the worker that held it dies.
            self._options = {"pure": False}
            self._shared = executor.submit(_identity, problem, **self._options)

    def climbs(self, starts: Iterable[State], passes: int, tol: float) -> Iterator[Climb]:
        """Run each start for at most ``passes``."""
        if self._executor is None:
            for start in starts:
                yield Climb(self._problem, start, self._on_pass).run(passes, tol)
            return
        futures = [
            self._executor.submit(_climb, self._shared, start, passes, tol, **self._options)
            for start in starts
        ]
        try:
            for future in futures:
                climb, engine = future.result()
                climb.problem = replace(self._problem, engine=engine or self._problem.engine)
                climb.on_pass = self._on_pass
                if self._on_pass:
                    for _ in climb.history:
                        self._on_pass()
                yield climb
        finally:
            for future in futures:
                future.cancel()


def _identity(problem: Problem) -> Problem:
    return problem


def _climb(problem: Problem, start: State, passes: int, tol: float) -> tuple[Climb, Any]:
    """Climb on a worker. The graph is not sent back, only an engine that has its own list."""
    with one_blas_thread():
        climb = Climb(problem, start, None).run(passes, tol)
    engine = climb.problem.engine
    del climb.problem
    return climb, None if engine is problem.engine else engine


class Spread:
    """Calls ``function(shared, item)`` for each item: here, or on the user's executor."""

    def __init__(self, shared: Any, executor: Any) -> None:
        self._shared, self._executor = shared, executor
        self._options: dict[str, Any] = {}
        self._futures: list[Any] = []
        if executor is not None and not isinstance(executor, Executor):
            self._options = {"pure": False}
            self._shared = executor.submit(_identity, shared, **self._options)

    def __enter__(self) -> "Spread":
        return self

    def __exit__(self, *_: object) -> None:
        for future in self._futures:
            future.cancel()

    def map(self, function: Callable[[Any, Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        """Yield the results in the order of the items."""
        if self._executor is None:
            return (function(self._shared, item) for item in items)
        futures = [self._executor.submit(function, self._shared, x, **self._options) for x in items]
        self._futures += futures
        return (future.result() for future in futures)
