"""Which partitions to start from, and with them the candidates for k."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from . import partitions, spectra
from .groups import first_meeting
from .partitions import Labels
from .problem import Problem
from .shares import own_shares
from .starts import partition_start
from .state import State

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_RESOLUTIONS = (1.0, 1.5, 2.2, 0.6)
_SPECTRUM = 8
_MOST_VECTORS = 64


class Guide:
    """Makes starts from partitions of the linked nodes, never the same one twice.

    Starts take their exposures from ``like``, once that is set.
    """

    def __init__(self, problem: Problem, k: int | None, seed: int) -> None:
        from scipy.sparse import csr_array

        self._problem, self._k, self._rng = problem, k, np.random.default_rng(seed)
        self.like: State | None = None
        self.edges = len(problem.src)
        linked = np.bincount(np.concatenate([problem.src, problem.dst])) > 0
        self._active, size = np.flatnonzero(linked), int(linked.sum())
        place = np.cumsum(linked, dtype=np.int32) - 1
        start = np.searchsorted(place[problem.src], np.arange(size + 1)).astype(np.int32)
        weight = np.log1p(problem.law.counts) + 1e-12
        one_way = csr_array((weight, place[problem.dst], start), shape=(size, size))
        self._adjacency = one_way + one_way.T
        self._tried: set[tuple[bytes, bool, int]] = set()
        meeting, links = first_meeting(problem), problem.engine.group_meetings
        # Known groups shape the graph if links are over a tenth likelier where they fall.
        self.shaped = bool(np.vdot(links, np.log(meeting / meeting.mean())) > 0.1 * links.sum())
        self._meeting = meeting

    @cached_property
    def has_groups(self) -> bool:
        """Whether the spectrum shows communities, where known groups cannot be the cause."""
        return not self.shaped and spectra.has_groups(self._adjacency, self._rng)

    def single(self) -> Iterator[State]:
        """Start from one community, whatever k is."""
        return self._start(np.zeros(len(self._active), dtype=np.int64), k=1)

    def first(self, divide: bool) -> State:
        """Start from modularity's own partition; with ``divide``, as `divided` would leave it."""
        labels = self._partition(self._adjacency, 1.0, self._k, True)
        if divide and not (self._k or self.shaped):
            labels = partitions.divided(self._adjacency, labels, self._rng)
        return next(self._start(labels))

    def modular(self, numbers: Iterable[int]) -> Iterator[State]:
        """Start from modularity partitions. With known groups, two in three allow for them."""
        for number in numbers:
            resolution = _RESOLUTIONS[number % len(_RESOLUTIONS)]
            adjacency = self._adjacency
            if number % 3 == 1 and self._problem.law.name != "bernoulli":
                adjacency, resolution = adjacency.expm1(), _RESOLUTIONS[number // 3 % 2 * 3]
            yield from self._start(self._partition(adjacency, resolution, self._k, number % 3 != 1))

    def finer(self, resolutions: Iterable[float]) -> Iterator[State]:
        """Start from partitions of any size, for pair scores."""
        for resolution in resolutions:
            yield from self._start(self._partition(self._adjacency, resolution, None, True))

    def _partition(
        self, adjacency: "csr_array", resolution: float, k: int | None, allow: bool
    ) -> Labels:
        cells = np.arange(len(self._active))
        if self.shaped and allow:
            group = self._problem.network.group
            assert group is not None
            cells, adjacency = partitions.beyond_groups(
                adjacency, group[self._active], self._meeting, self._rng
            )
        if k:
            return partitions.modular_with(adjacency, k, self._rng)[cells]
        return partitions.modular(adjacency, resolution, self._rng)[cells]

    def spectral(self) -> Iterator[State]:
        """Start from the leading eigenvectors, which also find groups that link across."""
        network, size = self._problem.network, self._k or _SPECTRUM
        if size > _MOST_VECTORS:
            return
        kind = network.kinds()[self._active] if self.shaped or network.side is not None else None
        two_mode = network.side is not None
        values, vectors = spectra.spectrum(self._adjacency, size, kind, two_mode, self._rng)
        if len(values) > 2 and self._k is None:
            size = 2 + int(np.diff(np.abs(values[1:])).argmin())
            values, vectors = values[:size], vectors[:, :size]
        # A leading negative eigenvalue is the mark of groups that link across.
        full = bool(values.min() < 0) and not two_mode
        yield from self._start(spectra.clustered(vectors, self._rng), full)

    def divided(self, state: State) -> Iterator[State]:
        """Start from a fit with each community that plainly has parts divided, if k is free."""
        if self._k or self.shaped or state.support.k == 1 or state.w.ndim == 2:
            return
        labels = partitions.compact(self._labels(state)[self._active])
        parts = partitions.divided(self._adjacency, labels, self._rng)
        if parts.max() > labels.max():
            yield from self._start(parts)

    def moves(self, state: State) -> Iterator[State]:
        """Start from a fit with two communities merged or one split; with k given, both."""
        labels = partitions.compact(self._labels(state)[self._active])
        merged = partitions.closest_merged(self._adjacency, labels)
        if self._k is None:
            yield from self._start(merged)
        elif labels.max() + 1 >= self._k:
            labels = merged
        split = partitions.loosest_split(self._adjacency, labels, self._rng)
        if self._k is None or split.max() < self._k:
            yield from self._start(split)

    def _labels(self, state: State) -> Labels:
        return state.support.largest(own_shares(self._problem, state))

    def modularity(self, state: State) -> float:
        """The share of the weight that a fit's communities hold, beyond what degrees predict."""
        problem, labels, k = self._problem, self._labels(state), state.support.k
        one, other = labels[problem.src], labels[problem.dst]
        weight = problem.law.counts / problem.law.counts.sum()
        volume = (np.bincount(one, weight, k) + np.bincount(other, weight, k)) / 2
        return float(weight @ (one == other) - volume @ volume)

    def _start(self, labels: Labels, full: bool = False, k: int | None = None) -> Iterator[State]:
        first_members = np.unique(labels, return_index=True)[1]
        k = k or self._k or len(first_members)
        key = first_members[labels].tobytes(), full, k
        if key not in self._tried:
            self._tried.add(key)
            yield partition_start(
                self._problem, self._adjacency, self._active, labels, k, full, self.like
            )
