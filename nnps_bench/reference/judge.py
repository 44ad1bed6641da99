"""Judging coefficients on the original problem, whatever their solver said of them."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline

from nnps_bench._types import Floats
from nnps_bench.problem.problem import Problem
from nnps_bench.reference.bounds import NOISE
from nnps_bench.reference.optimum import Reference

LEVELS = {"low": 1e-3, "medium": 1e-6, "high": 1e-9}


@dataclass(frozen=True)
class Verdict:
    """`solved` means that `loss_error` and `negativity` are both within the accuracy level.

    `negativity` is the worst breach of any constraint, as a share of max |y − floor|. If the
    optimum could not be proven, `judged` and `solved` are false, and `optimum` and `loss_error`
    are None.
    """

    solved: bool
    judged: bool
    loss: float
    optimum: float | None
    loss_error: float | None
    negativity: float
    rss: float


def losses(problem: Problem, coefficients: Floats) -> tuple[float, float]:
    """The loss and the RSS, from the rows themselves."""
    above = problem.scaled(coefficients)
    residuals = problem.unit_y - BSpline.construct_fast(problem.t, above, 3)(problem.x)
    rss = (residuals if problem.weights is None else problem.weights * residuals) @ residuals
    loss = rss + problem.lam * problem.fold.penalty(above)
    return float(loss * problem.scale**2), float(rss * problem.scale**2)


def negativity(problem: Problem, coefficients: Floats) -> float:
    """The worst breach of any constraint, as a share of max |y − floor|."""
    breach = problem.conditions.breach(problem.scaled(coefficients))
    return np.inf if np.isnan(breach) else breach + 0.0


def judge(problem: Problem, best: Reference, coefficients: Floats, accuracy: str) -> Verdict:
    with np.errstate(all="ignore"):  # a solver's answer may hold any number at all
        loss, rss = (np.inf if np.isnan(v) else v for v in losses(problem, coefficients))
        dip = negativity(problem, coefficients)
    if not best.proven:
        return Verdict(False, False, loss, None, None, dip, rss)
    noise = NOISE * problem.fold.energy * problem.scale**2
    error = abs(loss - best.upper) / (best.upper + noise)
    return Verdict(max(error, dip) <= LEVELS[accuracy], True, loss, best.upper, error, dip, rss)
