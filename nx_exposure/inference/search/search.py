"""Candidate partitions, of which the criterion picks one for each part of the graph.

Modularity only proposes: each candidate is then climbed on the criterion itself. The Louvain runs
are our own because igraph's draw from one process-wide generator, which cannot be read back:
seeding it would disturb the user's state and race between threads.
"""

from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from ...core.network import Floats, Indices
from ...core.workers import in_threads
from .criterion import Candidate, Criterion, Units
from .link_graph import LinkGraph, compact, first_groups, louvain, move_nodes
from .merging import connected, merged

# The starts, the most useful first: a resolution, and whether Louvain runs to its end. If not, its
# groups stay as small as the map equation's, and the evidence decides which of them merge.
STARTS = ((2.0, False), (1.0, True), (2.0, True), (0.5, True))
DEFAULT_STARTS = 2
# A run's groups are also merged at this share of its resolution, since on a noisy graph the
# evidence can fall with each of the merges that together raise it.
COARSE = 0.5
# First groups with under this many times the links of trees give the evidence nothing to go by.
TREE_LINKS = 1.2
# Of many layers, only this many of the heaviest are also searched alone.
LAYERS_ALONE = 4
# With k given, the resolution rises by at least this factor until Louvain finds k groups.
STEP = 1.5
# A smaller part has no two groups, since one node is no community.
FEWEST_NODES = 4

# Scores that differ by less differ by rounding.
_TIE = 1e-2
# A thread costs more than a start on fewer edges.
_THREAD_EDGES = 10_000
# The most entries in the climb's table of groups by kinds of node.
_MOST_REACH = 2**24


class Found(NamedTuple):
    """The ``best`` partition, and all that were ``tried``.

    Partitions of ``fewest`` to ``most`` groups scored about as well as the best.
    """

    best: Candidate
    tried: list[Candidate]
    fewest: int
    most: int

    def unproven(self, parts: Indices) -> Indices:
        """The groups of the highest score, whatever their evidence."""
        return _best_of(self.tried, parts, np.full(len(self.best.score), -np.inf))


class Search:
    """The search on one graph. ``starts`` is ``n_init``, or ``None`` for the default."""

    def __init__(self, links: LinkGraph, starts: int | None = None, n_threads: int = 1) -> None:
        self._links, self._criterion = links, Criterion(links)
        self._rng = np.random.default_rng(links.seed)
        self._starts = list(islice(cycle(STARTS), starts or DEFAULT_STARTS))
        self._threads = n_threads if links.edges > _THREAD_EDGES else 1

    def run(self, doubt: float = 0.0) -> Found:
        """Divide each part in which a division has enough evidence.

        That is the log of the number of parts, which names the one that is divided. One community
        needs evidence too, so a part that is the whole graph has ``doubt`` nats in its favour. They
        turn against it as its share of the weight falls to 0.
        """
        criterion, parts = self._criterion, self._links.component
        weight = criterion.weight * (np.bincount(parts) >= FEWEST_NODES)
        share = weight / (weight.sum() + 1e-100)
        needed = np.log(np.count_nonzero(weight) or 1) + doubt * (1 - 2 * share)
        found = [one for units in self._searched() for one in self._climbs(units, needed)]
        tried = [criterion.whole(), *map(criterion.in_all_layers, found)]
        best = criterion.moved(_best_of(tried, parts, needed), self._seed())
        if (labels := connected(self._links, best.labels)) is not best.labels:
            best = criterion.judged(labels)
        return Found(best, tried, *self._rivals(best, tried, needed))

    def run_with(self, k: int, natural: Indices) -> Found:
        """The best partition into ``k`` groups, or into as many as the graph allows.

        The graph is one part, and ``natural`` is what was found with k free.
        """
        links, criterion, count = self._links, self._criterion, int(natural.max()) + 1
        whole, resolution = links.component, 1.0
        if k >= links.n:
            return self._alone(np.arange(links.n, dtype=np.int32))
        while resolution < links.n:
            groups = louvain(*links.modularity_terms(links.graph, whole, resolution), 0).max() + 1
            if groups >= k:
                break
            resolution *= max(STEP, np.sqrt(k / groups))
        found = []
        for units in self._searched():
            for scale, seed in [(1.0, 0)] + [(scale, self._seed()) for scale, _ in self._starts]:
                terms = links.modularity_terms(units.graph, whole, scale * resolution)
                labels = merged(links, louvain(*terms, seed), whole, whole, np.array([k]), terms)
                moved = move_nodes(*terms, seed, labels)
                found.append((units, moved if moved.max() == labels.max() else labels))
        if k <= count:
            labels = merged(links, natural, whole, whole, np.array([k]))
            found.append((criterion.units, labels))
            # Were there more groups than the graph has, these moves would drain the spare ones.
            found = [(u, u.moved(one, self._seed(), keep=True).labels) for u, one in found]
        labels = max(
            (labels for _, labels in found),
            key=lambda one: (one.max(), criterion.judged(one).score),
        )
        return self._alone(connected(links, labels, singles=True))

    def _climbs(self, units: Units, needed: Floats) -> list[Candidate]:
        """Climb from each start, and then from the pieces of the best groups."""
        links, graph, parts = self._links, units.graph, self._links.component

        def climbs(parent: Indices, resolution: float, whole: bool, seed: int) -> list[Candidate]:
            start = self._start(units, parent, resolution, whole, seed)
            found = [units.climbed(start, seed)]
            if whole:
                terms = links.modularity_terms(graph, parent, COARSE * resolution)
                found += [start, units.judged(louvain(*terms, seed, start.labels))]
            return found

        starts = [(parts, *start, self._seed()) for start in self._starts]
        runs = in_threads(lambda start: climbs(*start), starts, self._threads)
        found = [one for run in runs for one in run]
        # Starts that have climbed to one partition leave little to gain.
        if len(runs) > 1 and np.ptp([run[0].score.sum() for run in runs]) < _TIE:
            return found
        best = _best_of([self._criterion.whole(), *found], parts, needed)
        return found + climbs(best, 1.0, False, self._seed())

    def _start(
        self, units: Units, parent: Indices, resolution: float, whole: bool, seed: int
    ) -> Candidate:
        """Groups by modularity within each ``parent``: of a ``whole`` Louvain run, or its first."""
        links = self._links
        terms = links.modularity_terms(units.graph, parent, resolution)
        if whole or links.n * len(links.factor.table) > max(_MOST_REACH, links.n):
            return units.judged(louvain(*terms, seed))
        start = units.judged(first_groups(*terms, seed))
        if links.simple and start.tally[:, 1].sum() < TREE_LINKS * (links.n - len(start.part)):
            return units.judged(louvain(*terms, seed, start.labels))
        return start

    def _searched(self) -> list[Units]:
        """The sum of the layers; and single layers, since their sum may hide their groups."""
        return [self._criterion.units, *self._criterion.layers[:LAYERS_ALONE]]

    def _rivals(self, best: Candidate, found: list[Candidate], needed: Floats) -> tuple[int, int]:
        """The range of k among partitions whose score is within twice the noise of a link count."""
        bar, own = best.score - 2 * np.sqrt(self._criterion.weight), best.counts()
        rows = np.array([(x.evidence, x.score, x.counts()) for x in found])
        counts = np.where((rows[:, 0] > needed) & (rows[:, 1] > bar), rows[:, 2], own)
        fewest, most = np.minimum(counts.min(axis=0), own), np.maximum(counts.max(axis=0), own)
        return int(fewest.sum()), int(most.sum())

    def _alone(self, labels: Indices) -> Found:
        best = self._criterion.judged(labels)
        return Found(best, [best], len(best.part), len(best.part))

    def _seed(self) -> int:
        return int(self._rng.integers(2**62))


def _best_of(found: list[Candidate], parts: Indices, needed: Floats) -> Indices:
    """In each part, the groups of the highest score among those with the evidence ``needed``.

    The first candidate needs none.
    """
    evidence, score = np.array([(one.evidence, one.score) for one in found]).swapaxes(0, 1)
    score[1:][evidence[1:] <= needed] = -np.inf
    winner = (score > score.max(axis=0) - _TIE).argmax(axis=0)
    if winner.min() == winner.max():
        return found[winner[0]].labels
    first = np.cumsum([0] + [len(one.part) for one in found])[winner]
    labels = np.array([one.labels for one in found])[winner[parts], np.arange(len(parts))]
    return compact(labels + first[parts])
