/* The rule `auto`: the knots and the lambda of greatest restricted likelihood. */
#include "problem.h"

static const int COUNTS[] = {
    0, 1, 2, 3, 4, 5, 7, 10, 14, 20, 28, 40, 80, 160, 320, 640, NNPS_MOST_KNOTS};
#define COUNT_OF_COUNTS (int)(sizeof COUNTS / sizeof *COUNTS)
#define FEWEST 5              /* unless lambda is 0, so that the knots alone must smooth */
#define ALWAYS_TRIED 160      /* a greater count is tried only if the one before it gained */
#define KNOTS_FOR_A_PLACE 1.5 /* more could not change the curve at the rows */
#define DOUBLES_FOR_A_KNOT 4  /* so that rounding cannot make two knots one */
#define NEAR 0.5              /* more knots must gain more than this in the score */
#define UNEVEN (0.1 / 21)     /* quantiles are tried if one of 20 is a tenth of a piece off */
#define QUANTILE_HANDICAP 4.0 /* equal spacing is the plainer choice, so it wins a close call */
#define OVERDISPERSED 6.6     /* chi-squared with one degree of freedom, at 99 % */
#define WIDE_GAP 0.05         /* of the range of x */
#define MOST_SWING 0.05       /* of the range of y: how far a curve may stray within such a gap */
#define SATURATED 0.8 /* edf over the coefficients, from which the knots smooth, and not lambda */
/* sqrt(|B_8| / 8!): the best cubic spline is off by this times h^4 f'''' */
#define APPROXIMATION 9.1e-4
#define MOST_BIAS 0.3 /* standard errors */

typedef struct {
    nnps_problem problem;
    int spacing, is_solved;
    Loss loss;
    double score;
    nnps_result result;
} Candidate;

typedef struct {
    const nnps_problem *problem;
    nnps_rule rule;
    nnps_choice *choice;
    nnps_result *result;
    double *scores; /* for nnps_scores */

    Arena *arena;
    Places places;
    int count;
    Candidate *candidates;
} Search;

/* Scores these knots at their best lambda. Returns INFINITY for knots that cannot serve. */
static double add_candidate(Search *search, int size, const double *t, int spacing)
{
    const nnps_rule *rule = &search->rule;
    Candidate *one = search->candidates + search->count;
    *one = (Candidate){.problem = *search->problem, .spacing = spacing};
    one->problem.size = size, one->problem.t = t;
    if (!search->problem->t) one->problem.penalty_weights = NULL;
    if (!problem_is_valid(&one->problem)) return INFINITY;
    double limit = INFINITY;
    if (rule->weigh) {
        double *weights = arena_zeros(search->arena, size);
        limit = rule->weigh(rule->context, size, t, weights);
        one->problem.penalty_weights = weights;
        if (!problem_is_valid(&one->problem)) return INFINITY;
    }
    Units units = search->count++ ? search->candidates->loss.units : units_of(&one->problem);
    one->loss = loss_of(search->arena, &one->problem, units);
    Likelihood likelihood = likelihood_of(search->arena, &one->loss, rule);
    Scored best = likelihood_best(&likelihood, limit);
    one->problem.lambda = best.lambda;
    return one->score = best.score + (spacing == NNPS_QUANTILE ? QUANTILE_HANDICAP : 0);
}

static double add_count(Search *search, int count, int spacing)
{
    double *t = arena_take(search->arena, count + 8, sizeof *t);
    place_knots(search->places, &search->rule, search->problem->periodic, spacing, count, t);
    return add_candidate(search, count + 4, t, spacing);
}

static void add_spacing(Search *search, int spacing)
{
    const nnps_rule *rule = &search->rule;
    for (int i = 0; i < rule->counts; i++) add_count(search, rule->count_list[i], spacing);
    if (rule->counts) return;

    double reach = larger(-rule->low, rule->high);
    double doubles = (rule->high - rule->low) / (nextafter(reach, INFINITY) - reach);
    double most = KNOTS_FOR_A_PLACE * (search->places.count + search->problem->points);
    most = smaller(most, doubles / DOUBLES_FOR_A_KNOT);
    int first = rule->lambdas == 1 && rule->lambda_list[0] == 0 ? 0 : FEWEST, last = first;
    while (last + 1 < COUNT_OF_COUNTS && COUNTS[last + 1] <= most) last++;
    while (first < last && COUNTS[first] < smaller(rule->fewest_knots, ALWAYS_TRIED)) first++;
    double least = INFINITY;
    for (int i = first; i <= last; i++) {
        double score = add_count(search, COUNTS[i], spacing);
        if (COUNTS[i] >= ALWAYS_TRIED && !(score < least - NEAR)) break;
        least = smaller(least, score);
    }
}

/* Few knots may fit well, yet badly under a constraint. So the score takes that loss. */
static void solve_candidate(Search *search, Candidate *one)
{
    Arena *arena = search->arena;
    int size = one->problem.size;
    one->result.coefficients = arena_zeros(arena, 2 * (size_t)size);
    one->result.unconstrained = one->result.coefficients + size;
    if (search->result->contacts)
        one->result.contacts =
            arena_take(arena, nnps_most_contacts(&one->problem), sizeof(nnps_contact));
    const Block *mark = arena->last;
    Conditions conditions = conditions_of(arena, &one->problem, one->loss.units);
    double without = fit(arena, &one->loss, &conditions, one->problem.periodic, one->problem.lambda,
                         &one->result);
    arena_release(arena, mark);
    double with = one->result.upper / one->loss.units.scale / one->loss.units.scale;
    one->score +=
        deviance(&one->loss, &search->rule, with) - deviance(&one->loss, &search->rule, without);
    one->is_solved = 1;
}

static int is_eligible(const Candidate *one, int least_size)
{
    return one->problem.size >= least_size
           && !(one->is_solved && one->result.status > NNPS_INACCURATE);
}

/* Among scores near to the least, the fewest knots win. Constraints can only raise a score, so only
 * a candidate that leads is solved. Returns NULL if none from `first` on has a curve. */
static Candidate *best_candidate(Search *search, Candidate *first, int least_size)
{
    Candidate *end = search->candidates + search->count;
    for (;;) {
        Candidate *best = NULL;
        double least = INFINITY;
        for (Candidate *one = first; one < end; one++)
            if (is_eligible(one, least_size)) least = smaller(least, one->score);
        for (Candidate *one = first; one < end; one++)
            if (is_eligible(one, least_size) && !(one->score > least + NEAR)
                && (!best || one->problem.size < best->problem.size))
                best = one;
        if (!best || best->is_solved) return best;
        solve_candidate(search, best);
    }
}

/* On close data the likelihood lets few knots do the smoothing, and no band shows their bias.
 * Fourth differences of the coefficients measure it. */
static int has_too_few_knots(const Search *search, const Candidate *one)
{
    const double *a = one->result.unconstrained;
    double rows = search->rule.independent_rows, edf = one->result.edf, squares = 0;
    int size = one->problem.size;
    if (search->rule.lambdas || edf < SATURATED * size || 2 * size > rows) return 0;
    for (int j = 0; j + 4 < size; j++)
        squares += pow(a[j] - 4 * a[j + 1] + 6 * a[j + 2] - 4 * a[j + 3] + a[j + 4], 2);
    double variance = larger(search->rule.variance, one->result.rss / (rows - edf));
    return APPROXIMATION * sqrt(squares / (size - 4)) > MOST_BIAS * sqrt(variance * edf / rows);
}

static double curve_at(const Candidate *one, double x)
{
    int first = spline_piece(one->problem.t, one->problem.size, x);
    const double *t = one->problem.t + first;
    double row[4];
    Map map;
    spline_values(t, map);
    spline_at(map, (x - t[3]) / (t[4] - t[3]), row);
    return dot4(row, one->result.coefficients + first);
}

/* How far the curve strays, in the wide gaps between rows, beyond its values at their two ends */
static double swing(const Search *search, const Candidate *one)
{
    const double *x = search->places.x, *last = x + search->places.count - 1;
    double wide = WIDE_GAP * (*last - *x), most = 0, low = INFINITY, high = -INFINITY;
    for (; x < last; x++) {
        if (x[1] - x[0] <= wide) continue;
        double left = curve_at(one, x[0]), right = curve_at(one, x[1]);
        for (int k = 1; k < 16; k++) {
            double value = curve_at(one, x[0] + (x[1] - x[0]) * k / 16);
            most = larger(most, larger(value - larger(left, right), smaller(left, right) - value));
        }
    }
    for (int i = 0; i < one->problem.rows && most > 0; i++)
        low = smaller(low, one->problem.y[i]), high = larger(high, one->problem.y[i]);
    return high > low ? most / (high - low) : 0;
}

static nnps_status report(Search *search, const Candidate *one)
{
    nnps_result *out = search->result, found = one->result;
    size_t bytes = one->problem.size * sizeof(double);
    if (out->coefficients) memcpy(out->coefficients, found.coefficients, bytes);
    if (out->unconstrained) memcpy(out->unconstrained, found.unconstrained, bytes);
    if (out->contacts)
        memcpy(out->contacts, found.contacts, found.contact_count * sizeof(nnps_contact));
    found.coefficients = out->coefficients;
    found.unconstrained = out->unconstrained;
    found.contacts = out->contacts;
    *out = found;
    double *t = search->choice->t;
    if (t && t != one->problem.t) memcpy(t, one->problem.t, bytes + 4 * sizeof(double));
    *search->choice =
        (nnps_choice){t, one->problem.size, one->spacing, one->problem.lambda, one->score};
    return (nnps_status)found.status;
}

static nnps_status choose(Arena *arena, void *arguments)
{
    Search *search = arguments;
    const nnps_problem *problem = search->problem;
    int spacing = search->rule.spacing, equal_ones = 0;
    search->arena = arena;
    search->candidates =
        arena_take(arena, 2 * (size_t)(search->rule.counts + COUNT_OF_COUNTS), sizeof(Candidate));
    if (problem->t) {
        add_candidate(search, problem->size, problem->t, NNPS_EITHER);
    } else {
        search->places = places_of(arena, problem);
        if (search->places.count < 2) return NNPS_BAD_INPUT;
        if (spacing != NNPS_QUANTILE) add_spacing(search, NNPS_EQUAL);
        equal_ones = search->count;
        if (spacing == NNPS_QUANTILE || (!spacing && unevenness(search->places) > UNEVEN))
            add_spacing(search, NNPS_QUANTILE);
    }
    if (!search->count) return NNPS_BAD_INPUT;
    Candidate *best = best_candidate(search, search->candidates, 0);
    if (!best) return report(search, search->candidates + search->count - 1);
    if (!search->rule.counts && !problem->t && has_too_few_knots(search, best)) {
        Candidate *finer = best_candidate(search, search->candidates, best->problem.size + 1);
        if (finer) best = finer;
    }

    /* The likelihood sees only the rows, and not what equally spaced knots do between them. */
    double strays =
        best->spacing == NNPS_EQUAL && equal_ones < search->count ? swing(search, best) : 0;
    Candidate *other =
        strays > MOST_SWING ? best_candidate(search, search->candidates + equal_ones, 0) : NULL;
    return report(search, other && swing(search, other) < strays / 2 ? other : best);
}

static nnps_status score_each(Arena *arena, void *arguments)
{
    Search *search = arguments;
    if (!problem_is_valid(search->problem)) return NNPS_BAD_INPUT;
    Loss loss = loss_of(arena, search->problem, units_of(search->problem));
    Likelihood likelihood = likelihood_of(arena, &loss, &search->rule);
    for (int i = 0; i < search->rule.lambdas; i++)
        search->scores[i] = likelihood_score(&likelihood, search->rule.lambda_list[i]);
    return NNPS_OPTIMAL;
}

/* Checks the rule, fills in its defaults, and does the work. */
static nnps_status run(nnps_status (*work)(Arena *, void *), Search search)
{
    const nnps_problem *problem = search.problem;
    nnps_rule *rule = &search.rule;
    int valid = rows_are_valid(problem) && rule->counts >= 0 && rule->lambdas >= 0;
    for (int i = 0; i < rule->counts; i++)
        valid &= rule->count_list[i] >= 0 && rule->count_list[i] <= NNPS_MOST_KNOTS;
    for (int i = 0; i < rule->lambdas; i++)
        valid &= rule->lambda_list[i] >= 0 && isfinite(rule->lambda_list[i]);
    if (!valid) return NNPS_BAD_INPUT;
    if (!(rule->low < rule->high))
        rule->low = problem->x[0], rule->high = problem->x[problem->rows - 1];
    if (!(rule->inflation > 0)) rule->inflation = 1;
    if (!(rule->variance_tolerance > 0)) rule->variance_tolerance = OVERDISPERSED;
    if (!(rule->independent_rows > 1e-3 && rule->independent_rows < 1e15)) {
        rule->independent_rows = 0;
        for (int i = 0; i < problem->rows; i++)
            rule->independent_rows += !problem->weights || problem->weights[i] > 0;
    }
    return with_arena(work, &search);
}

nnps_status nnps_choose(const nnps_problem *problem, const nnps_rule *rule, nnps_choice *choice,
                        nnps_result *result)
{
    nnps_status status = run(
        choose, (Search){.problem = problem, .rule = *rule, .choice = choice, .result = result});
    result->status = status;
    return status;
}

nnps_status nnps_scores(const nnps_problem *problem, const nnps_rule *rule, double *scores)
{
    return run(score_each, (Search){.problem = problem, .rule = *rule, .scores = scores});
}
