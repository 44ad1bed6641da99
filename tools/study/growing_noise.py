"""The noise models beside mgcv with the right family and a log link, and the prediction bands."""

from collections.abc import Sequence
from itertools import product
from statistics import fmean

import numpy as np

import nnps_bench as nb
from nnps_bench.common.types import Floats
from tools.study import samples, wide_samples
from tools.study.mgcv import run_mgcv
from tools.study.samples import Sample
from tools.study.tables import ratios, table

_NEW_ROWS = 20  # at each x


def _fit(sample: Sample, noise: str) -> nb.Fit:
    return nb.fit(sample.x, sample.y, select="auto", noise=noise)


def study(seeds: int) -> None:
    wide = list(wide_samples.samples(seeds))
    even = [sample for sample in samples.samples(seeds) if sample.noise == "normal"]
    _errors(wide, [fitted for fitted, _ in run_mgcv(wide, log_link=True)])
    _strong_noise(seeds)
    _cost_of_deciding(even)
    _bands([*wide, *even])


def _errors(drawn: Sequence[Sample], mgcv: Sequence[Floats]) -> None:
    rows = []
    for group, noise in product(wide_samples.CURVES, wide_samples.NOISES):
        own = [
            (s, m) for s, m in zip(drawn, mgcv, strict=True) if (s.group, s.noise) == (group, noise)
        ]
        cells = [
            ratios(s.error(_fit(s, told)(s.x)) / s.error(theirs) for s, theirs in own)
            for told in (noise, "auto", "constant")
        ]
        rows.append([f"{group}, {noise}", len(own), *cells])
    table(
        "Error in units of the noise over mgcv's, as the geometric mean (and the worst)",
        ["Curves", "Samples", "The right --noise", "--noise auto", "Without --noise"],
        rows,
    )


def _strong_noise(seeds: int) -> None:
    drawn = list(wide_samples.strongly_noisy(seeds))
    found = [
        (np.mean(_fit(s, s.noise)(s.x) / s.truth), np.mean(theirs / s.truth))
        for s, (theirs, _) in zip(drawn, run_mgcv(drawn, log_link=True), strict=True)
    ]
    rows = []
    for count in wide_samples.ROWS:
        own = [pair for s, pair in zip(drawn, found, strict=True) if len(s.x) == count]
        rows.append([count, *(f"{bias:+.1%}" for bias in np.mean(own, axis=0) - 1)])
    table(
        "Mean relative bias where the noise is as large as the curve",
        ["Rows", "auto", "mgcv"],
        rows,
    )


def _cost_of_deciding(drawn: Sequence[Sample]) -> None:
    def cost(sample: Sample) -> float:
        decided, told = (sample.error(_fit(sample, n)(sample.x)) for n in ("auto", "constant"))
        return decided / told

    rows = [[group, ratios(cost(s) for s in drawn if s.group == group)] for group in samples.CURVES]
    table("Where the noise is constant", ["Curves", "--noise auto over none"], rows)


def _coverage(sample: Sample) -> list[float]:
    """The share of new rows, then of the truth, that the bands hold in the peaks and the tails."""
    curve = _fit(sample, sample.right_noise)
    low, high = curve.prediction_band(sample.x)
    new = np.array([sample.draw() for _ in range(_NEW_ROWS)])
    rows_held = ((low <= new) & (new <= high)).mean(axis=0)
    low, high = curve.band(sample.x)
    truth_held = (low <= sample.truth) & (sample.truth <= high)
    order, fifth = np.argsort(sample.truth), len(sample.x) // 5
    parts = order[-fifth:], order[:fifth]
    return [float(held[part].mean()) for held in (rows_held, truth_held) for part in parts]


def _bands(drawn: Sequence[Sample]) -> None:
    rows = []
    for group, noise in product(samples.CURVES, ("normal", *wide_samples.NOISES)):
        found = [_coverage(s) for s in drawn if (s.group, s.noise) == (group, noise)]
        rows.append(
            [f"{group}, {noise}", *(f"{fmean(own):.1%}" for own in zip(*found, strict=True))]
        )
    table(
        "What 95 % bands hold in the highest fifth of the rows (peaks) and in the lowest (tails)",
        ["Curves", "New rows: peaks", "New rows: tails", "Truth: peaks", "Truth: tails"],
        rows,
    )
