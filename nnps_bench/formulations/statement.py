"""A formulation's PICOS problem, with its way back to the spline."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import picos

from nnps_bench.common.errors import InputError
from nnps_bench.common.types import Floats
from nnps_bench.conic.lowering import lower
from nnps_bench.conic.program import AffineMap, ConicProgram
from nnps_bench.formulations.coordinates import Coordinates
from nnps_bench.problem.problem import Problem

Lowered = tuple[ConicProgram, AffineMap]


@dataclass(frozen=True, eq=False)
class Statement:
    problem: picos.Problem
    alpha: Any  # the coefficients in the formulation's own units, as a PICOS expression
    basis: Coordinates
    # The objective is (the scaled loss − left_out) / unit, or the root of that.
    root: bool
    unit: float = 1.0
    left_out: float = 0.0
    # From what `lower` gave to the same at another problem's λ, without PICOS. It may decline.
    update: Callable[[Lowered, Problem], Lowered | None] | None = None

    def lower(self) -> Lowered:
        """The matrices, and the way back from their variables to the spline's coefficients."""
        program, alpha = lower(self.problem, self.alpha)
        scale = self.basis.scale
        return program, AffineMap(scale * alpha.matrix, self.basis.origin + scale * alpha.shift)

    def objective(self, loss: float) -> float:
        """The objective's value where the original problem's loss is `loss`."""
        scaled = (loss / self.basis.scale**2 - self.left_out) / self.unit
        return float(np.sqrt(scaled)) if self.root else scaled


@dataclass(frozen=True, eq=False)
class Model:
    """`problem` is a `picos.Problem`. Once it is solved, `coefficients()` gives the spline."""

    problem: picos.Problem
    _statement: Statement

    def coefficients(self) -> Floats:
        """The B-spline coefficients on the instance's knot vector `t`."""
        alpha, basis = self._statement.alpha, self._statement.basis
        if not alpha.valued:
            raise InputError("the problem has no solution yet; call model.problem.solve() first")
        return basis.origin + basis.scale * np.ravel(alpha.value)


def minimise(objective: Any, *constraints: Any) -> picos.Problem:
    problem = picos.Problem()
    problem.set_objective("min", objective)
    for constraint in constraints:
        problem.add_constraint(constraint)
    return problem
