"""From a solver's coefficients to a curve that keeps its constraints."""

from dataclasses import replace

import numpy as np

from nnps_bench.common.types import Floats
from nnps_bench.fitting.search import Candidate
from nnps_bench.problem.observations import Observations
from nnps_bench.problem.problem import Problem
from nnps_bench.reference.judge import negativity
from nnps_bench.reference.optimum import reference

_KEPT = 1e-10  # the breach of a shape that a pair's answer may keep
_WILD = 1e3  # in heights of the data. An answer is cut off here before it is corrected.


def finished(candidate: Candidate) -> Floats:
    """The coefficients, exactly within the floor and the ceiling, and within 1e-9 of any shape.

    A pair's answer stays its own. It is never moved towards the reference's.
    """
    problem, coefficients = candidate.problem, candidate.reference.coefficients
    if candidate.solution is not None and (own := candidate.solution.coefficients) is not None:
        coefficients = own
        if problem.specification.shaped and negativity(problem, own) > _KEPT:
            coefficients = _projected(problem, own)
    return problem.basis.confined(coefficients, *map(problem.options.get, ("floor", "ceiling")))


def _projected(problem: Problem, coefficients: Floats) -> Floats:
    """Of the curves that keep the constraints, the nearest to this one. The data play no part."""
    basis, units = problem.basis, problem.units
    x = np.unique(np.linspace(basis.left, basis.right, 5))
    y = units.unscaled(basis.evaluate(np.clip(units.scaled(coefficients), -_WILD, _WILD), x))
    along_it = replace(problem.specification, observations=Observations(x, y))
    return reference(Problem(along_it, basis, along_it.penalty(basis), lam=0)).coefficients
