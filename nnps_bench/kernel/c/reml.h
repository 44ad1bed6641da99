/* The restricted likelihood (REML) of a P-spline without constraints, and the lambda that maximises
 * it.
 *
 * A P-spline is a mixed model whose differences of order d are random, with the variances
 * sigma^2 / (lambda omega_j) (Wood, Generalized Additive Models, 6.2). With sigma^2 profiled out, m
 * rows and n coefficients, the score is
 *
 *     (m - d) ln loss + ln det H - (n - d) ln lambda - sum ln omega_j - d (d - 1) ln n
 *
 * That is -2 ln of the likelihood, up to a constant. The last term makes the flat prior on the
 * unpenalised polynomials the same for every n, so that different knots can be compared.
 */
#ifndef NNPS_REML_H
#define NNPS_REML_H

#include "loss.h"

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

#endif
