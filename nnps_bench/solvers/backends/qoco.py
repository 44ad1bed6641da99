"""QOCO. It has no time limit of its own, and no status for an infeasible problem."""

from importlib.metadata import version

import numpy as np
import qoco

from nnps_bench.solvers.backends.base import Answer, Backend, Settings, Tuning, unless_shipped
from nnps_bench.solvers.program import ConicProgram

_STATUS = {
    "QOCO_SOLVED": "optimal",
    "QOCO_SOLVED_INACCURATE": "inaccurate",
    "QOCO_MAX_ITER": "iteration_limit",
}


@unless_shipped
def options(tolerance: float) -> Tuning:
    return {"abstol": tolerance, "reltol": tolerance}


def solve(program: ConicProgram, settings: Settings) -> Answer:
    zero = program.zero
    sizes = len(program.c), len(program.b) - zero, zero
    equalities = (program.A[:zero], program.b[:zero]) if zero else (None, None)
    inequalities = (program.A[zero:], program.b[zero:]) if zero < len(program.b) else (None, None)
    cones = program.nonnegative, len(program.cones), program.cones
    arguments = (*sizes, program.P, program.c, *equalities, *inequalities, *cones)
    solver = qoco.QOCO()
    solver.setup(*arguments, **options(settings), verbose=0)
    result = solver.solve()
    raw = result.status
    y = np.append(result.y, result.z)
    return Answer(_STATUS.get(raw, "error"), result.x.copy(), raw, result.iters, y=y)


BACKEND = Backend(
    solve, version("qoco"), "BSD-3-Clause", permissive=True, quadratic=True, options=options
)
