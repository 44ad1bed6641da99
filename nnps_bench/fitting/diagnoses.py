"""Signs that the curve of `auto` is poor, each with the option that helps.

Each test is strict enough that well-behaved data seldom trip it; `tox -e study` measures how often.
"""

from collections.abc import Iterator

import numpy as np
from scipy.interpolate import BSpline

from nnps_bench._dates import as_text
from nnps_bench._types import Floats
from nnps_bench._words import listed
from nnps_bench.fitting.residuals import Residuals
from nnps_bench.fitting.weighting import Weighted
from nnps_bench.problem.knots import distinct
from nnps_bench.problem.problem import Problem
from nnps_bench.selection import outliers
from nnps_bench.selection.grid import Selection
from nnps_bench.selection.noise import POWERS, growth

_FEW_ROWS = 15
_GROSS = 8  # standard deviations
_MOST_NAMED = 5


def diagnoses(
    data: Weighted, selection: Selection, problem: Problem, residuals: Residuals, free: Floats
) -> Iterator[str]:
    """`free` holds the coefficients of the fit without constraints."""
    if data.is_binned:
        return
    x, y, kind = problem.x[residuals.rows], problem.y[residuals.rows], data.dataset.x_kind
    yield from _long_gap(problem, kind)
    if repeats := list(_exact_repeats(problem.x[:20_000], problem.y[:20_000])):
        yield from repeats  # the tests below would take those rows for independent ones
        return
    if under := list(_under_the_floor(problem, x, y, free)):
        yield from under
    elif len(distinct(x)) <= _FEW_ROWS and selection.lams is None:
        yield from _explains_little(problem, residuals)
    errors = residuals.errors * problem.scale
    found = growth(y, errors)
    if not selection.robust:
        yield from _outliers(x, y, errors, POWERS[found.noise], kind)
    if (
        problem.weights is None
        and selection.noise is None
        and _tail_is_lost(y, errors, found.noise)
    ):
        yield (
            "the noise grows with the curve's height, so the curve is poor where it is low; "
            f'try noise="{found.noise}" (--noise {found.noise})'
        )


def _spelled(x: float, kind: str) -> str:
    return as_text(float(x), kind).removesuffix(".0")


def _long_gap(problem: Problem, kind: str) -> Iterator[str]:
    """A stretch without rows that is long beside the domain, and beside the steps on both sides."""
    x = distinct(problem.x)
    steps, side = np.diff(x), max(5, len(x) // 20)
    i = int(steps.argmax())
    if side <= i < len(steps) - side and steps[i] > 0.15 * (x[-1] - x[0]):
        usual = max(np.median(steps[i - side : i]), np.median(steps[i + 1 : i + 1 + side]))
        if steps[i] > 15 * usual:
            yield (
                f"there is a gap in x from {_spelled(x[i], kind)} to {_spelled(x[i + 1], kind)}, "
                "where the curve is a guess and its band is wide; give a shape if you know one"
            )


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
    curve = BSpline.construct_fast(problem.t, free, 3)(x)
    if (under := curve < floor).any():
        noise = np.median(np.abs(np.diff(y, min(2, len(y) - 1)))) / (0.6745 * np.sqrt(6))
        depth = np.mean(floor - y[under])
        if depth > max(noise * max(0.7, 6 / np.sqrt(under.sum())), 0.01 * np.ptp(y)):
            yield (
                f"{np.mean(y < floor):.0%} of the rows lie under the floor of {floor:g}, which "
                "flattens the curve there; if y can be that low, try floor=None (--floor none)"
            )


def _explains_little(problem: Problem, residuals: Residuals) -> Iterator[str]:
    """A few exact rows of a sharp feature look just like noise around a flat curve."""
    mean = np.average(problem.unit_y, weights=problem.weights)
    squares = np.square(problem.unit_y - mean)
    variation = np.average(squares, weights=problem.weights)
    left = np.square(residuals.errors).mean()
    if left > 0.5 * variation + 1e-18 and len(distinct(problem.x)) == len(problem.x) > 2:
        yield (
            f"the curve explains little of y ({max(1 - left / variation, 0):.0%} of its variance), "
            "since so few rows look like noise; if they are exact, follow them with "
            f"knots={len(problem.x)}, lam=1e-8 (--knots {len(problem.x)} --lambda 1e-8)"
        )


def _outliers(x: Floats, y: Floats, errors: Floats, power: int, kind: str) -> Iterator[str]:
    """The curve may have followed an outlier, so y itself is searched as well as the residuals."""
    level = y
    if power:  # make the noise even
        height = np.maximum(y - errors, 0) + np.min(y[y > 0])
        level = np.sqrt(y) if power == 1 else np.log(y + np.min(y[y > 0]))
        errors = errors / height ** (power / 2)
    least_noise = outliers.resolution(level)
    if power == 1:  # next to 0, one count is a large step
        least_noise = max(least_noise, 0.5 * np.min(level[level > 0]))
    gross = outliers.outlying(level, least_noise, _GROSS)
    if not power:
        gross |= outliers.outlying(errors, least_noise, _GROSS)
    if places := [_spelled(place, kind) for place in x[gross][: _MOST_NAMED + 1]]:
        named = listed([*places[:_MOST_NAMED], *["more"] * (len(places) > _MOST_NAMED)])
        rows = "the rows at x = {} stand" if len(places) > 1 else "the row at x = {} stands"
        yield (
            f"{rows.format(named)} far apart from the rows nearby, which can distort the whole "
            "curve; to set outliers aside, try robust=True (--robust)"
        )


def _tail_is_lost(y: Floats, errors: Floats, noise: str) -> bool:
    """Whether growing noise has done harm: in the low rows, the misfit is larger than the noise."""
    if noise == "constant":
        return False
    low = np.argsort(y[1:-1] + y[:-2] + y[2:])[: len(y) // 3] + 1
    low = low[y[low] > 0]
    if len(low) < 8:
        return False
    own_noise = np.mean(np.square(np.diff(y, 2)[low - 1])) / 6
    return bool(np.mean(np.square(errors[low])) > 2 * own_noise)
