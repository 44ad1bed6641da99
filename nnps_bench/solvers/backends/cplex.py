"""CPLEX."""

from contextlib import suppress
from importlib.metadata import version
from operator import attrgetter

import cplex
import numpy as np

from nnps_bench.common.types import Sparse
from nnps_bench.solvers.backends.base import Answer, Backend, Settings, Tuning, unless_shipped
from nnps_bench.solvers.program import ConicProgram
from nnps_bench.solvers.slacks import SlackForm

_STATUS = {
    1: "optimal",
    5: "inaccurate",
    6: "inaccurate",
    3: "infeasible",
    4: "infeasible",
    2: "unbounded",
    10: "iteration_limit",
    11: "time_limit",
}
_SIZE_LIMIT = 1016


@unless_shipped
def options(tolerance: float) -> Tuning:
    gap = max(tolerance, 1e-12)  # the least that CPLEX takes
    return {"barrier.qcpconvergetol": gap, "barrier.convergetol": gap}


def solve(program: ConicProgram, settings: Settings) -> Answer:
    chosen = {"threads": 1, "timelimit": settings.time_limit, **options(settings)}
    with cplex.Cplex() as model:
        for stream in ("log", "results", "warning", "error"):
            getattr(model, f"set_{stream}_stream")(None)
        for key, value in chosen.items():
            attrgetter(key)(model.parameters).set(value)
        _state(model, SlackForm.of(program))
        try:
            model.solve()
        except cplex.exceptions.CplexSolverError as error:
            if error.args[2] != _SIZE_LIMIT:
                raise
            return Answer("unsupported", raw_status=f"error {_SIZE_LIMIT}", message=str(error))
        found = model.solution
        has_point = found.get_solution_type() != found.type.none
        x = found.get_values()[: len(program.c)] if has_point else None
        status, steps = found.get_status(), found.progress.get_num_barrier_iterations()
        y = None
        with suppress(cplex.exceptions.CplexSolverError):  # it may have found no duals
            y = -np.array(found.get_dual_values())
        return Answer(_STATUS.get(status, "error"), x, found.get_status_string(), steps, y=y)


def _state(model: cplex.Cplex, form: SlackForm) -> None:
    model.variables.add(obj=form.c.tolist(), lb=np.maximum(form.lower, -cplex.infinity).tolist())
    senses = "".join(np.where(form.equal, "E", "L"))
    model.linear_constraints.add(_rows(form.rows), senses, form.b.tolist())
    if form.P.nnz:
        model.objective.set_quadratic(_rows(form.P))
    for columns, signs in form.cones():
        model.quadratic_constraints.add(quad_expr=[columns, columns, signs], sense="L", rhs=0.0)


def _rows(matrix: Sparse) -> list[list[list[float]]]:
    lists = matrix.tolil()
    return [[columns, values] for columns, values in zip(lists.rows, lists.data, strict=True)]


BACKEND = Backend(solve, version("cplex"), "proprietary", quadratic=True, options=options)
