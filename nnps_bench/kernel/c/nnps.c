/* The entry points for given knots, and the checks of their input. */
#include "problem.h"

#define LARGEST 1e150 /* whose square is still finite */

static int all_within(const double *values, int count, double low, double high)
{
    int within = 1;
    for (int i = 0; i < count; i++) within &= values[i] >= low && values[i] <= high;
    return within;
}

static int ascends(const double *values, int count)
{
    int ascending = isfinite(values[count - 1] - values[0]);
    for (int i = 1; i < count; i++) ascending &= values[i] >= values[i - 1];
    return ascending;
}

int rows_are_valid(const nnps_problem *p)
{
    if (p->rows < 1 || !p->x || !p->y || !ascends(p->x, p->rows)) return 0;
    if (!all_within(p->y, p->rows, -LARGEST, LARGEST)) return 0;
    return !p->weights
           || (all_within(p->weights, p->rows, 0, LARGEST)
               && !all_within(p->weights, p->rows, 0, 0));
}

int problem_is_valid(const nnps_problem *p)
{
    if (p->size < 4 || p->size > 100000000 || !p->t || !ascends(p->t, p->size + 4)) return 0;
    double low = p->t[3], high = p->t[p->size];
    int valid =
        p->t[4] > low && p->t[p->size - 1] < high && low <= p->x[0] && p->x[p->rows - 1] <= high;
    for (int j = 0; j < p->size; j++) valid &= p->t[j + 4] > p->t[j];

    if (p->order < 1 || p->order > 3 || p->points < 0 || p->inequalities < 0 || p->equations < 0)
        return 0;
    if ((p->points && !p->through) || ((p->inequalities || p->equations) && !p->linear)) return 0;
    valid &= !p->penalty_weights || all_within(p->penalty_weights, p->size - p->order, 0, LARGEST);
    valid &=
        p->floor <= p->ceiling && p->floor < LARGEST && p->ceiling > -LARGEST && !isinf(p->area);
    valid &= p->slope >= -1 && p->slope <= 1 && p->curvature >= -1 && p->curvature <= 1;
    for (int i = 0; i < p->points; i++)
        valid &=
            all_within(p->through + 2 * i, 1, low, high) && fabs(p->through[2 * i + 1]) <= LARGEST;
    for (int i = 0; i < p->inequalities + p->equations; i++) {
        const nnps_row *row = p->linear + i;
        valid &= row->first >= 0 && row->first <= p->size - 4 && fabs(row->offset) <= LARGEST;
        valid &= all_within(row->entries, 4, -LARGEST, LARGEST);
    }
    return valid;
}

nnps_status with_arena(nnps_status (*work)(Arena *, void *), void *arguments)
{
    Arena arena;
    volatile nnps_status status = NNPS_NO_MEMORY;
    arena.last = NULL;
    if (!setjmp(arena.on_failure)) status = work(&arena, arguments);
    arena_release(&arena, NULL);
    return status;
}

nnps_problem nnps_defaults(void)
{
    return (nnps_problem){.order = 2, .ceiling = INFINITY, .area = NAN};
}

int nnps_most_contacts(const nnps_problem *problem)
{
    return 6 * problem->size + 8 * problem->points + problem->inequalities + 6;
}

typedef struct {
    const nnps_problem *problem;
    int count;
    const double *lambdas;
    nnps_result *results;
} Path;

static nnps_status fit_path(Arena *arena, void *arguments)
{
    const Path *path = arguments;
    Loss loss = loss_of(arena, path->problem, units_of(path->problem));
    Conditions conditions = conditions_of(arena, path->problem, loss.units);
    int worst = NNPS_OPTIMAL;
    for (int i = 0; i < path->count; i++) {
        fit(arena, &loss, &conditions, path->problem->periodic, path->lambdas[i],
            path->results + i);
        if (path->results[i].status > worst) worst = path->results[i].status;
    }
    return (nnps_status)worst;
}

nnps_status nnps_fit_path(const nnps_problem *problem, int count, const double *lambdas,
                          nnps_result *results)
{
    int valid = rows_are_valid(problem) && problem_is_valid(problem)
                && all_within(lambdas, count, 0, LARGEST);
    for (int i = 0; i < count; i++) results[i].status = valid ? NNPS_NO_MEMORY : NNPS_BAD_INPUT;
    return valid ? with_arena(fit_path, &(Path){problem, count, lambdas, results}) : NNPS_BAD_INPUT;
}

nnps_status nnps_fit(const nnps_problem *problem, nnps_result *result)
{
    return nnps_fit_path(problem, 1, &problem->lambda, result);
}
