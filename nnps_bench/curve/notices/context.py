"""What the checks of a fit look at."""

from dataclasses import dataclass
from functools import cached_property

from nnps_bench.common.dates import as_text
from nnps_bench.common.types import Floats
from nnps_bench.common.words import number
from nnps_bench.model.dataset import Dataset
from nnps_bench.model.problem import Problem
from nnps_bench.selection.residuals import Residuals
from nnps_bench.selection.search import Search

CHANCE = 1e-3  # of a false alarm, on each side of each statistical test
FEWEST_RESIDUALS = 4  # fewer do not show their noise


@dataclass(frozen=True, eq=False)
class Context:
    given: Dataset  # as the user gave it
    search: Search
    coefficients: Floats

    @cached_property
    def residuals(self) -> Residuals:
        return Residuals.of(self.problem, self.coefficients)

    @property
    def problem(self) -> Problem:
        return self.search.best.problem

    @cached_property
    def rows(self) -> tuple[Floats, Floats]:
        """x and y, where the residuals are."""
        rows = self.problem.observations
        return rows.x[self.residuals.rows], rows.y[self.residuals.rows]

    def spelled(self, x: float) -> str:
        kind = self.given.x_kind
        return number(x, 10) if kind == "number" else as_text(float(x), kind)
