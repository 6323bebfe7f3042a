# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The pairs that an engine treats one by one."""

import numpy as np

from libc.math cimport exp, log
from libc.stdint cimport int8_t

include "sparse_rows.pxi"

cdef enum:
    HELD_OUT = 0
    MET = 1
    # The most that a drawn pair's rate, times the others that it stands for, may come to.
    MOST = 4
    # A node's numbers lie together: mu, kind, then two ends for each side. So do its sums.
    MU = 0
    KIND = 1
    LOAD = 0
    CURVE = 1
    ENDS = 2


cdef struct Work:
    Sweep sweep
    const int8_t *status
    const double *others
    const double *a
    const double *b
    const double *nodes
    const double *table
    int64_t n, sides, kinds
    double *exposed
    double *node_sums
    double *kind_sums
    double *dense
    double *totals


def correct_pairs(const int64_t[::1] start, const int32_t[::1] columns, int64_t k,
                  const int32_t[::1] src, const int32_t[::1] dst, const int8_t[::1] status,
                  const double[::1] others, const double[:, ::1] a, const double[:, ::1] b,
                  const double[:, ::1] nodes, const double[:, ::1] table, int n_threads=1):
    """Return what the sums gain when the listed pairs take their true Q in place of ``Q = m``.

    A pair's ``status`` is 0 if held out, 1 if it met, and 2 for any other non-edge. Its rate is
    ``a[s, i] @ b[-1 - s, j]`` plus ``ends[s, i] @ ends[-1 - s, j, ::-1]``, summed over the sides.
    A row of ``nodes`` holds mu, the kind, and the ends. The ``log m`` of the pairs that met is
    left to the caller. A pair counts for itself and for a number of ``others``, which is capped so
    that a fit cannot gain by raising the rate of a pair that happened to be drawn.

    Returns the changes in ``Q @ a``; in each node's load, curve and ``Q @ ends``; in the load of
    each pair of kinds, as listed; and in the log-likelihood.
    """
    cdef Sweep sweep = plan(start, columns, k, src, dst)
    cdef int64_t sides = a.shape[0], n = nodes.shape[0], kinds = table.shape[0]
    results = (
        np.zeros((sweep.parts, sides, sweep.size)),
        np.zeros((sweep.parts, n, nodes.shape[1])),
        np.zeros((sweep.parts, kinds, kinds)),
        np.zeros((sweep.parts, 1)),
    )
    cdef double[:, :, ::1] exposed = results[0], node_sums = results[1], kind_sums = results[2]
    cdef double[:, ::1] totals = results[3]
    cdef double[::1] dense = np.zeros(sweep.parts * (3 * sides * k + 16))
    cdef Work work = Work(
        sweep, &status[0], &others[0], &a[0, 0], &b[0, 0], &nodes[0, 0], &table[0, 0],
        n, sides, kinds,
        &exposed[0, 0, 0], &node_sums[0, 0, 0], &kind_sums[0, 0, 0], &dense[0], &totals[0, 0],
    )
    in_parallel(_undirected if sides == 1 else _directed, &work, sweep.parts, n_threads)
    return added(results[0]), added(results[1]), added(results[2]), float(added(results[3])[0])


cdef void _undirected(void *work, int64_t part) noexcept nogil:
    _correct(<Work *>work, part, 1)


cdef void _directed(void *work, int64_t part) noexcept nogil:
    _correct(<Work *>work, part, 2)


cdef inline void _correct(const Work *work, int64_t part, const int64_t sides) noexcept nogil:
    cdef const Sweep *sweep = &work.sweep
    cdef int64_t k = sweep.k, size = sweep.size, width = ENDS + 2 * sides
    cdef double *dense_a = work.dense + part * (3 * sides * k + 16)
    cdef double *dense_b = dense_a + sides * k
    cdef double *dense_sums = dense_b + sides * k
    cdef double *exposed = work.exposed + part * sides * size
    cdef double *node_sums = work.node_sums + part * work.n * width
    cdef double *kind_sums = work.kind_sums + part * work.kinds * work.kinds
    cdef int64_t e = part_start(sweep, part), end = part_start(sweep, part + 1), i, j, s, at
    cdef const double *one
    cdef const double *other
    cdef double total = 0, product = 1, rate, m, silent, inverse, load, shift, odds, times
    while e < end:
        i = sweep.src[e]
        one = work.nodes + i * width
        for s in range(sides):
            spread(sweep, i, work.a + s * size, dense_a + s * k)
            spread(sweep, i, work.b + (sides - 1 - s) * size, dense_b + s * k)
            clear(sweep, i, dense_sums + s * k)
        while e < end and sweep.src[e] == i:
            at = look_ahead(sweep, e)
            if at:
                prefetch(work.a + at)
                prefetch(exposed + at)
                prefetch(work.nodes + sweep.dst[e + AHEAD] * width)
                prefetch(node_sums + sweep.dst[e + AHEAD] * width)
            j = sweep.dst[e]
            other = work.nodes + j * width
            rate = 0
            for s in range(sides):
                rate += dot(sweep, j, work.a + s * size, dense_b + s * k)
            for at in range(2 * sides):
                rate += one[ENDS + at] * other[width - 1 - at]
            at = <int64_t>one[KIND] * work.kinds + <int64_t>other[KIND]
            m = one[MU] * other[MU] * work.table[at]
            total += m * rate
            load = -m * rate
            shift = -m
            if work.status[e] == MET:
                shift += 1
                total -= rate
            elif work.status[e] != HELD_OUT:
                silent = exp(-rate) + 1e-100
                inverse = 1 / (1 - m + m * silent)
                shift += m * silent * inverse
                odds = m * (1 - silent) * inverse
                load += odds
                times = 1
                if work.others[e] > 0:
                    times += min(work.others[e], MOST / (rate + 1e-100))
                    total += (times - 1) * (m * rate - log(inverse))
                    load *= times
                    shift *= times
                node_sums[i * width + CURVE] += times * odds * odds
                node_sums[j * width + CURVE] += times * odds * odds
                # One logarithm serves a run of pairs.
                product *= inverse
                if product > 1e100:
                    total -= log(product)
                    product = 1
            kind_sums[at] += load
            node_sums[i * width + LOAD] += load
            node_sums[j * width + LOAD] += load
            for at in range(ENDS, width):
                node_sums[i * width + at] += shift * other[at]
                node_sums[j * width + at] += shift * one[at]
            for s in range(sides):
                exchange(sweep, j, shift, work.a + s * size, exposed + s * size,
                         dense_a + s * k, dense_sums + s * k)
            e += 1
        for s in range(sides):
            collect(sweep, i, dense_sums + s * k, exposed + s * size)
            clear(sweep, i, dense_a + s * k)
            clear(sweep, i, dense_b + s * k)
    work.totals[part] = total - log(product)
