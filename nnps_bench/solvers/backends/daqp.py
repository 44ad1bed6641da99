"""DAQP, a dual active-set method. Its matrices are dense, so it suits few knots."""

from importlib.metadata import version

import daqp
import numpy as np

from nnps_bench.solvers.backends.base import Answer, Backend, Settings, Tuning, unless_shipped
from nnps_bench.solvers.program import ConicProgram, lower_bounds

_STATUS = {
    1: "optimal",
    4: "inaccurate",
    -1: "infeasible",
    -6: "infeasible",  # the equations contradict each other, and x is never set
    -3: "unbounded",
    -4: "iteration_limit",
    -7: "time_limit",
}
_INEQUALITY, _EQUALITY = 0, 5
_INFINITE = 1e30


@unless_shipped
def options(tolerance: float) -> Tuning:
    return {"primal_tol": tolerance}  # its dual tolerance is 1e-12 already


def solve(program: ConicProgram, settings: Settings) -> Answer:
    size = len(program.c)
    curvature = np.zeros((size, size)) if program.P is None else program.P.toarray(order="C")
    senses = np.where(np.arange(len(program.b)) < program.zero, _EQUALITY, _INEQUALITY)
    lower = np.maximum(lower_bounds(program), -_INFINITE)
    data = curvature, program.c, program.A.toarray(order="C"), program.b, lower
    x, _, flag, info = daqp.solve(
        *data, senses.astype(np.intc), **options(settings), time_limit=settings.time_limit
    )
    if flag < 0:  # it may have stopped before it set x and its other results
        return Answer(_STATUS.get(flag, "error"), raw_status=f"exit flag {flag}")
    status, raw = _STATUS.get(flag, "error"), f"exit flag {flag}"
    return Answer(status, x, raw, info["iterations"], y=info["lam"])


BACKEND = Backend(
    solve,
    version("daqp"),
    "MIT",
    permissive=True,
    quadratic=True,
    options=options,
    cones=False,
)
