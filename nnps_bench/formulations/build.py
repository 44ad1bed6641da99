"""A formulation as one program: for a user's own PICOS model, or for a file."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from nnps_bench.common.errors import InputError
from nnps_bench.common.types import Floats
from nnps_bench.formulations import require_picos, state
from nnps_bench.formulations.attempt import ANSWERED, attempt_in_rounds, prepared_from
from nnps_bench.formulations.statement import Statement
from nnps_bench.formulations.variable.modellers import modeller_called
from nnps_bench.formulations.variable.spline import SplineVariable, checked_name
from nnps_bench.formulations.vector import Vector
from nnps_bench.model.instance import Instance, problem_of
from nnps_bench.model.problem import Problem
from nnps_bench.solvers import backends
from nnps_bench.solvers.backends.base import TIME_LIMIT, TOLERANCES, Settings

ACCURACY = "medium"  # to which the last round of `cuts` has the problem's optimum


@dataclass(frozen=True, eq=False)
class Model:
    """What `build` returns."""

    problem: Any  # a picos.Problem
    _coefficients: Vector
    _stated: Problem

    @cached_property
    def curve(self) -> SplineVariable:
        """The fitted spline, for constraints and terms of your own."""
        return SplineVariable._of_model(self._stated, self._coefficients)

    @cached_property
    def loss(self) -> Any:
        """The penalised sum of squares, in the units of y squared. Such losses can be added."""
        stated, units = self._stated, self._stated.units
        triangle = stated.loss.penalised(stated.lam)
        alpha = self._coefficients.scaled(1 / units.scale, -units.origin / units.scale)
        factor = sparse.vstack([triangle.matrix, sparse.csr_matrix((1, len(alpha)))], "csr")
        residuals = alpha.mapped(factor, -np.append(triangle.z, triangle.rest))
        return modeller_called("picos").sum_of_squares(residuals, units.scale)

    def coefficients(self) -> Floats:
        """The B-spline coefficients on the instance's knot vector `t`."""
        found = modeller_called("picos").value(self._coefficients)
        if found is None:
            raise InputError("the problem has no solution yet; call model.problem.solve() first")
        return found


def build(instance: Instance, formulation: str, *, name: str | None = None) -> Model:
    """State an instance as a PICOS problem.

    Parameters
    ----------
    instance : the problem.
    formulation : any that `nnps-bench list` names. `cuts` gives its last round, after Clarabel has
        solved those before. Its rows suit only this problem, so in a larger one use `centred`.
    name : starts the name of each variable, so that several models can stand in one problem.

    Returns
    -------
    A model. Its `problem` is a `picos.Problem`, whose objective has the formulation's own units.
    Its `curve` is a `SplineVariable`, and its `loss` a PICOS expression in the units of y squared.
    Once the problem is solved, `coefficients()` gives the spline.

    Examples
    --------
    >>> model = build(Instance([0, 1, 2, 3], [1, 0, 0, 2], knots=2, lam=0.01), "model1")
    >>> sorted(model.problem.variables)
    ['alpha', 'c', 'd', 'z']
    """
    require_picos("build")
    problem, prefix = problem_of(instance), "" if name is None else f"{checked_name(name)}_"
    statement, failure = final_statement(problem, formulation, prefix)
    if failure:
        warnings.warn(failure, RuntimeWarning, stacklevel=2)
    from nnps_bench.formulations.in_picos import in_picos

    return Model(*in_picos(statement, prefix), problem)


def final_statement(
    problem: Problem, formulation: str, prefix: str = ""
) -> tuple[Statement, str | None]:
    """A formulation's statement (for `cuts` the last round), and a message if the rounds failed."""
    statement = state(problem, formulation, prefix)
    if statement.round is None:
        return statement, None
    first, settings = prepared_from(lambda: statement), Settings(TOLERANCES[ACCURACY], TIME_LIMIT)
    solution, last = attempt_in_rounds(first, backends.load("clarabel"), settings)
    assert last.round is not None
    failure = None
    if solution.status not in ANSWERED:
        failure = f"the rounds of cuts ended with {solution.status} {solution.message}"
    return last.round.statement(), failure
