"""`fit` with no options, beside mgcv with none and mgcv that is told the noise."""

from collections.abc import Sequence

import numpy as np

import nnps_bench as nb
from nnps_bench.common.types import Floats
from tools.study.mgcv import run_r
from tools.study.samples import NOISES, ROWS, Sample, samples
from tools.study.tables import ratios, table

_MORE_SEEDS = 6  # for the refusals, which need no peer


def _by_mgcv(drawn: Sequence[Sample]) -> list[Floats]:
    rows = [
        [
            (number, s.noise, s.rho, *row)
            for row in zip((s.deviations.min() / s.deviations) ** 2, s.x, s.y, strict=True)
        ]
        for number, s in enumerate(drawn)
    ]
    return run_r("mgcv.R", ("sample", "noise", "rho", "weight", "x", "y"), rows)


def _figures(sample: Sample, peer: Floats) -> list[float]:
    """The error over each peer's, the width over the second's, and the truth that the band holds.

    With a noisy stretch, the band is judged there.
    """
    curve, (default, told, *their_band) = nb.fit(sample.x, sample.y), peer.T
    error, (low, high) = sample.error(curve(sample.x)), curve.band(sample.x)
    judged = (sample.deviations == sample.deviations.max()) | (sample.noise != "a noisy stretch")
    ours, theirs = (
        np.mean((np.ptp(band, axis=0) / sample.deviations)[judged])
        for band in ((low, high), their_band)
    )
    held = np.mean(((low <= sample.truth) & (sample.truth <= high))[judged])
    return [error / sample.error(default), error / sample.error(told), ours / theirs, held]


def _outcome(sample: Sample) -> tuple[bool, bool, bool]:
    """Whether the fit is refused, whether its band is, and whether it has a notice."""
    try:
        curve = nb.fit(sample.x, sample.y)
    except nb.InputError:
        return True, False, False
    return False, curve.covariance is None, bool(curve.notices)


def study(seeds: int) -> None:
    rows = []
    for noise in NOISES:
        by_size = [[s for s in samples(noise, n, seeds) if not any(_outcome(s)[:2])] for n in ROWS]
        found = [np.array(list(map(_figures, drawn, _by_mgcv(drawn)))) for drawn in by_size]
        *quotients, _ = np.vstack(found).T
        held = (f"{own[:, -1].mean():.0%}" for own in found)
        rows.append([noise, *map(ratios, quotients), *held])
    headers = ["Error over default", "Error over told", "Width over told"]
    table(
        "Over mgcv's, as the geometric mean (and the worst), and what the 95 % band holds",
        ["Noise", *headers, *(f"{count:,} rows" for count in ROWS)],
        rows,
    )
    drawn = (s for noise in NOISES for n in ROWS for s in samples(noise, n, _MORE_SEEDS * seeds))
    outcomes = list(map(_outcome, drawn))
    headers = ["Samples", "Fit refused", "Band refused", "Any notice"]
    table("False alarms", headers, [[len(outcomes), *np.sum(outcomes, axis=0)]])
