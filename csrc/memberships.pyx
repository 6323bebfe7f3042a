# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The moments of each membership's Gamma belief."""

import numpy as np

# The series for digamma and log-gamma are taken at shape + 6, where they hold to 1e-9. NumPy
# takes the logarithms, with vector instructions, a block at a time so that they stay in cache.
cdef enum:
    BLOCK = 4096


def gamma_moments(const double[::1] mean, const double[::1] shape):
    """Return each ``E[log x]``, each ``digamma(shape)``, and the sum of the entropies."""
    result, digammas = np.empty(mean.shape[0]), np.empty(mean.shape[0])
    scratch = np.empty((3, min(<Py_ssize_t>BLOCK, mean.shape[0])))
    cdef double[::1] out = result, psis = digammas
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
                psis[start + t] = psi
                terms[t] = s + logs[2, t] + log_gamma + (1 - s) * psi
            for t in range(size):
                entropy += terms[t]
    return result, digammas, entropy
