/* The cone of the cubics that are nonnegative on [0, 1], with Nesterov-Todd scaling.
 *
 * By the theorem of Markov and Lukacs, p is in it exactly when, for two positive semidefinite
 * 2 x 2 matrices A and B,
 *
 *     p = (A00, 2 A01 + B00, A11 + 2 B01, B11)
 *
 * Its dual is the z whose Hankel matrices Z = [z0 z1; z1 z2] and [z1 z2; z2 z3] are such too. Each
 * of the two blocks keeps only a triangular r and the scaled point v = r^T Z r = r^-1 A r^-T, and a
 * step updates both by multiplication. A and Z are never formed, since their determinants cancel.
 */
#ifndef NNPS_CONE_H
#define NNPS_CONE_H

#include "conditions.h"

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

#endif
