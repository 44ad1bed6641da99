"""From a solver's coefficients to a curve that keeps its constraints."""

import numpy as np
from scipy.interpolate import BSpline

from nnps_bench.common.types import Floats
from nnps_bench.fitting.search import Choice
from nnps_bench.problem.problem import Problem, make_problem
from nnps_bench.reference.judge import negativity
from nnps_bench.reference.optimum import reference

_KEPT = 1e-10  # the breach of a shape that a pair's answer may keep
_WILD = 1e3  # in heights of the data. An answer is cut off here before it is corrected.


def finished(choice: Choice) -> Floats:
    """The coefficients, exactly within the floor and the ceiling, and within 1e-9 of any shape.

    A pair's answer stays its own. It is never moved towards the reference's.
    """
    problem, coefficients = choice.problem, choice.reference.coefficients
    if choice.solution is not None and (own := choice.solution.coefficients) is not None:
        coefficients = own
        if problem.shaped and negativity(problem, own) > _KEPT:
            coefficients = _projected(problem, own)
    return problem.pieces.confined(coefficients, *map(problem.options.get, ("floor", "ceiling")))


def _projected(problem: Problem, coefficients: Floats) -> Floats:
    """Of the curves that keep the constraints, the nearest to this one. The data play no part."""
    pieces = problem.pieces
    x = np.unique(np.linspace(pieces.left, pieces.right, 5))
    alpha = np.clip(problem.scaled(coefficients), -_WILD, _WILD)
    y = problem.unscaled(BSpline.construct_fast(problem.t, alpha, 3)(x))
    nearest = make_problem(x, y, None, problem.options, problem.t[4:-4], lam=0)
    return reference(nearest.with_units(problem.units)).coefficients
