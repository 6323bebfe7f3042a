/* What the kernels of EM read and write. model.pxi fills these from their namesakes in Python. */
#ifndef NX_EXPOSURE_MODEL_H
#define NX_EXPOSURE_MODEL_H

#include <stdint.h>

/* `Rates` and `Exposure`. Node i stores the memberships from start[i] to start[i + 1]. */
typedef struct {
    int64_t n, k, stored, layers, directions, kinds;
    const int64_t *start;
    const int32_t *column, *kind;
    const double *left;       /* [layer][direction][stored] */
    const double *x;          /* [direction][stored] */
    const double *activity;   /* [direction][n] */
    const double *background; /* [layer] */
    const double *mu, *table;
    double unlisted;
} Model;

/* `Sums`, for `rows` nodes from `first` on, which have `stored` memberships from `offset` on. */
typedef struct {
    int64_t first, rows, offset, stored;
    double *up, *down, *up_activity, *down_activity, *gradient, *curvature, *information, *totals;
} Sums;

enum { LOG_LIKELIHOOD, LATENT, RECIPROCITY_SLOPE, TOTALS };

#endif
