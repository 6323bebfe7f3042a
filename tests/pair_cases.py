"""Pair scores from parameters drawn at random, beside the formulas on dense arrays."""

from typing import NamedTuple

import numpy as np
import twin
from drawn import dense_data, dense_factor, draw_factor, draw_network, same
from scipy.sparse import csr_array

from nx_exposure.core.exposure import Exposure
from nx_exposure.core.factors import Factors
from nx_exposure.scores.pairs import PairScores


class Dense(NamedTuple):
    """The four numbers of every arc, and the arcs that could be suggested."""

    affinity: np.ndarray
    link: np.ndarray
    exposure: np.ndarray
    hidden: np.ndarray
    free: np.ndarray


def draw_scores(rng, n, directed, *, two_mode=False, kinds=1, listed=0, eta=0.0, k=6, filled=0.3):
    network = draw_network(rng, n, directed, known=["side"] * two_mode, density=min(0.6, 20 / n))
    u, v = rng.gamma(1, 0.7, (2, n, k)) * (rng.random((2, n, k)) < filled)
    u[:, 0], v[:, 0] = rng.uniform(0.05, 0.2, (2, n))
    rho = 0.4 if directed else None
    left, right = (np.hstack([u, rho * v]), np.hstack([v, u])) if directed else (u, u)
    factor = draw_factor(rng, n, kinds, listed).across(network.side)
    factors, meeting = Factors(csr_array(left), csr_array(right)), rng.uniform(0.05, 1, n)
    return PairScores(network, factors, Exposure(meeting, factor), rho, eta)


def dense_scores(scores):
    network, (mu, factor), eta = scores.network, scores.meeting, scores.structure
    data, rho = dense_data(network), scores.reciprocity or 0
    rate = (scores.factors.left @ scores.factors.right.T).toarray()
    m, p = np.outer(mu, mu) * dense_factor(factor), twin.link_chance(rate)
    total = (rate + rate.T) / (1 + rho) if network.directed else rate
    link, either, arcs = m * p, twin.link_chance(total), data.counts[0] > 0
    if rho:
        # Inclusion and exclusion give the chance of both arcs.
        link = np.where(arcs.T, (p + p.T - either) / p.T, link)
    m, p, either = m * either**eta, p / either**eta, either ** (1 - eta)
    met = np.where(data.met, 1, np.where(data.held, m, m * (1 - either) / (1 - m * either)))
    possible = ~same(np.arange(network.n) if network.side is None else network.side)
    edges = np.zeros_like(possible)
    edges[network.src, network.dst] = True
    free = possible & ~(edges if network.directed else data.met)
    return Dense(*(x * possible for x in (-np.log1p(-p), link, met, (1 - met) * p)), free)
