"""Splitting the pairs of a network into folds, in memory that grows with its edges."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.network import Floats, Longs, Network, among, distinct, pair_keys
from ..core.pair_noise import pair_noise
from ..scores.pairs import was_seen

ALL_PAIRS_UP_TO = 200_000
ALL_PAIRS_PER_EDGE = 10
MIN_SAMPLE = 50_000


class Questions(NamedTuple):
    """The pairs of a fold, as both arcs when directed, and their answers.

    ``stands_for`` counts the pairs of the graph that each represents, which is above 1 for a
    sampled non-edge.
    """

    src: Longs
    dst: Longs
    linked: NDArray[np.bool_]
    stands_for: Floats


@dataclass(frozen=True)
class Folds:
    """A split of a network's pairs. Each fold is made when it is wanted, by whoever fits it.

    A pair's fold depends on its two nodes and ``key``, never on whether it is an edge.
    ``non_edges`` has the keys of all ``total`` pairs without an edge, or of a sample.
    """

    network: Network
    count: int
    key: int
    non_edges: Longs
    total: int

    @property
    def sampled(self) -> bool:
        return len(self.non_edges) < self.total

    def fold_of(self, i: Any, j: Any) -> Longs:
        return (pair_noise(i, j, self.key) * self.count).astype(np.int64)

    def training(self, fold: int) -> Network:
        """All that the fold's fit may see, which is the same whatever the fold's pairs hold."""
        network, n = self.network, self.network.n
        rest = network.with_edges(self.fold_of(network.src, network.dst) != fold)
        if self.sampled:
            # A list of the fold's edges and a few of its non-edges would show where the edges are.
            return rest
        unknown = pair_keys(network.held_src, network.held_dst, n)
        held = np.sort(np.concatenate([unknown, *self._pairs(fold)]))
        held_src, held_dst = (ends.astype(np.int32) for ends in np.divmod(held, n))
        return replace(rest, held_src=held_src, held_dst=held_dst)

    def questions(self, fold: int) -> Questions:
        network, (edges, non_edges) = self.network, self._pairs(fold)
        src, dst = np.divmod(np.append(edges, non_edges), network.n)
        share = self.total / max(len(self.non_edges), 1)
        stands_for = np.repeat([1.0, share], [len(edges), len(non_edges)])
        if network.directed:
            src, dst, stands_for = np.append(src, dst), np.append(dst, src), np.tile(stands_for, 2)
        links = (network.src.astype(np.int64) * network.n + network.dst)[network.weight > 0]
        questions = Questions(src, dst, among(src * network.n + dst, links), stands_for)
        if not network.has_design:
            return questions
        # An edge outside the design was seen only because it is a link, so it is not asked about.
        return Questions(*(part[was_seen(network, src, dst)] for part in questions))

    def _pairs(self, fold: int) -> tuple[Longs, Longs]:
        """The keys of the fold's edges, and of its non-edges."""
        src, dst, n = self.network.src, self.network.dst, self.network.n
        edges = distinct(pair_keys(src, dst, n)[self.fold_of(src, dst) == fold])
        return edges, self.non_edges[self.fold_of(*np.divmod(self.non_edges, n)) == fold]


def split_pairs(network: Network, count: int, seed: int) -> Folds:
    """Pairs that are held out already, within a side, or outside the design, are in no fold."""
    rng, n = np.random.default_rng(seed), network.n
    key = int(rng.integers(2**63))
    edges = distinct(pair_keys(network.src, network.dst, n))
    listed = np.sort(np.append(edges, pair_keys(network.held_src, network.held_dst, n)))
    if network.side is None:
        first = second = np.arange(n)
        total = n * (n - 1) // 2
    else:
        first, second = np.flatnonzero(network.side == 0), np.flatnonzero(network.side == 1)
        total = len(first) * len(second)
    if total > max(ALL_PAIRS_UP_TO, ALL_PAIRS_PER_EDGE * len(listed)):
        first, second = (rng.choice(ends, max(len(edges), MIN_SAMPLE)) for ends in (first, second))
    elif network.side is None:
        first, second = np.triu_indices(n, 1)
    else:
        first, second = np.repeat(first, len(second)), np.tile(second, len(first))
    others = distinct(pair_keys(first, second, n)[first != second])
    others, total = others[~among(others, listed)], total - len(listed)
    if network.sampled is not None:
        i, j = np.divmod(others, n)
        seen = was_seen(network, i, j) | was_seen(network, j, i)
        others, total = others[seen], round(total * seen.sum() / max(len(seen), 1))
    elif network.met is not None:
        others = network.met[~among(network.met, listed)]
        total = len(others)
    folds = Folds(network, count, key, others, total)
    _check(folds, edges)
    return folds


def _check(folds: Folds, edges: Longs) -> None:
    """Refuse, before any fit, a split in which some fold cannot be scored."""
    network, linked = folds.network, folds.network.weight > 0
    # With more folds than links, one of these first few has none.
    size = min(folds.count, len(edges) + 1)

    def by_fold(i: Any, j: Any) -> Longs:
        return np.bincount(folds.fold_of(i, j).clip(0, size), minlength=size)[:size]

    links = by_fold(network.src[linked], network.dst[linked])
    pairs = by_fold(*np.divmod(np.append(edges, folds.non_edges), max(network.n, 1)))
    others = pairs * (1 + network.directed) - links
    for fold in np.flatnonzero((links == 0) | (others == 0)):
        raise ValueError(
            f"with folds={folds.count}, fold {fold} has {links[fold]} links and {others[fold]} "
            "non-links, and a score needs both. Use fewer folds, another seed or a larger graph."
        )
