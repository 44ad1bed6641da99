"""Fitting: every cell of a grid, the choice among them, and the finished curve."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from nnps_bench import backends
from nnps_bench._errors import InputError, one_of
from nnps_bench._types import Floats
from nnps_bench.fitting.curve import OUTSIDE, Fit
from nnps_bench.pairs.attempt import usable
from nnps_bench.pairs.solve import Solution, solve_against
from nnps_bench.spline.arrays import are_dates, as_vector
from nnps_bench.spline.instance import Instance, problem_of
from nnps_bench.spline.judge import LEVELS, Verdict
from nnps_bench.spline.problem import Problem
from nnps_bench.spline.reference import Reference, references
from nnps_bench.spline.selection import Cell, Grid, best_by_knots, choose, criteria

Solver = Callable[[Problem, Reference], Solution]


@dataclass(frozen=True, eq=False)
class _Candidate:
    cell: Cell
    problem: Problem
    reference: Reference
    coefficients: Floats
    verdict: Verdict | None  # of a pair's answer


def fit(
    x: ArrayLike,
    y: ArrayLike,
    knots: int | Sequence[int] | None = None,
    lam: float | Sequence[float] | None = None,
    *,
    weights: ArrayLike | None = None,
    floor: float = 0.0,
    domain: ArrayLike | None = None,
    ends: str = "extended",
    positions: ArrayLike | None = None,
    outside: str = "hold",
    formulation: str | None = None,
    backend: str | None = None,
    accuracy: str = "medium",
) -> Fit:
    """Fit a cubic P-spline that is at or above `floor` at every point of its domain.

    For each number of knots the λ of least GCV is taken, and then the number of least AIC.
    `Instance` states the problem and describes x, y, `weights`, `floor`, `domain` and `ends`.

    Parameters
    ----------
    knots : one number of equally spaced interior knots, or several. The default is 4 to 19.
    lam : one λ, or several. The default is 1e-4, 1e-3, …, 1e4.
    positions : the interior knots themselves, in place of `knots`.
    outside : beyond the domain the curve will "hold" its end value, "raise", or give "nan".
    formulation, backend : solve through this pair, and not by the reference method. An answer
        that fails the judge at `accuracy` gives a `RuntimeWarning` and `solved=False`.

    >>> curve = fit(range(8), [9, 4, 0, 0, 0, 0, 3, 8], knots=4)
    >>> bool(curve([i / 100 for i in range(701)]).min() >= 0), curve.solved
    (True, True)
    """
    one_of("outside", outside, OUTSIDE)
    solver = _solver(formulation, backend, one_of("accuracy", accuracy, LEVELS))
    if positions is not None and knots is not None:
        raise InputError("give either knots or positions, not both")
    given = None if positions is None else as_vector("positions", positions)
    grid = Grid.of(knots if given is None else len(given), lam)
    layout: Any = grid.knots[0] if given is None else given
    data = problem_of(
        Instance(x, y, layout, 0, weights=weights, floor=floor, ends=ends, domain=domain)
    )

    table: list[Cell] = []
    finalists: dict[Cell, _Candidate] = {}
    failures: list[str] = []
    for count in grid.knots:
        problem = data if given is not None else data.with_knots(count)
        row = {c.cell: c for c in _candidates(problem, grid.lams, solver, failures)}
        table += row
        finalists.update((cell, row[cell]) for cell in best_by_knots(row))
        if finalists:  # only the leader's factor is kept in memory
            leader = choose(finalists)
            finalists = {leader: finalists[leader]}
    if not finalists:
        raise InputError(f"{formulation} on {backend} gave no answer: {failures[0]}")
    (chosen,) = finalists.values()

    notices = list(_edges(chosen.cell, grid))
    if data.unit_y.max() <= 0:
        notices.append(f"no y is above the floor of {data.floor:g}, so the curve lies on the floor")
    pair, verdict = f"{formulation} on {backend}", chosen.verdict
    if failures:
        notices.append(f"{pair} failed {len(failures)} of {len(grid.cells)} fits: {failures[0]}")
    solved = chosen.reference.proven if verdict is None else verdict.solved
    if not solved:
        notices.append(_unsolved(chosen, pair, accuracy))
        warnings.warn(notices[-1], RuntimeWarning, stacklevel=2)

    problem, cell = chosen.problem, chosen.cell
    coefficients = problem.pieces.lifted(chosen.coefficients, problem.floor)
    loss = _folded_loss(problem, coefficients, cell.lam)
    return Fit(
        t=problem.t,
        c=coefficients,
        knots=cell.knots,
        lam=cell.lam,
        floor=problem.floor,
        loss=loss,
        lower_bound=min(chosen.reference.lower, loss),
        solved=solved,
        accuracy=accuracy,
        edf=cell.edf,
        gcv=cell.gcv,
        aic=cell.aic,
        formulation=formulation,
        backend=backend,
        outside=outside,
        x_kind="date" if are_dates(x) else "number",
        x_name="",
        notices=tuple(notices),
        table=tuple(table),
    )


def _solver(formulation: str | None, backend: str | None, accuracy: str) -> Solver | None:
    if formulation is None and backend is None:
        return None
    if formulation is None or backend is None:
        given = f"formulation {formulation!r}" if formulation else f"backend {backend!r}"
        raise InputError(f"give both a formulation and a backend, not the {given} alone")
    one_of("backend", backend, backends.names())
    return partial(solve_against, formulation=formulation, backend=backend, accuracy=accuracy)


def _candidates(
    problem: Problem,
    lams: Sequence[float],
    solver: Solver | None,
    failures: list[str],
) -> Iterator[_Candidate]:
    """The usable fit for each λ. Answers that are absent or wrong are added to `failures`."""
    for lam, best in zip(lams, references(problem, lams), strict=True):
        coefficients, rss, verdict = best.coefficients, best.rss, None
        if solver is not None:
            answer = solver(problem.with_lam(lam), best)
            verdict, where = answer.verdict, f"{problem.knots} knots, λ = {lam:g}"
            if (
                answer.coefficients is None
                or verdict is None
                or not usable(answer.status, verdict.rss)
            ):
                failures.append(
                    f"{answer.status} at {where} ({answer.message or answer.raw_status})"
                )
                continue
            coefficients, rss = answer.coefficients, verdict.rss
            if verdict.judged and not verdict.solved:
                failures.append(f"a wrong answer at {where}")
        cell = criteria(problem.knots, lam, rss, best.edf, len(problem.x), problem.scale)
        yield _Candidate(cell, problem, best, coefficients, verdict)


def _folded_loss(problem: Problem, coefficients: Floats, lam: float) -> float:
    above = problem.scaled(coefficients)
    return float(problem.fold.loss(above, lam)[0]) * problem.scale**2


def _edges(cell: Cell, grid: Grid) -> Iterator[str]:
    axes = (("number of knots", cell.knots, grid.knots), ("λ", cell.lam, grid.lams))
    for name, value, values in axes:
        if len(values) > 1 and value in (values[0], values[-1]) and value > 0:
            side = "smaller" if value == values[0] else "larger"
            yield f"the chosen {name}, {value:g}, is on the edge of the grid; try {side} ones too"


def _unsolved(chosen: _Candidate, pair: str, accuracy: str) -> str:
    best, verdict = chosen.reference, chosen.verdict
    if verdict is None or not verdict.judged:
        return f"the optimum is not proven: its bounds are {best.lower:.9g} and {best.upper:.9g}"
    return (
        f"the answer of {pair} fails the judge at {accuracy} accuracy (loss error "
        f"{verdict.loss_error:.1e}, negativity {verdict.negativity:.1e}); it is not solved"
    )
