# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Moving the rows of a sparse matrix, with no index for each entry."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy

include "prefetch.pxi"


def rows_in_order(values, const int64_t[::1] start, const int32_t[::1] order):
    """Put the rows in ``order``. Row i has the last axis of ``values`` from ``start[i]`` on."""
    moved = np.empty(values.shape, values.dtype)
    if not moved.size:
        return moved
    shape = -1, values.shape[values.ndim - 1]
    cdef const uint8_t[:, ::1] source = np.ascontiguousarray(values).reshape(shape).view(np.uint8)
    cdef uint8_t[:, ::1] target = moved.reshape(shape).view(np.uint8)
    cdef int64_t width = values.itemsize, n = order.shape[0], line, i, at, size
    with nogil:
        for line in range(source.shape[0]):
            at = 0
            for i in range(n):
                prefetch(&source[line, start[order[min(i + 8, n - 1)]] * width])
                size = (start[order[i] + 1] - start[order[i]]) * width
                memcpy(&target[line, at], &source[line, start[order[i]] * width], size)
                at += size
    return moved


def renumber(int32_t[::1] nodes, const int32_t[::1] place):
    """Replace each node by its ``place``."""
    cdef int64_t t
    with nogil:
        for t in range(nodes.shape[0]):
            nodes[t] = place[nodes[t]]
