"""The M-step of docs/em.md in plain NumPy, on the dense parameters of `twin`.

The E-step's sums come as dense arrays too: ``up`` by layer, direction, node and community, and
``down`` without the layer. The last community stands for the partners' activities.
"""

from typing import NamedTuple

import numpy as np
import twin
from scipy.optimize import brentq
from scipy.special import expit, logit

EPS = 1e-6


class Sums(NamedTuple):
    up: np.ndarray
    down: np.ndarray
    gradient: np.ndarray
    curvature: np.ndarray
    information: np.ndarray
    rho_slope: float


def by_membership(p, sums):
    """Turn sums over partners, by layer and direction, into slopes in a node's own memberships."""
    w = p.within[:, None] * np.eye(p.x.shape[2])
    w[:, : p.across.shape[1], : p.across.shape[1]] += p.across
    w = np.stack([w.swapaxes(1, 2), w][: len(p.x)], axis=1)
    return (sums[..., :-1] @ w + p.background[:, None, None, None] * sums[..., -1:]).sum(axis=0)


def slopes_in_memberships(p, sums):
    """The slope in the log of a membership is its count, less the membership times its rate."""
    up = by_membership(p, sums.up)
    return p.x * np.maximum(up, 0), by_membership(p, sums.down[None]) - np.minimum(up, 0)


def estimate_memberships(p, prior, counts, rates):
    if not prior:
        return np.sqrt(p.x * counts / (rates + 1e-50))
    activity, stored = p.x.sum(axis=2, keepdims=True), p.x > 0
    counts = counts + (prior.alpha * stored + prior.nu * p.x / activity) / len(p.x)
    rates = rates + (prior.nu + prior.alpha * stored.sum(axis=2)[..., None] / activity) / len(p.x)
    return counts / rates * np.sqrt((p.x * rates).sum(axis=2) / counts.sum(axis=2))[..., None]


def exposure_root(mu, met, unmet, slope, curvature):
    bend = curvature / slope if slope else 0

    def excess(x):
        return met / x - unmet / (1 - x) - slope / (1 - (x - mu) * bend)

    high = min(1 - EPS, mu + (1 - 1e-12) / bend if bend else 1)
    if not met or excess(high) > 0:
        return high if met else EPS
    return brentq(excess, EPS, high, xtol=1e-15)


def estimate_mu(p, prior, sums, meetings):
    met, slope, unmet = meetings, sums.gradient / p.mu, 0
    if prior:
        met, unmet = met + prior.s + twin.met_count(p, prior), prior.unmet_count
        slope = slope + prior.s / expit(prior.design @ p.effects)
    roots = np.vectorize(exposure_root)(p.mu, met, unmet, slope, sums.curvature / p.mu**2)
    return np.sqrt(p.mu * roots)


def estimate_w(p, prior, sums, rates, moved):
    """``moved`` is the new memberships times the change in mu, for which the rates allow."""
    before, after = ((x * rates).sum(axis=1) + 1e-100 for x in (p.x, moved))
    growth = np.column_stack([after / before, after.sum(axis=1) / before.sum(axis=1)])
    own, size = np.column_stack([p.x[0], p.x[0].sum(axis=1)]), p.across.shape[1]
    up, down = own.T @ sums.up[:, 0], own.T @ sums.down[:1]
    if len(p.x) == 1:
        up, down = ((x + x.swapaxes(1, 2)) / 2 for x in (up, down))
    down = down * np.outer(growth[0], growth[-1])
    pseudo, diagonal = bool(prior) * (3 - len(p.x)), np.arange(p.x.shape[2])

    def updated(w, *at):
        count, rate = w * np.maximum(up[:, *at], 0), down[:, *at] - np.minimum(up[:, *at], 0)
        return (count + pseudo) / (rate + pseudo + 1e-100) * (w > 0)

    return {
        "within": updated(p.within, diagonal, diagonal),
        "across": updated(p.across, slice(size), slice(size)),
        "background": updated(p.background, -1, -1),
    }


def estimate_rho(p, prior, sums, counts):
    latent, strength = counts[0].sum(), bool(prior)
    mutual = p.rho * (latent + (1 - p.rho) * sums.rho_slope)
    return p.rho and np.clip((mutual + strength) / (latent + 2 * strength), p.rho / 3, 1 - EPS)


def along_ridge(new, p, prior, slope, information):
    """Half a Newton step in each log mu, the effects and the level of activity, all at once."""
    mu, mean, activity = p.mu, expit(prior.design @ p.effects), p.x.sum(axis=2).mean(axis=0)
    w = np.concatenate([part.ravel() for part in (p.within, p.across, p.background)])
    on_mu, on_activity = prior.s * mu / mean, prior.nu * activity
    met, unmet = twin.met_count(p, prior), prior.unmet_count * mu / (1 - mu)
    z, n = prior.design * (1 - mean)[:, None], len(mu)
    covariates = np.column_stack([np.zeros(n), prior.design[:, 1:]]) * twin.count_slope(prior)
    precision = np.append(1e-9, np.full(z.shape[1] - 1, prior.precision))
    gradient = np.concatenate(
        [
            slope + (prior.s - on_mu) - (prior.nu - on_activity) + met - unmet,
            (on_mu - prior.s) @ z + (met * np.log(mu)) @ covariates - precision * p.effects,
            [(prior.nu - on_activity).sum() + 2 * (w.sum() - np.count_nonzero(w))],
        ]
    )
    hessian = np.zeros((len(gradient),) * 2)
    hessian[:n, :n] = np.diag(2 * information + on_mu + on_activity + unmet / (1 - mu))
    hessian[:n, n:] = -np.column_stack([z * on_mu[:, None], on_activity])
    hessian[n:, :n] = hessian[:n, n:].T
    hessian[n:-1, n:-1] = (z.T * on_mu) @ z + np.diag(precision)
    hessian[n:-1, n:-1] -= (covariates.T * met * np.log(mu)) @ covariates
    hessian[-1, -1] = on_activity.sum() + 4 * w.sum()
    shared = np.linalg.solve(hessian, gradient)[n:]
    shared /= max(1, np.abs(shared).max())
    own = (gradient[:n] - hessian[:n, n:] @ shared) / hessian.diagonal()[:n]
    moved = np.clip(expit(logit(new.mu) + np.clip(own / (1 - mu), -1, 1) / 2), EPS, 1 - EPS)
    level = np.exp(shared[-1] / 2)
    return new._replace(
        x=new.x * (level * new.mu / moved)[:, None],
        mu=moved,
        effects=p.effects + shared[:-1] / 2,
        **{name: getattr(new, name) / level**2 for name in ("within", "across", "background")},
    )


def m_step(p, prior, sums, meetings, exposure):
    """All but kappa. ``prior`` is ``None`` for the paper's method."""
    counts, rates = slopes_in_memberships(p, sums)
    x = estimate_memberships(p, prior, counts, rates)
    mu = estimate_mu(p, prior, sums, meetings) if exposure else p.mu
    w = estimate_w(p, prior, sums, rates, x * (mu / p.mu)[:, None])
    new = p._replace(x=x, mu=mu, rho=estimate_rho(p, prior, sums, counts), **w)
    if not (exposure and prior):
        return new
    slope = meetings - sums.gradient - (counts - p.x * rates).sum(axis=(0, 2))
    return along_ridge(new, p, prior, slope, sums.information)
