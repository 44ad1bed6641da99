"""`cuts`: the exact fit without cones, as a few quadratic programs with ever more linear rows.

A constraint at every x is infinitely many linear rows, of which only a few bind. The first round
has those at each knot and in the middle of each piece. Wherever its answer dips between them, the
next round gets more rows, the *cuts*. This is an exchange method, like the reference's, but the
solver under test solves each round, and nothing here comes from the reference.

The variables are those of `centred-qp`, and so is the objective, but for a factor. A stiff loss has
its residuals as variables too.
"""

from dataclasses import dataclass, replace

import numpy as np

from nnps_bench.common.types import Floats, Ints
from nnps_bench.formulations import constraints
from nnps_bench.formulations.centred import Centre
from nnps_bench.formulations.constraints import Group
from nnps_bench.formulations.rows import Cone, Term
from nnps_bench.formulations.statement import InMatrices
from nnps_bench.model.conditions import Conditions
from nnps_bench.model.cubics import bernstein_basis, lowest_points
from nnps_bench.model.implied_equalities import from_given_points
from nnps_bench.model.problem import Problem

# About the size of the objective at its optimum. With many knots and a large λ, the least curvature
# of an objective of size 1 is as small as what solvers add to it for their own stability.
_OPTIMUM = 100
# Squaring R costs the objective as many digits as the variance inflation has. Beyond this, too few
# are left for a solver to see that it has converged, and the residuals become variables instead.
_MOST_INFLATION = 1e3
_CONVEXITY = 3_000  # see `Centre`. Larger rows would put a solver's tolerance out of reach.
# A dip is cut off if it is deeper than so many of the solver's tolerances, in either of two units:
_IN_STEPS = 100  # in units of δ, where the depth is about the relative error in the loss
_IN_HEIGHTS = 10  # the data's height, in which the judge measures a violation
# A solver leaves its own rows a little violated. A dip no deeper than this many times that is the
# solver's doing, and one more row would not mend it.
_BEYOND_THE_SOLVER = 2
_ROUNDING = 1e-15  # of the height: a dip this shallow is only rounding
_ACROSS = np.linspace(-2 / 3, 2 / 3, 5)  # where cuts go, for a dip that reaches from −1 to 1


@dataclass(frozen=True, eq=False)
class CutRound:
    """Condition `index[j]` is imposed at `u[j]`, besides what is linear anyway."""

    centre: Centre
    conditions: Conditions
    linear: list[Group]
    index: Ints
    u: Floats

    @classmethod
    def at(cls, problem: Problem, conditions: Conditions, index: Ints, u: Floats) -> "CutRound":
        linear = list(constraints.linear(problem, conditions=conditions))
        centre = Centre.of(problem)
        centre = replace(centre, sigma=centre.sigma / _OPTIMUM**0.5, convexity=_CONVEXITY)
        return cls(centre, conditions, linear, index, u)

    def statement(self) -> InMatrices:
        groups = self.linear
        if len(self.index):
            offsets = self.conditions.offsets[self.index]
            term = self._term(self.index, self.u)
            groups = [Group.apart("cuts", Cone.NONNEGATIVE, term, offsets), *groups]
        statement = replace(self.centre.statement(groups, root=False), round=self)
        is_stiff = self.centre.inflation > _MOST_INFLATION
        return statement.with_residuals(_OPTIMUM**0.5) if is_stiff else statement

    def _term(self, index: Ints, u: Floats) -> Term:
        first, rows = self.conditions.first[index], self.conditions.rows(index, u)
        return Term.banded(first, rows, len(self.centre.steps))

    def following(self, x: Floats, tolerance: float) -> "CutRound | None":
        """With cuts across each dip of this answer, or None if it has no dip that matters."""
        centre, delta = self.centre, x[: len(self.centre.steps)]  # any residuals come after δ
        cubics = self.conditions.cubics(centre.alpha + centre.steps * delta)
        where, lowest, curvature = lowest_points(cubics)
        dips = np.flatnonzero(~self.conditions.straight & (lowest < 0))
        lengths = self._term(dips, where[dips]).stretched(centre.steps).lengths()
        harmless = tolerance * np.minimum(_IN_STEPS * lengths, _IN_HEIGHTS)
        unavoidable = _BEYOND_THE_SOLVER * self._left_by_the_solver(cubics)[dips]
        dips = dips[-lowest[dips] > np.maximum(np.maximum(harmless, unavoidable), _ROUNDING)]
        if not dips.size:
            return None

        # Near its minimum a condition is lowest + 3 curvature · d², which is 0 at this distance d.
        with np.errstate(divide="ignore"):
            reach = np.minimum(np.sqrt(np.abs(lowest[dips] / curvature[dips] / 3)), 0.5)
        points = where[dips, None] + reach[:, None] * _ACROSS
        is_inside = (points >= 0) & (points <= 1)
        index = np.append(self.index, dips.repeat(is_inside.sum(axis=1)))
        return replace(self, index=index, u=np.append(self.u, points[is_inside]))

    def _left_by_the_solver(self, cubics: Floats) -> Floats:
        """For each condition, the worst violation at its own cuts and those of the next piece."""
        violations = np.zeros(len(cubics) + 1)
        values = np.einsum("ij,ij->i", bernstein_basis(self.u), cubics[self.index])
        np.maximum.at(violations, self.index, -values)
        return np.maximum(violations[:-1], violations[1:])


def evenly(conditions: Conditions, count: int) -> tuple[Ints, Floats]:
    """So many places in each piece from its start on, and the end of each constraint's last one."""
    # Two given points on a bound leave a piece flat, and its condition without any term.
    curved = np.flatnonzero(~conditions.straight & conditions.maps.any(axis=(1, 2)))
    last = curved[np.diff(conditions.constraint[curved], append=-1) != 0]
    index = np.append(curved.repeat(count), last)
    return index, np.append(np.tile(np.arange(count) / count, len(curved)), np.ones(len(last)))


def first_round(problem: Problem) -> CutRound:
    """The first QP. Near a point on a bound, a tiny violation can hide a wrong slope.

    So it has the conditions in which that slope shows.
    """
    conditions = from_given_points(problem.explicit_conditions, problem.constraints, problem.basis)
    return CutRound.at(problem, conditions, *evenly(conditions, 2))


def build(problem: Problem) -> InMatrices:
    return first_round(problem).statement()
