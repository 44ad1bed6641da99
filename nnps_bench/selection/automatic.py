"""The selection rule `auto`: the P-spline as a mixed model, whose variances REML estimates.

It extends the plain rule with what a user gives: knots or λ to choose among, a shape, a known
scale of the noise, and labels. `docs/selection.md` has the measured reason for each part.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nnps_bench.common.types import Floats
from nnps_bench.model.basis import Basis
from nnps_bench.model.contradiction import ContradictionError
from nnps_bench.model.loss import Loss, sharing_one_fold
from nnps_bench.model.penalty import Penalty
from nnps_bench.model.problem import Problem
from nnps_bench.model.reference.optimum import Reference, reference
from nnps_bench.selection.grid import Selection
from nnps_bench.selection.intercepts import MixedModel
from nnps_bench.selection.plain import COUNTS, PlainRule, ScoredBasis
from nnps_bench.selection.readings import runs_of
from nnps_bench.selection.reml import Likelihood
from nnps_bench.selection.slopes import Slopes
from nnps_bench.selection.weighted import Weighted

_KNOTS_IN_A_SAMPLE = 2.5  # at least, between its outer deciles
_SHAPE_SLACK = 0.5  # a shape smooths too, so λ is the least that scores within this of the best
_MOST_AT_ONCE = 20_000  # knots × λ in one likelihood, which bounds the memory


def automatic(data: Weighted, selection: Selection) -> tuple[Weighted, Problem, Reference | None]:
    """The data as the rule has taken them, the chosen problem, and its optimum if that is known."""
    if selection.lams is not None:
        return data, *_Automatic(data, selection).choose()
    if data.known.family in ("constant", "errors"):
        data = replace(data, runs=runs_of(data.specification.observations))
    if data.specification.observations.replications is not None and data.runs is None:
        return _with_intercepts(data, selection)
    problem, best = _chosen(data, selection)
    # So few readings may look like noise around a line, but their noise is known: it is rounding.
    while (runs := data.runs) and runs.number < len(problem.observations):
        best = best or reference(problem)
        if runs.explain(problem, best.unconstrained):
            break
        data = replace(
            data, runs=runs._replace(number=min(2 * runs.number, len(problem.observations)))
        )
        problem, best = _chosen(data, selection)
    return data, problem, best


def _with_slopes(data: Weighted) -> Weighted:
    if data.noise is None and data.specification.options.get("shape"):
        return replace(data, slopes=Slopes.of(data.specification, data.independent_rows))
    return data


def _chosen(data: Weighted, selection: Selection) -> tuple[Problem, Reference | None]:
    return _Automatic(_with_slopes(data), selection).choose()


def _with_intercepts(
    data: Weighted, selection: Selection
) -> tuple[Weighted, Problem, Reference | None]:
    """A pilot's intercepts are taken out of y for the choice of knots. On those knots, the mixed
    model then gives λ and the intercepts themselves."""
    if pilot := MixedModel.pilot(data).estimate():
        chosen, _ = _KnotsOnly(_with_slopes(pilot[0]), selection).choose()
        basis, penalty, limit = chosen.basis, chosen.penalty, data.penalty(chosen.basis)[1]
        if found := MixedModel(data, basis, penalty).estimate(
            _Automatic(data, selection).inflation, limit
        ):
            return found[0], Problem(found[0].specification, basis, penalty, found[1]), None
    return data, *_chosen(data, selection)


class _Automatic(PlainRule):
    def __init__(self, data: Weighted, selection: Selection) -> None:
        super().__init__(data)
        self._selection = selection

    def choose(self) -> tuple[Problem, Reference | None]:
        """Given points may need more knots than the rows do."""
        chosen, selection = super().choose(), self._selection
        knots_are_open = not selection.knots and selection.positions is None
        if knots_are_open and chosen[0].options.get("through") and not _is_feasible(*chosen):
            for count in COUNTS:
                other = _Automatic(self.data, replace(selection, knots=(count,))).choose()
                if _is_feasible(*other):
                    return other
        return chosen

    def spacings(self) -> Sequence[str]:
        return [self._selection.spacing] if self._selection.spacing else super().spacings()

    def places(self) -> int:
        runs = self.data.runs
        return min(super().places(), runs.number) if runs else super().places()

    def counts(self, most: float) -> Sequence[int]:
        counts = super().counts(most)
        if self._selection.lams == (0,):  # the knots alone smooth, so that very few may be right
            counts = [count for count in (*range(counts[0]), *counts) if count <= max(most, 0)]
        return [count for count in counts if count >= self._fewest_knots()] or counts[-1:]

    def _fewest_knots(self) -> float:
        """A density's knots must not all be spent on the empty bins of a generous domain."""
        if self.data.sample is None:
            return 0
        x = self.data.specification.observations.x
        first, last = np.searchsorted(x, self.data.sample.deciles[[0, -1]])
        return _KNOTS_IN_A_SAMPLE * len(x) / max(int(last - first), 1)

    def candidates(self) -> list[ScoredBasis]:
        specification, selection = self.data.specification, self._selection
        if selection.positions is not None:
            return self.scored([specification.basis(selection.positions)])
        if selection.knots:
            return self.scored(
                [specification.basis(n, how) for how in self.spacings() for n in selection.knots]
            )
        return super().candidates()

    def scored(self, bases: list[Basis]) -> list[ScoredBasis]:
        tries = len(self._selection.lams or [None])
        if len(bases) > 1 and tries * sum(len(basis.interior) for basis in bases) > _MOST_AT_ONCE:
            half = len(bases) // 2
            return self.scored(bases[:half]) + self.scored(bases[half:])
        return super().scored(bases)

    def likeliest(self, likelihood: Likelihood, limits: Floats) -> tuple[Floats, Floats]:
        if self._selection.lams is not None:
            return likelihood.best(self._selection.lams)
        slack = 0 if self.data.slopes is None else _SHAPE_SLACK
        scores, lams = likelihood.estimate(limits / self.inflation, slack)
        return scores, self.inflation * lams


class _KnotsOnly(_Automatic):
    """For a problem that is not kept. Its losses share one pass over the rows."""

    def losses(self, bases: Sequence[Basis], penalties: Sequence[Penalty]) -> Sequence[Loss]:
        return sharing_one_fold(super().losses(bases, penalties))


def _is_feasible(problem: Problem, best: Reference | None) -> bool:
    try:
        return (best or reference(problem)).feasible
    except ContradictionError:
        return False
