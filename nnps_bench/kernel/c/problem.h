/* The problem on one knot vector: its spline, loss and conditions, and their likelihood. */
#ifndef NNPS_PROBLEM_H
#define NNPS_PROBLEM_H

#include "band.h"
#include "nnps.h"

/* spline.c: The pieces of a cubic spline.
 *
 * On a piece, u runs from 0 to 1, and a cubic is held as the p_k of sum p_k u^k (1 - u)^(3 - k).
 * The piece from t[3] to t[4] depends on four coefficients, and on the knots t[1] to t[6]. */

typedef double Map[4][4]; /* row k gives p_k from the piece's four coefficients */

void spline_values(const double *t, Map map);
void spline_slopes(const double *t, Map map);
void spline_curvature(const double *t, int end, double *row);
void spline_at(Map map, double u, double *row);
int spline_piece(const double *t, int size, double x);
double cubic_minimum(const double *p);

/* loss.c */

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

/* conditions.c */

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

/* knots.c */

/* The different x of the rows that have a weight */
typedef struct {
    int count;
    const double *x;
} Places;

Places places_of(Arena *arena, const nnps_problem *problem);

/* The greatest distance of a quantile from equal spacing, as a share of the range of x */
double unevenness(Places places);

/* Writes count + 8 knots, on the rule's domain. */
void place_knots(Places places, const nnps_rule *rule, int periodic, int spacing, int count,
                 double *t);

/* reml.c */

typedef struct {
    const Loss *loss;
    const nnps_rule *rule; /* with its defaults filled in */
    Band whole;            /* of the last lambda that was scored */
    double prior;          /* the last two terms */
} Likelihood;

typedef struct {
    double lambda, score;
} Scored;

Likelihood likelihood_of(Arena *arena, const Loss *loss, const nnps_rule *rule);
double likelihood_score(Likelihood *likelihood, double lambda);

/* The best of the rule's list, or else any up to the limit, to three digits */
Scored likelihood_best(Likelihood *likelihood, double limit);

/* The first term, for a scaled loss */
double deviance(const Loss *loss, const nnps_rule *rule, double value);

/* fit.c */

int rows_are_valid(const nnps_problem *problem);
int problem_is_valid(const nnps_problem *problem); /* apart from its rows and its lambda */

/* Returns the scaled loss of the unconstrained fit. */
double fit(Arena *arena, const Loss *loss, const Conditions *conditions, int periodic,
           double lambda, nnps_result *result);

/* Runs `work` with an arena, and frees that however it ends. */
nnps_status with_arena(nnps_status (*work)(Arena *, void *), void *arguments);

#endif
