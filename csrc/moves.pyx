# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Greedy modularity moves, for starting points."""

import numpy as np

from libc.stdint cimport int32_t, int64_t


def move_nodes(const int64_t[::1] indptr, const int32_t[::1] indices, const double[::1] weight,
               const double[::1] degree, const int64_t[::1] order, int64_t[::1] labels,
               double cost):
    """Move nodes, in ``order``, to the neighbouring group that gains most; edits ``labels``.

    Joining a group gains the weight of the links to it, less ``cost`` times the product of the
    node's degree and the group's. Weights are above 0, and labels below the number of nodes.
    """
    cdef Py_ssize_t n = labels.shape[0], t, i, e, group, best, count, moves, _sweep
    cdef double[::1] volume = np.bincount(labels, degree, n)
    cdef double[::1] links = np.zeros(n)
    cdef int64_t[::1] touched = np.empty(n, dtype=np.int64)
    cdef double gain, most
    with nogil:
        for _sweep in range(20):
            moves = 0
            for t in range(n):
                i = order[t]
                count = 0
                for e in range(indptr[i], indptr[i + 1]):
                    if indices[e] != i:
                        group = labels[indices[e]]
                        if links[group] == 0:
                            touched[count] = group
                            count += 1
                        links[group] += weight[e]
                best = labels[i]
                volume[best] -= degree[i]
                most = links[best] - cost * degree[i] * volume[best]
                for e in range(count):
                    group = touched[e]
                    gain = links[group] - cost * degree[i] * volume[group]
                    if gain > most + 1e-12 * degree[i]:
                        best = group
                        most = gain
                    links[group] = 0
                volume[best] += degree[i]
                moves += best != labels[i]
                labels[i] = best
            if moves == 0:
                break
