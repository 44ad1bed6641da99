"""The RSS and edf of a whole grid of small fits at once, for choosing among them.

These are the reference's own steps without its bounds. Only the fit that is chosen needs a proof.
"""

from collections.abc import Sequence

import numpy as np

from nnps_bench.common.types import Floats
from nnps_bench.problem.problem import Problem
from nnps_bench.reference.bounds import NOISE
from nnps_bench.reference.cutting_planes import Batch, Finish, relaxations
from nnps_bench.reference.factorisations import DenseFactors
from nnps_bench.reference.optimum import reference, starting_point
from nnps_bench.reference.subproblem import ActiveSet

_MOST_KNOTS, _MOST_CELLS = 60, 1_000


def can_screen(problem: Problem, counts: Sequence[int], lams: Sequence[float]) -> bool:
    """Whether the grid is small enough, and its constraints can hold on any knots."""
    small = max(counts) <= _MOST_KNOTS and 1 < len(counts) * len(lams) <= _MOST_CELLS
    return small and problem.allows_zero


@np.errstate(all="ignore")
def screen(problems: Sequence[Problem], lams: Sequence[float]) -> tuple[Floats, Floats]:
    """The RSS and the edf, with a row for each problem and a column for each λ."""
    grid, size, some = (len(problems), len(lams)), max(p.pieces.size for p in problems), problems[0]
    starts, inverses = np.zeros((*grid, size)), np.zeros((*grid, size, size))
    losses, edf = np.empty((2, *grid))
    for i, problem in enumerate(problems):  # padded with coefficients that stay at 0
        fold, n = problem.fold, problem.pieces.size
        used = fold.solvable(np.array(lams))
        factors = DenseFactors.of(fold, used)
        plane, start, free, _ = starting_point(problem, factors, used)
        starts[i, :, :n], inverses[i, :, :n, :n] = start, plane.along(factors.inverses)
        losses[i], edf[i] = fold.loss(start, used)[0] + NOISE * fold.energy, free.edf()

    alpha, count = starts.reshape(-1, size).copy(), losses.size
    lengths = np.full(count, np.sqrt(some.fold.energy))
    flat = starts.reshape(-1, size), len(some.x), inverses.reshape(-1, size, size)
    batch = Batch.of([problem.conditions for problem in problems for _ in lams])
    allowed = (1e-13 if some.liftable else 1e-9) * losses.ravel()
    live, settled = np.ones(count, bool), np.zeros(count, bool)
    subproblem = ActiveSet(*flat, lengths, polished=False)
    for relaxed in relaxations(batch, subproblem, Finish.LIFT, allowed, live):
        done = live & (relaxed.estimated_gap <= allowed + 1e-15 * relaxed.multiplier_sum)
        alpha[done], settled[done], live[done] = relaxed.alpha[done], True, False

    rss = np.empty(grid)
    for i, (problem, own) in enumerate(zip(problems, alpha.reshape(starts.shape), strict=True)):
        rss[i] = problem.fold.loss(own[:, : problem.pieces.size], 0)[1] * problem.scale**2
    for i, j in np.argwhere(~settled.reshape(grid)).tolist():
        rss[i, j] = reference(problems[i].with_lam(lams[j])).rss
    return rss, edf
