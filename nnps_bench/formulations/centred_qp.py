"""The constraints of `centred`, with the quadratic objective ‖sRδ / σ‖².

It has no linear term and no constant, so the gap that a solver measures is the one that matters.
"""

import picos

from nnps_bench.formulations import constraints
from nnps_bench.formulations.algebra import affine
from nnps_bench.formulations.centring import Centre, step_variable
from nnps_bench.formulations.coordinates import Coordinates
from nnps_bench.formulations.statement import Statement, minimise
from nnps_bench.problem.problem import Problem


def build(problem: Problem, basis: Coordinates) -> Statement:
    centre, delta = Centre.of(problem), step_variable(problem)
    rise = affine("rise", {delta: centre.factor()}, centre.residual / centre.sigma)
    cones = centre.constraints(constraints.groups(problem, basis), delta)
    stated = minimise(picos.SquaredNorm(rise), *cones)
    alpha, rest = centre.coefficients(delta).expression("alpha"), centre.triangle.rest
    return Statement(stated, alpha, basis, root=False, unit=centre.sigma**2, left_out=rest**2)
