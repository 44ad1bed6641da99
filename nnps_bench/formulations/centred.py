"""Minimise √loss / σ in the step δ from the unconstrained fit: t ≥ ‖(R diag(s) δ, ρ)‖ / σ."""

import numpy as np

from nnps_bench.common.types import Floats
from nnps_bench.formulations import constraints, loss
from nnps_bench.formulations.centring import Centre, step_variable
from nnps_bench.formulations.coordinates import Coordinates
from nnps_bench.formulations.statement import Lowered, Statement, minimise
from nnps_bench.problem.problem import Problem


def build(problem: Problem, basis: Coordinates) -> Statement:
    centre, delta = Centre.of(problem, constraints.groups(problem, basis)), step_variable(problem)
    matrix = centre.factor()
    matrix.resize(delta.dim + 1, delta.dim)
    z, cone = loss.norm_bound({delta: matrix}, _constant(centre))
    stated = minimise(z, *centre.constraints(delta), cone)

    def at_another_lam(lowered: Lowered, other: Problem) -> Lowered | None:
        new = Centre.of(other, centre.groups)
        program, back = centre.moved(lowered, new, basis.scale)
        changed = loss.with_factor(program, back, new.band, _constant(new))
        return None if changed is None else (changed, back)

    alpha = centre.coefficients(delta).expression("alpha")
    return Statement(stated, alpha, basis, root=True, unit=centre.sigma**2, update=at_another_lam)


def _constant(centre: Centre) -> Floats:
    return np.append(centre.residual / centre.sigma, centre.triangle.rest / centre.sigma)
