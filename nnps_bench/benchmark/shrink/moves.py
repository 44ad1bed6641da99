"""The ways to make a problem simpler. Each yields candidates, the boldest first.

A candidate always has fewer knots, or else fewer constraints, rows or digits. So a search ends.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from nnps_bench.benchmark.shrink.failing_case import FailingCase, spread_over
from nnps_bench.common.types import Floats
from nnps_bench.model.options import Options

_GROWTH = 1.5  # from one size that is tried to the next
_WINDOWS = 8  # places at which a window of one size is tried
_MOST_PARTS = 32  # into which the rows are cut, to leave one out at a time
_DIGITS = (1, 2, 3, 4, 6, 9, 12)


def _smaller_than(size: int, least: int) -> list[int]:
    sizes = [least]
    while sizes[-1] < size:
        sizes.append(max(sizes[-1] + 1, int(_GROWTH * sizes[-1])))
    return sorted({*sizes[:-1], size - 1} - {least - 1})


def fewer_knots(one: FailingCase) -> Iterator[FailingCase]:
    for knots in _smaller_than(one.knots, 0):
        yield from _windows(one, knots)
        yield from _coarser(one, knots)


def _windows(one: FailingCase, knots: int) -> Iterator[FailingCase]:
    """Some neighbouring pieces with their rows. What is local in a failure stays as it was."""
    data, problem, spare = one.dataset, one.problem(), one.knots - knots
    x, breaks = data.x, problem.basis.breaks
    for first in dict.fromkeys(spread_over(spare + 1, _WINDOWS).tolist()):
        low, high = float(breaks[first]), float(breaks[first + knots + 1])
        inside = np.flatnonzero((x >= low) & (x <= high))
        if len(inside) < 2:
            continue
        changes: dict[str, Any] = {"domain": (low, high)}
        changes["through"] = [p for p in data.options.get("through") if low <= p[0] <= high]
        if data.options.get("area") is not None:
            changes["area"] = float(data.y[inside].mean() * (high - low))
        differences = slice(first, first + len(problem.penalty) - spare)
        yield one.with_rows(inside).with_options(**changes).with_knots(knots, one.lam, differences)


def _coarser(one: FailingCase, knots: int) -> Iterator[FailingCase]:
    """All the rows on fewer knots, with the same λ or the same smoothness.

    Fewer knots fit less closely, and many failures need a close fit. So the rows are also tried
    with their old residuals around the new curve.
    """
    power = 2 * one.dataset.options.penalty_order - 1
    as_smooth = one.lam * ((knots + 1) / (one.knots + 1)) ** power
    for lam in dict.fromkeys([one.lam, as_smooth]):
        coarse = one.with_knots(knots, lam)
        yield coarse
        yield coarse.with_data(y=_free_fit(coarse) + one.dataset.y - _free_fit(one))


def _free_fit(one: FailingCase) -> Floats:
    """The values at the rows, without any constraint."""
    problem = one.problem()
    lam = problem.loss.regularised(one.lam)
    triangle = problem.loss.penalised(lam)
    coefficients = problem.units.unscaled(triangle.solve(triangle.z[None])[0])
    return problem.basis.evaluate(coefficients, one.dataset.x)


def fewer_constraints(one: FailingCase) -> Iterator[FailingCase]:
    data, usual = one.dataset, Options.of().keywords
    for key, value in data.options.keywords.items():
        if key == "floor" and value is not None:
            yield one.with_options(floor=None)
        elif key in ("shape", "through"):
            yield from (one.with_options(**{key: [v for v in value if v != out]}) for out in value)
        elif value != usual.get(key) and key != "floor":
            yield one.with_options(**{key: usual.get(key)})
    if data.spacing != "equal":
        yield one.with_data(spacing="equal")
    for key in ("penalty_weights", "weights"):
        if getattr(data, key) is not None:
            yield one.with_data(**{key: None})


def fewer_rows(one: FailingCase) -> Iterator[FailingCase]:
    for count in _smaller_than(one.rows, 2):
        thinned = one.with_rows(spread_over(one.rows, count))
        yield thinned
        yield replace(thinned, lam=one.lam * count / one.rows)  # as smooth as before
    parts = 2
    while parts <= _MOST_PARTS and one.rows > 2:
        for part in np.array_split(np.arange(one.rows), min(parts, one.rows)):
            yield one.with_rows(np.delete(np.arange(one.rows), part))
        parts *= 4


def rounder_numbers(one: FailingCase) -> Iterator[FailingCase]:
    data = one.dataset
    for key in ("x", "y", "weights", "penalty_weights"):
        if (column := getattr(data, key)) is not None:
            yield from (one.with_data(**{key: rounded}) for rounded in _roundings(column))
    yield from (replace(one, lam=float(lam)) for lam in _roundings(one.lam))
    for key, value in data.options.keywords.items():
        if np.asarray(value).dtype.kind == "f":
            yield from (one.with_options(**{key: new.tolist()}) for new in _roundings(value))


def _roundings(given: Any) -> Iterator[Floats]:
    """To ever more significant digits, for as long as that changes anything."""
    values = np.asarray(given, float)
    for digits in _DIGITS:
        rounded = np.reshape([float(f"{v:.{digits}g}") for v in values.ravel()], values.shape)
        if np.array_equal(rounded, values):
            return
        yield rounded


Move = Callable[[FailingCase], Iterator[FailingCase]]
MOVES: tuple[Move, ...] = (fewer_knots, fewer_constraints, fewer_rows)
