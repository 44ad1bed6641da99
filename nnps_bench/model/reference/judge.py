"""Judging coefficients on the original problem, whatever their solver said of them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nnps_bench.common.arrays import as_vector
from nnps_bench.common.errors import InputError, shown
from nnps_bench.common.types import Floats
from nnps_bench.common.words import counted
from nnps_bench.model.banded import WIDTH
from nnps_bench.model.problem import Problem
from nnps_bench.model.reference.bounds import NOISE
from nnps_bench.model.reference.optimum import Reference
from nnps_bench.model.reference.violation import violation

LEVELS = {"low": 1e-3, "medium": 1e-6, "high": 1e-9}
# Of an answer in its own program, as a share of a row's terms. That is plainly broken, and no
# question of tolerance: a vector of zeros has about 1.
MOST_RESIDUAL = 0.1
_FINE_ULP = 1e-15  # below this scaled ulp, no allowance is made for rounded coefficients


@dataclass(frozen=True)
class Verdict:
    """How a curve compares with the proven optimum.

    Attributes
    ----------
    solved : `loss_error` and `negativity` are both within the accuracy level, and any `residual` is
        small. It is false if the optimum could not be proven.
    judged : the verdict is certain. Without a proven optimum that takes a violation, or a loss
        above that of a known feasible curve.
    loss, rss : the curve's penalised loss, and its residual sum of squares.
    optimum : the optimal loss, or None if it could not be proven.
    loss_error : the relative distance from it, or the excess over that known curve's loss.
    negativity : the worst violation of any constraint, as a distance in y over the data's height.
    residual, objective : for an answer to a program, how far it is from that program's own rows and
        cones, and its objective there.
    """

    solved: bool
    judged: bool
    loss: float
    optimum: float | None
    loss_error: float | None
    negativity: float
    rss: float
    residual: float | None = None
    objective: float | None = None


def losses(problem: Problem, coefficients: Floats) -> tuple[float, float]:
    """The loss and the RSS, from the rows themselves."""
    alpha = problem.units.scaled(coefficients)
    data = problem.specification.scaled
    residuals = data.y - problem.basis.evaluate(alpha, data.x)
    rss = (residuals if data.weights is None else data.weights * residuals) @ residuals
    loss = rss + problem.lam * problem.penalty.value(alpha)
    return float(loss * problem.units.scale**2), float(rss * problem.units.scale**2)


def negativity(problem: Problem, coefficients: Floats) -> float:
    """The worst violation, scaled, beyond what rounding the coefficients to doubles can cause."""
    return (
        max(violation(problem, problem.units.scaled(coefficients)) - problem.units.scaled_ulp, 0.0)
        + 0.0
    )


def judge(problem: Problem, best: Reference, coefficients: Floats, accuracy: str) -> Verdict:
    with np.errstate(all="ignore"):  # a solver's answer may hold any number at all
        loss, rss = (np.inf if np.isnan(v) else v for v in losses(problem, coefficients))
        worst = negativity(problem, coefficients)
    level, error = LEVELS[accuracy], 0.0
    if best.feasible:
        noise = NOISE * problem.loss.sum_of_squares * problem.units.scale**2
        error = max(abs(loss - best.upper) - _rounding(problem, best), 0.0) / (best.upper + noise)
    if best.proven:
        return Verdict(max(error, worst) <= level, True, loss, best.upper, error, worst, rss)
    excess = error if loss > best.upper and error > level else None
    return Verdict(False, excess is not None or worst > level, loss, None, excess, worst, rss)


def checked_coefficients(given: Any, size: int) -> Floats:
    """A user's B-spline coefficients, which must be so many finite numbers."""
    if isinstance(given, str | bytes | dict):
        raise InputError(f"coefficients must be a sequence of numbers, not {shown(given)}")
    for index, item in enumerate(given if isinstance(given, list | tuple) else ()):
        if item is None or isinstance(item, str | bool):
            raise InputError(f"coefficients[{index}] is {shown(item)}, and not a number")
    coefficients = as_vector("coefficients", given)
    if len(coefficients) != size:
        raise InputError(
            f"there are {len(coefficients):,} coefficients, and a cubic spline with "
            f"{counted(size - WIDTH, 'interior knot')} has {size:,}"
        )
    return coefficients


def in_program(verdict: Verdict, residual: float | None, objective: float | None) -> Verdict:
    """The right curve is no answer if the other variables are nonsense, as in a vector of zeros."""
    if (residual or 0.0) > MOST_RESIDUAL:
        verdict = replace(verdict, solved=False, judged=True)
    return replace(verdict, residual=residual, objective=objective)


def _rounding(problem: Problem, best: Reference) -> float:
    """The most that rounding the optimal coefficients can change their loss, where y is far from 0.

    Each moves by at most δ, so ‖Rδ‖² ≤ δ² (m + 4ᵈ λ Σω). The loss then moves by at most
    ‖Rδ‖² + 2 ‖Rδ‖ ‖R (α − α̂)‖, where α̂ is the unconstrained fit.
    """
    loss, delta = problem.loss, problem.units.scaled_ulp / 2
    if delta < _FINE_ULP:
        return 0.0
    of_penalty = 4**loss.penalty.order * problem.lam * loss.penalty.factors.sum()
    moved = delta * np.sqrt(len(loss.observations) + of_penalty)
    free = loss.at(problem.units.scaled(best.unconstrained), problem.lam)
    # The unconstrained coefficients are rounded too.
    distance = np.sqrt(max(best.upper / problem.units.scale**2 - free, 0) + moved**2)
    return float(moved * (moved + 2 * distance) * problem.units.scale**2)
