"""The RSS and edf of a whole grid of small fits at once, for choosing among them.

These are the reference's own steps without its bounds. Only the fit that is chosen needs a proof.
"""

from collections.abc import Sequence

import numpy as np

from nnps_bench.common.types import Floats
from nnps_bench.model.problem import Problem
from nnps_bench.model.reference.bounds import NOISE
from nnps_bench.model.reference.cutting_planes import Batch, Finish, relaxations
from nnps_bench.model.reference.factorisations import DenseFactors
from nnps_bench.model.reference.optimum import reference, starting_point
from nnps_bench.model.reference.subproblem import ActiveSet
from nnps_bench.model.specification import Specification

# Beyond these, padding all to one size costs more than it saves.
_MOST_KNOTS, _MOST_CELLS = 60, 1_000
# The relative gaps at which a fit is left. Shapes converge more slowly, and a choice needs no more.
_GAP, _GAP_WITH_SHAPES = 1e-13, 1e-9


def can_screen(specification: Specification, counts: Sequence[int], lams: Sequence[float]) -> bool:
    """Whether the grid is small enough, and its constraints can hold on any knots."""
    small = max(counts) <= _MOST_KNOTS and 1 < len(counts) * len(lams) <= _MOST_CELLS
    return small and specification.allows_zero


@np.errstate(all="ignore")
def screen(problems: Sequence[Problem], lams: Sequence[float]) -> tuple[Floats, Floats]:
    """The RSS and the edf, with a row for each problem and a column for each λ."""
    grid, size, some = (len(problems), len(lams)), max(p.basis.size for p in problems), problems[0]
    starts, inverses = np.zeros((*grid, size)), np.zeros((*grid, size, size))
    losses, edf = np.empty((2, *grid))
    for i, problem in enumerate(problems):  # padded with coefficients that stay at 0
        loss, n = problem.loss, problem.basis.size
        used = loss.regularised_lams(np.array(lams))
        factors = DenseFactors.of(loss, used)
        subspace, start, free, _ = starting_point(problem, factors, used)
        starts[i, :, :n], inverses[i, :, :n, :n] = (
            start,
            subspace.project_direction(factors.inverses),
        )
        losses[i], edf[i] = loss.at(start, used) + NOISE * loss.sum_of_squares, free.edf()

    alpha, count = starts.reshape(-1, size).copy(), losses.size
    lengths = np.full(count, np.sqrt(some.loss.sum_of_squares))
    flat = starts.reshape(-1, size), len(some.observations), inverses.reshape(-1, size, size)
    batch = Batch.of([problem.conditions for problem in problems for _ in lams])
    allowed = (_GAP if some.specification.liftable else _GAP_WITH_SHAPES) * losses.ravel()
    live, settled = np.ones(count, bool), np.zeros(count, bool)
    subproblem = ActiveSet(*flat, lengths, polished=False)
    for relaxed in relaxations(batch, subproblem, Finish.LIFT, allowed, live):
        done = live & (relaxed.estimated_gap <= allowed + relaxed.rounding_gap)
        alpha[done], settled[done], live[done] = relaxed.alpha[done], True, False

    rss = np.empty(grid)
    for i, (problem, own) in enumerate(zip(problems, alpha.reshape(starts.shape), strict=True)):
        rss[i] = problem.loss.rss(own[:, : problem.basis.size]) * problem.units.scale**2
    for i, j in np.argwhere(~settled.reshape(grid)).tolist():
        rss[i, j] = reference(problems[i].with_lam(lams[j])).rss
    return rss, edf
