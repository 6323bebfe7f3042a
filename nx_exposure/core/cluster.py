"""Blocks that stay on the workers of a Dask cluster. Dask moves them, and makes lost ones again."""

import os
import pickle
from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from itertools import cycle
from typing import Any
from weakref import WeakValueDictionary

from .allocator import reusing_memory
from .blocks import Block, Blocks, Result
from .resources import one_blas_thread

# Dask's scheduler answers nobody while it unpacks a message, and warns above 10 MB.
_PIECE_BYTES = 4_000_000
# A call this small is quicker to repeat in every task than to fetch.
_INLINE_BYTES = 50_000
# The results that one task merges.
_FAN_IN = 8


class Cluster:
    """A client, and the futures that one job has made with it.

    ``on_round`` is called each time that the workers have all answered.
    """

    def __init__(self, client: Any) -> None:
        self.client = client
        self.on_round: Callable[[], object] | None = None
        self._futures: WeakValueDictionary[int, Any] = WeakValueDictionary()

    @contextmanager
    def running(self) -> Iterator[None]:
        """Free the workers if the job fails, since a traceback would keep its futures alive."""
        try:
            yield
        except BaseException:
            with suppress(Exception):
                self.client.cancel(list(self._futures.values()))
            raise
        finally:
            self.on_round = None

    def results(
        self, function: Callable[..., Result], items: Sequence[Any], *shared: Any
    ) -> Generator[Result, None, None]:
        """Yield ``function(item, *shared)`` in order. The items are dealt out among the workers."""
        threads = self.client.nthreads()
        turns = sorted((turn, worker) for worker in threads for turn in range(threads[worker]))
        places = cycle([worker for _, worker in turns] or [None])
        futures = self.submit(function, list(map(_Value, items)), shared, places)
        with self.running():
            while futures:
                result = futures[0].result().value
                del futures[0]
                yield result

    def submit(
        self,
        function: Callable[..., Any],
        sources: Sequence[Any],
        shared: tuple[Any, ...],
        places: Iterable[str | None],
    ) -> list[Any]:
        """A task for each source. Its place is a hint: idle workers, and new ones, take over."""
        call, futures = self._sent(function, shared), dict[int, Any]()
        by_place = defaultdict(list)
        for number, place in zip(range(len(sources)), places, strict=False):
            by_place[place].append(number)
        for place, numbers in by_place.items():
            hint = {"workers": [place], "allow_other_workers": True} if place else {}
            columns = [[sources[at] for at in numbers], *([it] * len(numbers) for it in call)]
            keys = [_key(function) for _ in numbers]
            made = self._tracked(self.client.map(_run, *columns, key=keys, **hint))
            futures.update(zip(numbers, made, strict=True))
        return [futures[number] for number in range(len(sources))]

    def reduced(
        self, function: Callable[..., Any], sources: Sequence[Any], merge: Any, *shared: Any
    ) -> Any:
        """The results for delayed ``sources``, with ``merge`` applied to a few at a time."""
        level = self._delayed(function, sources, shared)
        while len(level) > 1:
            groups = [level[at : at + _FAN_IN] for at in range(0, len(level), _FAN_IN)]
            level = self._delayed(merge, groups, ())
        return self.gathered(self._tracked(self.client.compute(level)))[0]

    def gathered(self, futures: list[Any]) -> list[Any]:
        results = self.client.gather(futures)
        if self.on_round:
            self.on_round()
        return [result.value for result in results]

    def shuffled(
        self,
        split: Callable[..., list[Any]],
        sources: Sequence[Any],
        join: Callable[..., Result],
        count: int,
        *shared: Any,
    ) -> "ClusterBlocks[Result]":
        """`Blocks.shuffled`, by Dask's shuffle, for sources that are futures or delayed."""
        import dask
        import dask.dataframe as dd

        packed = self._delayed(_packed, sources, (split, shared), _bare)
        frame = dd.from_delayed(packed, _packed([], list, ()), verify_meta=False)
        # Unless the user has chosen: tasks can be run again one by one, and need no disk.
        method = dask.config.get("dataframe.shuffle.method", None) or "tasks"
        frame = frame.set_index("block", divisions=list(range(count + 1)), shuffle_method=method)
        blocks = self._delayed(_joined, frame.to_delayed(), (join, shared))
        return ClusterBlocks(self, self._tracked(self.client.compute(blocks)))

    def _delayed(
        self, function: Callable[..., Any], sources: Sequence[Any], shared: Any, run: Any = None
    ) -> list[Any]:
        """Calls whose results Dask drops as soon as they have been used."""
        from dask import delayed

        call, task = self._sent(function, shared), delayed(run or _run)
        return [task(source, *call, dask_key_name=_key(function)) for source in sources]

    def _sent(self, function: Callable[..., Any], shared: tuple[Any, ...]) -> list[Any]:
        """A call in pieces that are results of tasks, which Dask sends to each worker once.

        Unlike scattered data, they can wait for a first worker, and are made again if one dies.
        """
        import cloudpickle

        whole = cloudpickle.dumps((function, shared), pickle.HIGHEST_PROTOCOL)
        if len(whole) <= _INLINE_BYTES:
            return [_Value(whole)]
        pieces = (whole[at : at + _PIECE_BYTES] for at in range(0, len(whole), _PIECE_BYTES))
        return self._tracked(self.client.submit(_Value, piece, pure=False) for piece in pieces)

    def _tracked(self, futures: Iterable[Any]) -> list[Any]:
        return [self._futures.setdefault(id(future), future) for future in futures]


class ClusterBlocks(Blocks[Block]):
    """Holds a future for each block."""

    def __init__(self, cluster: Cluster, futures: list[Any]) -> None:
        self.cluster, self.futures = cluster, futures

    def __len__(self) -> int:
        return len(self.futures)

    def map(self, function: Callable[..., Result], *shared: Any) -> list[Result]:
        return self.cluster.gathered(self.derive(function, *shared).futures)

    def derive(self, function: Callable[..., Result], *shared: Any) -> "ClusterBlocks[Result]":
        cluster = self.cluster
        if cluster.client.status != "running":
            raise ValueError(
                "the edges of this model were on a cluster, and its client has been closed. "
                "Ask while the client is open."
            )
        return ClusterBlocks(cluster, cluster.submit(function, self.futures, shared, self._places))

    @cached_property
    def _places(self) -> list[str | None]:
        """The worker that made each block."""
        from distributed import wait

        with self.cluster.client.as_current():
            wait(self.futures)
        holders = self.cluster.client.who_has(self.futures)
        return [min(holders.get(future.key, ()), default=None) for future in self.futures]

    def shuffled(
        self, split: Callable[..., list[Any]], join: Callable[..., Result], count: int, *shared: Any
    ) -> "ClusterBlocks[Result]":
        return self.cluster.shuffled(split, self.futures, join, count, *shared)


def client_behind(executor: Any) -> Any:
    """The client behind Dask's ``get_executor()``, unless that was told how to run its tasks."""
    is_dask = type(executor).__module__.startswith("distributed.")
    if is_dask and getattr(executor, "_kwargs", None) in ({}, {"pure": False}):
        return getattr(executor, "_client", executor)
    return executor


class _Value:
    """Hides a value from Dask, which would search and rebuild tuples and dataclasses."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __sizeof__(self) -> int:
        """Dask weighs this when it moves or spills a result. Arrays are not copied to count it."""
        import cloudpickle

        if isinstance(self.value, bytes):
            return len(self.value)
        buffers: list[pickle.PickleBuffer] = []
        rest = cloudpickle.dumps(self.value, 5, buffer_callback=buffers.append)
        return len(rest) + sum(memoryview(buffer).nbytes for buffer in buffers)


def _key(function: Callable[..., Any]) -> str:
    """Dask learns how long tasks take by the start of their keys, and its dashboard shows it."""
    return f"{getattr(function, '__name__', 'task').strip('_')}-{os.urandom(16).hex()}"


def _bare(source: Any, *pieces: _Value) -> Any:
    function, shared = pickle.loads(b"".join(piece.value for piece in pieces))
    with one_blas_thread(), reusing_memory():
        return function(_opened(source), *shared)


def _run(source: Any, *pieces: _Value) -> _Value:
    return _Value(_bare(source, *pieces))


def _opened(source: Any) -> Any:
    if isinstance(source, list):
        return list(map(_opened, source))
    return source.value if isinstance(source, _Value) else source


def _packed(source: Any, split: Callable[..., list[Any]], shared: tuple[Any, ...]) -> Any:
    """A DataFrame with a row for each part. A row for each edge would be far slower to shuffle."""
    import pandas as pd

    parts = [pickle.dumps(part, pickle.HIGHEST_PROTOCOL) for part in split(source, *shared)]
    return pd.DataFrame(
        {"block": range(len(parts)), "part": pd.array(parts, "large_binary[pyarrow]")}
    )


def _joined(frame: Any, join: Callable[..., Result], shared: tuple[Any, ...]) -> Result:
    return join(list(map(pickle.loads, frame["part"])), int(frame.index[0]), *shared)
