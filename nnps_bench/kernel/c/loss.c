/* The loss, with the rows reduced by orthogonal steps to a band. Normal equations would lose the
 * digits of a tiny residual sum of squares (RSS). */
#include "problem.h"

#define CHUNK 64 /* rows that are reduced at a time */

static const double STENCILS[4][4] = {{0}, {-1, 1}, {1, -2, 1}, {-1, 3, -3, 1}};

/* From the floor, unless that is far below. The scale is a power of 2, so it rounds nothing. */
Units units_of(const nnps_problem *problem)
{
    double low = INFINITY, high = -INFINITY;
    for (int i = 0; i < problem->rows; i++) {
        if (problem->weights && problem->weights[i] == 0) continue;
        low = smaller(low, problem->y[i]), high = larger(high, problem->y[i]);
    }
    double extent = high > low ? high - low : fabs(low);
    low = smaller(low, problem->ceiling), high = larger(high, problem->floor);
    for (int i = 0; i <= problem->points; i++) {
        double mean = problem->area / (problem->t[problem->size] - problem->t[3]);
        double forced = i < problem->points ? problem->through[2 * i + 1] : mean;
        low = fmin(low, forced), high = fmax(high, forced);
    }
    extent = larger(extent, high - low);
    double origin = low - problem->floor <= FAR_FLOOR * extent ? problem->floor : low;
    int exponent;
    frexp(larger(high - origin, origin - low), &exponent);
    return (Units){origin, ldexp(1, exponent - 1)};
}

/* Adds a row that is given in terms of the piece's cubic, with its target last. */
static void add_in_piece(Loss *loss, int first, Map map, double weight, const double *row)
{
    double entries[4] = {0};
    for (int k = 0; k < 4; k++) add4(entries, row[k], map[k]);
    band_add(&loss->rss, first, weight, entries, row[4]);
}

/* Reduces many rows of one piece to four, by modified Gram-Schmidt on their columns. */
static void add_chunk(Loss *loss, int first, Map map, double columns[5][CHUNK], int count)
{
    int padded = (count + 3) / 4 * 4;
    for (int k = 0; k < 5; k++)
        for (int i = count; i < padded; i++) columns[k][i] = 0;
    for (int k = 0; k < 4; k++) {
        double row[5] = {0}, weight = dot(columns[k], columns[k], padded);
        if (weight < UNDERFLOW) continue;
        row[k] = 1;
        for (int later = k + 1; later < 5; later++) {
            row[later] = dot(columns[k], columns[later], padded) / weight;
            for (int i = 0; i < padded; i += 4)
                add4(columns[later] + i, -row[later], columns[k] + i);
        }
        add_in_piece(loss, first, map, weight, row);
    }
    loss->rss.rest += dot(columns[4], columns[4], padded);
}

/* Adds the rows from `start` up to `end`, which lie in one piece. */
static void add_piece(Loss *loss, const nnps_problem *problem, int first, int start, int end)
{
    const double *t = problem->t + first, per_x = 1 / (t[4] - t[3]), per_y = 1 / loss->units.scale;
    double columns[5][CHUNK];
    Map map;
    spline_values(t, map);
    for (; start < end; start += CHUNK) {
        int count = end - start < CHUNK ? end - start : CHUNK;
        for (int i = 0; i < count; i++) {
            double root = problem->weights ? sqrt(problem->weights[start + i]) : 1;
            double u = (problem->x[start + i] - t[3]) * per_x, v = 1 - u;
            double falling = root * v * v, rising = root * u * u;
            columns[0][i] = falling * v, columns[1][i] = falling * u;
            columns[2][i] = rising * v, columns[3][i] = rising * u;
            columns[4][i] = root * (problem->y[start + i] - loss->units.origin) * per_y;
        }
        loss->sum_of_squares += dot(columns[4], columns[4], count);
        if (count > 6) add_chunk(loss, first, map, columns, count);
        else
            for (int i = 0; i < count; i++) {
                double row[5] = {columns[0][i], columns[1][i], columns[2][i], columns[3][i],
                                 columns[4][i]};
                add_in_piece(loss, first, map, 1, row);
            }
    }
}

Loss loss_of(Arena *arena, const nnps_problem *problem, Units units)
{
    int size = problem->size, differences = size - problem->order;
    Loss loss = {units, band_new(arena, size), 0, 0, problem->order, arena_zeros(arena, size)};
    for (int first = 0, start = 0, end = 0; first < size - 3; first++, start = end) {
        double right = first < size - 4 ? problem->t[first + 4] : INFINITY;
        while (end + CHUNK < problem->rows && problem->x[end + CHUNK] < right) end += CHUNK;
        while (end < problem->rows && problem->x[end] < right) end++;
        if (end > start) add_piece(&loss, problem, first, start, end);
    }
    loss.total_weight = problem->weights ? 0 : problem->rows;
    for (int i = 0; problem->weights && i < problem->rows; i++)
        loss.total_weight += problem->weights[i];
    if (loss.sum_of_squares == 0) loss.sum_of_squares = loss.total_weight;

    int repeated = problem->periodic ? 3 - problem->order : 0;
    for (int j = 0; j < differences; j++) {
        double even = j < repeated || j >= differences - repeated ? 0.5 : 1;
        loss.omega[j] = problem->penalty_weights ? problem->penalty_weights[j] : even;
    }
    return loss;
}

/* Also writes the residual of each row of the band. */
double loss_rss(const Loss *loss, const double *x, double *residuals)
{
    double sum = loss->rss.rest;
    for (int j = 0; j < loss->rss.size; j++) {
        residuals[j] = band_apply(&loss->rss, j, x) - loss->rss.rows[j].target;
        sum += loss->rss.rows[j].weight * residuals[j] * residuals[j];
    }
    return sum;
}

/* Also adds half its gradient to that vector. Differences are taken in turn, which rounds least. */
double loss_penalty(const Loss *loss, double lambda, double least_weight, const double *x,
                    double *half_gradient)
{
    double sum = 0, earlier[3] = {0};
    for (int j = 0; j < loss->rss.size; j++) {
        double a = x[j + 1] - x[j], b = x[j + 2] - x[j + 1], c = x[j + 3] - x[j + 2];
        double difference = loss->order == 1 ? a : loss->order == 2 ? b - a : (c - b) - (b - a);
        double weight = larger(lambda * loss->omega[j], least_weight);
        double force = j < loss->rss.size - loss->order ? weight * difference : 0;
        sum += force * difference;
        for (int k = 0; k < loss->order; k++) {
            double change = earlier[k] - force;
            earlier[k] = force, force = change;
        }
        half_gradient[j] += force;
    }
    return sum;
}

void loss_factorise(const Loss *loss, double lambda, double least_weight, Band *whole)
{
    band_clear(whole);
    whole->rest = loss->rss.rest;
    for (int j = 0; j < whole->size; j++) {
        const BandRow *row = loss->rss.rows + j;
        if (row->weight > 0) band_add(whole, j, row->weight, BAND_ENTRIES(row), row->target);
        if (j < whole->size - loss->order)
            band_add(whole, j, larger(lambda * loss->omega[j], least_weight), STENCILS[loss->order],
                     0);
    }
}

static int is_singular(const Objective *objective, Diagonals *gram)
{
    for (int j = 0; j < objective->whole.size; j++) {
        double variance = objective->inverse[j][0];
        if (!(variance > 0 && variance * larger(gram[j][0], 1 / SINGULAR) < SINGULAR)) return 1;
    }
    return 0;
}

/* trace(H^-1 X^T W X) = size - trace(H^-1 penalty), in whichever form cancels less */
static double edf_of(const Objective *objective, Diagonals *gram)
{
    const Loss *loss = objective->loss;
    double of_rows = 0, of_penalty = 0, size_of_rows = 0, size_of_penalty = 0;
    for (int j = 0; j < loss->rss.size; j++) {
        Diagonals *inverse = objective->inverse + j;
        of_rows += 2 * dot4(*inverse, gram[j]) - (*inverse)[0] * gram[j][0];
        size_of_rows += (*inverse)[0] * gram[j][0];
        if (j >= loss->rss.size - loss->order) continue;
        double weight = larger(objective->lambda * loss->omega[j], objective->least_weight);
        of_penalty += weight * band_quadratic(inverse, STENCILS[loss->order]);
        size_of_penalty += weight * (*inverse)[0];
    }
    return size_of_rows <= size_of_penalty ? of_rows : loss->rss.size - of_penalty;
}

Objective objective_of(Arena *arena, const Loss *loss, double lambda)
{
    int size = loss->rss.size;
    Diagonals *gram = arena_take(arena, 2 * (size + PADDING), sizeof *gram);
    Objective objective = {loss, lambda, 0, band_new(arena, size), gram + size + PADDING, 0};
    double tiny = TINY_PENALTY * loss->total_weight / size, least_omega = INFINITY;
    for (int j = 0; j < size - loss->order; j++) least_omega = smaller(least_omega, loss->omega[j]);
    band_gram(&loss->rss, gram);
    for (;;) {
        loss_factorise(loss, lambda, objective.least_weight, &objective.whole);
        band_inverse(&objective.whole, objective.inverse);
        if (lambda * least_omega >= tiny || objective.least_weight > 0) break;
        if (!is_singular(&objective, gram)) break;
        objective.least_weight = tiny;
    }
    objective.edf = edf_of(&objective, gram);
    return objective;
}
