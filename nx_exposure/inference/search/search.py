"""Candidate partitions from Louvain runs, of which the criterion picks one.

The runs are our own because igraph's draw from one process-wide generator, which cannot be read
back: seeding it would disturb the user's state and race between threads.
"""

from itertools import cycle, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.network import Indices
from ...core.workers import in_threads
from ...kernels.louvain import louvain, move_nodes
from .. import tuning
from .criterion import Candidate, Criterion, owners
from .link_graph import Graph, LinkGraph, compact, degrees, subdivided
from .merging import merged, without_singles


class _Trial(NamedTuple):
    graph: Graph
    resolution: float
    seed: int


class Search:
    """``runs`` is the number of Louvain runs, or ``None`` for as many as the size allows."""

    def __init__(self, links: LinkGraph, seed: int, runs: int | None, n_threads: int) -> None:
        edges = len(links.graph.partner) // 2
        self._links, self._rng = links, np.random.default_rng(seed)
        # With an exposure factor, regrouping does more than further runs would.
        resolutions = (1.0, tuning.JOINING) if links.factor.varies else tuning.RESOLUTIONS
        count = runs or min(max(tuning.SEARCH_EDGES // edges, 2), len(resolutions))
        self._resolutions = list(islice(cycle(resolutions), count))
        # A thread costs more than a run on a few thousand edges.
        self._threads = n_threads if edges > 3000 else 1

    def best(self, doubt: float | None = None) -> tuple[Candidate, float]:
        """The best partition of each component, and the resolution that won in the largest.

        Where more than ``doubt`` nats are against every division, a component stays whole.
        """
        parts = self._links.component
        criterion = Criterion(self._links, parts)
        allowed = (doubt or tuning.DOUBT) * criterion.links / criterion.links.sum()

        def candidate(run: _Trial) -> Candidate:
            terms = self._links.modularity_terms(run.graph, parts, run.resolution)
            return criterion.judge(louvain(*terms, run.seed))

        runs, largest = self._runs(1.0), criterion.links.argmax()
        best = Candidate(parts, *np.zeros((2, len(allowed))))
        resolution = min(tuning.RESOLUTIONS)
        for run, found in zip(runs, in_threads(candidate, runs, self._threads), strict=True):
            better = (found.score > best.score + 1e-6) & (found.evidence > -allowed)
            best = _combined(best, found, better, parts)
            resolution = run.resolution if better[largest] else resolution
        best = self._divided(criterion, self._regrouped(criterion, best))
        return best._replace(labels=without_singles(self._links.graph, best.labels)), resolution

    def best_with(self, k: int) -> Candidate:
        """The best partition into ``k`` groups, or into as many as the graph allows."""
        whole = np.zeros(self._links.n, np.int32)
        criterion, resolution = Criterion(self._links, whole), 1.0
        if k == 1 or k >= self._links.n:
            return criterion.judge(whole if k == 1 else np.arange(len(whole), dtype=np.int32))

        def candidate(run: _Trial) -> Candidate:
            terms = self._links.modularity_terms(run.graph, whole, run.resolution)
            labels = merged(*terms, louvain(*terms, run.seed), k)
            moved = move_nodes(*terms, run.seed, labels)
            return criterion.judge(moved if moved.max() == labels.max() else labels)

        for _ in range(40):
            terms = self._links.modularity_terms(self._links.graph, whole, resolution)
            if louvain(*terms, 0).max() + 1 >= k:
                break
            resolution *= 1.5
        runs = [_Trial(self._links.graph, resolution, 0), *self._runs(resolution)]
        found = in_threads(candidate, runs, self._threads)
        best = max(found, key=lambda one: (one.labels.max(), one.score[0]))
        return self._regrouped(criterion, best, k)

    def _runs(self, scale: float) -> list[_Trial]:
        """With layers, each is also tried nearly alone, since their sum may hide its groups."""
        links, graphs = self._links, [self._links.graph]
        if len(links.layers) > 1:
            faint = links.graph.weight * np.float32(0.01)
            graphs += [layer._replace(weight=layer.weight + faint) for layer in links.layers]
        return [
            _Trial(graph, scale * resolution, self._seed())
            for graph in graphs
            for resolution in self._resolutions
        ]

    def _regrouped(self, criterion: Criterion, best: Candidate, k: int | None = None) -> Candidate:
        """Find groups within pieces of the graph and join those, where that raises the score.

        Where only near nodes can meet, a run easily swaps two labels half way along a chain or
        across a map, and no single move mends that. The pieces are first the regions that plain
        modularity finds, each too small for a swap; and last the best groups themselves.
        """
        links = self._links
        if not links.factor.varies:
            return best
        graph, size = links.modularity_terms(links.graph, criterion.parts, 1.0)
        joined = links.modularity_terms(links.graph, criterion.parts, tuning.JOINING)
        degree = degrees(links.graph)
        for by_region in [True] * tuning.REGION_TRIALS + [False]:
            cut = best.labels
            if by_region:
                cut = louvain(links.graph, degree / np.sqrt(degree.sum()), self._seed())
            pieces = subdivided(graph, size, cut, self._seed(), self._threads)
            labels = merged(*joined, louvain(*joined, self._seed(), pieces), k or links.n)
            found = criterion.judge(move_nodes(graph, size, self._seed(), labels))
            better = _improves(found, best)
            if k is None or found.labels.max() == best.labels.max():
                best = _combined(best, found, better, criterion.parts)
        return best

    def _divided(self, criterion: Criterion, best: Candidate) -> Candidate:
        """Divide groups while the score rises. This undoes modularity's resolution limit."""
        while True:
            labels = best.labels
            terms = self._links.modularity_terms(self._links.graph, labels, tuning.DIVIDING)
            finer = subdivided(*terms, labels, self._seed(), self._threads)
            divide = criterion.gains_by_dividing(labels, finer) > 1e-6
            # A component that was judged best whole stays whole.
            part = owners(labels, criterion.parts)
            divide &= np.bincount(part)[part] > 1
            if not divide.any():
                return best
            found = criterion.judge(compact(np.where(divide[labels], finer + len(divide), labels)))
            better = _improves(found, best)
            if not better.any():
                return best
            best = _combined(best, found, better, criterion.parts)

    def _seed(self) -> int:
        return int(self._rng.integers(2**62))


def _improves(new: Candidate, old: Candidate) -> NDArray[np.bool_]:
    """The parts where ``new`` scores higher, and its evidence is positive or at least has risen."""
    return (new.score > old.score) & (new.evidence > np.minimum(old.evidence, 0))


def _combined(
    old: Candidate, new: Candidate, better: NDArray[np.bool_], parts: Indices
) -> Candidate:
    """Take ``new`` in the parts where it is ``better``."""
    if better.all() or not better.any():
        return new if better.any() else old
    labels = np.where(better[parts], new.labels + (old.labels.max() + 1), old.labels)
    evidence, score = (np.where(better, *both) for both in zip(new[1:], old[1:], strict=True))
    return Candidate(compact(labels), evidence, score)
