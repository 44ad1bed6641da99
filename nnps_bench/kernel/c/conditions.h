/* The constraints on one knot vector, for the scaled curve. Each list ascends in `first`. */
#ifndef NNPS_CONDITIONS_H
#define NNPS_CONDITIONS_H

#include "loss.h"
#include "spline.h"

/* The cubic map . x[first...] + offset is nonnegative on [0, 1]. */
typedef struct {
    int first, kind, piece;
    Map map;
    double offset[4];
    /* It is the constraint from u = start to u = start + length, which may run backwards, with so
     * many roots at each of those ends divided out. */
    double start, length;
    int roots[2];
    int from_point; /* whether it starts at a given point */
} Cubic;

/* entries . x[first...] + offset is nonnegative, or for an equation 0. */
typedef struct {
    int first, kind, index;
    double u; /* as in nnps_contact */
    double entries[4], offset;
} Linear;

/* entries . x + offset = 0, for the area and periodic ends, which do not fit in a band */
typedef struct {
    double *entries, offset;
} Dense;

typedef struct {
    int cubic_count, line_count, equation_count, dense_count;
    Cubic *cubics;
    Linear *lines, *equations;
    Dense dense[4];      /* periodic ends come first */
    nnps_contact beyond; /* a given point beyond a bound, if this has a multiplier */
} Conditions;

Conditions conditions_of(Arena *arena, const nnps_problem *problem, Units units);

/* The row of a derivative is 0 on constants. Taking one out first keeps its digits. */
static inline double row_value(int kind, const double *entries, const double *x)
{
    if (kind != NNPS_SLOPE && kind != NNPS_CURVATURE) return dot4(entries, x);
    return entries[0] * (x[0] - x[1]) + entries[2] * (x[2] - x[1]) + entries[3] * (x[3] - x[1]);
}

static inline double linear_value(const Linear *line, const double *x)
{
    return row_value(line->kind, line->entries, x + line->first) + line->offset;
}

static inline void cubic_value(const Cubic *cubic, const double *x, double *p)
{
    for (int k = 0; k < 4; k++)
        p[k] = row_value(cubic->kind, cubic->map[k], x + cubic->first) + cubic->offset[k];
}

#endif
