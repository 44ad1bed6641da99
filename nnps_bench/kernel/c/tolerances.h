/* Every tolerance of the solver. Heights are scaled so that the data and the constraints reach 1.
 */
#ifndef NNPS_TOLERANCES_H
#define NNPS_TOLERANCES_H

/* A gap is a share of loss + NOISE sum w y^2, since rounding hides any loss that is far smaller. */
#define NOISE 1e-10
#define PROVEN_GAP 1e-10
#define TARGET_GAP 2e-11 /* leaves room for the rounding of whoever checks the bounds */

#define ROUNDING 1e-15       /* a result below this share of its terms has no digit left */
#define MOST_VIOLATION 2e-15 /* a few roundings, as a share of a row's entries times the curve */
#define MOST_RESIDUAL 1e-14  /* the same for an equation, whose row is known less well */
#define RELAXATION 1e-16     /* of a floor or ceiling, so that the feasible set has an interior */

#define USUAL_STEPS                                                                                \
    40                 /* after which a contradiction is looked for. Most problems take 8 to 20.   \
                        */
#define MOST_STEPS 150 /* in one round */
#define PATIENCE 6     /* steps near the end that do not narrow the bounds, before it gives up */
#define LEAST_GAP (TARGET_GAP / 20) /* aiming lower would gain nothing, and spoil the steps */

/* A step stops short of a cone's boundary by this share of the way. The better the predictor did,
 * the narrower is the margin. */
#define WIDEST_MARGIN 1e-2
#define NARROWEST_MARGIN 1e-4

/* The start takes no leverage to be greater, for a unit of the rows' weight on a coefficient. Those
 * that the rows leave almost free would otherwise begin with huge slacks. */
#define MOST_LEVERAGE 100.0

/* An equation enters a step as a row with the weight STIFFNESS / leverage + MULTIPLIER_STIFFNESS
 * |multiplier|. Each step then removes about ten digits of its residual. */
#define STIFFNESS 1e10
#define MULTIPLIER_STIFFNESS 1e15

/* Only pieces within NEAR_VIOLATION times the worst violation get cones. From round EVERY_CONE on,
 * all do. */
#define NEAR_VIOLATION 1.0
#define EVERY_CONE 2

/* A contradiction is proven when a sum of the constraints is negative although its coefficients
 * cancel to CANCELLED of their size. What is left of them could not make up for it unless the curve
 * were FARTHEST times as high as the data and the constraints. */
#define CANCELLED 1e-10
#define FARTHEST 1.1e5
#define PROXIMAL                                                                                   \
    1e-6 /* in the search for one: the weight of a step, for each unit that is missed */

/* Beside a point at the height h above a bound, the slope is at most about sqrt(h). So a point
 * within ON_BOUND lies on it, and within NEAR_BOUND the bound is measured from the point, to keep h
 * exact. */
#define ON_BOUND 1e-24
#define NEAR_BOUND 1e-4
#define ON_PIECE                                                                                   \
    1e-9             /* in a piece's own coordinate: a point this near may be meant to be on it    \
                      */
#define BESIDE 2e-13 /* in that coordinate: how near to such a point a contact may be reported */

#define FAR_FLOOR 100.0    /* ranges of y below the data, from where it is no origin for heights */
#define TINY_PENALTY 1e-14 /* of the rows' weight on a coefficient: only rounding can feel it */
#define SINGULAR 1e12      /* a variance inflation beyond which a coefficient counts as free */
#define UNDERFLOW 1e-280   /* a weighted square below this is 0 */

#endif
