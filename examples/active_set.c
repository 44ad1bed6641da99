/* The exact fit by the dual active-set method of Goldfarb and Idnani (1983), in C99 with libm.
 *
 * 1. Givens rotations fold the rows and the penalty into a banded triangle R. The loss is then
 *    |R (a - a0)|^2 plus a constant, where a0 is the fit without constraints.
 * 2. Find the worst breach of any constraint, at its exact place. There the constraint is one
 *    linear inequality in a, a cut.
 * 3. Move a until it obeys that cut, at the least cost, while the active cuts stay binding. An
 *    active cut whose multiplier falls to 0 on the way is dropped. Go back to 2.
 *
 * Places are measured in pieces from the start of the domain, and heights from the least y.
 * Copy this file with its header, or port it.
 */
#include "active_set.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define ROUNDING 2e-15  /* a breach that no cut can mend, as a share of the curve's height */
#define BREACH 1e-10    /* the most that may remain, likewise */
#define GAP 1e-9        /* the share of the loss that the last breach may be worth */
#define DEPENDENT 1e-12 /* a cut with no more of its length outside the active ones repeats them */
#define STEPS_A_COEFFICIENT 1000
#define MOST_KNOTS 10000

/* From the four coefficients of a piece to the factors of 1, u, u^2 and u^3, for u from 0 to 1,
 * in the curve and in its first and second derivative. */
static const double POWERS[3][4][4] = {
    {{1 / 6., 4 / 6., 1 / 6., 0}, {-.5, 0, .5, 0}, {.5, -1, .5, 0}, {-1 / 6., .5, -.5, 1 / 6.}},
    {{-.5, 0, .5, 0}, {1, -2, 1, 0}, {-.5, 1.5, -1.5, .5}, {0, 0, 0, 0}},
    {{1, -2, 1, 0}, {-1, 3, -3, 1}, {0, 0, 0, 0}, {0, 0, 0, 0}},
};

/* sign (the derivative of this order at this place - level) >= 0. The order MEAN has no place. */
enum { MEAN = -1 };
struct cut {
    int order, sign;
    double place, level, breach;
};

struct work {
    const struct spline_problem *problem;
    int pieces, n, active;
    double low, width, origin, height, loss;
    double *a;           /* the coefficients */
    double *mean;        /* the row that gives the curve's mean */
    double *J;           /* R^-1 Q by columns, where R^-T (the active cuts) = Q T */
    double *T;           /* upper triangular, by columns */
    double *multipliers; /* of the active cuts */
    double *row, *d, *z, *r; /* for one step: its cut, J' row, and the moves of a and multipliers */
};

static double dot(const double *p, const double *q, int count)
{
    double sum = 0;
    for (int i = 0; i < count; i++) sum += p[i] * q[i];
    return sum;
}

/* p += factor q */
static void add(double *p, double factor, const double *q, int count)
{
    for (int i = 0; i < count; i++) p[i] += factor * q[i];
}

/* Turn the vectors p and q, whose entries are `stride` apart, by the cosine c and the sine s. */
static void rotate(double *p, double *q, int count, size_t stride, double c, double s)
{
    for (int i = 0; i < count; i++, p += stride * (i < count), q += stride * (i < count)) {
        double old = *p;
        *p = c * old + s * *q;
        *q = c * *q - s * old;
    }
}

/* The row that gives a derivative at a place. It starts at the coefficient that is returned. */
static int row_at(const struct work *w, int order, double place, double row[4])
{
    int piece = place < w->pieces ? (int)place : w->pieces - 1;
    const double(*c)[4] = POWERS[order], u = place - piece;
    for (int k = 0; k < 4; k++) row[k] = c[0][k] + u * (c[1][k] + u * (c[2][k] + u * c[3][k]));
    return piece;
}

/* Step 1. A banded row is four entries and a target. Row j of a triangle starts on its diagonal. */

/* Fold a row into the next four rows of a triangle. Returns the square of what it cannot fit. */
static double fold(double (*triangle)[5], const double given[5])
{
    double row[5];
    memcpy(row, given, sizeof row);
    for (int j = 0; j < 4; j++) {
        if (row[0] != 0) {
            double length = sqrt(triangle[j][0] * triangle[j][0] + row[0] * row[0]);
            if (length > 0)
                rotate(triangle[j], row, 5, 1, triangle[j][0] / length, row[0] / length);
        }
        row[0] = row[1], row[1] = row[2], row[2] = row[3], row[3] = 0;
    }
    return row[4] * row[4];
}

/* Solve R v = right, in place, for the first `count` entries. The others are 0. */
static void back_substitute(double (*R)[5], double *v, int count)
{
    for (int j = count - 1; j >= 0; j--) {
        for (int k = 1; k < 4 && j + k < count; k++) v[j] -= R[j][k] * v[j + k];
        v[j] /= R[j][0];
    }
}

/* `R` has n + 3 rows of zeros, and `own` four for each piece, so the data may come in any order. */
static void fit_unconstrained(struct work *w, double (*R)[5], double (*own)[5], double mean_weight)
{
    const struct spline_problem *p = w->problem;
    for (size_t i = 0; i < p->rows; i++) {
        double row[5], root = p->weights ? sqrt(p->weights[i] / mean_weight) : 1;
        if (root == 0) continue;
        int piece = row_at(w, 0, (p->x[i] - w->low) / w->width, row);
        row[4] = (p->y[i] - w->origin) / w->height;
        for (int k = 0; k < 5; k++) row[k] *= root;
        w->loss += fold(own + 4 * piece, row);
    }
    for (int j = 0; j < w->n - 2; j++) {
        /* A trace of penalty fixes the coefficients that no row does. */
        double root = sqrt(p->lambda * (p->penalty_weights ? p->penalty_weights[j] : 1) + 1e-17);
        double bend[5] = {root, -2 * root, root, 0, 0};
        w->loss += fold(R + j, bend);
        for (int k = 0; k < 4 && j < w->pieces; k++) w->loss += fold(R + j + k, own[4 * j + k]);
    }
    for (int j = 0; j < w->n; j++) {
        double *column = w->J + (size_t)j * w->n;
        column[j] = 1;
        back_substitute(R, column, j + 1);
        w->a[j] = R[j][4];
    }
    back_substitute(R, w->a, w->n);
    for (int i = 0; i < w->pieces; i++)
        for (int k = 0; k < 4; k++) w->mean[i + k] += (k % 3 ? 11 : 1) / 24. / w->pieces;
}

/* Step 2 */

static void consider(struct cut *worst, int order, int sign, double place, double level, double at)
{
    struct cut cut = {order, sign, place, level, sign * (level - at)};
    if (cut.breach > worst->breach) *worst = cut;
}

/* A bound on a derivative is at its worst at an end of a piece, or at a local minimum within. */
static void search(const struct work *w, struct cut *worst, int order, int sign, double level)
{
    for (int i = 0; i < w->pieces; i++) {
        double c[4];
        for (int k = 0; k < 4; k++) c[k] = dot(POWERS[order][k], w->a + i, 4);
        consider(worst, order, sign, i, level, c[0]);
        consider(worst, order, sign, i + 1, level, c[0] + c[1] + c[2] + c[3]);
        double discriminant = c[2] * c[2] - 3 * c[1] * c[3];
        if (discriminant <= 0 || (sign * c[2] <= 0 && c[3] == 0)) continue;
        double root = sign * sqrt(discriminant); /* neither of these forms cancels */
        double u = sign * c[2] > 0 ? -c[1] / (c[2] + root) : (root - c[2]) / (3 * c[3]);
        if (u > 0 && u < 1)
            consider(worst, order, sign, i + u, level, c[0] + u * (c[1] + u * (c[2] + u * c[3])));
    }
}

/* An equation is two inequalities. */
static void equation(const struct work *w, struct cut *worst, int order, double place, double level)
{
    double row[4], at;
    if (order == MEAN) {
        at = dot(w->mean, w->a, w->n);
    } else {
        int piece = row_at(w, order, place, row);
        at = dot(row, w->a + piece, 4);
    }
    consider(worst, order, at < level ? 1 : -1, place, level, at);
}

static double scaled(const struct work *w, double y)
{
    return (y - w->origin) / w->height;
}

static struct cut worst_breach(const struct work *w)
{
    const struct spline_problem *p = w->problem;
    struct cut worst = {0, 0, 0, 0, 0};
    if (p->floor) search(w, &worst, 0, 1, scaled(w, *p->floor));
    if (p->ceiling) search(w, &worst, 0, -1, scaled(w, *p->ceiling));
    if (p->slope) search(w, &worst, 1, p->slope, 0);
    if (p->curvature) search(w, &worst, 2, p->curvature, 0);
    if (p->area) equation(w, &worst, MEAN, 0, scaled(w, *p->area / (w->width * w->pieces)));
    for (size_t i = 0; i < p->points; i++) {
        double place = (p->through[2 * i] - w->low) / w->width, y = p->through[2 * i + 1];
        equation(w, &worst, 0, place, scaled(w, y));
    }
    return worst;
}

/* Step 3 */

/* A Householder reflection of J's free columns leaves the cut in only the first of them. */
static void activate(struct work *w, double length, double multiplier)
{
    int n = w->n, q = w->active;
    double *first = w->J + (size_t)q * n, pivot = w->d[q] > 0 ? -length : length;
    add(w->z, -pivot, first, n);
    w->d[q] -= pivot;
    for (int j = q; j < n; j++) add(w->J + (size_t)j * n, w->d[j] / (pivot * w->d[q]), w->z, n);
    w->d[q] = pivot;
    memcpy(w->T + (size_t)q * n, w->d, (q + 1) * sizeof(double));
    w->multipliers[w->active++] = multiplier;
}

/* Without one of its columns, T needs Givens rotations to be triangular again. */
static void drop(struct work *w, int which)
{
    size_t n = w->n;
    w->active--;
    for (int j = which; j < w->active; j++) {
        memcpy(w->T + j * n, w->T + (j + 1) * n, (j + 2) * sizeof(double));
        w->multipliers[j] = w->multipliers[j + 1];
    }
    for (int j = which; j < w->active; j++) {
        double *diagonal = w->T + j * n + j, length = hypot(diagonal[0], diagonal[1]);
        double c = diagonal[0] / length, s = diagonal[1] / length;
        rotate(diagonal, diagonal + 1, w->active - j, n, c, s);
        rotate(w->J + j * n, w->J + (j + 1) * n, w->n, 1, c, s);
    }
}

/* Returns 0 if no step, however long, can mend the cut. */
static int enforce(struct work *w, struct cut cut)
{
    int n = w->n, first = 0, count = n;
    double multiplier = 0;
    if (cut.order == MEAN) memcpy(w->row, w->mean, n * sizeof(double));
    else first = row_at(w, cut.order, cut.place, w->row), count = 4;
    for (;;) {
        int q = w->active, blocking = -1;
        memset(w->z, 0, n * sizeof(double));
        for (int j = 0; j < n; j++) {
            w->d[j] = cut.sign * dot(w->J + (size_t)j * n + first, w->row, count);
            if (j >= q) add(w->z, w->d[j], w->J + (size_t)j * n, n);
        }
        double free = dot(w->d + q, w->d + q, n - q);
        int is_dependent = free <= DEPENDENT * DEPENDENT * dot(w->d, w->d, n);
        double step = is_dependent ? INFINITY : cut.breach / free;
        memcpy(w->r, w->d, q * sizeof(double));
        for (int j = q - 1; j >= 0; j--) { /* r = T^-1 d */
            w->r[j] /= w->T[(size_t)j * n + j];
            add(w->r, -w->r[j], w->T + (size_t)j * n, j);
            if (w->r[j] > 0 && w->multipliers[j] < step * w->r[j])
                step = w->multipliers[j] / w->r[j], blocking = j;
        }
        if (step == INFINITY) return 0;
        if (!is_dependent) {
            add(w->a, step, w->z, n);
            cut.breach -= step * free;
            w->loss += step * free * (2 * multiplier + step);
        }
        add(w->multipliers, -step, w->r, q);
        multiplier += step;
        if (blocking < 0) {
            activate(w, sqrt(free), multiplier);
            return 1;
        }
        drop(w, blocking);
    }
}

static enum spline_status constrain(struct work *w)
{
    for (long step = 0; step < (long)STEPS_A_COEFFICIENT * w->n; step++) {
        struct cut worst = worst_breach(w);
        double size = 1, price = 0; /* of raising every active cut, in the loss */
        for (int j = 0; j < w->n; j++) size = fmax(size, fabs(w->a[j]));
        for (int j = 0; j < w->active; j++) price += 2 * w->multipliers[j];
        if (!isfinite(dot(w->a, w->a, w->n))) return SPLINE_BAD_INPUT;
        int is_small = worst.breach <= BREACH;
        if (is_small && (worst.breach <= ROUNDING * size || worst.breach * price <= GAP * w->loss))
            return SPLINE_SOLVED;
        if (!enforce(w, worst)) return is_small ? SPLINE_SOLVED : SPLINE_CONTRADICTION;
    }
    return SPLINE_STEP_LIMIT;
}

/* The input */

/* Whether `values` is NULL, or so many finite numbers of at least `least`. */
static int all_from(const double *values, size_t count, double least)
{
    for (size_t i = 0; values && i < count; i++)
        if (!(isfinite(values[i]) && values[i] >= least)) return 0;
    return 1;
}

static int is_valid(const struct spline_problem *p)
{
    return p && p->x && p->y && (p->through || !p->points)
        && p->knots >= 0 && p->knots <= MOST_KNOTS
        && p->slope >= -1 && p->slope <= 1 && p->curvature >= -1 && p->curvature <= 1
        && all_from(p->x, p->rows, -INFINITY) && all_from(p->y, p->rows, -INFINITY)
        && all_from(p->weights, p->rows, 0) && all_from(&p->lambda, 1, 0)
        && all_from(p->penalty_weights, p->knots + 2, 0) && all_from(p->domain, 2, -INFINITY)
        && all_from(p->floor, 1, -INFINITY) && all_from(p->ceiling, 1, -INFINITY)
        && all_from(p->area, 1, -INFINITY) && all_from(p->through, 2 * p->points, -INFINITY)
        && !(p->floor && p->ceiling && *p->floor >= *p->ceiling);
}

/* Find the units of x and y. Returns the mean weight, or 0 if x or a point is out of place. */
static double measure(struct work *w)
{
    const struct spline_problem *p = w->problem;
    double low = INFINITY, high = -INFINITY, least = INFINITY, most = -INFINITY, sum = 0, used = 0;
    for (size_t i = 0; i < p->rows; i++) {
        if (p->weights && p->weights[i] == 0) continue;
        sum += p->weights ? p->weights[i] : 1, used++;
        if (p->x[i] < low) low = p->x[i];
        if (p->x[i] > high) high = p->x[i];
        if (p->y[i] < least) least = p->y[i];
        if (p->y[i] > most) most = p->y[i];
    }
    if (!(low < high) || (p->domain && (p->domain[0] > low || p->domain[1] < high))) return 0;
    if (p->domain) low = p->domain[0], high = p->domain[1];
    for (size_t i = 0; i < p->points; i++)
        if (p->through[2 * i] < low || p->through[2 * i] > high) return 0;
    w->low = low, w->width = (high - low) / w->pieces, w->origin = least;
    w->height = most > least ? most - least : least != 0 ? fabs(least) : 1;
    w->loss = 1e-10 * used; /* a smaller loss is only rounding */
    return isfinite(w->width + w->height + sum) && w->width > 0 ? sum / used : 0;
}

enum spline_status spline_fit(const struct spline_problem *problem, double *coefficients)
{
    if (!is_valid(problem) || !coefficients) return SPLINE_BAD_INPUT;
    struct work w = {.problem = problem, .pieces = problem->knots + 1, .n = problem->knots + 4};
    double mean_weight = measure(&w);
    if (mean_weight == 0) return SPLINE_BAD_INPUT;

    size_t n = w.n;
    double *numbers = calloc((2 * n + 7) * n, sizeof *numbers);
    double(*triangles)[5] = calloc(5 * n + 3, sizeof *triangles);
    enum spline_status status = SPLINE_NO_MEMORY;
    if (numbers && triangles) {
        w.a = numbers, w.mean = w.a + n, w.multipliers = w.mean + n, w.row = w.multipliers + n;
        w.d = w.row + n, w.z = w.d + n, w.r = w.z + n, w.J = w.r + n, w.T = w.J + n * n;
        fit_unconstrained(&w, triangles, triangles + n + 3, mean_weight);
        status = constrain(&w);
    }
    for (size_t j = 0; j < n && status == SPLINE_SOLVED; j++)
        coefficients[j] = w.origin + w.height * w.a[j];
    free(numbers);
    free(triangles);
    return status;
}
