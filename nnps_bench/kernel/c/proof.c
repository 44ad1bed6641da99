/* What an iterate proves. Its multipliers are made nonnegative evaluations first, so the bounds
 * hold whatever went wrong on the way to it. */
#include "interior.h"

/* The sum of the conditions times their multipliers. Its gradient is in the proof. */
typedef struct {
    double at_x, at_zero;
    double entry_size, offset_size; /* the sums of the terms' magnitudes */
} Combination;

static double magnitude(const double *a)
{
    return fabs(a[0]) + fabs(a[1]) + fabs(a[2]) + fabs(a[3]);
}

static void combine(Combination *sum, double multiplier, double value, double offset, double size)
{
    sum->at_x += multiplier * value, sum->at_zero += multiplier * offset;
    sum->entry_size += fabs(multiplier) * size, sum->offset_size += fabs(multiplier * offset);
}

/* From a place v of a cubic to one of the constraint itself, with the cubic's roots multiplied in
 */
static nnps_contact contact_of(const Cubic *cubic, double v, double weight)
{
    if (!cubic->from_point) return (nnps_contact){cubic->kind, cubic->piece, v, weight};
    double margin = BESIDE / fabs(cubic->length), end = cubic->start + cubic->length;
    double clear = smaller(larger(v, margin), cubic->roots[1] ? 1 - margin : 1);
    double u = smaller(larger(cubic->start + cubic->length * clear, 0), 1);
    double from_start = fabs((u - cubic->start) / cubic->length),
           from_end = fabs((end - u) / cubic->length);
    /* Beside the point it is weight times v that counts, and rounding u has changed v. */
    if (!cubic->roots[0] && v < 0.5) weight *= v / from_start;
    weight /= pow(from_start, cubic->roots[0]) * pow(from_end, cubic->roots[1]);
    return (nnps_contact){cubic->kind, cubic->piece, u, weight};
}

static void combine_cone(const Iterate *it, const Cone *cone, Combination *sum, Proof *proof)
{
    const Cubic *cubic = cone->cubic;
    double places[2], weights[2], z[4] = {0}, p[4];
    for (int i = cone_contacts(cone, places, weights) - 1; i >= 0; i--) {
        double u = places[i], v = 1 - u;
        add4(z, weights[i], (double[4]){v * v * v, u * v * v, u * u * v, u * u * u});
        proof->contacts[proof->contact_count++] = contact_of(cubic, u, weights[i]);
    }
    cubic_value(cubic, it->x, p);
    for (int k = 0; k < 4; k++) {
        add4(proof->gradient + cubic->first, z[k], cubic->map[k]);
        combine(sum, z[k], p[k], cubic->offset[k], magnitude(cubic->map[k]));
    }
}

static Combination combine_all(const Iterate *it, Proof *proof)
{
    Combination sum = {0, 0, 0, 0};
    memset(proof->gradient, 0, (it->size + PADDING) * sizeof(double));
    proof->contact_count = 0;
    for (int i = 0; i < it->cone_count; i++) combine_cone(it, it->cones + i, &sum, proof);
    for (const Scalar *row = it->lines; row < it->dense; row++) {
        const Linear *linear = row->linear;
        add4(proof->gradient + linear->first, row->z, linear->entries);
        combine(&sum, row->z, linear_value(linear, it->x), linear->offset,
                magnitude(linear->entries));
        if (row < it->equations)
            proof->contacts[proof->contact_count++] =
                (nnps_contact){linear->kind, linear->index, linear->u, row->z};
    }
    for (int i = 0; i < it->conditions->dense_count; i++) {
        const Dense *dense = it->conditions->dense + i;
        for (int j = 0; j < it->size; j += 4)
            add4(proof->gradient + j, it->dense[i].z, dense->entries + j);
        combine(&sum, it->dense[i].z, dot(dense->entries, it->x, it->size) + dense->offset,
                dense->offset, 1);
    }
    return sum;
}

Proof proof_new(Arena *arena, const Iterate *it)
{
    size_t most = 2 * (size_t)it->cone_count + it->conditions->line_count,
           padded = it->size + PADDING;
    double *vectors = arena_zeros(arena, 2 * padded);
    return (Proof){0,       INFINITY,        0, arena_take(arena, most, sizeof(nnps_contact)),
                   vectors, vectors + padded};
}

/* With the combination g, the lower bound is the least value of the Lagrangian loss - 2 g:
 *
 *     loss(x) - 2 g(x) - r^T H^-1 r,   where r is half its gradient at x
 *
 * Written so, nothing large cancels, and errors in H enter only at second order. */
void prove_bounds(const Iterate *it, Proof *proof)
{
    const Objective *objective = it->objective;
    Combination sum = combine_all(it, proof);
    double *r = proof->gradient;
    for (int j = 0; j < it->size; j++) r[j] = -r[j];
    proof->upper =
        loss_rss(objective->loss, it->x, proof->scratch)
        + loss_penalty(objective->loss, objective->lambda, objective->least_weight, it->x, r);
    band_gradient(&objective->loss->rss, proof->scratch, 1, r);
    proof->lower = proof->upper - 2 * sum.at_x - band_inverse_norm(&objective->whole, r);
}

/* Farkas's lemma: the combination is negative whatever x is. */
int prove_contradiction(const Iterate *it, Proof *proof)
{
    Combination sum = combine_all(it, proof);
    double left_over = 0;
    for (int j = 0; j < it->size; j++) left_over += fabs(proof->gradient[j]);
    return left_over <= CANCELLED * sum.entry_size
           && -sum.at_zero > FARTHEST * left_over + 100 * MOST_RESIDUAL * sum.offset_size;
}

/* The size that the rounding of these coefficients is in proportion to */
static double height_of(const double *x, int count)
{
    double height = 1;
    for (int j = 0; j < count; j++) height = larger(height, fabs(x[j]));
    return smaller(height, FARTHEST);
}

static double cubic_violation(const Cubic *cubic, const double *x)
{
    double p[4];
    cubic_value(cubic, x, p);
    double least = cubic_minimum(p);
    if (least >= 0) return 0;
    return -least
           / (MOST_VIOLATION * height_of(x + cubic->first, 4)
              * (magnitude(cubic->map[1]) + magnitude(cubic->map[2])) / 3);
}

double proof_violation(const Iterate *it)
{
    double height = height_of(it->x, it->size), worst = 0;
    for (int i = 0; i < it->cone_count; i++)
        worst = larger(worst, cubic_violation(it->cones[i].cubic, it->x));
    for (const Scalar *row = it->lines; row < it->dense; row++) {
        double value = linear_value(row->linear, it->x),
               size = height * magnitude(row->linear->entries);
        double share = row < it->equations ? -value / MOST_VIOLATION : fabs(value) / MOST_RESIDUAL;
        /* Unlike roundings, true violations of the curvature all have one sign, and add up. */
        if (row->linear->kind == NNPS_CURVATURE)
            share = larger(share, -row->value * it->size / MOST_VIOLATION);
        if (share > worst * size) worst = share / size;
    }
    for (int i = 0; i < it->conditions->dense_count; i++) {
        const Dense *dense = it->conditions->dense + i;
        worst = larger(worst, fabs(dot(dense->entries, it->x, it->size) + dense->offset)
                                  / (MOST_RESIDUAL * height));
    }
    return worst;
}
