"""The paper's four distributions, and where this project samples them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nnps_bench.common.types import Floats


@dataclass(frozen=True)
class Distribution:
    description: str
    grid: tuple[float, float, int]
    family: str  # its name in scipy.stats
    parameters: tuple[float, ...]

    @property
    def x(self) -> Floats:
        return np.linspace(*self.grid)

    @property
    def discrete(self) -> bool:
        return hasattr(self.law.dist, "pmf")

    @property
    def law(self) -> Any:
        from scipy import stats  # slow to import, and most commands do without it

        return getattr(stats, self.family)(*self.parameters)


DISTRIBUTIONS = {
    "poisson": Distribution("Poisson mass function, mean 20", (0, 40, 41), "poisson", (20,)),
    "gamma": Distribution("Gamma density, shape 2, scale 2", (0, 20, 101), "gamma", (2, 0, 2)),
    "weibull": Distribution(
        "Weibull density, shape 1, scale 1.5", (0, 10, 101), "weibull_min", (1, 0, 1.5)
    ),
    "pareto": Distribution("Pareto density 1/x²", (1, 11, 101), "pareto", (1,)),
}
