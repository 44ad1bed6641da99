"""How the noise of a fit's rows changes along the curve, as a smooth model of their residuals."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from nnps_bench.common.types import Floats, Ints
from nnps_bench.curve.residuals import Residuals
from nnps_bench.model.problem import Problem
from nnps_bench.selection.weighted import Weighted

_FEWEST_ROWS = 20  # that can show a change


@dataclass(frozen=True, eq=False)
class NoiseProfile:
    """The mean square of the weighted errors, and how it changes along the curve.

    It is a sum, with nonnegative shares, of a trend along x and the fitted height and its square.
    That covers even noise, counts and relative errors, and whatever of those the weights missed.
    """

    mean: float
    shares: Floats | None  # None if the rows are too few to show a change
    ends: tuple[float, float]
    by_piece: Floats

    @classmethod
    def of(cls, problem: Problem, residuals: Residuals, data: Weighted) -> "NoiseProfile":
        squares, x = np.square(residuals.values), problem.observations.x[residuals.rows]
        # Rows in a run of zero counts show no noise, and say nothing of the others'.
        mean = float(squares.mean()) * len(problem.observations) / data.noisy_rows
        ends, shares, modelled = (x[0], x[-1]), None, np.ones(len(x))
        if mean > 0 and len(x) >= _FEWEST_ROWS and data.noise is None:
            terms = _terms(x, residuals.fitted, ends)
            for _ in range(3):  # a square scatters in proportion to its mean
                weights = 1 / (modelled + 0.1)
                shares = nnls(terms * weights[:, None], squares / mean * weights)[0]
                modelled = terms @ shares
        piece, count = problem.basis.locate(x)[0], len(problem.basis.left)
        return cls(mean, shares, ends, mean * _means_by_cell(piece, modelled, count))

    def at(self, x: Floats, heights: Floats) -> Floats:
        if self.shares is None:
            return np.full(len(x), self.mean)
        return np.asarray(self.mean * _terms(x, heights, self.ends) @ self.shares)


def _terms(x: Floats, heights: Floats, ends: tuple[float, float]) -> Floats:
    along, heights = np.clip((x - ends[0]) / (ends[1] - ends[0]), 0, 1), np.maximum(heights, 0)
    return np.column_stack([1 - along, along, heights, heights**2])


def _means_by_cell(cells: Ints, values: Floats, count: int) -> Floats:
    """An empty cell gets a value between those of its neighbours."""
    held = np.bincount(cells, minlength=count)
    known = np.flatnonzero(held)
    means = np.bincount(cells, values, count)[known] / held[known]
    return np.asarray(np.interp(np.arange(count), known, means))
