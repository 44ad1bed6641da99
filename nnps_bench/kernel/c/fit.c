#include "fit.h"

#include <math.h>

#include "proof.h"

/* The best that has been found, for the scaled curve */
typedef struct {
    nnps_status status;
    int steps, contact_count;
    double *x, lower, gap;
    nnps_contact *contacts; /* or NULL */
} Best;

static void keep(Best *best, const Iterate *it, const Proof *proof, nnps_status status, double gap)
{
    best->status = status, best->lower = proof->lower, best->gap = gap;
    memcpy(best->x, it->x, it->size * sizeof(double));
    best->contact_count = best->contacts ? proof->contact_count : 0;
    for (int i = 0; i < best->contact_count; i++) best->contacts[i] = proof->contacts[i];
}

/* Steps until the bounds meet, a contradiction shows, or neither gets nearer. */
static void iterate(Arena *arena, Iterate *it, Best *best)
{
    Proof proof = proof_new(arena, it);
    double noise = NOISE * it->objective->loss->sum_of_squares, first_gap = it->gap;
    best->status = NNPS_FAILED, best->gap = INFINITY;
    for (int step = 0, stalled = 0; step < MOST_STEPS && stalled < PATIENCE; step++) {
        if (!interior_step(it)) break;
        best->steps++;
        double size = it->loss + noise;
        int is_near = 2 * (it->gap + it->infeasibility * first_gap) <= TARGET_GAP * size;
        int is_diverging = -it->lagrange_terms > size;
        if (!is_near && !is_diverging && step < MOST_STEPS / 4) continue;

        proof_find(it, &proof);
        if (proof.is_contradiction) {
            keep(best, it, &proof, NNPS_INFEASIBLE, INFINITY);
            break;
        }
        double gap = fabs(proof.upper - proof.lower) / (proof.upper + noise);
        stalled += is_near && !is_diverging && it->infeasibility < 1e-16;
        if (!(gap < best->gap && proof_violation(it) <= 1)) continue;
        if (gap < best->gap / 2) stalled = 0;
        keep(best, it, &proof, NNPS_INACCURATE, gap);
        if (gap <= 2 * TARGET_GAP) break;
    }
    if (best->status == NNPS_FAILED) memcpy(best->x, it->x, it->size * sizeof(double));
}

/* Marks the cubics that are violated or near to it. Returns whether an unmarked one was violated. */
static int widen(const Conditions *conditions, const double *x, int size, int round, char *wanted,
                 double *least)
{
    double worst[3] = {0}, height = curve_height(x, size);
    int is_violated = 0;
    for (int i = 0; i < conditions->cubic_count; i++) {
        const Cubic *cubic = conditions->cubics + i;
        double p[4];
        if (wanted[i]) continue;
        cubic_value(cubic, x, p);
        least[i] = cubic_minimum(p);
        worst[cubic->kind] = larger(worst[cubic->kind], -least[i]);
        if (least[i] < 0 && !is_violated) is_violated = cubic_violation(cubic, x, height) > 0;
    }
    for (int i = 0; i < conditions->cubic_count && is_violated; i++)
        if (!wanted[i])
            wanted[i] = round >= EVERY_CONE || least[i] < NEAR_VIOLATION * worst[conditions->cubics[i].kind];
    return is_violated;
}

/* Only the pieces near a violation get cones. If the answer violates others, it is solved again. */
static void solve(Arena *arena, const Objective *objective, const Conditions *conditions,
                  const double *start, Best *best)
{
    int size = objective->whole.size, count = conditions->cubic_count;
    char *wanted = memset(arena_take(arena, count, 1), 0, count);
    double *least = arena_take(arena, count, sizeof *least);
    int is_open = widen(conditions, start, size, 0, wanted, least);
    is_open |= conditions->equation_count + conditions->dense_count > 0;
    for (int i = 0; i < conditions->line_count; i++) is_open |= linear_value(conditions->lines + i, start) < 0;

    Conditions none = {0};
    for (int round = 1;; round++) {
        const Block *mark = arena->last;
        Iterate it = interior_start(arena, objective, is_open ? conditions : &none, wanted, start);
        if (is_open) {
            iterate(arena, &it, best);
        } else {
            Proof proof = proof_new(arena, &it);
            proof_find(&it, &proof);
            keep(best, &it, &proof, NNPS_INACCURATE, 0);
        }
        arena_release(arena, mark);
        if (!is_open || best->status == NNPS_INFEASIBLE) break;
        if (!widen(conditions, best->x, size, round, wanted, least)) break;
    }
}

/* The iterates never reach the curve 0, which is the optimum for rows that all lie below the floor. */
static int zero_is_feasible(const Conditions *conditions)
{
    int feasible = conditions->equation_count == 0;
    for (int i = 0; i < conditions->cubic_count; i++) feasible &= conditions->cubics[i].offset[0] >= 0;
    for (int i = 0; i < conditions->line_count; i++) feasible &= conditions->lines[i].offset >= 0;
    for (int i = 0; i < conditions->dense_count; i++) feasible &= conditions->dense[i].offset == 0;
    return feasible;
}

/* Moves x to the best periodic curve, and returns the degrees of freedom that this takes away. */
static double make_periodic(Arena *arena, const Objective *objective, const Conditions *conditions,
                            double *x)
{
    int size = objective->whole.size, padded = size + PADDING;
    double *responses = arena_zeros(arena, 3 * (size_t)padded), norms[3], lost = 0;
    for (int i = 0; i < 3; i++) { /* Gram-Schmidt, in the inner product of H */
        const double *entries = conditions->dense[i].entries;
        double *response = memcpy(responses + i * padded, entries, size * sizeof(double));
        band_solve(&objective->whole, response);
        for (int k = 0; k < i; k++) {
            double share = dot(conditions->dense[k].entries, response, size) / norms[k];
            for (int j = 0; j < size; j++) response[j] -= share * responses[k * padded + j];
        }
        norms[i] = dot(entries, response, size);
        double share = dot(entries, x, size) / norms[i];
        for (int j = 0; j < size; j++) {
            double fitted = band_apply(&objective->loss->rss, j, response);
            lost += objective->loss->rss.rows[j].weight * fitted * fitted / norms[i];
            x[j] -= share * response[j];
        }
    }
    return lost;
}

static void unscale(Units units, const double *x, int size, double *out)
{
    for (int j = 0; out && j < size; j++) out[j] = units.origin + units.scale * x[j];
}

double fit(Arena *arena, const Loss *loss, const Conditions *conditions, int periodic, double lambda,
           nnps_result *result)
{
    const Block *mark = arena->last;
    int size = loss->rss.size, padded = size + PADDING;
    double *free_fit = arena_zeros(arena, 3 * (size_t)padded), *scratch = free_fit + 2 * padded;
    Objective objective = objective_of(arena, loss, lambda);
    Best best = {.x = free_fit + padded, .contacts = result->contacts};
    band_minimise(&objective.whole, free_fit);
    solve(arena, &objective, conditions, free_fit, &best);
    if (periodic) objective.edf -= make_periodic(arena, &objective, conditions, free_fit);

    double free_loss = loss_rss(loss, free_fit, scratch) + loss_penalty(loss, lambda, 0, free_fit, scratch);
    double rss = loss_rss(loss, best.x, scratch), upper = rss + loss_penalty(loss, lambda, 0, best.x, scratch);
    if (upper >= loss->sum_of_squares && zero_is_feasible(conditions)) {
        memset(best.x, 0, size * sizeof(double));
        rss = upper = loss_rss(loss, best.x, scratch);
    }
    double lower = objective.least_weight > 0 ? loss->rss.rest : larger(best.lower, 0);
    double allowed = PROVEN_GAP * (upper + NOISE * loss->sum_of_squares), square = loss->units.scale * loss->units.scale;
    if (!isfinite(upper) && best.status != NNPS_INFEASIBLE) best.status = NNPS_FAILED;
    if (best.status == NNPS_INACCURATE && fabs(upper - lower) <= allowed) best.status = NNPS_OPTIMAL;

    unscale(loss->units, best.x, size, result->coefficients);
    unscale(loss->units, free_fit, size, result->unconstrained);
    for (int i = 0; i < best.contact_count; i++) result->contacts[i].multiplier *= loss->units.scale;
    result->contact_count = best.contact_count, result->status = best.status, result->steps = best.steps;
    result->binds = best.steps > 0 && (!periodic || upper - free_loss > allowed);
    result->upper = best.status <= NNPS_INACCURATE ? upper * square : INFINITY;
    result->lower = smaller(lower * square, result->upper);
    result->rss = rss * square, result->edf = objective.edf;
    arena_release(arena, mark);
    return free_loss;
}
