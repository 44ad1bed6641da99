/* Where the knots go. */
#include "problem.h"

Places places_of(Arena *arena, const nnps_problem *problem)
{
    double *x = arena_take(arena, problem->rows, sizeof *x);
    int count = 0;
    for (int i = 0; i < problem->rows; i++)
        if ((!problem->weights || problem->weights[i] > 0)
            && (!count || problem->x[i] > x[count - 1]))
            x[count++] = problem->x[i];
    return (Places){count, x};
}

/* Knot k of `count`, which put equal numbers of the places in each piece */
static double quantile(Places places, int k, int count)
{
    double rank = k * ((places.count - 1.0) / (count + 1));
    const double *below = places.x + (int)rank;
    return below[0] + (rank - (int)rank) * (below[1] - below[0]);
}

double unevenness(Places places)
{
    double low = places.x[0], range = places.x[places.count - 1] - low, most = 0;
    for (int k = 1; k <= 20; k++)
        most = fmax(most, fabs((quantile(places, k, 20) - low) / range - k / 21.0));
    return most;
}

void place_knots(Places places, const nnps_rule *rule, int periodic, int spacing, int count,
                 double *t)
{
    double *breaks = t + 3, low = rule->low, high = rule->high, step = (high - low) / (count + 1);
    breaks[0] = low, breaks[count + 1] = high;
    for (int k = 1; k <= count; k++)
        breaks[k] = spacing == NNPS_QUANTILE ? quantile(places, k, count) : k * step + low;

    /* The outer knots go on by the widths at the other end, or by the last width, or not at all. */
    double before = 0, after = 0;
    for (int k = 0; k < 3; k++) {
        int from_start = k % (count + 1), from_end = count - from_start;
        if (periodic) {
            before += breaks[from_end + 1] - breaks[from_end];
            after += breaks[from_start + 1] - breaks[from_start];
        } else if (!rule->clamped) {
            before = (k + 1) * (breaks[1] - low), after = (k + 1) * (high - breaks[count]);
        }
        t[2 - k] = low - before, t[count + 5 + k] = high + after;
    }
}
