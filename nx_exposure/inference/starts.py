"""The states that EM starts from, and with them the candidates for k."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..network import Floats
from . import partitions
from .em import Problem, State
from .partitions import Labels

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


def guided_starts(problem: Problem, k: int | None, count: int, seed: int) -> Iterator[State]:
    """Start from ``count`` modular partitions, and from what those cannot find."""
    from scipy.sparse import csr_array

    rng = np.random.default_rng(seed)
    active, ends = np.unique(np.concatenate([problem.src, problem.dst]), return_inverse=True)
    weight = np.tile(np.log1p(problem.law.counts) + 1e-12, 2)
    adjacency = csr_array((weight, (ends, np.roll(ends, len(problem.src)))))

    tried = set()
    for labels, full in _partitions(adjacency, k, count, rng):
        first_members = np.unique(labels, return_index=True)[1]
        key = first_members[labels].tobytes(), full
        if key not in tried:
            tried.add(key)
            size = k or len(first_members)
            n = len(problem.engine.meetings)
            x = rng.uniform(0.2, 0.4, (n, size)) / size
            x[active, labels] += 1
            degree = np.zeros(n)
            degree[active] = adjacency.sum(axis=1)
            x *= (degree / degree.mean() + 0.1)[:, None]
            w = _mixing(adjacency, labels, x[active], full)
            yield _state(problem, np.tile(x, 1 + problem.directed), w, np.full(n, 0.7))


def _partitions(
    adjacency: "csr_array", k: int | None, count: int, rng: np.random.Generator
) -> Iterator[tuple[Labels, bool]]:
    """Yield partitions, each with whether it calls for a full w."""
    if k is None:
        yield np.zeros(adjacency.shape[0], dtype=np.int64), False
    for number in range(count):
        if k is None:
            labels = partitions.modular(adjacency, _RESOLUTIONS[number % len(_RESOLUTIONS)], rng)
            yield partitions.merged(adjacency, labels, MOST_COMMUNITIES), False
        else:
            yield partitions.modular_with(adjacency, k, rng), False
    values, vectors = partitions.spectrum(adjacency, min(k or _SPECTRUM, MOST_COMMUNITIES), rng)
    if len(values) > 2 and k is None:
        size = 2 + int(np.diff(np.abs(values[1:])).argmin())
        values, vectors = values[:size], vectors[:, :size]
    # A leading negative eigenvalue is the mark of groups that link across.
    yield partitions.clustered(vectors, rng), bool(values.min() < 0)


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
