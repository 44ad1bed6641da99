"""The same work as someone would do it without this package."""

import cvxpy as cp
import numpy as np
from scipy import linalg, sparse
from scipy.interpolate import BSpline, make_lsq_spline

KNOTS, LAMS = range(4, 20), 10.0 ** np.arange(-4, 5)
# From four neighbouring coefficients on equally spaced knots to a piece's Bernstein coefficients.
BERNSTEIN = np.array([[1, 4, 1, 0], [0, 4, 2, 0], [0, 2, 4, 0], [0, 1, 4, 1]]) / 6


def in_cvxpy(x, y, knots, lam, decreasing=False):
    """Local cones in one vectorised constraint. Gives the problem, α and the two matrices."""
    step, n = (x.max() - x.min()) / (knots + 1), knots + 4
    t = x.min() + step * np.arange(-3, n + 1)
    design = BSpline.design_matrix(x, t, 3, extrapolate=True)
    differences = sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], shape=(n - 2, n))

    alpha = cp.Variable(n)
    b = [sparse.diags(row, range(4), shape=(knots + 1, n)) @ alpha for row in BERNSTEIN]
    c, d = cp.Variable(knots + 1), cp.Variable(knots + 1)
    u, v = cp.hstack([b[3], b[0]]), cp.hstack([3 * b[1] - 2 * d, 3 * b[2] - 2 * c])
    constraints = [cp.SOC(u + v, cp.vstack([u - v, 2 * cp.hstack([c, d])]))]
    if decreasing:
        falls, q = [b[j] - b[j + 1] for j in range(3)], cp.Variable(knots + 1)
        cone = cp.SOC(falls[0] + falls[2], cp.vstack([falls[0] - falls[2], 2 * q]))
        constraints += [cone, q <= falls[1]]
    loss = cp.sum_squares(design @ alpha - y) + lam * cp.sum_squares(differences @ alpha)
    return cp.Problem(cp.Minimize(loss), constraints), alpha, design, differences


def fit_with_cvxpy(x, y, knots, lam):
    problem, alpha, *_ = in_cvxpy(x, y, knots, lam)
    problem.solve(cp.CLARABEL)
    return alpha.value


def select_with_cvxpy(x, y, decreasing=False):
    """Compiled once for each knot count."""
    y, rows, best_cells = y / np.abs(y).max(), len(x), []
    for knots in KNOTS:
        lam, n, cells = cp.Parameter(nonneg=True), knots + 4, []
        problem, alpha, design, differences = in_cvxpy(x, y, knots, lam, decreasing)
        gram, penalty = (design.T @ design).toarray(), (differences.T @ differences).toarray()
        for lam.value in LAMS:
            problem.solve(cp.CLARABEL)
            mean_square = np.mean(np.square(design @ alpha.value - y))
            edf = np.trace(linalg.solve(gram + lam.value * penalty, gram, assume_a="pos"))
            aic = rows * (np.log(mean_square) + 1) + 2 * n
            cells.append((mean_square / (1 - edf / rows) ** 2, aic, knots, float(lam.value)))
        best_cells.append(min(cells)[1:])
    return min(best_cells)[1:]


def least_squares_splines(x, y):
    """One plain fit for each knot count, on rows that are sorted already."""
    ends = [x[0]] * 3, [x[-1]] * 3
    vectors = (np.r_[ends[0], np.linspace(x[0], x[-1], knots + 2), ends[1]] for knots in KNOTS)
    return [make_lsq_spline(x, y, t) for t in vectors]
