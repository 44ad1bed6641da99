/* The cone of the cubics that are nonnegative on [0, 1], with Nesterov-Todd scaling.
 *
 * By the theorem of Markov and Lukacs, p is in it exactly when, for two positive semidefinite
 * 2 x 2 matrices A and B,
 *
 *     p = (A00, 2 A01 + B00, A11 + 2 B01, B11)
 *
 * Its dual is the z whose Hankel matrices Z = [z0 z1; z1 z2] and [z1 z2; z2 z3] are such too. Each
 * of the two blocks keeps only a triangular r and the scaled point v = r^T Z r = r^-1 A r^-T, and a
 * step updates both by multiplication. A and Z are never formed, since their determinants cancel.
 */
#include "interior.h"

#define ROOT_2 1.4142135623730951

static inline double determinant(Symmetric a) { return a.t * a.t - a.x * a.x - a.y * a.y; }

/* trace(a b) */
static inline double inner(Symmetric a, Symmetric b)
{
    return 2 * (a.t * b.t + a.x * b.x + a.y * b.y);
}

static inline Symmetric plus(Symmetric a, double factor, Symmetric b)
{
    return (Symmetric){a.t + factor * b.t, a.x + factor * b.x, a.y + factor * b.y};
}

static inline void rotate(double *a, double *b, double cosine, double sine)
{
    double first = *a;
    *a = cosine * first + sine * *b;
    *b = cosine * *b - sine * first;
}

/* The rotation that clears b into a: its cosine, its sine, and 1 / the new a. Returns the new a. */
static inline double rotation(double a, double b, double *found)
{
    double length = sqrt(a * a + b * b), inverse = 1 / length;
    found[0] = a * inverse, found[1] = b * inverse, found[2] = inverse;
    return length;
}

/* The first four entries of Q^T (a, b), with each matrix as the vector (M00, sqrt(2) M01, M11) */
static inline void apply_q_transposed(const Cone *cone, Symmetric a, Symmetric b, double *out)
{
    const double (*q)[3] = cone->rotations;
    double w1 = ROOT_2 * a.y, w2 = a.t - a.x, w3 = b.t + b.x, w4 = ROOT_2 * b.y;
    rotate(&w1, &w3, q[0][0], q[0][1]);
    rotate(&w2, &w3, q[1][0], q[1][1]);
    rotate(&w2, &w4, q[2][0], q[2][1]);
    w3 = q[3][0] * w3 + q[3][1] * w4;
    out[0] = a.t + a.x, out[1] = w1, out[2] = w2, out[3] = q[4][0] * w3 + q[4][1] * (b.t - b.x);
}

static inline void apply_q(const Cone *cone, const double *in, Symmetric *out)
{
    const double (*q)[3] = cone->rotations;
    double w1 = in[1], w2 = in[2], w3 = q[4][0] * in[3], w5 = q[4][1] * in[3], w4 = q[3][1] * w3;
    w3 *= q[3][0];
    rotate(&w2, &w4, q[2][0], -q[2][1]);
    rotate(&w2, &w3, q[1][0], -q[1][1]);
    rotate(&w1, &w3, q[0][0], -q[0][1]);
    out[0] = (Symmetric){(in[0] + w2) / 2, (in[0] - w2) / 2, w1 * (ROOT_2 / 2)};
    out[1] = (Symmetric){(w3 + w5) / 2, (w3 - w5) / 2, w4 * (ROOT_2 / 2)};
}

/* On the central path, with the constant cubic `slack`. Its dual is (5, 1, 1, 5) mu / (4 slack). */
void cone_start(Cone *cone, double slack, double mu)
{
    double root = sqrt(mu), unit = sqrt(slack / root), fifth = unit / sqrt(5);
    cone->blocks[0] = (ConeBlock){.r00 = unit, .r10 = -unit, .r11 = 2 * unit, .v = {root, 0, 0}};
    cone->blocks[1] =
        (ConeBlock){.r00 = 5 * fifth, .r10 = -fifth, .r11 = 2 * fifth, .v = {root, 0, 0}};
}

double cone_gap(const Cone *cone)
{
    return inner(cone->blocks[0].v, cone->blocks[0].v)
           + inner(cone->blocks[1].v, cone->blocks[1].v);
}

/* Factorises F, and sets the rows and the predictor's target Q^T v - T^-T p. */
void cone_scale(Cone *cone)
{
    /* Each block gives F a triangle, the first in columns 0 to 2 and the second in 1 to 3. */
    const ConeBlock *a = cone->blocks, *b = cone->blocks + 1;
    double (*q)[3] = cone->rotations;
    double t00 = a->r00 * a->r00, t01 = 2 * a->r00 * a->r10, t02 = a->r10 * a->r10;
    double t12 = ROOT_2 * a->r10 * a->r11, t13 = 0, t23 = 0;
    double f32 = 2 * b->r00 * b->r10, f33 = b->r10 * b->r10, f43 = ROOT_2 * b->r10 * b->r11;
    rotation(ROOT_2 * a->r00 * a->r11, b->r00 * b->r00, q[0]);
    rotate(&t12, &f32, q[0][0], q[0][1]), rotate(&t13, &f33, q[0][0], q[0][1]);
    double t22 = rotation(a->r11 * a->r11, f32, q[1]);
    rotate(&t23, &f33, q[1][0], q[1][1]);
    rotation(t22, ROOT_2 * b->r00 * b->r11, q[2]);
    rotate(&t23, &f43, q[2][0], q[2][1]);
    rotation(rotation(f33 + copysign(sqrt(UNDERFLOW), f33), f43, q[3]), b->r11 * b->r11, q[4]);

    /* Forward substitution, on the map's columns and then on p */
    double i0 = 1 / t00, i1 = q[0][2], i2 = q[2][2], i3 = q[4][2], (*rows)[4] = cone->rows;
    const double (*map)[4] = cone->cubic->map, *p = cone->p;
    for (int k = 0; k < 4; k++) {
        double g0 = map[0][k] * i0, g1 = (map[1][k] - t01 * g0) * i1;
        double g2 = (map[2][k] - t02 * g0 - t12 * g1) * i2,
               g3 = (map[3][k] - t13 * g1 - t23 * g2) * i3;
        rows[0][k] = g0, rows[1][k] = g1, rows[2][k] = g2, rows[3][k] = g3;
    }
    double value[4] = {p[0] * i0};
    value[1] = (p[1] - t01 * value[0]) * i1;
    value[2] = (p[2] - t02 * value[0] - t12 * value[1]) * i2;
    value[3] = (p[3] - t13 * value[1] - t23 * value[2]) * i3;

    apply_q_transposed(cone, a->v, b->v, cone->target);
    add4(cone->target, -1, value);
    cone->blocks[0].ds = cone->blocks[1].ds = (Symmetric){0, 0, 0};
}

/* From the predictor to the corrector. The d that solves v o d = mu I - ds o dz, with the Jordan
 * product o, joins the target, and is kept in ds. */
void cone_correct(Cone *cone, double mu)
{
    for (ConeBlock *block = cone->blocks; block < cone->blocks + 2; block++) {
        Symmetric v = block->v, s = block->ds, z = block->dz;
        Symmetric aim = {mu - inner(s, z) / 2, -s.t * z.x - s.x * z.t, -s.t * z.y - s.y * z.t};
        double t = (v.t * aim.t - v.x * aim.x - v.y * aim.y) / determinant(v), inverse = 1 / v.t;
        block->ds = (Symmetric){t, (aim.x - t * v.x) * inverse, (aim.y - t * v.y) * inverse};
    }
    double change[4];
    apply_q_transposed(cone, cone->blocks[0].ds, cone->blocks[1].ds, change);
    add4(cone->target, 1, change);
}

/* The least k, from `known` on, for which k v + d is semidefinite: a root of its determinant */
static inline double inverse_length(Symmetric v, double a, Symmetric d, double known)
{
    double b = v.t * d.t - v.x * d.x - v.y * d.y, c = determinant(d), slope = known * a + b;
    if (slope >= 0 && known * (slope + b) + c >= 0) return known;
    return (sqrt(larger(b * b - a * c, 0)) - b) / a;
}

/* The cone's part of the direction, once the coefficients' part is known */
void cone_direction(Cone *cone, const double *dx, Reach *reach)
{
    const double *target = cone->target;
    double residuals[4] = {target[0] - dot4(cone->rows[0], dx), target[1] - dot4(cone->rows[1], dx),
                           target[2] - dot4(cone->rows[2], dx),
                           target[3] - dot4(cone->rows[3], dx)};
    Symmetric duals[2];
    apply_q(cone, residuals, duals);
    for (int k = 0; k < 2; k++) {
        ConeBlock *block = cone->blocks + k;
        Symmetric v = block->v, ds = plus(block->ds, -1, duals[k]), dz = plus(duals[k], -1, v);
        double known = inverse_length(v, determinant(v), ds, reach->inverse_length);
        reach->inverse_length = inverse_length(v, determinant(v), dz, known);
        reach->second_order += inner(ds, dz);
        block->ds = ds, block->dz = dz;
    }
}

/* The new scaling is the geometric mean of s and 1 / z, and r takes on its Cholesky factor. */
void cone_step(Cone *cone, double length)
{
    for (ConeBlock *block = cone->blocks; block < cone->blocks + 2; block++) {
        Symmetric s = plus(block->v, length, block->ds), z = plus(block->v, length, block->dz);
        double ratio = sqrt(determinant(s) / determinant(z)), z00 = z.t + z.x, z11 = z.t - z.x;
        double factor = sqrt(ratio / (2 * determinant(s) + ratio * inner(s, z)));
        double l00 = sqrt(factor * (s.t + s.x + ratio * z11)), inverse = 1 / l00;
        double l10 = factor * (s.y - ratio * z.y) * inverse, l11 = sqrt(ratio) * inverse;
        double across = l00 * z.y + l10 * z11;
        double v00 = l00 * (l00 * z00 + l10 * z.y) + l10 * across, v11 = l11 * l11 * z11;
        block->v = (Symmetric){(v00 + v11) / 2, (v00 - v11) / 2, l11 * across};
        block->r10 = block->r10 * l00 + block->r11 * l10;
        block->r00 *= l00, block->r11 *= l11;
    }
}

/* The dual as a sum of evaluations with positive weights, by Gauss quadrature. Returns how many. */
int cone_contacts(const Cone *cone, double *places, double *weights)
{
    double z[2][3]; /* r^-T v r^-1 */
    for (int k = 0; k < 2; k++) {
        const ConeBlock *b = cone->blocks + k;
        double i0 = 1 / b->r00, i1 = 1 / b->r11, shear = b->r10 * i1, v11 = b->v.t - b->v.x;
        double across = b->v.y - shear * v11;
        z[k][0] = (b->v.t + b->v.x - shear * (b->v.y + across)) * i0 * i0;
        z[k][1] = across * i0 * i1, z[k][2] = v11 * i1 * i1;
    }
    double z1 = z[1][0], z2 = z[0][2], z3 = z[1][2], total = z[0][0] + 3 * (z1 + z2) + z3;
    double mean = (z1 + 2 * z2 + z3) / total, second = (z2 + z3) / total;
    double variance = second - mean * mean,
           third = z3 / total - mean * (3 * variance + mean * mean);
    places[0] = smaller(larger(mean, 0), 1), weights[0] = total;
    if (!(variance > ROUNDING * second)) return total > 0;

    /* The places less the mean are the roots of d^2 - d third / variance - variance. */
    double half = third / variance / 2, far = half + copysign(sqrt(half * half + variance), half);
    far = smaller(larger(far, -mean), 1 - mean);
    double near = smaller(larger(-variance / far, -mean), 1 - mean), share = near / (near - far);
    if (!(share > 0 && share < 1)) return 1;
    places[0] = mean + near, weights[0] = total * (1 - share);
    places[1] = mean + far, weights[1] = total * share;
    return 2;
}
