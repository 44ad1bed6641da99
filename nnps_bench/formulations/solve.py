"""Solving one instance through one formulation and backend, and judging the answer."""

from dataclasses import dataclass, replace

import numpy as np

from nnps_bench.common.errors import one_of, positive
from nnps_bench.common.types import Floats
from nnps_bench.formulations import FORMULATIONS, refusal
from nnps_bench.formulations.attempt import Solution, attempt, prepare
from nnps_bench.model.contradiction import ContradictionError
from nnps_bench.model.instance import Instance, problem_of
from nnps_bench.model.problem import Problem
from nnps_bench.model.reference.judge import LEVELS, Verdict, in_program, judge, losses, negativity
from nnps_bench.model.reference.optimum import Reference, reference
from nnps_bench.solvers import backends
from nnps_bench.solvers.backends.base import SETTINGS, TIME_LIMIT, TOLERANCES, Backend, Settings

Truth = Reference | ContradictionError  # the optimum, or the proof that there is none


def solve(
    instance: Instance,
    formulation: str,
    backend: str | Backend,
    *,
    accuracy: str = "medium",
    settings: str = "tight",
    time_limit: float = TIME_LIMIT,
) -> Solution:
    """Solve an instance through one formulation and one solver, in this process.

    Parameters
    ----------
    instance : the problem.
    formulation, backend : any that `nnps-bench list` names.
    accuracy : "low", "medium" or "high", for errors of at most 1e-3, 1e-6 and 1e-9.
    settings : "tight" asks the solver for a thousandth of that, and "shipped" leaves its defaults.
    time_limit : in seconds. CVXOPT, ECOS, PIQP and QOCO have none, and stop at their own limits on
        iterations; `nnps-bench run` enforces one on them too.

    Returns
    -------
    A `Solution`. A solver's failure is returned as its status, and not raised. The status
    "infeasible" is solved if the constraints provably contradict each other, and else a miss.
    """
    problem, pair = problem_of(instance), Pair(formulation, backend, accuracy, time_limit, settings)
    return pair.solution(problem, truth_of(problem))


def truth_of(problem: Problem) -> Truth:
    try:
        return reference(problem)
    except ContradictionError as contradiction:
        return contradiction


@np.errstate(all="ignore")  # an answer may hold any number at all
def verdict_on(problem: Problem, best: Truth, curve: Floats | None, accuracy: str) -> Verdict:
    """On a curve, or with None on the claim that there is none. Then the optimum is infinite."""
    if isinstance(best, ContradictionError):
        if curve is None:
            return Verdict(True, True, np.inf, np.inf, 0.0, 0.0, np.inf)
        loss, rss = losses(problem, curve)
        return Verdict(False, True, loss, np.inf, None, negativity(problem, curve), rss)
    if curve is None:
        optimum = best.upper if best.proven else None
        return Verdict(False, best.feasible, np.inf, optimum, None, 0.0, np.inf)
    return judge(problem, best, curve, accuracy)


def judged(solution: Solution, problem: Problem, best: Truth, accuracy: str) -> Solution:
    is_right = solution.status == "infeasible" and isinstance(best, ContradictionError)
    if solution.coefficients is None and not is_right:
        return solution
    verdict = verdict_on(problem, best, solution.coefficients, accuracy)
    return replace(solution, verdict=in_program(verdict, solution.residual, solution.objective))


@dataclass(frozen=True)
class Pair:
    formulation: str
    backend: str | Backend
    accuracy: str
    time_limit: float = TIME_LIMIT
    settings: str = "tight"

    def __post_init__(self) -> None:
        one_of("formulation", self.formulation, FORMULATIONS)
        one_of("accuracy", self.accuracy, LEVELS)
        one_of("settings", self.settings, SETTINGS)

    def __str__(self) -> str:
        return f"{self.formulation} on {self.backend}"

    def solution(self, problem: Problem, best: Truth) -> Solution:
        limit, shipped = positive("the time limit", self.time_limit), self.settings == "shipped"
        settings = Settings(TOLERANCES[self.accuracy], limit, shipped)
        solver = self.backend if isinstance(self.backend, Backend) else backends.load(self.backend)
        if why := refusal(self.formulation, solver, problem.specification, self.settings):
            return Solution("unsupported", message=why)
        solution = attempt(prepare(problem, self.formulation), solver, settings)
        return judged(solution, problem, best, self.accuracy)
