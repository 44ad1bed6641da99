/* The interior-point method: its cones, its iterate, and what an iterate proves. */
#ifndef NNPS_INTERIOR_H
#define NNPS_INTERIOR_H

#include "problem.h"

/* cone.c */

/* The matrix [t + x, y; y, t - x]. It is semidefinite when t >= |(x, y)|: a second-order cone. */
typedef struct {
    double t, x, y;
} Symmetric;

typedef struct {
    double r00, r10, r11;
    Symmetric v;
    Symmetric ds, dz; /* the scaled primal and dual directions */
} ConeBlock;

/* The scaled dual is F z, with the 6 x 4 matrix F = Q T. A Newton step dx then has to fit the four
 * rows T^-T map to a target, and the new scaled dual is Q (target - rows . dx). */
typedef struct {
    const Cubic *cubic;
    double p[4]; /* its value at the present x */
    ConeBlock blocks[2];
    double rotations[5][3]; /* which make up Q */
    Map rows;
    double target[4];
} Cone;

#define CONE_DEGREE 4 /* its share of the duality gap, in units of mu */

/* What a direction does to the complementarity s . z */
typedef struct {
    double inverse_length; /* 1 / the longest step that stays in the cones */
    double second_order;   /* ds . dz */
} Reach;

void cone_start(Cone *cone, double slack, double mu);
double cone_gap(const Cone *cone);
void cone_scale(Cone *cone);
void cone_correct(Cone *cone, double mu);
void cone_direction(Cone *cone, const double *dx, Reach *reach);
void cone_step(Cone *cone, double length);
int cone_contacts(const Cone *cone, double *places, double *weights);

/* interior.c */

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

/* proof.c */

typedef struct {
    double lower, upper; /* on the scaled loss */
    int contact_count;
    nnps_contact *contacts;
    double *gradient, *scratch;
} Proof;

Proof proof_new(Arena *arena, const Iterate *iterate);
void prove_bounds(const Iterate *iterate, Proof *proof);
int prove_contradiction(const Iterate *iterate, Proof *proof);

/* The worst violation of its conditions, as a share of what rounding explains */
double proof_violation(const Iterate *iterate);

#endif
