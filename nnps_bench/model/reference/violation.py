"""How far a curve is from obeying its constraints, always as a distance in y.

A slope or a curvature would not do. On many knots, a curve can bulge visibly while each piece is
nearly straight.
"""

import numpy as np

from nnps_bench.common.types import Floats
from nnps_bench.model.basis import Basis
from nnps_bench.model.constraints import Inequality
from nnps_bench.model.cubics import bernstein_basis, lowest_points
from nnps_bench.model.problem import Problem

# Points of [0, 1] that crowd towards both ends, down to 2⁻¹⁶ from them.
_HALF = np.append(0, 2.0 ** np.arange(-16, -1))
_GRADED = np.concatenate([_HALF, [0.375, 0.5, 0.625], 1 - _HALF[::-1]])


@np.errstate(all="ignore")  # a solver's answer may hold any number at all
def violation(problem: Problem, alpha: Floats) -> float:
    """The worst violation of any constraint by the scaled curve α."""
    basis = problem.basis
    cubics = basis.local(alpha)
    if not np.abs(cubics).max() < 1e150:
        return np.inf
    worst = float(problem.conditions.missed(alpha))
    for one in problem.constraints:
        if isinstance(one, Inequality):
            margin = one.sign * (cubics - one.level)
            worst = max(worst, _BY_ORDER[one.order](margin, basis))
    return worst


def _depth(cubics: Floats, _basis: Basis) -> float:
    """How far the curve dips below 0."""
    return float(-lowest_points(cubics)[1].min())


def _fall(cubics: Floats, _basis: Basis) -> float:
    """The most by which the curve falls from an earlier value."""
    # f′ / 3 = a u² + 2 b u + c, and f is monotone between the roots of that.
    c, b, a = (np.diff(cubics, order)[:, 0] for order in (1, 2, 3))
    q = -(b + np.copysign(np.sqrt(b * b - a * c), b))
    roots = np.clip(np.nan_to_num([q / a, c / q]), 0, 1)
    u = np.sort(np.c_[np.zeros_like(a), roots.T, np.ones_like(a)])
    values = _at(cubics, u).ravel()
    return float((np.maximum.accumulate(values) - values).max())


def _bulge(cubics: Floats, basis: Basis) -> float:
    """The greatest height of the curve above its convex hull, to within about a tenth.

    The hull is that of points on either side of each piece's inflection. Its slopes are the
    isotonic regression of the slopes between them (Barlow et al., 1972). A jump of the curve
    does not count here, because it breaks an equation.
    """
    from scipy.optimize import isotonic_regression

    at_start, at_end = np.diff(cubics, 2).T
    inflection = np.where(at_start * at_end < 0, at_start / (at_start - at_end), 0.5)[:, None]
    u = np.hstack([inflection * _GRADED, inflection + (1 - inflection) * _GRADED[1:]])
    rises = np.diff(_at(cubics - cubics[:, :1], u)).ravel()
    runs = (np.diff(u) * basis.relative_widths[:, None]).ravel()
    rises, runs = rises[runs > 1e-100], runs[runs > 1e-100]
    hull_slopes = isotonic_regression(rises / runs, weights=runs).x
    return float(np.cumsum(rises - hull_slopes * runs).max())


def _at(cubics: Floats, u: Floats) -> Floats:
    """Each cubic at its own row of u."""
    return np.asarray(bernstein_basis(u) @ cubics[..., None])[..., 0]


_BY_ORDER = (_depth, _fall, _bulge)
