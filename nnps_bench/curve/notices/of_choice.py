"""Checks of the constraints, the knots, λ and the solve."""

from collections.abc import Iterator

import numpy as np

from nnps_bench.curve.notices.context import Context
from nnps_bench.curve.residuals import Residuals
from nnps_bench.curve.through_pair import PairCandidate, PairSearch
from nnps_bench.model.knots import distinct

_CERTAIN = 2.0  # standard errors
_FEW_ROWS = 15
_AUTO = 'try select="auto" (--select auto)'


def overruled(fit: Context) -> Iterator[str]:
    """Constraints that cost over a fifth of the variation in y are likely to be a slip."""
    problem, cell = fit.problem, fit.search.best.cell
    unconstrained, kind = fit.search.best.reference.unconstrained, fit.given.x_kind
    if not problem.specification.liftable:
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


def misfit(fit: Context) -> Iterator[str]:
    """What the constraints forbid, no choice of knots can follow."""
    if len(fit.grid.cells) > 1 and (missed := _distance(fit.residuals)):
        free = Residuals.of(fit.problem, fit.search.best.reference.unconstrained)
        if _distance(free) > missed / 2:
            yield (
                "the curve misses real structure: neighbouring rows lie on the same side of it, by "
                f"about {missed * fit.problem.units.scale:.2g}; {_AUTO}"
            )


def _distance(residuals: Residuals) -> float:
    """The root mean square distance from the true curve, if it is both certain and large; or 0."""
    products = residuals.products
    certain = products.sum() > _CERTAIN * np.sqrt(np.square(products).sum())
    beside_noise = products.mean() > 0.1 * np.square(residuals.values).mean()
    distance = np.sqrt(max(products.mean(), 0))
    visible = distance > 0.01 * np.ptp(residuals.fitted) + 1e-9
    return float(distance) if certain and beside_noise and visible else 0.0


def crowded_piece(fit: Context) -> Iterator[str]:
    if len(fit.grid.cells) == 1:
        return
    x, bounds = fit.problem.observations.x, fit.problem.loss.bounds
    fullest = np.diff(bounds).argmax()
    held = x[bounds[fullest] : bounds[fullest + 1]]
    crowded = len(held) > max(len(x) / 2, 6) and len(bounds) > 4
    if crowded and len(distinct(held)) > max(len(distinct(x)) / 2, 3):
        yield (
            f"{len(held) / len(x):.0%} of the rows fall in one of the "
            f"{len(bounds) - 1} pieces, where the curve is a single cubic; {_AUTO}"
        )


def bare_domain(fit: Context) -> Iterator[str]:
    problem, automatic = fit.problem, fit.is_automatic
    (low, high), x = problem.specification.domain, problem.observations.x
    bare = 1 - (x[-1] - x[0]) / (high - low)
    if bare > 0.2:
        yield (
            f"{bare:.0%} of the domain lies beyond the data, where only the penalty and the "
            "constraints shape the curve; give a shape if you know one"
        ) + ("" if automatic else f", or {_AUTO}")


def edge_of_grid(fit: Context) -> Iterator[str]:
    """A choice on the edge of the grid, if looking beyond that edge could change the curve."""
    cell, grid, problem = fit.search.best.cell, fit.grid, fit.problem
    if cell.rss < 1e-20 * problem.loss.sum_of_squares * problem.units.scale**2:
        return
    for name, value, values, stiffer in (
        ("number of knots", cell.knots, grid.knots, "smaller"),
        ("λ", cell.lam, grid.lams, "larger"),
    ):
        if len(values) > 1 and value in (values[0], values[-1]) and value > 0:
            side = "smaller" if value == values[0] else "larger"
            if side != stiffer or cell.edf > problem.penalty.order + 0.1:  # or none is stiffer
                chosen = f"the chosen {name}, {value:g},"
                yield f"{chosen} is on the edge of the grid; try {side} ones too"


def explains_little(fit: Context) -> Iterator[str]:
    """A few exact rows of a sharp feature look just like noise around a flat curve."""
    problem, residuals = fit.problem, fit.residuals
    if len(distinct(fit.rows[0])) > _FEW_ROWS or fit.search.selection.lams is not None:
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
        count = len(problem.observations)
        yield (
            f"the curve explains little of y ({max(1 - left / variation, 0):.0%} of its variance), "
            "since so few rows look like noise; if they are exact, follow them with "
            f"knots={count}, lam=1e-8 (--knots {count} --lambda 1e-8)"
        )


def implied_period(fit: Context) -> Iterator[str]:
    if fit.problem.options.periodic and fit.problem.options.get("domain") is None:
        yield "the period is taken to run from the least x to the greatest; domain sets it"


def all_on_the_floor(fit: Context) -> Iterator[str]:
    problem = fit.problem
    floor = problem.options.floor
    if (
        floor is not None
        and problem.observations.y.max() <= floor
        and problem.specification.allows_zero
    ):
        yield f"no y is above the floor of {floor:g}, so the curve lies on the floor"


def failed_cells(fit: Context) -> Iterator[str]:
    search, grid = fit.search, fit.grid
    if search.refusals:
        yield f"left out {len(search.refusals)} of the numbers of knots: {search.refusals[-1]}"
    if isinstance(search, PairSearch) and (failures := search.failures):
        yield f"{search.pair} failed {len(failures)} of {len(grid.cells)} fits: {failures[0]}"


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
