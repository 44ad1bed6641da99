"""Checks of the constraints, the knots, λ and the solve."""

from collections.abc import Iterator

import numpy as np

from nnps_bench.curve.notices.context import Context
from nnps_bench.curve.refusals import FLOOR_ADVICE, is_below_0
from nnps_bench.curve.through_pair import PairCandidate, PairSearch
from nnps_bench.model.knots import distinct
from nnps_bench.selection.residuals import Residuals

_CERTAIN = 2.0  # standard errors
_DOUBTFUL = 0.05
_FEW_ROWS = 15


def overruled(fit: Context) -> Iterator[str]:
    """Constraints that cost over a fifth of the variation in y are likely to be a slip."""
    problem, cell = fit.problem, fit.search.best.cell
    unconstrained, kind = fit.search.best.reference.unconstrained, fit.given.x_kind
    if any(one.name not in ("floor", "periodic") for one in problem.constraints):
        fold, weights = problem.loss, problem.observations.weights
        cost = cell.rss / problem.units.scale**2 - fold.rss(problem.units.scaled(unconstrained))
        variation = (
            fold.sum_of_squares
            - len(fold.observations)
            * np.average(problem.specification.scaled.y, weights=weights) ** 2
        )
        if cost > 0.2 * variation + 1e-9 * fold.sum_of_squares:
            in_seconds = kind != "number" and problem.options.get("area") is not None
            unit = "; the area is in y times seconds" * in_seconds
            yield f"the constraints hold the curve far from the data, so check them{unit}"


def perhaps_negative(fit: Context) -> Iterator[str]:
    """Too doubtful for an error."""
    if not fit.search.selection.is_floor_given and is_below_0(fit.search.best, _DOUBTFUL):
        yield f"y lies below 0 for a stretch, which may be noise or may be real; {FLOOR_ADVICE}"


def misfit(fit: Context) -> Iterator[str]:
    """Of the paper's grid. What the constraints forbid, no choice of knots can follow."""
    selection = fit.search.selection
    if (
        selection.rule == "paper"
        and len(fit.search.table) > 1
        and (missed := _distance(fit.residuals))
    ):
        free = Residuals.of(fit.problem, fit.search.best.reference.unconstrained)
        if _distance(free) > missed / 2 and not any(overruled(fit)):
            yield (
                "the curve misses real structure: neighbouring rows lie on the same side of it, by "
                f"about {missed * fit.problem.units.scale:.2g}; "
                'leave the choice to select="auto" (--select auto)'
            )


def _distance(residuals: Residuals) -> float:
    """The root mean square distance from the true curve, if it is both certain and large; or 0."""
    products = residuals.products
    certain = products.sum() > _CERTAIN * np.sqrt(np.square(products).sum())
    beside_noise = products.mean() > 0.1 * np.square(residuals.values).mean()
    distance = np.sqrt(max(products.mean(), 0))
    visible = distance > 0.01 * np.ptp(residuals.fitted) + 1e-9
    return float(distance) if certain and beside_noise and visible else 0.0


def explains_little(fit: Context) -> Iterator[str]:
    """A few exact rows of a sharp feature look just like noise around a flat curve."""
    problem, residuals = fit.problem, fit.residuals
    if len(distinct(fit.rows[0])) > _FEW_ROWS or not fit.search.selection.chooses_lambda:
        return
    mean = np.average(problem.specification.scaled.y, weights=problem.observations.weights)
    squares = np.square(problem.specification.scaled.y - mean)
    variation = np.average(squares, weights=problem.observations.weights)
    left = np.square(residuals.values).mean()
    if (
        left > 0.5 * variation + 1e-18
        and variation > 0
        and len(distinct(problem.observations.x)) == len(problem.observations) > 2
    ):
        yield (
            f"the curve explains little of y ({max(1 - left / variation, 0):.0%} of its variance), "
            "since so few rows look like noise; if they are exact, follow them with "
            'noise="exact" (--noise exact)'
        )


def failed_cells(fit: Context) -> Iterator[str]:
    search = fit.search
    if search.refusals:
        yield f"left out {len(search.refusals)} of the numbers of knots: {search.refusals[-1]}"
    if isinstance(search, PairSearch) and (failures := search.failures):
        selection = search.selection
        tried = 1 if selection.rule == "auto" else len(selection.grid.cells)
        yield f"{search.pair} failed {len(failures)} of {tried} fits: {failures[0]}"


def unsolved(fit: Context) -> Iterator[str]:
    search, candidate = fit.search, fit.search.best
    if candidate.solved:
        return
    best = candidate.reference
    verdict = candidate.solution.verdict if isinstance(candidate, PairCandidate) else None
    if not isinstance(search, PairSearch) or verdict is None or not verdict.judged:
        yield f"the optimum is not proven: its bounds are {best.lower:.9g} and {best.upper:.9g}"
        return
    pair = search.pair
    moved = ". The curve is that answer, moved only as far as the constraints require"
    yield (
        f"the answer of {pair} fails the judge at {pair.accuracy} accuracy (loss error "
        f"{verdict.loss_error:.1e}, negativity {verdict.negativity:.1e}); it is not solved"
    ) + moved * (verdict.negativity > 0)
