# Pointers into the arrays of `Parameters` and of its `Prior`, which the caller keeps alive.

from libc.math cimport exp
from libc.stdint cimport int32_t, int64_t


cdef extern from "special.h" nogil:
    void exponentials(const double *values, double *out, int64_t size)
    void logarithms(const double *values, double *out, int64_t size)


cdef struct Parameters:
    int64_t n, k, stored, layers, directions, full, effect_count
    const int64_t *start
    const int32_t *column
    const double *x
    const double *within
    const double *across
    const double *background
    const double *mu
    const double *effects
    double rho


cdef struct Prior:
    double concentration, activity_shape, exposure_shape, strength
    double met_count, unmet_count, count_slope, effect_precision
    const double *covariates  # by node


cdef struct ExposurePrior:
    double mean, met_count


cdef Parameters read_parameters(parameters) except *:
    cdef const int64_t[::1] start = parameters.support.start
    cdef const int32_t[::1] column = parameters.support.columns
    cdef const double[:, ::1] x = parameters.x, within = parameters.w.within
    cdef const double[:, :, ::1] across = parameters.w.across
    cdef const double[::1] background = parameters.w.background
    cdef const double[::1] mu = parameters.mu, effects = parameters.effects
    return Parameters(
        mu.shape[0], within.shape[1], x.shape[1], within.shape[0], x.shape[0], across.shape[1],
        effects.shape[0], &start[0], &column[0], &x[0, 0], &within[0, 0], &across[0, 0, 0],
        &background[0], &mu[0], &effects[0], parameters.rho,
    )


cdef Prior read_prior(prior) except *:
    cdef const double[:, ::1] covariates = prior.covariates
    cdef const double *first = &covariates[0, 0] if covariates is not None else NULL
    return Prior(
        prior.concentration, prior.activity_shape, prior.exposure_shape, prior.strength,
        prior.met_count, prior.unmet_count, prior.count_slope, prior.effect_precision, first,
    )


cdef inline ExposurePrior exposure_prior(const Parameters *p, const Prior *prior,
                                         int64_t i) noexcept nogil:
    """The mean of a node's Gamma, and the first pseudo-count of its Beta."""
    cdef int64_t c
    cdef double shift = 0
    for c in range(1, p.effect_count):
        shift += prior.covariates[i * (p.effect_count - 1) + c - 1] * p.effects[c]
    return ExposurePrior(
        1 / (1 + exp(-max(p.effects[0] + shift, -30.0))),
        prior.met_count * exp(prior.count_slope * shift),
    )


cdef inline double clip(double value, double low, double high) noexcept nogil:
    return min(max(value, low), high)
