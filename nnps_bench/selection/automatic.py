"""The selection rule `auto`: the knots and the λ of greatest restricted likelihood."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from nnps_bench.model.basis import Basis
from nnps_bench.model.contradiction import ContradictionError
from nnps_bench.model.knots import MAX_KNOTS, SPACINGS, distinct, unevenness
from nnps_bench.model.loss import Loss
from nnps_bench.model.problem import Problem
from nnps_bench.model.reference.optimum import Reference, reference
from nnps_bench.selection.grid import Selection
from nnps_bench.selection.reml import EXACT, Likelihood, regressions
from nnps_bench.selection.slopes import Slopes
from nnps_bench.selection.weighted import Weighted

_COUNTS = (5, 7, 10, 14, 20, 28, 40, 80, 160)
_MORE_COUNTS = (320, 640, MAX_KNOTS)  # each is tried only if the one before it gained
_KNOTS_FOR_EACH_X = 1.5  # more could not change the curve at the rows
_KNOTS_IN_A_SAMPLE = 2.5  # at least, between its outer deciles
_DOUBLES_FOR_A_KNOT = 4  # so that rounding cannot make two knots one
_NEAR = 0.5  # more knots must gain more than this
_UNEVEN = 0.1 / 21  # quantiles are worth a try if one of 20 is a tenth of a piece off equal spacing
_QUANTILE_HANDICAP = 4.0  # equal spacing is the plainer choice, so it wins a close call
# Penalty weights that come from the same rows make those look easy, and REML's λ too small.
_REUSE = 2.0
_SHAPE_SLACK = 0.5  # a shape smooths too, so λ is the least that scores within this of the best
_WIDE_GAP = 1 / 20  # of the range of x
_SWING = 0.05  # of the range of y: the most that a curve may stray within such a gap
_IN_A_GAP = 17  # places at which the swing is measured
_MOST_AT_ONCE = 20_000  # knots × λ in one likelihood, which bounds the memory


@dataclass(frozen=True, eq=False)
class _Rung:
    """One basis of the ladder, at its best λ."""

    loss: Loss
    lam: float
    score: float
    solved: tuple[Problem, Reference] | None = None  # once the score counts the constraints

    @property
    def basis(self) -> Basis:
        return self.loss.basis


def automatic(data: Weighted, selection: Selection) -> tuple[Problem, Reference | None]:
    """The problem with the best knots and λ, and its optimum if that was needed on the way.

    Knots on which the constraints cannot hold are passed over.
    """
    problem, best = _chosen(data, selection)
    # So few readings may look like noise around a line, but their noise is known: it is rounding.
    while (runs := data.runs) and runs.number < len(problem.observations):
        best = best or reference(problem)
        if runs.explain(problem, best.unconstrained):
            break
        more = runs._replace(number=min(2 * runs.number, len(problem.observations)))
        data = replace(data, runs=more)
        problem, best = _chosen(data, selection)
    return problem, best


def _chosen(data: Weighted, selection: Selection) -> tuple[Problem, Reference | None]:
    specification = data.specification
    is_free = selection.refined and selection.lams is None
    if is_free and data.noise is None and specification.options.get("shape"):
        data = replace(data, slopes=Slopes.of(specification, data.independent_rows))
    if selection.positions is not None:
        ladder = _scored(data, [specification.basis(selection.positions)], selection)
    else:
        usual = SPACINGS if unevenness(specification.observations.x) > _UNEVEN else SPACINGS[:1]
        ladder = _ladder(data, [selection.spacing] if selection.spacing else usual, selection)
    best = _best(data, ladder, selection)
    # The likelihood sees only the rows. Between distant ones, equally spaced knots leave it blind.
    at_quantiles = [rung for rung in ladder if rung.basis.spacing == "quantile"]
    if at_quantiles and best.basis.spacing == "equal" and (swing := _swing(best)) > _SWING:
        other = _best(data, at_quantiles, selection)
        best = other if _swing(other) < swing / 2 else best
    return best.solved or (Problem.around(specification, best.loss, best.lam), None)


def _ladder(data: Weighted, spacings: Sequence[str], selection: Selection) -> list[_Rung]:
    """Each number of knots that is worth trying, with each spacing."""
    specification, lams = data.specification, selection.lams
    low, high = specification.domain
    doubles = (high - low) / np.spacing(max(-low, high))  # there are no more places for a knot
    places = len(distinct(specification.observations.x))
    if data.runs:
        places = min(places, data.runs.number)
    most = min(_KNOTS_FOR_EACH_X * places, doubles / _DOUBLES_FOR_A_KNOT)
    # Without a penalty the knots alone smooth, so that very few may be right.
    usual = (0, 1, 2, 3, 4, *_COUNTS) if lams == (0,) else _COUNTS
    possible = [count for count in usual if count <= most] or [usual[0]]
    counts = selection.knots or [n for n in possible if n >= _fewest_knots(data)] or possible[-1:]
    bases = [specification.basis(count, spacing) for spacing in spacings for count in counts]
    ladder = _scored(data, bases, selection)
    if selection.knots:
        return ladder
    for spacing in spacings:
        scores = [rung.score for rung in ladder if rung.basis.spacing == spacing]
        for count in _MORE_COUNTS:
            if count > most or scores[-1] >= min(scores[:-1]) - _NEAR:
                break
            ladder += _scored(data, [specification.basis(count, spacing)], selection)
            scores.append(ladder[-1].score)
    return ladder


def _fewest_knots(data: Weighted) -> float:
    """A density's knots must not all be spent on the empty bins of a generous domain."""
    if data.sample is None:
        return 0
    x = data.specification.observations.x
    first, last = np.searchsorted(x, data.sample.deciles[[0, -1]])
    return _KNOTS_IN_A_SAMPLE * len(x) / max(int(last - first), 1)


def _scored(data: Weighted, bases: list[Basis], selection: Selection) -> list[_Rung]:
    lams = selection.lams
    tries = 1 if lams is None else len(lams)
    if len(bases) > 1 and tries * sum(len(basis.interior) for basis in bases) > _MOST_AT_ONCE:
        half = len(bases) // 2
        return _scored(data, bases[:half], selection) + _scored(data, bases[half:], selection)
    penalties, stiffest = zip(*map(data.penalty, bases), strict=True)
    losses = [Loss(data.specification.scaled, *own) for own in zip(bases, penalties, strict=True)]
    likelihood = Likelihood(regressions(losses, data.independent_rows))
    reuse = _REUSE if lams is None and data.noise is not None else 1
    if lams is None and selection.refined:
        slack = 0 if data.slopes is None else _SHAPE_SLACK
        scores, found = likelihood.estimate(np.array(stiffest) / reuse, slack)
    else:
        scores, found = likelihood.best(lams)
    scores += [_QUANTILE_HANDICAP if basis.spacing == "quantile" else 0 for basis in bases]
    return list(map(_Rung, losses, (reuse * found).tolist(), scores.tolist()))


def _best(data: Weighted, ladder: list[_Rung], selection: Selection) -> _Rung:
    """Constraints can only raise a score, so only rungs that still lead need to be solved."""
    ladder = list(ladder)
    while True:
        least = min(rung.score for rung in ladder)
        close = [rung for rung in ladder if rung.score <= least + _NEAR]
        best = min(close, key=lambda rung: rung.basis.size)
        if best.solved or len(ladder) == 1:
            return best
        ladder.remove(best)
        with suppress(ContradictionError):
            ladder.append(_constrained(data, best, selection))


def _constrained(data: Weighted, rung: _Rung, selection: Selection) -> _Rung:
    """Scored with its constrained loss. Few knots may fit well, yet badly under a constraint."""
    problem = Problem.around(data.specification, rung.loss, rung.lam)
    best, units = reference(problem), problem.units
    free = float(rung.loss.at(units.scaled(best.unconstrained), rung.lam))
    constrained, free = np.maximum([best.upper / units.scale**2, free], EXACT * rung.loss.energy)
    rise = max(data.independent_rows - problem.penalty.order, 1) * np.log(constrained / free)
    if selection.refined and not problem.specification.floor_only:
        # True shapes raise the loss too, by keeping the curve from following the noise.
        rise = max(rise - best.edf, 0)
    return replace(rung, score=rung.score + float(rise), solved=(problem, best))


def _swing(rung: _Rung) -> float:
    """How far the curve strays, in the widest gaps, beyond its values at their two ends."""
    if rung.solved is None:
        return 0.0
    problem, best = rung.solved
    x = distinct(problem.observations.x)
    if not (wide := np.flatnonzero(np.diff(x) > _WIDE_GAP * (x[-1] - x[0]))).size:
        return 0.0
    values = problem.basis.evaluate(best.coefficients, np.linspace(x[wide], x[wide + 1], _IN_A_GAP))
    ends = values[[0, -1]]
    beyond = np.maximum(values - ends.max(axis=0), ends.min(axis=0) - values)
    return float(beyond.max() / (np.ptp(problem.observations.y) or np.inf))
