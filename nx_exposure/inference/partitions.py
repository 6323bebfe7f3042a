"""Cheap partitions for EM to start from.

The modularity search is our own because igraph's draws from one process-wide generator, which
cannot be read back: seeding it would disturb the user's state and race between threads.
"""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..kernels.moves import move_nodes
from ..network import Floats

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Labels = NDArray[np.int64]
_MOST_MERGED = 3000


def compact(labels: Labels) -> Labels:
    """Number the groups from 0, without gaps."""
    return np.unique(labels, return_inverse=True)[1].astype(np.int64)


def between(adjacency: "csr_array", labels: Labels) -> "csr_array":
    """Sum the weights between each two groups."""
    from scipy.sparse import csr_array

    size = labels.max() + 1
    rows = np.repeat(labels, np.diff(adjacency.indptr))
    return csr_array((adjacency.data, (rows, labels[adjacency.indices])), shape=(size, size))


def modular(adjacency: "csr_array", resolution: float, rng: np.random.Generator) -> Labels:
    """Raise modularity by moving nodes, then groups, then the nodes again."""
    degree = adjacency.sum(axis=1)
    n = len(degree)
    graph = adjacency.indptr.astype(np.int64), adjacency.indices.astype(np.int32), adjacency.data
    labels, cost = np.arange(n, dtype=np.int64), resolution / degree.sum()
    move_nodes(*graph, degree, rng.permutation(n), labels, cost)
    labels = compact(labels)
    if labels.max() + 1 < n:
        labels = modular(between(adjacency, labels), resolution, rng)[labels]
        move_nodes(*graph, degree, rng.permutation(n), labels, cost)
    return compact(labels)


def merged(adjacency: "csr_array", labels: Labels, k: int) -> Labels:
    """Fold the lightest group into its best partner until at most ``k`` are left."""
    if labels.max() < k:
        return labels
    rank = np.argsort(np.argsort(-np.bincount(labels, adjacency.sum(axis=1)), kind="stable"))
    labels = rank[labels] % max(_MOST_MERGED, k)
    links = between(adjacency, labels).toarray()
    volume, total, owner = links.sum(axis=1), links.sum(), np.arange(len(links))
    alive = np.ones(len(links), dtype=bool)
    for _ in range(len(links) - k):
        small = np.where(alive, volume, np.inf).argmin()
        alive[small] = False
        partner = np.where(alive, links[small] - volume[small] * volume / total, -np.inf).argmax()
        links[partner] += links[small]
        links[:, partner] += links[:, small]
        volume[partner] += volume[small]
        owner[owner == small] = partner
    return compact(owner[labels])


def modular_with(adjacency: "csr_array", k: int, rng: np.random.Generator) -> Labels:
    """Raise the resolution until there are ``k`` groups, and merge any beyond them."""
    for step in range(24):
        labels = modular(adjacency, 1.4**step, rng)
        if labels.max() + 1 >= k:
            break
    return merged(adjacency, labels, k)


def spectrum(adjacency: "csr_array", size: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Approximate the regularised adjacency's eigenpairs of largest magnitude."""
    degree = adjacency.sum(axis=1)
    scale = (degree + degree.mean())[:, None] ** -0.5
    basis = rng.standard_normal((len(degree), min(size + 4, len(degree))))
    for _ in range(8):
        for _ in range(4):
            basis = scale * (adjacency @ (scale * basis))
        basis = np.linalg.qr(basis)[0]
    values, rotation = np.linalg.eigh(basis.T @ (scale * (adjacency @ (scale * basis))))
    order = np.argsort(-np.abs(values), kind="stable")[:size]
    return values[order], basis @ rotation[:, order]


def clustered(vectors: Floats, rng: np.random.Generator) -> Labels:
    """Group the rows by direction, into as many groups as columns, with k-means."""
    points = vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-100)
    centres = np.empty((points.shape[1], points.shape[1]))
    nearest = rng.random(len(points)) - 2
    for centre in centres:
        centre[:] = points[nearest.argmin()]
        nearest = np.maximum(nearest, points @ centre)
    for _ in range(15):
        labels = (points @ centres.T).argmax(axis=1)
        centres[:] = 0
        np.add.at(centres, labels, points)
        centres /= np.linalg.norm(centres, axis=1, keepdims=True) + 1e-100
    return compact(labels)


def _branching(links: "csr_array", degree: Floats) -> float:
    """Estimate how fast the number of walks that never step straight back grows with length."""
    shorter, walks, growth = degree, links @ degree - degree, []
    for _ in range(20):
        total = walks.sum()
        if total < 1e-6:
            return 1.0
        shorter, walks = walks / total, (links @ walks - (degree - 1) * shorter) / total
        growth.append(walks.sum())
    return max(float(np.sqrt(abs(growth[-1] * growth[-2]))), 1.0)


def has_groups(adjacency: "csr_array", rng: np.random.Generator) -> bool:
    """Test for more structure than degrees give: a second negative Bethe Hessian eigenvalue."""
    from scipy.sparse import diags_array
    from scipy.sparse.linalg import ArpackNoConvergence, eigsh

    links = adjacency.sign()
    degree = links.sum(axis=1)
    # A random graph's spectrum ends at this radius; the margin covers finite samples.
    radius = 1.05 * np.sqrt(_branching(links, degree))
    scale = diags_array((radius**2 - 1 + degree) ** -0.5)
    scaled = radius * (scale @ links @ scale)
    if len(degree) < 200:
        return bool(np.linalg.eigvalsh(scaled.toarray())[-2] > 1)
    try:
        values = eigsh(scaled, 2, which="LA", v0=rng.random(len(degree)), tol=1e-3, maxiter=50)[0]
    except ArpackNoConvergence:
        # An eigenvalue that stands clear of the bulk converges quickly.
        return False
    return bool(values.min() > 1)


def closest_merged(adjacency: "csr_array", labels: Labels) -> Labels:
    """Merge the two groups whose links to each other come nearest to those within them."""
    links = between(adjacency, labels).toarray()
    inside = np.sqrt(links.diagonal() + 1e-9)
    closeness = np.triu(links / np.outer(inside, inside), 1)
    kept, gone = np.unravel_index(closeness.argmax(), links.shape)
    return compact(np.where(labels == gone, kept, labels))


def loosest_split(adjacency: "csr_array", labels: Labels, rng: np.random.Generator) -> Labels:
    """Halve the group, among the ten largest, whose halves have fewest links for their size.

    Halves with more links between them than their degrees predict are not kept apart.
    """
    best, most, degree = labels, 0.0, adjacency.sum(axis=1)
    for group in np.argsort(-np.bincount(labels), kind="stable")[:10]:
        members = np.flatnonzero(labels == group)
        inside = adjacency[members][:, members]
        if inside.nnz:
            halves = merged(inside, modular(inside, 1.0, rng), 2)
            expected = np.bincount(halves, degree[members], 2).prod() / degree.sum()
            gain = expected - halves @ inside @ (1 - halves)
            if gain > most:
                best, most = labels.copy(), gain
                best[members[halves == 1]] = labels.max() + 1
    return best
