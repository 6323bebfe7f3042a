/* The pass over segments of pairs with no link: its data, and the loops for each instruction set.

   A task takes some segments of one column. Their partners go, a tile at a time, into a dense
   matrix in single precision, with a line for each community that one of their nodes stores. */
#ifndef NX_EXPOSURE_PAIRS_H
#define NX_EXPOSURE_PAIRS_H

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "compiler.h"
#include "model.h"

/* Partners in a tile. Its lines lie a little further apart, so that they share no cache set. */
#define TILE 512
#define LINE (TILE + 16)

/* exp(2 * MAX_RATE), summed over a tile, still fits a float. */
#define MAX_RATE 40.0f

/* `Segments`. Segment g has its sums from sums_at[g] on: one for each of its node's terms, and then
   the gradient, the curvature and its part of the log-likelihood. */
typedef struct {
    Model model;
    const int32_t *rank, *length, *skipped;
    const int64_t *skip_first, *skip_end, *sums_at;
    const double *scale, *inverse_scale; /* each column's largest x; the activities' last */
    double subtracted, *sums;
    int once;
} Segments;

/* Where each pair is visited `once`, `far_sums` has the partners' sums, one partner after another,
   each laid out as a segment's are but without the last. The caller frees it. */
typedef struct {
    const int32_t *members;
    int64_t first, end, longest;
    double log_likelihood, *far_sums;
    int failed;
} Task;

/* A node's rate is the sum over its terms of `left` times a line. For each direction it has a term
   for each membership `x`, and one for the background. */
typedef struct { int32_t line; float left, x; } Term;

typedef struct {
    /* mu times c; and 1 less that, subtracted in double precision. */
    float mu[TILE], unexposed[TILE];
    float down[TILE], gradient[TILE], curvature[TILE], counted[TILE + 64];
    double plain_mu[TILE];
    int32_t kind[TILE];
    /* By direction: one for what no node stores, the activities, and the communities. Where pairs
       are visited once, as many follow for the partners' sums. */
    float lines[];
} Tile;

typedef struct {
    int64_t lines;
    int32_t *line_of; /* for each community */
    int64_t *cursor;  /* for each segment, its next skipped partner */
    Term *terms;
    Tile *tile;
} Scratch;

typedef void (*TaskLoop)(const Segments *, Task *, Scratch *);

INLINE void fill_tile(const Segments *in, const int32_t *partners, int size, int padded,
                      Scratch *scratch) {
    const Model *model = &in->model;
    Tile *tile = scratch->tile;
    for (int64_t line = 0; line < scratch->lines * model->directions * (1 + in->once); line++)
        memset(tile->lines + line * LINE, 0, padded * sizeof(float));
    memset(tile->gradient, 0, padded * sizeof(float));
    memset(tile->curvature, 0, padded * sizeof(float));
    for (int t = 0; t < size; t++) {
        tile->plain_mu[t] = model->mu[partners[t]];
        tile->kind[t] = model->kind[partners[t]];
    }
    for (int64_t d = 0; d < model->directions; d++) {
        const double *x = model->x + d * model->stored, *activity = model->activity + d * model->n;
        float *lines = tile->lines + d * scratch->lines * LINE;
        for (int t = 0; t < size; t++) {
            const int64_t j = partners[t];
            lines[LINE + t] = (float)(activity[j] * in->inverse_scale[model->k]);
            for (int64_t e = model->start[j]; e < model->start[j + 1]; e++) {
                const int32_t column = model->column[e];
                lines[scratch->line_of[column] + t] = (float)(x[e] * in->inverse_scale[column]);
            }
        }
    }
}

/* Write the sums of a tile's partners, and return where those of the next go. */
INLINE double *empty_tile(const Model *model, const int32_t *partners, int size,
                          const Scratch *scratch, double *sums) {
    const Tile *tile = scratch->tile;
    for (int t = 0; t < size; t++) {
        for (int64_t d = 0; d < model->directions; d++) {
            const float *lines = tile->lines + (model->directions + d) * scratch->lines * LINE + t;
            for (int64_t e = model->start[partners[t]]; e < model->start[partners[t] + 1]; e++)
                *sums++ = lines[scratch->line_of[model->column[e]]];
            *sums++ = lines[LINE];
        }
        *sums++ = tile->gradient[t];
        *sums++ = tile->curvature[t];
    }
    return sums;
}

/* Set the partners' exposures as a node of this kind sees them. */
INLINE void expose_tile(const Model *model, int32_t kind, int size, int padded, Tile *tile) {
    const double *table = model->table + kind * model->kinds;
    for (int t = 0; t < size; t++) {
        const double exposure = tile->plain_mu[t] * table[tile->kind[t]] * model->unlisted;
        tile->mu[t] = (float)exposure;
        tile->unexposed[t] = (float)(1 - exposure);
    }
    for (int t = size; t < padded; t++) {
        tile->mu[t] = 0;
        tile->unexposed[t] = 1;
    }
}

INLINE void skip_in_tile(const Segments *in, int64_t g, int64_t from, int length, int64_t *cursor,
                         Tile *tile) {
    int64_t at = *cursor;
    for (; at < in->skip_end[g] && in->skipped[at] < from + length; at++)
        tile->counted[in->skipped[at] - from] = 0;
    *cursor = at;
    if (from <= in->rank[g] && in->rank[g] < from + length) tile->counted[in->rank[g] - from] = 0;
}

INLINE Term term_of(const Segments *in, int64_t line, int64_t column, double left, double x) {
    left *= in->scale[column];
    const Term term = {(int32_t)line, (float)(left < 1e30 ? left : 1e30),
                       (float)(x * in->inverse_scale[column])};
    return term;
}

/* Give a line to each community that a node of the task stores, and list each node's terms. */
static void list_terms(const Segments *in, const Task *task, Scratch *scratch) {
    const Model *model = &in->model;
    scratch->lines = 2;
    for (int64_t g = task->first; g < task->end; g++) {
        const int64_t i = task->members[in->rank[g]];
        scratch->cursor[g - task->first] = in->skip_first[g];
        for (int64_t e = model->start[i]; e < model->start[i + 1]; e++)
            if (!scratch->line_of[model->column[e]])
                scratch->line_of[model->column[e]] = (int32_t)(LINE * scratch->lines++);
    }
    for (int64_t g = task->first; g < task->end; g++) {
        const int64_t i = task->members[in->rank[g]], end = model->start[i + 1];
        Term *term = scratch->terms + (in->sums_at[g] - in->sums_at[task->first]);
        for (int64_t own = 0; own < model->directions; own++) {
            const int64_t far = (model->directions - 1 - own) * scratch->lines * LINE;
            for (int64_t e = model->start[i]; e < end; e++) {
                const int64_t at = own * model->stored + e, column = model->column[e];
                *term++ = term_of(in, far + scratch->line_of[column], column, model->left[at],
                                  model->x[at]);
            }
            const double activity = model->activity[own * model->n + i];
            *term++ = term_of(in, far + LINE, model->k, model->background[0] * activity, activity);
        }
    }
}

#if IS_X86
#include <immintrin.h>
#endif

#define NAME(name) name##_scalar
#define LANES 1
#define TARGET
#include "pairs_vector.h"

#if HAS_VECTORS
typedef float quarter __attribute__((vector_size(16)));

#define NAME(name) name##_portable
#define LANES 4
#define TARGET
#include "pairs_vector.h"
#endif

#if HAS_DISPATCH
#define NAME(name) name##_avx2
#define LANES 8
#define TARGET AVX2
#define MINIMUM _mm256_min_ps
#include "pairs_vector.h"

#define NAME(name) name##_avx512
#define LANES 16
#define TARGET __attribute__((target("avx512f,avx2,fma")))
#define MINIMUM _mm512_min_ps
#include "pairs_vector.h"
#endif

/* The loop for an instruction set, or NULL where this machine or this build lacks it. */
static TaskLoop find_loop(const char *name) {
#if HAS_DISPATCH
    if (RUNS_AVX2) {
        if (!strcmp(name, "avx512") && __builtin_cpu_supports("avx512f")) return sum_task_avx512;
        if (!strcmp(name, "avx2")) return sum_task_avx2;
    }
#endif
#if HAS_VECTORS
    if (!strcmp(name, "portable")) return sum_task_portable;
#endif
    return strcmp(name, "scalar") ? NULL : sum_task_scalar;
}

static void run_task(TaskLoop loop, const Segments *in, Task *task) {
    /* Products of small rates and exposures underflow, and x86 takes a hundred cycles over each.
       This thread flushes them to zero for the length of one task, and then has its mode back. */
#if IS_X86
    const unsigned int mode = _mm_getcsr();
    _mm_setcsr(mode | _MM_FLUSH_ZERO_ON);
#endif
    Scratch scratch;
    char *memory = NULL;
    scratch.line_of = calloc(in->model.k, sizeof(int32_t));
    scratch.cursor = malloc((task->end - task->first) * sizeof(int64_t));
    scratch.terms = malloc((in->sums_at[task->end] - in->sums_at[task->first]) * sizeof(Term));
    if (in->once) {
        /* The members are then all nodes, in order. */
        const int64_t stored = in->model.start[task->longest];
        const int64_t terms = in->model.directions * (stored + task->longest);
        task->far_sums = malloc((terms + 2 * task->longest + 1) * sizeof(double));
    }
    if (scratch.line_of && scratch.cursor && scratch.terms && (task->far_sums || !in->once)) {
        list_terms(in, task, &scratch);
        const int64_t lines = scratch.lines * in->model.directions * (1 + in->once);
        memory = malloc(64 + sizeof(Tile) + lines * LINE * sizeof(float));
    }
    task->failed = !memory;
    if (memory) {
        scratch.tile = (Tile *)(memory + 64 - (uintptr_t)memory % 64);
        loop(in, task, &scratch);
    }
    free(memory);
    free(scratch.line_of);
    free(scratch.cursor);
    free(scratch.terms);
#if IS_X86
    _mm_setcsr(mode);
#endif
}

#endif
