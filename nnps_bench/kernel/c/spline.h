/* The pieces of a cubic spline.
 *
 * On a piece, u runs from 0 to 1, and a cubic is held as the p_k of sum p_k u^k (1 - u)^(3 - k).
 * The piece from t[3] to t[4] depends on four coefficients, and on the knots t[1] to t[6]. */
#ifndef NNPS_SPLINE_H
#define NNPS_SPLINE_H

typedef double Map[4][4]; /* row k gives p_k from the piece's four coefficients */

void spline_values(const double *t, Map map);
void spline_slopes(const double *t, Map map);
void spline_curvature(const double *t, int end, double *row);
void spline_at(Map map, double u, double *row);
int spline_piece(const double *t, int size, double x);
double cubic_minimum(const double *p);

#endif
