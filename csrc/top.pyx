# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Find each node's best partners, and keep them in bounded heaps.

A rate is the product of two sparse rows. From node i, the search walks down the sorted columns of
the right factor in which i has an entry, adding up what it passes. What it has not passed comes to
at most the sum of the entries under its cursors, so it stops once that is too little to matter.

A pair (i, j) is known by its key i * N + j. Of two equal scores the smaller key wins.
"""

cimport cython
from libc.math cimport INFINITY, exp, expm1, fabs, log1p, pow, sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t

import numpy as np

include "sparse.pxi"

cdef enum Score:
    BY_HIDDEN
    BY_AFFINITY
    BY_LINK

SCORES = {"hidden": BY_HIDDEN, "affinity": BY_AFFINITY, "link": BY_LINK, "new": BY_LINK}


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


@cython.final
cdef class Factor:
    """A sparse matrix, with one row of the other factor spread over a dense buffer."""

    cdef Matrix rows
    cdef const int64_t[::1] start
    cdef const int32_t[::1] column
    cdef const double[::1] value
    cdef double[::1] other

    def __init__(self, matrix, width):
        self.start, self.column, self.value = matrix
        self.rows, self.other = Matrix(matrix), np.zeros(width)

    cdef void spread(self, Py_ssize_t row, Factor onto, double scale) noexcept nogil:
        cdef Py_ssize_t at
        for at in range(self.start[row], self.start[row + 1]):
            onto.other[self.column[at]] = scale * self.value[at]

    cdef inline double dot(self, Py_ssize_t row, Factor spread, Py_ssize_t i) noexcept nogil:
        """The product of a row with row i of the factor that is spread."""
        cdef Py_ssize_t at
        cdef double total = 0
        if self.rows.length(row) > HUB * spread.rows.length(i):
            return spread.rows.searched(i, self.rows, row)
        for at in range(self.start[row], self.start[row + 1]):
            total += self.other[self.column[at]] * self.value[at]
        return total


def sorted_columns(matrix, Py_ssize_t width):
    """The columns of a matrix, as (starts, rows, values), each from its largest value down."""
    cdef const int64_t[::1] start = matrix[0]
    cdef const int32_t[::1] column = matrix[1]
    cdef const double[::1] value = matrix[2]
    cdef const int64_t[::1] order = np.argsort(matrix[2])
    cdef Py_ssize_t size = column.shape[0], i, at, place
    first = np.append(0, np.cumsum(np.bincount(matrix[1], minlength=width)))
    arrays = np.empty(size, np.int32), np.empty(size)
    cdef int64_t[::1] end = first[1:].copy()
    cdef int32_t[::1] row_of = np.empty(size, np.int32), rows = arrays[0]
    cdef double[::1] values = arrays[1]
    with nogil:
        for i in range(start.shape[0] - 1):
            for at in range(start[i], start[i + 1]):
                row_of[at] = <int32_t>i
        for i in range(size):
            at = order[i]
            place = end[column[at]] = end[column[at]] - 1
            rows[place], values[place] = row_of[at], value[at]
    return first, *arrays


@cython.final
cdef class Search:
    """The state of one thread, for a `scores.best.Ranking`.

    There is a heap in `scores` and `keys` for each source, or one for all. A free slot has a score
    below 0. A `hurried` search may give any of tied pairs. Scores rise with those of the
    model, but are not the same numbers.
    """

    cdef Factor left, right
    cdef const double[::1] mu, height, pace, best_exposure, most_back, most_scale, ceiling
    cdef const double[::1] own_mu
    cdef const double[:, ::1] table, scales
    cdef const int32_t[::1] kind, scale_kind, side, skipped, listed, by_kind
    cdef const int64_t[::1] skipped_start, column_start, kind_start
    cdef const uint8_t[::1] linked, allowed
    cdef double[:, ::1] scores
    cdef int64_t[:, ::1] keys
    cdef int64_t[::1] cursor
    cdef int32_t[::1] done, reached, visited
    cdef double[::1] partial
    cdef Score by
    cdef bint directed, certain, per_node, hurried
    cdef double alone, avoidance, eta, slope, least_mu, steepness, shape, overlap, fastest
    cdef Py_ssize_t n, work, count
    cdef double* heap_scores
    cdef int64_t* heap_keys

    def __init__(self, ranking, scores, keys, per_node, hurried):
        self.column_start, self.listed, self.height = ranking.columns
        width = len(self.column_start) - 1
        self.left, self.right = Factor(ranking.left, width), Factor(ranking.right, width)
        self.mu, self.kind, self.table = ranking.mu, ranking.kind, ranking.table
        self.side, self.pace, self.fastest = ranking.side, ranking.pace, ranking.pace.max()
        self.best_exposure, self.most_back = ranking.best_exposure, ranking.most_back
        self.skipped_start, self.skipped = ranking.skipped
        self.kind_start, self.by_kind = ranking.by_kind
        self.linked, self.allowed, self.certain = ranking.linked, ranking.allowed, ranking.certain
        self.scale_kind, self.scales = ranking.scale.kind, ranking.scale.table
        self.most_scale = ranking.scale.table.max(axis=1)[ranking.scale.kind]
        self.steepness, self.shape = ranking.link
        self.by, self.directed, self.n = SCORES[ranking.by], ranking.directed, len(self.mu)
        self.eta, self.overlap = ranking.eta, 1 + ranking.reciprocity
        self.scores, self.keys, self.per_node = scores, keys, per_node
        self.hurried, self.avoidance = hurried, ranking.avoidance
        self.ceiling, self.slope = ranking.ceiling, ranking.slope
        self.own_mu, self.least_mu = ranking.own_mu, ranking.own_mu.min()
        self.alone = -1 if ranking.alone is None else ranking.alone
        if scores.shape != keys.shape or not scores.size:
            raise ValueError(f"heaps of shape {scores.shape} do not fit keys of {keys.shape}")
        self.cursor = np.empty(np.diff(ranking.left[0]).max() + 1, np.int64)
        self.done, self.reached, self.visited = np.full((3, self.n + 1), -1, np.int32)
        self.partial = np.zeros(self.n)

    def run(
        self,
        const int64_t[::1] nodes,
        const int64_t[::1] heap_of,
        const int64_t[::1] patience,
        Py_ssize_t work,
    ):
        """Search from `nodes` in turn, for about `work` steps, and return how many are done.

        The pairs from node i go to the heap ``heap_of[i]``. Its search gives up after it has passed
        ``patience[i]`` entries. A node may be searched from only once.
        """
        cdef Py_ssize_t done = 0, i, heap
        self.work = 0
        with nogil:
            while done < nodes.shape[0] and self.work < work:
                i = nodes[done]
                heap = heap_of[i]
                self.heap_scores, self.heap_keys = &self.scores[heap, 0], &self.keys[heap, 0]
                self.work += 50
                if self.bound(i, self.ceiling[i]) >= self.heap_scores[0]:
                    self.prepare(i, True)
                    self.search(i, patience[i])
                    self.fill(i, patience[i])
                    self.prepare(i, False)
                done += 1
        return done

    cdef inline double rate_of(self, double stacked) noexcept nogil:
        """As `scores.pairs.LinkFunction.rate`."""
        if self.shape == INFINITY:
            return stacked
        return self.shape * log1p(pow(stacked, self.steepness) / self.shape)

    cdef inline double if_willing(self, double rate, double mu) noexcept nogil:
        """What avoidance leaves of a rate. Bounds leave it whole."""
        if not self.avoidance:
            return rate
        return -log1p(pow(mu, self.avoidance) * expm1(-rate) * (1 - 1e-15))

    cdef inline double score(self, double rate, double low, double high, double m, double eta,
                             double pace) noexcept nogil:
        """The score, if the pair's total rate is both ``low`` and ``high``; else a bound on it."""
        cdef double link = -expm1(-rate), moved = 1, least
        if self.by == BY_LINK:
            return -log1p(-link * m * (1 - 1e-15)) * pace
        if eta and rate > 0:
            moved = pow(-expm1(-low), eta)
        if self.by == BY_AFFINITY:
            # The odds of link / moved, which keep their order where both are near 1.
            if not eta:
                return rate
            least = (1 - eta) * link * exp(-min(rate, 700))
            return link / max(moved - link, least, 1e-308)
        if self.certain:
            return (1 - m) * link
        # Where a link is nearly certain, 1 - moved has no digits left but is about eta (1 - P).
        if low > 20:
            least = (1 - m) + m * eta * exp(-min(low, 700))
            return link * least / ((1 - m) + m * exp(-min(high, 700)))
        # 1 - mP as a sum of two terms that are never negative, so nothing cancels.
        return link / moved * (1 - m * moved) / ((1 - m) + m * exp(-min(high, 700)))

    cdef inline double bound_at(self, Py_ssize_t i, double stacked, double m, double eta,
                                double pace) noexcept nogil:
        """No pair from node i, of at most this stacked rate, scores more."""
        cdef double rate = self.rate_of(stacked), back = self.most_back[i], high = rate
        if self.directed:
            high = max((rate + back) / self.overlap, rate, back)
        # With m = 1, a likelier arc back only makes the meeting surer.
        if self.by == BY_HIDDEN and m >= 1 and not self.certain:
            high = rate
        return self.score(rate, rate, high, m, eta, pace) * (1 + 1e-7)

    cdef inline double bound(self, Py_ssize_t i, double product) noexcept nogil:
        return self.bound_at(
            i,
            product * self.most_scale[i],
            self.best_exposure[i],
            self.eta_of(self.own_mu[i] * self.least_mu),
            self.pace[i] * self.fastest,
        )

    cdef inline double eta_of(self, double mu) noexcept nogil:
        return self.eta * (1 + self.slope * (1 - mu))

    cdef double least_rate(self, Py_ssize_t i) noexcept nogil:
        """A rate under which no pair from node i can enter the heap."""
        cdef double low = 1e-12, high = 1e6, middle
        if not self.bound(i, low) < self.heap_scores[0]:
            return 0
        while high > 1.05 * low:
            middle = sqrt(low * high)
            if self.bound(i, middle) < self.heap_scores[0]:
                low = middle
            else:
                high = middle
        return low

    cdef void prepare(self, Py_ssize_t i, bint on) noexcept nogil:
        """Put what is known of node i in the dense buffers, or take it out."""
        cdef Py_ssize_t at
        self.left.spread(i, self.right, on)
        if self.directed:
            self.right.spread(i, self.left, on)
        self.done[i] = <int32_t>i
        for at in range(self.skipped_start[i], self.skipped_start[i + 1] * on):
            self.done[self.skipped[at]] = <int32_t>i

    cdef void search(self, Py_ssize_t i, Py_ssize_t patience) noexcept nogil:
        cdef Py_ssize_t first = self.left.start[i], e, stride = 16, until = self.work + patience
        cdef double slack = 0, largest, least = self.least_rate(i), worst = self.heap_scores[0]
        for e in range(first, self.left.start[i + 1]):
            self.cursor[e - first] = self.column_start[self.left.column[e]]
        self.count, largest = 0, 1e300
        while True:
            slack = self.descend(i, &largest, stride)
            # Pairs that are sure to enter raise the bar for the rest.
            self.offer_visited(i, 0, least)
            if self.heap_scores[0] != worst:
                least, worst = self.least_rate(i), self.heap_scores[0]
            # Going on to half of the bar leaves few pairs in doubt.
            if slack <= least / 2 or self.work > until:
                break
            # All that is left is tied with the bar, as the leaves of a star are.
            if self.hurried and fabs(self.bound(i, slack) - worst) < 1e-6 * worst:
                break
            stride = min(2 * stride, 16 + self.count)
        # A search that gave up scores only those whose sums have come half way to the bar.
        self.offer_visited(i, min(slack, least / 2) if self.hurried else slack, least)

    cdef double descend(self, Py_ssize_t i, double *largest, Py_ssize_t stride) noexcept nogil:
        """Pass the terms above a quarter of the largest; return the sum of those that come next."""
        cdef Py_ssize_t first = self.left.start[i], e, at, end, stop, j
        cdef double weight, term, slack = 0, level = largest[0] / 4
        largest[0] = 0
        for e in range(first, self.left.start[i + 1]):
            at, end = self.cursor[e - first], self.column_start[self.left.column[e] + 1]
            weight, stop = self.left.value[e], min(end, at + stride)
            while at < stop and weight * self.height[at] > level:
                j = self.listed[at]
                if self.reached[j] != i:
                    self.reached[j], self.partial[j] = <int32_t>i, 0
                    self.visited[self.count] = <int32_t>j
                    self.count += 1
                self.partial[j] += weight * self.height[at]
                at += 1
            self.work += 1 + at - self.cursor[e - first]
            self.cursor[e - first] = at
            term = weight * self.height[at] if at < end else 0
            slack, largest[0] = slack + term, max(largest[0], term)
        return slack

    cdef void offer_visited(self, Py_ssize_t i, double slack, double least) noexcept nogil:
        """Offer the pairs that could enter, were their rates ``slack`` above their sums."""
        cdef Py_ssize_t t, j
        for t in range(self.count):
            j = self.visited[t]
            if self.partial[j] + slack >= least and self.done[j] != i and self.bound_at(
                i,
                (self.partial[j] + slack) * self.scale(i, j),
                self.exposure(i, j),
                self.eta_of(self.own_mu[i] * self.own_mu[j]),
                self.pace[i] * self.pace[j],
            ) >= self.heap_scores[0]:
                self.offer(i, j)

    cdef void fill(self, Py_ssize_t i, Py_ssize_t patience) noexcept nogil:
        """Try the node's own kind, which may meet far more; and pairs of score 0, if they fit."""
        cdef Py_ssize_t at, j, kind = self.kind[i] ^ (self.side is not None)
        if self.by_kind is not None:
            for at in range(self.kind_start[kind], self.kind_start[kind + 1]):
                if at - self.kind_start[kind] > patience // 8:
                    break
                if self.done[self.by_kind[at]] != i:
                    self.offer(i, self.by_kind[at])
        for j in range(self.n):
            if not beats(0, i * self.n + j, self.heap_scores[0], self.heap_keys[0]):
                break
            if self.done[j] != i:
                self.offer(i, j)

    cdef inline double exposure(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        return self.mu[i] * self.mu[j] * self.table[self.kind[i], self.kind[j]]

    cdef inline double scale(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        return self.scales[self.scale_kind[i], self.scale_kind[j]]

    cdef void offer(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        self.done[j] = <int32_t>i
        if not self.allowed[j] or (self.side is not None and self.side[i] == self.side[j]):
            return
        cdef int64_t key = i * <int64_t> self.n + j
        cdef double rate = self.rate_of(self.right.dot(j, self.left, i) * self.scale(i, j))
        cdef double mu = self.own_mu[i] * self.own_mu[j], m = self.exposure(i, j)
        cdef double total, back, score
        total = rate = self.if_willing(rate, mu)
        if self.directed:
            back = self.rate_of(self.left.dot(j, self.right, i) * self.scale(j, i))
            back = self.if_willing(back, mu)
            total = max((rate + back) / self.overlap, rate, back)
        self.work += 10
        # The lack of an arc back is evidence against the arc, which bounds leave out.
        if self.certain and self.alone >= 0 and self.exposure(j, i) > 0:
            m = m * self.alone if self.by == BY_LINK else 1 - (1 - m) * self.alone
        elif not self.certain and self.alone >= 0 and self.by == BY_LINK and m > 0:
            back = m * exp(rate - total) + 1e-300
            m = self.alone * back / (1 - m + back)
        score = self.score(rate, total, total, m, self.eta_of(mu), self.pace[i] * self.pace[j])
        # A node with no link comes after the others, except in its own heap.
        if not (self.linked[j] and (self.linked[i] or self.per_node)):
            score = 0
        if beats(score, key, self.heap_scores[0], self.heap_keys[0]):
            replace_worst(self.heap_scores, self.heap_keys, self.scores.shape[1], score, key)
