"""Rows that stand apart from their neighbours.

A suspect row is left out, and predicted by a quadratic through the rows around it. It is an outlier
if that prediction misses it by many times the noise, and by many times what the quadratic misses
those rows by. So a bend or a steep end, which no quadratic follows well, is not taken for one.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage, special

from nnps_bench.common.types import Floats, Ints, Mask
from nnps_bench.model.observations import Observations
from nnps_bench.selection.families import CONSTANT, Family

FEWEST_ROWS = 10
END_CAUTION = ". A row at an end of x may instead be a steep end of the curve, so check it"
QUARTILE = 0.6745  # the median of |a standard normal variable|
EFFICIENCY = 0.3  # of the median of overlapping differences, beside the mean square of the rows
_CHANCE = 0.001  # on each side, that the worst of clean normal rows is taken for an outlier
_NEIGHBOURS = 8  # that predict a row
_PASSES = 3  # more seldom change the outcome
_SUSPECT, _LEAST, _CLEAR, _GROSS = 2.5, 3.0, 5.0, 8.0  # standard deviations
_FEW_SUSPECTS = 0.1  # so small a share of the rows cannot have hidden an outlier from one pass
_FEATURE_RUNS, _CHANCE_RUNS = (3, 4, 5), 0.01  # run lengths; most runs expected by chance
_FALSE_ALARMS = 0.05  # sets the threshold: normal noise adds about one false outlier to a hundred
_NOISY_SHARE = 0.2  # of the rows. If so many show noise, it is theirs that counts.
_BLOCK = 40  # rows that share one estimate of the noise
_CLEAR_EXCESS = 1.6  # an estimate of the noise from a few rows is up to so much too high by chance
_FURTHER_BEND = 0.1  # beyond the last neighbour, the share of a bend by which it may grow
_MOST_SURVEYED = 50_000  # rows that suffice for a median, or to find the steps in which y comes
_SPREAD = (0.1, 0.9)  # quantiles of y, whose distance a few outliers do not change
_FINEST_NOISE = 1e-3  # least noise, over the spread of y or ln y: covers the quadratic's own error
_ROUNDING = 1e-9  # of the greatest y: values this close are equal
_TINY = 1e-300  # stands for 0 in a denominator
_RIDGE = 1e-10  # keeps the quadratic defined where x repeats
_MOST_STRETCH = 10  # in ln y. A row that is so far off is an outlier anyway.


def outlying(
    rows: Observations, family: Family, amounts: Floats | None = None, *, gross: bool = False
) -> Mask:
    """Which rows are outliers, whatever their order. A copy of a row shares its fate.

    `amounts` are the exposures or trials that y was divided by. `gross` asks only for outliers
    that no wrong model of the noise is likely to explain.
    """
    order, originals = rows.without_copies()
    found = np.zeros(len(rows), bool)
    if len(order) >= FEWEST_ROWS:
        x, y, roots = rows.x[order], rows.y[order], np.sqrt(rows.all_weights[order])
        y = np.maximum(y, 0) if family.power else y  # the family may come from the other rows
        step = _step(y, family, 1.0 if amounts is None else amounts[order])
        z, least_noise = _even_noise(y, family, step)
        own = _outlying(_Rows(x, z, least_noise * roots, roots, family), gross)
        if family.power == 1 and own.any() and y.any():
            own[own] = _are_improbable(y, step, own, family)
        found[order] = own
    return found[originals]


def takes_an_end(x: Floats, is_outlier: Mask) -> bool:
    """Whether no row would be left at the least x, or none at the greatest."""
    kept = x[~is_outlier]
    return bool(kept[0] > x[0] or kept[-1] < x[-1])


def off_line(x: Floats, z: Floats, roots: Floats) -> Floats:
    """How far each inner row is from the line through its neighbours, scaled to its own noise."""
    span, variance = x[2:] - x[:-2], roots**-2
    right = np.divide(x[1:-1] - x[:-2], span, out=np.full(len(span), 0.5), where=span > 0)
    distances = z[1:-1] - (1 - right) * z[:-2] - right * z[2:]
    variance = variance[1:-1] + (1 - right) ** 2 * variance[:-2] + right**2 * variance[2:]
    return np.asarray(distances / np.sqrt(variance))


def _outlying(rows: "_Rows", gross: bool) -> Mask:
    count = len(rows.x)
    everyone = np.ones(count, bool)
    noise = rows.noise(everyone)
    # The running median sees through several outliers in a run, and the neighbours' line along a
    # steep slope.
    median = ndimage.median_filter(rows.z, _NEIGHBOURS + 1, mode="mirror")
    off_median = (rows.z - median) * rows.roots
    distances = np.maximum(np.abs(off_median), np.abs(rows.off_line(everyone))) / noise
    if distances.max() < (_GROSS / 2 if gross else _SUSPECT):  # the usual case, and much the faster
        return ~everyone
    suspects = distances > _SUSPECT
    found = suspects
    for _ in range(_PASSES):  # suspects that one pass has cleared help to judge the others
        if np.count_nonzero(~found) <= _NEIGHBOURS:
            found = ~everyone
        scores = np.zeros(count)
        scores[suspects] = rows.scores(np.flatnonzero(suspects), np.flatnonzero(~found), noise)
        clear = int(np.count_nonzero(np.abs(scores) > _CLEAR))
        run = np.ones(_shortest_feature(count, clear))
        in_feature = ndimage.binary_opening(scores > _SUSPECT, run)
        in_feature |= ndimage.binary_opening(scores < -_SUSPECT, run)
        threshold = _GROSS if gross else _threshold(count, clear)
        found = (np.abs(scores) > threshold) & ~in_feature
        if not found.any() and suspects.mean() < _FEW_SUSPECTS:
            break
        noise = rows.noise(~found)
    if not _has_outliers(rows, found, noise):
        return ~everyone
    for inwards in (np.arange(count), np.arange(count)[::-1]):
        found[_steep_end(rows, inwards, found, noise)] = False
    return np.asarray(found)


def _has_outliers(rows: "_Rows", found: Mask, noise: Floats) -> bool:
    """Clean rows have a worst one too, and the noise that it is measured by is only an estimate."""
    if not found.any() or np.count_nonzero(~found) <= _NEIGHBOURS:
        return False
    if rows.family.power == 2:  # `_stretch` would make clean high rows look like outliers
        rows = replace(rows, family=CONSTANT)
    worst = np.abs(rows.scores(np.flatnonzero(found), np.flatnonzero(~found), noise)).max()
    count = len(found)
    return bool(worst > -special.stdtrit(EFFICIENCY * count, _CHANCE / count))


def _steep_end(rows: "_Rows", inwards: Ints, found: Mask, noise: Floats) -> Ints:
    """The outliers at one end, if the curve is already turning their way at the next row.

    Their own neighbours are all on one side of them, so nothing else could show a feature there.
    """
    if not found[inwards[0]] or np.count_nonzero(~found) <= _NEIGHBOURS + 1:
        return inwards[:0]
    end = inwards[: np.argmin(found[inwards]) + 1]
    trusted = ~found
    trusted[end] = False
    scores = rows.scores(end, np.flatnonzero(trusted), noise)
    is_steep = (np.sign(scores[0]) * scores > _SUSPECT).all()
    return end if is_steep else inwards[:0]


def _shortest_feature(rows: int, outliers: int) -> int:
    """A run of rows on one side is a feature of the curve, if outliers seldom form such a run."""
    longest = _FEATURE_RUNS[-1]
    share = max(outliers - longest, 0) / rows  # so many of them may be that feature
    return next((run for run in _FEATURE_RUNS if rows * share**run < _CHANCE_RUNS), longest)


def _threshold(rows: int, outliers: int) -> float:
    """In standard deviations. The commoner outliers are, the less it takes to be one."""
    return max(_LEAST, float(np.sqrt(2 * np.log(rows / _FALSE_ALARMS / (1 + outliers)))))


def _are_improbable(y: Floats, step: Floats | float, found: Mask, family: Family) -> Mask:
    """Which of the rows found have too many events or too few, by the exact law of counts.

    A root evens out the noise of a few events only roughly. Given the events of a row and its
    neighbours together, those of the row are binomial, with its share of their exposure.
    """
    amounts = np.ones(len(y)) / step
    suspects, trusted = np.flatnonzero(found), np.flatnonzero(~found)
    place, side = np.searchsorted(trusted, suspects), _NEIGHBOURS // 2
    first, last = np.maximum(place - side, 0), np.minimum(place + side, len(trusted))

    def nearby(column: Floats) -> Floats:
        running = np.append(0, np.cumsum(column[trusted]))
        return np.asarray(running[last] - running[first])

    share, chance = amounts[suspects] / (amounts[suspects] + nearby(amounts)), np.ones(len(place))
    for events in (y * amounts, (1 - y) * amounts) if family.is_share else (y * amounts,):
        own, others = events[suspects], nearby(events)
        so_many = np.where(own > 0, special.betainc(own, others + 1, share), 1)
        so_few = np.where(others > 0, special.betainc(others, own + 1, 1 - share), 1)
        chance = np.fmin(chance, np.fmin(so_many, so_few))
    return np.asarray(chance < special.ndtr(-_threshold(len(y), len(suspects))))


def _step(y: Floats, family: Family, amounts: Floats | float) -> Floats | float:
    """The least by which y can change: its rounding, or one event."""
    if family.power != 1:
        return _least_gap(np.unique(_some(y)))
    events = y * amounts
    return _least_gap(np.unique(np.r_[0, _some(events), events.max()])) / amounts


def _even_noise(y: Floats, family: Family, step: Floats | float) -> tuple[Floats, Floats | float]:
    """y after its variance-stabilising transformation, and a lower bound on its noise.

    That is half a step of y. Next to 0, one event is a large step in a root.
    """
    if not family.power or not y.any():
        spread = np.ptp(np.quantile(np.unique(_some(y)), _SPREAD))
        rounding = max(_ROUNDING * np.abs(y).max(), _TINY)
        return y, np.maximum(step / 2, max(_FINEST_NOISE * spread, rounding))
    if family.power == 2:
        return np.log(y + y[y > 0].min() / 2), _FINEST_NOISE
    if family.is_share:
        return np.arcsin(np.sqrt(y)), np.arcsin(np.sqrt(np.minimum(step, 1))) / 2
    return np.sqrt(y), np.sqrt(step) / 2


def _some(column: Floats) -> Floats:
    return column[:: -(-len(column) // _MOST_SURVEYED)]


def _least_gap(values: Floats) -> float:
    """Between sorted values that differ by more than rounding, or 0."""
    gaps = np.diff(values)
    gaps = gaps[gaps > _ROUNDING * np.abs(values).max()]
    return float(gaps.min()) if gaps.size else 0.0


@dataclass(frozen=True, eq=False)
class _Rows:
    x: Floats
    z: Floats  # y on the scale of even noise
    least_noise: Floats
    roots: Floats  # of the weights
    family: Family

    def off_line(self, keep: Mask) -> Floats:
        """A row at an end gets the distance of the row next to it, which is as much its own."""
        return np.pad(off_line(self.x[keep], self.z[keep], self.roots[keep]), 1, "edge")

    def noise(self, keep: Mask) -> Floats:
        """A robust standard deviation for each row: that of all, or more where it is more."""
        sizes = np.abs(self.off_line(keep)) / QUARTILE
        some = _some(sizes)
        # Rows that were cut off at a limit show no noise, and say nothing of the others'.
        noisy = (
            some[some > 0]
            if np.count_nonzero(some) > max(_NOISY_SHARE * len(some), FEWEST_ROWS)
            else some
        )
        noise = np.full(len(keep), np.median(noisy))
        if (blocks := len(sizes) // _BLOCK) > 1:
            edges = np.linspace(0, len(sizes) - _BLOCK, blocks + 1).astype(int)
            local = np.sort(sizes[edges[:, None] + np.arange(_BLOCK)])[:, _BLOCK // 2]
            local = np.where(local > _CLEAR_EXCESS * noise[0], local, noise[0])
            middles = np.flatnonzero(keep)[edges + _BLOCK // 2]
            noise = np.interp(np.arange(len(keep)), middles, local)
        return np.asarray(np.maximum(noise, self.least_noise))

    def scores(self, suspects: Ints, trusted: Ints, noise: Floats) -> Floats:
        """Each suspect's residual from the quadratic, over the standard deviation of that."""
        place = np.searchsorted(trusted, suspects)
        is_trusted = trusted[np.minimum(place, len(trusted) - 1)] == suspects
        first = np.clip(place - _NEIGHBOURS // 2, 0, len(trusted) - _NEIGHBOURS - is_trusted)
        window = first[:, None] + np.arange(_NEIGHBOURS)
        near = trusted[window + (is_trusted[:, None] & (window >= place[:, None]))]

        u = self.x[near] - self.x[suspects, None]
        u /= np.abs(u).max(axis=1, keepdims=True) + _TINY
        roots = self.roots[near] / self.roots[suspects, None]
        design = np.stack([roots, roots * u, roots * u * u], axis=2)
        targets = (roots * (self.z[near] - self.z[suspects, None]))[..., None]
        gram = design.mT @ design
        inverse = np.linalg.inv(gram + _RIDGE * gram[:, :1, :1] * np.eye(3))
        coefficients = inverse @ (design.mT @ targets)
        squares = np.square(targets - design @ coefficients).sum(axis=(1, 2))
        misfit, own = np.sqrt(squares / (_NEIGHBOURS - 3)), noise[suspects] / self.roots[suspects]
        deviation = np.where(misfit > _CLEAR_EXCESS * own, misfit, own)
        deviation *= np.sqrt(1 + inverse[:, 0, 0])
        # Beyond the last neighbour, a curve that bends may well bend further.
        is_beyond = (u.min(axis=1) > 0) | (u.max(axis=1) < 0)
        deviation = np.hypot(deviation, is_beyond * _FURTHER_BEND * np.abs(coefficients[:, 2, 0]))
        residuals = -coefficients[:, 0, 0]
        return np.asarray(residuals * self._stretch(self.z[suspects], residuals, own) / deviation)

    def _stretch(self, z: Floats, residuals: Floats, noise: Floats) -> Floats | float:
        """A factor that takes high residuals from the root or log scale back towards that of y."""
        if self.family.is_share or not self.family.power:
            return 1.0
        if self.family.power == 2:
            return np.asarray(1 + np.clip(residuals, 0, _MOST_STRETCH) / 2)
        expected = np.maximum(z - residuals, _LEAST * noise)
        return np.asarray(1 + np.maximum(residuals, 0) / (2 * expected))
