"""Clarabel."""

from importlib.metadata import version
from time import perf_counter

import clarabel
from scipy import sparse

from nnps_bench.backends.base import Answer, Backend, Settings
from nnps_bench.conic.program import ConicProgram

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


def solve(program: ConicProgram, settings: Settings) -> Answer:
    size = len(program.c)
    quadratic = sparse.csc_matrix((size, size)) if program.P is None else program.P
    upper = sparse.triu(quadratic, format="csc")
    cones = [clarabel.ZeroConeT(program.zero), clarabel.NonnegativeConeT(program.nonnegative)]
    cones += map(clarabel.SecondOrderConeT, program.cones.tolist())
    options = clarabel.DefaultSettings()
    options.tol_feas = options.tol_gap_abs = options.tol_gap_rel = settings.tolerance
    options.time_limit, options.max_threads, options.verbose = settings.time_limit, 1, False
    start = perf_counter()
    result = clarabel.DefaultSolver(upper, program.c, program.A, program.b, cones, options).solve()
    seconds, raw = perf_counter() - start, str(result.status)
    return Answer(_STATUS.get(raw, "error"), result.x, raw, result.iterations, seconds)


BACKEND = Backend(solve, version("clarabel"), "Apache-2.0", permissive=True, quadratic=True)
