"""Signs that the curve of `auto` is poor, each with the option that helps.

Each test is strict enough that well-behaved data seldom trip it; `tox -e study` measures how often.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from nnps_bench.common.dates import as_text
from nnps_bench.common.types import Floats, Ints
from nnps_bench.common.words import listed, number
from nnps_bench.curve.residuals import Residuals
from nnps_bench.model.knots import distinct, long_gap
from nnps_bench.model.problem import Problem
from nnps_bench.selection import outliers
from nnps_bench.selection.families import CONSTANT, Family
from nnps_bench.selection.grid import Selection
from nnps_bench.selection.noise import NoiseModel, family_of
from nnps_bench.selection.weighted import Weighted

_FEW_ROWS = 15
_MOST_NAMED = 5
_FAR_OFF, _OFTEN = 2, 0.04  # harm is to be off by this factor at this share of the rows
_NEARBY, _STRETCHES = 5, 100  # a local mean takes so many rows, or one of so many stretches of them


def diagnoses(
    data: Weighted,
    selection: Selection,
    problem: Problem,
    residuals: Residuals,
    free: Floats,
    kind: str,
) -> Iterator[str]:
    """`free` holds the coefficients of the fit without constraints."""
    if data.is_binned:
        return
    x, y = problem.observations.x[residuals.rows], problem.observations.y[residuals.rows]
    if gap := long_gap(x):
        yield (
            f"there is a gap in x from {spelled(gap[0], kind)} to {spelled(gap[1], kind)}, where "
            "the curve is a guess and its band is wide; give a shape if you know one"
        )
    if repeats := list(
        _exact_repeats(problem.observations.x[:20_000], problem.observations.y[:20_000])
    ):
        yield from repeats  # the tests below would take those rows for independent ones
        return
    if under := list(_under_the_floor(problem, x, y, free)):
        yield from under
    elif len(distinct(x)) <= _FEW_ROWS and selection.lams is None:
        yield from _explains_little(problem, residuals)
    errors = residuals.values * problem.units.scale
    family = family_of(y, errors) if data.noise is None else data.noise.family
    if not selection.robust and (gross := list(_outliers(data, residuals.rows, family, kind))):
        yield from gross  # they distort the residuals, and so the test below
    elif problem.observations.weights is None and selection.noise is None and family != CONSTANT:
        yield from _lost_tail(x, y, y - errors, family)


def spelled(x: float, kind: str) -> str:
    return number(x, 10) if kind == "number" else as_text(float(x), kind)


def _exact_repeats(x: Floats, y: Floats) -> Iterator[str]:
    """Rows that share x often share y too, though rows at neighbouring x seldom do."""
    same_x = x[1:] == x[:-1]
    if same_x.mean() < 0.2 or np.count_nonzero(~same_x) < 10:
        return
    order = np.lexsort((y, x))
    copies = same_x & (np.diff(y[order]) == 0)
    values = y[order][np.append(True, ~copies)]
    if copies.mean() > 0.2 and len(np.unique(values)) > 0.8 * len(values):
        yield (
            f"{copies.sum() / len(x):.0%} of the rows repeat another row exactly. If they are "
            "copies and not new measurements, the curve is too rough and its band too narrow; "
            "keep each row once"
        )


def _under_the_floor(problem: Problem, x: Floats, y: Floats, free: Floats) -> Iterator[str]:
    """The rows lie under the floor, on average by far more than their noise can explain."""
    if (floor := problem.options.floor) is None or y.min() >= floor:
        return
    curve = problem.basis.evaluate(free, x)
    if (under := curve < floor).any():
        noise = np.median(np.abs(np.diff(y, min(2, len(y) - 1)))) / (outliers.QUARTILE * np.sqrt(6))
        depth = np.mean(floor - y[under])
        if depth > max(noise * max(0.7, 6 / np.sqrt(under.sum())), 0.01 * np.ptp(y)):
            yield (
                f"{np.mean(y < floor):.0%} of the rows lie under the floor of {floor:g}, which "
                "flattens the curve there; if y can be that low, try floor=None (--floor none)"
            )


def _explains_little(problem: Problem, residuals: Residuals) -> Iterator[str]:
    """A few exact rows of a sharp feature look just like noise around a flat curve."""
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


def _outliers(data: Weighted, chosen: Ints, family: Family, kind: str) -> Iterator[str]:
    rows, amounts = data.specification.observations.taken(chosen), data.known.amounts
    if data.noise is not None:  # the scale on which outliers are judged does its work
        rows = replace(rows, weights=rows.all_weights / data.noise.row_weights(rows.x))
    amounts = None if amounts is None else amounts[chosen]
    gross = outliers.outlying(rows, family, amounts, gross=True)
    if places := [spelled(place, kind) for place in rows.x[gross][: _MOST_NAMED + 1]]:
        caution = outliers.END_CAUTION if outliers.takes_an_end(rows.x, gross) else ""
        named = listed([*places[:_MOST_NAMED], *["more"] * (len(places) > _MOST_NAMED)])
        which = "the rows at x = {} stand" if len(places) > 1 else "the row at x = {} stands"
        yield (
            f"{which.format(named)} far apart from the rows nearby, which can distort the whole "
            f"curve; to set outliers aside, try robust=True (--robust){caution}"
        )


def _lost_tail(x: Floats, y: Floats, fitted: Floats, family: Family) -> Iterator[str]:
    """Growing noise has done harm if a curve that allows for it differs by a factor of two."""
    low = np.quantile(y, 0.25)
    is_cut_off = y.min() == 0 and (y % 1).any()  # such noise shrinks only because it meets 0
    if low <= 0 or y.max() < 10 * low or is_cut_off:
        return
    # That curve takes a while to fit, and is sure to be near one that keeps to the local means.
    nearby = uniform_filter1d(y, max(_NEARBY, len(y) // _STRETCHES))
    if _share_off(fitted, nearby, np.sqrt(_FAR_OFF)) <= _OFTEN / 2:
        return
    better = NoiseModel.of(x, y, np.ones(len(x)), family).mean(x)
    noise = family.name
    if (share := _share_off(fitted, better, _FAR_OFF)) > _OFTEN:
        yield (
            f"the noise grows with the curve's height, so the curve is more than twice off at "
            f'about {share:.0%} of the rows, where it is low; try noise="{noise}" (--noise {noise})'
        )


def _share_off(fitted: Floats, other: Floats, factor: float) -> float:
    return float(np.mean((fitted > factor * other) | (fitted < other / factor)))
