"""The reference optimum, with a lower and an upper bound that prove it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from nnps_bench.common.types import Floats
from nnps_bench.model.constraints import Periodic
from nnps_bench.model.contradiction import check_constraints
from nnps_bench.model.problem import Problem
from nnps_bench.model.reference.bounds import NOISE, find_bounds, singular_bound
from nnps_bench.model.reference.breach import breach
from nnps_bench.model.reference.cutting_planes import Finish, rounding
from nnps_bench.model.reference.factorisations import (
    AffineSubspace,
    BandedFactors,
    DenseFactors,
    Factors,
    minimisers,
)
from nnps_bench.model.reference.subproblem import Cuts

CLOSED = 1e-10  # the relative gap within which the bounds prove the optimum
_MOST_BREACH = 5e-10  # of a curve that counts as feasible, in the scaled units of y
_SNAP_TOLERANCE = (CLOSED / 100) ** 2  # a point so near to a bound may be taken to lie on it
_DENSE = 110  # coefficients up to which dense algebra is the faster
_BATCH_ENTRIES = 2**18  # in the dense factors of the λ that advance together: they fit in the cache
_MOST_MISS = 1e-10  # the largest residual of an equation; also at most _ROUNDINGS rounding errors
_ROUNDINGS = 100
Strategy = tuple[type[Factors], Finish]


@dataclass(frozen=True, eq=False)
class Reference:
    """The optimal loss lies in [lower, upper]. `coefficients` are feasible and reach `upper`.

    If no such curve was found, `upper` is infinite. `unconstrained` keeps only to periodic ends,
    and `edf` is its smoother's. The lower bound comes from `cuts` and their `multipliers`.
    There are none if it is that of a problem whose points were moved by less than rounding.
    """

    coefficients: Floats
    unconstrained: Floats
    lower: float
    upper: float
    gap: float
    rss: float
    edf: float
    binds: bool
    cuts: Cuts | None
    multipliers: Floats

    @property
    def feasible(self) -> bool:
        return self.upper < np.inf

    @property
    def proven(self) -> bool:
        return self.gap <= CLOSED


def reference(problem: Problem) -> Reference:
    return next(references(problem, [problem.lam]))


def references(problem: Problem, lams: Sequence[float]) -> Iterator[Reference]:
    """The reference for each λ on the problem's knots, from one pass over its rows.

    Raises `ContradictionError` if no curve obeys the constraints.
    """
    usual, *others = methods(problem)
    batch = max(1, _BATCH_ENTRIES // problem.basis.size**2)
    for start in range(0, len(lams), batch):
        some = np.array(lams[start : start + batch], dtype=float)
        for lam, best in zip(some, _solve(problem, some, usual), strict=True):
            if not best.proven:
                check_constraints(problem)
            for method in others:
                if not best.proven:
                    (other,) = _solve(problem, np.array([lam]), method)
                    best = min(best, other, key=lambda one: one.gap)
            yield _with_points_on_bounds(problem, lam, best)


def _with_points_on_bounds(problem: Problem, lam: float, best: Reference) -> Reference:
    """Solve again with points that are within rounding of a bound moved onto that bound."""
    if (moved := problem.on_bounds(_SNAP_TOLERANCE)) is problem:
        return best
    other = reference(moved.with_lam(float(lam)))
    agree = best.proven and abs(best.upper - other.upper) <= CLOSED * other.upper
    return replace(other, cuts=None) if other.proven and not agree else best


def methods(problem: Problem) -> list[Strategy]:
    """The fastest first. The others serve where it leaves the bounds open."""
    size = problem.basis.size
    algebras: list[type[Factors]] = [BandedFactors, DenseFactors]
    if size <= _DENSE:
        algebras.reverse()
    elif size > 2 * _DENSE and not problem.specification.liftable:
        algebras.remove(DenseFactors)  # it would take minutes
    finishes = [Finish.MARGIN, Finish.ROUNDING, Finish.PLAIN]
    if problem.specification.liftable:
        finishes = [Finish.LIFT]
    return [(algebra, finish) for finish in finishes for algebra in algebras]


def starting_point(
    problem: Problem, factors: Factors, lams: Floats
) -> tuple[AffineSubspace, Floats, AffineSubspace, Floats]:
    """The plane of all the equations and the best α on it, and the same for periodic ends alone."""
    subspace = free = AffineSubspace.of(problem.explicit_conditions, factors)
    if not problem.specification.liftable and subspace.values.size:
        free = AffineSubspace(factors, np.empty((0, problem.basis.size)), np.empty(0))
        if problem.options.periodic:
            free = AffineSubspace(factors, *Periodic().equations(problem.basis))
    unconstrained = free.project(minimisers(factors, lams))
    return subspace, subspace.project(unconstrained), free, unconstrained


@np.errstate(all="ignore")  # a method that fails gives NaN, and then proves nothing
def _solve(problem: Problem, lams: Floats, method: Strategy) -> list[Reference]:
    loss, conditions, scale = problem.loss, problem.explicit_conditions, problem.units.scale
    used, noise = loss.regularised_lams(lams), NOISE * loss.sum_of_squares
    subspace, start, free, unconstrained = starting_point(problem, method[0].of(loss, used), used)
    found = find_bounds(conditions, subspace, start, used, method[1])
    duals = [found.dual(i) for i in range(len(lams))]
    lower, alpha, feasible = np.maximum(found.lower, 0), found.alpha, found.upper < np.inf
    for i in np.flatnonzero(used != lams).tolist():
        lower[i] = singular_bound(loss, conditions, duals[i][0])
    if not problem.specification.allows_zero:
        feasible &= conditions.missed(alpha) <= np.minimum(_ROUNDINGS * rounding(alpha), _MOST_MISS)
    else:  # exactly α = 0, if that is best
        alpha[~feasible | (loss.at(0 * alpha, lams) <= loss.at(alpha, lams))] = 0
        feasible[:] = True
    # Breaches of a derivative that are only rounding can add up.
    if conditions.couples_pieces.any():
        feasible &= [breach(problem, one) <= _MOST_BREACH for one in alpha]
    upper, rss = loss.at(alpha, lams), loss.rss(alpha)
    gaps = np.abs(upper - lower) / (upper + noise)
    upper[~feasible] = gaps[~feasible] = np.inf
    moved, edf = np.abs(start - unconstrained).max(axis=1) > rounding(start), free.edf()
    return [
        Reference(
            coefficients=problem.units.unscaled(alpha[i]),
            unconstrained=problem.units.unscaled(unconstrained[i]),
            lower=float(min(lower[i], upper[i])) * scale**2,
            upper=float(upper[i]) * scale**2,
            gap=float(gaps[i]),
            rss=float(rss[i]) * scale**2,
            edf=float(edf[i]),
            binds=bool(len(multipliers) or moved[i]),
            cuts=cuts,
            multipliers=multipliers,
        )
        for i, (cuts, multipliers) in enumerate(duals)
    ]
