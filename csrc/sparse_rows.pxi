# Pairs of rows of a sparse matrix, whose row i has values at `columns[start[i]:start[i + 1]]`.
#
# A sweep spreads the first node's row over a dense buffer, so a pair costs the length of the second
# row alone. Pairs are cut into parts whose number depends on the input only. Each part has its own
# sums, added in order, so the result does not depend on the number of threads.

from libc.stdint cimport int32_t, int64_t

include "prefetch.pxi"
include "threads.pxi"


cdef enum:
    AHEAD = 8


cdef struct Sweep:
    const int64_t *start
    const int32_t *columns
    const int32_t *src
    const int32_t *dst
    int64_t k, size, pairs, parts


cdef Sweep plan(const int64_t[::1] start, const int32_t[::1] columns, int64_t k,
                const int32_t[::1] src, const int32_t[::1] dst) noexcept:
    cdef int64_t pairs = src.shape[0], rows = start.shape[0] - 1, parts = 1
    # A part must repay its thread, and the clearing and adding of its sums.
    while parts < 8 and pairs >= 2 * parts * max(10_000, 4 * rows):
        parts *= 2
    return Sweep(&start[0], &columns[0], &src[0], &dst[0], k, columns.shape[0], pairs, parts)


cdef inline int64_t part_start(const Sweep *sweep, int64_t part) noexcept nogil:
    return sweep.pairs * part // sweep.parts


cdef inline int64_t look_ahead(const Sweep *sweep, int64_t pair) noexcept nogil:
    """Ask for a coming pair's columns, and return where its values start."""
    if pair + 2 * AHEAD >= sweep.pairs:
        return 0
    prefetch(sweep.start + sweep.dst[pair + 2 * AHEAD])
    cdef int64_t at = sweep.start[sweep.dst[pair + AHEAD]]
    prefetch(sweep.columns + at)
    return at


cdef inline void spread(const Sweep *sweep, int64_t row, const double *values,
                        double *dense) noexcept nogil:
    cdef int64_t at
    for at in range(sweep.start[row], sweep.start[row + 1]):
        dense[sweep.columns[at]] = values[at]


cdef inline void clear(const Sweep *sweep, int64_t row, double *dense) noexcept nogil:
    cdef int64_t at
    for at in range(sweep.start[row], sweep.start[row + 1]):
        dense[sweep.columns[at]] = 0


cdef inline void collect(const Sweep *sweep, int64_t row, const double *dense,
                         double *sums) noexcept nogil:
    cdef int64_t at
    for at in range(sweep.start[row], sweep.start[row + 1]):
        sums[at] += dense[sweep.columns[at]]


cdef inline double dot(const Sweep *sweep, int64_t row, const double *values,
                       const double *dense) noexcept nogil:
    cdef int64_t first = sweep.start[row], length = sweep.start[row + 1] - first, at
    cdef double even = 0, odd = 0
    values += first
    if length < sweep.k:
        for at in range(length):
            even += values[at] * dense[sweep.columns[first + at]]
        return even
    # Two running sums overlap in the pipeline; one would wait on itself.
    for at in range(0, length - 1, 2):
        even += values[at] * dense[at]
        odd += values[at + 1] * dense[at + 1]
    return even + odd + (values[length - 1] * dense[length - 1] if length % 2 else 0)


cdef inline void exchange(const Sweep *sweep, int64_t row, double factor, const double *values,
                          double *sums, const double *dense, double *dense_sums) noexcept nogil:
    """Add a multiple of a stored row to a dense one's sums, and the reverse."""
    cdef int64_t first = sweep.start[row], length = sweep.start[row + 1] - first, at, column
    values += first
    sums += first
    if length < sweep.k:
        for at in range(length):
            column = sweep.columns[first + at]
            dense_sums[column] += factor * values[at]
            sums[at] += factor * dense[column]
        return
    for at in range(length):
        dense_sums[at] += factor * values[at]
    for at in range(length):
        sums[at] += factor * dense[at]


cdef object added(object parts):
    """Add an array's slices into its first, in order."""
    total = parts[0]
    for part in parts[1:]:
        total += part
    return total
