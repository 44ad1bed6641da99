"""ECOS."""

import ctypes
from importlib.metadata import version
from time import perf_counter

import _ecos
import ecos

from nnps_bench.solvers.backends.base import Answer, Backend, Settings, Tuning, unless_shipped
from nnps_bench.solvers.program import ConicProgram

_STATUS = {
    0: "optimal",
    10: "inaccurate",
    1: "infeasible",
    11: "infeasible",
    2: "unbounded",
    12: "unbounded",
    -1: "iteration_limit",
}
# ECOS catches Ctrl-C itself. Near the optimum it then only says "inaccurate", so its own flag is
# read too, where its library shows that.
_INTERRUPTED = -4
_was_interrupted = getattr(ctypes.CDLL(_ecos.__file__), "check_ctrlc", bool)


@unless_shipped
def options(tolerance: float) -> Tuning:
    return {"feastol": tolerance, "abstol": tolerance, "reltol": tolerance}


def solve(program: ConicProgram, settings: Settings) -> Answer:
    zero = program.zero
    cones = {"l": program.nonnegative, "q": program.cones.tolist()}
    inequalities = (program.A[zero:], program.b[zero:])
    equalities = (program.A[:zero], program.b[:zero]) if zero else ()
    start = perf_counter()
    result = ecos.solve(
        program.c, *inequalities, cones, *equalities, **options(settings), verbose=False
    )
    seconds, info = perf_counter() - start, result["info"]
    if info["exitFlag"] == _INTERRUPTED or _was_interrupted():
        raise KeyboardInterrupt
    status = _STATUS.get(info["exitFlag"], "error")
    return Answer(status, result["x"], info["infostring"], info["iter"], seconds)


BACKEND = Backend(solve, version("ecos"), "GPL-3.0", options=options)
