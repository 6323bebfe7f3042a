"""Pair scores for a fit on a cluster: the usual ones, on the neighbourhoods that they depend on."""

from functools import cached_property, partial
from typing import Any, cast

import numpy as np

from ..core import sharded
from ..core.blocks import Adjacency
from ..core.network import Floats, Longs, distinct, sums_by
from ..core.sharded import ShardedNetwork
from ..inference.exposure.degrees import spread_evenly
from ..scores.best import best_pairs, ranked
from ..scores.evidence import gate_and_eta
from ..scores.learning import DRAWS_EACH, MOST_LINKS, Sample, learn_stack
from ..scores.pairs import PairScores
from ..scores.sampling import drawn_partners, row_totals
from ..scores.scorer import Scorer
from ..scores.stack import Stack, combined
from ..scores.terms import Counts, Terms, link_weights, weight_unit
from ..scores.walks import HUB_STRENGTH
from .fitting import exposure_gain

# A pair's scores depend on the edges within this many steps of its ends.
STEPS = 2
# Suggestions are ranked on a neighbourhood that lacks some walks, so for each node this many
# times as many as were asked for, and these few more, are then scored exactly.
CANDIDATES, SPARE_CANDIDATES = 3, 20
# Weights enough to give their unit.
UNIT_SAMPLE = 100_000


class ShardedScorer(Scorer):
    """Fetches at most `sharded.MOST_FETCHED` edges at a time, and keeps none."""

    network: ShardedNetwork

    def scores(self, layer: int | None = None) -> PairScores:
        return cast(PairScores, _ListedPairs(self))

    def stack(self, layer: int | None = None, terms: Terms | None = None) -> Stack | None:
        if layer not in self._stacks:
            self._stacks[layer] = self._learned() if self.network.totals.links else None
        return self._stacks[layer]

    @cached_property
    def exposure_gain(self) -> float:
        return exposure_gain(self.network, self.fit)

    def around(self, nodes: Longs) -> Scorer:
        return self._on(self._reached(nodes, STEPS))

    def of_pairs(self, score: str, i: Longs, j: Longs) -> Floats:
        """Halve the list until its neighbourhoods can be fetched."""
        if not len(i):
            return np.empty(0)
        nodes = self._reached(np.append(i, j), STEPS)
        if len(i) > 1 and not self._fetchable(nodes):
            halves = zip(np.array_split(i, 2), np.array_split(j, 2), strict=True)
            return np.concatenate([self.of_pairs(score, *half) for half in halves])
        values: Floats = getattr(self._on(nodes).scores(), score)(i, j)
        return values

    def best(self, n: int, **options: Any) -> tuple[Longs, Longs, Floats]:
        if (sources := options["sources"]) is None:
            raise ValueError(
                "the best of all pairs would need every edge in one place, and the model was "
                "fitted on a cluster. List the nodes that you want suggestions for, as nbunch."
            )
        batches, found = [sources], []
        while batches:
            batch = batches.pop()
            nodes = self._reached(batch, STEPS)
            if len(batch) > 1 and not self._fetchable(nodes):
                batches += np.array_split(batch, 2)[::-1]
                continue
            further = self._reached(nodes, 2)
            scores = self._on(further if self._fetchable(further) else nodes).scores()
            count = CANDIDATES * n + SPARE_CANDIDATES
            each: dict[str, Any] = options | {"sources": batch, "per_node": True}
            found.append(best_pairs(scores, count, **each)[:2])
        src, dst = np.hstack(found)
        per_node, size = options["per_node"], self.network.n
        # An undirected pair that may go either way comes once, from its lower end.
        turned = (src > dst) & np.isin(dst, sources) & (not (self.network.directed or per_node))
        if options.get("targets") is not None:
            turned &= np.isin(src, options["targets"])
        src, dst = np.divmod(distinct(np.where(turned, dst * size + src, src * size + dst)), size)
        values = self.of_pairs(options["by"], src, dst)
        return ranked(src, dst, values, self.network.totals.degrees > 0, n, per_node)

    def _reached(self, nodes: Longs, steps: int) -> Longs:
        """The nodes whose edges lie within ``steps`` of these. Walks do not go on from a hub."""
        nodes = distinct(nodes)
        for _ in range(steps - 1):
            partners = self.network.partners(nodes)
            nodes = np.union1d(nodes, partners[self._counts.strength[partners] < HUB_STRENGTH])
        return nodes

    def _fetchable(self, nodes: Longs) -> bool:
        return bool(self.network.totals.degrees[nodes].sum() <= sharded.MOST_FETCHED)

    def _on(self, nodes: Longs) -> Scorer:
        """A scorer on the edges at ``nodes``, with the whole network's stack and counts."""
        stack = self.stack()
        return Scorer(self.network.around(nodes), self.fit, {None: stack}, self._counts)

    @cached_property
    def _counts(self) -> Counts:
        blocks, totals = self.network.reachable(), self.network.totals
        weights = np.concatenate(blocks.map(_some_weights, 1 + totals.links // UNIT_SAMPLE))
        unit = weight_unit(weights) if len(weights) else 1.0
        sums = np.hstack(blocks.map(_node_sums, unit, self.fit.likelihood))
        return Counts(unit, sums[0], sums[1:])

    def _learned(self) -> Stack:
        """Learn from as many links as one fetch can describe, each beside a few other pairs.

        Sources are drawn in proportion to their arcs out, and their other partners to their rates.
        """
        counts, rng = self._counts, np.random.default_rng(0)
        arcs = counts.links[0] if self.network.directed else counts.links.sum(axis=0)
        sources = rng.permutation(spread_evenly(arcs * (MOST_LINKS / arcs.sum()), rng))
        while len(sources) > 1 and not self._fetchable(self._reached(sources, STEPS)):
            sources = sources[: len(sources) // 2]
        terms = self._terms_at(sources)
        ones = np.ones(self.network.n)
        proposal = combined(terms, np.zeros(len(terms.terms)), np.zeros_like(terms.powers), ones)
        i = np.repeat(sources, 1 + DRAWS_EACH)
        j, linked = drawn_partners(proposal, i, rng), np.arange(len(i)) % (1 + DRAWS_EACH) == 0
        drawn = DRAWS_EACH * arcs[i] * proposal.of_pairs(i, j) / row_totals(proposal)[i]
        j[linked] = _one_partner(terms, sources, rng)
        usable = linked | ((i != j) & (terms.weight_of(i, j) == 0))
        sample = np.flatnonzero(usable)
        while len(sample) > 1 + DRAWS_EACH and not self._fetchable(
            self._reached(np.append(i[sample], j[sample]), STEPS)
        ):
            sample = sample[: len(sample) * 3 // 4]
        i, j, stands_for = i[sample], j[sample], np.where(linked, 1, 1 / drawn)[sample]
        terms = self._terms_at(np.append(i, j))
        gate, eta = gate_and_eta(self.exposure_gain) if self.fit.options["exposure"] else (1.0, 0.0)
        return learn_stack(terms, gate, eta, Sample(i, j, 1.0 * linked[sample], stands_for))

    def _terms_at(self, nodes: Longs) -> Terms:
        return Terms(self.network.around(self._reached(nodes, STEPS)), self.fit, self._counts)


class _ListedPairs:
    """Stands for `PairScores`, of which it has only the scores of listed pairs."""

    def __init__(self, scorer: ShardedScorer) -> None:
        for score in ("affinity", "exposure", "link", "hidden"):
            setattr(self, score, partial(scorer.of_pairs, score))

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(name) if name.startswith("__") else sharded.needs_every_edge()


def _one_partner(terms: Terms, sources: Longs, rng: np.random.Generator) -> Longs:
    """The far end of one link from each source, drawn evenly."""
    src, dst = terms.src, terms.dst
    if not terms.network.directed:
        src, dst = np.append(src, dst), np.append(dst, src)
    order = np.argsort(src, kind="stable")
    first, end = (np.searchsorted(src[order], sources, side) for side in ("left", "right"))
    partners: Longs = dst[order[rng.integers(first, end)]]
    return partners


def _some_weights(block: Adjacency, step: int) -> Floats:
    weight = block.weight[0, (block.nodes() < block.partner) | (len(block.weight) == 2)]
    return weight[weight > 0][::step].copy()


def _node_sums(block: Adjacency, unit: float, likelihood: str) -> Floats:
    """Each node's strength, its arcs out and its arcs in. A link counts as an arc upward."""
    nodes, link = block.nodes(), block.weight > 0
    if len(link) == 1:
        link = link & [nodes < block.partner, nodes > block.partner]
    values = link_weights(block.weight.max(axis=0), unit, likelihood), *link
    return np.array([sums_by(nodes - block.first, it, len(block.start) - 1) for it in values])
