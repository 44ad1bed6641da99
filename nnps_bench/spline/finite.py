"""The finite problems: the least loss with the conditions imposed only at some points, the cuts."""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np
from scipy.optimize import nnls

from nnps_bench._types import Floats, Ints, Mask
from nnps_bench.spline.band import WINDOW, spread
from nnps_bench.spline.interior import interior_point
from nnps_bench.spline.losses import BandedFactors, Plane


@dataclass(frozen=True, eq=False)
class Cuts:
    """Cut j asks of the λ number `owner[j]` that the condition `index[j]` holds at `u[j]`.

    That is rows[j] · α[first[j]:][:4] + offsets[j] ≥ 0. They are sorted by owner.
    """

    owner: Ints
    index: Ints
    u: Floats
    first: Ints
    rows: Floats
    offsets: Floats

    def __getitem__(self, chosen: Ints | Mask | slice) -> "Cuts":
        return Cuts(*(part[chosen] for part in vars(self).values()))

    def joined(self, other: "Cuts") -> "Cuts":
        parts = (np.concatenate([vars(self)[f.name], vars(other)[f.name]]) for f in fields(self))
        both = Cuts(*parts)
        return both[np.argsort(both.owner, kind="stable")]

    def values(self, alpha: Floats) -> Floats:
        return self.rises(alpha) + self.offsets

    def rises(self, steps: Floats) -> Floats:
        """What each cut gains from its owner's step in α."""
        near = steps[self.owner[:, None], self.first[:, None] + WINDOW]
        return np.einsum("ij,ij->i", self.rows, near)  # type: ignore[no-any-return]

    def parts(self, count: int) -> list[tuple[int, slice]]:
        """Each of `count` owners that has cuts, and where they are."""
        edges = np.searchsorted(self.owner, np.arange(count + 1)).tolist()
        return [(i, slice(*edges[i : i + 2])) for i in range(count) if edges[i] < edges[i + 1]]


# From the cuts, by how much each must rise, and the error in the loss that each λ may have,
# to the steps in α that do it at the least loss, and the cuts' multipliers.
Finite = Callable[[Cuts, Floats, Floats], tuple[Floats, Floats]]


def finite_solver(plane: Plane, polish: bool) -> Finite:
    factors = plane.factors
    count, size = factors.z.shape

    if isinstance(factors, BandedFactors):
        equations = plane.orthonormal[0]

        def banded(cuts: Cuts, rises: Floats, errors: Floats) -> tuple[Floats, Floats]:
            steps, multipliers = np.zeros((count, size)), np.zeros(len(rises))
            for i, own in cuts.parts(count):
                stated = cuts.first[own], cuts.rows[own], rises[own], equations, errors[i]
                steps[i], multipliers[own] = interior_point(factors.triangles[i], *stated)
            return steps, multipliers

        return banded

    inverses = plane.along(factors.inverses)
    lengths = np.full(count, np.sqrt(factors.fold.energy))

    def dense(cuts: Cuts, rises: Floats, _errors: Floats) -> tuple[Floats, Floats]:
        steps, multipliers = np.zeros((count, size)), np.zeros(len(rises))
        rows = spread(cuts.first, cuts.rows, size)
        for i, own in cuts.parts(count):
            whitened = rows[own] @ inverses[i]
            multipliers[own] = least_distance(whitened, rises[own], lengths[i])
            steps[i] = multipliers[own] @ whitened
        np.fmax(lengths, np.linalg.norm(steps, axis=1), out=lengths)
        steps = (inverses @ steps[..., None])[..., 0]
        if polish:
            # The multipliers square the condition number. A step onto the binding cuts does not.
            misses = (rises - cuts.rises(steps)) * (multipliers > 0)
            for i in np.unique(cuts.owner[np.abs(misses) > 3e-15]).tolist():
                own = (cuts.owner == i) & (multipliers > 0)
                steps[i] += inverses[i] @ np.linalg.lstsq(rows[own] @ inverses[i], misses[own])[0]
        return steps, multipliers

    return dense


def least_distance(rows: Floats, rises: Floats, length: float) -> Floats:
    """The μ for which w = μ · rows is the shortest vector with rows · w ≥ rises; NaN if none is.

    This is Lawson and Hanson's reduction to nonnegative least squares. It is accurate while
    `length` is not far below that of w.
    """
    system, target = np.empty((rows.shape[1] + 1, len(rows))), np.zeros(rows.shape[1] + 1)
    system[:-1], system[-1], target[-1] = rows.T, rises / length, 1
    try:
        weights, norm = nnls(system, target, maxiter=30 * len(rows))
    except (RuntimeError, ValueError):  # it cycles, or the numbers have overflowed
        return np.full(len(rows), np.nan)
    return weights * (length / norm**2 if norm > 1e-12 else np.nan)  # type: ignore[no-any-return]
