"""Checks of what the rows are: where they may not be points of one smooth curve."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from nnps_bench.common.types import Floats, Ints, Mask
from nnps_bench.common.words import number
from nnps_bench.curve.notices.context import CHANCE, Context

_SURVEYED = 10_000  # large steps at most are looked at
_JUMP, _OVER_USUAL = 0.75, 8  # a jump has this share of the range of y, and so many usual steps
_BESIDE = 5  # rows on each side of a jump, which tell it from an outlier
_FEWEST_IN_A_SWEEP = 5  # rows, on average, from one turn of x to the next
_LESSER_WAY = 0.1  # of the rows must go the way that fewer go
_STRETCHES = 5  # of x, in which the two ways are compared. They may cross between those.
_EXPLAINED = 0.2  # of the residuals' variance must be due to the way
_ROUNDING = 1e-9  # of the scaled curve, or of a number that was worked out


def exposure_is_x(fit: Context) -> Iterator[str]:
    if (exposure := fit.given.exposure) is None:
        return
    used = fit.problem.observations.positions
    ratios = fit.given.x[used] / exposure[used]
    if np.ptp(ratios) < _ROUNDING * np.abs(ratios).max():
        yield (
            "the exposure is x itself, so each row's events are spread over all the time up to its "
            "x, and the curve is not a hazard; for times to an event, see “A hazard from censored "
            "times” in the manual's page of models"
        )


def jump(fit: Context) -> Iterator[str]:
    """Most rows on one side of a step in x are far above most on the other."""
    x, y = fit.problem.observations.means()
    steps, least = np.diff(y), _JUMP * np.ptp(y)
    np.abs(steps, out=steps)
    places = np.flatnonzero(steps[_BESIDE - 1 : 1 - _BESIDE] > least)[:_SURVEYED] + _BESIDE
    if not places.size:
        return
    before, after = y[places - 1 - np.c_[:_BESIDE]], y[places + np.c_[:_BESIDE]]
    places = places[np.abs(np.median(after, axis=0) - np.median(before, axis=0)) > least]
    if not places.size or least < _OVER_USUAL * np.median(steps[steps > 0]):
        return
    is_near = x[places] - x[places - 1] < _OVER_USUAL * np.median(np.diff(x))
    if (found := places[is_near]).size:
        at = found[0]
        yield (
            f"y jumps from {number(y[at - 1])} to {number(y[at])} at x = {fit.spelled(x[at])}, "
            "which no smooth curve can follow; if it is an angle or a counter that wraps around, "
            "unwrap it first, and if the jump is real, fit each side on its own"
        )


def copies(fit: Context) -> Iterator[str]:
    """Rows that share x often share y too, though rows at neighbouring x seldom do."""
    rows = fit.search.weighted_dataset.specification.observations
    x, y = rows.x[:20_000], rows.y[:20_000]
    same_x = x[1:] == x[:-1]
    if same_x.mean() < 0.2 or np.count_nonzero(~same_x) < 10:
        return
    order = np.lexsort((y, x))
    is_copy = same_x & (np.diff(y[order]) == 0)
    values = y[order][np.append(True, ~is_copy)]
    if is_copy.mean() > 0.2 and len(np.unique(values)) > 0.8 * len(values):
        yield (
            f"{is_copy.sum() / len(x):.0%} of the rows repeat another row exactly. If they are "
            "copies and not new measurements, the curve is too rough and its band too narrow; "
            "keep each row once"
        )


def two_ways(fit: Context) -> Iterator[str]:
    """In the order of the file, x sweeps up and down, and y depends on which way it goes."""
    problem, residuals = fit.problem, fit.residuals
    rows = problem.observations
    if rows.index is None or problem.options.periodic:
        return
    is_rising = _ways(rows.x, rows.index)
    if is_rising is None:
        return
    is_rising, errors = is_rising[residuals.rows], residuals.values
    stretch = np.arange(len(errors)) * _STRETCHES // len(errors)
    apart, together = (_within(errors, groups) for groups in (2 * stretch + is_rising, stretch))
    freedom = len(errors) - 2 * _STRETCHES
    if freedom < 1 or together - apart < _EXPLAINED * together + _ROUNDING**2:
        return
    limit = special.fdtri(_STRETCHES, freedom, 1 - CHANCE)
    if (together - apart) / _STRETCHES > limit * apart / freedom:
        distance = 2 * np.sqrt((together - apart) / len(errors)) * problem.units.scale
        yield (
            "x turns back in the order of the rows, and the two ways differ, by about "
            f"{number(distance, 2)} in y. One curve runs between them; fit each way on its own, "
            "as with a column that names the way and --by"
        )


def _ways(x: Floats, index: Ints) -> Mask | None:
    """For each row, whether x was rising there as the rows were given. None unless x sweeps."""
    given = np.full(index.max() + 1, np.nan)
    given[index] = x
    is_row = ~np.isnan(given)
    given = given if is_row.all() else given[is_row]
    is_move = given[1:] != given[:-1]
    rises = (given[1:] > given[:-1])[is_move]
    turns = np.count_nonzero(np.diff(rises))
    if turns * _FEWEST_IN_A_SWEEP > len(rises) or not _LESSER_WAY < rises.mean() < 1 - _LESSER_WAY:
        return None
    last_move = np.maximum(np.searchsorted(np.flatnonzero(is_move), np.arange(len(x))) - 1, 0)
    return np.asarray(rises[last_move][np.cumsum(is_row)[index] - 1])


def _within(values: Floats, groups: Ints) -> float:
    """The sum of squares about the groups' means."""
    means = np.bincount(groups, values) / np.maximum(np.bincount(groups), 1)
    return float(np.square(values - means[groups]).sum())
