# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The Louvain method, with the nodes moved again on the way back from each contraction.

Weights may be negative. Putting two nodes in one group gains their weight, less the product of
their sizes.
"""

import numpy as np

from cpython cimport array
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, int64_t, uint64_t

include "graph.pxi"
include "prefetch.pxi"

cdef enum:
    # Left longer, the first groups to form on a large noisy graph swallow their neighbours.
    FIRST_ROUNDS = 3
    ROUNDS = 20
    # Above this many nodes, labels and groups outgrow the cache, and are asked for early.
    CACHED_NODES = 150000
    # A contraction's room grows by this many entries, and a sixteenth of those that it reads.
    LEAST_ROOM = 50000


cdef struct Group:
    double size
    float links
    int32_t members


def louvain(graph, size, uint64_t seed, labels=None):
    """Return a partition, numbered without gaps. Given ``labels``, go on from those groups."""
    if labels is None:
        labels = first_groups(graph, size, seed)
    sizes = np.bincount(labels, size)
    if len(sizes) == len(size):
        return labels
    coarse = louvain(contract(graph, labels), sizes, seed + 1)
    return move_nodes(graph, size, seed, coarse.take(labels))


def first_groups(graph, size, uint64_t seed):
    """The small groups that form when every node starts alone, before any contraction."""
    return move_nodes(graph, size, seed, np.arange(len(size), dtype=np.int32), FIRST_ROUNDS)


def move_nodes(graph, const double[::1] size, uint64_t seed, labels, int rounds=ROUNDS):
    """Move each node to the group that gains most, and return the groups without gaps.

    Each round after the first visits only the nodes whose neighbours' moves have used up the lead
    of their group over the next best. Labels are below the number of nodes.
    """
    cdef Graph g = view(graph)
    moved = np.array(labels, np.int32)
    cdef int32_t[::1] label = moved
    cdef int32_t[:, ::1] work = np.empty((3, g.n + 1), np.int32)
    cdef int32_t[::1] touched = np.empty(longest_row(&g) + 1, np.int32)
    cdef float[::1] lead = np.zeros(g.n, np.float32)
    cdef double[:, ::1] memory = np.zeros((g.n, 2))
    cdef Group *groups = <Group *>&memory[0, 0]
    cdef int32_t *order = &work[0, 0]
    cdef int32_t *empty = &work[1, 0]  # a stack, with its height first
    cdef int64_t i, moves = 1
    with nogil:
        shuffle(order, &work[2, 0], g.n, seed)
        empty[0] = 0
        for i in range(g.n):
            groups[label[i]].size += size[i]
            groups[label[i]].members += 1
        for i in range(g.n):
            empty[empty[0] + 1] = <int32_t>i
            empty[0] += groups[i].members == 0
    while moves and rounds:
        with nogil:
            moves = sweep(&g, &size[0], order, &label[0], groups, &lead[0], &touched[0], empty)
        rounds -= 1
        PyErr_CheckSignals()
    cdef int32_t count = 0
    for i in range(g.n):
        order[i] = count
        count += groups[i].members > 0
    for i in range(g.n):
        label[i] = order[label[i]]
    return moved


cdef inline void fetch_ahead(const Graph *g, const int32_t *order, const int32_t *label,
                             const Group *groups, const float *lead) noexcept nogil:
    """Ask for the neighbours' labels two nodes ahead, and for their groups one node ahead."""
    cdef int64_t e
    if lead[order[2]] <= 0:
        for e in range(g.start[order[2]], g.start[order[2] + 1]):
            prefetch(label + g.partner[e])
    if lead[order[1]] <= 0:
        for e in range(g.start[order[1]], g.start[order[1] + 1]):
            prefetch(groups + label[g.partner[e]])


cdef int64_t sweep(const Graph *g, const double *size, const int32_t *order, int32_t *label,
                   Group *groups, float *lead, int32_t *touched, int32_t *empty) noexcept nogil:
    cdef int64_t t, i, e, first, last, count, moves = 0
    cdef int32_t group, old, best
    cdef double gain, most, second, price
    for t in range(g.n):
        if g.n > CACHED_NODES and t + 2 < g.n:
            fetch_ahead(g, order + t, label, groups, lead)
        i = order[t]
        if lead[i] > 0:
            continue
        first, last, count = g.start[i], g.start[i + 1], 0
        for e in range(first, last):
            touched[e - first] = label[g.partner[e]]
        for e in range(first, last):
            # Weights that cancel can list a group twice, which does no harm.
            group = touched[e - first]
            touched[count] = group
            count += groups[group].links == 0
            groups[group].links += g.weight[e]
        old, price = label[i], size[i]
        groups[old].size -= price
        best, most = old, groups[old].links - price * groups[old].size
        most += 1e-6 * abs(groups[old].links) + 1e-12 * price * price
        groups[old].links, second = 0, 0
        for e in range(count):
            group = touched[e]
            gain = groups[group].links - price * groups[group].size
            gain = gain if groups[group].links > 0 else -1e300
            second = max(second, min(gain, most))
            best = group if gain > most else best
            most = max(most, gain)
            groups[group].links = 0
        lead[i] = <float>max(most - second, 1e-20)
        if most < 0 and groups[old].members > 1:
            best = empty[empty[0]]
            empty[0] -= 1
        groups[best].size += price
        if best != old:
            moves += 1
            label[i] = best
            groups[best].members += 1
            groups[old].members -= 1
            if not groups[old].members:
                empty[0] += 1
                empty[empty[0]] = old
            for e in range(first, last):
                group = label[g.partner[e]]
                lead[g.partner[e]] -= abs(g.weight[e]) * ((group != best) + (group == old))
    return moves


def contract(graph, const int32_t[::1] labels):
    """The graph of the groups, with no loops. Its rows are not sorted."""
    cdef Graph g = view(graph)
    cdef int64_t groups = count_groups(&labels[0], g.n), i, e, count = 0, first
    cdef int64_t room = 0
    cdef int32_t[::1] work = np.empty(3 * groups + 1 + g.n, np.int32)
    cdef int32_t *head = &work[0]
    cdef int32_t *seen = head + groups
    cdef int32_t *found = seen + groups
    cdef int32_t *following = found + groups + 1
    cdef int32_t group, other
    starts = np.zeros(groups + 1, np.int64)
    cdef int64_t[::1] start = starts
    # Unlike NumPy's arrays these grow in place, so the old and the new are never both held.
    cdef array.array partner = array.array("i"), weight = array.array("f")
    cdef double[::1] sums = np.zeros(groups)
    with nogil:
        list_members(&labels[0], g.n, groups, head, following)
        for group in range(groups):
            seen[group] = -1
        for group in range(groups):
            i, first, seen[group] = head[group], 0, group
            while i >= 0:
                if following[i] >= 0:
                    prefetch(g.partner + g.start[following[i]])
                    prefetch(g.weight + g.start[following[i]])
                for e in range(g.start[i], g.start[i + 1] * (groups > CACHED_NODES // 2)):
                    other = labels[g.partner[e]]
                    prefetch(&seen[other])
                    prefetch(&sums[other])
                for e in range(g.start[i], g.start[i + 1]):
                    other = labels[g.partner[e]]
                    found[first] = other
                    first += seen[other] != group
                    seen[other] = group
                    sums[other] += g.weight[e]
                i = following[i]
            if count + first > room:
                room = min(g.start[g.n], count + first + g.start[g.n] // 16 + LEAST_ROOM)
                with gil:
                    array.resize(partner, room)
                    array.resize(weight, room)
            for e in range(first):
                partner.data.as_ints[count] = found[e]
                weight.data.as_floats[count] = <float>sums[found[e]]
                sums[found[e]] = 0
                count += 1
            sums[group], start[group + 1] = 0, count
    array.resize(partner, count)
    array.resize(weight, count)
    return starts, np.frombuffer(partner, np.int32), np.frombuffer(weight, np.float32)


def weight_within(graph, const int32_t[::1] labels):
    """Each node's weight to its own group."""
    cdef Graph g = view(graph)
    result = np.empty(g.n)
    cdef double[::1] out = result
    cdef int64_t i, e
    cdef double total
    with nogil:
        for i in range(g.n):
            total = 0
            for e in range(g.start[i], g.start[i + 1]):
                total += g.weight[e] * (labels[g.partner[e]] == labels[i])
            out[i] = total
    return result


def confine(graph, const int32_t[::1] labels):
    """The graph without the pairs that cross between groups."""
    cdef Graph g = view(graph)
    cdef int64_t size = g.start[g.n] + 1, i, e, count = 0
    arrays = np.zeros(g.n + 1, np.int64), np.empty(size, np.int32), np.empty(size, np.float32)
    cdef int64_t[::1] start = arrays[0]
    cdef int32_t[::1] partner = arrays[1]
    cdef float[::1] weight = arrays[2]
    with nogil:
        for i in range(g.n):
            for e in range(g.start[i], g.start[i + 1]):
                partner[count], weight[count] = g.partner[e], g.weight[e]
                count += labels[g.partner[e]] == labels[i]
            start[i + 1] = count
    return arrays[0], arrays[1][:count], arrays[2][:count]


def connected_pieces(graph, const int32_t[::1] labels):
    """Number the connected pieces of the groups from 0, in the order of their first nodes."""
    cdef Graph g = view(graph)
    result = np.empty(g.n, np.int32)
    cdef int32_t[::1] piece = result, queue = np.empty(g.n + 1, np.int32)
    cdef int32_t[::1] waiting = labels.copy()  # a node's group, until it is reached
    cdef bint fresh
    cdef int64_t first, i, e, head = 0, tail = 0
    cdef int32_t other, count = 0
    with nogil:
        for first in range(g.n):
            if waiting[first] < 0:
                continue
            waiting[first], queue[tail] = -1, <int32_t>first
            tail += 1
            while head < tail:
                i = queue[head]
                head, piece[i] = head + 1, count
                for e in range(g.start[i], g.start[i + 1]):
                    other = g.partner[e]
                    fresh = waiting[other] == labels[i]
                    queue[tail], waiting[other] = other, -1 if fresh else waiting[other]
                    tail += fresh
            count += 1
    return result


def weight_by_group(graph, const int32_t[::1] labels, double least, double share, double floor):
    """Each node's weight to each group, as a CSR matrix with sorted rows.

    A group other than its own is left out if it has under ``least`` and under ``share`` of the
    node's weight; and always if it has under ``floor`` of that weight.
    """
    cdef Graph g = view(graph)
    cdef int64_t size = g.start[g.n] + g.n, i, e, at, found, count = 0
    arrays = np.zeros(g.n + 1, np.int64), np.empty(size, np.int32), np.empty(size, np.float32)
    cdef int64_t[::1] start = arrays[0]
    cdef int32_t[::1] column = arrays[1]
    cdef float[::1] value = arrays[2]
    cdef double[::1] sums = np.zeros(count_groups(&labels[0], g.n))
    cdef int32_t[::1] touched = np.empty(longest_row(&g) + 2, np.int32)
    cdef int32_t group
    cdef double total
    with nogil:
        for i in range(g.n):
            touched[0], sums[labels[i]], found, total = labels[i], 1e-30, 1, 0
            for e in range(g.start[i], g.start[i + 1]):
                group = labels[g.partner[e]]
                touched[found] = group
                found += sums[group] == 0 and g.weight[e] > 0
                sums[group] += g.weight[e]
                total += g.weight[e]
            for e in range(found):
                group = touched[e]
                if e == 0 or sums[group] >= max(min(least, share * total), floor * total):
                    at = count
                    while at > start[i] and column[at - 1] > group:
                        column[at], value[at] = column[at - 1], value[at - 1]
                        at -= 1
                    column[at], value[at] = group, <float>sums[group]
                    count += 1
                sums[group] = 0
            start[i + 1] = count
    return arrays[0], arrays[1][:count].copy(), arrays[2][:count].astype(np.float64)
