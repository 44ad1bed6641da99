"""PIQP, a proximal interior-point method. It has no time limit of its own."""

from importlib.metadata import version

import numpy as np
import piqp

from nnps_bench.solvers.backends.base import Answer, Backend, Settings, Tuning, unless_shipped
from nnps_bench.solvers.program import ConicProgram, upper_triangle

_STATUS = {
    "PIQP_SOLVED": "optimal",
    "PIQP_MAX_ITER_REACHED": "iteration_limit",
    "PIQP_PRIMAL_INFEASIBLE": "infeasible",
    "PIQP_DUAL_INFEASIBLE": "unbounded",
}


@unless_shipped
def options(tolerance: float) -> Tuning:
    keys = "eps_abs", "eps_rel", "eps_duality_gap_abs", "eps_duality_gap_rel"
    return dict.fromkeys(keys, tolerance)


def solve(program: ConicProgram, settings: Settings) -> Answer:
    zero, upper = program.zero, upper_triangle(program)
    rows = {"G": program.A, "h_u": program.b}
    if zero:
        rows = {"A": program.A[:zero], "b": program.b[:zero]}
        rows |= {"G": program.A[zero:], "h_u": program.b[zero:]}
    solver = piqp.SparseSolver()
    for key, value in options(settings).items():
        setattr(solver.settings, key, value)
    solver.setup(upper, program.c, **rows)
    raw = solver.solve().name
    result = solver.result
    y = np.append(result.y, result.z_u)
    return Answer(_STATUS.get(raw, "error"), result.x.copy(), raw, result.info.iter, y=y)


BACKEND = Backend(
    solve,
    version("piqp"),
    "BSD-2-Clause",
    permissive=True,
    quadratic=True,
    options=options,
    cones=False,
)
