"""HiGHS, whose own choice for a quadratic program is an active-set method."""

from importlib.metadata import version

from nnps_bench.solvers.backends.base import Answer, Backend, Settings, Tuning, unless_shipped
from nnps_bench.solvers.backends.highspy_call import solve_with
from nnps_bench.solvers.program import ConicProgram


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
