"""FICO Xpress."""

import warnings
from contextlib import suppress
from importlib.metadata import version

import numpy as np
import xpress
from scipy import sparse

from nnps_bench.solvers.backends.base import Answer, Backend, Settings, Tuning, unless_shipped
from nnps_bench.solvers.program import ConicProgram
from nnps_bench.solvers.slacks import SlackForm

_STATUS = {
    "OPTIMAL": "optimal",
    "FEASIBLE": "inaccurate",
    "INFEASIBLE": "infeasible",
    "UNBOUNDED": "unbounded",
}
_STOPPED = {xpress.StopType.TIMELIMIT: "time_limit", xpress.StopType.ITERLIMIT: "iteration_limit"}
_SIZE_LIMIT = "?120"  # the error has no code but this text


@unless_shipped
def options(tolerance: float) -> Tuning:
    return {"bargapstop": tolerance, "barprimalstop": tolerance, "bardualstop": tolerance}


def solve(program: ConicProgram, settings: Settings) -> Answer:
    try:
        with warnings.catch_warnings(action="ignore", category=xpress.LicenseWarning):
            model = xpress.problem()
    except (xpress.InterfaceError, xpress.ModelError) as error:  # this is what takes the licence
        return Answer("unsupported", message=str(error))
    model.setControl({"outputlog": 0, "threads": 1, "timelimit": settings.time_limit})
    model.setControl(options(settings))
    try:
        _state(model, SlackForm.of(program))
        progress, outcome = model.optimize()
    except xpress.SolverError as error:
        if _SIZE_LIMIT not in str(error):
            raise
        return Answer("unsupported", raw_status="error 120", message=str(error))
    facts = model.attributes
    status = _STOPPED.get(facts.stopstatus) or _STATUS.get(outcome.name, "error")
    x = model.getSolution()[: len(program.c)] if outcome.name in ("OPTIMAL", "FEASIBLE") else None
    y = None
    with suppress(xpress.SolverError, xpress.ModelError):  # it may have found no duals
        y = -np.array(model.getDuals()[: len(program.b)])
    return Answer(status, x, f"{progress.name}, {outcome.name}", facts.bariter, y=y)


def _state(model: xpress.problem, form: SlackForm) -> None:
    matrix, upper = form.rows.tocsc(), sparse.triu(form.P, format="coo")
    model.loadQP(
        rowtype=np.where(form.equal, "E", "L").tolist(),
        rhs=form.b,
        objcoef=form.c,
        start=matrix.indptr,
        rowind=matrix.indices,
        rowcoef=matrix.data,
        lb=np.maximum(form.lower, -xpress.infinity),
        ub=np.full(len(form.c), xpress.infinity),
        objqcol1=upper.row,
        objqcol2=upper.col,
        objqcoef=upper.data,
    )
    for row, (columns, signs) in enumerate(form.cones(), len(form.b)):
        model.addRows(rowtype=["L"], rhs=[0.0], start=[0, 0], colind=[], rowcoef=[])
        model.addQMatrix(row, columns, columns, signs)


BACKEND = Backend(
    solve, version("xpress"), "proprietary", quadratic=True, options=options, publishable=False
)
