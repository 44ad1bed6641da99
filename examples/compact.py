"""The formulation `compact` with NumPy, SciPy and Clarabel alone: no PICOS, and nothing GPL.

Copy this file, or port it. Run as a program, it fits a small example.
"""

import clarabel
import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.interpolate import BSpline

# From four neighbouring coefficients on equally spaced knots to a piece's Bernstein coefficients.
BERNSTEIN = np.array([[1, 4, 1, 0], [0, 4, 2, 0], [0, 2, 4, 0], [0, 1, 4, 1]]) / 6


def fit(x: NDArray[np.float64], y: NDArray[np.float64], knots: int, lam: float) -> BSpline:
    """Minimise Σ (y − f(x))² + λ Σ (second differences of α)² with f ≥ 0 from min x to max x."""
    pieces, n, scale = knots + 1, knots + 4, np.abs(y).max() or 1.0
    t = x.min() + np.ptp(x) / pieces * np.arange(-3, n + 1)

    # The loss is ‖F · (α, −1)‖² for a triangular F. For very many rows, fold them in by blocks.
    design = BSpline.design_matrix(x, t, 3, extrapolate=True).toarray()
    penalty = np.sqrt(lam) * np.diff(np.eye(n, n + 1), 2, axis=0)
    factor = np.asarray(np.linalg.qr(np.vstack([np.c_[design, y / scale], penalty]), mode="r"))

    # The variables are α, c and d (one of each for a piece) and z, and z ≥ √loss is minimised.
    variables = sparse.identity(n + 2 * pieces + 1, format="csr")
    alpha, z = variables[:n], variables[-1]
    c, d = variables[n : n + pieces], variables[n + pieces : -1]
    b = [sparse.diags(row, range(4), shape=(pieces, n)) @ alpha for row in BERNSTEIN]
    # A piece is nonnegative exactly when b₃ (3b₁ − 2d) ≥ c² and b₀ (3b₂ − 2c) ≥ d², with no
    # factor negative. Each uv ≥ w² is the cone u + v ≥ ‖(u − v, 2w)‖.
    u, v = sparse.vstack([b[3], b[0]]), sparse.vstack([3 * b[1] - 2 * d, 3 * b[2] - 2 * c])
    small = sparse.vstack([u + v, u - v, 2 * c, 2 * d], format="csr")
    by_cone = np.arange(6 * pieces).reshape(3, -1).T.ravel()
    rows = sparse.vstack([small[by_cone], z, sparse.csr_matrix(factor[:, :-1]) @ alpha], "csc")
    constants = np.r_[np.zeros(6 * pieces + 1), -factor[:, -1]]
    cones = [clarabel.SecondOrderConeT(size) for size in [3] * 2 * pieces + [len(factor) + 1]]

    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = 1e-9
    no_quadratic, cost = sparse.csc_matrix(variables.shape), z.toarray().ravel()
    answer = clarabel.DefaultSolver(no_quadratic, cost, -rows, constants, cones, settings).solve()
    if str(answer.status) not in ("Solved", "AlmostSolved"):
        raise RuntimeError(f"Clarabel ended with {answer.status}")
    # The curve may dip by the tolerance. Clip its values where even that matters.
    return BSpline(t, scale * np.array(answer.x[:n]), 3)


if __name__ == "__main__":
    curve = fit(np.arange(10.0), np.array([9.0, 4, 1, 0, 0, 0, 0, 2, 5, 8]), knots=4, lam=0.01)
    print(curve([0, 3.5, 4.5, 9]))
