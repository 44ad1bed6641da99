/* The loss, with the rows reduced by orthogonal steps to a band. Normal equations would lose the
 * digits of a tiny residual sum of squares (RSS). */
#ifndef NNPS_LOSS_H
#define NNPS_LOSS_H

#include "band.h"
#include "nnps.h"

/* A height y is origin + scale (its scaled value). All the work is on scaled values. */
typedef struct {
    double origin, scale;
} Units;

/* What does not depend on lambda */
typedef struct {
    Units units;
    Band rss;
    double sum_of_squares, total_weight; /* sum w y^2 and sum w */
    int order;
    double *omega;
} Loss;

/* The loss at one lambda */
typedef struct {
    const Loss *loss;
    double lambda;
    double least_weight; /* of a difference. It is 0 unless some coefficients would be free. */
    Band whole;
    Diagonals *inverse; /* the band of whole's H^-1 */
    double edf;
} Objective;

static inline double scaled(Units units, double y) { return (y - units.origin) / units.scale; }

Units units_of(const nnps_problem *problem);
Loss loss_of(Arena *arena, const nnps_problem *problem, Units units);
double loss_rss(const Loss *loss, const double *x, double *residuals);
double loss_penalty(const Loss *loss, double lambda, double least_weight, const double *x,
                    double *half_gradient);
void loss_factorise(const Loss *loss, double lambda, double least_weight, Band *whole);
Objective objective_of(Arena *arena, const Loss *loss, double lambda);

#endif
