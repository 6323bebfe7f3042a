# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The pairs that the linear engine treats one by one."""

from libc.math cimport exp, log
from libc.stdint cimport int8_t, int32_t

cdef enum:
    HELD_OUT = 0
    MET = 1


def correct_pairs(const double[:, ::1] x, const double[:, ::1] xw, const double[::1] mu,
                  const int32_t[::1] src, const int32_t[::1] dst, const int8_t[::1] kind,
                  double[:, ::1] exposed, double[::1] slope, double[::1] curve):
    """Swap ``Q = m`` for the true Q in the sums, and return the change in log-likelihood.

    A pair's ``kind`` is 0 if held out, 1 if it met, and 2 for any other non-edge. The ``log m``
    of the pairs that met is left to the caller.
    """
    cdef Py_ssize_t e, i, j, k, width = x.shape[1]
    cdef double total = 0, rate, odd, m, silent, unseen, pull, shift
    with nogil:
        for e in range(src.shape[0]):
            i = src[e]
            j = dst[e]
            rate = x[i, width - 1] * xw[j, width - 1] if width % 2 else 0
            odd = 0
            for k in range(0, width - 1, 2):
                rate += x[i, k] * xw[j, k]
                odd += x[i, k + 1] * xw[j, k + 1]
            rate += odd
            m = mu[i] * mu[j]
            total += m * rate
            pull = 0
            shift = -m
            if kind[e] == MET:
                shift += 1
                total -= rate
            elif kind[e] != HELD_OUT:
                silent = exp(-rate) + 1e-100
                unseen = 1 - m + m * silent
                shift += m * silent / unseen
                pull = (1 - silent) / unseen
                total += log(unseen)
                curve[i] += mu[j] * mu[j] * pull * pull
                curve[j] += mu[i] * mu[i] * pull * pull
            slope[i] += mu[j] * (pull - rate)
            slope[j] += mu[i] * (pull - rate)
            for k in range(width):
                exposed[i, k] += shift * x[j, k]
            for k in range(width):
                exposed[j, k] += shift * x[i, k]
    return total
