/* Least squares in which each row touches four neighbouring unknowns.
 *
 * Every vector has PADDING zeros after its last entry, so that no loop needs a special end. */
#ifndef NNPS_BAND_H
#define NNPS_BAND_H

#include "arena.h"
#include "tolerances.h"

#define PADDING 4

/* weight (x[j] + right . (x[j + 1], x[j + 2], x[j + 3]) - target)^2, for row j */
typedef struct {
    double weight, right[3], target;
} BandRow;

/* A sum of squares, as those rows plus `rest`. Its matrix is H = U^T D U, with U unit triangular. */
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

/* A Givens rotation without square roots (Gentleman, 1973). It clears the first entry of `new` into
 * `row`, and gives what remains of `new`, which starts one column further on. */
typedef struct {
    double weight, a, b, c, d, target;
} Incoming;

static inline Incoming band_rotate(BandRow *row, Incoming new)
{
    double weighted = new.weight * new.a, sum = row->weight + weighted * new.a;
    if (sum < UNDERFLOW) return (Incoming){new.weight, new.b, new.c, new.d, 0, new.target};
    double inverse = 1 / sum, kept = row->weight * inverse, taken = weighted * inverse;
    BandRow old = *row;
    row->weight = sum;
    row->right[0] = kept * old.right[0] + taken * new.b;
    row->right[1] = kept * old.right[1] + taken * new.c;
    row->right[2] = kept * old.right[2] + taken * new.d;
    row->target = kept * old.target + taken * new.target;
    return (Incoming){new.weight * kept, new.b - new.a * old.right[0], new.c - new.a * old.right[1],
                      new.d - new.a * old.right[2], 0, new.target - new.a * old.target};
}

/* Adds weight (entries . x[first...] - target)^2. No earlier row may have had a later `first`. */
static inline void band_add(Band *band, int first, double weight, const double *entries,
                            double target)
{
    Incoming new = {weight, entries[0], entries[1], entries[2], entries[3], target};
    BandRow *rows = band->rows + first;
    new = band_rotate(rows + 1, band_rotate(rows, new));
    new = band_rotate(rows + 3, band_rotate(rows + 2, new));
    band->rest += new.weight * new.target * new.target;
}

/* Adds row j of another band. */
static inline void band_add_row(Band *band, int j, const BandRow *row)
{
    double entries[4] = {1, row->right[0], row->right[1], row->right[2]};
    band_add(band, j, row->weight, entries, row->target);
}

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
