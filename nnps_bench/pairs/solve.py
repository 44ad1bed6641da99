"""Solving one instance through one formulation and backend, and judging the answer."""

from dataclasses import dataclass, field

from nnps_bench import backends
from nnps_bench._errors import one_of, positive
from nnps_bench._types import Floats
from nnps_bench.backends.base import TOLERANCES, Backend, Settings
from nnps_bench.formulations import FORMULATIONS
from nnps_bench.pairs.attempt import UNSUPPORTED, attempt, prepare, supports
from nnps_bench.spline.instance import Instance, problem_of
from nnps_bench.spline.judge import LEVELS, Verdict, judge
from nnps_bench.spline.problem import Problem
from nnps_bench.spline.reference import Reference, reference

_TIME_LIMIT = 600.0


@dataclass(frozen=True, eq=False)
class Solution:
    """What the solver said, and what the judge says. Without coefficients there is no verdict."""

    status: str
    raw_status: str = ""
    message: str = ""
    iterations: int | None = None
    build_seconds: float | None = None
    lower_seconds: float | None = None
    solve_seconds: float | None = None
    verdict: Verdict | None = None
    coefficients: Floats | None = field(default=None, repr=False)

    @property
    def solved(self) -> bool:
        return self.verdict is not None and self.verdict.solved


def solve(
    instance: Instance,
    formulation: str,
    backend: str | Backend,
    *,
    accuracy: str = "medium",
    time_limit: float = _TIME_LIMIT,
) -> Solution:
    """Solve in this process. A solver's failure is returned as its status, not raised.

    Only solvers with a limit of their own keep to `time_limit`; `nnps-bench run` enforces one.
    """
    return solve_against(problem_of(instance), None, formulation, backend, accuracy, time_limit)


def solve_against(
    problem: Problem,
    best: Reference | None,
    formulation: str,
    backend: str | Backend,
    accuracy: str,
    time_limit: float = _TIME_LIMIT,
) -> Solution:
    """`best` is the problem's reference, if the caller has it already."""
    one_of("formulation", formulation, FORMULATIONS)
    tolerance = TOLERANCES[one_of("accuracy", accuracy, LEVELS)]
    settings = Settings(tolerance, positive("the time limit", time_limit))
    solver = backend if isinstance(backend, Backend) else backends.load(backend)
    if not supports(formulation, solver.quadratic):
        return Solution("unsupported", message=UNSUPPORTED)
    prepared = prepare(problem, formulation)
    answer, coefficients = attempt(prepared, solver, settings)
    verdict = None
    if coefficients is not None:
        verdict = judge(problem, best or reference(problem), coefficients, accuracy)
    said = (answer.status, answer.raw_status, answer.message, answer.iterations)
    times = (prepared.build_seconds, prepared.lower_seconds, answer.seconds)
    return Solution(*said, *times, verdict, coefficients)
