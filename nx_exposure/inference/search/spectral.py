"""Groups that no partition by modularity shows: mixed ones, and ones that link across.

The test looks at what a fit of one community leaves unexplained. Each negative eigenvalue of those
residuals' Bethe Hessian is a dimension of structure that noise would not give (Saade, Krzakala and
Zdeborova, 2014), and k groups span k - 1 dimensions.
"""

from operator import matmul
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...core.blocks import Blocks
from ...core.exposure import Exposure
from ...core.network import Floats, Indices, Longs, sums_by
from ..em.parameters import Parameters, Rates
from ..em.steps import Problem
from ..observations import PairList
from ..weights import Weights
from .link_graph import compact

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    # Some rows of the residuals, and a further number for each of their entries.
    _Entries = tuple[csr_array, Floats]

# The noise's spectrum is widened by this over the cube root of the nodes, as its edge is random.
MARGIN = 2.1

# Up to this many nodes a dense solver is the quicker one.
_DENSE = 150
_MOST_DIMENSIONS = 64


class Spectrum(NamedTuple):
    """Eigenvectors by column, strongest first. Those of a ``strength`` above 1 are not noise.

    ``across`` marks those of a negative eigenvalue.
    """

    strength: Floats
    vectors: Floats
    across: Any

    @property
    def dimensions(self) -> int:
        return int(np.count_nonzero(self.strength > 1))


def residual_spectrum(
    problem: Problem, single: Parameters, nodes: Longs, least: int, rng: np.random.Generator
) -> Spectrum:
    """The spectrum among ``nodes``, with at least ``least`` vectors if there are so many."""
    matrix, scale = _bethe_hessian(problem, single, nodes)
    operator = _Operator(problem, single, nodes, matrix, scale)
    # A two-mode spectrum is its own mirror image.
    both_signs = problem.observed.network.side is None
    count = max(least + 1, 8)
    while True:
        values, vectors = _eigenpairs(operator, len(nodes), count, both_signs, rng)
        strength = np.abs(values) if both_signs else values
        order = np.argsort(-strength, kind="stable")[:count]
        if len(order) < count or strength[order[-1]] <= 1 or count >= _MOST_DIMENSIONS:
            return Spectrum(strength[order], vectors[:, order], values[order] < 0)
        count *= 2


def clustered(spectrum: Spectrum, k: int, rng: np.random.Generator) -> Indices:
    """Group the nodes by the direction of their rows, with the best of a few runs of k-means."""
    points = spectrum.vectors[:, : k - 1]
    points = points / (np.linalg.norm(points, axis=1, keepdims=True) + 1e-100)

    def run() -> tuple[float, Longs]:
        centres, nearest = np.empty((k, points.shape[1])), rng.random(len(points)) - 2
        for centre in centres:
            centre[:] = points[nearest.argmin()]
            nearest = np.maximum(nearest, points @ centre)
        for _ in range(10):
            labels = (points @ centres.T).argmax(axis=1)
            centres = np.array([sums_by(labels, column, k) for column in points.T]).T
            lengths = np.linalg.norm(centres, axis=1, keepdims=True)
            centres /= lengths + 1e-100
        return float(lengths.sum()), labels

    return compact(max((run() for _ in range(4)), key=lambda found: found[0])[1])


def _bethe_hessian(
    problem: Problem, single: Parameters, nodes: Longs
) -> "tuple[Blocks[csr_array], Floats]":
    """Return M, by blocks of rows, and s: scaled to a unit diagonal, the Hessian is I - s M s."""
    observed, place = problem.observed, np.full(problem.observed.n, -1, np.int32)
    place[nodes] = np.arange(len(nodes))
    model = single.rates(), Exposure(single.mu, problem.factor), single.rho, single.kappa
    residuals = observed.blocks.derive(_residuals, place, observed.weights, *model)
    residual, entries = residuals.sum(_sum_and_count)
    terms = residuals.derive(_with_variances, residual / entries)
    rows, squares = zip(*terms.map(_variance_sums), strict=True)
    total = np.concatenate(rows)
    # The radius of the noise's spectrum, with a margin for a finite graph.
    mean = total.sum() / entries + 1e-100
    radius = np.sqrt(max((total @ total - sum(squares)) / (total.sum() + 1e-100), mean))
    radius *= 1 + MARGIN * len(total) ** (-1 / 3)
    diagonal = 1 + np.concatenate(terms.map(_diagonal, radius))
    return terms.derive(_off_diagonal, radius), diagonal**-0.5


def _residuals(
    met: PairList,
    place: Indices,
    weights: Weights,
    single: Rates,
    exposure: Exposure,
    rho: float,
    kappa: float,
) -> "_Entries":
    """The slope in the log of each linked pair's rate, less that slope had it no link.

    Beside it stands the pair's chance of a link. Only nodes that have a ``place`` are taken.
    """
    from scipy.sparse import csr_array

    assert met.counts is not None
    i, j = met.rows().astype(np.int64), met.partner.astype(np.int64)
    kept = (place[i] >= 0) & (place[j] >= 0)
    i, j, counts = i[kept], j[kept], met.counts[:, kept]
    rates, m = single.of_pairs(i, j), exposure.of_pairs(i, j)
    arcs = (rates + rho * rates[:, ::-1]).reshape(counts.shape)
    link = m * -np.expm1(-np.minimum(rates.sum(axis=(0, 1)), 30))
    values = (weights.latent(counts, arcs, kappa) - (1 - m) / (1 - link) * arcs).sum(axis=0)
    rows = met.first + np.flatnonzero(place[met.first :][: len(met.start) - 1] >= 0)
    start = np.append(np.searchsorted(i, rows), len(i))
    return csr_array((values, place[j], start), (len(rows), place.max() + 1)), link


def _sum_and_count(entries: "_Entries") -> tuple[float, int]:
    return float(entries[0].data.sum()), len(entries[1])


def _with_variances(entries: "_Entries", mean: float) -> "_Entries":
    """Beside the residuals, terms whose sum over a node's links estimates its row's variance."""
    (matrix, link), values = entries, entries[0].data
    return matrix, np.maximum(values * (values - link * mean), 0) + 1e-3 * values**2


def _variance_sums(entries: "_Entries") -> tuple[Floats, float]:
    matrix, variances = entries
    return _like(matrix, variances).sum(axis=1), float(variances @ variances)


def _diagonal(entries: "_Entries", radius: float) -> Any:
    matrix, variances = entries
    return _like(matrix, variances / _room(variances, radius)).sum(axis=1)


def _off_diagonal(entries: "_Entries", radius: float) -> "csr_array":
    matrix, variances = entries
    return _like(matrix, matrix.data * (radius / _room(variances, radius)))


def _room(variances: Floats, radius: float) -> Floats:
    return radius**2 - np.minimum(variances, 0.8 * radius**2)


def _like(matrix: "csr_array", values: Floats) -> "csr_array":
    return type(matrix)((values, matrix.indices, matrix.indptr), matrix.shape)


class _Operator:
    """The scaled residuals, less their mean, and without the directions that degrees explain."""

    def __init__(
        self,
        problem: Problem,
        single: Parameters,
        nodes: Longs,
        matrix: "Blocks[csr_array]",
        scale: Floats,
    ) -> None:
        activity, mu = single.x.sum(axis=0)[nodes], single.mu[nodes]
        self._factor, self._theta = problem.factor.among(nodes), activity * mu
        self._matrix, self._scale = matrix, scale[:, None]
        self._mean = self._times(np.ones(len(nodes))).sum() / (
            self._theta @ self._factor.times(self._theta) + 1e-100
        )
        # Where links are likely, the mean is a curved function of activity and exposure.
        smooth = self._theta * np.array([np.ones_like(mu), np.log(activity), np.log(mu)]) / scale
        basis, lengths, _ = np.linalg.svd(smooth.T, full_matrices=False)
        self._basis = basis[:, lengths > 1e-3 * lengths[0]]

    def __call__(self, vectors: Floats) -> Floats:
        vectors = self._scale * self._projected(vectors.reshape(len(self._theta), -1))
        product = self._times(vectors)
        if self._factor.varies:
            for column, vector in zip(product.T, vectors.T, strict=True):
                column -= self._mean * self._theta * self._factor.times(self._theta * vector)
        return self._projected(self._scale * product)

    def _times(self, vectors: Floats) -> Floats:
        return np.concatenate(self._matrix.map(matmul, vectors))

    def _projected(self, vectors: Floats) -> Floats:
        return vectors - self._basis @ (self._basis.T @ vectors)


def _eigenpairs(
    operator: _Operator, n: int, count: int, both_signs: bool, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

    if n <= max(_DENSE, 3 * count):
        return np.linalg.eigh(operator(np.eye(n)))
    matrix, which = LinearOperator((n, n), operator, dtype=np.float64), "LM" if both_signs else "LA"
    try:
        values, vectors = eigsh(matrix, count, which=which, v0=rng.random(n), tol=0.03)
    except ArpackError:
        return np.empty(0), np.empty((n, 0))
    return values, vectors
