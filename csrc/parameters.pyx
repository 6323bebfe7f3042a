# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""What a pass of EM computes from the parameters alone."""

import numpy as np

from libc.math cimport log

include "parameters.pxi"


def from_logs(double[::1] point, const int64_t[::1] ends, const double[:, ::1] limits):
    """Clip each run of ``point`` to its ``limits``, in place, and return the exponentials."""
    values = np.empty(point.shape[0])
    cdef double[::1] out = values
    cdef int64_t run, t
    cdef double low, high
    with nogil:
        for run in range(ends.shape[0]):
            low, high = limits[run, 0], limits[run, 1]
            for t in range(ends[run - 1] if run else 0, ends[run]):
                point[t] = clip(point[t], low, high)
        exponentials(&point[0], &out[0], point.shape[0])
    return values


def within_rates(parameters):
    """Return the memberships times the diagonal of each layer's w, and the activities."""
    cdef Parameters p = read_parameters(parameters)
    arrays = np.empty((p.layers, p.directions, p.stored)), np.empty((p.directions, p.n))
    cdef double[:, :, ::1] left = arrays[0]
    cdef double[:, ::1] activity = arrays[1]
    cdef const double *x
    cdef int64_t layer, d, i, e
    cdef double total
    with nogil:
        for d in range(p.directions):
            x = p.x + d * p.stored
            for layer in range(p.layers):
                for e in range(p.stored):
                    left[layer, d, e] = x[e] * p.within[layer * p.k + p.column[e]]
            for i in range(p.n):
                total = 0
                for e in range(p.start[i], p.start[i + 1]):
                    total += x[e]
                activity[d, i] = total
    return arrays


def node_terms(parameters, const double[:, ::1] activity, const double[::1] meetings):
    """Return the sum of each node's ``meetings`` times its log mu, and the log prior."""
    cdef Parameters p = read_parameters(parameters)
    cdef Prior prior = read_prior(parameters.prior)
    cdef double[::1] logs = np.empty(max(p.directions * p.stored, 2 * p.n))
    cdef double of_meetings = 0, total = 0
    cdef int64_t i
    with nogil:
        for i in range(p.n):
            logs[i], logs[p.n + i] = p.mu[i], 1 - p.mu[i]
        logarithms(&logs[0], &logs[0], 2 * p.n if prior.exposure_shape else p.n)
        for i in range(p.n):
            of_meetings += meetings[i] * logs[i]
        if prior.exposure_shape:
            total += on_exposures(&p, &prior, &logs[0], &logs[p.n])
        if prior.strength:
            total += on_memberships(&p, &prior, &activity[0, 0], &logs[0])
            total += prior.strength * (
                on_affinities(p.within, p.layers * p.k)
                + on_affinities(p.across, p.layers * p.full * p.full)
                + on_affinities(p.background, p.layers)
                + (log(p.rho * (1 - p.rho)) if p.rho else 0)
            )
    return of_meetings, total


cdef double on_exposures(const Parameters *p, const Prior *prior, const double *log_mu,
                         const double *log_unmet) noexcept nogil:
    cdef ExposurePrior own
    cdef double total = 0, log_mean = 0
    cdef int64_t i
    for i in range(p.n):
        if i == 0 or p.effect_count > 1:
            own = exposure_prior(p, prior, i)
            log_mean = log(own.mean)
        total += (
            prior.exposure_shape * (log_mu[i] - log_mean - p.mu[i] / own.mean + 1)
            + own.met_count * log_mu[i] + prior.unmet_count * log_unmet[i]
        )
    for i in range(1, p.effect_count):
        total -= prior.effect_precision * p.effects[i] * p.effects[i] / 2
    return total


cdef double on_memberships(const Parameters *p, const Prior *prior, const double *activity,
                           double *logs) noexcept nogil:
    cdef double shares = 0, activities = 0
    cdef int64_t d, i, t
    logarithms(p.x, logs, p.directions * p.stored)
    for t in range(p.directions * p.stored):
        shares += logs[t]
    logarithms(activity, logs, p.directions * p.n)
    for d in range(p.directions):
        for i in range(p.n):
            t = d * p.n + i
            shares -= (p.start[i + 1] - p.start[i]) * logs[t]
            activities += logs[t] - activity[t] + 1
    return (prior.concentration * shares + prior.activity_shape * activities) / p.directions


cdef double on_affinities(const double *w, int64_t size) noexcept nogil:
    cdef double total = 0
    cdef int64_t t
    for t in range(size):
        if w[t] > 0:
            total += log(w[t]) - w[t]
    return total
