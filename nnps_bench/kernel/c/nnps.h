/* Exact shape-constrained cubic P-splines, in C99 with libm alone.
 *
 * For rows (x, y) with weights w, find the B-spline coefficients a of the curve f that minimise
 *
 *     loss = sum w_i (y_i - f(x_i))^2 + lambda sum omega_j (difference j of a)^2
 *
 * with the constraints holding at every x of the domain. Time and memory are linear in the rows and
 * the knots. There is no global state, so any number of threads may call at once.
 *
 *     nnps_problem problem = nnps_defaults();
 *     problem.rows = m, problem.x = x, problem.y = y;
 *     double t[NNPS_MOST_KNOTS + 8], a[NNPS_MOST_KNOTS + 4];
 *     nnps_choice choice = {.t = t};
 *     nnps_result result = {.coefficients = a};
 *     nnps_status status = nnps_choose(&problem, &(nnps_rule){0}, &choice, &result);
 */
#ifndef NNPS_H
#define NNPS_H

typedef enum {
    NNPS_OPTIMAL, /* the curve obeys the constraints, and the bounds on its loss agree to 1e-10 */
    NNPS_INACCURATE, /* the curve obeys the constraints, but the bounds are further apart */
    NNPS_INFEASIBLE, /* the multipliers prove that the constraints contradict each other */
    NNPS_FAILED,     /* neither a curve nor such a proof was found */
    NNPS_BAD_INPUT,
    NNPS_NO_MEMORY
} nnps_status;

/* entries . (a[first], ..., a[first + 3]) + offset */
typedef struct {
    int first;
    double entries[4], offset;
} nnps_row;

typedef struct {
    int rows;
    const double *x, *y;   /* x ascends, and lies in the domain */
    const double *weights; /* or NULL for all 1 */

    int size;        /* the number of coefficients: 4 more than the interior knots */
    const double *t; /* size + 4 knots, each at most four times. The domain is t[3] to t[size]. */

    double lambda;
    int order; /* of the differences: 1, 2 or 3 */
    /* The size - order values of omega. NULL makes each 1, or with periodic ends 1/2 for the
     * differences that occur twice. */
    const double *penalty_weights;

    double floor, ceiling; /* or -INFINITY and INFINITY */
    double area;           /* the integral over the domain, or NAN */
    int slope;             /* 1 for increasing, -1 for decreasing, or 0 */
    int curvature;         /* 1 for convex, -1 for concave, or 0 */
    int periodic;          /* whether the last three coefficients equal the first three */
    int points;
    const double *through; /* x, y, x, y, ... of the points that the curve passes through */

    int inequalities, equations; /* further linear ones */
    const nnps_row *linear;      /* the rows that must be >= 0, and then those that must be 0 */
} nnps_problem;

/* No rows and no knots, second differences, the floor 0, and no other constraint. */
nnps_problem nnps_defaults(void);

typedef enum { NNPS_FLOOR, NNPS_CEILING, NNPS_SLOPE, NNPS_CURVATURE, NNPS_LINEAR } nnps_kind;

/* One inequality g >= 0 at one place, with its multiplier mu > 0.
 *
 * No curve that obeys the constraints has a loss below the least value of loss - 2 sum mu g among
 * the curves that obey the equations. If they contradict each other, then sum mu g is the same
 * negative number for all those curves. Given points on a bound imply equations too: a slope of 0
 * where the curve touches it, and equal coefficients where a monotone curve must be level. */
typedef struct {
    int kind;  /* an nnps_kind */
    int index; /* of the piece, counting those of positive width, or of the linear row */
    /* The place in the piece, from 0 to 1, which is also the variable of its derivatives. -1 stands
     * for the jump into the piece at a repeated knot. */
    double u;
    double multiplier;
} nnps_contact;

/* The caller provides the arrays. Any of them may be NULL. */
typedef struct {
    double *coefficients;
    double *unconstrained;  /* the fit that keeps only to periodic ends */
    nnps_contact *contacts; /* with room for nnps_most_contacts */
    int contact_count;
    int status;          /* an nnps_status */
    int steps;           /* of the interior-point method */
    int binds;           /* whether the constraints change the fit */
    double lower, upper; /* bounds on the optimum. The curve's loss is the upper one. */
    double rss;          /* the loss without the penalty */
    double edf;          /* the trace of the unconstrained smoother */
} nnps_result;

int nnps_most_contacts(const nnps_problem *problem);

/* Where lambda is about 0 and the rows leave coefficients free, a tiny penalty fixes those. The
 * lower bound is then that of the rows alone. */
nnps_status nnps_fit(const nnps_problem *problem, nnps_result *result);

/* The same for `count` values of lambda, from one pass over the rows. Returns the worst status. */
nnps_status nnps_fit_path(const nnps_problem *problem, int count, const double *lambdas,
                          nnps_result *results);

/* The least value of a curve on its domain. A fit may pass its floor by a rounding error, and this
 * tells by how much to raise its coefficients. */
double nnps_minimum(int size, const double *t, const double *coefficients);

/* Choosing the knots and lambda by restricted maximum likelihood (REML). */

#define NNPS_MOST_KNOTS 1000
typedef enum { NNPS_EITHER, NNPS_EQUAL, NNPS_QUANTILE } nnps_spacing;

/* All zero is the default rule. */
typedef struct {
    int counts, lambdas;       /* the lengths of the next two, or 0 to leave those open */
    const int *count_list;     /* numbers of interior knots to choose among, ascending */
    const double *lambda_list; /* ascending */
    int spacing;               /* an nnps_spacing */
    int clamped;               /* whether the outer knots repeat the ends */
    double low, high;          /* the domain, if it is wider than x */
    double fewest_knots;
    double independent_rows;   /* if they are fewer than the rows */
    double variance;           /* of a row of weight 1, if it is known */
    double variance_tolerance; /* it is dropped if an estimate gains more in the score: 6.6 */
    int variance_is_least;     /* as by a law: counts may scatter more than it says, not less */
    double inflation;          /* a factor on the likeliest lambda */
    double slack;              /* take the least lambda whose score is within this of the best */
    /* Writes the penalty weights for the knots t, and returns the greatest suitable lambda. */
    double (*weigh)(void *context, int size, const double *t, double *penalty_weights);
    void *context;
} nnps_rule;

typedef struct {
    double *t; /* with room for NNPS_MOST_KNOTS + 8 */
    int size, spacing;
    double lambda, score;
} nnps_choice;

/* Chooses, and fits with that choice. The problem's lambda is ignored. If it has knots, they stay,
 * and so do its penalty weights. Knots on which no curve is found are passed over. */
nnps_status nnps_choose(const nnps_problem *problem, const nnps_rule *rule, nnps_choice *choice,
                        nnps_result *result);

/* The score of each lambda in the rule's list on the problem's knots, without its constraints. Less
 * is better. */
nnps_status nnps_scores(const nnps_problem *problem, const nnps_rule *rule, double *scores);

#endif
