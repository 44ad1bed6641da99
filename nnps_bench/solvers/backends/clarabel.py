"""Clarabel."""

from importlib.metadata import version

import clarabel

from nnps_bench.solvers.backends.base import Answer, Backend, Settings, Tuning, unless_shipped
from nnps_bench.solvers.program import ConicProgram, upper_triangle

_STATUS = {
    "Solved": "optimal",
    "AlmostSolved": "inaccurate",
    "PrimalInfeasible": "infeasible",
    "AlmostPrimalInfeasible": "infeasible",
    "DualInfeasible": "unbounded",
    "AlmostDualInfeasible": "unbounded",
    "MaxIterations": "iteration_limit",
    "MaxTime": "time_limit",
}


@unless_shipped
def options(tolerance: float) -> Tuning:
    return {"tol_feas": tolerance, "tol_gap_abs": tolerance, "tol_gap_rel": tolerance}


def solve(program: ConicProgram, settings: Settings) -> Answer:
    upper = upper_triangle(program)
    cones = [clarabel.ZeroConeT(program.zero), clarabel.NonnegativeConeT(program.nonnegative)]
    cones += map(clarabel.SecondOrderConeT, program.cones.tolist())
    chosen = clarabel.DefaultSettings()
    chosen.time_limit, chosen.max_threads, chosen.verbose = settings.time_limit, 1, False
    for key, value in options(settings).items():
        setattr(chosen, key, value)
    result = clarabel.DefaultSolver(upper, program.c, program.A, program.b, cones, chosen).solve()
    raw = str(result.status)
    return Answer(_STATUS.get(raw, "error"), result.x, raw, result.iterations, y=result.z)


BACKEND = Backend(
    solve, version("clarabel"), "Apache-2.0", permissive=True, quadratic=True, options=options
)
