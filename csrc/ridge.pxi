# The part of the M-step that moves along the ridge where m times the rate is constant.


cdef struct Ridge:
    # A node's slope and curvature along the ridge, and those of its two Gamma priors.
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
                hessian[a * size + b] += coupling[a] * z[b] if a < level else 0
                hessian[a * size + b] -= scaled * coupling[b]
        if level > 1:
            # The covariates also shift the Beta's first pseudo-count.
            covariates = prior.covariates + i * (level - 1) - 1
            by_count = own.met_count * log(old.mu[i]) * prior.count_slope
            for a in range(1, level):
                scaled = by_count * covariates[a]
                gradient[a] += scaled
                for b in range(1, a + 1):
                    hessian[a * size + b] -= scaled * prior.count_slope * covariates[b]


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
