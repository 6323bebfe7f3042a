"""The stack: a weighted sum of the fit's rates and those of walks, and its chance of a link.

docs/scores.md has the equations. `learning` sets its numbers from the user's graph.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..core.exposure import ExposureFactor
from ..core.factors import Factors
from ..core.lazy import Lazy
from ..core.network import Floats, Longs, Network
from ..inference.result import Fit
from .evidence import SLOPE
from .pairs import LinkFunction, PairScores
from .terms import Terms
from .unexplored import unexplored_rates
from .walks import joined


class Stack(NamedTuple):
    """All that is learned for the scores of any layer, or of one.

    A term is multiplied by ``exp(log_weights + powers @ features)``, and ``shares`` is its part of
    the links. ``silent`` multiplies the rates from nodes that did not answer a directed survey. The
    chance of a link is at most the product of mu to the power ``gate``. That share of this limit
    counts as exposure, and the rest as avoidance. The other fields are as in `PairScores`.
    """

    log_weights: Floats
    powers: Floats
    shares: Floats
    steepness: float
    shape: float
    gate: float
    eta: float
    echo: float = 0.0
    alone: float = 1.0
    silent: float = 1.0
    slope: float = SLOPE


def own_scores(network: Network, fit: Fit, layer: int | None = None) -> PairScores:
    """The scores of the fit alone: the paper's, and those of a graph with no link."""
    return PairScores(network, fit.factors(layer), fit.exposure, fit.reciprocity)


def stacked_scores(terms: Terms, stack: Stack) -> PairScores:
    network, fit = terms.network, terms.fit
    # No walk reaches a node with no link, so there the fit's term stands for the others too.
    walks = np.where(terms.adjacency.strength > 0, 1, min(1 / stack.shares[0], len(stack.shares)))
    by_node = walks * (fit.mu + 1e-100) ** -stack.gate
    factors = combined(terms, stack.log_weights, stack.powers, by_node)
    link = LinkFunction(stack.steepness, stack.shape)
    if more := unexplored_rates(network, fit, terms.visibility.theta, link):
        ones = np.ones((2, network.n))
        factors = Factors(*(joined(list(side), ones) for side in zip(factors, more, strict=True)))
    return PairScores(
        network,
        factors,
        fit.exposure,
        fit.reciprocity,
        eta=stack.eta,
        gate=stack.gate**2,
        avoidance=stack.gate * (1 - stack.gate),
        slope=stack.slope,
        link_function=link,
        scale=scale_of(terms, stack),
        without_link=partial(_without_link, terms, stack),
        fitted=Lazy(own_scores, network, fit, terms.layer),
        weight_of=None if terms.layer is None else terms.weight_of,
        echo=stack.echo,
        alone=stack.alone if network.directed or terms.layer is not None else None,
    )


def combined(terms: Terms, log_weights: Floats, powers: Floats, by_node: Floats) -> Factors:
    """The weighted sum of the terms, with each pair's rate multiplied by its ends' ``by_node``."""
    sides, nothing = [], np.zeros(terms.network.n)
    for end in (0, 1):
        features = terms.features(end, slice(None), nothing, nothing)
        scales = np.exp(log_weights[:, None] / 2 + powers @ features) * by_node
        scales *= terms.for_reach(end, slice(None))
        sides.append(joined([term.factors[end] for term in terms.terms], scales))
    return Factors(*sides)


def scale_of(terms: Terms, stack: Stack) -> ExposureFactor:
    """Makes up for the walks that could not be seen.

    Under a design a pair that was seen has met, so what else is known of it belongs to its rate.
    """
    visibility = terms.visibility
    seen = sum(
        share * visibility.of_walks(term.steps)
        for share, term in zip(stack.shares, terms.terms, strict=True)
    )
    scale, ratios = (
        ExposureFactor(visibility.kind, 1 / np.asarray(seen)),
        terms.fit.explanation.ratios,
    )
    if ratios is None:
        return scale
    # The design divides the kinds of the ratios further.
    coarse = np.zeros(len(scale.table), np.int64)
    coarse[scale.kind] = ratios.kind
    table = scale.table * ratios.table[np.ix_(coarse, coarse)]
    if terms.network.sampled is not None:
        table[np.unique(scale.kind[~terms.network.sampled])] *= stack.silent
    return ratios._replace(kind=scale.kind, table=table)


def _without_link(terms: Terms, stack: Stack, i: Longs, j: Longs) -> Floats:
    rates, features = terms.describe(i, j)
    weighted = rates * np.exp(stack.log_weights[:, None] + stack.powers @ features)
    total: Floats = (
        weighted.sum(axis=0) * (terms.fit.mu[i] * terms.fit.mu[j] + 1e-100) ** -stack.gate
    )
    return total
