"""The model's sums over pairs, written with dense N x N arrays in double precision."""

from typing import NamedTuple

import numpy as np

MAX_RATE = 40.0

# How a pair enters the sums. The first three are the statuses of the listed kernel.
HELD_OUT, MET, NON_EDGE, UNLISTED = range(4)


class Terms(NamedTuple):
    """What each pair adds. ``loglik`` leaves out the ``log m`` of a pair that met."""

    Q: np.ndarray
    load: np.ndarray
    curve: np.ndarray
    loglik: np.ndarray


def pair_terms(rate, mu, meeting, status):
    """The terms of every pair, given N x N rates, factors of its groups, and statuses.

    An unlisted pair takes ``Q = m``. A node is no pair with itself.
    """
    status = np.where(np.eye(len(mu), dtype=bool), HELD_OUT, status)
    seen = mu * meeting
    m, p = mu[:, None] * seen, -np.expm1(-rate)
    met_in_vain = m * np.exp(-np.minimum(rate, MAX_RATE))
    no_link = (1 - mu)[:, None] + mu[:, None] * (1 - seen) + met_in_vain
    odds = m * p / no_link
    logs = np.where(no_link > 0.5, np.log1p(-np.minimum(m * p, 0.5)), np.log(no_link))
    return Terms(
        Q=np.choose(status, [0, 1, met_in_vain / no_link, m]),
        load=np.choose(status, [0, 0, odds, m * rate]),
        curve=np.choose(status, [0, 0, odds**2, 0]),
        loglik=np.choose(status, [0, -rate, np.where(m == 1, -rate, logs), -m * rate]),
    )


def by_kinds(terms, kind, kinds):
    """Sum an N x N array by the kinds of its rows and columns."""
    member = np.eye(kinds)[kind]
    return member.T @ terms @ member


def pair_sums(a, b, mu, kind, table, indptr, indices):
    """Return what `nx_exposure.kernels.pairs.pair_sums` does."""
    n, kinds = len(mu), len(table)
    status = np.full((n, n), NON_EDGE)
    status[np.repeat(np.arange(n), np.diff(indptr)), indices] = HELD_OUT
    Q, load, curve, loglik = pair_terms(a @ b.T, mu, table[np.ix_(kind, kind)], status)
    kind_load = by_kinds(np.triu(load), kind, kinds)
    return Q @ a, load.sum(axis=1), curve.sum(axis=1), kind_load, loglik.sum() / 2
