# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The per-edge half of EM, on memberships stored by row. Edges are sorted by source."""

import numpy as np

include "sparse_rows.pxi"


cdef struct Work:
    Sweep sweep
    const double *a
    const double *b
    const double *factor
    double *out
    double *dense
    int64_t sides


def edge_rates(const int64_t[::1] start, const int32_t[::1] columns, int64_t k,
               const int32_t[::1] src, const int32_t[::1] dst,
               const double[::1] a, const double[::1] b, int n_threads=1):
    """Return ``a[src] @ b[dst]`` for each edge."""
    cdef Sweep sweep = plan(start, columns, k, src, dst)
    rates = np.empty(sweep.pairs)
    cdef double[::1] out = rates, dense = np.zeros(sweep.parts * (k + 16))
    cdef Work work = Work(sweep, &a[0], &b[0], NULL, &out[0], &dense[0], 1)
    in_parallel(_rates, &work, sweep.parts, n_threads)
    return rates


cdef void _rates(void *context, int64_t part) noexcept nogil:
    cdef Work *work = <Work *>context
    cdef const Sweep *sweep = &work.sweep
    cdef double *dense = work.dense + part * (sweep.k + 16)
    cdef int64_t e = part_start(sweep, part), end = part_start(sweep, part + 1), i
    while e < end:
        i = sweep.src[e]
        spread(sweep, i, work.a, dense)
        while e < end and sweep.src[e] == i:
            prefetch(work.b + look_ahead(sweep, e))
            work.out[e] = dot(sweep, sweep.dst[e], work.b, dense)
            e += 1
        clear(sweep, i, dense)


def edge_sums(const int64_t[::1] start, const int32_t[::1] columns, int64_t k,
              const int32_t[::1] src, const int32_t[::1] dst,
              const double[:, ::1] x, const double[::1] factor, int n_threads=1):
    """Sum each node's neighbours' values, each times its edge's ``factor``, at its own columns.

    A source collects its targets' ``x[-1]``, and a target its sources' ``x[0]``. These are the
    same when undirected, and ``v`` and ``u`` when directed.
    """
    cdef Sweep sweep = plan(start, columns, k, src, dst)
    cdef int64_t sides = x.shape[0]
    sums = np.zeros((sweep.parts, sides, sweep.size))
    cdef double[:, :, ::1] out = sums
    cdef double[::1] dense = np.zeros(sweep.parts * (2 * k + 16))
    cdef Work work = Work(
        sweep, &x[0, 0], &x[sides - 1, 0], &factor[0], &out[0, 0, 0], &dense[0], sides
    )
    in_parallel(_sums, &work, sweep.parts, n_threads)
    return added(sums)


cdef void _sums(void *context, int64_t part) noexcept nogil:
    cdef Work *work = <Work *>context
    cdef const Sweep *sweep = &work.sweep
    cdef double *dense = work.dense + part * (2 * sweep.k + 16)
    cdef double *dense_sums = dense + sweep.k
    cdef double *of_sources = work.out + part * work.sides * sweep.size
    cdef double *of_targets = of_sources + (work.sides - 1) * sweep.size
    cdef int64_t e = part_start(sweep, part), end = part_start(sweep, part + 1), i, coming
    while e < end:
        i = sweep.src[e]
        spread(sweep, i, work.a, dense)
        clear(sweep, i, dense_sums)
        while e < end and sweep.src[e] == i:
            coming = look_ahead(sweep, e)
            prefetch(work.b + coming)
            prefetch(of_sources + coming)
            exchange(sweep, sweep.dst[e], work.factor[e], work.b, of_sources, dense, dense_sums)
            e += 1
        collect(sweep, i, dense_sums, of_targets)
        clear(sweep, i, dense)
