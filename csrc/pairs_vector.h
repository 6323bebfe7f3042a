/* The loops over segments of pairs. pairs.h includes this file once for each instruction set,
   with NAME, LANES and TARGET defined, and perhaps MINIMUM. */

#define floats NAME(floats)
#define ints NAME(ints)
#define doubles NAME(doubles)
#define longs NAME(longs)
#define Product NAME(Product)

#if LANES == 1
typedef float floats;
typedef int32_t ints;
typedef double doubles;
typedef int64_t longs;
#define HALVES 1
#define WHERE(condition) (-(condition))
#else
typedef float floats __attribute__((vector_size(4 * LANES)));
typedef int32_t ints __attribute__((vector_size(4 * LANES)));
typedef double doubles __attribute__((vector_size(4 * LANES)));
typedef int64_t longs __attribute__((vector_size(4 * LANES)));
#define HALVES 2
#define WHERE(condition) (condition)
#endif

#define AT(pointer) ((floats *)(pointer)) /* every buffer starts on a cache line */
#define ZERO ((floats){0})
#define STEP (4 * LANES) /* pairs at a time */
#define EACH(v, count) UNROLL for (int v = 0; v < (count); v++)

TARGET INLINE ints NAME(bits)(floats x) { ints y; memcpy(&y, &x, sizeof y); return y; }
TARGET INLINE floats NAME(number)(ints x) { floats y; memcpy(&y, &x, sizeof y); return y; }

TARGET INLINE floats NAME(minimum)(floats x, floats y) {
#ifdef MINIMUM
    return MINIMUM(x, y);
#else
    const ints less = WHERE(x < y);
    return NAME(number)((NAME(bits)(x) & less) | (NAME(bits)(y) & ~less));
#endif
}

TARGET INLINE float NAME(total)(floats x) {
#if LANES == 1
    return x;
#else
    quarter parts[LANES / 4];
    memcpy(parts, &x, sizeof x);
    EACH(v, LANES / 4 - 1) parts[0] += parts[v + 1];
    return (parts[0][0] + parts[0][2]) + (parts[0][1] + parts[0][3]);
#endif
}

/* A product of factors 1 + t is held as (1 + excess) * 2^exponent, so that one logarithm serves
   a whole task and a tiny t loses no digits. */
typedef struct {
    doubles excess[HALVES];
    longs exponent;
} Product;

TARGET INLINE void NAME(multiply)(Product *product, floats t) {
    doubles wide[HALVES];
#if LANES == 1
    wide[0] = t;
#else
    typedef double both __attribute__((vector_size(8 * LANES)));
    const both converted = __builtin_convertvector(t, both);
    memcpy(wide, &converted, sizeof wide);
#endif
    EACH(h, HALVES) product->excess[h] = product->excess[h] * (wide[h] + 1.0) + wide[h];
}

/* Past 2^60 the 1 no longer counts, so powers of two move out exactly. This leaves room for
   sixteen more factors of exp(MAX_RATE). */
TARGET INLINE void NAME(rescale)(Product *product) {
    EACH(h, HALVES) {
        longs bits;
        memcpy(&bits, &product->excess[h], sizeof bits);
        longs shift = (bits >> 52) - (1023 + 60);
        shift &= ~(shift >> 63);
        bits -= shift << 52;
        product->exponent += shift;
        memcpy(&product->excess[h], &bits, sizeof bits);
    }
}

TARGET INLINE double NAME(logarithm)(Product product) {
    double excess[LANES], sum = 0;
    int64_t exponent[LANES / HALVES];
    memcpy(excess, product.excess, sizeof excess);
    memcpy(exponent, &product.exponent, sizeof exponent);
    for (int lane = 0; lane < LANES; lane++) sum += log1p(excess[lane]);
    for (int lane = 0; lane < LANES / HALVES; lane++) sum += exponent[lane] * 0.6931471805599453;
    return sum;
}

/* Set e = exp(-rate) and p = 1 - e, each to full relative precision, for four vectors. Every step
   is written for all four, so that the processor overlaps them. */
TARGET INLINE void NAME(decay)(const floats *rate, floats *e, floats *p) {
    /* Adding this rounds to an integer, and leaves a biased exponent in the low bits. */
    const float rounder = 12582912.0f + 127.0f;
    floats x[4], power[4], series[4];
    EACH(v, 4) x[v] = NAME(minimum)(rate[v], ZERO + MAX_RATE);
    EACH(v, 4) power[v] = rounder - x[v] * 1.44269504f;
    EACH(v, 4) {
        const floats whole = rounder - power[v];
        x[v] = (whole * 0.693359375f - x[v]) - whole * 2.12194440e-4f;
        power[v] = NAME(number)((NAME(bits)(power[v]) & 255) << 23);
    }
    /* A least-squares fit to expm1 on |x| <= log(2) / 2, with a relative error under 2e-8. */
    EACH(v, 4) series[v] = x[v] * 0.00138581602f + 0.00836667325f;
    EACH(v, 4) series[v] = series[v] * x[v] + 0.0416675955f;
    EACH(v, 4) series[v] = series[v] * x[v] + 0.16666542f;
    EACH(v, 4) series[v] = series[v] * x[v] + 0.49999997f;
    EACH(v, 4) series[v] = series[v] * (x[v] * x[v]) + x[v];
    EACH(v, 4) e[v] = power[v] * series[v] + power[v];
    EACH(v, 4) p[v] = (1.0f - power[v]) - power[v] * series[v];
}

/* Add the sums of one node over the first `width` partners of a tile, and multiply `product` by
   each 1 / (1 - mp). `sums` has a place for each of the node's terms, and then three more.
   `far_lines` takes the partners' sums, unless it is NULL. */
TARGET INLINE void NAME(sum_segment)(const Term *terms, int64_t count, double exposure,
                                     float subtracted, Tile *tile, int width, double *sums,
                                     float *far_lines, Product *product) {
    const float mu_i = (float)exposure, unexposed_i = (float)(1 - exposure);
    const float taken = subtracted * mu_i;
    floats gradient = ZERO, curvature = ZERO, returned = ZERO, clipped = ZERO;
    Product running = *product;
    for (int at = 0; at < width; at += STEP) {
        const floats *mu = AT(tile->mu + at), *unexposed = AT(tile->unexposed + at);
        const floats *counted = AT(tile->counted + at);
        floats rate[4], e[4], p[4], inverse[4], odds[4];
        EACH(v, 4) rate[v] = ZERO;
        for (int64_t s = 0; s < count; s++)
            EACH(v, 4) rate[v] += terms[s].left * AT(tile->lines + terms[s].line + at)[v];
        EACH(v, 4) rate[v] *= counted[v];
        EACH(v, 4) returned += mu[v] * rate[v];
        /* Where m = 1 the term of the likelihood is -rate however large. */
        if (unexposed_i == 0) EACH(v, 4) {
            const floats over = rate[v] - NAME(minimum)(rate[v], ZERO + MAX_RATE);
            clipped += NAME(number)(NAME(bits)(over) & WHERE(unexposed[v] == ZERO));
        }
        NAME(decay)(rate, e, p);
        EACH(v, 4) {
            /* 1 - mp is (1 - m) + me, written with no subtraction to cancel. */
            e[v] *= mu[v];
            inverse[v] = 1.0f / (mu_i * (unexposed[v] + e[v]) + unexposed_i);
        }
        EACH(v, 4) {
            const floats scale = mu_i * inverse[v];
            AT(tile->down + at)[v] = (e[v] * scale - taken * mu[v]) * counted[v];
            odds[v] = mu[v] * p[v] * scale; /* 1 / (1 - mp) - 1 */
            gradient += odds[v];
            curvature += odds[v] * odds[v];
        }
        if (far_lines) EACH(v, 4) {
            AT(tile->gradient + at)[v] += odds[v];
            AT(tile->curvature + at)[v] += odds[v] * odds[v];
        }
        NAME(multiply)(&running, odds[0] * inverse[1] + odds[1]);
        NAME(multiply)(&running, odds[2] * inverse[3] + odds[3]);
        if (at % (4 * STEP) == 3 * STEP) NAME(rescale)(&running);
    }
    NAME(rescale)(&running);
    *product = running;

    for (int at = 0; far_lines && at < width; at += STEP) {
        floats down[4];
        EACH(v, 4) down[v] = AT(tile->down + at)[v];
        for (int64_t s = 0; s < count; s++) {
            floats *line = AT(far_lines + terms[s].line + at);
            const float x = terms[s].x;
            EACH(v, 4) line[v] += x * down[v];
        }
    }
    /* Two terms share each load of `down`. */
    for (int64_t s = 0; s < count; s += 2) {
        const int64_t next = s + (s + 1 < count);
        const float *one = tile->lines + terms[s].line, *other = tile->lines + terms[next].line;
        floats first[2] = {ZERO, ZERO}, second[2] = {ZERO, ZERO};
        for (int at = 0; at < width; at += STEP) EACH(v, 4) {
            const floats down = AT(tile->down + at)[v];
            first[v % 2] += down * AT(one + at)[v];
            second[v % 2] += down * AT(other + at)[v];
        }
        sums[s] += NAME(total)(first[0] + first[1]);
        if (next > s) sums[next] += NAME(total)(second[0] + second[1]);
    }
    const double back = (double)taken * NAME(total)(returned);
    sums[count] += NAME(total)(gradient) - back;
    sums[count + 1] += NAME(total)(curvature);
    sums[count + 2] += back - (unexposed_i == 0 ? NAME(total)(clipped) : 0);
}

TARGET static void NAME(sum_task)(const Segments *in, Task *task, Scratch *scratch) {
    const Model *model = &in->model;
    Tile *tile = scratch->tile;
    float *far_lines = in->once ? tile->lines + model->directions * scratch->lines * LINE : NULL;
    double *far_sums = task->far_sums;
    Product product;
    memset(&product, 0, sizeof product);
    for (int64_t from = 0; from < task->longest; from += TILE) {
        const int64_t left = task->longest - from, size = left < TILE ? left : TILE;
        const int padded = (int)((size + STEP - 1) / STEP * STEP);
        int32_t kind = -1;
        fill_tile(in, task->members + from, (int)size, padded, scratch);
        for (int64_t g = task->first; g < task->end; g++) {
            if (in->length[g] <= from) continue;
            const int64_t node = task->members[in->rank[g]], rest = in->length[g] - from;
            const int length = (int)(rest < TILE ? rest : TILE);
            const int width = (length + STEP - 1) / STEP * STEP;
            if (model->kind[node] != kind)
                expose_tile(model, kind = model->kind[node], (int)size, padded, tile);
            for (int at = 0; at < width; at += STEP)
                EACH(v, 4) AT(tile->counted + at)[v] = ZERO + 1;
            memset(tile->counted + length, 0, STEP * sizeof(float));
            skip_in_tile(in, g, from, length, scratch->cursor + (g - task->first), tile);
            NAME(sum_segment)(scratch->terms + (in->sums_at[g] - in->sums_at[task->first]),
                              in->sums_at[g + 1] - in->sums_at[g] - 3, model->mu[node],
                              (float)in->subtracted, tile, width, in->sums + in->sums_at[g],
                              far_lines, &product);
        }
        if (in->once)
            far_sums = empty_tile(model, task->members + from, (int)size, scratch, far_sums);
    }
    task->log_likelihood = -NAME(logarithm)(product);
}

#undef floats
#undef ints
#undef doubles
#undef longs
#undef Product
#undef HALVES
#undef STEP
#undef WHERE
#undef NAME
#undef LANES
#undef TARGET
#undef MINIMUM
