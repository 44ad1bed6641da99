"""Constraints that no curve can obey together. That is said only with a proof."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nnps_bench.common.errors import InputError
from nnps_bench.common.types import Floats
from nnps_bench.common.words import some_of
from nnps_bench.kernel.binding import Status
from nnps_bench.model.constraints import Constraint, Mean, Point
from nnps_bench.model.problem import Problem
from nnps_bench.model.reference.bounds import Cuts, farkas_multipliers
from nnps_bench.model.reference.contacts import cuts_of
from nnps_bench.model.reference.solver import Solved, solve, stated_problem

_MOST_TRIALS = 100  # fits that may go into finding the fewest constraints to name


class Farkas(NamedTuple):
    """A sum of the explicit conditions that is negative whatever the curve is."""

    cuts: Cuts
    multipliers: Floats  # of the cuts


class ContradictionError(InputError):
    """No curve on these knots obeys the constraints."""

    def __init__(self, message: str, proof: Farkas | None = None) -> None:
        super().__init__(message)
        self.proof = proof


def check_constraints(problem: Problem) -> None:
    """Refuse constraints that provably cannot hold together. A constant obeys all others."""
    if any(isinstance(one, Mean | Point) for one in problem.constraints):
        check_answer(problem, solve(stated_problem(problem)))


@np.errstate(all="ignore")
def check_answer(problem: Problem, solved: Solved) -> None:
    """Raise if the kernel has found a contradiction, and its multipliers do prove one."""
    if solved.result.status == Status.FAILED:
        # On many knots, a proof through the curvature drowns in rounding. There may be another.
        rest = [one for one in problem.constraints if getattr(one, "order", 0) < 2]
        solved = solve(stated_problem(problem, rest))
    if solved.result.status < Status.INFEASIBLE:  # after a failure, the equations may show one
        return
    cuts, multipliers = cuts_of(problem, solved.contacts)
    multipliers = multipliers / (multipliers.sum() or 1)
    if (found := farkas_multipliers(problem.explicit_conditions, cuts, multipliers)) is not None:
        raise ContradictionError(
            f"{_named(_needed(problem))} contradict each other: no curve with {problem.knots} "
            "knots obeys them all",
            Farkas(cuts, found),
        )


def no_curve(problem: Problem) -> InputError:
    """For a fit that has found neither a curve nor a contradiction."""
    return InputError(
        f"no curve with {problem.knots} knots was found that obeys {_named(problem.constraints)}, "
        "and no proof that there is none; they leave the curve too little room, so ease one"
    )


def _needed(problem: Problem) -> list[Constraint]:
    """Leave out ever shorter runs of the constraints, as long as the rest still contradict."""
    needed, run, trials = list(problem.constraints), len(problem.constraints), 0
    while run > 1:
        run, start = (run + 1) // 2, 0
        while start < len(needed) and (trials := trials + 1) <= _MOST_TRIALS:
            rest = needed[:start] + needed[start + run :]
            if solve(stated_problem(problem, rest)).result.status == Status.INFEASIBLE:
                needed = rest
            else:
                start += run
    return needed


def _named(constraints: Sequence[Constraint]) -> str:
    return some_of([constraint.text for constraint in constraints], 5)
