"""From shares in communities to a partition, a cover, and a community for each edge."""

from bisect import insort
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..core.factors import Memberships, kernel_form
from ..core.network import Floats, Network
from ..graphs.nodes import Rows
from ..kernels.dots import largest_terms
from .record import Record

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from ..inference.result import Fit


def largest_first(fit: "Fit", keep_order: bool = False) -> "tuple[Fit, Rows]":
    """The fit with its columns in the order of the partition, and each node's index in that.

    Columns that are no node's main community come last. Nodes with no link are numbered after
    the communities that have members. With ``keep_order``, every column stays where it is.
    """
    (n, k), rows, strength = fit.shares.shape, _entry_rows(fit.shares), strengths(fit.shares)
    linked, largest = np.flatnonzero(strength), fit.shares.data == strength[rows]
    main = np.full(n, k)
    np.minimum.at(main, rows[largest], fit.shares.indices[largest].astype(main.dtype))
    main = main[linked]
    first_member = np.full(k, n)
    np.minimum.at(first_member, main, linked)
    sizes = np.bincount(main, minlength=k)
    order = np.arange(k) if keep_order else np.lexsort((first_member, -sizes))
    labels = np.full(n, -1, dtype=np.int64)
    labels[linked] = order.argsort()[main]
    labels[strength == 0] = labels.max(initial=-1) + 1 + np.arange(n - len(linked))
    if (order == np.arange(k)).all():
        return fit, labels
    u = fit.u.columns(order)
    v = u if fit.v is fit.u else fit.v.columns(order)
    w = fit.w[order] if fit.w.ndim == 1 else fit.w[np.ix_(order, order)]
    layer_w = fit.layer_w
    if layer_w is not None:
        for axis in range(1, layer_w.ndim):
            layer_w = layer_w.take(order, axis)
    shares = fit.shares[:, order].sorted_indices()
    return replace(fit, u=u, v=v, w=w, layer_w=layer_w, shares=shares), labels


def strengths(shares: "csr_array") -> Floats:
    """Each node's share in its main community, or 0 if it has no link."""
    largest = np.zeros(shares.shape[0])
    filled = np.flatnonzero(np.diff(shares.indptr))
    largest[filled] = np.maximum.reduceat(shares.data, shares.indptr[filled])
    return largest


def has_links(shares: "csr_array") -> NDArray[np.bool_]:
    """Whether each node has a share in some community."""
    return strengths(shares) > 0


def populated(shares: "csr_array", labels: Rows) -> Rows:
    """The columns that are the main community of some node. Only ``init`` leaves gaps in them."""
    return np.flatnonzero(np.bincount(labels[has_links(shares)]))


def count_populated(shares: "csr_array", labels: Rows) -> int:
    return len(populated(shares, labels))


def degrees(network: Network) -> Rows:
    """The number of links at each node, in and out. An edge of weight 0 is not a link."""
    return network.totals.degrees


def overlaps(shares: "csr_array", labels: Rows, degree: Rows) -> dict[int, list[int]]:
    """Every community, in ascending order, of each node that has more than its main one.

    A node also belongs to any other that explains at least one of its links, and at least a third
    as many as the main one.
    """
    rows, columns = _entry_rows(shares), shares.indices
    needed = np.maximum(1.0, strengths(shares) * degree / 3) * (1 - 1e-9)
    other = (shares.data * degree[rows] >= needed[rows]) & (columns != labels[rows])
    other &= np.bincount(labels, has_links(shares), shares.shape[1])[columns] > 0
    rows, found = rows[other], dict[int, list[int]]()
    entries = rows.tolist(), labels[rows].tolist(), columns[other].tolist()
    for row, main, column in zip(*entries, strict=True):
        insort(found.setdefault(row, [main]), column)
    return found


def edge_labels(record: Record, src: Rows, dst: Rows) -> Rows:
    """The community that gives each edge most of its affinity, counting both ends.

    A loop, or an edge that no community explains, takes the community of its first node.
    """
    if not record.directed:
        src, dst = np.minimum(src, dst), np.maximum(src, dst)
    fit, labels = record.fit, record.labels[src]
    k = int(populated(fit.shares, record.labels).max(initial=-1)) + 1
    if k == 0:
        return labels
    left, right = [fit.u], [fit.v.times(fit.w.T)]
    if fit.w.ndim == 2:
        left.append(fit.u.times(fit.w))
        right.append(fit.v)
    first, second = (kernel_form(_first_columns(side, k)) for side in (left, right))
    backgrounds = np.array([fit.u.background, fit.v.background])
    concentrations = np.array(
        [np.concatenate([part.concentration[:k] for part in side]) for side in (left, right)]
    )
    i, j = np.ascontiguousarray(src, np.int64), np.ascontiguousarray(dst, np.int64)
    best = largest_terms(first, second, backgrounds, concentrations, k, i, j)
    return np.where((best >= 0) & (src != dst), best, labels)


def _first_columns(parts: list[Memberships], k: int) -> "csr_array":
    """The first ``k`` columns of the sparse part of each, side by side."""
    from scipy.sparse import hstack

    blocks = [
        part.residual if len(part.concentration) == k else part.residual[:, :k] for part in parts
    ]
    return hstack(blocks, format="csr") if blocks[1:] else blocks[0]


def _entry_rows(matrix: "csr_array") -> Rows:
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
