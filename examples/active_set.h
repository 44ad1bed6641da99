/* The exact fit of a cubic P-spline under constraints that hold at every x. See active_set.c. */
#ifndef ACTIVE_SET_H
#define ACTIVE_SET_H

#include <stddef.h>

/* Start from {0}. That is no constraint at all, so a curve that is never negative needs `floor`. */
struct spline_problem {
    size_t rows;
    const double *x, *y;           /* in any order */
    const double *weights;         /* NULL, or one for each row. They are scaled to the mean 1. */
    int knots;                     /* the number of interior knots, which are equally spaced */
    double lambda;
    const double *penalty_weights; /* NULL, or knots + 2 numbers */
    const double *domain;          /* NULL for the range of x, or its two ends */
    const double *floor, *ceiling; /* each NULL, or the bound */
    const double *area;            /* NULL, or the integral over the domain */
    int slope;                     /* 1 for increasing, -1 for decreasing, or 0 */
    int curvature;                 /* 1 for convex, -1 for concave, or 0 */
    size_t points;
    const double *through;         /* x and y of each point that the curve passes through */
};

enum spline_status {
    SPLINE_SOLVED,
    SPLINE_BAD_INPUT,     /* such as NaN, a negative weight, or an x outside the domain */
    SPLINE_CONTRADICTION, /* no curve on these knots obeys all the constraints */
    SPLINE_STEP_LIMIT,
    SPLINE_NO_MEMORY
};

/* Find the spline f, with B-spline coefficients a, that minimises
 *
 *     sum w[i] (y[i] - f(x[i]))^2 + lambda sum penalty_weights[j] (a[j] - 2 a[j+1] + a[j+2])^2
 *
 * under the constraints, on the whole domain. `coefficients` gets the knots + 4 numbers a, and is
 * left alone unless the status is SPLINE_SOLVED. To evaluate f at x in the domain, take
 * s = (knots + 1) (x - low) / (high - low), i = min(floor(s), knots), u = s - i and v = 1 - u:
 *
 *     6 f(x) = v^3 a[i] + (4 - 3 u^2 (1 + v)) a[i+1] + (4 - 3 v^2 (1 + u)) a[i+2] + u^3 a[i+3]
 *
 * It allocates about 2 (knots + 4)^2 doubles, frees them again, and keeps no state.
 */
enum spline_status spline_fit(const struct spline_problem *problem, double *coefficients);

#endif
