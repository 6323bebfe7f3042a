"""Pair scores from parameters drawn at random, beside the formulas on dense arrays."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import twin
from drawn import dense_data, dense_factor, draw_factor, draw_network, same
from scipy.sparse import csr_array

from nx_exposure.core.exposure import Exposure
from nx_exposure.core.factors import Factors
from nx_exposure.scores.pairs import LinkFunction, PairScores


class Dense(NamedTuple):
    """The four numbers of every arc, and the arcs that could be suggested."""

    affinity: np.ndarray
    link: np.ndarray
    exposure: np.ndarray
    hidden: np.ndarray
    free: np.ndarray


def draw_scores(
    rng, n, directed, *, two_mode=False, kinds=1, listed=0, eta=0.0, stacked=False, design=False
):
    """If ``stacked``, the scores have all that a stack adds but for its rates on links."""
    network = draw_network(rng, n, directed, known=["side"] * two_mode, density=min(0.6, 20 / n))
    u, v = rng.gamma(1, 0.7, (2, n, 6)) * (rng.random((2, n, 6)) < 0.3)
    u[:, 0], v[:, 0] = rng.uniform(0.05, 0.2, (2, n))
    rho = 0.4 if directed else None
    left, right = (np.hstack([u, rho * v]), np.hstack([v, u])) if directed else (u, u)
    factor = draw_factor(rng, n, kinds, listed).across(network.side)
    factors, meeting = Factors(csr_array(left), csr_array(right)), rng.uniform(0.05, 1, n)
    if design:
        met = np.flatnonzero(np.triu(rng.random((n, n)) < 0.1, 1) & possible_pairs(network))
        network = replace(network, sampled=rng.random(n) < 0.3, met=met)
    scores = PairScores(network, factors, Exposure(meeting, factor), rho, eta)
    if not stacked:
        return scores
    scale = draw_factor(rng, n, 2, listed)
    more = {
        "gate": 0.4,
        "link_function": LinkFunction(1.3, 2.5),
        "echo": 0.3,
        "slope": 1.5,
        "avoidance": 0.2,
    }
    more |= {"scale": scale._replace(table=3 * scale.table), "alone": 0.8 if directed else None}
    return replace(scores, **more)


def possible_pairs(network):
    return ~same(np.arange(network.n) if network.side is None else network.side)


@np.errstate(divide="ignore", invalid="ignore")
def dense_scores(scores):
    network, (mu, factor), eta = scores.network, scores.meeting, scores.eta
    eta = eta * (1 + scores.slope * (1 - np.outer(mu, mu)))
    data, rho, possible = dense_data(network), scores.reciprocity or 0, possible_pairs(network)
    rate = (scores.factors.left @ scores.factors.right.T).toarray()
    if scores.scale is not None:
        steepness, shape = scores.link_function
        rate = shape * np.log(1 + (rate * dense_factor(scores.scale)) ** steepness / shape)
        rate = -np.log(1 - np.outer(mu, mu) ** scores.avoidance * (1 - np.exp(-rate)))
    edges, arcs = np.zeros_like(possible), data.counts[0] > 0
    edges[network.src, network.dst] = True
    m, p = np.outer(mu, mu) ** scores.gate * dense_factor(factor), twin.link_chance(rate)
    total, others_seen = rate, ~data.held
    if network.directed:
        total = np.maximum((rate + rate.T) / (1 + rho), np.maximum(rate, rate.T))
    if network.has_design:
        listed = np.isin(np.arange(network.n**2), network.met).reshape(m.shape)
        m = 1.0 * (listed | listed.T | network.sampled[:, None])
        m = m if network.directed else np.maximum(m, m.T)
        seen = (m > 0) | (arcs if network.directed else data.met)
        others_seen = others_seen & seen.T

    def given_others(m):
        if scores.alone is None:
            return m * p
        quiet = m * np.exp(rate - total)
        lone = scores.alone * p * quiet / (1 - m + quiet + 1e-300)
        return np.where(others_seen, np.where(arcs.T, p + scores.echo * (1 - p), lone), m * p)

    link, either = given_others(m) * (m > 0), twin.link_chance(total)
    if network.has_design:
        met, hidden = seen, given_others(1.0) * ~seen
    else:
        m, p, either = m * either**eta, p / either**eta, either ** (1 - eta)
        met = np.where(data.met, 1, np.where(data.held, m, m * (1 - either) / (1 - m * either)))
        hidden = (1 - met) * p
    free = possible & ~(edges if network.directed else data.met)
    return Dense(*(np.where(possible, x, 0) for x in (-np.log1p(-p), link, met, hidden)), free)
