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
    cdef double[:, ::1] counts = expected, rates = np.zeros(shape) if across is None else across.down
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
    cdef double pseudo = step.prior.strength * (3 - old.directions)
    for layer in range(old.layers):
        for a in range(k):
            at = layer * k + a
            update(step.w + at, old.within[at], rates[a] * source[a] * target[a], pseudo)
        for a in range(full):
            for b in range(full):
                at = (layer * full + a) * full + b
                update(
                    across + at, old.across[at], rates[k + a * full + b] * source[a] * target[b], pseudo
                )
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


cdef struct Ridge:
    # A node's slope and curvature along the ridge, and its coupling to the shared coordinates.
    double slope, curvature
    double by_mu, by_activity, on_mu, on_activity


cdef inline Ridge ridge_at(const Step *step, ExposurePrior own, int64_t i) noexcept nogil:
    cdef const Parameters *old = &step.old
    cdef const Prior *prior = &step.prior
    cdef Ridge ridge
    cdef double mu = old.mu[i], inverse = 1 / (1 - mu), unmet = prior.unmet_count * mu * inverse
    cdef double activity = (step.activity[i] + step.activity[(old.directions - 1) * old.n + i]) / 2
    # The curvatures and the slopes of the two Gamma priors, each in its own logarithm.
    ridge.on_mu = prior.exposure_shape * mu / own.mean
    ridge.on_activity = prior.activity_shape * activity
    ridge.by_mu = prior.exposure_shape - ridge.on_mu
    ridge.by_activity = prior.activity_shape - ridge.on_activity
    ridge.slope = (
        step.meetings[i] - max(step.sums.gradient[i], 0.0) - step.surplus[i]
        + ridge.by_mu - ridge.by_activity + own.met_count - unmet
    )
    # Both ends of a pair move at once, which doubles the likelihood's curvature.
    ridge.curvature = (
        2 * step.sums.information[i] + ridge.on_mu + ridge.on_activity + unmet * inverse
    )
    return ridge


cdef inline void couple(const Step *step, const Ridge *ridge, ExposurePrior own, int64_t i,
                        double *z, double *coupling) noexcept nogil:
    """Set the slope of a node's log mean in each effect, and its coupling to each coordinate."""
    cdef int64_t effects = step.old.effect_count, a
    for a in range(effects):
        z[a] = (1 - own.mean) * (step.prior.covariates[i * (effects - 1) + a - 1] if a else 1)
        coupling[a] = z[a] * ridge.on_mu
    coupling[effects] = ridge.on_activity


cdef void along_ridge(Step *step, int64_t w_size, double *scratch) noexcept nogil:
    """Take half a Newton step in each log mu, the effects, and the level of activity.

    A node's activity moves against its mu, and w against the level of activity, so that m times
    the rate stays as it is. EM alone crawls along that ridge, but it has gone part of the way.
    """
    cdef const Parameters *old = &step.old
    cdef const Prior *prior = &step.prior
    cdef int64_t level = old.effect_count, size = level + 1, i, a, e, d
    cdef double *to_mu = scratch
    cdef double *z = scratch + old.n
    cdef double *coupling = z + size
    cdef double *move = coupling + size
    cdef double *hessian = move + size
    cdef ExposurePrior own
    cdef Ridge ridge
    cdef double largest = 1, value
    shared_system(step, z, coupling, move, hessian)
    solve(hessian, move, size)
    for a in range(size):
        largest = max(largest, fabs(move[a]))
    for a in range(size):
        move[a] /= largest

    for i in range(old.n):
        if i == 0 or level > 1:
            own = exposure_prior(old, prior, i)
        ridge = ridge_at(step, own, i)
        couple(step, &ridge, own, i, z, coupling)
        value = ridge.slope
        for a in range(size):
            value += coupling[a] * move[a]
        to_mu[i] = clip(value / (ridge.curvature * (1 - old.mu[i])), -1, 1) / 2
    exponentials(to_mu, to_mu, old.n)
    cdef double growth = exp(move[level] / 2), moved
    for i in range(old.n):
        value = step.mu[i] * to_mu[i]
        moved = clip(value / (1 - step.mu[i] + value), step.eps, 1 - step.eps)
        value, step.mu[i] = growth * step.mu[i] / moved, moved
        for d in range(old.directions):
            for e in range(old.start[i], old.start[i + 1]):
                step.x[d * old.stored + e] *= value
    for e in range(w_size):
        step.w[e] /= growth * growth
    for a in range(level):
        step.effects[a] += move[a] / 2


cdef void shared_system(const Step *step, double *z, double *coupling, double *gradient,
                        double *hessian) noexcept nogil:
    """Newton's equations for the effects and the level, with each node's own step eliminated."""
    cdef const Parameters *old = &step.old
    cdef const Prior *prior = &step.prior
    cdef int64_t level = old.effect_count, size = level + 1, i, a, b
    cdef const double *covariates
    cdef ExposurePrior own
    cdef Ridge ridge
    cdef double scaled, by_count, inverse
    for a in range(level):
        hessian[a * size + a] = prior.effect_precision if a else 1e-9
        gradient[a] = -hessian[a * size + a] * old.effects[a]
    add_affinities(old.within, old.layers * old.k, gradient + level, hessian + size * size - 1)
    add_affinities(old.background, old.layers, gradient + level, hessian + size * size - 1)
    add_affinities(
        old.across, old.layers * old.full * old.full, gradient + level, hessian + size * size - 1
    )
    for i in range(old.n):
        if i == 0 or level > 1:
            own = exposure_prior(old, prior, i)
        ridge = ridge_at(step, own, i)
        couple(step, &ridge, own, i, z, coupling)
        inverse = 1 / ridge.curvature
        gradient[level] += ridge.by_activity
        hessian[size * size - 1] += ridge.on_activity
        for a in range(size):
            scaled = coupling[a] * inverse
            gradient[a] += scaled * ridge.slope - (ridge.by_mu * z[a] if a < level else 0)
            for b in range(a + 1):
                hessian[a * size + b] += (coupling[a] * z[b] if a < level else 0) - scaled * coupling[b]
        if level > 1:
            # The covariates also shift the Beta's first pseudo-count.
            covariates = prior.covariates + i * (level - 1) - 1
            by_count = own.met_count * log(old.mu[i]) * prior.count_slope
            for a in range(1, level):
                gradient[a] += by_count * covariates[a]
                for b in range(1, a + 1):
                    hessian[a * size + b] -= by_count * prior.count_slope * covariates[a] * covariates[b]


cdef void add_affinities(const double *w, int64_t size, double *slope,
                         double *curvature) noexcept nogil:
    """Add the part that the prior on w has in the equation for the level of activity."""
    cdef int64_t t
    for t in range(size):
        slope[0] += 2 * (w[t] - (w[t] > 0))
        curvature[0] += 4 * w[t]


cdef void solve(double *matrix, double *vector, int64_t size) noexcept nogil:
    """Solve in place, by elimination, a positive definite system given by its lower triangle."""
    cdef int64_t pivot, a, b
    cdef double ratio
    for pivot in range(size):
        for a in range(pivot + 1, size):
            ratio = matrix[a * size + pivot] / matrix[pivot * size + pivot]
            vector[a] -= ratio * vector[pivot]
            for b in range(pivot + 1, a + 1):
                matrix[a * size + b] -= ratio * matrix[b * size + pivot]
    for pivot in range(size - 1, -1, -1):
        for a in range(pivot + 1, size):
            vector[pivot] -= matrix[a * size + pivot] * vector[a]
        vector[pivot] /= matrix[pivot * size + pivot]
