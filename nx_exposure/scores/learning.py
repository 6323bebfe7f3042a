"""The stack's numbers: those under which each pair is best predicted from all the others."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core.network import Floats, Longs, among, distinct, pair_keys
from ..core.resources import one_blas_thread
from ..inference.exposure.degrees import null_pairs, spread_evenly
from .pairs import LinkFunction, was_seen
from .regression import Prior, minimise
from .sampling import drawn_partners, row_totals
from .stack import Stack, combined, scale_of, stacked_scores
from .terms import Terms

# Links enough to set the weights; and the pairs that are drawn beside each, and at least.
MOST_LINKS, DRAWS_EACH, LEAST_DRAWS = 3_000, 3, 1_500
# The means and precisions of the priors on a term's log weight and on each of its powers; and on
# the log steepness and the log shape.
WEIGHT_PRECISION, POWER_PRECISION = 20.0, 100.0
LINK_MEAN, LINK_PRECISION = (0.0, 0.7), (25.0, 1.0)


class Sample(NamedTuple):
    """Pairs that were seen, whether each is a link, and how many pairs each stands for."""

    i: Longs
    j: Longs
    linked: Floats
    stands_for: Floats


def learn_stack(terms: Terms, gate: float, eta: float, sample: Sample | None = None) -> Stack:
    with one_blas_thread():
        sample = sample or draw_sample(terms)
        model = _Model(terms, sample, gate)
        point = minimise(model.chances, sample.linked, sample.stands_for, model.prior)
        return _with_silent_nodes(terms, _with_other_links(terms, model.stack(point, eta), sample))


def draw_sample(terms: Terms, later: tuple[Longs, Longs] | None = None) -> Sample:
    """Take links evenly, and other pairs in proportion to their rates.

    A third of those come from the model with no communities, which finds the pairs that were seen
    however few they are. If links that came ``later`` are given, in order, those are the ones to
    predict, among the arcs that were no link.
    """
    network, n, rng = terms.network, terms.network.n, np.random.default_rng(0)
    src, dst = later or (terms.src, terms.dst)
    # An edge list has no node without a link, so a node's only link is certain to be there.
    partners = np.diff(terms.adjacency.rows[0]) - (later is None)
    telling = (partners[src] > 0) & (partners[dst] > 0)
    telling |= not telling.any()
    links = spread_evenly(telling / max(telling.sum() / MOST_LINKS, 1), rng)
    draws = max(DRAWS_EACH * len(links), LEAST_DRAWS)
    factor, theta = terms.fit.factor, terms.visibility.theta
    theta = theta * np.sqrt(2 / 3 * draws / (theta @ factor.times(theta) + 1e-100))
    low, high = null_pairs(factor, 0.0, theta, 0)
    turned = rng.random(len(low)) < 0.5

    proposal = combined(terms, np.zeros(len(terms.terms)), np.zeros_like(terms.powers), np.ones(n))
    totals = row_totals(proposal)
    density = 2 / 3 * draws / (totals.sum() + 1e-100)
    i = spread_evenly(totals * density, rng)
    j = np.append(drawn_partners(proposal, i, rng), np.where(turned, low, high))
    i = np.append(i, np.where(turned, high, low))
    keys = distinct(i * n + j if network.directed else pair_keys(i, j, n))
    i, j = np.divmod(keys[~among(keys, src * n + dst)], n)
    usable = (i != j) & (terms.weight_of(i, j) == 0) & (factor.of_pairs(i, j) > 0)
    usable &= (terms.adjacency.strength[i] > 0) & (terms.adjacency.strength[j] > 0)
    usable &= ~among(pair_keys(i, j, n), pair_keys(network.held_src, network.held_dst, n))
    if network.has_design:
        usable &= was_seen(network, i, j)
    i, j = i[usable], j[usable]
    expected = density * proposal.of_pairs(i, j) + theta[i] * theta[j] * factor.of_pairs(i, j) / 2
    # An undirected pair can be drawn in either order.
    drawn = -np.expm1(-expected * (1 if network.directed else 2))
    return Sample(
        np.append(src[links], i),
        np.append(dst[links], j),
        np.append(np.ones(len(links)), np.zeros(len(i))),
        np.append(np.ones(len(links)), len(links) / len(src) / drawn),
    )


class _Model:
    """The chance of a link for each pair of a sample, as a function of one vector.

    That holds each term's log weight and powers, and then the log steepness and the log shape.
    Terms are scaled to expect the links seen, and features are centred.
    """

    def __init__(self, terms: Terms, sample: Sample, gate: float) -> None:
        fit, (i, j, linked, stands_for) = terms.fit, sample
        self.terms, self.gate, count = terms, gate, len(terms.terms)
        rates, features = terms.describe(i, j)
        self.centre = features @ linked / linked.sum()
        self.design = np.vstack([np.ones(len(i)), features - self.centre[:, None]])
        ratios = fit.explanation.ratios
        self.factor = fit.factor.of_pairs(i, j) if ratios is None else np.ones(len(i))
        rates *= np.exp(terms.powers @ self.design[1:]) * (ratios.of_pairs(i, j) if ratios else 1)
        # A term that joins no pair, such as common neighbours in a two-mode graph, gets no share.
        expected = rates @ (stands_for * self.factor)
        self.used = expected > 1e-50
        self.scales = np.where(self.used, (linked.sum() + 1) / (expected + 1), 1e-50)
        self.rates = rates * self.scales[:, None]
        self.rates[0] += 1e-100
        self.gated = (fit.mu[i] * fit.mu[j] + 1e-100) ** gate
        kind = terms.visibility.kind
        self.visible = np.array(
            [terms.visibility.of_walks(term.steps)[kind[i], kind[j]] for term in terms.terms]
        )
        by_term = (
            [-np.log(self.used.sum()), *[0] * len(features)],
            [WEIGHT_PRECISION, *[POWER_PRECISION] * len(features)],
        )
        mean, precision = (np.tile(row, count) for row in by_term)
        self.prior = Prior(np.append(mean, LINK_MEAN), np.append(precision, LINK_PRECISION))

    def chances(self, point: Floats) -> tuple[Floats, Floats]:
        """The chances, and their derivatives with a row for each entry of ``point``."""
        by_term, link = self._unpacked(point)
        parts = self.rates * np.exp(by_term @ self.design)
        total, shares = parts.sum(axis=0), self._shares(by_term)
        seen = shares @ self.visible
        log_stacked = np.log(total / seen / self.gated)
        relative = np.exp(link.steepness * log_stacked) / link.shape
        rate = link.shape * np.log1p(relative)
        met = self.factor * self.gated
        chance, by_rate = met * -np.expm1(-rate), met * np.exp(-rate)
        by_power = by_rate * link.shape * relative / (1 + relative)
        by_stacked = by_power * link.steepness

        slopes = np.empty((len(point), len(chance)))
        of_terms = slopes[:-2].reshape(*by_term.shape, -1)
        np.multiply((parts * (by_stacked / total))[:, None], self.design, out=of_terms)
        of_terms[:, 0] += shares[:, None] * (1 - self.visible / seen) * by_stacked
        slopes[-2], slopes[-1] = by_stacked * log_stacked, by_rate * rate - by_power
        return chance, slopes

    def stack(self, point: Floats, eta: float) -> Stack:
        by_term, link = self._unpacked(point)
        powers = self.terms.powers + by_term[:, 1:]
        log_weights = by_term[:, 0] + np.log(self.scales) - powers @ self.centre
        return Stack(log_weights, powers, self._shares(by_term), *link, self.gate, eta)

    def _shares(self, by_term: Floats) -> Floats:
        weights: Floats = np.exp(by_term[:, 0]) * self.used + 1e-9
        return weights / weights.sum()

    def _unpacked(self, point: Floats) -> tuple[Floats, LinkFunction]:
        return point[:-2].reshape(len(self.rates), -1), LinkFunction(*np.exp(point[-2:]).tolist())


def _with_other_links(terms: Terms, stack: Stack, sample: Sample) -> Stack:
    """Set what it says of an arc that its pair has, or lacks, a link of another way or layer.

    Each of the two cases is made to expect the links that it has.
    """
    if not terms.network.directed and terms.layer is None:
        return stack
    scores, (i, j, linked, stands_for) = stacked_scores(terms, stack), sample
    chance, other = scores.link(i, j), scores.has_other_link(i, j)
    with_other, without = stands_for * scores.others_seen(i, j) * [other, ~other]
    echo = with_other @ (linked - chance) / (with_other @ (1 - chance) + 1)
    alone = (without @ linked + 1) / (without @ chance + 1)
    return stack._replace(echo=max(float(echo), 0.0), alone=min(float(alone), 1.0))


def _with_silent_nodes(terms: Terms, stack: Stack) -> Stack:
    """No arc from a node that did not answer was seen. Together they send as many as they get."""
    network = terms.network
    if not network.directed or network.sampled is None or network.sampled.all():
        return stack
    scores, silent = stacked_scores(terms, stack), ~network.sampled
    wanted = (terms.links[0] / terms.visibility.reach[0]) @ silent + 1
    draws = row_totals(scores.factors) * silent + 1e-100
    i, j, stands_for = scores.drawn(
        draws * (4 * MOST_LINKS / draws.sum()), np.random.default_rng(0)
    )
    for _ in range(4):
        found = replace(scores, scale=scale_of(terms, stack)).hidden(i, j) @ stands_for + 1
        stack = stack._replace(silent=stack.silent * (wanted / found) ** (1 / stack.steepness))
    return stack
