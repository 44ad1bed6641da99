"""HiGHS, whose own choice for a quadratic program is an active-set method."""

from importlib.metadata import version
from typing import Any

import highspy
import numpy as np

from nnps_bench.solvers.backends.base import Answer, Backend, Settings, Tuning, unless_shipped
from nnps_bench.solvers.program import ConicProgram, lower_bounds, upper_triangle

_STATUS = {
    "kOptimal": "optimal",
    "kUnknown": "inaccurate",  # it has an answer, which fails its own last check
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "unbounded",  # which is how `hipo` says "dual infeasible"
    "kIterationLimit": "iteration_limit",
    "kTimeLimit": "time_limit",
    "kMemoryLimit": "memory_limit",
}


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


def quiet_solver() -> Any:
    """`highspy.Highs` adds callbacks to this class, and can print a banner for them."""
    solver = highspy._core._Highs()
    solver.setOptionValue("output_flag", False)
    return solver


def solve_with(options: Tuning, program: ConicProgram, settings: Settings) -> Answer:
    solver = quiet_solver()
    # Setting "threads" would fail in a process in which HiGHS has run with another number.
    fixed = {"parallel": "off", "time_limit": float(settings.time_limit)}
    for key, value in (fixed | options).items():
        if solver.setOptionValue(key, value) == highspy.HighsStatus.kError:
            raise ValueError(f"HiGHS does not take {key}={value}")
    solver.passModel(_model(program))
    solver.run()
    raw, solution, info = solver.getModelStatus().name, solver.getSolution(), solver.getInfo()
    counts = info.qp_iteration_count, info.ipm_iteration_count, info.simplex_iteration_count
    x = solution.col_value if solution.value_valid else None
    y = -np.array(solution.row_dual) if solution.dual_valid else None  # its Px + c is Aᵀ · row_dual
    status = "error" if raw == "kUnknown" and x is None else _STATUS.get(raw, "error")
    return Answer(status, x, raw, max(0, *counts), y=y)


@unless_shipped
def options(tolerance: float) -> Tuning:
    # It adds this to the objective's diagonal, which moves the optimum by as much. A smaller
    # `kkt_tolerance` makes no answer better, and has good ones withheld as errors.
    return {"qp_regularization_value": tolerance}


def solve(program: ConicProgram, settings: Settings) -> Answer:
    return solve_with(options(settings), program, settings)


BACKEND = Backend(
    solve,
    version("highspy"),
    "MIT",
    permissive=True,
    quadratic=True,
    options=options,
    cones=False,
)
