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
#include "problem.h"

#define EXACT 1e-18 /* a loss below this share of sum w y^2 counts as none */
#define TIE 1e-6    /* scores this close differ only by rounding, and the larger lambda wins */

/* Powers of ten of lambda, in units of the rows for each coefficient: from interpolation, as far
 * towards the penalty's null space as an optimum can be proven. */
#define LOOSEST -7.0
#define STIFFEST 10.0
#define WIDE_STEP 1.5
#define HALVINGS 2
#define MOST_TRIES 20

typedef struct {
    int count;
    double powers[MOST_TRIES], scores[MOST_TRIES]; /* the powers descend */
} Tries;

Likelihood likelihood_of(Arena *arena, const Loss *loss, const nnps_rule *rule)
{
    int size = loss->rss.size, order = loss->order;
    Likelihood likelihood = {loss, rule, band_new(arena, size), order * (order - 1) * log(size)};
    for (int j = 0; j < size - order; j++)
        if (loss->omega[j] > 0 && loss->omega[j] != 1) likelihood.prior += log(loss->omega[j]);
    return likelihood;
}

/* A known variance puts loss / sigma^2 in place of the logarithm, unless the rows contradict it. */
double deviance(const Loss *loss, const nnps_rule *rule, double value)
{
    double freedom = larger(rule->independent_rows - loss->order, 1);
    value = larger(value, EXACT * loss->sum_of_squares);
    double profiled = freedom * log(value);
    double variance = rule->variance / loss->units.scale / loss->units.scale;
    if (!(variance > 0)) return profiled;
    double known = value / variance + freedom * (log(variance * freedom) - 1);
    if (rule->variance_is_least && value < variance * freedom) return known;
    return smaller(known, profiled + rule->variance_tolerance);
}

static double log_determinant(const Band *band)
{
    double sum = 0, product = 1;
    for (int j = 0; j < band->size; j++) {
        product *= band->rows[j].weight;
        if (product > 1e100 || product < 1e-100) sum += log(product), product = 1;
    }
    return sum + log(product);
}

/* Without any penalty there is no likelihood, and Schwarz's criterion (BIC) stands in. */
double likelihood_score(Likelihood *likelihood, double lambda)
{
    const Loss *loss = likelihood->loss;
    const nnps_rule *rule = likelihood->rule;
    int size = loss->rss.size;
    loss_factorise(loss, lambda, 0, &likelihood->whole);
    double of_size = log_determinant(&likelihood->whole) - (size - loss->order) * log(lambda)
                     - likelihood->prior;
    if (lambda == 0 && rule->lambdas == 1)
        of_size = size < rule->independent_rows ? size * log(rule->independent_rows) : INFINITY;
    double score = deviance(loss, rule, likelihood->whole.rest) + of_size;
    return isfinite(score) ? score : INFINITY;
}

static double try_power(Likelihood *likelihood, Tries *tries, double power)
{
    int i = tries->count++;
    for (; i > 0 && tries->powers[i - 1] < power; i--)
        tries->powers[i] = tries->powers[i - 1], tries->scores[i] = tries->scores[i - 1];
    tries->powers[i] = power;
    return tries->scores[i] = likelihood_score(likelihood, pow(10, power));
}

static int best_try(const Tries *tries)
{
    double least = INFINITY;
    int best = 0;
    for (int i = 0; i < tries->count; i++) least = smaller(least, tries->scores[i]);
    while (tries->scores[best] > least + TIE) best++;
    return best;
}

/* Wide steps down from the stiffest, and then ever shorter ones around the best. */
static Tries search(Likelihood *likelihood, double loosest, double stiffest)
{
    const Loss *loss = likelihood->loss;
    double least = INFINITY, of_rows_alone = deviance(loss, likelihood->rule, loss->rss.rest);
    Tries tries = {0};
    for (double power = stiffest; power > loosest - TIE; power -= WIDE_STEP) {
        double score = try_power(likelihood, &tries, power);
        least = smaller(least, score);
        /* As lambda falls, the terms after the first only grow. */
        if (score - deviance(loss, likelihood->rule, likelihood->whole.rest) + of_rows_alone
            > least + likelihood->rule->slack)
            break;
    }
    for (int halving = 1; halving <= HALVINGS; halving++) {
        double middle = tries.powers[best_try(&tries)], step = ldexp(WIDE_STEP, -halving);
        if (middle + step < stiffest) try_power(likelihood, &tries, middle + step);
        if (middle - step > loosest) try_power(likelihood, &tries, middle - step);
    }
    return tries;
}

static double three_digits(double value)
{
    double power = 2 - floor(log10(value)), factor = pow(10, fabs(power));
    return power > 0 ? round(value * factor) / factor : round(value / factor) * factor;
}

static Scored best_in_list(Likelihood *likelihood)
{
    Scored best = {likelihood->rule->lambda_list[likelihood->rule->lambdas - 1], INFINITY};
    for (int i = likelihood->rule->lambdas - 1; i >= 0; i--) {
        double lambda = likelihood->rule->lambda_list[i],
               score = likelihood_score(likelihood, lambda);
        if (score < best.score - TIE) best = (Scored){lambda, score};
    }
    return best;
}

Scored likelihood_best(Likelihood *likelihood, double limit)
{
    const nnps_rule *rule = likelihood->rule;
    if (rule->lambdas) return best_in_list(likelihood);
    /* The least nonzero eigenvalue of the penalty is of the order n^-2d. */
    int size = likelihood->whole.size;
    double unit = log10(rule->independent_rows / size), loosest = unit + LOOSEST;
    double stiffest = unit + smaller(ceil(2 * likelihood->loss->order * log10(size)) + 1, STIFFEST);
    Tries tries =
        search(likelihood, loosest, fmin(stiffest, fmax(log10(limit / rule->inflation), loosest)));

    int best = best_try(&tries);
    const double *x = tries.powers + best, *y = tries.scores + best;
    double power = *x, score = *y;
    if (best > 0 && best < tries.count - 1) { /* the vertex of a parabola through three tries */
        double above = (y[-1] - y[0]) / (x[-1] - x[0]), below = (y[0] - y[1]) / (x[0] - x[1]);
        double bend = (above - below) / (x[-1] - x[1]), slope = below + bend * (x[0] - x[1]);
        if (isfinite(bend) && bend > TIE)
            power -= slope / (2 * bend), score -= slope * slope / (4 * bend);
    }
    for (int i = best; i < tries.count && rule->slack > 0; i++) {
        x = tries.powers + i, y = tries.scores + i;
        if (!(y[0] <= score + rule->slack)) continue;
        int crosses = i + 1 < tries.count && y[1] > score + rule->slack;
        power = x[0] + (crosses ? (score + rule->slack - y[0]) / (y[1] - y[0]) * (x[1] - x[0]) : 0);
    }
    return (Scored){rule->inflation * three_digits(pow(10, power)), score};
}
