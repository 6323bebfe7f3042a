"""The product of what groups, places, times and known opportunity each say of a pair.

Each part is fitted to the links, given the degrees and the other parts. Communities then explain
what is left, so whatever the user's knowledge can explain is put down to exposure.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...core.exposure import ExposureFactor
from ...core.network import Floats, Indices, Longs, Network, pair_keys, sums_by
from .cells import cell_means, into_cells
from .curves import Curve, fit_curve, saturating
from .degrees import balanced
from .design import restricted
from .groups import group_table
from .periods import learn_presence
from .places import distances

# Cells of nodes, over the square root of the edges, so that their table costs what the edges do;
# and at least this many, below which cells blur the curve.
CELLS, LEAST_CELLS = 2, 128
# The parts hardly depend on each other, so a few rounds settle them.
_ROUNDS = 3
# The table has the square of this many numbers.
_MOST_KINDS = 2_500

Nodes = Indices | Longs


@dataclass(frozen=True)
class Explanation:
    """The parts of the exposure factor, for people to read.

    ``meeting`` is the factor of each two known groups. ``curves`` gives the factor by
    ``"distance"``, by ``"overlap"`` in time, and by ``"opportunity"``, where those were given.
    With a design, ``ratios`` is the factor before that is applied.
    """

    meeting: Floats = field(default_factory=lambda: np.ones((1, 1)))
    curves: dict[str, Curve] = field(default_factory=dict)
    periods: int = 0
    ratios: ExposureFactor | None = None


class _Part(NamedTuple):
    """A factor for each two cells, and the cell of each node."""

    cell: Longs
    table: Floats


def learn_factor(network: Network, low: Nodes, high: Nodes) -> tuple[ExposureFactor, Explanation]:
    """Learn c from the pairs that met, which are ``low`` and ``high``. Sides are left out of it."""
    n, group, opportunity = network.n, network.group, network.opportunity
    parts: dict[str, _Part] = {}
    curves: dict[str, Curve] = {}
    count, periods = _cell_count(network, len(low)), 0
    if group is not None:
        parts["groups"] = _Part(group.astype(np.int64), np.ones((group.max(initial=0) + 1,) * 2))
    if network.records() is not None:
        presence = learn_presence(network)
        curves["overlap"], periods = presence.curve, presence.profiles.shape[1]
        if not presence.curve.flat:
            cell = into_cells(presence.coordinates().astype(np.float64), count)[0]
            profiles = cell_means(cell, presence.profiles)
            table = presence.factor(profiles, profiles)
            parts["overlap"] = _Part(cell, (table + table.T) / 2)
    if network.positions is not None and len(low):
        cell, distance = distances(network.positions, count)
        parts["distance"] = _Part(cell, np.ones_like(distance))

    listed = ExposureFactor.constant(n)
    learns = len(low) and (parts.keys() - {"overlap"} or opportunity is not None)
    degree = sums_by(np.append(low, high), None, n) if learns else np.zeros(n)
    kind, theta = _kinds(n, parts), None

    def seen(parts: dict[str, _Part], listed: ExposureFactor) -> ExposureFactor:
        return restricted(_product(kind, parts, listed), network).across(network.side)

    for _ in range(_ROUNDS if learns else 0):
        theta = balanced(seen(parts, listed), degree, theta, (network.held_src, network.held_dst))
        if opportunity is not None:
            others = seen(parts, ExposureFactor.constant(n))
            curves["opportunity"], listed = _opportunity(network, low, high, others, theta)
        for name in sorted(parts.keys() - {"overlap"}):
            cell, size = parts[name].cell, len(parts[name].table)
            others = seen({key: parts[key] for key in parts if key != name}, listed)
            links = _between(cell, size, low, high, np.ones(len(low)))
            expected = _expected(network, others, theta, cell, size)
            if name == "groups":
                table = group_table(links, expected)
            else:
                curves[name], table = _by_distance(distance, links, expected)
            parts[name] = _Part(cell, table)
    if "distance" in parts and curves["distance"].flat:
        del parts["distance"]
    meeting = parts["groups"].table if group is not None else np.ones((1, 1))
    ratios = _product(_kinds(n, parts), parts, listed)
    apart = ratios.across(network.side) if network.has_design else None
    return restricted(ratios, network), Explanation(meeting, curves, periods, apart)


def _cell_count(network: Network, edges: int) -> int:
    """Cells few enough that their table costs about as much as the edges do."""
    count = max(CELLS * np.sqrt(edges), LEAST_CELLS)
    if network.n > _MOST_KINDS:
        groups = 1 if network.group is None else network.group.max() + 1
        both = network.times is not None and network.positions is not None
        count = min(count, (_MOST_KINDS / groups) ** (0.5 if both else 1))
    return max(int(count), 2)


def _kinds(n: int, parts: dict[str, _Part]) -> Longs:
    kind = np.zeros(n, np.int64)
    for part in parts.values():
        kind = np.unique(kind * len(part.table) + part.cell, return_inverse=True)[1]
    return kind


def _of_kinds(kind: Longs, values: Longs) -> Longs:
    """The value that the nodes of each kind share."""
    shared = np.zeros(kind.max(initial=0) + 1, np.int64)
    shared[kind] = values
    return shared


def _product(kind: Longs, parts: dict[str, _Part], listed: ExposureFactor) -> ExposureFactor:
    table = np.ones((kind.max(initial=0) + 1,) * 2)
    for part in parts.values():
        cell = _of_kinds(kind, part.cell)
        table *= part.table.take(cell, axis=0).take(cell, axis=1)
    return listed._replace(kind=kind.astype(np.int32), table=table)


def _between(cell: Longs, size: int, i: Nodes, j: Nodes, values: Floats) -> Floats:
    """Sum over pairs, in both orders, by their cells."""
    table = sums_by(cell[i] * size + cell[j], values, size * size).reshape(size, size)
    return table + table.T


def _expected(
    network: Network, factor: ExposureFactor, theta: Floats, cell: Longs, size: int
) -> Floats:
    """`sums_between`, less the pairs that are held out."""
    i, j = network.held_src, network.held_dst
    held = _between(cell, size, i, j, factor.of_pairs(i, j) * theta[i] * theta[j])
    return np.maximum(sums_between(factor, theta, cell, size) - held, 0)


def sums_between(factor: ExposureFactor, theta: Floats, cell: Longs, size: int) -> Floats:
    """Sum ``theta[i] * theta[j] * c[i, j]`` over all pairs, in both orders, by their cells."""
    from scipy.sparse import csr_array

    totals = csr_array((theta, (cell, factor.kind)), shape=(size, len(factor.table)))
    table = totals @ (totals @ factor.table).T
    table -= np.diag(np.bincount(cell, theta**2 * factor.table.diagonal()[factor.kind], size))
    i, j, excess = factor.listed_excess
    table = table * factor.unlisted + _between(cell, size, i, j, excess * theta[i] * theta[j])
    return np.maximum(table, 0)


def _by_distance(distance: Floats, links: Floats, expected: Floats) -> tuple[Curve, Floats]:
    """Nodes with no position, which are in the last cell, get the mean factor."""
    known = np.s_[:-1, :-1]
    x, seen, room = (table[known].ravel() for table in (distance, links / 2, expected))
    curve = fit_curve(x, seen, room, rising=False)
    table = np.empty_like(distance)
    table[known] = curve.at(distance[known])
    table[-1] = table[:, -1] = (np.vdot(table[known], expected[known]) + 1e-9) / (
        expected[known].sum() + 1e-9
    )
    return curve, table


def _opportunity(
    network: Network, low: Nodes, high: Nodes, others: ExposureFactor, theta: Floats
) -> tuple[Curve, ExposureFactor]:
    """The unlisted pairs, taken together, are one more pair with an opportunity of 0."""
    assert network.opportunity is not None
    n, (keys, weight), held = network.n, network.opportunity, (network.held_src, network.held_dst)

    def expected(i: Nodes, j: Nodes) -> Floats:
        return others.of_pairs(i, j) * theta[i] * theta[j]

    room = expected(*np.divmod(keys, n)) * ~np.isin(keys, pair_keys(*held, n))
    links = np.isin(keys, pair_keys(low, high, n)).astype(np.float64)
    rest = max(theta @ others.times(theta) / 2 - room.sum() - expected(*held).sum(), 0)
    columns = (weight, 0), (links, len(low) - links.sum()), (room, rest)
    x, links, room = (np.append(*column) for column in columns)
    curve = saturating(fit_curve(x, links, room, rising=True), x, links)
    if curve.flat:
        return curve, ExposureFactor.constant(n)
    return curve, others._replace(keys=keys, listed=curve.at(weight), unlisted=float(curve.c[0]))
