# A graph is the triple (row starts, partners, weights), with each pair in both rows.

from libc.stdint cimport int32_t, int64_t

include "random.pxi"

cdef enum:
    # A large graph is visited in runs of rows that lie together in memory.
    MOST_RUNS = 4096
    LONGEST_RUN = 64


cdef struct Graph:
    int64_t n
    const int64_t *start
    const int32_t *partner
    const float *weight


cdef Graph view(graph):
    cdef const int64_t[::1] start = graph[0]
    cdef const int32_t[::1] partner = graph[1]
    cdef const float[::1] weight = graph[2]
    return Graph(start.shape[0] - 1, &start[0], &partner[0], &weight[0])


cdef int64_t longest_row(const Graph *g) noexcept nogil:
    cdef int64_t i, longest = 0
    for i in range(g.n):
        longest = max(longest, g.start[i + 1] - g.start[i])
    return longest


cdef void shuffle(int32_t *order, int32_t *runs, int64_t n, uint64_t state) noexcept nogil:
    cdef int64_t length = min(1 + n // MOST_RUNS, <int64_t>LONGEST_RUN)
    cdef int64_t count = (n + length - 1) // length, t, other, i, filled = 0
    for t in range(count):
        other = <int64_t>(uniform(&state) * (t + 1))
        runs[t] = runs[other]
        runs[other] = <int32_t>t
    for t in range(count):
        for i in range(runs[t] * length, min((runs[t] + 1) * length, n)):
            order[filled] = <int32_t>i
            filled += 1


cdef int64_t count_groups(const int32_t *labels, int64_t n) noexcept nogil:
    cdef int64_t i
    cdef int32_t last = -1
    for i in range(n):
        last = max(last, labels[i])
    return last + 1


cdef void list_members(const int32_t *labels, int64_t n, int64_t groups, int32_t *head,
                       int32_t *following) noexcept nogil:
    """Chain each group's nodes: from its ``head``, through ``following``, to -1."""
    cdef int64_t i
    for i in range(groups):
        head[i] = -1
    for i in range(n):
        following[i], head[labels[i]] = head[labels[i]], <int32_t>i
