"""The constraints of `centred`, with the quadratic objective ‖R diag(s) δ / σ‖².

It has no linear term and no constant, so the gap that a solver measures is the one that matters.
"""

from dataclasses import replace

import numpy as np
import picos

from nnps_bench.formulations import constraints
from nnps_bench.formulations.algebra import affine
from nnps_bench.formulations.centring import Centre, step_variable
from nnps_bench.formulations.coordinates import Coordinates
from nnps_bench.formulations.loss import first_column
from nnps_bench.formulations.statement import Lowered, Statement, minimise
from nnps_bench.problem.banded import banded_rows
from nnps_bench.problem.problem import Problem


def build(problem: Problem, basis: Coordinates) -> Statement:
    centre, delta = Centre.of(problem, constraints.groups(problem, basis)), step_variable(problem)
    rise = affine("rise", {delta: centre.factor()}, centre.residual / centre.sigma)
    stated = minimise(picos.SquaredNorm(rise), *centre.constraints(delta))

    def at_another_lam(lowered: Lowered, other: Problem) -> Lowered:
        new = Centre.of(other, centre.groups)
        program, back = centre.moved(lowered, new, basis.scale)
        rows = banded_rows(first_column(back) + np.arange(delta.dim), new.band, len(program.c))
        c, offset = (
            2 * rows.T @ new.residual / new.sigma,
            new.residual @ new.residual / new.sigma**2,
        )
        return replace(program, P=(2 * rows.T @ rows).tocsc(), c=c, offset=float(offset)), back

    alpha, left_out = centre.coefficients(delta).expression("alpha"), centre.triangle.rest**2
    return Statement(stated, alpha, basis, False, centre.sigma**2, left_out, at_another_lam)
