"""Minimise √loss / σ in the step δ from the unconstrained fit: t ≥ ‖(sRδ, ρ)‖ / σ."""

import numpy as np

from nnps_bench.formulations import constraints, loss
from nnps_bench.formulations.centring import Centre, step_variable
from nnps_bench.formulations.coordinates import Coordinates
from nnps_bench.formulations.statement import Statement, minimise
from nnps_bench.problem.problem import Problem


def build(problem: Problem, basis: Coordinates) -> Statement:
    centre, delta = Centre.of(problem), step_variable(problem)
    matrix = centre.factor()
    matrix.resize(delta.dim + 1, delta.dim)
    constant = np.append(centre.residual, centre.triangle.rest) / centre.sigma
    z, cone = loss.norm_bound({delta: matrix}, constant)
    stated = minimise(z, *centre.constraints(constraints.groups(problem, basis), delta), cone)
    alpha = centre.coefficients(delta).expression("alpha")
    return Statement(stated, alpha, basis, root=True, unit=centre.sigma**2)
