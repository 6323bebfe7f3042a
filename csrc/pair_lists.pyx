# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Lists of pairs by row, in which each pair stands under both of its nodes."""

import numpy as np

from libc.stdint cimport int32_t, int64_t


def by_row(int64_t n, const int32_t[::1] low, const int32_t[::1] high):
    """Return the row starts, the partners, and the pair that each entry came from.

    That is its index ``t`` in the row of ``low[t]``, and ``t`` plus the number of pairs in the row
    of ``high[t]``. If the pairs are sorted, with ``low < high``, so is each row.
    """
    cdef int64_t size = low.shape[0], t, i
    arrays = np.zeros(n + 2, np.int64), np.empty(2 * size, np.int32), np.empty(2 * size, np.uint32)
    cdef int64_t[::1] start = arrays[0]
    cdef int32_t[::1] partner = arrays[1]
    cdef unsigned int[::1] source = arrays[2]
    with nogil:
        for t in range(size):
            start[low[t] + 2] += 1
            start[high[t] + 2] += 1
        for i in range(n):
            start[i + 2] += start[i + 1]
        for t in range(size):
            i = start[low[t] + 1]
            partner[i], source[i], start[low[t] + 1] = high[t], <unsigned int>t, i + 1
            i = start[high[t] + 1]
            partner[i], source[i], start[high[t] + 1] = low[t], <unsigned int>(t + size), i + 1
    return arrays[0][:n + 1], arrays[1], arrays[2]


def components(int64_t n, const int32_t[::1] low, const int32_t[::1] high):
    """Number the connected components from 0, in the order of their first nodes."""
    labels = np.arange(n, dtype=np.int32)
    cdef int32_t[::1] parent = labels
    cdef int64_t t
    cdef int32_t one, other, count = 0
    with nogil:
        for t in range(low.shape[0]):
            one, other = root(&parent[0], low[t]), root(&parent[0], high[t])
            parent[max(one, other)] = min(one, other)
        # A parent comes before its child, and so already has its number.
        for t in range(n):
            if parent[t] == t:
                parent[t] = count
                count += 1
            else:
                parent[t] = parent[parent[t]]
    return labels


cdef inline int32_t root(int32_t *parent, int32_t node) noexcept nogil:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node
