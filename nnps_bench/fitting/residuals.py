"""What a fit leaves unexplained, from a bounded sample of neighbouring rows."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline

from nnps_bench._types import Floats, Ints
from nnps_bench.spline.problem import Problem

_RUN, _RUNS = 16, 1024  # a longer table is sampled in so many runs of so many rows


@dataclass(frozen=True, eq=False)
class Residuals:
    """For the scaled curve: its `fitted` values and the weighted `errors` at the given `rows`."""

    rows: Ints
    fitted: Floats
    errors: Floats

    @classmethod
    def of(cls, problem: Problem, coefficients: Floats) -> "Residuals":
        rows = np.arange(min(len(problem.x), _RUN * _RUNS))
        if len(problem.x) > len(rows):
            starts = np.linspace(0, len(problem.x) - _RUN, _RUNS).astype(int)
            rows = (starts[:, None] + np.arange(_RUN)).ravel()
        fitted = BSpline.construct_fast(problem.t, problem.scaled(coefficients), 3)(problem.x[rows])
        roots = problem.fold.root_weights
        errors = (problem.unit_y[rows] - fitted) * (1 if roots is None else roots[rows])
        return cls(rows, fitted, errors)

    @property
    def products(self) -> Floats:
        """Of neighbouring errors. Independent noise averages out of them, and a misfit does not."""
        return (self.errors[1:] * self.errors[:-1])[np.diff(self.rows) == 1]  # type: ignore[no-any-return]
