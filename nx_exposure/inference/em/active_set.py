"""The pairs with no link that an engine visits: those of high rate, or all of them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.network import Floats, Indices, Longs
from ...kernels.pairs import skipped_partners, strong_lengths
from ..observations import PairList
from .parameters import Rates

# Below this rate, a pair's chance of a link is proportional to its rate within 5%.
WEAK_RATE = 0.1
# The active set has at most this many pairs for each edge.
ACTIVE_PAIRS = 6
# Edges enough to give a mean within a percent.
SAMPLE = 2_000


class Columns(NamedTuple):
    """Lists of nodes, one after another. A member pairs with the first ``length`` of its list."""

    start: Longs
    members: Indices
    length: Indices


class Segments(NamedTuple):
    """The part of some `Columns` that falls to the rows from ``first`` on.

    A column has the segments from its ``start`` on. Each pairs the member of that ``rank`` with the
    first ``length``, except itself and those whose rising ranks are in ``skipped``, from
    ``skip_first`` to ``skip_end``. A pair is in the segments of both its nodes, unless it is
    visited ``once`` for both. That is for one column of all nodes, with nothing subtracted.
    """

    first: int
    column_start: Longs
    members: Indices
    start: Longs
    rank: Indices
    length: Indices
    skip_first: Longs
    skip_end: Longs
    skipped: Indices
    once: bool = False


def all_pairs(n: int, met: PairList, known: PairList) -> Segments:
    """Every pair of a block's rows but the listed ones."""
    start, skipped = met.start, met.partner
    if len(known.partner):
        keys = np.append(*(pairs.rows() * np.int64(n) + pairs.partner for pairs in (met, known)))
        start, skipped = start + known.start, (np.sort(keys) % n).astype(np.int32)
    nodes, rows = np.arange(n, dtype=np.int32), len(start) - 1
    whole = np.array([0, n]), nodes, np.array([0, rows]), nodes[met.first : met.first + rows]
    length = nodes if rows == n else np.full(rows, n, np.int32)
    return Segments(met.first, *whole, length, start[:-1], start[1:], skipped, once=rows == n)


def strong_columns(rates: Rates, entries: float) -> Columns:
    """The pairs to which one community, or the background, gives a high rate.

    That rule is the same in both directions, and does not ask whether the pair has a link. The
    network has ``entries`` pairs that met, each counted twice.
    """
    support, directions = rates.support, len(rates.x)
    value = np.append(
        np.sqrt(rates.left[0].sum(axis=0) * rates.x.sum(axis=0) / directions),
        np.sqrt(rates.background[0] / directions) * rates.activity.sum(axis=0),
    )
    node = np.append(support.rows, np.arange(support.n))
    column = np.append(support.columns, np.full(support.n, support.k, np.int32))
    largest, least = np.zeros(support.k + 1), WEAK_RATE
    np.maximum.at(largest, column, value)
    able = np.flatnonzero(value * largest[column] > least)
    able = able[np.argsort(-value[able])]
    able = able[np.argsort(column[able].astype(np.min_scalar_type(support.k)), kind="stable")]
    value, start = value[able], np.searchsorted(column[able], np.arange(support.k + 2))
    while (length := strong_lengths(start, value, least)).sum() > ACTIVE_PAIRS * entries:
        least *= 1.1
    return Columns(start, node[able].astype(np.int32), length)


def strong_pairs(
    n: int, columns: Columns, met: PairList, known: PairList
) -> tuple[Segments, NDArray[np.uint8]]:
    """The strong pairs of a block's rows that are not listed; and marks for those in ``met``."""
    members, end = columns.members, met.first + len(met.start) - 1
    own = np.flatnonzero((columns.length > 0) & (members >= met.first) & (members < end))
    start, length = np.searchsorted(own, columns.start), columns.length[own]
    column_first = np.repeat(columns.start[:-1], np.diff(start))
    # A stable sort, so that a pair falls to the same column from both its ends.
    order = np.argsort(members[own].astype(np.min_scalar_type(n)), kind="stable")
    starts, skipped, marks = skipped_partners(
        n, members, column_first[order], members[own[order]], length[order], met, known
    )
    skip_first, skip_end = np.empty((2, len(own)), np.int64)
    skip_first[order], skip_end[order] = starts[:-1], starts[1:]
    rank = (own - column_first).astype(np.int32)
    layout = columns.start, members, start, rank, length, skip_first, skip_end, skipped
    return Segments(met.first, *layout), marks


def weak_links(met: PairList, rates: Rates, meetings: Floats) -> Floats:
    """Count a block's entries outside the active set, and a sample of them; and sum over the sample
    the rate over the chance of a link.

    Edges are drawn in proportion to that chance, so the mean is that of all such pairs.
    """
    i, j, _, exact = met.sample(meetings, SAMPLE)
    rate = rates.of_pairs(i[exact == 0], j[exact == 0]).sum(axis=(0, 1))
    weak = len(met.exact) - np.count_nonzero(met.exact)
    return np.array([weak, len(rate), (rate / -np.expm1(-rate)).sum()])
