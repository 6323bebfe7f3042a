"""Partitions that follow from another: at a new resolution, or on a graph that has changed."""

import numpy as np

from ...core.network import Indices
from ...kernels.louvain import contract, louvain, move_nodes, weight_within
from .criterion import Criterion
from .link_graph import LinkGraph, compact, degrees, subdivided
from .merging import merged


def at_resolution(
    links: LinkGraph, labels: Indices, chosen: float, factor: float, seed: int
) -> Indices:
    """Divide the groups if ``factor`` is above 1, and merge them if it is below.

    Dividing starts from the resolution that was ``chosen``, and merging from the highest at which
    two groups would merge. So a factor near 1 changes little.
    """
    if factor > 1:
        graph, size = links.modularity_terms(links.graph, links.component, chosen * factor)
        return subdivided(graph, size, labels, seed)
    start, partner, weight = contract(links.graph, labels)
    degree = degrees(links.graph)
    volume = np.bincount(
        labels, degree / np.sqrt(np.bincount(links.component, degree))[links.component]
    )
    closest = (weight / (np.repeat(volume, np.diff(start)) * volume[partner])).max(initial=0)
    terms = links.modularity_terms(links.graph, links.component, float(closest) * factor)
    return louvain(*terms, seed, labels)


def continued(links: LinkGraph, earlier: Indices, k: int | None, seed: int) -> tuple[Indices, bool]:
    """Move the nodes from an ``earlier`` partition, with -1 for a new node, keeping its numbers.

    Also returns whether its groups link across, in which case the known nodes stay put.
    """
    new, whole = earlier < 0, np.zeros(links.n, np.int32)
    labels = compact(np.where(new, earlier.max() + 1 + np.arange(links.n), earlier))
    degree = degrees(links.graph)
    volume = np.bincount(labels, degree * ~new) / (degree @ ~new + 1e-100)
    held = (weight_within(links.graph, labels).sum() + 1) / (degree @ ~new + 2)
    chance = float(np.clip(volume @ volume, 1e-9, 1 - 1e-9))
    if held < chance and np.ptp(earlier[~new]):
        kept = ~new & (earlier < (k or np.inf))
        return np.where(kept, earlier, np.bincount(earlier[kept], minlength=1).argmax()).astype(
            np.int32
        ), True
    # The resolution at which modularity is the likelihood of that partition (Newman, 2016).
    within, across = held / chance, (1 - held) / (1 - chance)
    resolution = (within - across + 1e-9) / (np.log(within / across) + 1e-9)
    terms = links.modularity_terms(links.graph, whole, min(resolution, within / 2))
    moved = move_nodes(*terms, seed, labels)
    criterion = Criterion(links, whole)
    found = [moved, louvain(*terms, seed, moved)]
    labels = max(found, key=lambda labels: criterion.judge(labels).score[0])
    return _renumbered(merged(*terms, labels, k or links.n), earlier, k), False


def _renumbered(labels: Indices, earlier: Indices, k: int | None) -> Indices:
    """Give each group the earlier number that it shares most nodes with, or else a free one."""
    width, count = int(earlier.max()) + 1, int(labels.max()) + 1
    known = (earlier >= 0) & (earlier < (k or width))
    cells, shared = np.unique(
        labels[known].astype(np.int64) * width + earlier[known], return_counts=True
    )
    number, taken = np.full(count, -1, np.int32), set()
    for cell in cells[np.argsort(-shared, kind="stable")].tolist():
        group, old = divmod(cell, width)
        if number[group] < 0 and old not in taken:
            number[group] = old
            taken.add(old)
    # A number that has just been given up is not handed on, since its colour would mislead.
    used = number if k else np.arange(width)
    free = np.setdiff1d(np.arange(width + count), used)
    number[number < 0] = free[: np.count_nonzero(number < 0)]
    return number[labels]
