"""The plain REML rule: the knots and the λ of greatest restricted likelihood.

It defines the unseen problems, whose names must keep their problems, so its choices are pinned and
may never change. `auto` is built on top of it, and is free to improve.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from nnps_bench.common.types import Floats, Ints
from nnps_bench.model.basis import Basis
from nnps_bench.model.contradiction import ContradictionError, contradiction
from nnps_bench.model.dataset import Dataset
from nnps_bench.model.knots import MAX_KNOTS, SPACINGS, distinct, unevenness
from nnps_bench.model.loss import Loss
from nnps_bench.model.penalty import Penalty
from nnps_bench.model.problem import Problem
from nnps_bench.model.reference.optimum import Reference, reference
from nnps_bench.selection.families import FAMILIES
from nnps_bench.selection.noise import NoiseModel
from nnps_bench.selection.pilot import Pilot
from nnps_bench.selection.reml import EXACT, Likelihood, deviance, regressions
from nnps_bench.selection.weighted import Weighted
from nnps_bench.selection.weighting import reweighted

COUNTS = (5, 7, 10, 14, 20, 28, 40, 80, 160)
_MORE_COUNTS = (320, 640, MAX_KNOTS)  # each is tried only if the one before it gained
_KNOTS_FOR_EACH_X = 1.5  # more could not change the curve at the rows
_DOUBLES_FOR_A_KNOT = 4  # so that rounding cannot make two knots one
_NEAR = 0.5  # more knots must gain more than this
_UNEVEN = 0.1 / 21  # quantiles are worth a try if one of 20 is a tenth of a piece off equal spacing
_QUANTILE_HANDICAP = 4.0  # equal spacing is the plainer choice, so it wins a close call
_INFLATION = 2.0  # on REML's λ, which is too small if ω was estimated from the same data
_WIDE_GAP = 1 / 20  # of the range of x
_SWING = 0.05  # of the range of y: the most that a curve may stray within such a gap
_IN_A_GAP = 17  # places at which the swing is measured


@dataclass(frozen=True, eq=False)
class ScoredBasis:
    """A candidate basis, at its best λ."""

    loss: Loss
    lam: float
    score: float
    solved: tuple[Problem, Reference] | None = None  # once the score counts the constraints

    @property
    def basis(self) -> Basis:
        return self.loss.basis


class PlainRule:
    def __init__(self, data: Weighted) -> None:
        self.data = data

    def choose(self) -> tuple[Problem, Reference | None]:
        """The problem with the best knots and λ, and its optimum if that was needed on the way.

        Knots on which the constraints cannot hold are passed over.
        """
        candidates = self.candidates()
        best = self._best(candidates)
        # The likelihood sees only the rows, and not what equally spaced knots do between them.
        at_quantiles = [one for one in candidates if one.basis.spacing == "quantile"]
        if at_quantiles and best.basis.spacing == "equal" and (swing := _swing(best)) > _SWING:
            other = self._best(at_quantiles)
            best = other if _swing(other) < swing / 2 else best
        return best.solved or (Problem.around(self.data.specification, best.loss, best.lam), None)

    def spacings(self) -> Sequence[str]:
        is_uneven = unevenness(self.data.specification.observations.x) > _UNEVEN
        return SPACINGS if is_uneven else SPACINGS[:1]

    def places(self) -> int:
        """The number of x at which the data tell of the curve."""
        return len(distinct(self.data.specification.observations.x))

    def counts(self, most: float) -> Sequence[int]:
        """The numbers of knots that are tried first."""
        return [count for count in COUNTS if count <= most] or COUNTS[:1]

    def candidates(self) -> list[ScoredBasis]:
        """Each number of knots that is worth trying, with each spacing."""
        specification, spacings = self.data.specification, self.spacings()
        low, high = specification.domain
        doubles = (high - low) / np.spacing(max(-low, high))  # there are no more places for a knot
        most = min(_KNOTS_FOR_EACH_X * self.places(), doubles / _DOUBLES_FOR_A_KNOT)
        counts = self.counts(most)
        found = self.scored([specification.basis(n, how) for how in spacings for n in counts])
        for spacing in spacings:
            scores = [one.score for one in found if one.basis.spacing == spacing]
            for count in _MORE_COUNTS:
                if count > most or scores[-1] >= min(scores[:-1], default=-np.inf) - _NEAR:
                    break
                found += self.scored([specification.basis(count, spacing)])
                scores.append(found[-1].score)
        return found

    def scored(self, bases: list[Basis]) -> list[ScoredBasis]:
        data = self.data
        penalties, limits = zip(*map(data.penalty, bases), strict=True)
        losses = self.losses(bases, penalties)
        likelihood = Likelihood(regressions(losses, data.independent_rows), data.scale)
        scores, lams = self.likeliest(likelihood, np.array(limits))
        scores += [_QUANTILE_HANDICAP if basis.spacing == "quantile" else 0 for basis in bases]
        return list(map(ScoredBasis, losses, lams.tolist(), scores.tolist()))

    def losses(self, bases: Sequence[Basis], penalties: Sequence[Penalty]) -> Sequence[Loss]:
        rows = self.data.specification.scaled
        return [Loss(rows, *own) for own in zip(bases, penalties, strict=True)]

    @property
    def inflation(self) -> float:
        """The factor on REML's λ."""
        return 1.0 if self.data.noise is None else _INFLATION

    def likeliest(self, likelihood: Likelihood, _limits: Floats) -> tuple[Floats, Floats]:
        """The least score of each basis, and its λ. The noise model proposes a limit for each."""
        scores, lams = likelihood.best()
        return scores, self.inflation * lams

    def _best(self, candidates: list[ScoredBasis]) -> ScoredBasis:
        """Constraints can only raise a score, so only candidates that still lead are solved."""
        left = list(candidates)
        while True:
            least = min(one.score for one in left)
            close = [one for one in left if one.score <= least + _NEAR]
            best = min(close, key=lambda one: one.basis.size)
            if best.solved or len(left) == 1:
                return best
            left.remove(best)
            with suppress(ContradictionError):
                left.append(self._constrained(best))

    def _constrained(self, one: ScoredBasis) -> ScoredBasis:
        """Few knots may fit well, yet badly under a constraint."""
        problem = Problem.around(self.data.specification, one.loss, one.lam)
        best, units = reference(problem), problem.units
        free = float(one.loss.at(units.scaled(best.unconstrained), one.lam))
        losses = np.maximum([free, best.upper / units.scale**2], EXACT * one.loss.sum_of_squares)
        freedom = max(self.data.independent_rows - problem.penalty.order, 1)
        rise = float(np.diff(deviance(losses, freedom, self.data.scale))[0])
        return replace(one, score=one.score + rise, solved=(problem, best))


def _swing(candidate: ScoredBasis) -> float:
    """How far the curve strays, in the widest gaps, beyond its values at their two ends."""
    if candidate.solved is None:
        return 0.0
    problem, best = candidate.solved
    x = distinct(problem.observations.x)
    if not (wide := np.flatnonzero(np.diff(x) > _WIDE_GAP * (x[-1] - x[0]))).size:
        return 0.0
    values = problem.basis.evaluate(best.coefficients, np.linspace(x[wide], x[wide + 1], _IN_A_GAP))
    ends = values[[0, -1]]
    beyond = np.maximum(values - ends.max(axis=0), ends.min(axis=0) - values)
    return float(beyond.max() / (np.ptp(problem.observations.y) or np.inf))


class _PinnedPilot(Pilot):
    """With the rounding and the search with which the unseen problems were defined."""

    @staticmethod
    def bin_places(means: Floats, x: Floats, _starts: Ints) -> Floats:
        return np.asarray(np.clip(np.sort(means), x[0], x[-1]))

    @staticmethod
    def first_lambda(likelihood: Likelihood) -> Floats:
        return likelihood.best()[1]


class _PinnedNoise(NoiseModel):
    END_TOLERANCE = 0.0


def plain_choice(dataset: Dataset, noise: str) -> tuple[Dataset, int, float]:
    """The data set with its weights and spacing, and the knots and λ."""
    rows, family, model = dataset.specification.observations, FAMILIES[noise], None
    if family.power and not family.is_on_a_bound(rows.y):
        model = _PinnedNoise.of(_PinnedPilot.of(rows.x, rows.y, rows.all_weights), family)
        dataset = reweighted(dataset, np.ones(len(rows), bool), model)
    problem, best = PlainRule(Weighted(dataset.specification, model)).choose()
    if not (best or reference(problem)).feasible:
        raise contradiction(problem, problem.constraints)
    return dataset.as_chosen(problem), problem.knots, problem.lam
