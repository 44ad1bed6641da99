"""Solving one instance through one formulation and backend, and judging the answer."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from nnps_bench import backends
from nnps_bench.backends.base import SETTINGS, TOLERANCES, Backend, Settings
from nnps_bench.common.errors import one_of, positive
from nnps_bench.common.types import Floats
from nnps_bench.formulations import FORMULATIONS
from nnps_bench.pairs.attempt import attempt, prepare_each, refusal
from nnps_bench.problem.instance import Instance, problem_of
from nnps_bench.problem.problem import Problem
from nnps_bench.reference.judge import LEVELS, Verdict, judge
from nnps_bench.reference.optimum import Reference, reference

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
    settings: str = "tight",
    time_limit: float = _TIME_LIMIT,
) -> Solution:
    """Solve in this process. A solver's failure is returned as its status, not raised.

    `settings` is "tight", which asks the solver for a thousandth of the accuracy level, or
    "shipped", which leaves its own defaults alone.

    Only solvers with a limit of their own keep to `time_limit`; `nnps-bench run` enforces one.
    """
    problem, pair = problem_of(instance), Pair(formulation, backend, accuracy, time_limit, settings)
    return next(pair.solutions(problem, {problem.lam: reference(problem)}))


@dataclass(frozen=True)
class Pair:
    formulation: str
    backend: str | Backend
    accuracy: str
    time_limit: float = _TIME_LIMIT
    settings: str = "tight"

    def __post_init__(self) -> None:
        one_of("formulation", self.formulation, FORMULATIONS)
        one_of("accuracy", self.accuracy, LEVELS)
        one_of("settings", self.settings, SETTINGS)

    def __str__(self) -> str:
        return f"{self.formulation} on {self.backend}"

    def solutions(self, problem: Problem, bests: Mapping[float, Reference]) -> Iterator[Solution]:
        """The problem solved at each λ, and judged against that λ's reference."""
        limit, shipped = positive("the time limit", self.time_limit), self.settings == "shipped"
        settings = Settings(TOLERANCES[self.accuracy], limit, shipped)
        solver = self.backend if isinstance(self.backend, Backend) else backends.load(self.backend)
        programs = prepare_each(problem, self.formulation, bests)
        for lam, best in bests.items():
            if why := refusal(self.formulation, solver, self.settings):
                yield Solution("unsupported", message=why)
                continue
            problem = problem.with_lam(lam)
            prepared = next(programs)
            answer, found = attempt(prepared, solver, settings)
            verdict = None if found is None else judge(problem, best, found, self.accuracy)
            said = (answer.status, answer.raw_status, answer.message, answer.iterations)
            times = (prepared.build_seconds, prepared.lower_seconds, answer.seconds)
            yield Solution(*said, *times, verdict, found)
