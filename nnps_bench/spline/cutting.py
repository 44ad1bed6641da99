"""The cutting-plane method: impose f ≥ 0 at a few points, add those where f still dips, repeat.

With loss(α) = ‖Rα − z‖² + constant, the problem on a finite set of points has a small
nonnegative least-squares problem as its dual. Several λ advance together, so that they share
the cost of each NumPy call.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from nnps_bench._types import Floats, Ints
from nnps_bench.spline.pieces import Pieces, bernstein_basis
from nnps_bench.spline.problem import Problem

_TARGET = 1e-13  # relative gap at which to stop
_MAX_STEPS = 200
_PATIENCE = 12  # steps without a better curve after which rounding is taken to have won


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The best α with `rows` · α ≥ 0, and the multipliers of those rows."""

    alpha: Floats
    rows: Floats
    multipliers: Floats


def relax(inverse: Floats, z: Floats, rows: Floats) -> Relaxation:
    """Minimise ‖Rα − z‖ with rows · α ≥ 0, given R⁻¹. Rows that do not bind are dropped."""
    whitened = rows @ inverse
    try:
        multipliers = nnls(whitened.T, -z, maxiter=30 * len(rows))[0]
    except RuntimeError:  # any multipliers ≥ 0 still give a valid, if useless, bound
        multipliers = np.zeros(len(rows))
    binding = multipliers > 0
    return Relaxation(inverse @ (z + multipliers @ whitened), rows[binding], multipliers[binding])


def tighten(problem: Problem, inverses: Floats, z: Floats, sizes: Floats) -> list[Relaxation]:
    """Tighten each problem's relaxation until lifting its curve to 0 costs next to nothing.

    `sizes` holds a lower bound on each loss, against which that cost is measured.
    """
    (rule,), pieces, total_weight = problem.rules, problem.pieces, len(problem.x)
    alpha = (inverses @ z[..., None])[..., 0]
    current = [Relaxation(start, np.empty((0, pieces.size)), np.empty(0)) for start in alpha]
    best = list(current)
    gaps, idle = np.full(len(z), np.inf), np.zeros(len(z), dtype=int)
    force, slack, alpha = np.zeros(len(z)), np.zeros(len(z)), alpha.copy()
    for _ in range(_MAX_STEPS):
        where, low, bend = rule.lowest(pieces, alpha)
        dip = np.maximum(0, -low.min(axis=1))
        gap = 2 * np.abs(slack) + dip * (2 * force + total_weight * dip)
        better = gap < gaps
        for i in np.flatnonzero(better).tolist():
            best[i] = current[i]
        gaps, idle = np.minimum(gap, gaps), np.where(better, 0, idle + 1)
        live = (gaps > _TARGET * sizes + 1e-15 * force) & (dip > 0) & (idle < _PATIENCE)
        if not live.any():
            break
        owner, piece = np.nonzero((low <= -1e-3 * dip[:, None]) & live[:, None])
        cuts = _cuts(pieces, piece, where[owner, piece], low[owner, piece], bend[owner, piece])
        edges = np.searchsorted(owner, np.arange(len(z) + 1)).tolist()
        for i in np.flatnonzero(live).tolist():
            new = cuts[edges[i] : edges[i + 1]].reshape(-1, pieces.size)
            step = current[i] = relax(inverses[i], z[i], np.concatenate([current[i].rows, new]))
            alpha[i], force[i] = step.alpha, step.multipliers.sum()
            # Zero in theory, but SciPy's nnls can stop short when rows are nearly dependent.
            slack[i] = step.multipliers @ step.rows @ step.alpha
    return best


def _cuts(pieces: Pieces, piece: Ints, where: Floats, low: Floats, bend: Floats) -> Floats:
    """Rows that evaluate the spline at points across each dip, of shape (dips, points, n).

    The lowest point alone would halve the bracket around a contact point in each step; a comb
    over the dip's width divides it by its number of teeth. Large problems get a small comb.
    """
    with np.errstate(all="ignore"):
        reach = np.fmin(np.sqrt(np.abs(low / (3 * bend))), 1.0)
    comb = np.linspace(-0.9, 0.9, 17 if pieces.size <= 64 else 3)
    points = np.clip(where[:, None] + reach[:, None] * comb, 0, 1)
    rows = np.zeros((*points.shape, pieces.size))
    values = bernstein_basis(points) @ pieces.bernstein[piece]
    np.put_along_axis(rows, pieces.windows[piece][:, None, :], values, axis=2)
    return rows
