"""A formulation's PICOS problem, with its way back to the spline."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import picos

from nnps_bench._errors import InputError
from nnps_bench._types import Floats
from nnps_bench.conic.lowering import lower
from nnps_bench.conic.program import AffineMap, ConicProgram
from nnps_bench.formulations.coordinates import Coordinates


@dataclass(frozen=True, eq=False)
class Model:
    """`problem` is a `picos.Problem`. Once it is solved, `coefficients()` gives the spline."""

    problem: picos.Problem
    _alpha: Any  # the coefficients in the formulation's own units, as a PICOS expression
    _basis: Coordinates
    _root: bool  # the objective is the root of the loss

    def coefficients(self) -> Floats:
        """The B-spline coefficients on the instance's knot vector `t`."""
        if not self._alpha.valued:
            raise InputError("the problem has no solution yet; call model.problem.solve() first")
        return self._basis.origin + self._basis.scale * np.ravel(self._alpha.value)

    def _lower(self) -> tuple[ConicProgram, AffineMap]:
        program, alpha = lower(self.problem, self._alpha)
        scale = self._basis.scale
        return program, AffineMap(scale * alpha.matrix, self._basis.origin + scale * alpha.shift)

    def _objective(self, loss: float) -> float:
        """The objective's value where the original problem's loss is `loss`."""
        scaled = loss / self._basis.scale**2
        return float(np.sqrt(scaled)) if self._root else scaled


def minimise(objective: Any, *constraints: Any) -> picos.Problem:
    problem = picos.Problem()
    problem.set_objective("min", objective)
    for constraint in constraints:
        problem.add_constraint(constraint)
    return problem
