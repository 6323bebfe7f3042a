# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""One round of Louvain's moves for the nodes of one block, while all other nodes stand still."""

import numpy as np

from libc.stdint cimport int32_t, int64_t


def move_block(block, const double[::1] size, labels, const int64_t[::1] order):
    """Move the rows in ``order`` one by one, and return the labels of all the block's rows.

    ``block`` is (first node, row starts, partners, weights). Joining a group gains the weight to
    it, less the product of the sizes. Labels keep their meaning, so the blocks' results combine.
    """
    cdef int64_t first = block[0], t, row, node, e, count
    cdef const int64_t[::1] start = block[1]
    cdef const int32_t[::1] partner = block[2]
    cdef const float[::1] weight = block[3]
    moved = np.array(labels, np.int32)
    cdef int32_t[::1] label = moved
    cdef int32_t[::1] touched = np.empty(np.diff(start).max(initial=0) + 1, np.int32)
    cdef double[::1] total = np.bincount(moved, size), links = np.zeros(total.shape[0])
    cdef int32_t group, best
    cdef double gain, most
    with nogil:
        for t in range(order.shape[0]):
            row, count = order[t], 0
            node = first + row
            for e in range(start[row], start[row + 1]):
                group = label[partner[e]]
                touched[count] = group
                count += links[group] == 0
                links[group] += weight[e]
            best = label[node]
            total[best] -= size[node]
            # A tie stays a tie under rounding.
            most = links[best] * (1 + 1e-6) - size[node] * total[best]
            for e in range(count):
                group = touched[e]
                gain = links[group] - size[node] * total[group]
                if gain > most and links[group] > 0:
                    best, most = group, gain
                links[group] = 0
            total[best] += size[node]
            label[node] = best
    return moved[first:first + start.shape[0] - 1].copy()
