# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Keep the best-scoring pairs of a block of rows in bounded heaps.

A pair (i, j) is known by its key i * N + j. Of two equal scores the smaller key wins, so the
order is total, and what a heap ends with does not depend on the order of the offers.
"""

from libc.math cimport exp, expm1
from libc.stdint cimport int64_t, int8_t

cdef enum:
    TILE = 256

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


cdef inline Py_ssize_t first_at_least(
    const int64_t[::1] values, Py_ssize_t low, Py_ssize_t high, int64_t wanted
) noexcept nogil:
    cdef Py_ssize_t middle
    while low < high:
        middle = (low + high) // 2
        if values[middle] < wanted:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline double hidden(double forth, double back, double m, int status) noexcept nogil:
    if status == HAS_MET or m >= 1:
        return 0
    if status == IS_HELD_OUT:
        return -expm1(-forth) * (1 - m)
    # 1 - mP as a sum of two terms that are never negative, so nothing cancels.
    return -expm1(-forth) * ((1 - m) / ((1 - m) + m * exp(-forth - back)))


def offer_rows(
    const double[:, ::1] left,
    const double[:, ::1] right,
    const double[::1] mu,
    const int64_t[::1] known_start,
    const int64_t[::1] known_keys,
    const int8_t[::1] known_status,
    Py_ssize_t start,
    Py_ssize_t stop,
    double[:, ::1] scores,
    int64_t[:, ::1] keys,
    *,
    str by,
    bint directed,
    bint per_node,
):
    """Offer every candidate pair of rows ``start..stop-1`` to the heaps in `scores` and `keys`.

    The affinity of (i, j) is ``left[i] @ right[:, j]``. `known_keys` holds, sorted, the pairs
    that are EDGE, MET or HELD_OUT; those of row i begin at ``known_start[i]``. There is a heap
    for each node if `per_node`, and else one. A free slot has a score below 0.
    """
    cdef Py_ssize_t n = left.shape[0], rank = left.shape[1], size = scores.shape[1]
    if not (
        right.shape[0] == rank
        and right.shape[1] == mu.shape[0] == known_start.shape[0] - 1 == n
        and known_keys.shape[0] == known_status.shape[0] == known_start[n]
        and scores.shape[0] == keys.shape[0] == (n if per_node else 1)
        and keys.shape[1] == size > 0
        and 0 <= start <= stop <= n
    ):
        raise ValueError(f"the arrays or the rows {start}..{stop} do not fit {n} nodes")

    cdef Score kind = SCORES[by]
    cdef bint upper = not (directed or per_node)
    cdef Py_ssize_t tile, first, width, i, j, c, t, at
    cdef int status
    cdef int64_t key
    cdef double factor, back, score
    cdef double affinity[TILE]
    cdef const double* column
    cdef double* heap_scores
    cdef int64_t* heap_keys

    with nogil:
        # A tile of `right` stays in the cache while all the rows pass over it.
        for tile in range(start // TILE if upper else 0, (n + TILE - 1) // TILE):
            first = tile * TILE
            width = min(<Py_ssize_t> TILE, n - first)
            for i in range(start, stop):
                for t in range(width):
                    affinity[t] = 0
                for c in range(rank):
                    factor = left[i, c]
                    if factor != 0:
                        column = &right[c, first]
                        for t in range(width):
                            affinity[t] += factor * column[t]

                heap_scores = &scores[i if per_node else 0, 0]
                heap_keys = &keys[i if per_node else 0, 0]
                for t in range(max(0, i + 1 - first) if upper else 0, width):
                    j = first + t
                    key = i * <int64_t> n + j
                    score = affinity[t]
                    # No score exceeds the affinity, so most pairs end here, before any exp.
                    if not beats(score, key, heap_scores[0], heap_keys[0]) or i == j:
                        continue

                    at = first_at_least(known_keys, known_start[i], known_start[i + 1], key)
                    status = NO_LINK
                    if at < known_start[i + 1] and known_keys[at] == key:
                        status = known_status[at]
                    if status == IS_EDGE:
                        continue

                    if kind == BY_LINK:
                        score = -expm1(-score) * (mu[i] * mu[j])
                    elif kind == BY_HIDDEN:
                        back = 0
                        if directed:
                            for c in range(rank):
                                back += left[j, c] * right[c, i]
                        score = hidden(score, back, mu[i] * mu[j], status)
                    if beats(score, key, heap_scores[0], heap_keys[0]):
                        replace_worst(heap_scores, heap_keys, size, score, key)
