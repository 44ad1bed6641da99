"""COPT."""

import os
from contextlib import suppress
from functools import cache
from importlib.metadata import version

import coptpy
import numpy as np
from coptpy import COPT

from nnps_bench.solvers.backends.base import Answer, Backend, Settings, Tuning, unless_shipped
from nnps_bench.solvers.program import ConicProgram
from nnps_bench.solvers.slacks import SlackForm

_STATUS = {
    COPT.OPTIMAL: "optimal",
    COPT.IMPRECISE: "inaccurate",
    COPT.INFEASIBLE: "infeasible",
    COPT.INF_OR_UNB: "infeasible",
    COPT.UNBOUNDED: "unbounded",
    COPT.ITERLIMIT: "iteration_limit",
    COPT.TIMEOUT: "time_limit",
}
_NOT_LICENSED = 4


@unless_shipped
def options(tolerance: float) -> Tuning:
    least = max(tolerance, 1e-9)  # the least that COPT takes
    return {"FeasTol": least, "DualTol": least}


@cache
def _environment() -> coptpy.Envr:
    """One for the process, because each prints a notice about its licence."""
    configuration = coptpy.EnvrConfig()
    configuration.set("nobanner", "1")
    return coptpy.Envr(configuration)


def solve(program: ConicProgram, settings: Settings) -> Answer:
    # On an AMD processor an open Gurobi environment sets this, behind os.environ's back. COPT's
    # older MKL takes the value for another processor, and dies of an illegal instruction.
    os.unsetenv("MKL_DEBUG_CPU_TYPE")
    chosen = {"Logging": 0, "Threads": 1, "TimeLimit": settings.time_limit, **options(settings)}
    try:
        model = _environment().createModel()
        for key, value in chosen.items():
            model.setParam(key, value)
        _state(model, form := SlackForm.of(program))
        model.solve()
    except coptpy.CoptError as error:
        if error.retcode != _NOT_LICENSED:
            raise
        message = f"COPT has no licence for a problem of this size: {error.message}"
        return Answer("unsupported", raw_status=f"error {error.retcode}", message=message)
    code = model.status
    x = y = None
    if model.haslpsol:
        x, stated = model.getValues()[: len(program.c)], np.argsort(~form.equal, kind="stable")
        with suppress(coptpy.CoptError):  # it may have found no duals
            y = -np.array(model.getDuals())[np.argsort(stated)]  # the equations were stated first
    return Answer(_STATUS.get(code, "error"), x, f"status {code}", model.barrieriter, y=y)


def _state(model: coptpy.Model, form: SlackForm) -> None:
    z = model.addMVar(len(form.c), lb=np.maximum(form.lower, -COPT.INFINITY))
    for sense, chosen in ((COPT.EQUAL, form.equal), (COPT.LESS_EQUAL, ~form.equal)):
        if chosen.any():
            model.addMConstr(form.rows[chosen], z, sense, form.b[chosen])
    model.setMObjective(form.P / 2 if form.P.nnz else None, form.c, 0.0, z, z, z)
    variables = z.tolist()
    for columns, _ in form.cones():
        model.addCone([variables[j] for j in columns], COPT.CONE_QUAD)


BACKEND = Backend(
    solve, version("coptpy"), "proprietary", quadratic=True, options=options, publishable=False
)
