# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The per-edge half of EM."""

import numpy as np

from libc.stdint cimport int32_t


def edge_rates(const double[:, ::1] a, const double[:, ::1] b,
               const int32_t[::1] src, const int32_t[::1] dst, Py_ssize_t width):
    """Return ``a[src, :width] @ b[dst, :width]`` for each edge."""
    rates = np.empty(src.shape[0])
    cdef double[::1] out = rates
    cdef Py_ssize_t e, k
    cdef double even, odd
    cdef const double *left
    cdef const double *right
    with nogil:
        for e in range(src.shape[0]):
            left = &a[src[e], 0]
            right = &b[dst[e], 0]
            # Two running sums overlap in the pipeline; one would wait on itself.
            even = 0
            odd = left[width - 1] * right[width - 1] if width % 2 else 0
            for k in range(0, width - 1, 2):
                even += left[k] * right[k]
                odd += left[k + 1] * right[k + 1]
            out[e] = even + odd
    return rates


def edge_sums(const double[:, ::1] x, const int32_t[::1] src, const int32_t[::1] dst,
              const double[::1] factor, Py_ssize_t width):
    """Sum each node's neighbours' rows of ``x``, each times its edge's ``factor``.

    A source collects its targets' last ``width`` columns, and a target its sources' first
    ``width``. These are the same columns when undirected, and ``v`` and ``u`` when directed.
    """
    sums = np.zeros((x.shape[0], x.shape[1]))
    cdef double[:, ::1] out = sums
    cdef Py_ssize_t e, offset = x.shape[1] - width
    with nogil:
        for e in range(src.shape[0]):
            _add(&out[src[e], offset], &x[dst[e], offset], factor[e], width)
            _add(&out[dst[e], 0], &x[src[e], 0], factor[e], width)
    return sums


cdef inline void _add(double *total, const double *row, double factor,
                      Py_ssize_t width) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(width):
        total[k] += factor * row[k]
