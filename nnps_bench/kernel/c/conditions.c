/* A given point can leave the curve no room to move, and an interior-point method then loses half
 * its digits. So what such points imply is stated outright, which is called facial reduction. */
#include "problem.h"

#define LEFT 1
#define RIGHT 2
#define EVERYWHERE 4

typedef struct {
    double x, y;
    int roots; /* of the curve less the bound, if the point lies on one */
} Point;

/* sign (the curve or its slope - level) >= 0 */
typedef struct {
    int kind, sign;
    double level;
    int where; /* EVERYWHERE, or the ends at which it must hold if the shape settles the rest */
    int near_count, passed;
    Point *near; /* the given points that are near to it */
} Bound;

typedef struct {
    Arena *arena;
    const nnps_problem *problem;
    Conditions *out;
    Point *points; /* scaled, and ascending */
    double *fixed; /* the height of each coefficient under a level stretch, or NAN */
    Bound bounds[3];
    int bound_count;
} Builder;

static int by_x_then_y(const void *one, const void *other)
{
    const Point *a = one, *b = other;
    return a->x != b->x ? (a->x > b->x) - (a->x < b->x) : (a->y > b->y) - (a->y < b->y);
}

static int by_first(const void *one, const void *other)
{
    const Linear *a = one, *b = other;
    return a->first != b->first ? a->first - b->first : a->index - b->index;
}

static Linear linear(int first, int kind, int index, double u, double factor, const double *entries,
                     double offset)
{
    Linear row = {first, kind, index, u, {0}, offset};
    add4(row.entries, factor, entries);
    return row;
}

static void add_equation(Builder *b, int first, const double *entries, double value)
{
    int index = b->out->equation_count++;
    b->out->equations[index] = linear(first, NNPS_LINEAR, index, 0, 1, entries, -value);
}

/* The curve, or with spline_slopes its slope, has this value at x. */
static void add_point(Builder *b, void (*map_of)(const double *, Map), double x, double value)
{
    int first = spline_piece(b->problem->t, b->problem->size, x);
    const double *t = b->problem->t + first;
    double row[4];
    Map map;
    map_of(t, map);
    spline_at(map, (x - t[3]) / (t[4] - t[3]), row);
    add_equation(b, first, row, value);
}

/* An inequality that a level stretch obeys by itself is left out. */
static void add_line(Builder *b, Linear line)
{
    double height = NAN;
    int is_level = 1;
    for (int k = 0; k < 4 && is_level; k++) {
        if (line.entries[k] == 0) continue;
        if (isnan(height)) height = b->fixed[line.first + k];
        is_level = b->fixed[line.first + k] == height;
    }
    double value = line.kind == NNPS_FLOOR ? height : line.kind == NNPS_CEILING ? -height : 0;
    if (!is_level || value + line.offset < 0) b->out->lines[b->out->line_count++] = line;
}

static void add_bound(Builder *b, int kind, int sign, double level, int where)
{
    b->bounds[b->bound_count++] = (Bound){kind, sign, level, where, 0, 0, NULL};
}

static void list_bounds(Builder *b, Units units)
{
    int slope = b->problem->slope, curvature = b->problem->curvature;
    int lowest = slope > 0 ? LEFT : RIGHT, highest = slope > 0 ? RIGHT : LEFT;
    if (b->problem->floor > -INFINITY)
        add_bound(b, NNPS_FLOOR, 1, larger(scaled(units, b->problem->floor), -1e100),
                  slope           ? lowest
                  : curvature < 0 ? LEFT | RIGHT
                                  : EVERYWHERE);
    if (b->problem->ceiling < INFINITY)
        add_bound(b, NNPS_CEILING, -1, smaller(scaled(units, b->problem->ceiling), 1e100),
                  slope           ? highest
                  : curvature > 0 ? LEFT | RIGHT
                                  : EVERYWHERE);
    for (int i = 0; i < b->problem->points; i++) {
        b->points[i] =
            (Point){b->problem->through[2 * i], scaled(units, b->problem->through[2 * i + 1]), 0};
        for (int k = 0; k < b->bound_count; k++)
            if (fabs(b->points[i].y - b->bounds[k].level) <= ON_BOUND)
                b->points[i].y = b->bounds[k].level;
    }
    qsort(b->points, b->problem->points, sizeof(Point), by_x_then_y);
    if (slope)
        add_bound(b, NNPS_SLOPE, slope, 0,
                  !curvature           ? EVERYWHERE
                  : slope == curvature ? LEFT
                                       : RIGHT);
}

/* How often a knot at x is repeated, or 0 between knots. */
static int repeats_at(const nnps_problem *problem, double x)
{
    int first = spline_piece(problem->t, problem->size, x), count = 0;
    const double *t = problem->t + first + 3, margin = ON_PIECE * (t[1] - t[0]);
    if (x - t[0] < margin)
        while (count < first && t[-count] == t[0]) count++;
    else if (t[1] - x < margin)
        while (first + count < problem->size - 4 && t[1 + count] == t[1]) count++;
    return count;
}

static nnps_contact contact_at(const nnps_problem *problem, int kind, double x)
{
    int first = spline_piece(problem->t, problem->size, x), piece = 0;
    const double *t = problem->t + 3;
    for (int j = 0; j < first; j++) piece += t[j + 1] > t[j];
    return (nnps_contact){kind, piece, (x - t[first]) / (t[first + 1] - t[first]), 1};
}

/* A smooth curve that touches a floor or a ceiling has the slope 0 there, and so a double root. */
static void find_near_points(Builder *b, Bound *bound)
{
    const nnps_problem *problem = b->problem;
    double low = problem->t[3], high = problem->t[problem->size];
    bound->near = arena_take(b->arena, 2 * problem->points, sizeof(Point));
    for (int i = 0; i < problem->points; i++) {
        Point point = b->points[i];
        double height = bound->sign * (point.y - bound->level);
        int at_end = point.x == low || point.x == high;
        if (height < 0) b->out->beyond = contact_at(problem, bound->kind, point.x);
        if (height < 0 || height > NEAR_BOUND) continue;
        if (height == 0)
            point.roots =
                repeats_at(problem, point.x) < 3 && (problem->periodic || !at_end) ? 2 : 1;
        if (point.roots && at_end) bound->where &= ~(point.x == low ? LEFT : RIGHT);
        if (point.roots == 2 && bound->where == EVERYWHERE) add_point(b, spline_slopes, point.x, 0);
        bound->near[bound->near_count++] = point;
        point.x = point.x == low ? high : low;
        if (problem->periodic && at_end) bound->near[bound->near_count++] = point;
    }
    qsort(bound->near, bound->near_count, sizeof(Point), by_x_then_y);
}

/* Fixes the coefficients of each piece that reaches between two places of one height. */
static void add_plateau(Builder *b, Point from, Point to)
{
    if (from.y != to.y || from.x >= to.x) return;
    int first = spline_piece(b->problem->t, b->problem->size, from.x);
    for (const double *t = b->problem->t + first; first < b->problem->size - 3; first++, t++) {
        double margin = ON_PIECE * (t[4] - t[3]);
        if (t[3] + margin >= to.x) break;
        for (int j = first; j < first + 4 && margin > 0 && t[4] - margin > from.x; j++)
            if (b->fixed[j] != from.y) add_equation(b, j, (double[4]){1}, b->fixed[j] = from.y);
    }
}

/* A rising curve that is on its floor anywhere is on it at the left end too, and so on. */
static void add_plateaus(Builder *b)
{
    const nnps_problem *problem = b->problem;
    for (int i = 1; i < problem->points; i++) add_plateau(b, b->points[i - 1], b->points[i]);
    for (Bound *bound = b->bounds; bound->kind != NNPS_SLOPE; bound++) {
        if (bound->sign == problem->slope)
            add_plateau(b, (Point){problem->t[3], bound->level, 0}, b->points[0]);
        else
            add_plateau(b, b->points[problem->points - 1],
                        (Point){problem->t[problem->size], bound->level, 0});
    }
}

/* The whole piece. Next to a level stretch it is a constant plus a cube, so only its far end
 * counts. */
static void add_whole(Builder *b, const Bound *bound, int first, int piece, Map map)
{
    const double *fixed = b->fixed + first, offset = -bound->sign * bound->level;
    int is_last = first == b->problem->size - 4, where = bound->where;
    if (where != EVERYWHERE) where &= (first == 0 ? LEFT : 0) | (is_last ? RIGHT : 0);
    else if (fixed[1] == fixed[2] && fixed[0] == fixed[1]) where = RIGHT;
    else if (fixed[1] == fixed[2] && fixed[2] == fixed[3]) where = LEFT;

    if (where & LEFT)
        add_line(b, linear(first, bound->kind, piece, 0, bound->sign, map[0], offset));
    if (where & RIGHT)
        add_line(b, linear(first, bound->kind, piece, 1, bound->sign, map[3], offset));
    if (where != EVERYWHERE) return;
    Cubic *cubic = b->out->cubics + b->out->cubic_count++;
    *cubic = (Cubic){first, bound->kind, piece,  {{0}}, {offset, 3 * offset, 3 * offset, offset},
                     0,     1,           {0, 0}, 0};
    for (int k = 0; k < 4; k++) add4(cubic->map[k], bound->sign, map[k]);
}

/* A part of a piece, from its value and its slope at both ends. An end has a given point or NULL,
 * and the point's own height stands in for the value there. */
static void add_part(Builder *b, const Bound *bound, int first, int piece, const Point *ends[2])
{
    const double *t = b->problem->t + first;
    int backwards = !ends[0] || (ends[1] && bound->sign * (ends[1]->y - ends[0]->y) < 0);
    double u[2], terms[4][5] = {{0}}; /* the entries of each p_k, and its offset */
    for (int end = 0; end < 2; end++)
        u[end] = ends[end] ? (ends[end]->x - t[3]) / (t[4] - t[3]) : end;
    if (u[1] - u[0] <= ON_PIECE) return;
    Cubic cubic = {
        first, bound->kind, piece, {{0}}, {0}, u[backwards], u[!backwards] - u[backwards], {0, 0},
        1};
    Map values, slopes;
    spline_values(t, values), spline_slopes(t, slopes);
    for (int end = 0; end < 2; end++) {
        const Point *point = ends[end ^ backwards];
        double value[4] = {0}, slope[4], *outer = terms[3 * end], *inner = terms[1 + end];
        if (!point) spline_at(values, u[end ^ backwards], value);
        spline_at(slopes, u[end ^ backwards], slope);
        add4(outer, bound->sign, value);
        outer[4] = bound->sign * ((point ? point->y : 0) - bound->level);
        add4(inner, 3, outer), add4(inner, bound->sign * (end ? -1 : 1) * cubic.length, slope);
        inner[4] = 3 * outer[4];
        cubic.roots[end] = point ? point->roots : 0;
    }
    /* Dividing by u drops the first term. Multiplying by u + (1 - u) restores the degree. */
    static const double BINOMIALS[4][4] = {{1}, {1, 1}, {1, 2, 1}, {1, 3, 3, 1}};
    int roots = cubic.roots[0] + cubic.roots[1];
    if (roots > 3) return;
    for (int k = 0; k < 4 - roots; k++)
        for (int raised = 0; raised <= roots; raised++) {
            add4(cubic.map[k + raised], BINOMIALS[roots][raised], terms[k + cubic.roots[0]]);
            cubic.offset[k + raised] += BINOMIALS[roots][raised] * terms[k + cubic.roots[0]][4];
        }
    b->out->cubics[b->out->cubic_count++] = cubic;
}

/* The piece is split at each given point that is near to the bound. */
static void add_piece(Builder *b, Bound *bound, int first, int piece)
{
    const double *t = b->problem->t + first, margin = ON_PIECE * (t[4] - t[3]);
    int is_first = first == 0, is_last = first == b->problem->size - 4;
    if (bound->where != EVERYWHERE && !is_first && !is_last) return;
    double from = !is_first && t[0] == t[3] ? t[3] : t[3] - margin; /* the curve may jump there */
    double to = !is_last && t[4] == t[7] ? nextafter(t[4], t[3]) : t[4] + margin;
    while (bound->passed < bound->near_count && bound->near[bound->passed].x < from)
        bound->passed++;
    const Point *ends[2] = {NULL, NULL};
    for (int i = bound->passed; bound->where == EVERYWHERE && i < bound->near_count; i++) {
        if (bound->near[i].x > to) break;
        ends[1] = bound->near + i;
        add_part(b, bound, first, piece, ends);
        ends[0] = ends[1], ends[1] = NULL;
    }
    if (ends[0]) {
        add_part(b, bound, first, piece, ends);
    } else {
        Map map;
        (bound->kind == NNPS_SLOPE ? spline_slopes : spline_values)(t, map);
        add_whole(b, bound, first, piece, map);
    }
}

/* Where repeated knots let the curve or its slope jump, the jump must obey the shape. A jump of the
 * slope is measured in the coordinate of the narrower piece. */
static void add_jump(Builder *b, int before, int first, int piece)
{
    const nnps_problem *problem = b->problem;
    const double *t = problem->t, step[4] = {0, -1, 1, 0};
    int repeats = first - before;
    if (repeats == 4 && problem->slope)
        add_line(b, linear(before + 2, NNPS_SLOPE, piece, -1, problem->slope, step, 0));
    if (repeats == 4 && problem->curvature) add_equation(b, before + 2, step, 0);
    if (repeats < 3 || !problem->curvature) return;
    double left = t[before + 4] - t[before + 3], right = t[first + 4] - t[first + 3];
    double row[4] = {3 * smaller(left, right) / left, -3 * smaller(left, right) / left};
    row[repeats - 2] -= 3 * smaller(left, right) / right;
    row[repeats - 1] += 3 * smaller(left, right) / right;
    add_line(b, linear(before + 2, NNPS_CURVATURE, piece, -1, problem->curvature, row, 0));
}

static void add_pieces(Builder *b)
{
    const nnps_problem *problem = b->problem;
    for (int first = 0, before = 0, piece = 0; first < problem->size - 3; first++) {
        const double *t = problem->t + first;
        if (t[4] == t[3]) continue;
        add_jump(b, before, first, piece);
        for (int k = 0; k < b->bound_count; k++) add_piece(b, b->bounds + k, first, piece);
        /* The curvature is a line on the piece, and continuous at a simple knot. */
        int ends = !problem->curvature ? 0 : first == problem->size - 4 || t[5] == t[4] ? 2 : 1;
        for (int end = 0; end < ends; end++) {
            double row[4];
            spline_curvature(t, end, row);
            add_line(b, linear(first, NNPS_CURVATURE, piece, end, problem->curvature, row, 0));
        }
        before = first, piece++;
    }
}

static void add_dense(Builder *b, Units units)
{
    const nnps_problem *problem = b->problem;
    int size = problem->size;
    for (int k = 0; k < 3 && problem->periodic; k++) {
        double *entries = arena_zeros(b->arena, size + PADDING);
        entries[k] -= 1, entries[size - 3 + k] += 1;
        b->out->dense[b->out->dense_count++] = (Dense){entries, 0};
    }
    if (isnan(problem->area)) return;
    double *entries = arena_zeros(b->arena, size + PADDING),
           span = problem->t[size] - problem->t[3];
    for (int first = 0; first < size - 3; first++) {
        const double *t = problem->t + first;
        Map map;
        if (t[4] == t[3]) continue;
        spline_values(t, map);
        for (int k = 0; k < 4; k++)
            add4(entries + first, (t[4] - t[3]) / span / (k % 3 ? 12 : 4), map[k]);
    }
    b->out->dense[b->out->dense_count++] = (Dense){entries, -scaled(units, problem->area / span)};
}

static void add_linear(Builder *b, Units units)
{
    const nnps_problem *problem = b->problem;
    for (int i = 0; i < problem->inequalities + problem->equations; i++) {
        const nnps_row *row = problem->linear + i;
        double at_origin = units.origin * dot4(row->entries, (double[4]){1, 1, 1, 1});
        double offset = (row->offset + at_origin) / units.scale;
        if (i >= problem->inequalities) add_equation(b, row->first, row->entries, -offset);
        else
            b->out->lines[b->out->line_count++] =
                linear(row->first, NNPS_LINEAR, i, 0, 1, row->entries, offset);
    }
    if (problem->inequalities) qsort(b->out->lines, b->out->line_count, sizeof(Linear), by_first);
    qsort(b->out->equations, b->out->equation_count, sizeof(Linear), by_first);
}

Conditions conditions_of(Arena *arena, const nnps_problem *problem, Units units)
{
    Conditions out = {0};
    size_t size = problem->size, points = problem->points, curved = 0;
    Builder b = {arena,
                 problem,
                 &out,
                 arena_take(arena, points, sizeof(Point)),
                 arena_take(arena, size + PADDING, sizeof(double)),
                 {{0}},
                 0};
    for (size_t j = 0; j < size + PADDING; j++) b.fixed[j] = NAN;
    list_bounds(&b, units);
    for (int k = 0; k < b.bound_count; k++) curved += b.bounds[k].where == EVERYWHERE;
    size_t shaped = problem->slope || problem->curvature ? size : 0;
    out.cubics = arena_take(arena, curved * (size + 2 * points), sizeof(Cubic));
    out.lines = arena_take(arena, 2 * shaped + 6 + problem->inequalities, sizeof(Linear));
    out.equations =
        arena_take(arena, 2 * shaped + 7 * points + 8 + problem->equations, sizeof(Linear));

    for (size_t i = 0; i < points; i++) add_point(&b, spline_values, b.points[i].x, b.points[i].y);
    for (int k = 0; k < b.bound_count && points; k++)
        if (b.bounds[k].kind != NNPS_SLOPE) find_near_points(&b, b.bounds + k);
    if (problem->slope && points) add_plateaus(&b);
    add_pieces(&b);
    add_dense(&b, units);
    add_linear(&b, units);
    return out;
}
