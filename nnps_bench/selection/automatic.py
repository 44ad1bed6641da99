"""The selection rule `auto`: the layout of knots and the λ of greatest restricted likelihood."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline

from nnps_bench.problem.contradiction import ContradictionError
from nnps_bench.problem.knots import MAX_KNOTS, SPACINGS, distinct, unevenness
from nnps_bench.problem.problem import Problem
from nnps_bench.reference.optimum import Reference, reference
from nnps_bench.selection.grid import Selection
from nnps_bench.selection.reml import EXACT, Likelihood, models_of

_COUNTS = (5, 7, 10, 14, 20, 28, 40, 80, 160)
_MORE_COUNTS = (320, 640, MAX_KNOTS)  # each is tried only if the one before it gained
_NEAR = 0.5  # more knots must gain more than this
_QUANTILE_HANDICAP = 4.0  # equal spacing is the plainer choice, so it wins a close call
# Penalty weights that come from the same rows make those look easy, and REML's λ too small.
_REUSE = 2.0
_SWING = 0.05  # of the range of y: the most that a curve may stray between two rows


@dataclass(frozen=True, eq=False)
class Layout:
    problem: Problem  # on these knots, at their best λ
    score: float
    reference: Reference | None = None  # once the score counts what the constraints cost


def automatic(rows: Problem, selection: Selection) -> Layout:
    """The best spacing, knots and λ. Knots on which the constraints cannot hold are passed over."""
    if selection.positions is not None:
        return _scored([rows.with_knots(selection.positions)], selection.lams)[0]
    # Quantiles are worth a try only where x is uneven.
    usual = SPACINGS if unevenness(rows.x) > 0.1 / 21 else SPACINGS[:1]
    layouts = _ladders(rows, [selection.spacing] if selection.spacing else usual, selection)
    best = _best(layouts)
    # The likelihood sees only the rows. Between distant ones, equally spaced knots leave it blind.
    at_quantiles = [layout for layout in layouts if layout.problem.spacing == "quantile"]
    if at_quantiles and best.problem.spacing == "equal" and (swing := _swing(best)) > _SWING:
        other = _best(at_quantiles)
        return other if _swing(other) < swing / 2 else best
    return best


def _ladders(rows: Problem, spacings: Sequence[str], selection: Selection) -> list[Layout]:
    """Each number of knots that is worth trying, with each spacing."""
    low, high = rows.domain
    doubles = (high - low) / np.spacing(max(-low, high))  # there are no more places for a knot
    most, lams = min(1.5 * len(distinct(rows.x)), doubles / 4), selection.lams
    # Without a penalty the knots alone smooth, so that very few may be right.
    usual = (0, 1, 2, 3, 4, *_COUNTS) if lams == (0,) else _COUNTS
    counts = selection.knots or [count for count in usual if count <= most] or usual[:1]
    spaced = [rows.with_spacing(spacing) for spacing in spacings]
    layouts = _scored([one.with_knots(count) for one in spaced for count in counts], lams)
    if selection.knots:
        return layouts
    for one in spaced:
        scores = [layout.score for layout in layouts if layout.problem.spacing == one.spacing]
        for count in _MORE_COUNTS:
            if count > most or scores[-1] >= min(scores[:-1]) - _NEAR:
                break
            layouts += _scored([one.with_knots(count)], lams)
            scores.append(layouts[-1].score)
    return layouts


def _scored(problems: list[Problem], lams: Sequence[float] | None) -> list[Layout]:
    if len(problems) > 1 and sum(one.knots for one in problems) * len(lams or "1") > 20_000:
        half = len(problems) // 2  # to bound the memory
        return _scored(problems[:half], lams) + _scored(problems[half:], lams)
    scores, found = Likelihood(models_of([problem.fold for problem in problems])).best(lams)
    if lams is None and problems[0].penalty_profile is not None:
        found *= _REUSE
    return [
        Layout(problem.with_lam(lam), score + _QUANTILE_HANDICAP * (problem.spacing == "quantile"))
        for problem, score, lam in zip(problems, scores.tolist(), found.tolist(), strict=True)
    ]


def _best(layouts: list[Layout]) -> Layout:
    """Constraints can only raise a score, so only layouts that still lead need to be solved."""
    layouts = list(layouts)
    while True:
        least = min(layout.score for layout in layouts)
        close = [layout for layout in layouts if layout.score <= least + _NEAR]
        best = min(close, key=lambda layout: layout.problem.knots)
        if best.reference is not None or len(layouts) == 1:
            return best
        layouts.remove(best)
        with suppress(ContradictionError):
            layouts.append(_constrained(best))


def _constrained(layout: Layout) -> Layout:
    """Scored with its constrained loss. Few knots may fit well, yet badly under a constraint."""
    problem = layout.problem
    fold, best = problem.fold, reference(problem)
    free = float(fold.loss(problem.scaled(best.unconstrained), problem.lam)[0])
    constrained, free = np.maximum([best.upper / problem.scale**2, free], EXACT * fold.energy)
    rise = max((fold.noisy_rows or fold.rows) - 2, 1) * np.log(constrained / free)
    return Layout(problem, layout.score + float(rise), best)


def _swing(layout: Layout) -> float:
    """How far the curve strays, in the widest gaps, beyond its values at their two ends."""
    problem, x = layout.problem, distinct(layout.problem.x)
    wide = np.flatnonzero(np.diff(x) > (x[-1] - x[0]) / 20)
    if not wide.size or layout.reference is None:
        return 0.0
    across = np.linspace(x[wide], x[wide + 1], 17)
    values = BSpline.construct_fast(problem.t, layout.reference.coefficients, 3)(across)
    ends = values[[0, -1]]
    beyond = np.maximum(values - ends.max(axis=0), ends.min(axis=0) - values)
    return float(beyond.max() / (np.ptp(problem.y) or np.inf))
