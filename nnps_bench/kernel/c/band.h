/* Least squares in which each row touches four neighbouring unknowns.
 *
 * Every vector has PADDING zeros after its last entry, so that no loop needs a special end. */
#ifndef NNPS_BAND_H
#define NNPS_BAND_H

#include <math.h>

#include "arena.h"
#include "tolerances.h"

#define PADDING 4

/* weight (x[j] + right . (x[j + 1], x[j + 2], x[j + 3]) - target)^2, for row j */
typedef struct {
    double weight, right[3], target;
} BandRow;

/* A sum of squares: those rows plus `rest`. Its matrix is H = U^T D U, with U unit triangular. */
typedef struct {
    int size;
    BandRow *rows;
    double rest;
} Band;

typedef double Diagonals[4]; /* the entries (j, j) to (j, j + 3) of a symmetric matrix */

static inline double larger(double a, double b) { return a > b ? a : b; }
static inline double smaller(double a, double b) { return a < b ? a : b; }

static inline double dot4(const double *a, const double *b)
{
    return (a[0] * b[0] + a[1] * b[1]) + (a[2] * b[2] + a[3] * b[3]);
}

/* sum += factor a */
static inline void add4(double *restrict sum, double factor, const double *restrict a)
{
    sum[0] += factor * a[0], sum[1] += factor * a[1];
    sum[2] += factor * a[2], sum[3] += factor * a[3];
}

/* A Givens rotation without square roots (Gentleman, 1973), of a new row into a row of the band */
typedef struct {
    double first, kept, taken;
} Rotation;

/* It clears the new row's first entry, and lessens the new row's weight. */
static inline Rotation band_rotation(BandRow *row, double *weight, double first)
{
    double weighted = *weight * first, sum = row->weight + weighted * first;
    if (sum < UNDERFLOW) return (Rotation){0, 1, 0};
    double inverse = 1 / sum, kept = row->weight * inverse;
    row->weight = sum, *weight *= kept;
    return (Rotation){first, kept, weighted * inverse};
}

/* Applies it to one column, and returns what is left of the new row's entry. */
static inline double band_rotate(Rotation by, double *old, double entry)
{
    double left = entry - by.first * *old;
    *old = by.kept * *old + by.taken * entry;
    return left;
}

/* Adds weight (entries . x[first...] - target)^2. No earlier row may have had a later `first`, so
 * nothing lies beyond the fourth column. */
static inline void band_add(Band *band, int first, double weight, const double *entries,
                            double target)
{
    BandRow *row = band->rows + first;
    double b = entries[1], c = entries[2], d = entries[3];
    Rotation by = band_rotation(row, &weight, entries[0]);
    b = band_rotate(by, row->right, b), c = band_rotate(by, row->right + 1, c);
    d = band_rotate(by, row->right + 2, d), target = band_rotate(by, &row->target, target);
    by = band_rotation(++row, &weight, b);
    c = band_rotate(by, row->right, c), d = band_rotate(by, row->right + 1, d);
    target = band_rotate(by, &row->target, target);
    by = band_rotation(++row, &weight, c);
    d = band_rotate(by, row->right, d), target = band_rotate(by, &row->target, target);
    by = band_rotation(++row, &weight, d);
    target = band_rotate(by, &row->target, target);
    band->rest += weight * target * target;
}

/* The same for H alone, which is half the work */
static inline void band_stiffen(Band *band, int first, double weight, const double *entries)
{
    BandRow *row = band->rows + first;
    double b = entries[1], c = entries[2], d = entries[3];
    Rotation by = band_rotation(row, &weight, entries[0]);
    b = band_rotate(by, row->right, b), c = band_rotate(by, row->right + 1, c);
    d = band_rotate(by, row->right + 2, d);
    by = band_rotation(++row, &weight, b);
    c = band_rotate(by, row->right, c), d = band_rotate(by, row->right + 1, d);
    by = band_rotation(++row, &weight, c);
    d = band_rotate(by, row->right, d);
    (++row)->weight += weight * d * d;
}

#define BAND_ENTRIES(row)                                                                          \
    (double[4]) { 1, (row)->right[0], (row)->right[1], (row)->right[2] }

/* Row j of U, times x */
static inline double band_apply(const Band *band, int j, const double *x)
{
    const double *right = band->rows[j].right;
    return (x[j] + right[0] * x[j + 1]) + (right[1] * x[j + 2] + right[2] * x[j + 3]);
}

Band band_new(Arena *arena, int size);
void band_clear(Band *band);
void band_minimise(const Band *band, double *x);
void band_gradient(const Band *band, const double *residuals, double factor, double *sum);
void band_solve(const Band *band, double *vector);
double band_inverse_norm(const Band *band, double *vector);
void band_gram(const Band *band, Diagonals *gram);
void band_inverse(const Band *band, Diagonals *inverse);
double band_quadratic(Diagonals *matrix, const double *entries);
double dot(const double *a, const double *b, int count);

#endif
