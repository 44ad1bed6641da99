"""Rows that stand apart from their neighbours.

A suspect row is left out, and predicted by a quadratic through the rows around it. It is an outlier
if that prediction misses it by many times the noise, and by many times what the quadratic misses
those rows by. So a bend or a steep end, which no quadratic follows well, is not taken for one.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from nnps_bench.common.types import Floats, Ints, Mask

_FEWEST_ROWS = 10
_NEIGHBOURS = 8
_PASSES = 3
_SUSPECT, _GROSS = 2.5, 8.0  # standard deviations
_BLOCK = 40  # rows that share one estimate of the noise
_QUARTILE = 0.6745  # the median of |a standard normal variable|


def outlying(x: Floats, y: Floats, weights: Floats, power: int, *, gross: bool = False) -> Mask:
    """Which rows are outliers. x ascends, and the variance of y is (its mean)ᵖ / weight.

    `gross` asks only for those that no wrong model of the noise is likely to explain.
    """
    if len(x) < _FEWEST_ROWS:
        return np.zeros(len(x), bool)
    rows = _Rows(x, *_even_noise(y, weights, power), np.sqrt(weights), power)
    everyone = np.ones(len(x), bool)
    noise = rows.noise(everyone)
    # The running median sees through several outliers in a run, and the neighbours' line along a
    # steep slope.
    off_median = (rows.z - ndimage.median_filter(rows.z, 9, mode="mirror")) * rows.roots
    suspects = np.maximum(np.abs(off_median), np.abs(rows.off_line(everyone))) > _SUSPECT * noise
    found = suspects
    for _ in range(_PASSES):  # suspects that one pass has cleared help to judge the others
        if np.count_nonzero(~found) <= _NEIGHBOURS:
            found = ~everyone
        scores = np.zeros(len(x))
        scores[suspects] = rows.scores(np.flatnonzero(suspects), np.flatnonzero(~found), noise)
        clear = int(np.count_nonzero(np.abs(scores) > 5))
        run = np.ones(_shortest_feature(len(x), clear))
        in_feature = ndimage.binary_opening(scores > _SUSPECT, run)
        in_feature |= ndimage.binary_opening(scores < -_SUSPECT, run)
        threshold = _GROSS if gross else _threshold(len(x), clear)
        found = (np.abs(scores) > threshold) & ~in_feature
        if not found.any() and suspects.mean() < 0.1:
            break
        noise = rows.noise(~found)
    return np.asarray(found)


def _shortest_feature(rows: int, outliers: int) -> int:
    """A run of rows on one side is a feature of the curve, if outliers seldom form such a run."""
    share = max(outliers - 5, 0) / rows  # five of them may be that feature
    return next((run for run in (3, 4) if rows * share**run < 0.01), 5)


def _threshold(rows: int, outliers: int) -> float:
    """In standard deviations. Normal noise adds about one false outlier to a hundred true ones."""
    return max(3.0, float(np.sqrt(2 * np.log(20 * rows / (1 + outliers)))))


def _even_noise(y: Floats, weights: Floats, power: int) -> tuple[Floats, Floats | float]:
    """y on a scale on which its noise is even, and the least noise that can be told from none."""
    if not power or not (y > 0).any():
        values = np.unique(y[:: -(-len(y) // 10_000)])
        rounding = np.diff(values).min() / 2 if len(values) > 1 else 0.0
        spread = np.ptp(np.quantile(values, [0.1, 0.9]))
        return y, float(max(rounding, 1e-3 * spread, 1e-9 * np.abs(y).max(), 1e-300)) * weights**0.5
    if power == 2:
        return np.log(y + y[y > 0].min() / 2), 1e-3 * np.sqrt(weights)
    # Next to 0, a count or two is a large step in the square root.
    counts = y * weights
    one_count = np.diff(np.unique(np.r_[0, counts[:10_000], counts.max()])).min()
    return np.sqrt(y), 0.5 * float(np.sqrt(one_count))


@dataclass(frozen=True, eq=False)
class _Rows:
    x: Floats
    z: Floats
    least_noise: Floats | float
    roots: Floats  # of the weights
    power: int

    def off_line(self, keep: Mask) -> Floats:
        """How far each row is from the line through its two neighbours, scaled to its own noise.

        A row at an end gets the distance of the row next to it, which is as much its own.
        """
        x, z, variance = self.x[keep], self.z[keep], self.roots[keep] ** -2
        span = x[2:] - x[:-2]
        right = np.divide(x[1:-1] - x[:-2], span, out=np.full(len(span), 0.5), where=span > 0)
        distances = z[1:-1] - (1 - right) * z[:-2] - right * z[2:]
        variance = variance[1:-1] + (1 - right) ** 2 * variance[:-2] + right**2 * variance[2:]
        return np.pad(distances / np.sqrt(variance), 1, "edge")

    def noise(self, keep: Mask) -> Floats:
        """A robust standard deviation for each row: that of all, or more where it is more."""
        sizes = np.abs(self.off_line(keep)) / _QUARTILE
        some = sizes[:: -(-len(sizes) // 50_000)]
        # Rows that were cut off at a limit show no noise, and say nothing of the others'.
        noisy = some[some > 0] if np.count_nonzero(some) > max(len(some) / 5, 10) else some
        noise = np.full(len(keep), np.median(noisy))
        if (blocks := len(sizes) // _BLOCK) > 1:
            edges = np.linspace(0, len(sizes) - _BLOCK, blocks + 1).astype(int)
            local = np.sort(sizes[edges[:, None] + np.arange(_BLOCK)])[:, _BLOCK // 2]
            # A block's own estimate is uncertain, so only a clear excess counts.
            local = np.where(local > 1.6 * noise[0], local, noise[0])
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
        u /= np.abs(u).max(axis=1, keepdims=True) + 1e-300
        roots = self.roots[near] / self.roots[suspects, None]
        design = np.stack([roots, roots * u, roots * u * u], axis=2)
        targets = (roots * (self.z[near] - self.z[suspects, None]))[..., None]
        gram = design.mT @ design
        inverse = np.linalg.inv(gram + 1e-10 * gram[:, :1, :1] * np.eye(3))  # x may repeat
        coefficients = inverse @ (design.mT @ targets)
        squares = np.square(targets - design @ coefficients).sum(axis=(1, 2))
        misfit, own = np.sqrt(squares / (_NEIGHBOURS - 3)), noise[suspects] / self.roots[suspects]
        # Up to half as much again as the noise is only chance.
        deviation = np.where(misfit > 1.6 * own, misfit, own) * np.sqrt(1 + inverse[:, 0, 0])
        # Beyond the last neighbour, a curve that bends may well bend further.
        is_beyond = (u.min(axis=1) > 0) | (u.max(axis=1) < 0)
        deviation = np.hypot(deviation, is_beyond * 0.1 * np.abs(coefficients[:, 2, 0]))
        residuals = -coefficients[:, 0, 0]
        return np.asarray(residuals * self._stretch(self.z[suspects], residuals, own) / deviation)

    def _stretch(self, z: Floats, residuals: Floats, noise: Floats) -> Floats | float:
        """A root or a logarithm shrinks a row that is too high, but the fit sees all of it."""
        up = np.clip(residuals, 0, 10)
        if self.power == 1:
            return np.asarray(
                1 + np.maximum(residuals, 0) / (2 * np.maximum(z - residuals, 3 * noise))
            )
        return np.asarray(1 + up / 2) if self.power == 2 else 1.0
