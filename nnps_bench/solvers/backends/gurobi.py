"""Gurobi."""

from contextlib import suppress
from importlib.metadata import version

import gurobipy
import numpy as np
from gurobipy import GRB

from nnps_bench.solvers.backends.base import Answer, Backend, Settings, Tuning, unless_shipped
from nnps_bench.solvers.program import ConicProgram
from nnps_bench.solvers.slacks import SlackForm

_STATUS = {
    GRB.OPTIMAL: "optimal",
    GRB.SUBOPTIMAL: "inaccurate",
    GRB.INFEASIBLE: "infeasible",
    GRB.INF_OR_UNBD: "infeasible",
    GRB.UNBOUNDED: "unbounded",
    GRB.ITERATION_LIMIT: "iteration_limit",
    GRB.TIME_LIMIT: "time_limit",
}
_NOT_LICENSED = (GRB.Error.NO_LICENSE, GRB.Error.SIZE_LIMIT_EXCEEDED)


@unless_shipped
def options(tolerance: float) -> Tuning:
    feasibility = max(tolerance, 1e-9)  # the least that Gurobi takes
    gaps = {"BarQCPConvTol": tolerance, "BarConvTol": tolerance}
    duals = {"QCPDual": 1}  # with cones it finds them only when asked, in a further solve
    return gaps | duals | {"FeasibilityTol": feasibility, "OptimalityTol": feasibility}


def solve(program: ConicProgram, settings: Settings) -> Answer:
    form = SlackForm.of(program)
    chosen = {"OutputFlag": 0, "Threads": 1, "TimeLimit": settings.time_limit}
    chosen |= options(settings)
    try:
        with gurobipy.Env(params=chosen) as environment, gurobipy.Model(env=environment) as model:
            return _solve(model, form, len(program.c))
    except gurobipy.GurobiError as error:
        if error.errno not in _NOT_LICENSED:
            raise
        return Answer("unsupported", raw_status=f"error {error.errno}", message=str(error))


def _solve(model: gurobipy.Model, form: SlackForm, size: int) -> Answer:
    z = model.addMVar(len(form.c), lb=form.lower)
    model.addMConstr(form.rows, z, np.where(form.equal, "=", "<"), form.b)
    model.setMObjective(form.P / 2 if form.P.nnz else None, form.c, 0.0)
    variables = z.tolist()
    for columns, signs in form.cones():
        members, squares = [variables[j] for j in columns], gurobipy.QuadExpr()
        squares.addTerms(signs, members, members)
        model.addQConstr(squares, "<", 0.0)
    model.optimize()
    code = model.Status
    x = z.X[:size] if model.SolCount else None
    y = None
    with suppress(gurobipy.GurobiError, AttributeError):  # it may have found no duals
        y = -np.array(model.getAttr("Pi", model.getConstrs()))
    steps = max(model.BarIterCount, 0)  # it is −1 for a problem without constraints
    return Answer(_STATUS.get(code, "error"), x, f"status {code}", steps, y=y)


BACKEND = Backend(
    solve, version("gurobipy"), "proprietary", quadratic=True, options=options, publishable=False
)
