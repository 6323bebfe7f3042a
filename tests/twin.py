"""The equations of docs/em.md on dense N x N arrays, in double precision.

Nothing here imports the library. Slopes are taken by differences, so no derivation is shared.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, gammaln


class Data(NamedTuple):
    """``counts`` is by layer, source and target. ``met`` and ``held`` are symmetric."""

    counts: np.ndarray
    met: np.ndarray
    held: np.ndarray
    directed: bool


class Likelihood(NamedTuple):
    """A ``kappa`` of 0 is for Poisson weights."""

    tau: float
    kappa: float
    rho: float


class Parameters(NamedTuple):
    """``x`` is ``[u]`` or ``[u, v]``. The three parts of w have a first axis over layers."""

    x: np.ndarray
    within: np.ndarray
    across: np.ndarray
    background: np.ndarray
    mu: np.ndarray
    effects: np.ndarray
    kappa: float
    rho: float

    def rates(self):
        w = self.within[:, None] * np.eye(self.x.shape[2]) + self.background[:, None, None]
        size = self.across.shape[1]
        w[:, :size, :size] += self.across
        return self.x[0] @ w @ self.x[-1].T


class Prior(NamedTuple):
    """``design`` has a column of ones and then the covariates. An ``s`` of 0 fixes mu."""

    alpha: float
    nu: float
    s: float
    design: np.ndarray
    met_count: float
    unmet_count: float
    precision: float


def link_chance(rate):
    return -np.expm1(-rate)


def log_weight(count, rate, kappa):
    """The log chance of a count, given that it is not 0."""
    if kappa:
        size = rate / kappa
        log_chance = gammaln(size + count) - gammaln(size) + count * np.log(link_chance(kappa))
    else:
        log_chance = count * np.log(rate)
    return log_chance - rate - gammaln(count + 1) - np.log(link_chance(rate))


def log_given_meeting(out, back, count_out, count_back, likelihood, directed):
    """The log chance of what a layer shows of a pair that met, from the rates of its two arcs."""
    tau, kappa, rho = likelihood

    def log_presence(count, rate):
        return np.where(count > 0, np.log(link_chance(rate)), -rate)

    def weight(count, rate):
        return tau * np.where(count > 0, log_weight(np.maximum(count, 1e-30), rate, kappa), 0)

    if not directed:
        return log_presence(count_out, out) + weight(count_out, out)
    mutual = rho * (out + back)
    one_way = log_presence(count_out, (1 - rho) * out) + log_presence(count_back, (1 - rho) * back)
    both = np.log(link_chance(mutual) + np.exp(one_way - mutual) + 1e-300)
    presence = np.where((count_out > 0) & (count_back > 0), both, one_way - mutual)
    return presence + weight(count_out, out + rho * back) + weight(count_back, back + rho * out)


def log_no_link(m, total):
    return np.logaddexp(np.log(np.maximum(1 - m, 1e-300)), np.log(np.maximum(m, 1e-300)) - total)


def total_rate(rates, directed):
    summed = rates.sum(axis=0)
    return summed + summed.T if directed else summed


def log_likelihood(data, rates, m, likelihood, active=None, saturation=1.0):
    """The sum over pairs. Those outside ``active`` are taken in the limit of small rates."""
    rates = rates + 1e-100
    back, counts_back = rates.swapaxes(1, 2), data.counts.swapaxes(1, 2)
    seen = log_given_meeting(rates, back, data.counts, counts_back, likelihood, data.directed)
    total = total_rate(rates, data.directed)
    met = np.log(np.maximum(m, 1e-300)) + seen.sum(axis=0)
    terms = np.where(data.met, met, log_no_link(m, total))
    if active is not None:
        limit = data.met * (met + np.log(saturation * total / link_chance(total)))
        limit -= saturation * m * total
        terms = np.where(active, terms, limit)
    return np.triu(terms * ~data.held, 1).sum()


def count_slope(prior):
    level = prior.met_count / (prior.met_count + prior.unmet_count)
    return (1 - level) / -np.log(level)


def met_count(p, prior):
    return prior.met_count * np.exp(count_slope(prior) * prior.design[:, 1:] @ p.effects[1:])


def log_prior(p, prior):
    def log_gamma(ratio, shape):
        return shape * (np.log(ratio) - ratio + 1).sum()

    activity = p.x.sum(axis=2, keepdims=True)
    shares = (p.x / activity)[p.x > 0]
    total = (log_gamma(activity, prior.nu) + prior.alpha * np.log(shares).sum()) / len(p.x)
    for part in (p.within, p.across, p.background):
        total += (np.log(part[part > 0]) - part[part > 0]).sum()
    if p.rho:
        total += np.log(p.rho) + np.log(1 - p.rho)
    if prior.s:
        total += log_gamma(p.mu / expit(prior.design @ p.effects), prior.s)
        total += (met_count(p, prior) * np.log(p.mu) + prior.unmet_count * np.log(1 - p.mu)).sum()
        total -= prior.precision / 2 * (p.effects[1:] ** 2).sum()
    return total


def objective(data, p, c, tau, prior=None, **approximation):
    m, likelihood = np.outer(p.mu, p.mu) * c, Likelihood(tau, p.kappa, p.rho)
    total = log_likelihood(data, p.rates(), m, likelihood, **approximation)
    return total if prior is None else total + log_prior(p, prior)


def slope(function, step=1e-5):
    """The derivative at 0."""
    return (function(step) - function(-step)) / (2 * step)


def slopes(function, p, name):
    """The slope of ``function(p)`` in each entry of a parameter that is not 0.

    It is in the entry itself for the effects, in the log-odds of a chance, and else in the log.
    """
    value = np.array(getattr(p, name), dtype=float)

    def moved(index, step):
        new = value.copy()
        if name == "effects":
            new[index] += step
        else:
            new[index] *= np.exp(step)
            new[index] /= 1 - value[index] + new[index] if name in ("mu", "rho") else 1
        if name == "across" and len(p.x) == 1:
            new[index[0], index[2], index[1]] = new[index]
        return function(p._replace(**{name: new}))

    found = np.zeros(value.shape)
    for index in np.ndindex(value.shape):
        if value[index] or name == "effects":
            found[index] = slope(lambda step, index=index: moved(index, step))
    return found
