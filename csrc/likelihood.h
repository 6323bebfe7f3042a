/* Each listed pair's log-likelihood and its slopes, given its rates. docs/em.md derives them.

   A channel is one direction of one layer. Arrays with a channel hold one after the other. */
#ifndef NX_EXPOSURE_LIKELIHOOD_H
#define NX_EXPOSURE_LIKELIHOOD_H

#include "special.h"

typedef struct {
    double weight_power; /* tau: the power on the likelihood of the weights */
    double kappa;        /* 0 for Poisson weights */
    double reciprocity;  /* rho */
} Likelihood;

typedef struct {
    int64_t size, layers, directions;
    /* In: the rates and counts by channel; the exposure m; the multiple of the pair's rate that
       the factorised sums have subtracted; and 1 where the pair is treated exactly, or else 0. */
    double *rate, *count, *exposure, *subtracted, *exact;
    /* Out: the slope in a channel's rate is `up` - `down`. `gradient` is minus that in log m. For a
       pair that met, `curvature` is the information along the ridge. */
    double *up, *down, *log_likelihood, *gradient, *curvature, *latent, *reciprocity_slope;
    double *arc_rate, *arc_slope; /* scratch */
} Pairs;

#define EACH_PAIR for (int64_t t = 0; t < size; t++)
typedef double *__restrict Out;
typedef const double *__restrict In;

/* log P(link or no link | met), for an undirected layer. */
INLINE void presence(int64_t size, In rate, In count, Out slope, Out total) {
    EACH_PAIR {
        const Chance chance = poisson_chance(rate[t]);
        const double linked = logarithm(chance.some), odds = chance.none / chance.some;
        total[t] += count[t] > 0 ? linked : -rate[t];
        slope[t] += count[t] > 0 ? odds : -1;
    }
}

/* The same for the two arcs of a directed layer. Each latent count is mutual with chance rho. */
INLINE void presence_of_arcs(int64_t size, double rho, In rate_out, In rate_in, In count_out,
                             In count_in, Out slope_out, Out slope_in, Out slope_rho, Out total) {
    EACH_PAIR {
        const double a = rate_out[t], b = rate_in[t];
        const Chance mutual = poisson_chance(rho * (a + b));
        const Chance out = poisson_chance((1 - rho) * a), in = poisson_chance((1 - rho) * b);
        /* `apart` is the chance that the one-way counts alone give the arcs that are seen. */
        const double fits_out = count_out[t] > 0 ? out.some : 1;
        const double fits_in = count_in[t] > 0 ? in.some : 1;
        const double both = count_out[t] * count_in[t], apart = fits_out * fits_in;
        const double seen = both > 0 ? mutual.some + mutual.none * apart : apart;
        const double share = (both > 0 ? mutual.none : 1) / seen;
        const double by_out = count_out[t] > 0 ? share * out.none * fits_in : -1;
        const double by_in = count_in[t] > 0 ? share * in.none * fits_out : -1;
        const double by_mutual = both > 0 ? share * (1 - apart) : -1;
        total[t] += logarithm(seen) - (both > 0 ? 0 : rho * (a + b))
            - (1 - rho) * ((count_out[t] > 0 ? 0 : a) + (count_in[t] > 0 ? 0 : b));
        slope_out[t] += (1 - rho) * by_out + rho * by_mutual;
        slope_in[t] += (1 - rho) * by_in + rho * by_mutual;
        slope_rho[t] += (a + b) * by_mutual - a * by_out - b * by_in;
    }
}

/* tau log P(weight | link), without the terms that are free of the rate. */
INLINE void weights(int64_t size, const int poisson, Likelihood likelihood, In rate, In count,
                    Out slope, Out latent, Out total) {
    const double kappa = poisson ? 1 : likelihood.kappa, tau = likelihood.weight_power;
    EACH_PAIR {
        const Chance chance = poisson_chance(rate[t]);
        const Gamma low = gamma_parts(rate[t] / kappa);
        const Gamma high = gamma_parts(rate[t] / kappa + count[t]);
        const double per_rate = poisson ? count[t] / rate[t] : (high.digamma - low.digamma) / kappa;
        const double term = poisson
            ? count[t] * logarithm(rate[t]) - logarithm(chance.some)
            : high.stirling - low.stirling + logarithm(low.product / (high.product * chance.some));
        const double power = count[t] > 0 ? tau : 0;
        total[t] += power * (term - rate[t]);
        slope[t] = power * (per_rate - 1 / chance.some);
        latent[t] += per_rate * rate[t];
    }
}

INLINE void add_weights(Pairs *pairs, Likelihood likelihood, int64_t channel) {
    const int64_t size = pairs->size, at = channel * size;
    const int64_t reverse = pairs->directions == 2 ? (channel ^ 1) * size : at;
    const double rho = likelihood.reciprocity;
    double *rate = pairs->arc_rate, *slope = pairs->arc_slope, *total = pairs->log_likelihood;
    EACH_PAIR rate[t] = pairs->rate[at + t] + rho * pairs->rate[reverse + t];
    if (likelihood.kappa > 0)
        weights(size, 0, likelihood, rate, pairs->count + at, slope, pairs->latent, total);
    else
        weights(size, 1, likelihood, rate, pairs->count + at, slope, pairs->latent, total);
    EACH_PAIR pairs->up[at + t] += slope[t];
    if (pairs->directions == 1) return;
    EACH_PAIR pairs->up[reverse + t] += rho * slope[t];
    EACH_PAIR pairs->reciprocity_slope[t] += slope[t] * pairs->rate[reverse + t];
}

/* A score's square, over the chance of no link. An exposure of 0 marks the padding of a row. */
INLINE double information(double score, double exposure, Chance chance) {
    return (exposure > 0 ? score * score : 0) / (1 - smaller(exposure * chance.some, 0.9));
}

/* An exact pair gets back what the factorised sums took. For any other they stand, and its chance
   of a link is taken as proportional to its rate, as theirs is. On entry `ridge` is the slope in
   log m less that in log rate; on return, its square over the chance of no link. */
INLINE void meeting(int64_t size, In rate, In exposure, In subtracted, In exact, Out shift,
                    Out down, Out total, Out gradient, Out ridge) {
    EACH_PAIR {
        const Chance chance = poisson_chance(rate[t]);
        const double ratio = rate[t] / chance.some, returned = exact[t] * subtracted[t];
        shift[t] = 1 + (1 - exact[t]) * (1 - ratio * chance.none) / rate[t];
        total[t] += returned * rate[t] + (1 - exact[t]) * logarithm(ratio);
        down[t] = 1 - returned;
        gradient[t] = -returned * rate[t];
        ridge[t] = information(ridge[t] - (shift[t] - 1) * rate[t], exposure[t], chance);
    }
}

/* `presence` and `meeting` at once, for the usual graph of one channel. There they share their
   exponential, and all pairs one logarithm. A pair that met without linking is always exact.

   A link's chance is exp(-rate / 2) 2 sinh(rate / 2), whose second factor is log-convex in the log
   rate. So half of `down` can leave both parts of the slope, and the M-step goes further. */
INLINE void one_channel(int64_t size, double tau, In rate, In count, In exposure, In subtracted,
                        In exact, Out up, Out down, Out total, Out gradient, Out ridge, Out seen) {
    EACH_PAIR {
        const Chance chance = poisson_chance(rate[t]);
        const double link = exact[t] > 0 ? chance.some : rate[t];
        const double odds = (exact[t] > 0 ? chance.none : 1) / link;
        const double slope = up[t] + (count[t] > 0 ? odds : -1);
        const double returned = exact[t] * subtracted[t];
        seen[t] = count[t] > 0 ? link : 1;
        total[t] += (returned - (count[t] > 0 ? 0 : 1)) * rate[t];
        const double both = count[t] > 0 ? (1 + tau) / 2 : 1;
        up[t] = slope + both;
        down[t] = both - returned;
        gradient[t] = -returned * rate[t];
        ridge[t] = information(1 - slope * rate[t], exposure[t], chance);
    }
    total[0] += log_product(seen, size);
}

INLINE void linked_terms(Pairs *pairs, Likelihood likelihood) {
    const int64_t size = pairs->size, channels = pairs->layers * pairs->directions;
    double *rate = pairs->rate, *count = pairs->count, *up = pairs->up;
    double *total = pairs->log_likelihood, *ridge = pairs->curvature;
    EACH_PAIR total[t] = pairs->latent[t] = pairs->reciprocity_slope[t] = 0;
    memset(up, 0, channels * size * sizeof(double));
    for (int64_t channel = 0; channel < channels && likelihood.weight_power > 0; channel++)
        add_weights(pairs, likelihood, channel);
    if (channels == 1) {
        one_channel(size, likelihood.weight_power, rate, count, pairs->exposure, pairs->subtracted,
                    pairs->exact, up, pairs->down, total, pairs->gradient, ridge, pairs->arc_rate);
        return;
    }
    for (int64_t at = 0; at < channels * size; at += pairs->directions * size) {
        if (pairs->directions == 1) presence(size, rate + at, count + at, up + at, total);
        else presence_of_arcs(size, likelihood.reciprocity, rate + at, rate + at + size, count + at,
                              count + at + size, up + at, up + at + size,
                              pairs->reciprocity_slope, total);
    }

    double *sum = pairs->arc_rate, *shift = pairs->arc_slope;
    EACH_PAIR { sum[t] = 0; ridge[t] = 1; }
    for (int64_t at = 0; at < channels * size; at += size)
        EACH_PAIR { sum[t] += rate[at + t]; ridge[t] -= rate[at + t] * up[at + t]; }
    meeting(size, sum, pairs->exposure, pairs->subtracted, pairs->exact, shift, pairs->down, total,
            pairs->gradient, ridge);
    for (int64_t at = 0; at < channels * size; at += size) EACH_PAIR up[at + t] += shift[t];
}

/* log(1 - m p) for pairs with no link. One that is not `exact` is held out, and is in no sum. */
INLINE void no_link(int64_t size, In rate, In exposure, In subtracted, In exact, Out down,
                    Out total, Out gradient, Out curvature) {
    EACH_PAIR {
        const Chance chance = poisson_chance(rate[t]);
        const double m = exposure[t] * exact[t], unlinked = (1 - m) + m * chance.none;
        const double scale = m / unlinked, odds = scale * chance.some;
        total[t] = logarithm(unlinked) + subtracted[t] * rate[t];
        down[t] = scale * chance.none - subtracted[t];
        gradient[t] = odds - subtracted[t] * rate[t];
        curvature[t] = odds * odds;
    }
}

INLINE void pair_terms(Pairs *pairs, Likelihood likelihood) {
    const int64_t size = pairs->size;
    if (pairs->count) {
        linked_terms(pairs, likelihood);
        return;
    }
    if (pairs->directions == 2) EACH_PAIR pairs->rate[t] += pairs->rate[size + t];
    no_link(size, pairs->rate, pairs->exposure, pairs->subtracted, pairs->exact, pairs->down,
            pairs->log_likelihood, pairs->gradient, pairs->curvature);
}

#endif
