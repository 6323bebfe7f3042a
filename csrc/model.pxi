# Pointers into the arrays of `Rates`, `Exposure` and `Sums`, which the caller keeps alive.

from libc.stdint cimport int32_t, int64_t


cdef extern from "model.h" nogil:
    ctypedef struct Model:
        int64_t n, k, stored, layers, directions, kinds
        const int64_t *start
        const int32_t *column
        const int32_t *kind
        const double *left
        const double *x
        const double *activity
        const double *background
        const double *mu
        const double *table
        double unlisted

    ctypedef struct Sums:
        int64_t first, rows, offset, stored
        double *up
        double *down
        double *up_activity
        double *down_activity
        double *gradient
        double *curvature
        double *information
        double *totals

    enum: LOG_LIKELIHOOD, LATENT, RECIPROCITY_SLOPE, TOTALS


cdef Model read_model(rates, exposure) except *:
    cdef const int64_t[::1] start = rates.support.start
    cdef const int32_t[::1] column = rates.support.columns, kind = exposure.factor.kind
    cdef const double[:, :, ::1] left = rates.left
    cdef const double[:, ::1] x = rates.x, activity = rates.activity, table = exposure.factor.table
    cdef const double[::1] background = rates.background, mu = exposure.mu
    return Model(
        mu.shape[0], rates.support.k, column.shape[0], left.shape[0], left.shape[1], table.shape[0],
        &start[0], &column[0], &kind[0], &left[0, 0, 0], &x[0, 0], &activity[0, 0], &background[0],
        &mu[0], &table[0, 0], exposure.factor.unlisted,
    )


cdef Sums read_sums(sums, int64_t first, const int64_t *start) except *:
    cdef double[:, :, ::1] up = sums.up, up_activity = sums.up_activity
    cdef double[:, ::1] down = sums.down, down_activity = sums.down_activity
    cdef double[::1] gradient = sums.gradient, curvature = sums.curvature
    cdef double[::1] information = sums.information, totals = sums.totals
    return Sums(
        first, gradient.shape[0], start[first], down.shape[1], &up[0, 0, 0], &down[0, 0],
        &up_activity[0, 0, 0], &down_activity[0, 0], &gradient[0], &curvature[0], &information[0],
        &totals[0],
    )
