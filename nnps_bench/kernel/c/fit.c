/* One fit, and the checks of its input. */
#include "interior.h"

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

/* The inequalities alone can always be met. This finds the curve that obeys them and misses the
 * equations least, and its multipliers show if it must miss them. The loss is a slight pull towards
 * the last curve, which ends the steps where many curves do equally well. */
static int find_contradiction(Arena *arena, const Conditions *conditions, int size, Best *best)
{
    Loss none = {.total_weight = size};
    Objective proximal = {.loss = &none, .whole = band_new(arena, size)};
    proximal.inverse = arena_take(arena, size + PADDING, sizeof(Diagonals));
    for (int j = 0; j < size; j++) proximal.whole.rows[j].weight = 1;
    band_inverse(&proximal.whole, proximal.inverse);
    char *all = memset(arena_take(arena, conditions->cubic_count, 1), 1, conditions->cubic_count);
    Iterate it = interior_start(arena, &proximal, conditions, all, arena_zeros(arena, size));
    Proof proof = proof_new(arena, &it);
    it.is_elastic = 1;
    while (it.steps < 2 * USUAL_STEPS && interior_step(&it)) {
        best->steps++;
        if (prove_contradiction(&it, &proof)) {
            keep(best, &it, &proof, NNPS_INFEASIBLE, INFINITY);
            return 1;
        }
        double missed = 0;
        for (Scalar *row = it.equations; row < it.dense + conditions->dense_count; row++)
            missed = larger(missed, fabs(row->value));
        if (missed < MOST_RESIDUAL) break;
        for (int j = 0; j < size; j++) {
            proximal.whole.rows[j] =
                (BandRow){.weight = PROXIMAL * missed / size, .target = it.x[j]};
            it.residuals[j] = 0;
        }
    }
    return 0;
}

/* Steps until the bounds meet, or get no nearer, or the steps are used up. */
static void iterate(Iterate *it, Proof *proof, int most_steps, Best *best)
{
    double noise = NOISE * it->objective->loss->sum_of_squares;
    for (int stalled = 0; it->steps < most_steps && stalled < PATIENCE && interior_step(it);) {
        best->steps++;
        int is_near =
            2 * (it->gap + it->infeasibility * it->first_gap) <= TARGET_GAP * (it->loss + noise);
        if (!is_near && it->steps < USUAL_STEPS) continue;
        stalled += is_near && it->infeasibility < ROUNDING;
        if (!(proof_violation(it) <= 1)) continue;
        prove_bounds(it, proof);
        double gap = fabs(proof->upper - proof->lower) / (proof->upper + noise);
        if (gap < best->gap / 2) stalled = 0;
        if (gap < best->gap) keep(best, it, proof, NNPS_INACCURATE, gap);
        if (gap <= 2 * TARGET_GAP) break;
    }
}

/* Contradictory constraints show as an iteration that does not end. */
static void solve_round(Arena *arena, Iterate *it, Best *best)
{
    Proof proof = proof_new(arena, it);
    best->status = NNPS_FAILED, best->gap = INFINITY;
    iterate(it, &proof, USUAL_STEPS, best);
    if (best->status == NNPS_FAILED && find_contradiction(arena, it->conditions, it->size, best))
        return;
    if (it->steps == USUAL_STEPS && best->gap > 2 * TARGET_GAP)
        iterate(it, &proof, MOST_STEPS, best);
    if (best->status == NNPS_FAILED) memcpy(best->x, it->x, it->size * sizeof(double));
}

/* Marks the cubics that are violated, or nearly. Returns whether an unmarked one was violated. */
static int widen(const Conditions *conditions, const double *x, int round, char *wanted,
                 double *least)
{
    double worst[3] = {0};
    for (int i = 0; i < conditions->cubic_count; i++) {
        const Cubic *cubic = conditions->cubics + i;
        double p[4];
        if (wanted[i]) continue;
        cubic_value(cubic, x, p);
        least[i] = cubic_minimum(p);
        worst[cubic->kind] = larger(worst[cubic->kind], -least[i]);
    }
    int is_violated = worst[NNPS_FLOOR] + worst[NNPS_CEILING] + worst[NNPS_SLOPE] > 0;
    for (int i = 0; i < conditions->cubic_count && is_violated; i++)
        if (!wanted[i])
            wanted[i] = round >= EVERY_CONE
                        || least[i] < NEAR_VIOLATION * worst[conditions->cubics[i].kind];
    return is_violated;
}

/* Only the pieces near a violation get cones. If the answer violates others, it is solved again. */
static void solve(Arena *arena, const Objective *objective, const Conditions *conditions,
                  const double *start, Best *best)
{
    int count = conditions->cubic_count;
    char *wanted = memset(arena_take(arena, count, 1), 0, count);
    double *least = arena_take(arena, count, sizeof *least);
    if (conditions->beyond.multiplier) {
        best->status = NNPS_INFEASIBLE, best->contact_count = best->contacts != NULL;
        if (best->contacts) *best->contacts = conditions->beyond;
        return;
    }
    int is_open = widen(conditions, start, 0, wanted, least);
    is_open |= conditions->equation_count + conditions->dense_count > 0;
    for (int i = 0; i < conditions->line_count; i++)
        is_open |= linear_value(conditions->lines + i, start) < 0;

    Conditions none = {0};
    for (int round = 1;; round++) {
        const Block *mark = arena->last;
        Iterate it = interior_start(arena, objective, is_open ? conditions : &none, wanted, start);
        if (is_open) {
            solve_round(arena, &it, best);
        } else {
            Proof proof = proof_new(arena, &it);
            prove_bounds(&it, &proof);
            keep(best, &it, &proof, NNPS_INACCURATE, 0);
        }
        arena_release(arena, mark);
        if (!is_open || best->status == NNPS_INFEASIBLE) break;
        if (!widen(conditions, best->x, round, wanted, least)) break;
    }
}

/* The iterates never reach the curve 0, which is the optimum for rows below the floor. */
static int zero_is_feasible(const Conditions *conditions)
{
    int feasible = conditions->equation_count == 0;
    for (int i = 0; i < conditions->cubic_count; i++)
        feasible &= conditions->cubics[i].offset[0] >= 0;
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

double fit(Arena *arena, const Loss *loss, const Conditions *conditions, int periodic,
           double lambda, nnps_result *result)
{
    const Block *mark = arena->last;
    int size = loss->rss.size, padded = size + PADDING;
    double *free_fit = arena_zeros(arena, 3 * (size_t)padded), *scratch = free_fit + 2 * padded;
    Objective objective = objective_of(arena, loss, lambda);
    Best best = {.x = free_fit + padded, .contacts = result->contacts};
    band_minimise(&objective.whole, free_fit);
    solve(arena, &objective, conditions, free_fit, &best);
    if (periodic) objective.edf -= make_periodic(arena, &objective, conditions, free_fit);

    double free_loss =
        loss_rss(loss, free_fit, scratch) + loss_penalty(loss, lambda, 0, free_fit, scratch);
    double rss = loss_rss(loss, best.x, scratch);
    double upper = rss + loss_penalty(loss, lambda, 0, best.x, scratch);
    if (best.status == NNPS_INACCURATE && upper >= loss->sum_of_squares
        && zero_is_feasible(conditions)) {
        memset(best.x, 0, size * sizeof(double));
        rss = upper = loss_rss(loss, best.x, scratch);
    }
    double lower = objective.least_weight > 0 ? loss->rss.rest : larger(best.lower, 0);
    double allowed = PROVEN_GAP * (upper + NOISE * loss->sum_of_squares);
    double square = loss->units.scale * loss->units.scale;
    if (!isfinite(upper) && best.status != NNPS_INFEASIBLE) best.status = NNPS_FAILED;
    if (best.status == NNPS_INACCURATE && fabs(upper - lower) <= allowed)
        best.status = NNPS_OPTIMAL;

    unscale(loss->units, best.x, size, result->coefficients);
    unscale(loss->units, free_fit, size, result->unconstrained);
    for (int i = 0; i < best.contact_count; i++)
        result->contacts[i].multiplier *= loss->units.scale;
    result->contact_count = best.contact_count;
    result->status = best.status, result->steps = best.steps;
    result->binds = best.steps > 0 && (!periodic || upper - free_loss > allowed);
    result->upper = best.status <= NNPS_INACCURATE ? upper * square : INFINITY;
    result->lower = smaller(lower * square, result->upper);
    result->rss = rss * square, result->edf = objective.edf;
    arena_release(arena, mark);
    return free_loss;
}
