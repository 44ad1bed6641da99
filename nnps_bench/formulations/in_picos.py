"""Statements as PICOS problems, made straight from sparse matrices.

PICOS's own operators cost rows × columns, and a millisecond or more for each constraint.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import cvxopt
import numpy as np
import picos
from scipy import sparse

from nnps_bench.common.errors import InputError
from nnps_bench.common.types import Floats, Sparse
from nnps_bench.formulations.rows import SMALL_CONE, Cone, Rows, sizes_of
from nnps_bench.formulations.statement import NORM_BOUND, InMatrices, Statement
from nnps_bench.solvers.cvx import to_cvxopt
from nnps_bench.solvers.lowering import lower
from nnps_bench.solvers.program import AffineMap, ConicProgram


@dataclass(frozen=True, eq=False, kw_only=True)
class InPicos(Statement):
    problem: picos.Problem
    alpha: Any  # the coefficients in the formulation's own units, as a PICOS expression

    def lower(self) -> tuple[ConicProgram, AffineMap]:
        program, alpha = lower(self.problem, self.alpha)
        return program, AffineMap(self.scale * alpha.matrix, self.origin + self.scale * alpha.shift)


@dataclass(frozen=True, eq=False)
class Model:
    """`problem` is a `picos.Problem`. Once it is solved, `coefficients()` gives the spline."""

    problem: picos.Problem
    _alpha: Any
    _statement: Statement

    def coefficients(self) -> Floats:
        """The B-spline coefficients on the instance's knot vector `t`."""
        if not self._alpha.valued:
            raise InputError("the problem has no solution yet; call model.problem.solve() first")
        return self._statement.origin + self._statement.scale * np.ravel(self._alpha.value)


def model_of(statement: Statement) -> Model:
    if isinstance(statement, InPicos):
        return Model(statement.problem, statement.alpha, statement)
    assert isinstance(statement, InMatrices)
    stated, residuals = statement.all_constraints, statement.residuals
    variables = variables_of([*stated, residuals])
    if statement.root:
        objective = variables[NORM_BOUND].expression(NORM_BOUND)
    else:
        # PICOS factorises a general sparse quadratic wrongly. A squared norm needs no factorising.
        objective = picos.SquaredNorm(_member(residuals, variables))
    problem = minimise(objective, [constraint(rows, variables) for rows in stated])
    alpha = variables[statement.variable].mapped(sparse.diags(statement.steps), statement.centre)
    return Model(problem, alpha.expression("alpha"), statement)


def minimise(objective: Any, constraints: Iterable[Any]) -> picos.Problem:
    problem = picos.Problem()
    problem.set_objective("min", objective)
    for one in constraints:
        problem.add_constraint(one)
    return problem


def affine(name: str, terms: dict[Any, Sparse], constant: Floats | None = None) -> Any:
    """The vector Σ matrix · variable + constant."""
    coefficients = {variable: to_cvxopt(matrix) for variable, matrix in terms.items()}
    rows = next(iter(coefficients.values())).size[0]
    if constant is not None:
        coefficients[()] = cvxopt.matrix(constant)
    return picos.expressions.AffineExpression(name, (rows, 1), coefficients)


@dataclass(frozen=True, eq=False)
class Vector:
    """The same vector, with its matrices still SciPy's."""

    terms: dict[Any, Sparse]
    constant: Floats

    @classmethod
    def variable(cls, name: str, size: int) -> "Vector":
        """A new variable, as it is."""
        return cls({picos.RealVariable(name, size): sparse.eye(size, format="csr")}, np.zeros(size))

    def mapped(self, matrix: Sparse, shift: Floats | float = 0.0) -> "Vector":
        """matrix · this + shift"""
        terms = {variable: matrix @ own for variable, own in self.terms.items()}
        return Vector(terms, matrix @ self.constant + shift)

    def expression(self, name: str) -> Any:
        return affine(name, self.terms, self.constant)


def variables_of(stated: list[Rows], **known: Vector) -> dict[str, Vector]:
    """What each name in the rows stands for: a new variable, unless it is known."""
    sizes = sizes_of(stated)
    return known | {name: Vector.variable(name, sizes[name]) for name in sizes if name not in known}


def constraint(rows: Rows, variables: dict[str, Vector]) -> Any:
    member = _member(rows, variables)
    if rows.cone is Cone.ROTATED:  # PICOS needs p=2 to mean 2uv ≥ w²
        return in_cones(member, picos.expressions.RotatedSecondOrderCone(p=2, dim=SMALL_CONE))
    if rows.cone is Cone.NORM:
        return member << picos.soc()
    return member == 0 if rows.cone is Cone.ZERO else member >= 0


def _member(rows: Rows, variables: dict[str, Vector]) -> Any:
    terms: dict[Any, Sparse] = {}
    constant = rows.constant
    for name, term in rows.terms.items():
        part = variables[name].mapped(term.matrix(), constant)
        terms, constant = terms | part.terms, part.constant
    return affine(rows.name, terms, constant)


def in_cones(expression: Any, cone: Any) -> Any:
    """One constraint that puts each run of three entries in a copy of `cone`."""
    return expression << picos.expressions.ProductCone(*[cone] * (len(expression) // SMALL_CONE))
