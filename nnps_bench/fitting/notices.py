"""What a user should be told about a fit that is the optimum of a poorly posed problem."""

from collections.abc import Iterator

import numpy as np

from nnps_bench._types import Floats
from nnps_bench.fitting.residuals import Residuals
from nnps_bench.spline.problem import Problem
from nnps_bench.spline.selection import Cell, Grid

_CERTAIN = 2.0  # standard errors
_AUTO = 'try select="auto" (--select auto)'


def alarms(problem: Problem, residuals: Residuals, unconstrained: Floats) -> list[str]:
    """The ways in which a grid of knots and λ has failed these data."""
    found = []
    missed = _misfit(residuals)
    if missed and problem.needs_room:  # what the rules forbid, no choice of knots can follow
        missed *= _misfit(Residuals.of(problem, unconstrained)) > missed / 2
    if missed:
        found.append(
            f"the curve misses real structure: neighbouring rows lie on the same side of it, by "
            f"about {missed * problem.scale:.2g}; {_AUTO}"
        )
    bounds = problem.fold.bounds
    fullest = np.diff(bounds).argmax()
    held = problem.x[bounds[fullest] : bounds[fullest + 1]]
    crowded = 2 * len(held) > len(problem.x) and len(bounds) > 4
    if crowded and np.count_nonzero(np.diff(held[:: 1 + len(held) // 4096])) >= 10:
        found.append(
            f"{len(held) / len(problem.x):.0%} of the rows fall in one of the {len(bounds) - 1} "
            f"pieces, where the curve is a single cubic; {_AUTO}"
        )
    return found


def _misfit(residuals: Residuals) -> float:
    """The root mean square distance from the true curve, if it is both certain and large; or 0."""
    products = residuals.products
    certain = products.sum() > _CERTAIN * np.linalg.norm(products)
    beside_noise = products.mean() > 0.1 * np.square(residuals.errors).mean()
    distance = np.sqrt(max(products.mean(), 0))
    visible = distance > 0.01 * np.ptp(residuals.fitted) + 1e-9
    return float(distance) if certain and beside_noise and visible else 0.0


def bare_domain(problem: Problem, *, automatic: bool) -> Iterator[str]:
    (low, high), x = problem.domain, problem.x
    bare = 1 - (x[-1] - x[0]) / (high - low)
    if bare > 0.2:
        yield (
            f"{bare:.0%} of the domain lies beyond the data, where only the penalty and the rules "
            f"shape the curve; give a shape if you know one{'' if automatic else f', or {_AUTO}'}"
        )


def edges(cell: Cell, grid: Grid, problem: Problem) -> Iterator[str]:
    """A choice on the edge of the grid, if looking beyond that edge could change the curve."""
    if cell.rss < 1e-20 * problem.fold.energy * problem.scale**2:
        return
    for name, value, values, stiffer in (
        ("number of knots", cell.knots, grid.knots, "smaller"),
        ("λ", cell.lam, grid.lams, "larger"),
    ):
        if len(values) > 1 and value in (values[0], values[-1]) and value > 0:
            side = "smaller" if value == values[0] else "larger"
            if side != stiffer or cell.edf > 2.1:  # nothing is stiffer than a straight line
                chosen = f"the chosen {name}, {value:g},"
                yield f"{chosen} is on the edge of the grid; try {side} ones too"
