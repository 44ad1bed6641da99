"""The little that differs between PICOS and CVXPY. Each is imported only when it is asked for."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from nnps_bench.common.errors import InputError, one_of, shown
from nnps_bench.common.types import Floats
from nnps_bench.formulations import require_picos
from nnps_bench.formulations.rows import SMALL_CONE, Cone
from nnps_bench.formulations.vector import Vector
from nnps_bench.solvers.backends.base import TIME_LIMIT

_NO_SCALAR = "beside a spline, an expression of the modeller must be one affine entry, not {}"
LARGEST = 1e4  # of a solver's variables. Beside larger ones, it calls wrong answers optimal.
_MOST_ITERATIONS = 200  # PICOS would allow CVXOPT a million
_CVXPY_LIMITS = dict.fromkeys(("CLARABEL", "OSQP", "HIGHS"), "time_limit")
_CVXPY_LIMITS |= {"SCS": "time_limit_secs", "GUROBI": "TimeLimit", "COPT": "TimeLimit"}


def magnitude(*expressions: Any) -> float:
    """Their largest entry at the variables' values, or 1 if that says nothing."""
    largest = max(np.max(abs(one.np if hasattr(one, "np") else one.value)) for one in expressions)
    return float(largest) if 0 < largest < np.inf else 1.0


class Modeller(ABC):
    name: str

    @abstractmethod
    def variable(self, name: str, size: int) -> Vector: ...

    @abstractmethod
    def expression(self, vector: Vector, *, scalar: bool = False) -> Any: ...

    @abstractmethod
    def constraint(self, vector: Vector, cone: Cone) -> Any:
        """One constraint, however many small cones it holds."""

    @abstractmethod
    def sum_of_squares(self, vector: Vector, scale: float) -> Any:
        """scale² ‖vector‖², where the vector's entries have about the size 1."""

    @abstractmethod
    def scalar(self, expression: Any) -> Vector:
        """One of its own affine scalars, as a vector of one entry."""

    @abstractmethod
    def solve(self, objective: Any, size: float, constraints: list[Any], solver: str | None) -> str:
        """Minimise objective / size. The status is "optimal", or the solver's own words."""

    @abstractmethod
    def variables(self, item: Any) -> Iterable[Any]:
        """Those of an expression or a constraint."""

    @abstractmethod
    def rescaled(self, item: Any) -> Any:
        """The same objective or constraint, with rows of about size 1 at the variables' values."""

    def assign(self, variable: Any, value: Any) -> None:
        variable.value = value

    def owns(self, item: Any) -> bool:
        return type(item).__module__.partition(".")[0] == self.name

    def value(self, vector: Vector) -> Floats | None:
        """None until each of its variables has one."""
        if any(variable.value is None for variable in vector.terms):
            return None
        parts = (matrix @ np.ravel(variable.value) for variable, matrix in vector.terms.items())
        return np.asarray(sum(parts, vector.constant))


class _Picos(Modeller):
    name = "picos"

    def __init__(self) -> None:
        require_picos('modeller="picos"')
        self._picos = import_module("picos")
        self._stating = import_module("nnps_bench.formulations.in_picos")

    def variable(self, name: str, size: int) -> Vector:
        return Vector.of(self._picos.RealVariable(name, size), size)

    def expression(self, vector: Vector, *, scalar: bool = False) -> Any:
        names = ", ".join(variable.name for variable in vector.terms)
        return self._stating.expression(vector, f"affine({names})")

    def constraint(self, vector: Vector, cone: Cone) -> Any:
        return self._stating.in_cone(self.expression(vector), cone)

    def sum_of_squares(self, vector: Vector, scale: float) -> Any:
        return self._picos.SquaredNorm(self.expression(vector.scaled(scale)))

    def scalar(self, expression: Any) -> Vector:
        if (
            not isinstance(expression, self._picos.expressions.AffineExpression)
            or len(expression) > 1
        ):
            raise InputError(_NO_SCALAR.format(shown(expression)))
        variables = list(expression.variables)
        starts = np.cumsum([0, *(variable.dim for variable in variables)]).tolist()
        offsets = dict(zip(variables, starts, strict=False))
        if not variables:
            return Vector({}, np.array([expression.value]))
        row, constant = expression.scipy_sparse_matrix_form(offsets, dense_b=True)
        return Vector({v: row[:, at : at + v.dim] for v, at in offsets.items()}, constant)

    def variables(self, item: Any) -> Iterable[Any]:
        return set(item.variables)

    def rescaled(self, item: Any) -> Any:
        if not isinstance(item, self._picos.constraints.AffineConstraint):
            return item
        excess = item.le0 / magnitude(item.lhs, item.rhs)
        return excess == 0 if item.is_equality() else excess <= 0

    def solve(self, objective: Any, size: float, constraints: list[Any], solver: str | None) -> str:
        picos, bound = self._picos, self._picos.RealVariable("objective#")
        # A sum of squares is minimised through its norm, which needs no factorisation.
        is_square = isinstance(objective, picos.SquaredNorm)
        scaled = abs(objective.fullroot / size**0.5) if is_square else objective / size
        problem = self._stating.minimise(bound, [*constraints, scaled <= bound])
        solver = one_of("solver", (solver or "ecos").lower(), picos.solvers.all_solvers())
        limit = (
            {"max_iterations": _MOST_ITERATIONS}
            if solver in ("cvxopt", "ecos")
            else {"timelimit": int(TIME_LIMIT)}
        )
        try:
            solution = problem.solve(solver=solver, primals=None, **limit)
        except (ArithmeticError, ValueError) as error:
            return f"{type(error).__name__}: {error}"
        is_decided = solution.problemStatus in ("infeasible", "unbounded")
        status = str(solution.problemStatus if is_decided else solution.claimedStatus)
        if status == "optimal" and abs(scaled.value - bound.value) > 1e-5 * max(
            1, abs(bound.value)
        ):
            return "an answer to another objective, since PICOS has factorised this one wrongly"
        return status


class _Cvxpy(Modeller):
    name = "cvxpy"

    def __init__(self) -> None:
        try:
            self._cp = import_module("cvxpy")
        except ImportError as error:
            cure = "install it with pip install 'nnps-bench[cvxpy]'"
            raise InputError(f'modeller="cvxpy" needs CVXPY: {error}; {cure}') from None

    def variable(self, name: str, size: int) -> Vector:
        return Vector.of(self._cp.Variable(size, name=name), size)

    def expression(self, vector: Vector, *, scalar: bool = False) -> Any:
        total = self._cp.Constant(vector.constant)
        for variable, matrix in vector.terms.items():
            total += self._cp.Constant(matrix) @ variable
        return total[0] if scalar else total

    def constraint(self, vector: Vector, cone: Cone) -> Any:
        if cone is not Cone.ROTATED:
            member = self.expression(vector)
            return member == 0 if cone is Cone.ZERO else member >= 0
        # 2uv ≥ w² is u + v ≥ ‖(u − v, √2 w)‖.
        u, v, w = (self.expression(vector[k::SMALL_CONE]) for k in range(SMALL_CONE))
        return self._cp.SOC(u + v, self._cp.vstack([u - v, np.sqrt(2) * w]))

    def sum_of_squares(self, vector: Vector, scale: float) -> Any:
        # With the scale inside the norm, a solver's cone for it would be badly scaled.
        return scale**2 * self._cp.sum_squares(self.expression(vector))

    def scalar(self, expression: Any) -> Vector:
        if (
            not isinstance(expression, self._cp.Expression)
            or expression.size > 1
            or not expression.is_affine()
        ):
            raise InputError(_NO_SCALAR.format(shown(expression)))
        return Vector.of(self._cp.reshape(expression, (1,), order="F"), 1)

    def variables(self, item: Any) -> Iterable[Any]:
        return list(item.variables())

    def rescaled(self, item: Any) -> Any:
        """CVXPY gives each nonlinear atom new variables, which have the size of its arguments."""
        cp, parts = self._cp, [self.rescaled(part) for part in item.args]
        if not parts:
            return item
        if isinstance(item, cp.constraints.Equality | cp.constraints.Inequality):
            return type(item)(*(part / magnitude(*parts) for part in parts))
        if not isinstance(item, cp.Expression) or item.is_constant() or item.is_atom_affine():
            return item.copy(parts)
        size, kind = magnitude(*parts), type(item).__name__.lower()
        if kind == "quad_over_lin":
            size = magnitude(parts[0])
            return size**2 * item.copy([parts[0] / size, parts[1]])
        if item.is_pwl() or kind.startswith(("pnorm", "power")):
            degree = float(item.p.value) if kind.startswith("power") else 1
            return size**degree * item.copy([part / size for part in parts])
        if (size := magnitude(*(part for part in parts if not part.is_constant()))) > LARGEST:
            raise InputError(f"the argument of {kind} reaches {size:.0e}; state it in other units")
        return item.copy(parts)

    def assign(self, variable: Any, value: Any) -> None:
        variable.save_value(value)  # which does not ask whether it keeps the variable's bounds

    def solve(self, objective: Any, size: float, constraints: list[Any], solver: str | None) -> str:
        cp, solver = self._cp, (solver or "CLARABEL").upper()
        one_of("solver", solver, cp.installed_solvers())
        problem = cp.Problem(cp.Minimize(objective / size), constraints)
        limit = {_CVXPY_LIMITS[solver]: TIME_LIMIT} if solver in _CVXPY_LIMITS else {}
        try:
            problem.solve(solver, **limit)
        except cp.SolverError as error:
            return str(error)
        return str(problem.status)


_MODELLERS: dict[str, type[Modeller]] = {"picos": _Picos, "cvxpy": _Cvxpy}


def modeller_called(name: str) -> Modeller:
    return _loaded(one_of("modeller", name, _MODELLERS))


def modeller_of(expression: Any) -> Modeller:
    if (name := type(expression).__module__.partition(".")[0]) not in _MODELLERS:
        raise InputError(f"expected an expression of PICOS or CVXPY, not {shown(expression)}")
    return _loaded(name)


@cache
def _loaded(name: str) -> Modeller:
    return _MODELLERS[name]()
