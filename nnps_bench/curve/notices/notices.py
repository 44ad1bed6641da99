"""What a user should be told about a fit that is the optimum of a poorly posed problem."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nnps_bench.common.types import Floats
from nnps_bench.curve.notices.assumptions import contradictions
from nnps_bench.curve.notices.diagnoses import diagnoses
from nnps_bench.curve.residuals import Residuals
from nnps_bench.curve.through_pair import PairCandidate, PairSearch
from nnps_bench.model.knots import distinct
from nnps_bench.model.observations import Observations
from nnps_bench.model.problem import Problem
from nnps_bench.selection.grid import Grid, Selection
from nnps_bench.selection.paper import Cell
from nnps_bench.selection.search import Candidate, Search
from nnps_bench.selection.weighted import Weighted

_CERTAIN = 2.0  # standard errors
_SURVEYED = 10_000  # rows that suffice to tell a running total
_AUTO = 'try select="auto" (--select auto)'


class Notices(NamedTuple):
    alarms: list[str]  # Python also gives these as warnings
    remarks: list[str]


def notices_of(
    data: Weighted,
    selection: Selection,
    search: Search,
    best: Candidate,
    residuals: Residuals,
    *,
    x_kind: str,
) -> Notices:
    cell, problem, free = best.cell, best.problem, best.reference.unconstrained
    automatic = selection.rule == "auto"
    grid = Grid((cell.knots,), (cell.lam,)) if automatic else selection.grid
    remarks = list(_overruled(problem, cell, free, x_kind))
    selected = len(grid.cells) > 1
    alarms = _alarms(problem, residuals, free) if selected and not remarks else []
    remarks += _bare_domain(problem, automatic=automatic)
    if not alarms and not remarks:  # a wider grid would not mend those
        remarks += _edges(cell, grid, problem)
    remarks += _cumulative(problem)
    if automatic and not remarks:
        remarks += diagnoses(data, selection, problem, residuals, free, x_kind)
    remarks += contradictions(data, best, residuals, x_kind)
    if problem.options.periodic and problem.options.get("domain") is None:
        remarks.append(
            "the period is taken to run from the least x to the greatest; domain sets it"
        )
    if not best.solved:
        alarms.append(_unsolved(best, search))
    return Notices(alarms, [*data.notices, *remarks, *_of_search(problem, search, grid)])


def _of_search(problem: Problem, search: Search, grid: Grid) -> Iterator[str]:
    floor = problem.options.floor
    if (
        floor is not None
        and problem.observations.y.max() <= floor
        and problem.specification.allows_zero
    ):
        yield f"no y is above the floor of {floor:g}, so the curve lies on the floor"
    if search.refusals:
        yield f"left out {len(search.refusals)} of the numbers of knots: {search.refusals[-1]}"
    if isinstance(search, PairSearch) and (failures := search.failures):
        yield f"{search.pair} failed {len(failures)} of {len(grid.cells)} fits: {failures[0]}"


def _unsolved(candidate: Candidate, search: Search) -> str:
    best = candidate.reference
    verdict = candidate.solution.verdict if isinstance(candidate, PairCandidate) else None
    if not isinstance(search, PairSearch) or verdict is None or not verdict.judged:
        return f"the optimum is not proven: its bounds are {best.lower:.9g} and {best.upper:.9g}"
    pair = search.pair
    moved = ". The curve is that answer, moved only as far as the constraints require"
    return (
        f"the answer of {pair} fails the judge at {pair.accuracy} accuracy (loss error "
        f"{verdict.loss_error:.1e}, negativity {verdict.negativity:.1e}); it is not solved"
    ) + moved * (verdict.negativity > 0)


def _alarms(problem: Problem, residuals: Residuals, unconstrained: Floats) -> list[str]:
    """The ways in which a grid of knots and λ has failed these data."""
    found = []
    missed = _misfit(residuals)
    if missed:  # what the constraints forbid, no choice of knots can follow
        missed *= _misfit(Residuals.of(problem, unconstrained)) > missed / 2
    if missed:
        found.append(
            f"the curve misses real structure: neighbouring rows lie on the same side of it, by "
            f"about {missed * problem.units.scale:.2g}; {_AUTO}"
        )
    bounds = problem.loss.bounds
    fullest = np.diff(bounds).argmax()
    held = problem.observations.x[bounds[fullest] : bounds[fullest + 1]]
    crowded = len(held) > max(len(problem.observations) / 2, 6) and len(bounds) > 4
    if crowded and len(distinct(held)) > max(len(distinct(problem.observations.x)) / 2, 3):
        found.append(
            f"{len(held) / len(problem.observations):.0%} of the rows fall in one of the "
            f"{len(bounds) - 1} pieces, where the curve is a single cubic; {_AUTO}"
        )
    return found


def _misfit(residuals: Residuals) -> float:
    """The root mean square distance from the true curve, if it is both certain and large; or 0."""
    products = residuals.products
    certain = products.sum() > _CERTAIN * np.sqrt(np.square(products).sum())
    beside_noise = products.mean() > 0.1 * np.square(residuals.values).mean()
    distance = np.sqrt(max(products.mean(), 0))
    visible = distance > 0.01 * np.ptp(residuals.fitted) + 1e-9
    return float(distance) if certain and beside_noise and visible else 0.0


def _overruled(problem: Problem, cell: Cell, unconstrained: Floats, kind: str) -> Iterator[str]:
    """Constraints that cost over a fifth of the variation in y are likely to be a slip."""
    if not problem.specification.liftable:
        fold, weights = problem.loss, problem.observations.weights
        cost = cell.rss / problem.units.scale**2 - fold.rss(problem.units.scaled(unconstrained))
        variation = (
            fold.energy
            - len(fold.observations)
            * np.average(problem.specification.scaled.y, weights=weights) ** 2
        )
        if cost > 0.2 * variation + 1e-9 * fold.energy:
            in_seconds = kind != "number" and problem.options.get("area") is not None
            unit = "; the area is in y times seconds" * in_seconds
            yield f"the constraints hold the curve far from the data, so check them{unit}"


def _cumulative(problem: Problem) -> Iterator[str]:
    """A running total never turns back, though its slope changes wildly from row to row."""
    rows = problem.specification.scaled
    count = np.searchsorted(rows.x, rows.x[:_SURVEYED][-1], "right")
    points = Observations(rows.x[:count], rows.y[:count]).design_points
    rises, runs = np.diff(points.means), np.diff(points.x)
    moving = rises != 0
    if moving.sum() >= 20 and ((rises >= 0).all() or (rises <= 0).all()):
        log_slopes = np.log(np.abs(rises[moving])) - np.log(runs[moving])
        if np.median(np.abs(np.diff(log_slopes))) > 0.7:
            yield (
                "y looks like a running total, such as an empirical survivor curve. Its errors are "
                "then not independent, so a band is far too narrow, and for smooth slopes you "
                "must give a few equally spaced knots yourself"
            )


def _bare_domain(problem: Problem, *, automatic: bool) -> Iterator[str]:
    (low, high), x = problem.specification.domain, problem.observations.x
    bare = 1 - (x[-1] - x[0]) / (high - low)
    if bare > 0.2:
        yield (
            f"{bare:.0%} of the domain lies beyond the data, where only the penalty and the "
            "constraints shape the curve; give a shape if you know one"
        ) + ("" if automatic else f", or {_AUTO}")


def _edges(cell: Cell, grid: Grid, problem: Problem) -> Iterator[str]:
    """A choice on the edge of the grid, if looking beyond that edge could change the curve."""
    if cell.rss < 1e-20 * problem.loss.energy * problem.units.scale**2:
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
