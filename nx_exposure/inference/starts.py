"""The states that EM starts from, and with them the candidates for k."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..network import Floats
from . import partitions
from .em import Problem, State
from .partitions import Labels
from .resources import check_size

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MOST_COMMUNITIES = 256
_RESOLUTIONS = (1.0, 1.5, 2.2, 0.6)
_SPECTRUM = 8


def random_starts(problem: Problem, k: int, count: int, seed: int) -> Iterator[State]:
    """Draw every parameter at random, as the paper does."""
    n = len(problem.engine.meetings)
    for number in range(count):
        rng = np.random.default_rng([seed, number])
        x = rng.random((n, 2 * k if problem.directed else k))
        # A flat w is a saddle that EM leaves slowly, so the diagonal starts higher.
        yield _state(problem, x, rng.random((k, k)) * 0.1 + np.eye(k), rng.uniform(0.4, 0.9, n))


class Guide:
    """Makes starts from partitions of the linked nodes, never the same one twice."""

    def __init__(self, problem: Problem, k: int | None, seed: int) -> None:
        from scipy.sparse import csr_array

        self._problem, self._k, self._rng = problem, k, np.random.default_rng(seed)
        both = np.concatenate([problem.src, problem.dst])
        linked = np.bincount(both) > 0
        self._active = np.flatnonzero(linked)
        ends = (np.cumsum(linked) - 1)[both]
        weight = np.tile(np.log1p(problem.law.counts) + 1e-12, 2)
        self._adjacency = csr_array((weight, (ends, np.roll(ends, len(problem.src)))))
        self._tried: set[tuple[bytes, bool]] = set()
        self._first = self._modular(0)
        self.likely_k = k or int(self._first.max()) + 1

    def has_groups(self) -> bool:
        """Whether the spectrum shows groups."""
        return partitions.has_groups(self._adjacency, self._rng)

    def starts(self, count: int) -> Iterator[State]:
        """Start from ``count`` modular partitions, and from what those cannot find."""
        if self._k is None:
            yield from self._start(np.zeros_like(self._first), False)
        yield from self._start(self._first, False)
        for number in range(1, count):
            yield from self._start(self._modular(number), False)
        yield from self._start(*self._spectral())

    def _modular(self, number: int) -> Labels:
        if self._k:
            return partitions.modular_with(self._adjacency, self._k, self._rng)
        resolution = _RESOLUTIONS[number % len(_RESOLUTIONS)]
        labels = partitions.modular(self._adjacency, resolution, self._rng)
        return partitions.merged(self._adjacency, labels, MOST_COMMUNITIES)

    def _spectral(self) -> tuple[Labels, bool]:
        """Return a partition, and whether it calls for a full w."""
        size = min(self._k or _SPECTRUM, MOST_COMMUNITIES)
        values, vectors = partitions.spectrum(self._adjacency, size, self._rng)
        if len(values) > 2 and self._k is None:
            size = 2 + int(np.diff(np.abs(values[1:])).argmin())
            values, vectors = values[:size], vectors[:, :size]
        # A leading negative eigenvalue is the mark of groups that link across.
        return partitions.clustered(vectors, self._rng), bool(values.min() < 0)

    def moves(self, shares: Floats) -> Iterator[State]:
        """Start from a fit with two communities merged or one split; with k given, both."""
        labels = partitions.compact(shares.argmax(axis=1)[self._active].astype(np.int64))
        merged = partitions.closest_merged(self._adjacency, labels)
        if self._k is None:
            yield from self._start(merged, False)
        if labels.max() + 1 >= (self._k or MOST_COMMUNITIES):
            labels = merged
        split = partitions.loosest_split(self._adjacency, labels, self._rng)
        if self._k is None or split.max() < self._k:
            yield from self._start(split, False)

    def _start(self, labels: Labels, full: bool) -> Iterator[State]:
        first_members = np.unique(labels, return_index=True)[1]
        key = first_members[labels].tobytes(), full
        if key in self._tried:
            return
        self._tried.add(key)
        problem, active = self._problem, self._active
        n, size = len(problem.engine.meetings), self._k or len(first_members)
        check_size(n, size * (1 + problem.directed), all_pairs=False)
        x = self._rng.uniform(0.2, 0.4, (n, size)) / size
        x[active, labels] += 1
        degree = np.zeros(n)
        degree[active] = self._adjacency.sum(axis=1)
        x *= (degree / degree.mean() + 0.1)[:, None]
        w = _mixing(self._adjacency, labels, x[active], full)
        yield _state(problem, np.tile(x, 1 + problem.directed), w, np.full(n, 0.8))


def _mixing(adjacency: "csr_array", labels: Labels, x: Floats, full: bool) -> Floats:
    links = np.zeros((x.shape[1], x.shape[1]))
    found = labels.max() + 1
    links[:found, :found] = partitions.between(adjacency, labels).toarray()
    links += 0.01 * adjacency.data.mean()
    mass = x.sum(axis=0)
    return (links if full else np.diag(links.sum(axis=1))) / np.outer(mass, mass)


def _state(problem: Problem, x: Floats, w: Floats, mu: Floats) -> State:
    """Lay the parameters out for the loop, scaled to expect about as many links as there are."""
    if not problem.engine.exposure:
        mu = np.ones_like(mu)
    w = np.block([[0 * w, w], [w.T, 0 * w]]) if problem.directed else w + w.T
    mass = mu @ x
    latent = problem.law.counts.sum() if problem.law.name == "poisson" else len(problem.src)
    w = w * (2 * latent / (mass @ w @ mass))
    alpha = min(2 / x.shape[1], 0.3)
    shape = 0.3 + x / x.sum(axis=1, keepdims=True) * problem.engine.meetings[:, None]
    return State(x, shape, w, mu, np.array([alpha, problem.law.dispersion(latent)]))
