"""From shares in communities to a partition, a cover, and a community for each edge."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from .graphs.nodes import Rows
from .network import Floats, Network
from .scores import blocks

if TYPE_CHECKING:
    from .inference.result import Fit
    from .model import ExposureModel


def largest_first(fit: "Fit") -> "tuple[Fit, Rows]":
    """The fit with its columns in the order of the partition, and each node's index in that.

    Columns that are no node's main community come last. Nodes with no link are numbered after
    the communities that have members.
    """
    n, k = fit.shares.shape
    linked = np.flatnonzero(fit.shares.any(axis=1))
    main = fit.shares.argmax(axis=1)[linked] if len(linked) else linked
    sizes = np.bincount(main, minlength=k)
    first_member = np.full(k, n)
    np.minimum.at(first_member, main, linked)
    order = np.lexsort((first_member, -sizes))
    labels = np.full(n, -1, dtype=np.int64)
    labels[linked] = np.argsort(order)[main]
    labels[labels < 0] = np.count_nonzero(sizes) + np.arange(n - len(linked))
    u = fit.u.take(order, axis=1)
    v = u if fit.v is fit.u else fit.v.take(order, axis=1)
    shares = fit.shares.take(order, axis=1)
    return replace(fit, u=u, v=v, w=fit.w[np.ix_(order, order)], shares=shares), labels


def count_populated(shares: Floats, labels: Rows) -> int:
    """How many columns are the main community of some node."""
    return int(labels[shares.any(axis=1)].max(initial=-1)) + 1


def degrees(network: Network) -> Rows:
    """The number of links at each node, in and out. An edge of weight 0 is not a link."""
    link = network.weight > 0
    return np.bincount(np.concatenate([network.src[link], network.dst[link]]), minlength=network.n)


def overlaps(shares: Floats, labels: Rows, degree: Rows) -> list[list[int]]:
    """Every community of each node, in ascending order.

    A node belongs to its main community, and to any other that explains at least one of its links
    and at least a third as many as the main one.
    """
    links = shares[:, : count_populated(shares, labels)] * degree[:, None]
    needed = np.maximum(1.0, links.max(axis=1, initial=0.0) / 3)
    rows, columns = np.nonzero(links >= needed[:, None] * (1 - 1e-9))
    other = columns != labels[rows]
    found: list[list[int]] = labels[:, None].tolist()
    for row, column in zip(rows[other].tolist(), columns[other].tolist(), strict=True):
        found[row].append(column)
        found[row].sort()
    return found


def edge_labels(model: "ExposureModel", src: Rows, dst: Rows) -> Rows:
    """The community that gives each edge most of its affinity, counting both ends.

    A loop, or an edge that no community explains, takes the community of its first node.
    """
    if not model.directed:
        src, dst = np.minimum(src, dst), np.maximum(src, dst)
    labels = model.labels[src]
    k = count_populated(model.shares, model.labels)
    if k == 0:
        return labels
    u, v = model.u[:, :k], model.v[:, :k]
    uw, vw = model.u @ model.w[:, :k], model.v @ model.w[:k].T
    for block in blocks(len(src), k):
        i, j = src[block], dst[block]
        parts = u[i] * vw[j] + uw[i] * v[j]
        labels[block] = np.where(parts.any(axis=1) & (i != j), parts.argmax(axis=1), labels[block])
    return labels
