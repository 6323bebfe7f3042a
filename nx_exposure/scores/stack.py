"""Pair scores from a weighted sum of the fit's rates and those of short walks.

The weights are those that best predict a share of the edges, hidden from a second fit.
"""

from typing import NamedTuple

import numpy as np

from ..core.factors import Factors, drawn_pairs, weighted_sum
from ..core.network import Floats, Longs, Network, among, pair_keys
from ..core.pair_noise import pair_noise
from ..core.resources import one_blas_thread
from ..inference import tuning
from ..inference.fitting import fit_network
from ..inference.observations import observe
from ..inference.result import Fit, Settings
from .walks import walk_rates

# Hidden edges enough to set a few weights; and the pairs with no link that are drawn beside them.
_MOST_HIDDEN, _DRAWS_EACH, _LEAST_DRAWS = 4_000, 6, 2_000
_KEPT = 1 - tuning.HIDDEN_SHARE


class Stack(NamedTuple):
    """The rate of each arc, and eta."""

    factors: Factors
    structure: float = 0.0


class _Terms(NamedTuple):
    """The rates to be summed, the fit's first; and each node's centred log degree."""

    rates: list[Factors]
    log_degree: Floats


class _Sample(NamedTuple):
    """Pairs in which the second fit saw no link, and how many such pairs each stands for.

    ``rates`` has a row for each term, and ``log_degree`` is the sum of the two ends'.
    """

    hidden: Floats
    stands_for: Floats
    exposure: Floats
    rates: Floats
    log_degree: Floats


def learn_stack(network: Network, fit: Fit, settings: Settings) -> Stack | None:
    """``None`` where the scores are the fit's own: with k given, layers, or the paper's method."""
    if settings.k or settings.method == "paper" or network.layers is not None or not fit.n_iter:
        return None
    hidden = pair_noise(network.src, network.dst, 0) < tuning.HIDDEN_SHARE
    rest = network.with_edges(~hidden)
    if not rest.weight.any():
        return None
    with one_blas_thread():
        second = fit_network(rest, settings, _KEPT)
        sample = _sample(
            network, np.flatnonzero(hidden), second, _terms(rest, second, settings, _KEPT)
        )
        weights, power = _estimate_weights(sample)
        rates, log_degree = _terms(network, fit, settings, 1.0)
        factors = weighted_sum(rates, weights).scaled(np.exp(power * log_degree))
    return Stack(factors, tuning.STRUCTURE * settings.exposure)


def _terms(network: Network, fit: Fit, settings: Settings, kept: float) -> _Terms:
    """Walks expect links that are seen, so they are divided by the mean chance of being seen.

    Each node's own mu would do worse: its errors would lead the hidden links.
    """
    observed = observe(network, settings.likelihood, settings.method)
    seen = kept * float(fit.mu.mean()) ** 2
    walks = [Factors(left, right / seen) for left, right in walk_rates(observed, settings.seed)]
    degree = observed.degrees.sum(axis=0)
    log_degree = np.log(degree + 0.5)
    centred = log_degree - np.average(log_degree, weights=degree)
    return _Terms([_saturated(fit.factors()), *walks], centred)


def _saturated(factors: Factors) -> Factors:
    """Bend each column's rates toward a ceiling, as measured against its typical partner.

    In a clique the fit's rates are huge and nearly arbitrary, and would drown the other terms.
    """
    left, right = (matrix.copy() for matrix in factors)
    width, ceiling = left.shape[1], tuning.RATE_CEILING

    def bent(rate: Floats) -> Floats:
        return -ceiling * np.expm1(-rate / ceiling)

    typical = [
        (np.bincount(x.indices, x.data**2, width) + 1e-100)
        / (np.bincount(x.indices, x.data, width) + 1e-50)
        for x in factors
    ]
    centre = np.sqrt(bent(typical[0] * typical[1]))
    for matrix, partner in zip((left, right), typical[::-1], strict=True):
        matrix.data = bent(matrix.data * partner[matrix.indices]) / centre[matrix.indices]
    return Factors(left, right)


def _sample(network: Network, hidden: Longs, fit: Fit, terms: _Terms) -> _Sample:
    """Take hidden edges evenly, and pairs with no link in proportion to their rates."""
    n, hidden = network.n, hidden[network.weight[hidden] > 0]
    step = 1 + len(hidden) // _MOST_HIDDEN
    hidden = hidden[::step]
    proposal = weighted_sum(terms.rates, np.ones(len(terms.rates))).scaled(fit.mu)
    draws = _DRAWS_EACH * len(hidden) + _LEAST_DRAWS
    i, j = drawn_pairs(proposal, draws, np.random.default_rng(0))
    held = pair_keys(network.held_src, network.held_dst, n)
    known = np.sort(np.append(pair_keys(network.src, network.dst, n), held))
    keys = np.sort(i * n + j)
    i, j = np.divmod(keys, n)
    unlinked = (i != j) & ~among(pair_keys(i, j, n), known)
    i, j = np.append(network.src[hidden], i[unlinked]), np.append(network.dst[hidden], j[unlinked])

    rates = np.array([term.of_pairs(i, j) for term in terms.rates]) + 1e-100
    is_hidden = np.arange(len(i)) < len(hidden)
    # An undirected pair can be drawn in either order.
    density = draws * (1 if network.directed else 2) * step / proposal.total()
    count = np.where(is_hidden, 1, 1 / (density * rates.sum(axis=0) * fit.mu[i] * fit.mu[j]))
    exposure = np.minimum(fit.exposure.of_pairs(i, j) / _KEPT, 1 - 1e-9)
    return _Sample(
        is_hidden.astype(np.float64),
        count,
        exposure,
        rates,
        terms.log_degree[i] + terms.log_degree[j],
    )


def _estimate_weights(sample: _Sample) -> tuple[Floats, float]:
    """Return each term's weight, and the power of the degrees.

    The loss is the log loss, which orders the unlikely pairs, plus the Brier score, which orders
    the likely ones. Both are proper. The prior gives each term an equal share of the links.
    """
    from scipy.optimize import minimize

    hidden, count, m, rates, log_degree = sample
    expected = rates @ (count * m) + 1e-9
    # A term that expects next to no link, as a walk within one side does, is not scaled up to it.
    equal = expected[0] / np.maximum(expected, expected[0] / 20) / len(rates)
    centre = np.append(np.log(equal), 0)
    precision = np.append(np.ones(len(rates)), tuning.DEGREE_POWER_PRECISION)
    size = hidden.sum() + 10

    def loss(point: Floats) -> tuple[float, Floats]:
        terms = rates * np.exp(point[:-1, None]) * np.exp(point[-1] * log_degree)
        rate = terms.sum(axis=0)
        link = m * -np.expm1(-rate) + 1e-300
        # The chance of a hidden edge, given that the second fit saw none.
        unseen = 1 - _KEPT * link
        chance = (1 - _KEPT) * link / unseen
        error = chance - hidden
        value = count @ (tuning.BRIER * error**2 - np.log(np.where(hidden, chance, 1 - chance)))
        slope = count * error * (2 * tuning.BRIER + 1 / (chance * (1 - chance)))
        slope *= (1 - _KEPT) / unseen**2 * m * np.exp(-rate)
        gradient = np.append(terms @ slope, (rate * log_degree) @ slope)
        penalty = precision * (point - centre)
        return (value + penalty @ (point - centre) / 2) / size, (gradient + penalty) / size

    bounds = np.column_stack([centre - 8, centre + 8])
    point = minimize(loss, centre, jac=True, bounds=bounds, options={"ftol": 1e-6}).x
    return np.exp(point[:-1]), float(point[-1])
