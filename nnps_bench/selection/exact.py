"""Rows without noise, through each of which the curve passes.

The curve is the one nearest to a classical interpolant, among those that pass through the rows and
keep the constraints. So it is that interpolant itself wherever no constraint binds.
"""

from collections.abc import Iterator

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator
from scipy.special import chdtri

from nnps_bench.common.errors import InputError
from nnps_bench.common.types import Floats
from nnps_bench.kernel.binding import MOST_KNOTS
from nnps_bench.model.dataset import Dataset
from nnps_bench.model.knots import first_of_ties
from nnps_bench.model.observations import Observations
from nnps_bench.model.options import MAX_POINTS
from nnps_bench.selection import outliers
from nnps_bench.selection.families import CONSTANT
from nnps_bench.selection.residuals import Residuals

_PIECES = 4  # between two rows, which leave a monotone curve room to turn from level to steep
_MOST_SWING = 0.1  # of the range of y, by which a cubic spline may leave the local interpolant
_FEWEST_ROWS = 6  # that can refute a fit
_VISIBLE = 0.05  # of the range of y: a fit that misses no row by so much stands
_CHANCE, _LEAST_RATIO = 1e-3, 6.0  # of taking noise for none; of the residuals to the noise


def refutes(rows: Observations, residuals: Residuals) -> bool:
    """Whether the rows keep far closer to their neighbours than to the fit.

    To the likelihood, a short table with a cliff is noise around a line. The rows are scaled.
    """
    y, count = rows.y, len(rows)
    if not _FEWEST_ROWS <= count <= MAX_POINTS // _PIECES or rows.has_ties:
        return False
    if np.abs(y - residuals.fitted).max() <= _VISIBLE * (y.max() - y.min()):
        return False
    steps, misfit = y[1:] - y[:-1], np.sqrt(residuals.values @ residuals.values / count)
    if np.count_nonzero(steps) == 1:
        return bool(steps[1:-1].any())
    roots, shown = np.sqrt(rows.all_weights), (steps[1:] != 0) | (steps[:-1] != 0)
    sizes = np.sort(np.abs(outliers.off_line(rows.x, y, roots))[shown])
    if (
        not sizes.size
        or (noise := sizes[len(sizes) // 2] / outliers.QUARTILE) * _LEAST_RATIO > misfit
    ):
        return False
    noise = max(noise, np.diff(np.unique(y)).min() / np.sqrt(12) * np.median(roots))  # of rounding
    freedom = 0.4 * len(sizes)
    ratio = max(_LEAST_RATIO, np.sqrt(freedom / chdtri(freedom, 1 - _CHANCE)))
    return bool(misfit > ratio * noise and not outliers.outlying(rows, CONSTANT, gross=True).any())


def interpolations(dataset: Dataset, *, is_stated: bool) -> Iterator[tuple[Dataset, Floats]]:
    """Ever easier problems: points of the interpolant as rows, and the positions of the knots.

    The first has a smooth curve through the rows, and the second allows a corner at each, which a
    convex table may need. Rows that only seem exact yield to the constraints in a third. They get
    the local interpolant, PCHIP, which is less accurate than a spline but never overshoots.
    """
    x, y = _points(dataset)
    options, (low, high) = dataset.options, dataset.specification.domain
    if options.periodic:
        x_round, once = np.unique(np.where(x == high, low, x), return_index=True)
        closed = np.append(x_round, x_round[0] + high - low), np.append(y[once], y[once[0]])
        target = CubicSpline(*closed, bc_type="periodic")
    else:
        target, local, middles = CubicSpline(x, y), PchipInterpolator(x, y), (x[1:] + x[:-1]) / 2
        swings = np.abs(target(middles) - local(middles)).max() > _MOST_SWING * np.ptp(y)
        if not is_stated or swings or {"increasing", "decreasing"} & set(options.get("shape")):
            target = local
    breaks = np.union1d(x, [low, high])
    pieces = max(min(_PIECES, (MOST_KNOTS + 1) // (len(breaks) - 1)), 1)
    places = np.unique(np.linspace(breaks[:-1], breaks[1:], 2 * _PIECES * pieces + 1))
    inside = places if options.periodic else np.clip(places, x[0], x[-1])
    heights = target(inside) + target(inside, 1) * (places - inside)  # straight beyond the rows
    dense = Dataset(dataset.name, places, heights, options=options)
    pinned = dense.with_options(through=[*options.get("through"), *zip(x, y, strict=True)])
    smooth = np.unique(np.linspace(breaks[:-1], breaks[1:], pieces + 1))[1:-1]
    yield pinned, smooth
    if pieces >= 3:
        yield pinned, breaks[1:-1].repeat(3)
    if not is_stated:
        yield dense, smooth


def _points(dataset: Dataset) -> tuple[Floats, Floats]:
    rows = dataset.specification.observations
    is_new = first_of_ties(rows.x)
    if (differs := ~is_new[1:] & (rows.y[1:] != rows.y[:-1])).any():
        place = int(differs.argmax())
        raise InputError(
            f"{dataset.cell('y', rows.positions[place + 1])} is {rows.y[place + 1]:.15g}, and "
            f"another row has {rows.y[place]:.15g} at the same x, so the rows are not exact"
        )
    if (count := np.count_nonzero(is_new)) > MAX_POINTS:
        raise InputError(
            f"a curve can pass exactly through {MAX_POINTS:,} rows, not {count:,}; leave the noise "
            "to auto, which follows so many exact rows closely"
        )
    return rows.x[is_new], rows.y[is_new]
