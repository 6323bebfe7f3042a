# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Greedy modularity moves and the merging of groups, for starting points."""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, int64_t, uint8_t

include "prefetch.pxi"


cdef struct Group:
    double links, volume


def move_nodes(const int64_t[::1] indptr, const int32_t[::1] indices, const double[::1] weight,
               const double[::1] degree, const int64_t[::1] order, int64_t[::1] labels,
               int rounds):
    """Move nodes, in ``order``, to the neighbouring group that gains most; edits ``labels``.

    Joining a group gains the weight of the links to it, less the product of the node's
    ``degree`` and the group's. Weights are above 0, and labels below the number of nodes.
    Each further round visits only the nodes with a neighbour that has moved to another group.
    """
    cdef Py_ssize_t n = labels.shape[0], t, i, e, first, last, count, moves = 1
    cdef double[:, ::1] table = np.column_stack([np.zeros(n), np.bincount(labels, degree, n)])
    cdef Group *groups = <Group *>&table[0, 0]
    cdef int32_t[::1] label = np.array(labels, dtype=np.int32)
    cdef int32_t[::1] touched = np.empty(n + 1, dtype=np.int32)
    cdef uint8_t[::1] due = np.ones(n, dtype=np.uint8)
    cdef int32_t group, best
    cdef double gain, most, price
    while moves and rounds:
        moves, rounds = 0, rounds - 1
        for t in range(n):
            if t % 65536 == 0:
                PyErr_CheckSignals()
            if t + 8 < n:
                prefetch(&indptr[order[t + 8]])
                prefetch(&degree[order[t + 8]])
                first = indptr[order[t + 4]]
                prefetch(&indices[0] + first)
                prefetch(&indices[0] + first + 16)
                prefetch(&weight[0] + first)
                prefetch(&weight[0] + first + 8)
                prefetch(&weight[0] + first + 16)
                for e in range(indptr[order[t + 2]], indptr[order[t + 2] + 1] * due[order[t + 2]]):
                    prefetch(&label[indices[e]])
                for e in range(indptr[order[t + 1]], indptr[order[t + 1] + 1] * due[order[t + 1]]):
                    prefetch(groups + label[indices[e]])
            i = order[t]
            if not due[i]:
                continue
            due[i] = 0
            first, last, count = indptr[i], indptr[i + 1], 0
            for e in range(first, last):
                if indices[e] != i:
                    group = label[indices[e]]
                    touched[count] = group
                    count += groups[group].links == 0
                    groups[group].links += weight[e]
            best, price = label[i], degree[i]
            groups[best].volume -= degree[i]
            most = groups[best].links - price * groups[best].volume + 1e-12 * price * price
            for e in range(count):
                group = touched[e]
                gain = groups[group].links - price * groups[group].volume
                if gain > most:
                    best, most = group, gain
                groups[group].links = 0
            groups[best].volume += degree[i]
            if best != label[i]:
                moves += 1
                label[i] = best
                for e in range(first, last):
                    due[indices[e]] |= label[indices[e]] != best
    for i in range(n):
        labels[i] = label[i]


def contract(const int64_t[::1] indptr, const int32_t[::1] indices, const double[::1] weight,
             const int32_t[::1] labels, const int64_t[::1] order):
    """Sum the weights between each two groups, as CSR arrays with unsorted rows.

    Labels have no gaps, and ``order`` lists the nodes by label.
    """
    cdef Py_ssize_t n = labels.shape[0], size = indices.shape[0], t, e, i, count = 0, first = 0
    cdef Py_ssize_t groups = labels[order[n - 1]] + 1
    arrays = np.empty(size), np.empty(size, dtype=np.int32), np.zeros(groups + 1, dtype=np.int64)
    cdef double[::1] sums = arrays[0]
    cdef int32_t[::1] columns = arrays[1]
    cdef int64_t[::1] start = arrays[2], place = np.full(groups, -1, dtype=np.int64)
    cdef int32_t group
    with nogil:
        for t in range(n):
            if t + 8 < n:
                prefetch(&indptr[order[t + 8]])
                for e in range(indptr[order[t + 4]], indptr[order[t + 4] + 1], 8):
                    prefetch(&indices[e])
                    prefetch(&weight[e])
                for e in range(indptr[order[t + 2]], indptr[order[t + 2] + 1]):
                    prefetch(&labels[indices[e]])
                for e in range(indptr[order[t + 1]], indptr[order[t + 1] + 1]):
                    prefetch(&place[labels[indices[e]]])
            i = order[t]
            first = start[labels[i]]
            for e in range(indptr[i], indptr[i + 1]):
                group = labels[indices[e]]
                if place[group] < first:
                    place[group], columns[count], sums[count] = count, group, 0
                    count += 1
                sums[place[group]] += weight[e]
            start[labels[i] + 1] = count
    return arrays[0][:count], arrays[1][:count], arrays[2]
