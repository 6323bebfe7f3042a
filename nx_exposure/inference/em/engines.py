"""The E-step's sums over all pairs, block by block, in memory that grows with nodes and edges."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...core.blocks import Blocks
from ...core.exposure import Exposure, ExposureFactor
from ...core.factors import Support
from ...core.network import Floats, Indices, Longs, among, distinct, pair_keys
from ...core.resources import check_pairs
from ...kernels.e_step import add_factorised, add_listed
from ...kernels.pair_lists import by_row
from ...kernels.pairs import add_segments
from ..observations import Observations, PairList, constant
from .active_set import Columns, Segments, all_pairs, strong_columns, strong_pairs, weak_links
from .parameters import Rates

# So few pairs take no time, and the linear engine lists them all.
FEW_PAIRS = 2_000

# The power on the weights, kappa and rho.
Likelihood = tuple[float, float, float]


class Sums(NamedTuple):
    """The sums of some rows over their pairs.

    The log-likelihood's slope in a rate has a part that pulls ``up``, n / lambda, and one that
    pulls ``down``, Q; likelihood.h takes the same out of both where it can.
    Each is summed times the partner's memberships, for those that the row stores, and times the
    partner's activity. ``up`` is by layer and direction, and ``down`` by direction.

    ``gradient`` and ``curvature`` are those of the negative log-likelihood in each mu, times mu and
    its square, from the pairs that are not known to have met. ``information`` is the curvature that
    the others give along the ridge. ``totals`` holds the log-likelihood without ``log m``, the
    latent count, and the slope in rho.
    """

    up: Floats
    down: Floats
    up_activity: Floats
    down_activity: Floats
    gradient: Floats
    curvature: Floats
    information: Floats
    totals: Floats

    @classmethod
    def zeros(cls, rates: Rates, first: int, rows: int) -> "Sums":
        layers, directions, _ = rates.left.shape
        stored = rates.support.start[first + rows] - rates.support.start[first]
        by_membership = np.zeros((layers + 1, directions, stored))
        by_activity, by_node = np.zeros((layers + 1, directions, rows)), np.zeros((3, rows))
        parts = by_membership[1:], by_membership[0], by_activity[1:], by_activity[0]
        return cls(*parts, by_node[0], by_node[1], by_node[2], np.zeros(3))


class Cells(NamedTuple):
    """The memberships of one column and one kind of node, which the factorised sums take together.

    The activities are a last column. A column has the cells from its ``start`` on.
    """

    of_entry: Indices
    of_node: Indices
    kind: Indices
    start: Longs

    @classmethod
    def of(cls, support: Support, factor: ExposureFactor) -> "Cells":
        k, kinds, stored = support.k, len(factor.table), len(support.columns)
        if kinds == 1:
            of_node = np.full(support.n, k, np.int32)
            return cls(support.columns, of_node, np.zeros(k + 1, np.int32), np.arange(k + 2))
        columns = np.append(support.columns, np.full(support.n, k, np.int64))
        keys = columns * kinds + np.append(factor.kind[support.rows], factor.kind)
        keys, place = np.unique(keys, return_inverse=True)
        start, cell = np.searchsorted(keys, np.arange(k + 2) * kinds), place.astype(np.int32)
        return cls(cell[:stored], cell[stored:], (keys % kinds).astype(np.int32), start)


class Block(NamedTuple):
    """The pairs of some rows that are visited.

    ``known`` lists those with no link that are held out or have an exposure factor of their own.
    """

    met: PairList
    known: PairList
    segments: Segments | None = None


@dataclass(frozen=True)
class Engine:
    """Visits the pairs of its blocks, and takes the rest in the limit of small rates.

    There the chance of a link is ``saturation * m * rate``, whose sum factorises. Such pairs say
    nothing of m apart from the rate, so leaving a pair out does not push mu either way. The exact
    engine visits every pair, and has a ``saturation`` of 0. ``weak_links`` counts the links among
    the rest. An engine with an active set keeps the blocks that it is chosen from as ``plain``.
    """

    name: str
    blocks: Blocks[Block]
    n_threads: int
    saturation: float = 1.0
    weak_links: float = 0.0
    plain: Blocks[Block] | None = None

    def sums(self, rates: Rates, exposure: Exposure, likelihood: Likelihood, cells: Cells) -> Sums:
        options = likelihood, self.saturation, self.n_threads
        sums, *others = parts = self.blocks.map(_block_sums, rates, exposure, *options)
        if others:
            *by_row, totals = zip(*parts, strict=True)
            sums = Sums._make(
                [*(np.concatenate(x, axis=-1) for x in by_row), np.sum(totals, axis=0)]
            )
        if self.saturation:
            add_factorised(sums, rates.summed(), exposure, cells, self.saturation)
            sums.totals[0] += self.weak_links * math.log(self.saturation)
        return sums

    def relisted(self, rates: Rates, observed: Observations) -> "Engine":
        """An engine for parameters near these; this one, if it serves all alike."""
        if self.plain is None:
            return self
        rates = rates.summed()
        columns = strong_columns(rates, observed.meetings.sum())
        blocks = self.plain.derive(_with_active_set, observed.n, columns)
        weak, sampled, ratios = blocks.sum(_weak_links, rates, observed.meetings).tolist()
        saturation = sampled / ratios if sampled else 1.0
        return replace(self, blocks=blocks, saturation=saturation, weak_links=weak / 2)


def make_engine(
    observed: Observations, factor: ExposureFactor, name: str, uncertain: bool, n_threads: int
) -> Engine:
    """Unless some unlisted pair's meeting is ``uncertain``, the factorised sums are exact."""
    few = uncertain and name == "linear" and observed.n**2 / 2 <= FEW_PAIRS
    known = _known_pairs(observed, factor, few)
    approximate = uncertain and name == "linear" and not few
    blocks = observed.blocks.derive(_plain_block, known, factor, approximate)
    if uncertain and name == "exact":
        check_pairs(observed.n)
        return Engine(name, blocks.derive(_with_all_pairs, observed.n), n_threads, 0.0)
    return Engine("linear", blocks, n_threads, plain=blocks if approximate else None)


def factorised_links(rates: Rates, exposure: Exposure) -> float:
    """The sum of m times the rate over all pairs, each taken as unlisted."""
    sums, cells = Sums.zeros(rates, 0, rates.support.n), Cells.of(rates.support, exposure.factor)
    add_factorised(sums, rates.summed(), exposure, cells, 1.0)
    return -float(sums.totals[0])


def _known_pairs(observed: Observations, factor: ExposureFactor, every: bool) -> PairList:
    """The pairs that are held out, and so not exact, or have their own factor; or ``every`` one."""
    n, network = observed.n, observed.network
    held = keys = pair_keys(network.held_src, network.held_dst, n)
    if every or len(factor.keys):
        listed = np.flatnonzero(~np.tri(n, dtype=bool)) if every else factor.keys
        keys = distinct(np.append(held, listed)) if len(held) else listed
        keys = keys[~among(keys, pair_keys(observed.low, observed.high, n))]
    low, high = (end.astype(np.int32) for end in np.divmod(keys, n))
    start, partner, source = by_row(n, low, high)
    known = PairList(start, partner, np.tile(~among(keys, held), 2).view(np.uint8)[source])
    if not len(factor.keys):
        return known
    return known._replace(multiplier=np.tile(factor.multiplier(low, high), 2)[source])


def _plain_block(
    met: PairList, known: PairList, factor: ExposureFactor, approximate: bool
) -> Block:
    """A pair that met without linking, or has a factor of its own, is always exact."""
    if approximate:
        assert met.counts is not None
        unlinked = np.asarray(~met.counts.any(axis=0)).view(np.uint8)
        exact = unlinked if unlinked.any() else constant(0, np.uint8, len(unlinked))
        met = met._replace(exact=exact)
    if len(factor.keys):
        keys = pair_keys(met.rows(), met.partner, len(factor.kind))
        at = np.minimum(np.searchsorted(factor.keys, keys), len(factor.keys) - 1)
        listed = factor.keys[at] == keys
        multiplier = np.where(listed, factor.listed[at], factor.unlisted)
        met = met._replace(exact=met.exact | listed, multiplier=multiplier)
    return Block(met, known.of_rows(met.first, len(met.start) - 1))


def _with_all_pairs(block: Block, n: int) -> Block:
    return block._replace(segments=all_pairs(n, block.met, block.known))


def _with_active_set(block: Block, n: int, columns: Columns) -> Block:
    if not len(columns.members):
        return block
    segments, marks = strong_pairs(n, columns, block.met, block.known)
    marks |= block.met.exact
    return Block(block.met._replace(exact=marks), block.known, segments)


def _weak_links(block: Block, rates: Rates, meetings: Floats) -> Floats:
    return weak_links(block.met, rates, meetings)


def _block_sums(
    block: Block,
    rates: Rates,
    exposure: Exposure,
    likelihood: Likelihood,
    subtracted: float,
    n_threads: int,
) -> Sums:
    """The factorised sums take ``subtracted`` times m times the rate from every pair."""
    sums = Sums.zeros(rates, block.met.first, len(block.met.start) - 1)
    add_listed(sums, rates, exposure, block.met, likelihood, subtracted, n_threads)
    if len(block.known.partner):
        add_listed(sums, rates.summed(), exposure, block.known, likelihood, subtracted, n_threads)
    if block.segments is not None:
        add_segments(sums, rates.summed(), exposure, block.segments, subtracted, n_threads)
    return sums
