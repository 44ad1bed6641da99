"""What a fit leaves unexplained, from a bounded sample of neighbouring rows."""

from dataclasses import dataclass

import numpy as np

from nnps_bench.common.types import Floats, Ints, Mask
from nnps_bench.model.observations import Observations
from nnps_bench.model.problem import Problem
from nnps_bench.selection.outliers import QUARTILE

_RUN, _RUNS = 16, 1024  # a longer table is sampled in so many runs of so many rows


@dataclass(frozen=True, eq=False)
class Residuals:
    """At the given `rows`: the scaled curve as `fitted`, and the weighted residuals as `values`."""

    rows: Ints
    fitted: Floats
    values: Floats
    adjacent: Mask  # whether each row but the last is a neighbour of the next

    @classmethod
    def of(cls, problem: Problem, coefficients: Floats) -> "Residuals":
        rows, adjacent = _sample(problem.observations)
        fitted = problem.basis.evaluate(
            problem.units.scaled(coefficients), problem.observations.x[rows]
        )
        roots = problem.observations.root_weights
        values = (problem.specification.scaled.y[rows] - fitted) * (
            1 if roots is None else roots[rows]
        )
        return cls(rows, fitted, values, adjacent)

    @property
    def products(self) -> Floats:
        """Of neighbours. Independent noise averages out of them, and a misfit does not."""
        return (self.values[1:] * self.values[:-1])[self.adjacent]

    @property
    def noise(self) -> float:
        """A robust standard deviation. Second differences keep noise, and little of a misfit."""
        sizes = np.abs(np.diff(self.values, 2))[self.adjacent[1:] & self.adjacent[:-1]]
        return float(np.median(sizes) / (QUARTILE * np.sqrt(6)))


def _sample(observations: Observations) -> tuple[Ints, Mask]:
    """Rows of one x come in a random order, since their own may follow y or a hidden variable."""
    x = observations.x
    if len(x) <= _RUN * _RUNS:
        return observations.neutral_order(), np.ones(len(x) - 1, bool)
    starts = np.linspace(0, len(x) - _RUN, _RUNS).astype(int)
    rows = (starts[:, None] + np.arange(_RUN)).ravel()
    if observations.has_ties:
        ties = np.searchsorted(x, x[rows]), np.searchsorted(x, x[rows], "right")
        rows = observations.ranked(np.random.default_rng(0).integers(*ties))
    return rows, (np.arange(1, len(rows)) % _RUN > 0) & (np.diff(rows) != 0)
