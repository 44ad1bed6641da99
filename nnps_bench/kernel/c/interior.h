/* A primal-dual interior-point method: Mehrotra's predictor and corrector.
 *
 * It minimises half the loss. Each step is one banded least-squares fit, of the loss's own rows and
 * one to four more for each condition. */
#ifndef NNPS_INTERIOR_H
#define NNPS_INTERIOR_H

#include "cone.h"

/* An inequality or an equation. After a step dx its multiplier is force - weight (row . dx). */
typedef struct {
    const Linear *linear; /* NULL for a dense equation */
    double value;         /* at the present x */
    double s, z, ds, dz;  /* its slack, its multiplier, and their directions */
    double leverage;      /* row^T H^-1 row, for the loss alone */
    double weight, force;
} Scalar;

/* Values and residuals are carried from step to step. Evaluating them afresh would add rounding
 * errors of the size of x, which can exceed the slacks. */
typedef struct {
    const Objective *objective;
    const Conditions *conditions;
    int size, cone_count, degree, steps;
    int is_elastic; /* the equations need not hold, and their squared residuals join the loss */
    Cone *cones;
    Scalar *lines, *equations, *dense;
    double *x, *residuals;       /* of the loss's rows */
    double loss, gap, first_gap; /* a gap is s . z */
    double infeasibility;        /* the share of the first residuals that remains */

    Band newton;
    double *dx, *responses; /* H^-1 times each dense equation */
    double schur[4][4];     /* the Cholesky factor for those */
} Iterate;

/* From the unconstrained fit, with cones for the cubics that are `wanted` */
Iterate interior_start(Arena *arena, const Objective *objective, const Conditions *conditions,
                       const char *wanted, const double *start);

/* Returns 0 if rounding has left no usable direction. */
int interior_step(Iterate *iterate);

#endif
