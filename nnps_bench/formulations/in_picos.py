"""Statements as PICOS problems, made straight from sparse matrices.

PICOS's own operators cost rows × columns, and a millisecond or more for each constraint.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import cvxopt
import picos

from nnps_bench.common.types import Floats, Sparse
from nnps_bench.formulations.rows import ALPHA, SMALL_CONE, Cone, Rows, sizes_of
from nnps_bench.formulations.statement import NORM_BOUND, InMatrices, Statement
from nnps_bench.formulations.vector import Vector
from nnps_bench.solvers.cvx import to_cvxopt
from nnps_bench.solvers.lowering import lower
from nnps_bench.solvers.program import AffineMap, ConicProgram


@dataclass(frozen=True, eq=False, kw_only=True)
class InPicos(Statement):
    problem: picos.Problem
    alpha: Vector  # the coefficients in the formulation's own units

    def lower(self) -> tuple[ConicProgram, AffineMap]:
        program, alpha = lower(self.problem, expression(self.alpha, ALPHA))
        return program, AffineMap(self.scale * alpha.matrix, self.origin + self.scale * alpha.shift)


def in_picos(statement: Statement, prefix: str) -> tuple[picos.Problem, Vector]:
    """Its problem, and the spline's coefficients in the units of y."""
    if isinstance(statement, InPicos):
        return statement.problem, statement.alpha.scaled(statement.scale, statement.origin)
    assert isinstance(statement, InMatrices)
    stated, residuals = statement.all_constraints, statement.residuals
    variables = variables_of([*stated, residuals], prefix)
    if statement.root:
        objective = expression(variables[NORM_BOUND], NORM_BOUND)
    else:
        # PICOS factorises a general sparse quadratic wrongly. A squared norm needs no factorising.
        objective = picos.SquaredNorm(_member(residuals, variables))
    problem = minimise(objective, [constraint(rows, variables) for rows in stated])
    alpha = variables[statement.variable].scaled(statement.steps, statement.centre)
    return problem, alpha.scaled(statement.scale, statement.origin)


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


def expression(vector: Vector, name: str) -> Any:
    return affine(name, vector.terms, vector.constant)


def new_variable(name: str, size: int) -> Vector:
    return Vector.of(picos.RealVariable(name, size), size)


def variables_of(stated: list[Rows], prefix: str, **known: Vector) -> dict[str, Vector]:
    """What each name in the rows stands for: a new variable with the prefix, unless it is known."""
    new = {name: size for name, size in sizes_of(stated).items() if name not in known}
    return known | {name: new_variable(prefix + name, size) for name, size in new.items()}


def constraint(rows: Rows, variables: dict[str, Vector]) -> Any:
    return in_cone(_member(rows, variables), rows.cone)


def in_cone(member: Any, cone: Cone) -> Any:
    if cone is Cone.ROTATED:  # PICOS needs p=2 to mean 2uv ≥ w²
        return in_cones(member, picos.expressions.RotatedSecondOrderCone(p=2, dim=SMALL_CONE))
    if cone is Cone.NORM:
        return member << picos.soc()
    return member == 0 if cone is Cone.ZERO else member >= 0


def _member(rows: Rows, variables: dict[str, Vector]) -> Any:
    terms: dict[Any, Sparse] = {}
    constant = rows.constant
    for name, term in rows.terms.items():
        part = variables[name].mapped(term.matrix(), constant)
        terms, constant = terms | part.terms, part.constant
    return affine(rows.name, terms, constant)


def in_cones(member: Any, cone: Any) -> Any:
    """One constraint that puts each run of three entries in a copy of `cone`."""
    return member << picos.expressions.ProductCone(*[cone] * (len(member) // SMALL_CONE))
