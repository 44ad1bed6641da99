/* A primal-dual interior-point method: Mehrotra's predictor and corrector.
 *
 * It minimises half the loss. Each step is one banded least-squares fit, of the loss's own rows and
 * one to four more for each condition. */
#include "interior.h"

#define EACH_CONE(it) for (Cone *cone = (it)->cones; cone < (it)->cones + (it)->cone_count; cone++)
#define EACH_LINE(it) for (Scalar *line = (it)->lines; line < (it)->equations; line++)

static double least_mu(const Iterate *it)
{
    return LEAST_GAP * (it->loss + NOISE * it->objective->loss->sum_of_squares) / (it->degree + 1);
}

static void evaluate(Iterate *it)
{
    const Conditions *conditions = it->conditions;
    const Band *whole = &it->objective->whole;
    for (int j = 0; j < it->size; j++)
        it->residuals[j] = band_apply(whole, j, it->x) - whole->rows[j].target;
    EACH_CONE (it) {
        cubic_value(cone->cubic, it->x, cone->p);
        if (cone->cubic->kind != NNPS_SLOPE && !cone->cubic->from_point)
            add4(cone->p, RELAXATION, (double[4]){1, 3, 3, 1});
    }
    for (Scalar *row = it->lines; row < it->dense; row++) {
        row->value = linear_value(row->linear, it->x);
        if (row->linear->kind <= NNPS_CEILING) row->value += RELAXATION;
    }
    for (int i = 0; i < conditions->dense_count; i++)
        it->dense[i].value =
            dot(conditions->dense[i].entries, it->x, it->size) + conditions->dense[i].offset;
}

static void measure(Iterate *it)
{
    const Band *whole = &it->objective->whole;
    double loss = whole->rest, gap = 0;
    for (int j = 0; j < it->size; j++)
        loss += whole->rows[j].weight * it->residuals[j] * it->residuals[j];
    EACH_CONE (it) gap += cone_gap(cone);
    EACH_LINE (it) gap += line->s * line->z;
    it->loss = loss, it->gap = gap;
}

/* The greatest at its ends and in its middle */
static double cone_leverage(const Iterate *it, const Cubic *cubic)
{
    Diagonals *inverse = it->objective->inverse + cubic->first;
    double middle[4] = {0};
    for (int k = 0; k < 4; k++) add4(middle, 0.125, cubic->map[k]);
    double at_ends =
        larger(band_quadratic(inverse, cubic->map[0]), band_quadratic(inverse, cubic->map[3]));
    return larger(at_ends, band_quadratic(inverse, middle));
}

/* mu is the most that one violated condition must add to the loss: violation^2 / leverage. Each
 * slack is its condition's own size, plus a third of the distance that would cost mu. */
static void start_on_central_path(Iterate *it)
{
    double mu = 0, most = MOST_LEVERAGE * it->size / it->objective->loss->total_weight;
    it->loss = it->objective->whole.rest;
    EACH_CONE (it) {
        double violation = smaller(cubic_minimum(cone->p), 0);
        cone->target[0] = smaller(cone_leverage(it, cone->cubic), most);
        mu = larger(mu, violation * violation / cone->target[0]);
    }
    for (Scalar *row = it->lines; row < it->dense + it->conditions->dense_count; row++) {
        double violation = row < it->equations ? smaller(row->value, 0) : row->value;
        if (row->linear) {
            row->leverage =
                band_quadratic(it->objective->inverse + row->linear->first, row->linear->entries);
        } else {
            memcpy(it->dx, it->conditions->dense[row - it->dense].entries,
                   it->size * sizeof(double));
            row->leverage = band_inverse_norm(&it->objective->whole, it->dx);
        }
        row->leverage = smaller(row->leverage, most);
        mu = larger(mu, violation * violation / row->leverage);
    }
    mu = larger(mu, least_mu(it));
    EACH_CONE (it) {
        const double *p = cone->p;
        double own = larger(larger(fabs(p[0]), fabs(p[3])), fabs(p[1] + p[2]) / 6);
        cone_start(cone, own + sqrt(mu * cone->target[0]) / 3, mu);
    }
    EACH_LINE (it)
        line->s = fabs(line->value) + sqrt(mu * line->leverage) / 3, line->z = mu / line->s;
}

Iterate interior_start(Arena *arena, const Objective *objective, const Conditions *conditions,
                       const char *wanted, const double *start)
{
    int size = objective->whole.size, padded = size + PADDING, lines = conditions->line_count;
    int banded = lines + conditions->equation_count, scalars = banded + conditions->dense_count;
    Iterate it = {
        .objective = objective, .conditions = conditions, .size = size, .infeasibility = 1};
    for (int i = 0; i < conditions->cubic_count; i++) it.cone_count += wanted[i];
    it.degree = CONE_DEGREE * it.cone_count + lines;
    it.cones = arena_take(arena, it.cone_count, sizeof(Cone));
    for (int i = 0, k = 0; i < conditions->cubic_count; i++)
        if (wanted[i]) it.cones[k++].cubic = conditions->cubics + i;
    it.lines = arena_take(arena, scalars, sizeof(Scalar));
    it.equations = it.lines + lines, it.dense = it.lines + banded;
    for (int i = 0; i < scalars; i++) {
        const Linear *equation =
            i >= lines && i < banded ? conditions->equations + (i - lines) : NULL;
        it.lines[i] = (Scalar){.linear = i < lines ? conditions->lines + i : equation};
    }
    it.x = arena_zeros(arena, (size_t)(3 + conditions->dense_count) * padded);
    it.residuals = it.x + padded, it.dx = it.x + 2 * padded, it.responses = it.x + 3 * padded;
    it.newton = band_new(arena, size);
    memcpy(it.x, start, size * sizeof(double));
    evaluate(&it);
    start_on_central_path(&it);
    measure(&it);
    it.first_gap = it.gap;
    return it;
}

/* The weights, and the predictor's forces. Equations follow the method of multipliers, which also
 * copes with those that repeat each other. */
static void scale(Iterate *it)
{
    EACH_CONE (it) cone_scale(cone);
    for (Scalar *row = it->lines; row < it->dense + it->conditions->dense_count; row++) {
        if (row < it->equations) row->weight = row->z / row->s;
        else if (it->is_elastic) row->weight = 1, row->z = -row->value;
        else row->weight = STIFFNESS / row->leverage + MULTIPLIER_STIFFNESS * fabs(row->z);
        row->force =
            row->z - (it->is_elastic && row >= it->equations ? 0 : row->weight * row->value);
    }
}

/* The dense equations go through their Schur complement. */
static void factorise_dense(Iterate *it)
{
    for (int i = 0; i < it->conditions->dense_count; i++) {
        double *response = it->responses + (size_t)i * (it->size + PADDING), *row = it->schur[i];
        memcpy(response, it->conditions->dense[i].entries, it->size * sizeof(double));
        band_solve(&it->newton, response);
        for (int k = 0; k <= i; k++) {
            double entry = dot(it->conditions->dense[k].entries, response, it->size);
            double rest = entry - dot(row, it->schur[k], k);
            row[k] = k < i ? rest / it->schur[k][k]
                           : sqrt(larger(rest, ROUNDING * entry) + 1 / it->dense[i].weight);
        }
    }
}

static void factorise(Iterate *it)
{
    Cone *cone = it->cones, *last_cone = it->cones + it->cone_count;
    Scalar *line = it->lines, *equation = it->equations;
    Band newton = it->newton;
    band_clear(&newton);
    for (int j = 0; j < it->size; j++) {
        const BandRow *row = it->objective->whole.rows + j;
        band_stiffen(&newton, j, row->weight, BAND_ENTRIES(row));
        for (; cone < last_cone && cone->cubic->first == j; cone++)
            for (int k = 0; k < 4; k++) band_stiffen(&newton, j, 1, cone->rows[k]);
        for (; line < it->equations && line->linear->first == j; line++)
            band_stiffen(&newton, j, line->weight, line->linear->entries);
        for (; equation < it->dense && equation->linear->first == j; equation++)
            band_stiffen(&newton, j, equation->weight, equation->linear->entries);
    }
    factorise_dense(it);
}

static void solve_dense(Iterate *it)
{
    int count = it->conditions->dense_count;
    double dz[4];
    for (int i = 0; i < count; i++) {
        double missed = (it->is_elastic ? 0 : it->dense[i].value)
                        + dot(it->conditions->dense[i].entries, it->dx, it->size);
        dz[i] = (-missed - dot(it->schur[i], dz, i)) / it->schur[i][i];
    }
    for (int i = count - 1; i >= 0; i--) {
        for (int k = i + 1; k < count; k++) dz[i] -= it->schur[k][i] * dz[k];
        it->dense[i].dz = dz[i] /= it->schur[i][i];
        const double *response = it->responses + (size_t)i * (it->size + PADDING);
        for (int j = 0; j < it->size; j += 4) add4(it->dx + j, dz[i], response + j);
    }
}

/* The Newton direction for the present targets and forces */
static Reach direction(Iterate *it)
{
    double *dx = it->dx;
    memset(dx, 0, (it->size + PADDING) * sizeof *dx);
    band_gradient(&it->objective->whole, it->residuals, -1, dx);
    EACH_CONE (it) {
        double force[4] = {0};
        for (int k = 0; k < 4; k++) add4(force, cone->target[k], cone->rows[k]);
        add4(dx + cone->cubic->first, 1, force);
    }
    for (Scalar *row = it->lines; row < it->dense; row++)
        add4(dx + row->linear->first, row->force, row->linear->entries);
    for (int i = 0; i < it->conditions->dense_count; i++)
        for (int j = 0; j < it->size; j += 4)
            add4(dx + j, it->dense[i].z, it->conditions->dense[i].entries + j);
    band_solve(&it->newton, dx);
    solve_dense(it);

    Reach reach = {1 - WIDEST_MARGIN, 0};
    EACH_CONE (it) cone_direction(cone, dx + cone->cubic->first, &reach);
    for (Scalar *row = it->lines; row < it->dense; row++) {
        double change = dot4(row->linear->entries, dx + row->linear->first);
        row->dz = row->force - row->weight * change - row->z;
        row->ds = row->value + change - row->s;
    }
    EACH_LINE (it) {
        if (-line->ds > reach.inverse_length * line->s) reach.inverse_length = -line->ds / line->s;
        if (-line->dz > reach.inverse_length * line->z) reach.inverse_length = -line->dz / line->z;
        reach.second_order += line->ds * line->dz;
    }
    return reach;
}

static void move(Iterate *it, double length)
{
    double *dx = it->dx, longest = 0;
    for (int j = 0; j < it->size; j++) {
        it->x[j] += dx[j] *= length;
        longest = larger(longest, fabs(dx[j]));
    }
    for (int j = 0; j < it->size; j++) it->residuals[j] += band_apply(&it->objective->whole, j, dx);
    EACH_CONE (it) {
        cone_step(cone, length);
        for (int k = 0; k < 4; k++)
            cone->p[k] += dot4(cone->cubic->map[k], dx + cone->cubic->first);
    }
    EACH_LINE (it) line->s += length * line->ds;
    for (Scalar *row = it->lines; row < it->dense + it->conditions->dense_count; row++) {
        row->z += length * row->dz;
        if (row->linear) row->value += dot4(row->linear->entries, dx + row->linear->first);
        else row->value += dot(it->conditions->dense[row - it->dense].entries, dx, it->size);
        if (it->is_elastic && row >= it->equations) row->z = -row->value;
    }
    it->infeasibility *= 1 - length;
    if (longest > 1) evaluate(it); /* so long a step has rounded more than that does */
    measure(it);
}

int interior_step(Iterate *it)
{
    scale(it);
    factorise(it);

    /* The predictor aims at s . z = 0. The better it does, the less centring is needed. */
    Reach reach = direction(it);
    double margin = 0;
    if (it->degree) {
        double length = 1 / larger(reach.inverse_length, 1);
        double left =
            smaller(larger(1 - length + length * length * reach.second_order / it->gap, 0), 1);
        double mu = larger(left * left * left * it->gap / it->degree, least_mu(it));
        margin = larger(smaller(left, WIDEST_MARGIN), NARROWEST_MARGIN);

        /* The corrector aims at mu, and makes up for the predictor's second-order term. */
        EACH_CONE (it) cone_correct(cone, mu);
        EACH_LINE (it) line->force += (mu - line->ds * line->dz) / line->s;
        reach = direction(it);
    }
    if (!isfinite(dot(it->dx, it->dx, it->size) + reach.inverse_length + reach.second_order))
        return 0;
    move(it, smaller((1 - margin) / reach.inverse_length, 1));
    it->steps++;
    return isfinite(it->gap);
}
