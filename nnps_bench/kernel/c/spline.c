#include "problem.h"

/* The curve, by de Boor's algorithm. Only ratios of the knots' differences enter. */
void spline_values(const double *t, Map map)
{
    double width = t[4] - t[3], middle = 1 / (t[5] - t[2]);
    double inner[2][2] = {{(t[5] - t[3]) * middle, (t[3] - t[2]) * middle},
                          {(t[5] - t[4]) * middle, (t[4] - t[2]) * middle}};
    double before = width / (t[4] - t[2]), after = width / (t[5] - t[3]);
    double first = before * (width / (t[4] - t[1])), last = after * (width / (t[6] - t[3]));
    double third = (t[3] - t[2]) / (t[4] - t[2]) * inner[0][1];
    double second = (t[5] - t[4]) / (t[5] - t[3]) * inner[1][0];
    Map found = {{first, 1 - first - third, third, 0},
                 {0, 3 * inner[0][0], 3 * inner[0][1], 0},
                 {0, 3 * inner[1][0], 3 * inner[1][1], 0},
                 {0, second, 1 - second - last, last}};
    memcpy(map, found, sizeof found);
}

/* The slope in u is a quadratic spline, whose coefficient k is factors[k] (a[k + 1] - a[k]). */
static void slope_factors(const double *t, double *factors)
{
    for (int k = 0; k < 3; k++) factors[k] = 3 * (t[4] - t[3]) / (t[k + 4] - t[k + 1]);
}

/* The row that gives the sum of weights[k] (a[k + 1] - a[k]) */
static void of_differences(double first, double second, double third, double *row)
{
    row[0] = -first, row[1] = first - second, row[2] = second - third, row[3] = third;
}

/* The slope in u, raised to a cubic */
void spline_slopes(const double *t, Map map)
{
    double f[3], width = t[4] - t[3];
    slope_factors(t, f);
    double left[2] = {width / (t[4] - t[2]) * f[0], (t[3] - t[2]) / (t[4] - t[2]) * f[1]};
    double right[2] = {(t[5] - t[4]) / (t[5] - t[3]) * f[1], width / (t[5] - t[3]) * f[2]};
    of_differences(left[0], left[1], 0, map[0]);
    of_differences(left[0], left[1] + 2 * f[1], 0, map[1]);
    of_differences(0, 2 * f[1] + right[0], right[1], map[2]);
    of_differences(0, right[0], right[1], map[3]);
}

/* The second derivative in u, at the end 0 or 1 */
void spline_curvature(const double *t, int end, double *row)
{
    double f[3], factor = 2 * (t[4] - t[3]) / (t[4 + end] - t[2 + end]);
    slope_factors(t, f);
    if (end) of_differences(0, -factor * f[1], factor * f[2], row);
    else of_differences(-factor * f[0], factor * f[1], 0, row);
}

/* The row that gives the map's cubic at u */
void spline_at(Map map, double u, double *row)
{
    double v = 1 - u, terms[4] = {v * v * v, u * v * v, u * u * v, u * u * u};
    memset(row, 0, 4 * sizeof *row);
    for (int k = 0; k < 4; k++) add4(row, terms[k], map[k]);
}

/* The first coefficient of the piece that holds x. At a knot, that is the piece to the right. */
int spline_piece(const double *t, int size, double x)
{
    int low = 0, high = size - 4;
    while (low < high) {
        int middle = (low + high + 1) / 2;
        if (t[middle + 3] <= x) low = middle;
        else high = middle - 1;
    }
    return low;
}

/* The least value on [0, 1] */
double cubic_minimum(const double *p)
{
    double at_end = smaller(p[0], p[3]);
    if (p[1] >= 3 * at_end && p[2] >= 3 * at_end) return at_end;
    /* p[0] + c u + b u^2 + a u^3. Neither form of the slope's root cancels. */
    double c = p[1] - 3 * p[0], b = p[2] - 2 * p[1] + 3 * p[0], a = p[3] - p[2] + p[1] - p[0];
    double discriminant = b * b - 3 * a * c;
    if (!(discriminant > 0)) return at_end;
    double root = sqrt(discriminant), u = b > 0 ? -c / (b + root) : (root - b) / (3 * a);
    double v = 1 - u, inside = v * v * (p[0] * v + p[1] * u) + u * u * (p[2] * v + p[3] * u);
    return u > 0 && u < 1 ? smaller(at_end, inside) : at_end;
}

double nnps_minimum(int size, const double *t, const double *coefficients)
{
    double least = INFINITY;
    for (int first = 0; first < size - 3; first++) {
        if (t[first + 4] == t[first + 3]) continue;
        double p[4];
        Map map;
        spline_values(t + first, map);
        for (int k = 0; k < 4; k++) p[k] = dot4(map[k], coefficients + first);
        least = smaller(least, cubic_minimum(p));
    }
    return least;
}
