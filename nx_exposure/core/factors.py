"""Fitted parameters in forms whose size grows with the edges, not with nodes times communities."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..kernels.dots import row_dots
from .network import Floats, Indices, Longs

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Support:
    """The entries of an N x k matrix that are stored, by row, with rising columns."""

    def __init__(self, start: Longs, columns: Indices, k: int) -> None:
        self.start, self.columns, self.n, self.k = start, columns, len(start) - 1, k
        self._leading: dict[int, Longs] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Support, (self.start, self.columns, self.k)

    @cached_property
    def rows(self) -> Longs:
        return np.repeat(np.arange(self.n), np.diff(self.start))

    @classmethod
    def of_keys(cls, n: int, k: int, keys: Longs | None = None) -> "Support":
        """``keys`` are the sorted numbers ``row * k + column``; by default, all."""
        rows, columns = np.divmod(np.arange(n * k) if keys is None else keys, k)
        return cls(np.searchsorted(rows, np.arange(n + 1)), columns.astype(np.int32), k)

    def by_row(self, values: Floats) -> Floats:
        return np.array([np.bincount(self.rows, row, self.n) for row in values])

    def of_rows(self, values: Any) -> Floats:
        spread: Floats = values.take(self.rows, axis=-1, mode="clip")
        return spread

    def leading(self, size: int) -> Any:
        """The entries of the first ``size`` columns, of which a row stores all or none."""
        if size == self.k:
            return slice(None)
        if size not in self._leading:
            self._leading[size] = np.flatnonzero(self.columns < size)
        return self._leading[size]

    def matrix(self, values: Floats) -> "csr_array":
        from scipy.sparse import csr_array

        return csr_array((values, self.columns, self.start), shape=(self.n, self.k), copy=True)


class Memberships(NamedTuple):
    """The N x k matrix ``residual + outer(background, concentration)``, with no negative term.

    ``residual`` is sparse. The rank-one part spreads a node thinly over all communities, where no
    link says which it is in. ``concentration`` is in proportion to the communities' sizes.
    """

    residual: "csr_array"
    background: Floats
    concentration: Floats

    def dense(self) -> Floats:
        matrix: Floats = self.residual.toarray() + np.outer(self.background, self.concentration)
        return matrix

    def times(self, w: Floats) -> "Memberships":
        """The product with a matrix, or with the diagonal one that a vector stands for."""
        from scipy.sparse import csr_array

        residual, background, concentration = self
        if w.ndim == 2:
            return Memberships(residual @ csr_array(w), background, w.T @ concentration)
        layout = residual.data * w[residual.indices], residual.indices, residual.indptr
        return Memberships(csr_array(layout, residual.shape), background, w * concentration)

    def activity(self) -> Floats:
        """The sum of each row."""
        residual, background, concentration = self
        sums: Floats = residual @ np.ones(len(concentration)) + background * concentration.sum()
        return sums

    def columns(self, chosen: Any) -> "Memberships":
        return Memberships(
            _tidy(self.residual[:, chosen]), self.background, self.concentration[chosen]
        )


class Factors(NamedTuple):
    """Sparse matrices, never negative, that give a pair the affinity ``left[i] @ right[j]``."""

    left: "csr_array"
    right: "csr_array"

    def of_pairs(self, i: Any, j: Any) -> Floats:
        i, j = np.ascontiguousarray(i, np.int64), np.ascontiguousarray(j, np.int64)
        return row_dots(kernel_form(self.left), kernel_form(self.right), self.left.shape[1], i, j)

    def total(self) -> float:
        """The sum over all ordered pairs, and over each node with itself."""
        left, right = (np.bincount(x.indices, x.data, x.shape[1]) for x in self)
        return float(left @ right)

    def scaled(self, by_node: Floats) -> "Factors":
        """With the affinity of each pair multiplied by ``by_node[i] * by_node[j]``."""
        left, right = (matrix.copy() for matrix in self)
        for matrix in (left, right):
            matrix.data *= np.repeat(by_node, np.diff(matrix.indptr))
        return Factors(left, right)


def factorise(u: Memberships, w: Floats, v: Memberships, background: float = 0.0) -> Factors:
    """Factor ``u @ (w + background) @ v.T``; ``w`` is a matrix or its diagonal.

    The rank-one parts take the last columns.
    """
    mixed, _, by_column = v.times(w.T)
    left, right = [], []
    if u.background.any() or v.background.any():
        left += [
            u.background,
            u.residual @ by_column + u.background * (u.concentration @ by_column),
        ]
        right += [mixed @ u.concentration, v.background]
    if background:
        left.append(u.activity())
        right.append(v.activity() * background)
    return Factors(with_columns(u.residual, left), with_columns(mixed, right))


def with_columns(matrix: "csr_array", columns: Sequence[Floats]) -> "csr_array":
    """A sparse matrix with dense columns after its own."""
    from scipy.sparse import csr_array

    (n, width), count = matrix.shape, len(columns)
    if not count:
        return _tidy(matrix)
    # SciPy's hstack takes ten times as long on a small graph.
    start = matrix.indptr + count * np.arange(n + 1)
    added, own = start[1:, None] - np.arange(count, 0, -1), np.ones(start[-1], np.bool_)
    own[added] = False
    values, indices = np.empty(len(own)), np.empty(len(own), np.int32)
    values[own], indices[own] = matrix.data, matrix.indices
    values[added], indices[added] = np.transpose(columns), np.arange(width, width + count)
    start = start.astype(np.int32) if len(own) < 2**31 else start
    joined = csr_array((values, indices, start), shape=(n, width + count))
    if not values.all():
        joined.eliminate_zeros()
    return _tidy(joined)


def weighted_sum(members: Sequence[Factors], weights: Sequence[float] | Floats) -> Factors:
    """Factor a weighted sum of affinities."""
    from scipy.sparse import hstack

    left = hstack([member.left for member in members], format="csr")
    scaled = [member.right * weight for member, weight in zip(members, weights, strict=True)]
    return Factors(_tidy(left), _tidy(hstack(scaled, format="csr")))


def kernel_form(matrix: Any) -> tuple[Any, Indices, Floats]:
    """The starts, indices and values of a compressed matrix, in the types that kernels take."""
    return (
        np.ascontiguousarray(matrix.indptr, np.int64),
        np.ascontiguousarray(matrix.indices, np.int32),
        np.ascontiguousarray(matrix.data, np.float64),
    )


def _tidy(matrix: "csr_array") -> "csr_array":
    matrix.sort_indices()
    return matrix
