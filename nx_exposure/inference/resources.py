"""What a fit may take from the machine."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

# Arrays of one row a node, or of one row a community, that are alive at once during a search.
_COPIES = 40
_MOST_PAIRS = 2e10


def check_size(n: int, columns: int, all_pairs: bool) -> None:
    """Refuse a fit that cannot be held in memory, or whose passes would never end."""
    needed = 8 * _COPIES * columns * (n + columns)
    try:
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, OSError, ValueError):
        memory = 2**36
    if needed > memory:
        raise MemoryError(
            f"this fit of {n:,} nodes needs about {needed / 2**30:,.0f} GiB of memory, and the "
            f"machine has {memory / 2**30:,.0f}. Pass a smaller k, or fit a subgraph."
        )
    if all_pairs and n * (n - 1) / 2 > _MOST_PAIRS:
        raise MemoryError(
            f"the graph has {n:,} nodes, and the exact engine visits every pair, so it takes "
            'at most 200,000. Pass engine="linear".'
        )


class _BlasLimit:
    """Holds BLAS to one thread while any fit runs, so that its sums keep one order."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._lock, self._users, self._undo = threading.Lock(), 0, ExitStack()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        from threadpoolctl import threadpool_limits

        with self._lock:
            if not self._users:
                self._undo.enter_context(threadpool_limits(1, "blas"))
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._undo.close()


one_blas_thread = _BlasLimit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=one_blas_thread.reset)
