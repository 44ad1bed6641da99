"""A formulation as one program: for a user's own PICOS model, or for a file."""

import math
import warnings
from typing import TYPE_CHECKING

from nnps_bench.formulations import require_picos, state
from nnps_bench.formulations.attempt import ANSWERED, attempt_in_rounds, prepared_from
from nnps_bench.formulations.statement import Statement
from nnps_bench.model.instance import Instance, problem_of
from nnps_bench.model.problem import Problem
from nnps_bench.solvers import backends
from nnps_bench.solvers.backends.base import TOLERANCES, Settings

if TYPE_CHECKING:
    from nnps_bench.formulations.in_picos import Model

ACCURACY = "medium"  # to which the last round of `cuts` has the problem's optimum


def build(instance: Instance, formulation: str) -> "Model":
    """State an instance as a PICOS problem.

    For `cuts` that is its last round. The rounds before it are solved by Clarabel.

    Returns
    -------
    An object whose `problem` is a `picos.Problem`. Once that is solved, `coefficients()` gives the
    spline.

    >>> model = build(Instance([0, 1, 2, 3], [1, 0, 0, 2], knots=2, lam=0.01), "model1")
    >>> sorted(model.problem.variables)
    ['alpha', 'c', 'd', 'z']
    """
    require_picos("build")
    statement, failure = whole(problem_of(instance), formulation)
    if failure:
        warnings.warn(failure, RuntimeWarning, stacklevel=2)
    from nnps_bench.formulations.in_picos import model_of

    return model_of(statement)


def whole(problem: Problem, formulation: str) -> tuple[Statement, str | None]:
    """The one program that stands for a formulation, and why it may not, if its rounds failed."""
    statement = state(problem, formulation)
    if statement.round is None:
        return statement, None
    first, settings = prepared_from(lambda: statement), Settings(TOLERANCES[ACCURACY], math.inf)
    solution, last = attempt_in_rounds(first, backends.load("clarabel"), settings)
    assert last.round is not None
    failure = None
    if solution.status not in ANSWERED:
        failure = f"the rounds of cuts ended with {solution.status} {solution.message}"
    return last.round.statement(), failure
