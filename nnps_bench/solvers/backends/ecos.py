"""ECOS."""

import ctypes
from importlib.metadata import version

import _ecos
import ecos
import numpy as np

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
    result = ecos.solve(
        program.c, *inequalities, cones, *equalities, **options(settings), verbose=False
    )
    info = result["info"]
    if info["exitFlag"] == _INTERRUPTED or _was_interrupted():
        raise KeyboardInterrupt
    status = _STATUS.get(info["exitFlag"], "error")
    y = np.append(result["y"][:zero], result["z"])
    return Answer(status, result["x"], info["infostring"], info["iter"], y=y)


BACKEND = Backend(solve, version("ecos"), "GPL-3.0", options=options)
