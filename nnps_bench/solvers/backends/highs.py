"""HiGHS, whose own choice for a quadratic program is an active-set method."""

from importlib.metadata import version
from time import perf_counter

import highspy
import numpy as np

from nnps_bench.solvers.backends.base import Answer, Backend, Settings, Tuning, unless_shipped
from nnps_bench.solvers.program import ConicProgram, lower_bounds, upper_triangle

_STATUS = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "infeasible",
    "kIterationLimit": "iteration_limit",
    "kTimeLimit": "time_limit",
    "kMemoryLimit": "memory_limit",
}


@unless_shipped
def options(tolerance: float) -> Tuning:
    # It adds this to the objective's diagonal, which moves the optimum by as much. A smaller
    # `kkt_tolerance` makes no answer better, and has good ones withheld as errors.
    return {"qp_regularization_value": tolerance}


def _model(program: ConicProgram) -> highspy.HighsModel:
    model, (height, size) = highspy.HighsModel(), program.A.shape
    lp, hessian = model.lp_, model.hessian_
    lp.num_col_, lp.num_row_, lp.col_cost_ = size, height, program.c
    lp.col_lower_, lp.col_upper_ = np.full(size, -np.inf), np.full(size, np.inf)
    lp.row_lower_, lp.row_upper_ = lower_bounds(program), program.b
    hessian.dim_ = size
    lower = upper_triangle(program).tocsr()  # whose rows are the lower triangle's columns
    for ours, theirs in ((program.A, lp.a_matrix_), (lower, hessian)):
        theirs.start_, theirs.index_, theirs.value_ = ours.indptr, ours.indices, ours.data
    return model


def solve(program: ConicProgram, settings: Settings) -> Answer:
    model = _model(program)
    start = perf_counter()
    solver = highspy.Highs()
    # Setting "threads" would fail in a process in which HiGHS has run with another number.
    fixed = {"output_flag": False, "parallel": "off", "time_limit": float(settings.time_limit)}
    for key, value in (fixed | options(settings)).items():
        solver.setOptionValue(key, value)
    solver.passModel(model)
    solver.run()
    seconds, raw = perf_counter() - start, solver.getModelStatus().name
    solution, info = solver.getSolution(), solver.getInfo()
    x = solution.col_value if solution.value_valid else None
    iterations = max(info.qp_iteration_count, info.simplex_iteration_count, 0)
    return Answer(_STATUS.get(raw, "error"), x, raw, iterations, seconds)


BACKEND = Backend(
    solve,
    version("highspy"),
    "MIT",
    permissive=True,
    quadratic=True,
    options=options,
    cones=False,
)
