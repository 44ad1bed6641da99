"""CVXOPT."""

from importlib.metadata import version

from cvxopt import matrix, solvers

from nnps_bench.solvers.backends.base import Answer, Backend, Settings, Tuning, unless_shipped
from nnps_bench.solvers.cvx import to_cvxopt
from nnps_bench.solvers.program import ConicProgram

_STATUS = {"optimal": "optimal", "primal infeasible": "infeasible", "dual infeasible": "unbounded"}
_MAX_ITERATIONS = 100  # CVXOPT's own
# Asked for more, CVXOPT iterates past a good answer until it raises, and then gives no answer.
# Its own feasibility tolerance, and a second step of iterative refinement, make that rarer.
_TIGHTEST = {"feastol": 1e-7, "reltol": 1e-10, "abstol": 0.0}


@unless_shipped
def options(tolerance: float) -> Tuning:
    limited = {key: max(tolerance, least) for key, least in _TIGHTEST.items()}
    return limited | {"refinement": 2}


def solve(program: ConicProgram, settings: Settings) -> Answer:
    zero = program.zero
    arguments = [
        matrix(program.c),
        to_cvxopt(program.A[zero:]),
        matrix(program.b[zero:]),
        {"l": program.nonnegative, "q": program.cones.tolist(), "s": []},
        to_cvxopt(program.A[:zero]),
        matrix(program.b[:zero], (zero, 1), "d"),
    ]
    if program.P is not None:
        arguments.insert(0, to_cvxopt(program.P))
    chosen = options(settings) | {"show_progress": False}
    result = (solvers.conelp if program.P is None else solvers.coneqp)(*arguments, options=chosen)
    raw, iterations = result["status"], result["iterations"]
    # "unknown" is the last iterate, after the limit or after a singular system.
    status = _STATUS.get(raw, "iteration_limit" if iterations >= _MAX_ITERATIONS else "inaccurate")
    y = None if result["z"] is None else matrix([result["y"], result["z"]])
    return Answer(status, result["x"], raw, iterations, y=y)


BACKEND = Backend(solve, version("cvxopt"), "GPL-3.0", quadratic=True, options=options)
