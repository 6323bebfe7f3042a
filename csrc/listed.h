/* The E-step over a list of pairs.

   A row's partners have their memberships copied into a small dense matrix, with a line for each
   community that the row's node stores. Rates and sums are then products with that matrix. */
#ifndef NX_EXPOSURE_LISTED_H
#define NX_EXPOSURE_LISTED_H

#include <stdlib.h>

#include "likelihood.h"
#include "model.h"

#if HAS_VECTORS
#define WIDTH 4
typedef double lanes __attribute__((vector_size(8 * WIDTH), aligned(8), may_alias));
#define TOTAL(x) ((x[0] + x[2]) + (x[1] + x[3]))
#else
#define WIDTH 1
typedef double lanes;
#define TOTAL(x) (x)
#endif
#define LANES_AT(pointer) (*(lanes *)(pointer))

/* Pairs whose terms fit the first-level cache together. */
#define MOST_PAIRS 192

/* `PairList`. The steps are in elements, and 0 where every entry has the same value. */
typedef struct {
    const int64_t *start;
    const int32_t *partner;
    const uint8_t *exact;
    const float *count;
    const double *multiplier;
    int64_t exact_step, count_step, channel_step;
} List;

/* All that a pair needs of its far node lies together, as a record of words: mu; its kind and its
   number of couples; its activities; and its memberships. A couple is two columns and their
   memberships. A node that stores a large share of the k has no couples, but its whole rows. */
typedef union { double real; int32_t whole[2]; } Word;
#define DENSE 8

typedef struct {
    Model model;
    List list;
    Sums sums;
    Likelihood likelihood;
    double subtracted;
    const Word *records;
    const uint32_t *record_at;
} Work;

/* A row, or a part of a long one. Its pairs, padded to `width`, stand in the tile from `at` on. */
typedef struct { int64_t row, entry, size, width, at; double *matrix; } Piece;

INLINE int64_t count_couples(const Model *in, int64_t i) {
    const int64_t length = in->start[i + 1] - in->start[i];
    return DENSE * length >= in->k ? 0 : (length + 1) / 2;
}

/* Find where each record starts, and return the number of words. */
static int64_t place_records(const Model *in, uint32_t *record_at) {
    int64_t words = 0;
    for (int64_t i = 0; i < in->n; i++) {
        const int64_t couples = count_couples(in, i);
        record_at[i] = (uint32_t)words;
        words += 2 + couples + in->directions * (1 + (couples ? 2 * couples : in->k));
    }
    return words;
}

static void pack_records(const Model *in, Word *records, const uint32_t *record_at) {
    const int64_t directions = in->directions;
    for (int64_t i = 0; i < in->n; i++) {
        const int64_t first = in->start[i], end = in->start[i + 1], couples = count_couples(in, i);
        Word *word = records + record_at[i];
        word[0].real = in->mu[i];
        word[1].whole[0] = in->kind[i];
        word[1].whole[1] = (int32_t)couples;
        word += 2;
        for (int64_t d = 0; d < directions; d++) word++->real = in->activity[d * in->n + i];
        if (!couples) {
            memset(word, 0, directions * in->k * sizeof(Word));
            for (int64_t e = first; e < end; e++)
                for (int64_t d = 0; d < directions; d++)
                    word[in->column[e] * directions + d].real = in->x[d * in->stored + e];
            continue;
        }
        for (int64_t e = first; e < end; e += 2) {
            /* An odd one out is written twice. */
            const int64_t next = e + (e + 1 < end);
            word->whole[0] = in->column[e];
            word++->whole[1] = in->column[next];
            for (int64_t d = 0; d < directions; d++) {
                word++->real = in->x[d * in->stored + e];
                word++->real = in->x[d * in->stored + next];
            }
        }
    }
}

/* Fill a piece's matrix and its pairs' inputs. For each direction the matrix has a line that takes
   what the node does not store, one for the activities, and one for each membership. */
INLINE void gather(const Work *work, const int directions, const Piece *piece,
                   const Word **records, int32_t *line_at, Pairs *pairs) {
    const Model *in = &work->model;
    const List *list = &work->list;
    const int64_t i = work->sums.first + piece->row, width = piece->width, size = piece->size;
    const int64_t first = in->start[i], length = in->start[i + 1] - first;
    const int64_t direction_step = (length + 2) * width;
    const double *table = in->table + in->kind[i] * in->kinds;
    const double mu = in->mu[i], unlisted = in->unlisted, subtracted = unlisted * work->subtracted;
    double *matrix = piece->matrix, *exposure = pairs->exposure + piece->at;
    double *taken = pairs->subtracted + piece->at, *exact = pairs->exact + piece->at;
    const int64_t last = width - WIDTH;
    const lanes zero = {0};
    const uint8_t *marks = list->exact + piece->entry * list->exact_step;
    const int32_t *column = in->column + first;
    const int64_t mark_step = list->exact_step;
    /* The partners are sorted by their form first, so that no loop has a branch to guess. */
    uint8_t dense[MOST_PAIRS + 1], sparse[MOST_PAIRS + 1];
    int64_t dense_count = 0;

    records += piece->at;
    LANES_AT(exposure + last) = zero;
    LANES_AT(exact + last) = zero + 1;
    for (int64_t t = 0; t < size; t++) {
        const Word *word = records[t];
        exposure[t] = word[0].real * table[word[1].whole[0]];
        exact[t] = marks[t * mark_step];
        for (int d = 0; d < directions; d++)
            matrix[d * direction_step + width + t] = word[2 + d].real;
        dense[dense_count] = sparse[t - dense_count] = (uint8_t)t;
        dense_count += !word[1].whole[1];
    }
    for (int64_t p = 0; p < dense_count; p++) {
        const Word *row = records[dense[p]] + 2 + directions;
        double *cell = matrix + 2 * width + dense[p];
        for (int64_t s = 0; s < length; s++, cell += width)
            for (int d = 0; d < directions; d++)
                cell[d * direction_step] = row[column[s] * directions + d].real;
    }
    if (dense_count < size) {
        for (int64_t s = 0; s < length; s++) line_at[column[s]] = (int32_t)((s + 2) * width);
        for (int64_t p = 0; p < size - dense_count; p++) {
            const int64_t t = sparse[p];
            const Word *word = records[t] + 2 + directions;
            for (int32_t couples = records[t][1].whole[1]; couples--; word += 1 + 2 * directions) {
                double *one = matrix + line_at[word->whole[0]] + t;
                double *other = matrix + line_at[word->whole[1]] + t;
                for (int d = 0; d < directions; d++) {
                    one[d * direction_step] = word[1 + 2 * d].real;
                    other[d * direction_step] = word[2 + 2 * d].real;
                }
            }
        }
        for (int64_t s = 0; s < length; s++) line_at[column[s]] = 0;
    }
    for (int64_t t = 0; t < width; t += WIDTH) {
        LANES_AT(taken + t) = LANES_AT(exposure + t) * (mu * subtracted);
        LANES_AT(exposure + t) *= list->multiplier ? mu : mu * unlisted;
    }
    for (int64_t t = 0; list->multiplier && t < size; t++)
        exposure[t] *= list->multiplier[piece->entry + t];
    for (int64_t channel = 0; list->count && channel < in->layers * directions; channel++) {
        const float *from = list->count + channel * list->channel_step;
        double *count = pairs->count + channel * pairs->size + piece->at;
        LANES_AT(count + last) = zero;
        for (int64_t t = 0; t < size; t++) count[t] = from[(piece->entry + t) * list->count_step];
    }
}

INLINE void find_rates(const Work *work, const int directions, const Piece *piece, Pairs *pairs) {
    const Model *in = &work->model;
    const int64_t i = work->sums.first + piece->row, width = piece->width;
    const int64_t first = in->start[i], length = in->start[i + 1] - first;
    for (int64_t channel = 0; channel < in->layers * directions; channel++) {
        const int64_t own = channel % directions, far = directions - 1 - own;
        const double *lines = piece->matrix + (far * (length + 2) + 1) * width;
        const double *left = in->left + channel * in->stored + first;
        const double background =
            in->background[channel / directions] * in->activity[own * in->n + i];
        double *rate = pairs->rate + channel * pairs->size + piece->at;
        for (int64_t t = 0; t < width; t += WIDTH) {
            lanes sum = background * LANES_AT(lines + t) + 1e-100;
            for (int64_t s = 0; s < length; s++)
                sum += left[s] * LANES_AT(lines + (s + 1) * width + t);
            LANES_AT(rate + t) = sum;
        }
    }
}

/* Add to each sum the product of its line with `up`; and the same for `down`, if `both`. */
INLINE void add_products(const double *line, int64_t lines, int64_t width, const int both,
                         const double *up, double *up_sums, const double *down, double *down_sums) {
    for (int64_t s = 0; s < lines; s++, line += width) {
        lanes one = {0}, other = {0};
        for (int64_t t = 0; t < width; t += WIDTH) {
            one += LANES_AT(up + t) * LANES_AT(line + t);
            if (both) other += LANES_AT(down + t) * LANES_AT(line + t);
        }
        up_sums[s] += TOTAL(one);
        if (both) down_sums[s] += TOTAL(other);
    }
}

INLINE void add_sums(const Work *work, const int directions, const Piece *piece,
                     const Pairs *pairs) {
    const Model *in = &work->model;
    const Sums *out = &work->sums;
    const int64_t row = piece->row, i = out->first + row, width = piece->width;
    const int64_t first = in->start[i] - out->offset, length = in->start[i + 1] - in->start[i];
    const double *down = pairs->down + piece->at;
    for (int64_t channel = 0; channel < in->layers * directions; channel++) {
        const int64_t own = channel % directions, far = directions - 1 - own;
        const double *activities = piece->matrix + (far * (length + 2) + 1) * width;
        const double *lines = activities + width;
        const double *up = pairs->up + channel * pairs->size + piece->at;
        double *up_sums = out->up + channel * out->stored + first;
        double *down_sums = out->down + own * out->stored + first;
        double *up_activity = out->up_activity + channel * out->rows + row;
        double *down_activity = out->down_activity + own * out->rows + row;
        if (!pairs->count) {
            add_products(activities, 1, width, 0, down, down_activity, NULL, NULL);
            add_products(lines, length, width, 0, down, down_sums, NULL, NULL);
        } else if (channel < directions) {
            add_products(activities, 1, width, 1, up, up_activity, down, down_activity);
            add_products(lines, length, width, 1, up, up_sums, down, down_sums);
        } else {
            add_products(activities, 1, width, 0, up, up_activity, NULL, NULL);
            add_products(lines, length, width, 0, up, up_sums, NULL, NULL);
        }
    }
    lanes gradient = {0}, curvature = {0};
    for (int64_t t = piece->at; t < piece->at + width; t += WIDTH) {
        gradient += LANES_AT(pairs->gradient + t);
        curvature += LANES_AT(pairs->curvature + t);
    }
    out->gradient[row] += TOTAL(gradient);
    (pairs->count ? out->information : out->curvature)[row] += TOTAL(curvature);
}

INLINE double sum_of(const double *values, int64_t size) {
    lanes sum = {0};
    for (int64_t t = 0; t < size; t += WIDTH) sum += LANES_AT(values + t);
    return TOTAL(sum);
}

/* Add the sums of the rows from `row` to `end`, a tile at a time. Return 0 if memory runs out. */
INLINE int sum_rows(const Work *work, const int directions, int64_t row, int64_t end,
                    double *totals) {
    const int64_t *start = work->list.start, *stored = work->model.start + work->sums.first;
    const int64_t channels = work->model.layers * directions;
    int64_t most_lines = 0;
    for (int64_t r = row; r < end; r++)
        if (stored[r + 1] - stored[r] > most_lines) most_lines = stored[r + 1] - stored[r];
    const int64_t room = directions * (most_lines + 2) * MOST_PAIRS;
    double *matrices = malloc((room + (3 * channels + 11) * MOST_PAIRS) * sizeof(double));
    int32_t *line_at = calloc(work->model.k, sizeof(int32_t));
    if (!matrices || !line_at) {
        free(matrices);
        free(line_at);
        return 0;
    }
    Pairs pairs = {0, work->model.layers, directions};
    double **by_channel[] = {&pairs.rate, &pairs.count, &pairs.up}, *next = matrices + room;
    double **by_pair[] = {&pairs.exposure, &pairs.subtracted, &pairs.exact, &pairs.down,
                          &pairs.log_likelihood, &pairs.gradient, &pairs.curvature, &pairs.latent,
                          &pairs.reciprocity_slope, &pairs.arc_rate, &pairs.arc_slope};
    for (int a = 0; a < 3; a++, next += channels * MOST_PAIRS) *by_channel[a] = next;
    for (int a = 0; a < 11; a++, next += MOST_PAIRS) *by_pair[a] = next;
    if (!work->list.count) pairs.count = NULL;

    Piece pieces[MOST_PAIRS / WIDTH];
    const Word *records[MOST_PAIRS];
    for (int64_t entry = start[row]; entry < start[end];) {
        int64_t count = 0;
        for (pairs.size = 0, next = matrices; entry < start[end] && pairs.size < MOST_PAIRS;) {
            while (start[row + 1] == entry) row++;
            const int64_t rest = start[row + 1] - entry;
            const int64_t size = rest < MOST_PAIRS ? rest : MOST_PAIRS;
            /* A row is cut at the same places wherever its tile starts, so its sums are too. */
            if (pairs.size + size > MOST_PAIRS) break;
            const int64_t width = (size + WIDTH - 1) / WIDTH * WIDTH;
            const Piece piece = {row, entry, size, width, pairs.size, next};
            for (int64_t t = 0; t < size; t++) {
                const Word *record = work->records + work->record_at[work->list.partner[entry + t]];
                PREFETCH(record);
                PREFETCH(record + 5);
                records[piece.at + t] = record;
            }
            pieces[count++] = piece;
            entry += size;
            pairs.size += piece.width;
            next += directions * (stored[row + 1] - stored[row] + 2) * piece.width;
        }
        memset(matrices, 0, (next - matrices) * sizeof(double));
        for (int64_t p = 0; p < count; p++)
            gather(work, directions, pieces + p, records, line_at, &pairs);
        for (int64_t p = 0; p < count; p++) find_rates(work, directions, pieces + p, &pairs);
        pair_terms(&pairs, work->likelihood);
        for (int64_t p = 0; p < count; p++) add_sums(work, directions, pieces + p, &pairs);
        totals[LOG_LIKELIHOOD] += sum_of(pairs.log_likelihood, pairs.size);
        if (!pairs.count) continue;
        if (work->likelihood.weight_power > 0) totals[LATENT] += sum_of(pairs.latent, pairs.size);
        if (directions == 2)
            totals[RECIPROCITY_SLOPE] += sum_of(pairs.reciprocity_slope, pairs.size);
    }
    free(matrices);
    free(line_at);
    return 1;
}

typedef int (*RowLoop)(const Work *, int64_t, int64_t, double *);

static int rows_portably(const Work *work, int64_t row, int64_t end, double *totals) {
    return sum_rows(work, (int)work->model.directions, row, end, totals);
}

AVX2 static int rows_with_avx2(const Work *work, int64_t row, int64_t end, double *totals) {
    return work->model.directions == 1 ? sum_rows(work, 1, row, end, totals)
                                       : sum_rows(work, 2, row, end, totals);
}

static RowLoop find_row_loop(int portable) {
    return !portable && RUNS_AVX2 ? rows_with_avx2 : rows_portably;
}

#endif
