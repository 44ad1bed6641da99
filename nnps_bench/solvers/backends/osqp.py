"""OSQP, a first-order method (ADMM)."""

import io
from contextlib import redirect_stdout
from importlib.metadata import version
from threading import Lock

import osqp

from nnps_bench.solvers.backends.base import Answer, Backend, Settings, Tuning, unless_shipped
from nnps_bench.solvers.program import ConicProgram, lower_bounds, upper_triangle

_STATUS = {
    "OSQP_SOLVED": "optimal",
    "OSQP_SOLVED_INACCURATE": "inaccurate",
    "OSQP_PRIMAL_INFEASIBLE": "infeasible",
    "OSQP_PRIMAL_INFEASIBLE_INACCURATE": "infeasible",
    "OSQP_DUAL_INFEASIBLE": "unbounded",
    "OSQP_DUAL_INFEASIBLE_INACCURATE": "unbounded",
    "OSQP_MAX_ITER_REACHED": "iteration_limit",
    "OSQP_TIME_LIMIT_REACHED": "time_limit",
}
_REDIRECTING = Lock()  # two threads could otherwise leave sys.stdout redirected


@unless_shipped
def options(tolerance: float) -> Tuning:
    # Its own 4,000 iterations suit its own tolerance of 1e-3. With more, the time limit decides.
    return {"eps_abs": tolerance, "eps_rel": tolerance, "polishing": True, "max_iter": 1_000_000}


def solve(program: ConicProgram, settings: Settings) -> Answer:
    data = upper_triangle(program), program.c, program.A, lower_bounds(program), program.b
    solver = osqp.OSQP(algebra="builtin")  # which spares a search for the others on each call
    solver.setup(*data, **options(settings), time_limit=settings.time_limit, verbose=False)
    with _REDIRECTING, redirect_stdout(io.StringIO()):  # its polishing ignores `verbose`
        result = solver.solve(raise_error=False)
    raw = osqp.SolverStatus(result.info.status_val).name
    if raw == "OSQP_SIGINT":  # it has caught Ctrl-C itself
        raise KeyboardInterrupt
    return Answer(
        _STATUS.get(raw, "error"), result.x.copy(), raw, result.info.iter, y=result.y.copy()
    )


BACKEND = Backend(
    solve,
    version("osqp"),
    "Apache-2.0",
    permissive=True,
    quadratic=True,
    options=options,
    cones=False,
)
