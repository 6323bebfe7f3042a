"""Where independent pieces of work run: here, or on the user's executor."""

import itertools
import os
import pickle
import platform
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from .allocator import reusing_memory
from .cluster import Cluster, client_behind
from .resources import one_blas_thread

Result = TypeVar("Result")
Function = Callable[[Any, Any], Any]

# Shared values by name: those of this process's own calls, and the last one that it was sent.
_own: dict[str, Any] = {}
_received: dict[str, Any] = {}


class Workers:
    """Maps a function over items, with one large argument that each worker is sent once."""

    def __init__(self, shared: Any, executor: Any) -> None:
        self._shared, self._executor = shared, client_behind(executor)
        self._name, self._undo = os.urandom(16).hex(), ExitStack()

    def __enter__(self) -> "Workers":
        # Threads, and processes that are forked from now on, find it here and are sent nothing.
        _own[self._name] = self._shared
        self._undo.callback(_own.pop, self._name)
        return self

    def __exit__(self, *_: object) -> None:
        self._undo.close()

    def map(self, function: Callable[[Any, Any], Result], items: Iterable[Any]) -> Iterator[Result]:
        """Yield ``function(shared, item)`` for each item, in order."""
        items = list(items)
        if self._executor is None or len(items) < 2:
            return (function(self._shared, item) for item in items)
        if isinstance(self._executor, Executor):
            results = self._on_executor(function, items)
        else:
            results = Cluster(self._executor).results(_apply, items, function, self._shared)
        return self._undo.enter_context(closing(results))

    @cached_property
    def _pickled(self) -> bytes:
        return pickle.dumps(self._shared, pickle.HIGHEST_PROTOCOL)

    def _on_executor(self, function: Function, items: list[Any]) -> Generator[Any, None, None]:
        """An executor cannot address a worker, so a task goes without the shared value at first.

        A worker that lacks it hands the task back. That task goes again with the value, unless one
        with the value has been queued for this worker since.
        """
        waiting: dict[Future[Any], tuple[int, int]] = {}
        results: dict[int, Any] = {}
        supplied: dict[_Lacking, int] = {}
        clock = itertools.count()

        def submit(index: int, pickled: bytes | None) -> int:
            now, task = next(clock), _Task(function, self._name, items[index])
            waiting[self._executor.submit(_run, task, pickled)] = now, index
            return now

        try:
            for index in range(len(items)):
                submit(index, None)
            for wanted in range(len(items)):
                while wanted not in results:
                    done = wait(waiting, return_when=FIRST_COMPLETED).done
                    for future in sorted(done, key=waiting.__getitem__):
                        (submitted, index), result = waiting.pop(future), future.result()
                        if not isinstance(result, _Lacking):
                            results[index] = result
                        elif submitted > supplied.get(result, -1):
                            supplied[result] = submit(index, self._pickled)
                        else:
                            submit(index, None)
                yield results.pop(wanted)
        finally:
            for future in waiting:
                future.cancel()


def _apply(item: Any, function: Function, shared: Any) -> Any:
    return function(shared, item)


class _Task:
    """No tuple or dataclass, since Dask would search and rebuild those."""

    def __init__(self, function: Function, name: str, item: Any) -> None:
        self.function, self.name, self.item = function, name, item


class _Lacking(NamedTuple):
    """The answer of a worker that has not been sent the shared value."""

    host: str
    process: int


def _run(task: _Task, pickled: bytes | None) -> Any:
    global _received
    known = _own if task.name in _own else _received
    if task.name not in known:
        if pickled is None:
            return _Lacking(platform.node(), os.getpid())
        known = _received = {task.name: pickle.loads(pickled)}
    with one_blas_thread(), reusing_memory():
        return task.function(known[task.name], task.item)


def in_threads(function: Callable[[Any], Result], items: Sequence[Any], count: int) -> list[Result]:
    """Map on threads that end with their work, which keeps fork safe. Ctrl-C does not wait."""
    if min(count, len(items)) <= 1:
        return [function(item) for item in items]
    pool = ThreadPoolExecutor(min(count, len(items)))
    try:
        results = list(pool.map(function, items))
    except BaseException:
        pool.shutdown(wait=False, cancel_futures=True)
        raise
    pool.shutdown()
    return results
