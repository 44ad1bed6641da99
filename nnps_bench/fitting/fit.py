"""`fit`: from arrays to a chosen, proven and finished curve."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nnps_bench import backends
from nnps_bench._arrays import as_column, as_vector, kind_of
from nnps_bench._errors import InputError, one_of
from nnps_bench._types import Floats
from nnps_bench.fitting import notices
from nnps_bench.fitting.curve import OUTSIDE, Fit
from nnps_bench.fitting.residuals import Residuals
from nnps_bench.fitting.search import Candidate, Search
from nnps_bench.fitting.uncertainty import covariance
from nnps_bench.pairs.solve import Pair
from nnps_bench.problem.instance import make_problem
from nnps_bench.problem.knots import SPACINGS
from nnps_bench.problem.options import Shape
from nnps_bench.problem.problem import Problem
from nnps_bench.reference.judge import LEVELS, negativity
from nnps_bench.selection.paper import RULES, Grid
from nnps_bench.selection.reml import automatic, best_lam

_KEPT = 1e-10  # the breach that a pair's answer may keep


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
    ceiling: float | None = None,
    shape: str | Sequence[str] | None = None,
    area: float | None = None,
    through: Sequence[tuple[Any, float]] | None = None,
    select: str = "paper",
    spacing: str | None = None,
    positions: ArrayLike | None = None,
    outside: str = "hold",
    formulation: str | None = None,
    backend: str | None = None,
    accuracy: str = "medium",
) -> Fit:
    """Fit a cubic P-spline that keeps to its floor and its other rules on the whole domain.

    `Instance` states the problem and describes the arguments from x to `through`. Masked rows are
    left out.

    Parameters
    ----------
    knots : one number of interior knots, or several to choose among.
    lam : one λ, or several.
    select : "auto" takes the knots and λ of greatest restricted likelihood, among up to 1,000 knots
        and any λ. "paper" takes the λ of least GCV among 1e-4, 1e-3, …, 1e4 for each of 4 to 19
        knots, and then the least AIC. If that fails the data, there is a `RuntimeWarning`.
    spacing : "equal", or at each "quantile" of x. Without it, only "auto" tries both.
    positions : the interior knots themselves, in place of `knots`.
    outside : beyond the domain the curve will "hold" its end value, "raise", or give "nan".
        A periodic curve repeats in place of holding.
    formulation, backend : solve through this pair, and not by the reference method. An answer
        that fails the judge at `accuracy` gives a `RuntimeWarning` and `solved=False`.

    >>> curve = fit(range(8), [9, 4, 0, 0, 0, 0, 3, 8], select="auto", shape="convex")
    >>> bool(curve([i / 100 for i in range(701)]).min() >= 0), curve.solved
    (True, True)
    """
    one_of("outside", outside, OUTSIDE)
    auto = one_of("selection rule", select, RULES) == "auto"
    spacing = None if spacing is None else one_of("spacing", spacing, SPACINGS)
    search = Search(_pair(formulation, backend, one_of("accuracy", accuracy, LEVELS)))
    if positions is not None and (knots is not None or spacing is not None):
        raise InputError(f"give either {'spacing' if spacing else 'knots'} or positions, not both")
    given = None if positions is None else as_vector("positions", positions)
    grid = Grid.of(knots if given is None else len(given), lam)
    wanted, weights = Shape.of(ceiling, shape, area, through), _unmasked(x, y, weights)
    layout = 0 if given is None else given
    data = make_problem(x, y, layout, 0, weights, floor, ends, domain, wanted)

    if given is not None:
        if auto:
            grid = Grid.of(len(given), best_lam(data.fold, None if lam is None else grid.lams)[1])
        chosen = search.run([data], grid.lams)
    else:
        if auto:
            spacing, grid = automatic(data, spacing, knots, lam)
        chosen = search.among(data.with_spacing(spacing or "equal"), grid)

    cell, problem = chosen.cell, chosen.problem.with_lam(chosen.cell.lam)
    coefficients = _finished(chosen)
    residuals = Residuals.of(problem, coefficients)
    free, kind = chosen.reference.unconstrained, kind_of(x)
    remarks = list(notices.overruled(problem, cell, free, kind))
    selected = not auto and len(grid.cells) > 1
    alarms = notices.alarms(problem, residuals, free) if selected and not remarks else []
    solved = chosen.reference.proven if chosen.verdict is None else chosen.verdict.solved
    urgent = alarms if solved else [*alarms, _unsolved(chosen, search.pair)]
    for notice in urgent:
        warnings.warn(notice, RuntimeWarning, stacklevel=2)
    remarks += notices.bare_domain(problem, automatic=auto)
    if not alarms and not remarks:  # a wider grid would not mend those
        remarks += notices.edges(cell, grid, problem)
    remarks += notices.cumulative(problem)
    if ends == "periodic" and domain is None:
        remarks.append(
            "the period is taken to run from the least x to the greatest; domain sets it"
        )
    remarks += _remarks(problem, search, grid)
    loss = float(problem.fold.loss(problem.scaled(coefficients), cell.lam)[0]) * problem.scale**2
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
        x_kind=kind,
        x_name="",
        notices=(*urgent, *remarks),
        table=tuple(search.table),
        periodic=problem.ends == "periodic",
        spacing=None if given is not None else problem.spacing,
        covariance=covariance(problem, coefficients, residuals, cell.edf),
        freedom=len(problem.x) - cell.edf,
        **vars(problem.shape),
    )


def _pair(formulation: str | None, backend: str | None, accuracy: str) -> Pair | None:
    if formulation is None and backend is None:
        return None
    if formulation is None or backend is None:
        given = f"formulation {formulation!r}" if formulation else f"backend {backend!r}"
        raise InputError(f"give both a formulation and a backend, not the {given} alone")
    return Pair(formulation, one_of("backend", backend, backends.names()), accuracy)


def _unmasked(x: Any, y: Any, weights: Any) -> Any:
    """The weights, with 0 for each row that is masked."""
    masks = [np.ma.getmaskarray(c).ravel() for c in (x, y, weights) if np.ma.is_masked(c)]
    if not masks:
        return weights
    given = np.ones(len(masks[0])) if weights is None else as_column("weights", weights)
    if any(len(mask) != len(given) for mask in masks):
        return weights  # the lengths are complained of later
    return np.where(np.any(masks, axis=0), 0, given)


def _finished(chosen: Candidate) -> Floats:
    """The coefficients, kept exactly within the floor and the ceiling, and near the other rules."""
    problem, coefficients, best = chosen.problem, chosen.coefficients, chosen.reference.coefficients
    if chosen.verdict and problem.shaped and (breach := negativity(problem, coefficients)) > _KEPT:
        coefficients = best + _KEPT / breach * (coefficients - best)
    return problem.pieces.confined(coefficients, problem.floor, problem.shape.ceiling)


def _remarks(problem: Problem, search: Search, grid: Grid) -> list[str]:
    remarks = []
    if problem.unit_y.max() <= 0 and not problem.pinned_down:
        remarks.append(
            f"no y is above the floor of {problem.floor:g}, so the curve lies on the floor"
        )
    if search.refusals:
        count = len(search.refusals)
        remarks.append(f"left out {count} of the numbers of knots: {search.refusals[-1]}")
    if failures := search.failures:
        remarks.append(
            f"{search.pair} failed {len(failures)} of {len(grid.cells)} fits: {failures[0]}"
        )
    return remarks


def _unsolved(chosen: Candidate, pair: Pair | None) -> str:
    best, verdict = chosen.reference, chosen.verdict
    if pair is None or verdict is None or not verdict.judged:
        return f"the optimum is not proven: its bounds are {best.lower:.9g} and {best.upper:.9g}"
    return (
        f"the answer of {pair} fails the judge at {pair.accuracy} accuracy (loss error "
        f"{verdict.loss_error:.1e}, negativity {verdict.negativity:.1e}); it is not solved"
    )
