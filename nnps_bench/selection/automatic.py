"""The selection rule `auto`: the P-spline as a mixed model, whose variances REML estimates.

The rule for given weights is in the kernel, in `choose.c`. This adds what a shape, a model of the
noise and labels say. `docs/selection.md` has the reason for each part.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nnps_bench.model.dataset import Dataset
from nnps_bench.model.problem import Problem
from nnps_bench.model.reference.optimum import Reference, from_kernel, optimum
from nnps_bench.selection.grid import Selection
from nnps_bench.selection.intercepts import MixedModel
from nnps_bench.selection.residuals import Residuals
from nnps_bench.selection.rule import Chosen, choose, rule_of
from nnps_bench.selection.slopes import Slopes
from nnps_bench.selection.weighted import Weighted

_KNOTS_IN_A_SAMPLE = 2.5  # at least, between its outer deciles
_SHAPE_SLACK = 0.5  # a shape smooths too, so λ is the least that scores within this of the best
_INFLATION = 2.0  # on REML's λ, which is too small if ω was estimated from the same data


class Choice(NamedTuple):
    dataset: Dataset  # with its final y and weights
    data: Weighted  # as the rule has taken them
    problem: Problem
    best: Reference

    @property
    def residuals(self) -> Residuals:
        """Without the constraints, whose misfit is no noise."""
        return Residuals.of(self.problem, self.best.unconstrained)


def automatic(dataset: Dataset, data: Weighted, selection: Selection) -> Choice:
    """The knots and λ for rows whose weights are settled."""
    has_labels = data.specification.observations.replications is not None
    if selection.lams is None and has_labels and (found := _with_intercepts(data, selection)):
        return Choice(dataset, *found, optimum(found[1]))
    chosen = _chosen(_with_slopes(data) if selection.lams is None else data, selection)
    return Choice(dataset, data, chosen.problem, from_kernel(*chosen))


def _with_slopes(data: Weighted) -> Weighted:
    if data.noise is None and data.specification.options.get("shape"):
        return replace(data, slopes=Slopes.of(data.specification, data.independent_rows))
    return data


def _with_intercepts(data: Weighted, selection: Selection) -> tuple[Weighted, Problem] | None:
    """A pilot's intercepts are taken out of y for the choice of knots. On those knots, the mixed
    model then gives λ and the intercepts themselves."""
    if pilot := MixedModel.pilot(data).estimate():
        chosen = _chosen(_with_slopes(pilot[0]), selection).problem
        basis, penalty, limit = chosen.basis, chosen.penalty, data.penalty(chosen.basis)[1]
        if found := MixedModel(data, basis, penalty).estimate(_inflation(data), limit):
            return found[0], Problem(found[0].specification, basis, penalty, found[1])
    return None


def _inflation(data: Weighted) -> float:
    return 1.0 if data.noise is None else _INFLATION


def _chosen(data: Weighted, selection: Selection) -> Chosen:
    rule = rule_of(data.independent_rows, data.scale, selection.lams, selection.knots)
    rule.inflation, rule.fewest_knots = _inflation(data), _fewest_knots(data)
    rule.slack = 0 if data.slopes is None else _SHAPE_SLACK
    is_even = data.noise is None and data.slopes is None and data.penalty_weights is None
    weigh = None if is_even else data.penalty
    return choose(data.specification, rule, selection.spacing, selection.positions, weigh)


def _fewest_knots(data: Weighted) -> float:
    """Enough to follow the pilot, or else a peak would be lost with the low weights of its rows.

    A density's knots must not all be spent on the empty bins of a generous domain.
    """
    if data.sample is None:
        return 0 if data.noise is None else data.noise.edf - 4
    x = data.specification.observations.x
    first, last = np.searchsorted(x, data.sample.deciles[[0, -1]])
    return _KNOTS_IN_A_SAMPLE * len(x) / max(int(last - first), 1)
