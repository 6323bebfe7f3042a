# cython: boundscheck=False, wraparound=False, cdivision=True
"""The sums over all pairs that were not seen to meet."""

import numpy as np

from libc.math cimport exp, expm1, fmin, log, log1p
from libc.stdint cimport int32_t, int64_t


def instruction_sets():
    """Return the names of the instruction sets that this machine runs, best first."""
    return ("scalar",)


def pair_sums(const double[:, ::1] a, const double[:, ::1] b, const double[::1] mu,
              const int64_t[::1] indptr, const int32_t[::1] indices, int n_threads=1, isa=None):
    """Return qa, slope, curve and loglik."""
    cdef Py_ssize_t n = a.shape[0], i, j, k, e
    cdef double rate, p, m, d, q, r, loglik = 0
    out = np.zeros((n, a.shape[1])), np.zeros(n), np.zeros(n)
    cdef double[:, ::1] qa = out[0]
    cdef double[::1] slope = out[1], curve = out[2]
    with nogil:
        for i in range(n):
            e = indptr[i]
            for j in range(i):
                if e < indptr[i + 1] and indices[e] == j:
                    e += 1
                    continue
                rate = 0
                for k in range(a.shape[1]):
                    rate += a[i, k] * b[j, k]
                m = mu[i] * mu[j]
                p = -expm1(-rate)
                q = m * exp(-fmin(rate, 30))
                d = 1 - m + q
                q /= d
                r = p / d
                loglik += -rate if m == 1 else log1p(-m * p) if d > 0.5 else log(d)
                slope[i] += mu[j] * r
                slope[j] += mu[i] * r
                curve[i] += (mu[j] * r) ** 2
                curve[j] += (mu[i] * r) ** 2
                for k in range(a.shape[1]):
                    qa[i, k] += q * a[j, k]
                    qa[j, k] += q * a[i, k]
    return (*out, loglik)
