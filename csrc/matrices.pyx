# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Reading the edges of an adjacency matrix, with no copy of it or of its transpose."""

import numpy as np

from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t

ctypedef fused Index:
    int32_t
    int64_t


def matrix_edges(const Index[::1] start, const Index[::1] column, const double[::1] value):
    """Return whether a matrix is directed, and the sources, targets and weights of its edges.

    The matrix is square, by row, with rising columns. One that equals its transpose, but for
    rounding, is undirected, and gives its upper triangle with the diagonal.
    """
    cdef int64_t n = start.shape[0] - 1, i, j, at, mirror, count = 0
    # In each row, the first entry that no earlier row has mirrored.
    cdef Index[::1] unmatched = np.array(start)
    cdef bint symmetric = True
    with nogil:
        for i in range(n):
            count += start[i + 1] - unmatched[i]
            for at in range(unmatched[i], start[i + 1]):
                j = column[at]
                if not i <= j < n:
                    symmetric = False
                    break
                mirror = unmatched[j]
                if not (mirror < start[j + 1] and column[mirror] == i
                        and fabs(value[at] - value[mirror]) <= 1e-12 * fabs(value[mirror])):
                    symmetric = False
                    break
                unmatched[j] += 1
            if not symmetric:
                count = start[n]
                break
    arrays = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count)
    cdef int64_t[::1] src = arrays[0], dst = arrays[1]
    cdef double[::1] weight = arrays[2]
    with nogil:
        count = 0
        for i in range(n):
            for at in range(start[i], start[i + 1]):
                if not symmetric or column[at] >= i:
                    src[count], dst[count], weight[count] = i, column[at], value[at]
                    count += 1
    return not symmetric, *arrays
