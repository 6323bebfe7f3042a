"""From an earlier partition to one of the graph as it is now, changing only what has a reason."""

import numpy as np
from numpy.typing import NDArray

from ...core.network import Floats, Indices, Longs
from ...kernels.pair_lists import components
from ..result import DOUBT
from .criterion import Candidate, Criterion
from .link_graph import LinkGraph, overlaid, owners
from .merging import connected, merged

# A node moves for this many nats: where it is e times as likely.
NODE_GAIN = 1.0
# A part is replaced for `DOUBT` nats and this many for each of its links, which is more than two
# seeds differ by. Single groups differ more between seeds, and need more to split or merge.
PART_GAIN, GROUP_GAIN = 0.05, 0.1


def continued(
    links: LinkGraph,
    earlier: Indices,
    cold: Indices,
    mixed: NDArray[np.bool_],
    k: int | None,
    fixed: bool,
) -> tuple[Indices, NDArray[np.bool_]]:
    """Go on from ``earlier``, which has -1 for a new node, and keep its numbers.

    ``cold`` is what the search finds unaided, and proposes every split and merge. It is taken whole
    where it is clearly better. ``mixed`` marks the nodes whose groups do not link within, and is
    returned for the result. If the scale is ``fixed``, by k or a resolution, so is the count.
    """
    parts, criterion = links.component, Criterion(links)
    units, known = criterion.units, earlier >= 0
    usual = _commonest(cold[known], earlier[known], int(cold.max()) + 1)
    usual = np.where(usual < 0, earlier.max() + 1 + np.arange(len(usual)), usual)
    labels = _shared(np.where(known, earlier, usual[cold]), parts)
    if k:
        labels = merged(links, labels, parts, parts, np.array([k]))
    start = units.judged(labels)
    beyond_chance = np.bincount(start.part, start.tally[:, 0] - start.tally[:, 2])
    loose = mixed | ((beyond_chance < 0) & (start.counts() > 1) & (start.evidence > 0))[parts]

    def settled(labels: Indices) -> Indices:
        moved = criterion.moved(
            labels, links.seed, DOUBT if fixed else NODE_GAIN, keep=fixed
        ).labels
        return overlaid(connected(links, moved, singles=fixed), labels, loose)

    labels = settled(labels)
    if not fixed:
        labels = settled(_regrouped(links, criterion, labels, cold))
    margin = PART_GAIN * criterion.weight
    replaced = _clearly_better(criterion.judged(cold), criterion.judged(labels), margin)[parts]
    labels = overlaid(labels, cold, replaced)
    return _renumbered(labels, earlier, k), np.where(replaced, mixed, loose)


def _regrouped(links: LinkGraph, criterion: Criterion, labels: Indices, cold: Indices) -> Indices:
    """Make each split or merge that ``cold`` proposes, and that clearly raises the score.

    Each group is tied to the one that it overlaps most in the other partition. A set of tied groups
    is one proposal.
    """
    count, cold_count = int(labels.max()) + 1, int(cold.max()) + 1
    nearest, nearest_own = _commonest(labels, cold, count), _commonest(cold, labels, cold_count)
    ends = np.append(np.arange(count), nearest_own), np.append(nearest, np.arange(cold_count))
    block = components(count + cold_count, ends[0].astype("i4"), (ends[1] + count).astype("i4"))
    proposed = np.where(block[count + cold] == block[labels], cold, nearest[labels])
    # Nodes that stay together under every proposal are judged as one unit.
    cells = _shared(labels, proposed)
    units = criterion.units.contracted(criterion.units.judged(cells))
    best, offer = units.judged(owners(cells, labels)), owners(cells, proposed)
    cell_block, weight = block[best.labels], np.bincount(block[labels], links.degree) / 2
    for number in np.flatnonzero(np.bincount(block) > 2):
        trial = units.judged(overlaid(best.labels, offer, cell_block == number))
        if _clearly_better(trial, best, GROUP_GAIN * weight[number]).any():
            best = trial
    return best.labels[cells]


def _clearly_better(new: Candidate, old: Candidate, margin: Floats) -> NDArray[np.bool_]:
    """The parts whose score rises by more than doubt and a ``margin``, and whose evidence rises."""
    return (new.score > old.score + DOUBT + margin) & (new.evidence > old.evidence)


def _shared(labels: Longs | Indices, others: Indices) -> Indices:
    """The groups of the nodes that are together in both partitions."""
    keys = labels.astype(np.int64) * (int(others.max()) + 1) + others
    return np.unique(keys, return_inverse=True)[1].astype(np.int32)


def _overlaps(labels: Indices, others: Indices) -> tuple[Longs, Longs]:
    """The pairs of groups that share nodes, from those that share most."""
    width = int(others.max(initial=0)) + 1
    cells, shared = np.unique(labels.astype(np.int64) * width + others, return_counts=True)
    return np.divmod(cells[np.argsort(-shared, kind="stable")], width)


def _commonest(labels: Indices, others: Indices, count: int) -> Longs:
    """For each of ``count`` groups, the other group that it shares most nodes with, or -1."""
    own, other = _overlaps(labels, others)
    groups, first = np.unique(own, return_index=True)
    commonest = np.full(count, -1)
    commonest[groups] = other[first]
    return commonest


def _renumbered(labels: Indices, earlier: Indices, k: int | None) -> Indices:
    """Give each group the earlier number that it shares most nodes with, or else a free one."""
    width, count = int(earlier.max()) + 1, int(labels.max()) + 1
    known = (earlier >= 0) & (earlier < (k or width))
    number, taken = np.full(count, -1, np.int32), set()
    for group, old in np.transpose(_overlaps(labels[known], earlier[known])).tolist():
        if number[group] < 0 and old not in taken:
            number[group] = old
            taken.add(old)
    # A number that has just been given up is not handed on, since its colour would mislead.
    used = number if k else np.arange(width)
    free = np.setdiff1d(np.arange(width + count), used)
    number[number < 0] = free[: np.count_nonzero(number < 0)]
    return number[labels]
