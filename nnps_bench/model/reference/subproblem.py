"""The subproblem: the least loss with the conditions imposed only at some points, the cuts.

It is a quadratic program, with two solvers: a dense one, and one that keeps to the band.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.optimize import nnls

from nnps_bench.common.types import Floats, Ints, Mask
from nnps_bench.model.banded import WINDOW, Triangle, spread
from nnps_bench.model.reference.interior_point import interior_point

_MET = 3e-15  # a binding cut that is missed by no more than this holds to rounding
_VISITS = 30  # to each cut, after which the active-set method is taken to cycle
_NO_SOLUTION = 1e-12  # a residual this small means that the cuts contradict each other


@dataclass(frozen=True, eq=False)
class Cuts:
    """Cut j asks that the condition `index[j]` of problem `batch_index[j]` holds at `u[j]`.

    That is rows[j] · α[first[j]:][:4] + offsets[j] ≥ 0. They are sorted by problem. One that
    is `permanent` stays even while it is slack.
    """

    batch_index: Ints
    index: Ints
    u: Floats
    first: Ints
    rows: Floats
    offsets: Floats
    permanent: Mask

    def __getitem__(self, chosen: Ints) -> "Cuts":
        return Cuts(*(part.take(chosen, axis=0) for part in vars(self).values()))

    def joined(self, other: "Cuts") -> "Cuts":
        both = Cuts(*(np.concatenate([own, vars(other)[key]]) for key, own in vars(self).items()))
        return both[np.argsort(both.batch_index, kind="stable")]

    def places(self, size: int) -> Ints:
        """Where the four coefficients of each stand among all problems' α, of this size each."""
        return (self.batch_index * size + self.first)[:, None] + WINDOW

    def values(self, alpha: Floats) -> Floats:
        near = alpha.take(self.places(alpha.shape[1]))
        return np.einsum("ij,ij->i", self.rows, near) + self.offsets  # type: ignore[no-any-return]

    def parts(self) -> Iterator[tuple[int, slice]]:
        """Each problem that has cuts, and where they are."""
        starts = np.flatnonzero(np.diff(self.batch_index, prepend=-1)).tolist()
        ends = [*starts[1:], len(self.batch_index)]
        return zip(self.batch_index[starts].tolist(), map(slice, starts, ends), strict=False)


@dataclass(frozen=True, eq=False)
class ActiveSet:
    """Dense QP solver. Problem i has α = start[i] + inverses[i] · w, at the extra loss ‖w‖²."""

    start: Floats
    rows: int  # of data
    inverses: Floats
    lengths: Floats  # at least about that of each w
    polished: bool
    interior: ClassVar = False

    def solve(self, cuts: Cuts, margins: Floats, _tolerances: Floats) -> tuple[Floats, Floats]:
        """The best α whose cuts reach their margins, and the cuts' multipliers."""
        steps, multipliers = np.zeros_like(self.start), np.zeros(len(margins))
        rows = spread(cuts.first, cuts.rows, steps.shape[1])
        rises = margins - cuts.values(self.start)
        for i, own in cuts.parts():
            whitened = rows[own] @ self.inverses[i]
            multipliers[own] = least_distance(whitened, rises[own], self.lengths[i])
            steps[i] = multipliers[own] @ whitened
        np.fmax(self.lengths, np.linalg.norm(steps, axis=1), out=self.lengths)
        alpha = self.start + (self.inverses @ steps[..., None])[..., 0]
        if self.polished:
            # The multipliers square the condition number. A step onto the binding cuts does not.
            misses = (margins - cuts.values(alpha)) * (multipliers > 0)
            for i in np.unique(cuts.batch_index[np.abs(misses) > _MET]).tolist():
                binding, inverse = (cuts.batch_index == i) & (multipliers > 0), self.inverses[i]
                alpha[i] += inverse @ np.linalg.lstsq(rows[binding] @ inverse, misses[binding])[0]
        return alpha, multipliers


@dataclass(frozen=True, eq=False)
class InteriorPoint:
    """Banded QP solver. Problem i has α = start[i] + δ with Eδ = 0, at the extra loss ‖Rδ‖²."""

    start: Floats
    rows: int
    triangles: list[Triangle]
    equations: Floats  # orthonormal
    interior: ClassVar = True

    def solve(self, cuts: Cuts, margins: Floats, tolerances: Floats) -> tuple[Floats, Floats]:
        """The same, to within these tolerances in the losses."""
        alpha, multipliers = self.start.copy(), np.zeros(len(margins))
        rises = margins - cuts.values(self.start)
        for i, own in cuts.parts():
            stated = cuts.first[own], cuts.rows[own], rises[own], self.equations, tolerances[i]
            step, multipliers[own] = interior_point(self.triangles[i], *stated)
            alpha[i] += step
        return alpha, multipliers


Subproblem = ActiveSet | InteriorPoint


def least_distance(rows: Floats, rises: Floats, length: float) -> Floats:
    """The μ for which w = μ · rows is the shortest vector with rows · w ≥ rises; NaN if none is.

    This is Lawson and Hanson's reduction to nonnegative least squares. It is accurate while
    `length` is not far below that of w.
    """
    system, target = np.empty((rows.shape[1] + 1, len(rows))), np.zeros(rows.shape[1] + 1)
    system[:-1], system[-1], target[-1] = rows.T, rises / length, 1
    try:
        weights, norm = nnls(system, target, maxiter=_VISITS * len(rows))
    except (RuntimeError, ValueError):  # it cycles, or the numbers have overflowed
        return np.full(len(rows), np.nan)
    return weights * (length / norm**2 if norm > _NO_SOLUTION else np.nan)  # type: ignore[no-any-return]
