# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The M-step: the next parameters, as a function of the E-step's sums. docs/em.md derives it.

tests/twin_steps.py has the same updates in NumPy.
"""

import numpy as np

from libc.math cimport fabs, log, sqrt

include "model.pxi"
include "parameters.pxi"


cdef struct Step:
    Parameters old
    Prior prior
    Sums sums
    const double *activity
    const double *meetings
    double eps
    double *counts  # by direction and membership, as are the rates
    double *rates
    double *surplus  # by node: the slope in the log of its activity
    # The parts of the result.
    double *x
    double *w
    double *mu
    double *effects


include "ridge.pxi"


def m_step(parameters, const double[:, ::1] activity, sums, across, const double[::1] meetings,
           double kappa, bint exposure, double eps):
    """Return the next point of `inference.em.coordinates.Coordinates`, and the expected counts.

    ``across`` is an `inference.em.steps.AcrossSums`, whose ``up`` and ``down`` are overwritten, or
    ``None`` if w is diagonal. ``kappa`` is the next one. Chances stay ``eps`` inside 0 and 1.
    """
    cdef Step step
    step.old, step.prior = read_parameters(parameters), read_prior(parameters.prior)
    cdef const Parameters *old = &step.old
    step.sums, step.eps = read_sums(sums, 0, old.start), eps
    step.activity, step.meetings = &activity[0, 0], &meetings[0]

    shape = old.directions, old.stored
    expected = np.zeros(shape) if across is None else across.up
    cdef double[:, ::1] counts = expected
    cdef double[:, ::1] rates = np.zeros(shape) if across is None else across.down
    cdef int64_t x_size = old.directions * old.stored, block = old.full * old.full, i
    cdef int64_t w_size = old.layers * (old.k + block + 1), size = old.effect_count + 1
    result = np.zeros(x_size + w_size + 2 + old.n + old.effect_count)
    cdef double[::1] point = result, surplus = np.empty(old.n)
    step.counts, step.rates, step.surplus = &counts[0, 0], &rates[0, 0], &surplus[0]
    step.x, step.w = &point[0], &point[x_size]
    step.mu, step.effects = step.w + w_size + 2, step.w + w_size + 2 + old.n

    # These hold the sums for w, in its layout; the rates are the same in every layer.
    cdef double[::1] w_rates = np.zeros(old.k + block + 1)
    cdef double[:, :, ::1] growth = np.zeros((2, old.directions, old.k + 1))
    cdef double[::1] scratch = np.zeros(old.n + size * (size + 3))
    cdef const double[::1] part
    if across is not None:
        part = across.w_up.reshape(-1)
        point[x_size + old.layers * old.k:x_size + w_size - old.layers] = part
        part = across.w_down.reshape(-1)
        w_rates[old.k:old.k + block] = part
    with nogil:
        find_slopes(&step, &w_rates[0])
        for i in range(old.n):
            step.mu[i] = old.mu[i]
        if exposure:
            estimate_mu(&step)
        estimate_memberships(&step, &growth[0, 0, 0], &growth[1, 0, 0])
        estimate_w(&step, &w_rates[0], &growth[0, 0, 0], &growth[1, 0, 0])
        step.w[w_size], step.w[w_size + 1] = kappa, odds(estimate_rho(&step))
        for i in range(old.effect_count):
            step.effects[i] = old.effects[i]
        if exposure and step.prior.exposure_shape:
            along_ridge(&step, w_size, &scratch[0])
        for i in range(old.n):
            step.mu[i] = odds(step.mu[i]) if exposure else 1
        # What is fixed at 0 has no log, and is never read.
        for i in range(x_size + w_size + 2):
            point[i] = max(point[i], 1e-300)
        logarithms(&point[0], &point[0], point.shape[0] - old.effect_count)
    return result, expected


cdef inline double odds(double chance) noexcept nogil:
    return chance / (1 - chance)


cdef void find_slopes(Step *step, double *w_rates) noexcept nogil:
    """Turn the sums over partners into the two parts of the slope in each membership, and in w."""
    cdef const Parameters *old = &step.old
    cdef const Sums *sums = &step.sums
    cdef double *w_backgrounds = step.w + old.layers * (old.k + old.full * old.full)
    cdef int64_t layer, d, i, e, at, channel, column
    cdef const double *within
    cdef double up, down, background, up_background, down_background, up_total, down_total
    for layer in range(old.layers):
        within, background = old.within + layer * old.k, old.background[layer]
        for d in range(old.directions):
            channel, up_total, down_total = layer * old.directions + d, 0, 0
            for i in range(old.n):
                up_background = sums.up_activity[channel * old.n + i]
                down_background = max(sums.down_activity[d * old.n + i], 0.0)
                up_total += step.activity[i] * up_background
                down_total += step.activity[i] * down_background
                for e in range(old.start[i], old.start[i + 1]):
                    at, column = d * old.stored + e, old.column[e]
                    up, down = sums.up[channel * old.stored + e], max(sums.down[at], 0.0)
                    step.counts[at] += within[column] * up + background * up_background
                    step.rates[at] += within[column] * down + background * down_background
                    if d == 0:
                        step.w[layer * old.k + column] += old.x[e] * up
                    if channel == 0:
                        w_rates[column] += old.x[e] * down
            if d == 0:
                w_backgrounds[layer], w_rates[old.k + old.full * old.full] = up_total, down_total


cdef void estimate_mu(Step *step) noexcept nogil:
    """Both ends of a pair move at once, so each goes half of the way to its root, in logs."""
    cdef const Prior *prior = &step.prior
    cdef ExposurePrior own = ExposurePrior(1, 0)
    cdef int64_t i
    cdef double mu, inverse
    for i in range(step.old.n):
        if prior.exposure_shape and (i == 0 or step.old.effect_count > 1):
            own = exposure_prior(&step.old, prior, i)
        mu = step.old.mu[i]
        inverse = 1 / mu
        step.mu[i] = sqrt(mu * exposure_root(
            mu,
            step.meetings[i] + prior.exposure_shape + own.met_count,
            prior.unmet_count,
            max(step.sums.gradient[i], 0.0) * inverse + prior.exposure_shape / own.mean,
            step.sums.curvature[i] * inverse * inverse,
            step.eps,
        ))


cpdef inline double exposure_root(double mu, double met, double unmet, double slope,
                                  double curvature, double eps) noexcept nogil:
    """Solve ``met / x = unmet / (1 - x) + S(x)``, inside ``[eps, 1 - eps]``.

    ``S`` is a sum over pairs with no link, with value ``slope`` and derivative ``curvature`` at
    ``mu``. The one-pole function with that value and derivative stands in for it. That keeps the
    fixed points, and leaves a quadratic, whose smaller root lies below both poles.
    """
    if met <= 0:
        return eps
    cdef double bend = curvature / slope if slope > 0 else 0
    cdef double gap = 1 + mu * bend, linear = met * (gap + bend) + unmet * gap + slope
    cdef double discriminant = linear * linear - 4 * ((met + unmet) * bend + slope) * met * gap
    return clip(2 * met * gap / (linear + sqrt(max(discriminant, 0.0))), eps, 1 - eps)


cdef void estimate_memberships(Step *step, double *before, double *after) noexcept nogil:
    """A node's activity goes half of the way, as mu does; and so do its shares, if it has no prior.

    Also sums each column's rates ``before`` and ``after`` the memberships and mu move.
    """
    cdef const Parameters *old = &step.old
    cdef double concentration = step.prior.concentration / old.directions
    cdef double shape = step.prior.activity_shape / old.directions
    cdef int64_t d, i, e, at, column
    cdef double x, inverse, prior_rate, exposed, count, rate, surplus, counts, rates, back
    for i in range(old.n):
        surplus, exposed = 0, step.mu[i] / old.mu[i]
        for d in range(old.directions):
            inverse, counts, rates = 1 / step.activity[d * old.n + i], 0, 0
            prior_rate = shape + concentration * (old.start[i + 1] - old.start[i]) * inverse + 1e-50
            for at in range(d * old.stored + old.start[i], d * old.stored + old.start[i + 1]):
                x = old.x[at]
                # A light arc with no reply can pull a high rate down, which adds to the rate.
                count = x * max(step.counts[at], 0.0)
                rate = step.rates[at] - min(step.counts[at], 0.0)
                step.counts[at], step.rates[at] = count, rate
                surplus += count - x * rate
                count, rate = count + concentration + x * shape * inverse, rate + prior_rate
                step.x[at] = count / rate
                counts += count
                rates += x * rate
            back = sqrt(rates / counts) if shape else 0
            for e in range(old.start[i], old.start[i + 1]):
                at, column = d * old.stored + e, d * (old.k + 1) + old.column[e]
                step.x[at] = step.x[at] * back if shape else sqrt(step.x[at] * old.x[at])
                before[column] += old.x[at] * step.rates[at]
                after[column] += step.x[at] * exposed * step.rates[at]
        step.surplus[i] = surplus


cdef void estimate_w(Step *step, const double *rates, double *before, double *after) noexcept nogil:
    """Each entry's expected count over its rate.

    The rate allows for the growth of the memberships and of mu, so that w takes only the change of
    scale that they have not made already.
    """
    cdef const Parameters *old = &step.old
    cdef int64_t k = old.k, full = old.full, layer, d, a, b, at
    for d in range(old.directions):
        at = d * (k + 1)
        for a in range(at, at + k):
            before[at + k] += before[a]
            after[at + k] += after[a]
        for a in range(at, at + k + 1):
            after[a] = (after[a] + 1e-100) / (before[a] + 1e-100)
    cdef const double *source = after
    cdef const double *target = after + (old.directions - 1) * (k + 1)
    cdef double *across = step.w + old.layers * k
    cdef double *background = across + old.layers * full * full
    # Without direction, the sums have each pair twice.
    cdef double pseudo = step.prior.strength * (3 - old.directions), rate
    for layer in range(old.layers):
        for a in range(k):
            at = layer * k + a
            update(step.w + at, old.within[at], rates[a] * source[a] * target[a], pseudo)
        for a in range(full):
            for b in range(full):
                at = (layer * full + a) * full + b
                rate = rates[k + a * full + b] * source[a] * target[b]
                update(across + at, old.across[at], rate, pseudo)
        update(
            background + layer, old.background[layer],
            rates[k + full * full] * source[k] * target[k], pseudo,
        )


cdef inline void update(double *up, double w, double rate, double pseudo) noexcept nogil:
    """Replace the upward part of an entry's slope by its next value. A 0 stays."""
    up[0] = (w * max(up[0], 0.0) + pseudo) / (rate - min(up[0], 0.0) + pseudo + 1e-100) * (w > 0)


cdef double estimate_rho(const Step *step) noexcept nogil:
    """The expected share of the latent counts that are mutual."""
    cdef double rho = step.old.rho, latent = 0, strength = step.prior.strength
    cdef int64_t e
    if not rho:
        return 0
    for e in range(step.old.stored):
        latent += step.counts[e]
    cdef double mutual = rho * (latent + (1 - rho) * step.sums.totals[<int>RECIPROCITY_SLOPE])
    return clip((mutual + strength) / (latent + 2 * strength), rho / 3, 1 - step.eps)
