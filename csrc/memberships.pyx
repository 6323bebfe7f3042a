# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The work on each membership: the moments of its Gamma belief, and its update."""

import numpy as np

from libc.math cimport sqrt

# The series for digamma and log-gamma are taken at shape + 6, where they hold to 1e-9. NumPy
# takes the logarithms, with vector instructions, a block at a time so that they stay in cache.
cdef enum:
    BLOCK = 4096


def gamma_moments(const double[::1] mean, const double[::1] shape):
    """Return each ``E[log x]``, and the sum of the entropies."""
    result = np.empty(mean.shape[0])
    scratch = np.ones((3, BLOCK))
    cdef double[::1] out = result
    cdef double[:, ::1] logs = scratch
    cdef double terms[BLOCK]
    cdef Py_ssize_t block, start, size, t
    cdef double entropy = 0, s, a, z, r, psi, log_gamma
    for block in range((mean.shape[0] + BLOCK - 1) // BLOCK):
        start = block * BLOCK
        size = min(<Py_ssize_t>BLOCK, mean.shape[0] - start)
        with nogil:
            for t in range(size):
                s = shape[start + t]
                a = s * (s + 5)
                logs[0, t] = s + 6
                logs[1, t] = a * (a + 4) * (a + 6)
                logs[2, t] = mean[start + t] / s
        np.log(scratch[:, :size], out=scratch[:, :size])
        with nogil:
            for t in range(size):
                s = shape[start + t]
                a = s * (s + 5)
                z = 1 / (s + 6)
                r = z * z
                psi = logs[0, t] - z / 2 - r * (
                    1. / 12 - r * (1. / 120 - r * (1. / 252 - r * (1. / 240)))
                ) - (2 * s + 5) * (a * (3 * a + 20) + 24) / (a * (a + 4) * (a + 6))
                log_gamma = (s + 5.5) * logs[0, t] - (s + 6) + 0.9189385332046727 + z * (
                    1. / 12 - r * (1. / 360 - r * (1. / 1260 - r * (1. / 1680)))
                ) - logs[1, t]
                out[start + t] = psi + logs[2, t]
                terms[t] = s + logs[2, t] + log_gamma + (1 - s) * psi
            for t in range(size):
                entropy += terms[t]
    return result, entropy


def membership_step(const double[:, ::1] x, const double[:, ::1] shape,
                    const double[:, ::1] counts, const double[:, ::1] pressure,
                    double prior_count, const double[::1] prior_rate,
                    const double[::1] mu_growth):
    """Move means and shapes half of the way to their EM values, on a log scale.

    Also returns the factor by which each column's expected links grow, when each node's exposure
    grows by ``mu_growth`` too.
    """
    cdef Py_ssize_t i, k, n = x.shape[0], width = x.shape[1]
    means, shapes = np.empty((n, width)), np.empty((n, width))
    before, after = np.full(width, 1e-100), np.full(width, 1e-100)
    cdef double[:, ::1] next_x = means, next_shape = shapes
    cdef double[::1] load = before, next_load = after
    cdef double full, mean
    with nogil:
        for i in range(n):
            for k in range(width):
                full = counts[i, k] + prior_count + 1e-100
                mean = sqrt(x[i, k] * full / (pressure[i, k] + prior_rate[i] + 1e-50))
                mean = min(max(mean, 1e-14), 1e30)
                next_x[i, k] = mean
                next_shape[i, k] = sqrt(shape[i, k] * full)
                load[k] += x[i, k] * pressure[i, k]
                next_load[k] += mean * pressure[i, k] * mu_growth[i]
    return means, shapes, after / before
