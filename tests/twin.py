"""The model's sums over pairs, written with dense N x N arrays in double precision."""

import numpy as np

MAX_RATE = 40.0


def pair_sums(a, b, mu, indptr, indices):
    """Return (qa, slope, curve, loglik) as `nx_exposure.kernels.pairs.pair_sums` does."""
    n = len(mu)
    counted = ~np.eye(n, dtype=bool)
    counted[np.repeat(np.arange(n), np.diff(indptr)), indices] = False
    rate = a @ b.T
    m = np.outer(mu, mu)
    p = -np.expm1(-rate)
    met_in_vain = m * np.exp(-np.minimum(rate, MAX_RATE))
    no_link = (1 - mu)[:, None] + np.outer(mu, 1 - mu) + met_in_vain
    ratio = counted * mu * p / no_link
    terms = np.where(no_link > 0.5, np.log1p(-np.minimum(m * p, 0.5)), np.log(no_link))
    terms = np.where(m == 1, -rate, terms)
    qa = (counted * met_in_vain / no_link) @ a
    return qa, ratio.sum(axis=1), (ratio**2).sum(axis=1), terms[counted].sum() / 2
