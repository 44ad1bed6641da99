"""The RSS and edf of a whole grid of fits, for choosing among them."""

from collections.abc import Sequence

import numpy as np

from nnps_bench.common.types import Floats
from nnps_bench.model.problem import Problem
from nnps_bench.model.reference.solver import solve_path, stated_problem
from nnps_bench.model.specification import Specification


def can_screen(specification: Specification, counts: Sequence[int], lams: Sequence[float]) -> bool:
    return len(counts) * len(lams) > 1 and specification.allows_zero


def screen(problems: Sequence[Problem], lams: Sequence[float]) -> tuple[Floats, Floats]:
    """With a row for each problem and a column for each λ."""
    paths = [solve_path(stated_problem(problem), lams) for problem in problems]
    rss, edf = np.moveaxis([[(one.rss, one.edf) for one in path] for path in paths], -1, 0)
    return rss * problems[0].units.scale ** 2, edf
