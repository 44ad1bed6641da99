#include "band.h"

Band band_new(Arena *arena, int size)
{
    Band band = {size, arena_take(arena, size + PADDING, sizeof(BandRow)), 0};
    band_clear(&band);
    return band;
}

void band_clear(Band *band)
{
    memset(band->rows, 0, (band->size + PADDING) * sizeof(BandRow));
    band->rest = 0;
}

/* x = U^-1 x */
static void substitute_back(const Band *band, double *x)
{
    double next = 0, second = 0, third = 0;
    for (int j = band->size - 1; j >= 0; j--) {
        const double *right = band->rows[j].right;
        x[j] = x[j] - right[2] * third - right[1] * second - right[0] * next;
        third = second, second = next, next = x[j];
    }
}

/* x = D^-1 U^-T x. Returns x^T H^-1 x for the x that was given. */
static double substitute_forward(const Band *band, double *x)
{
    double now = x[0], next = x[1], second = x[2], norm = 0;
    for (int j = 0; j < band->size; j++) {
        const double *right = band->rows[j].right, solved = now;
        now = next - right[0] * solved;
        next = second - right[1] * solved;
        second = x[j + 3] - right[2] * solved;
        x[j] = solved / band->rows[j].weight;
        norm += x[j] * solved;
    }
    return norm;
}

/* The x at which only `rest` remains */
void band_minimise(const Band *band, double *x)
{
    for (int j = 0; j < band->size; j++) x[j] = band->rows[j].target;
    substitute_back(band, x);
}

/* sum += factor U^T D residuals */
void band_gradient(const Band *band, const double *residuals, double factor, double *sum)
{
    double now = 0, next = 0, second = 0;
    for (int j = 0; j < band->size; j++) {
        const double *right = band->rows[j].right;
        double force = factor * band->rows[j].weight * residuals[j];
        sum[j] += now + force;
        now = next + force * right[0];
        next = second + force * right[1];
        second = force * right[2];
    }
}

/* vector = H^-1 vector */
void band_solve(const Band *band, double *vector)
{
    substitute_forward(band, vector);
    substitute_back(band, vector);
}

/* vector^T H^-1 vector. The vector is overwritten. */
double band_inverse_norm(const Band *band, double *vector)
{
    return substitute_forward(band, vector);
}

/* The band of H */
void band_gram(const Band *band, Diagonals *gram)
{
    memset(gram, 0, (band->size + PADDING) * sizeof *gram);
    for (int j = 0; j < band->size; j++) {
        const BandRow *row = band->rows + j;
        double entries[7] = {1, row->right[0], row->right[1], row->right[2]};
        for (int k = 0; k < 4; k++) add4(gram[j + k], row->weight * entries[k], entries + k);
    }
}

/* The band of Z = H^-1, by Takahashi's recurrence: U Z is lower triangular, with the diagonal 1/D.
 */
void band_inverse(const Band *band, Diagonals *z)
{
    memset(z + band->size, 0, PADDING * sizeof *z);
    for (int j = band->size - 1; j >= 0; j--) {
        const double *u = band->rows[j].right, *a = z[j + 1], *b = z[j + 2], *c = z[j + 3];
        z[j][3] = -(u[0] * a[2] + u[1] * b[1] + u[2] * c[0]);
        z[j][2] = -(u[0] * a[1] + u[1] * b[0] + u[2] * b[1]);
        z[j][1] = -(u[0] * a[0] + u[1] * a[1] + u[2] * a[2]);
        z[j][0] = 1 / band->rows[j].weight - (u[0] * z[j][1] + u[1] * z[j][2] + u[2] * z[j][3]);
    }
}

/* a^T M a, where the entries a start at the first of these rows of M. Never below its rounding. */
double band_quadratic(Diagonals *m, const double *a)
{
    double diagonal = a[0] * a[0] * m[0][0] + a[1] * a[1] * m[1][0] + a[2] * a[2] * m[2][0]
                      + a[3] * a[3] * m[3][0];
    double above = a[0] * (a[1] * m[0][1] + a[2] * m[0][2] + a[3] * m[0][3])
                   + a[1] * (a[2] * m[1][1] + a[3] * m[1][2]) + a[2] * a[3] * m[2][1];
    return larger(diagonal + 2 * above, 10 * ROUNDING * diagonal + UNDERFLOW);
}

double dot(const double *a, const double *b, int count)
{
    double sums[4] = {0};
    int i = 0;
    for (; i + 4 <= count; i += 4)
        for (int k = 0; k < 4; k++) sums[k] += a[i + k] * b[i + k];
    for (; i < count; i++) sums[0] += a[i] * b[i];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}
