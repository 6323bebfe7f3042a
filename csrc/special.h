/* exp, log and log-gamma in double precision, without branches, so that loops over them vectorise. */
#ifndef NX_EXPOSURE_SPECIAL_H
#define NX_EXPOSURE_SPECIAL_H

#include <stdint.h>
#include <string.h>

#include "compiler.h"

#define LN2 0.6931471805599453

INLINE uint64_t bits_of(double x) { uint64_t y; memcpy(&y, &x, sizeof y); return y; }
INLINE double from_bits(uint64_t x) { double y; memcpy(&y, &x, sizeof y); return y; }
INLINE double smaller(double x, double y) { return x < y ? x : y; }

/* A Poisson count is 0 with probability `none`, and more with probability `some`. */
typedef struct { double none, some; } Chance;

/* exp(-rate) and 1 - exp(-rate), each with a relative error under 1e-12. */
INLINE Chance poisson_chance(double rate) {
    /* Adding this rounds to an integer, and leaves a biased exponent in the low bits. */
    const double rounder = 6755399441055744.0 + 1023;
    const double x = smaller(rate, 200), shifted = rounder - x * (1 / LN2);
    const double r = (rounder - shifted) * LN2 - x, power = from_bits(bits_of(shifted) << 52);
    const double r2 = r * r, r4 = r2 * r2;
    const double series = r + r2 * ((1. / 2 + r * (1. / 6)) + r2 * (1. / 24 + r * (1. / 120))
        + r4 * ((1. / 720 + r * (1. / 5040)) + r2 * (1. / 40320 + r * (1. / 362880))
        + r4 * (1. / 3628800)));
    const Chance chance = {power + power * series, (1 - power) - power * series};
    return chance;
}

/* log(x) for a positive normal x, from the series of atanh on a mantissa near 1. */
INLINE double logarithm(double x) {
    const uint64_t one = bits_of(1.0), low = bits_of(0.7071067811865476);
    const uint64_t biased = (bits_of(x) + (one - low)) >> 52;
    const double exponent = from_bits(biased | bits_of(4503599627370496.0)) - 4503599627371519.0;
    const double mantissa = from_bits(bits_of(x) - (biased << 52) + one);
    const double s = (mantissa - 1) / (mantissa + 1), z = s * s, z2 = z * z;
    const double series = (1 + z * (1. / 3)) + z2 * (1. / 5 + z * (1. / 7))
        + z2 * z2 * ((1. / 9 + z * (1. / 11)) + z2 * (1. / 13 + z * (1. / 15)));
    return exponent * LN2 + 2 * s * series;
}

/* The sum of the logs of up to a thousand numbers, from the product of their mantissas. */
INLINE double log_product(const double *x, int64_t size) {
    const uint64_t one = bits_of(1.0), mantissa = (1ULL << 52) - 1;
    double product[4] = {1, 1, 1, 1};
    int64_t exponent = -1023 * size, t;
    for (t = 0; t < size; t++) exponent += (int64_t)(bits_of(x[t]) >> 52);
    for (t = 0; t + 4 <= size; t += 4)
        for (int lane = 0; lane < 4; lane++)
            product[lane] *= from_bits((bits_of(x[t + lane]) & mantissa) | one);
    for (; t < size; t++) product[0] *= from_bits((bits_of(x[t]) & mantissa) | one);
    return exponent * LN2 + logarithm(product[0] * product[1] * product[2] * product[3]);
}

/* log Gamma(x) is `stirling` - log(`product`) + a constant. */
typedef struct { double stirling, product, digamma; } Gamma;

/* The asymptotic series are taken at x + 6, where they hold to 1e-9. */
INLINE Gamma gamma_parts(double x) {
    const double a = x * (x + 5), product = a * (a + 4) * (a + 6);
    const double log_z = logarithm(x + 6), z = 1 / (x + 6), r = z * z;
    const Gamma parts = {
        (x + 5.5) * log_z - x + z * (1. / 12 - r * (1. / 360 - r * (1. / 1260 - r * (1. / 1680)))),
        product,
        log_z - z / 2 - r * (1. / 12 - r * (1. / 120 - r * (1. / 252 - r * (1. / 240))))
            - (2 * x + 5) * (a * (3 * a + 20) + 24) / product,
    };
    return parts;
}

/* exp or log of a whole array, which may also be the output. */
INLINE void map_array(int logs, const double *in, double *out, int64_t size) {
    if (logs) for (int64_t t = 0; t < size; t++) out[t] = logarithm(in[t]);
    else for (int64_t t = 0; t < size; t++) out[t] = poisson_chance(-in[t]).none;
}

AVX2 static void map_with_avx2(int logs, const double *in, double *out, int64_t size) {
    map_array(logs, in, out, size);
}

static inline void exponentials(const double *in, double *out, int64_t size) {
    if (RUNS_AVX2) map_with_avx2(0, in, out, size);
    else map_array(0, in, out, size);
}

static inline void logarithms(const double *in, double *out, int64_t size) {
    if (RUNS_AVX2) map_with_avx2(1, in, out, size);
    else map_array(1, in, out, size);
}

#endif
