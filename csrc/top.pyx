# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Find each node's best partners by walking down sorted lists, and keep them in bounded heaps.

A pair (i, j) is known by its key i * N + j. Of two equal scores the smaller key wins.
nx_exposure/suggest/shortlists.py describes the lists and the strata.
"""

cimport cython
from libc.math cimport exp, expm1
from libc.stdint cimport int32_t, int64_t, int8_t

import numpy as np

cdef enum Score:
    BY_HIDDEN
    BY_AFFINITY
    BY_LINK

cdef enum Status:
    NO_LINK
    IS_EDGE
    HAS_MET
    IS_HELD_OUT

SCORES = {"hidden": BY_HIDDEN, "affinity": BY_AFFINITY, "link": BY_LINK}
EDGE, MET, HELD_OUT = IS_EDGE, HAS_MET, IS_HELD_OUT


cdef inline bint beats(double score, int64_t key, double other, int64_t other_key) noexcept nogil:
    return score > other or (score == other and key < other_key)


cdef void replace_worst(
    double* scores, int64_t* keys, Py_ssize_t size, double score, int64_t key
) noexcept nogil:
    """Put a pair in place of the root of a heap that keeps its worst pair at the root."""
    cdef Py_ssize_t at = 0, child = 1
    while child < size:
        if child + 1 < size and beats(
            scores[child], keys[child], scores[child + 1], keys[child + 1]
        ):
            child += 1
        if not beats(score, key, scores[child], keys[child]):
            break
        scores[at] = scores[child]
        keys[at] = keys[child]
        at = child
        child = 2 * at + 1
    scores[at] = score
    keys[at] = key


cdef inline double score_of(Score by, double forth, double back, double m) noexcept nogil:
    """It never falls as an affinity rises, and is monotone in `m`: so it gives bounds too."""
    if by == BY_AFFINITY:
        return forth
    if by == BY_LINK:
        return -expm1(-forth) * m
    if m >= 1:
        return 0
    # 1 - mP as a sum of two terms that are never negative, so nothing cancels.
    return -expm1(-forth) * ((1 - m) / ((1 - m) + m * exp(-forth - back)))


@cython.final
cdef class Factor:
    """A sparse matrix, with one row of the other factor spread over a dense buffer."""

    cdef const int64_t[::1] start
    cdef const int32_t[::1] column
    cdef const double[::1] value
    cdef double[::1] other

    def __init__(self, matrix, width):
        self.start, self.column, self.value = matrix
        self.other = np.zeros(width)

    cdef void spread(self, Py_ssize_t row, Factor onto, double scale) noexcept nogil:
        cdef Py_ssize_t at
        for at in range(self.start[row], self.start[row + 1]):
            onto.other[self.column[at]] = scale * self.value[at]

    cdef inline double dot(self, Py_ssize_t row) noexcept nogil:
        cdef Py_ssize_t at
        cdef double total = 0
        for at in range(self.start[row], self.start[row + 1]):
            total += self.other[self.column[at]] * self.value[at]
        return total


@cython.final
cdef class Search:
    """The state of one thread. A free slot of a heap has a score below 0.

    `known` lists by row the pairs that are EDGE, MET or HELD_OUT. There is a heap in `scores` and
    `keys` for each node, or one for all.
    """

    cdef Factor left, right
    cdef const double[::1] mu, height
    cdef const double[:, ::1] table, reach
    cdef const int32_t[::1] kind, known_node, listed, stratum, partners
    cdef const int32_t[:, ::1] plan, span
    cdef const int64_t[::1] known_start, column_start, list_start
    cdef const int8_t[::1] known_status
    cdef double[:, ::1] scores
    cdef int64_t[:, ::1] keys, cursor, end
    cdef int32_t[::1] seen
    cdef int8_t[::1] status
    cdef double[::1] bound, leading
    cdef int64_t[::1] stride
    cdef Score by
    cdef bint two_ways
    cdef Py_ssize_t n, work, patience
    cdef double most_back
    cdef double* heap_scores
    cdef int64_t* heap_keys

    def __init__(self, left, right, exposure, known, lists, scores, keys, *, by, directed):
        self.mu, self.kind, self.table = exposure
        self.known_start, self.known_node, self.known_status = known
        self.column_start, self.stratum = lists.column_start, lists.stratum
        self.list_start, self.listed, self.height = lists.start, lists.node, lists.height
        self.plan, self.reach = lists.plan, lists.reach
        self.partners, self.span = lists.partners, lists.span
        self.left, self.right = (Factor(x, len(lists.column_start) - 1) for x in (left, right))
        self.scores, self.keys = scores, keys
        self.by, self.two_ways, self.n = SCORES[by], directed and by == "hidden", len(self.mu)
        if scores.shape != keys.shape or len(scores) not in (1, self.n) or not scores.size:
            raise ValueError(f"heaps of shape {scores.shape} do not fit {self.n} nodes")
        slots = self.plan.shape[1]
        self.cursor, self.end = np.empty((2, slots, np.diff(left[0]).max() + 1), np.int64)
        self.bound, self.leading = np.empty((2, slots))
        self.stride = np.empty(slots, np.int64)
        self.seen, self.status = np.full(self.n, -1, np.int32), np.zeros(self.n, np.int8)

    def run(
        self,
        const int64_t[::1] nodes,
        const double[:, ::1] ceiling,
        const int64_t[::1] patience,
        Py_ssize_t work,
    ):
        """Search from `nodes` in turn, for about `work` steps, and return how many are done.

        ``ceiling[0, i]`` bounds the affinities from node i, and ``ceiling[1, i]`` those to it.
        Its search gives up once ``patience[i]`` pairs have failed to enter the heap. A node may
        be searched from only once.
        """
        cdef Py_ssize_t done = 0
        self.work = 0
        with nogil:
            while done < nodes.shape[0] and self.work < work:
                self.patience = patience[nodes[done]]
                self.most_back = ceiling[1, nodes[done]] if self.two_ways else 0
                self.search(nodes[done], ceiling[0, nodes[done]])
                done += 1
        return done

    cdef void search(self, Py_ssize_t i, double ceiling) noexcept nogil:
        cdef Py_ssize_t slot, best, at, heap = i if self.scores.shape[0] > 1 else 0
        self.heap_scores, self.heap_keys = &self.scores[heap, 0], &self.keys[heap, 0]
        for slot in range(self.plan.shape[1]):
            self.stride[slot] = 0
            self.set_bound(i, slot, ceiling)
        self.work += 50
        if self.bound[self.best_slot()] < self.heap_scores[0]:
            return

        self.prepare(i, True)
        while self.patience > 0:
            best = self.best_slot()
            if self.bound[best] <= 0 or self.bound[best] < self.heap_scores[0]:
                break
            if self.stride[best]:
                self.descend(i, best)
            else:
                self.open(i, best)
            self.measure(i, best)
        # Pairs of score 0 are in no list, and fill what room is left.
        for at in range(self.span[self.kind[i], 0], self.span[self.kind[i], 1]):
            if not beats(0, i * self.n + self.partners[at], self.heap_scores[0], self.heap_keys[0]):
                break
            if self.seen[self.partners[at]] != i:
                self.offer(i, self.partners[at])
        self.prepare(i, False)

    cdef void prepare(self, Py_ssize_t i, bint on) noexcept nogil:
        """Put what is known of node i in the dense buffers, or take it out."""
        cdef Py_ssize_t at
        self.left.spread(i, self.right, on)
        if self.two_ways:
            self.right.spread(i, self.left, on)
        self.seen[i] = i
        for at in range(self.known_start[i], self.known_start[i + 1]):
            self.status[self.known_node[at]] = self.known_status[at] * on
            if self.known_status[at] == IS_EDGE:
                self.seen[self.known_node[at]] = i

    cdef inline Py_ssize_t best_slot(self) noexcept nogil:
        cdef Py_ssize_t slot, best = 0
        for slot in range(1, self.plan.shape[1]):
            if self.bound[slot] > self.bound[best]:
                best = slot
        return best

    cdef inline void set_bound(self, Py_ssize_t i, Py_ssize_t slot, double most) noexcept nogil:
        cdef double m = self.mu[i] * self.reach[self.kind[i], slot]
        self.bound[slot] = score_of(self.by, most, self.most_back, m) * (1 + 1e-9)

    cdef void open(self, Py_ssize_t i, Py_ssize_t slot) noexcept nogil:
        """Find the stratum's list in each column of node i."""
        cdef Py_ssize_t e, column, low, high, middle, first = self.left.start[i]
        cdef int32_t wanted = self.plan[self.kind[i], slot]
        for e in range(self.left.start[i + 1] - first):
            column = self.left.column[first + e]
            low, high = self.column_start[column], self.column_start[column + 1]
            while low < high:
                middle = (low + high) // 2
                if self.stratum[middle] < wanted:
                    low = middle + 1
                else:
                    high = middle
            self.cursor[slot, e] = self.end[slot, e] = self.list_start[low]
            if low < self.column_start[column + 1] and self.stratum[low] == wanted:
                self.end[slot, e] = self.list_start[low + 1]
        self.stride[slot] = 2

    cdef void measure(self, Py_ssize_t i, Py_ssize_t slot) noexcept nogil:
        """Bound the stratum's unseen nodes: none is above the cursor of any list."""
        cdef Py_ssize_t e, first = self.left.start[i], count = self.left.start[i + 1] - first
        cdef double term, total = 0, leading = 0
        for e in range(count):
            if self.cursor[slot, e] < self.end[slot, e]:
                term = self.left.value[first + e] * self.height[self.cursor[slot, e]]
                total += term
                leading = max(leading, term)
        self.leading[slot] = leading
        self.set_bound(i, slot, total)
        self.work += 4 * count

    cdef void descend(self, Py_ssize_t i, Py_ssize_t slot) noexcept nogil:
        """Move down each list in proportion to its part in the bound."""
        cdef Py_ssize_t e, at, stop, first = self.left.start[i]
        cdef double part
        for e in range(self.left.start[i + 1] - first):
            at = self.cursor[slot, e]
            if at == self.end[slot, e]:
                continue
            part = self.left.value[first + e] * self.height[at] / self.leading[slot]
            if not part < 1:
                part = 1
            stop = min(at + <Py_ssize_t> (self.stride[slot] * part + 0.5), self.end[slot, e])
            self.cursor[slot, e] = stop
            self.work += stop - at
            while at < stop:
                if self.seen[self.listed[at]] != i:
                    self.offer(i, self.listed[at])
                at += 1
        self.stride[slot] += self.stride[slot] // 2

    cdef void offer(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        cdef int64_t key = i * <int64_t> self.n + j
        cdef double m, forth = self.right.dot(j), score = forth, worst = self.heap_scores[0]
        self.seen[j] = i
        self.work += 10 + self.right.start[j + 1] - self.right.start[j]
        # No score exceeds the affinity, so many pairs end here, before any exp.
        if score >= worst and self.by != BY_AFFINITY:
            m = self.mu[i] * self.mu[j] * self.table[self.kind[i], self.kind[j]]
            if self.by == BY_LINK or self.status[j] == NO_LINK:
                score = score_of(self.by, forth, self.left.dot(j) if self.two_ways else 0, m)
            else:
                score = 0 if self.status[j] == HAS_MET else -expm1(-forth) * max(1 - m, 0)
        if beats(score, key, worst, self.heap_keys[0]):
            replace_worst(self.heap_scores, self.heap_keys, self.scores.shape[1], score, key)
        else:
            self.patience -= 1
