"""What a fit leaves unexplained, from a bounded sample of neighbouring rows."""

from dataclasses import dataclass

import numpy as np

from nnps_bench.common.types import Floats, Ints, Mask
from nnps_bench.problem.problem import Problem

_RUN, _RUNS = 16, 1024  # a longer table is sampled in so many runs of so many rows


@dataclass(frozen=True, eq=False)
class Residuals:
    """For the scaled curve: its `fitted` values and the weighted `errors` at the given `rows`."""

    rows: Ints
    fitted: Floats
    errors: Floats
    adjacent: Mask  # whether each row but the last is a neighbour of the next

    @classmethod
    def of(cls, problem: Problem, coefficients: Floats) -> "Residuals":
        rows, adjacent = _sample(problem.observations.x)
        fitted = problem.basis.evaluate(
            problem.units.scaled(coefficients), problem.observations.x[rows]
        )
        roots = problem.observations.root_weights
        errors = (problem.specification.scaled.y[rows] - fitted) * (
            1 if roots is None else roots[rows]
        )
        return cls(rows, fitted, errors, adjacent)

    @property
    def products(self) -> Floats:
        """Of neighbouring errors. Independent noise averages out of them, and a misfit does not."""
        return (self.errors[1:] * self.errors[:-1])[self.adjacent]


def _sample(x: Floats) -> tuple[Ints, Mask]:
    """Rows of one x come in a random order, since their own may follow y or a hidden variable."""
    rng, rows = np.random.default_rng(0), np.arange(min(len(x), _RUN * _RUNS))
    adjacent = np.ones(len(rows) - 1, bool)
    if len(x) > len(rows):
        starts = np.linspace(0, len(x) - _RUN, _RUNS).astype(int)
        places = x[(starts[:, None] + np.arange(_RUN)).ravel()]
        rows = rng.integers(np.searchsorted(x, places), np.searchsorted(x, places, "right"))
        adjacent = (np.arange(1, len(rows)) % _RUN > 0) & (np.diff(rows) != 0)
    elif (x[1:] == x[:-1]).any():
        rows = np.lexsort((rng.random(len(x)), x))
    return rows, adjacent
