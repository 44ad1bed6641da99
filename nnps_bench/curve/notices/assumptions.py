"""Where the data contradict what the fit takes for granted, under either rule of selection.

Each test asks for a difference that is large, and also beyond what chance would give.
"""

from collections.abc import Iterator

import numpy as np
from scipy import special

from nnps_bench.common.types import Floats, Ints, Mask
from nnps_bench.common.words import number, percent
from nnps_bench.curve.notices.diagnoses import spelled
from nnps_bench.curve.residuals import Residuals
from nnps_bench.model.knots import distinct
from nnps_bench.model.problem import Problem
from nnps_bench.selection.histogram import Sample
from nnps_bench.selection.search import Candidate
from nnps_bench.selection.weighted import Weighted

_CHANCE = 1e-3  # of a false alarm, on each side of each test
_FEWEST_ROWS = 4  # with fewer, the residuals do not show their noise
_WRONG_SIZE = 1.25  # stated errors that are off by less change a band too little to matter
_VISIBLE_SHARE = 0.02  # of a sample: a density that misplaces less does no harm
_COMPARED = 1_000  # quantiles of a sample, at which its density is checked
_LEAST_MASS = 5  # values beyond those that the density expects, in standard deviations
_FEWEST_IN_A_SWEEP = 5  # rows, on average, from one turn of x to the next
_LESSER_WAY = 0.1  # of the rows must go the way that fewer go
_STRETCHES = 5  # of x, in which the two ways are compared. They may cross between those.
_EXPLAINED = 0.2  # of the residuals' variance must be due to the way
_EVEN = 0.15  # steps of x that differ by less are equal, as those of months are
_ROUNDING = 1e-9  # of the scaled curve


def contradictions(
    data: Weighted, best: Candidate, residuals: Residuals, kind: str
) -> Iterator[str]:
    problem = best.problem
    if data.sample is not None:
        yield from _misplaced_mass(data.sample, best, kind)
        return
    if problem.options.periodic:
        yield from _ends_apart(problem, residuals, kind)
    else:
        yield from _two_ways(problem, residuals)
    if data.known.family == "errors" and data.known.unit_variance:
        yield from _wrong_errors(best, residuals, data.known.unit_variance)


def _misplaced_mass(sample: Sample, best: Candidate, kind: str) -> Iterator[str]:
    """The density's distribution function beside the sample's own."""
    values, (low, high) = sample.values, best.problem.specification.domain
    integral = best.problem.basis.spline(best.reference.coefficients).antiderivative()

    def below(x: Floats) -> Floats:
        return np.asarray(integral(np.clip(x, low, high)) - integral(low))

    heavy = np.flatnonzero((sample.shares > _VISIBLE_SHARE) & sample.is_repeated)
    # A value stands for its rounding, and at least for the usual gap between values.
    reach = max(sample.step, np.median(np.diff(values[:_COMPARED]))) / 2
    expected = below(values[heavy] + reach) - below(values[heavy] - reach)
    excess = sample.shares[heavy] - expected
    by_chance = _LEAST_MASS * np.sqrt(np.abs(expected) * sample.size + 1) / sample.size
    if (is_mass := excess > np.maximum(by_chance, _VISIBLE_SHARE)).any():
        worst = heavy[np.argmax(excess * is_mass)]
        yield (
            f"{percent(sample.shares[worst])} of the values are exactly "
            f"{spelled(values[worst], kind)}, and no density can hold a mass at one value; state "
            "that share apart, and fit the density of the other values"
        )
        return
    some = np.unique(np.searchsorted(sample.below[1:-1], np.linspace(0, 1, _COMPARED)))
    places = np.r_[values[some] - sample.step / 2, values[some] + sample.step / 2]
    ours, theirs = below(places), sample.below[np.r_[some, some + 1]]
    worst = np.argmax(np.abs(ours - theirs))
    limit = special.kolmogi(_CHANCE) / np.sqrt(sample.size)
    if abs(ours[worst] - theirs[worst]) > max(limit, _VISIBLE_SHARE):
        yield (
            "the density disagrees with the sample by more than chance allows: it puts "
            f"{abs(ours[worst]):.0%} below {spelled(places[worst], kind)}, and the sample has "
            f"{theirs[worst]:.0%} there; check any shape, domain, knots and λ that you gave, or "
            "fit the logarithm of values that span powers of ten"
        )


def _wrong_errors(best: Candidate, residuals: Residuals, unit_variance: float) -> Iterator[str]:
    """The χ² test of the residuals. A sharp peak that the curve misses must not fail it alone."""
    freedom = len(best.problem.observations) - best.cell.edf
    if freedom < 1 or len(residuals.values) < _FEWEST_ROWS:
        return
    squares = best.cell.rss / unit_variance
    ratio, chance = np.sqrt(squares / freedom), special.chdtr(freedom, squares)
    usual_ratio = residuals.noise * best.problem.units.scale / np.sqrt(unit_variance)
    is_off = min(ratio, usual_ratio) > _WRONG_SIZE or ratio < 1 / _WRONG_SIZE
    if is_off and min(chance, 1 - chance) < _CHANCE:
        yield (
            f"the rows scatter about the curve by {number(ratio, 2)} times their stated errors. "
            f"The band takes those at their word, so it is too {'narrow' if ratio > 1 else 'wide'} "
            "if they are wrong; for a band from the scatter, give 1 / error² as weights (--weights)"
        )


def _ends_apart(problem: Problem, residuals: Residuals, kind: str) -> Iterator[str]:
    """Rows at the two ends of the period are at one place of the cycle, and so must agree."""
    rows = problem.observations
    if (rows.x[0], rows.x[-1]) != problem.specification.domain or len(
        residuals.values
    ) < _FEWEST_ROWS:
        return
    points = rows.design_points
    first, last = points.means[[0, -1]]
    deviation = residuals.noise * np.sqrt((1 / points.weights[[0, -1]]).sum()) + _ROUNDING
    limit = -special.stdtrit(residuals.noise_freedom, _CHANCE)
    if abs(first - last) <= limit * deviation * problem.units.scale:
        return
    advice = "give the true period as the domain, or leave the ends free"
    steps = np.diff(distinct(rows.x))
    if np.ptp(steps) < _EVEN * steps.mean():
        low, high = rows.x[0] - steps[0] / 2, rows.x[-1] + steps[-1] / 2
        advice = (
            "if the last x is one step before the first of the next cycle, try --domain "
            f"{spelled(low, kind)},{spelled(high, kind)}"
        )
    yield (
        f"the ends of the period disagree: y is {number(first)} at the first x and {number(last)} "
        f"at the last, and a periodic curve has one value for both; {advice}"
    )


def _two_ways(problem: Problem, residuals: Residuals) -> Iterator[str]:
    """In the order of the file, x sweeps up and down, and y depends on which way it goes."""
    rows = problem.observations
    if rows.index is None:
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
    limit = special.fdtri(_STRETCHES, freedom, 1 - _CHANCE)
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
