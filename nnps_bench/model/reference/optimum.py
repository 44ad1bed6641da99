"""The optimum, with a lower and an upper bound that prove it."""

from dataclasses import dataclass, field

import numpy as np

from nnps_bench.common.types import Floats
from nnps_bench.kernel.binding import CResult, Status
from nnps_bench.model.contradiction import check_answer
from nnps_bench.model.problem import Problem
from nnps_bench.model.reference.bounds import (
    NOISE,
    Cuts,
    from_nearest_points,
    is_feasible,
    lower_bound,
)
from nnps_bench.model.reference.contacts import cuts_of
from nnps_bench.model.reference.solver import solve, stated_problem

CLOSED = 1e-10  # the relative gap within which the bounds prove the optimum
_ON_BOUND = (CLOSED / 100) ** 2  # a point so near to a bound is taken to lie on it


@dataclass(frozen=True, eq=False)
class Reference:
    """The optimal loss lies in [lower, upper]. `coefficients` are feasible and reach `upper`.

    If no such curve was found, `upper` is infinite. `unconstrained` keeps only to periodic ends,
    and `edf` is its smoother's. The lower bound comes from `cuts` and their `multipliers`. There
    are none on the kernel's word, or if a given point was moved by less than rounding.
    """

    coefficients: Floats
    unconstrained: Floats
    lower: float
    upper: float
    gap: float
    rss: float
    edf: float
    binds: bool
    cuts: Cuts | None = None
    multipliers: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def feasible(self) -> bool:
        return self.upper < np.inf

    @property
    def proven(self) -> bool:
        return self.gap <= CLOSED


@np.errstate(all="ignore")  # a solve that fails gives NaN, and then proves nothing
def reference(problem: Problem) -> Reference:
    """The kernel's curve and multipliers, with bounds that are worked out here from those alone.

    Raises `ContradictionError` if no curve obeys the constraints.
    """
    moved = problem.on_bounds(_ON_BOUND)
    solved, loss, units = solve(stated_problem(moved)), problem.loss, problem.units
    check_answer(moved, solved)
    alpha, (cuts, multipliers) = solved.alpha, cuts_of(moved, solved.contacts)
    lower, upper, gap = 0.0, np.inf, np.inf
    if is_feasible(problem, alpha):
        upper = float(loss.at(alpha, problem.lam))
        stated = moved.explicit_conditions, from_nearest_points(cuts, moved), multipliers
        lower = float(np.fmax(lower_bound(loss, problem.lam, alpha, *stated), 0))
        gap = abs(upper - lower) / (upper + NOISE * loss.sum_of_squares)
    return Reference(
        coefficients=units.unscaled(alpha),
        unconstrained=units.unscaled(solved.unconstrained),
        lower=min(lower, upper) * units.scale**2,
        upper=upper * units.scale**2,
        gap=gap,
        rss=float(loss.rss(alpha)) * units.scale**2,
        edf=solved.result.edf,
        binds=bool(solved.result.binds),
        cuts=cuts if moved is problem else None,
        multipliers=multipliers,
    )


def optimum(problem: Problem) -> Reference:
    """The same on the kernel's own proof, which is far quicker. It serves a fit, and no verdict."""
    return from_kernel(problem, *solve(stated_problem(problem))[:3])


def from_kernel(problem: Problem, result: CResult, alpha: Floats, free: Floats) -> Reference:
    """From the kernel's answer. Where its own bounds are open, the reference has the last word."""
    if result.status != Status.OPTIMAL:
        return reference(problem)
    units = problem.units
    lower, upper, rss = (
        value * units.scale**2 for value in (result.lower, result.upper, result.rss)
    )
    curves = units.unscaled(alpha), units.unscaled(free)
    return Reference(*curves, lower, upper, 0.0, rss, result.edf, bool(result.binds))
