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
    const double *scale, *inverse_scale; /* each column's largest membership; the activities' last */
    double subtracted, *sums;
} Segments;

typedef struct {
    const int32_t *members;
    int64_t first, end;
    double log_likelihood;
    int failed;
} Task;

/* A node's rate is the sum over its terms of `left` times a line. For each direction it has a term
   for each membership, and one for the background. */
typedef struct { int32_t line; float left; } Term;

typedef struct {
    float mu[TILE], unexposed[TILE]; /* mu times c, and 1 less that, subtracted in double precision */
    float down[TILE], counted[TILE + 64];
    double plain_mu[TILE];
    int32_t kind[TILE];
    float lines[]; /* by direction: one for what no node stores, the activities, the communities */
} Tile;

typedef struct {
    int64_t longest, lines;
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
    for (int64_t line = 0; line < scratch->lines * model->directions; line++)
        memset(tile->lines + line * LINE, 0, padded * sizeof(float));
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

/* Give a line to each community that a node of the task stores, and list each node's terms. */
static void list_terms(const Segments *in, const Task *task, Scratch *scratch) {
    const Model *model = &in->model;
    scratch->longest = 0;
    scratch->lines = 2;
    for (int64_t g = task->first; g < task->end; g++) {
        const int64_t i = task->members[in->rank[g]];
        if (in->length[g] > scratch->longest) scratch->longest = in->length[g];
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
            for (int64_t e = model->start[i]; e <= end; e++, term++) {
                const double left = e < end
                    ? model->left[own * model->stored + e] * in->scale[model->column[e]]
                    : model->background[0] * model->activity[own * model->n + i] * in->scale[model->k];
                term->line = (int32_t)(far + (e < end ? scratch->line_of[model->column[e]] : LINE));
                term->left = (float)(left < 1e30 ? left : 1e30);
            }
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
#define NAME(name) name##_portable
#define LANES 4
#define TARGET
#define ZIP_LOW 0, 4, 1, 5
#define ZIP_HIGH 2, 6, 3, 7
#include "pairs_vector.h"
#endif

#if HAS_DISPATCH
#define NAME(name) name##_avx2
#define LANES 8
#define TARGET AVX2
#define MINIMUM _mm256_min_ps
#define ZIP_LOW 0, 8, 1, 9, 2, 10, 3, 11
#define ZIP_HIGH 4, 12, 5, 13, 6, 14, 7, 15
#include "pairs_vector.h"

#define NAME(name) name##_avx512
#define LANES 16
#define TARGET __attribute__((target("avx512f,avx2,fma")))
#define MINIMUM _mm512_min_ps
#define ZIP_LOW 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23
#define ZIP_HIGH 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31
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
    if (scratch.line_of && scratch.cursor && scratch.terms) {
        list_terms(in, task, &scratch);
        memory = malloc(64 + sizeof(Tile) + scratch.lines * in->model.directions * LINE * sizeof(float));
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
