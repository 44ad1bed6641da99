"""SCS."""

from importlib.metadata import version

import scs

from nnps_bench.solvers.backends.base import Answer, Backend, Settings, Tuning, unless_shipped
from nnps_bench.solvers.program import ConicProgram, upper_triangle

_STATUS = {1: "optimal", -1: "unbounded", -2: "infeasible"}
# SCS gives these only when it stops at a limit, and then with a guess that may be anything.
_STOPPED = (2, -6, -7)
_INTERRUPTED = -5  # it has caught Ctrl-C itself


@unless_shipped
def options(tolerance: float) -> Tuning:
    # On problems of this size QDLDL is faster than the default linear solver.
    return {"eps_abs": tolerance, "eps_rel": tolerance, "linear_solver": "qdldl"}


def solve(program: ConicProgram, settings: Settings) -> Answer:
    data = {"A": program.A, "b": program.b, "c": program.c}
    if program.P is not None:
        data["P"] = upper_triangle(program)
    cones = {"z": program.zero, "l": program.nonnegative, "q": program.cones.tolist()}
    result = scs.SCS(  # a new object for each solve, because a used one warm-starts
        data, cones, **options(settings), time_limit_secs=settings.time_limit, verbose=False
    ).solve()
    info = result["info"]
    if info["status_val"] == _INTERRUPTED:
        raise KeyboardInterrupt
    status = _STATUS.get(info["status_val"], "error")
    if info["status_val"] in _STOPPED:
        status = "iteration_limit" if "max_iters" in info["status"] else "time_limit"
    return Answer(status, result["x"], info["status"], info["iter"], y=result["y"])


BACKEND = Backend(solve, version("scs"), "MIT", permissive=True, quadratic=True, options=options)
