"""SCS."""

from importlib.metadata import version
from time import perf_counter

import scs
from scipy import sparse

from nnps_bench.backends.base import Answer, Backend, Settings
from nnps_bench.conic.program import ConicProgram

_STATUS = {1: "optimal", -1: "unbounded", -2: "infeasible"}
# SCS gives these only when it stops at a limit, and then with a guess that may be anything.
_STOPPED = (2, -6, -7)
# On badly scaled problems SCS runs to any limit. This one usually comes before the time limit,
# and unlike the clock it gives the same verdict every time.
_MAX_ITERATIONS = 20_000


def solve(program: ConicProgram, settings: Settings) -> Answer:
    data = {"A": program.A, "b": program.b, "c": program.c}
    if program.P is not None:
        data["P"] = sparse.triu(program.P, format="csc")
    cones = {"z": program.zero, "l": program.nonnegative, "q": program.cones.tolist()}
    start = perf_counter()
    result = scs.SCS(  # a new object for each solve, because a used one warm-starts
        data,
        cones,
        eps_abs=settings.tolerance,
        eps_rel=settings.tolerance,
        max_iters=_MAX_ITERATIONS,
        time_limit_secs=settings.time_limit,
        linear_solver="qdldl",  # several times faster here than the default
        verbose=False,
    ).solve()
    seconds, info = perf_counter() - start, result["info"]
    status = _STATUS.get(info["status_val"], "error")
    if info["status_val"] in _STOPPED:
        status = "iteration_limit" if info["iter"] >= _MAX_ITERATIONS else "time_limit"
    return Answer(status, result["x"], info["status"], info["iter"], seconds)


BACKEND = Backend(solve, version("scs"), "MIT", permissive=True, quadratic=True)
