"""What --robust gains with outliers and costs without, and how often notices are false alarms."""

from collections import Counter
from collections.abc import Iterator
from itertools import product
from statistics import fmean

import numpy as np

import nnps_bench as nb
from nnps_bench.common.types import Floats
from tools.study import samples, wide_samples
from tools.study.samples import Sample
from tools.study.tables import ratios, table

_SHARE = 0.05


def _spoiled(sample: Sample) -> Floats:
    """A twentieth of the rows are 6 to 60 standard deviations off: most too high, some too low."""
    rng, y = sample.rng, sample.y.copy()
    rows = rng.choice(len(y), round(_SHARE * len(y)), replace=False)
    sizes = np.exp(rng.uniform(np.log(6), np.log(60), len(rows)))
    sizes *= np.maximum(sample.deviations[rows], 1 if sample.noise == "counts" else 0)
    lowered = (rng.random(len(rows)) < 0.3) & ((sample.noise == "normal") | (y[rows] > sizes))
    y[rows] += np.where(lowered, -sizes, sizes)
    return y


def _errors(sample: Sample) -> list[float]:
    """Over that of the usual fit to the clean rows."""

    def error(y: Floats, *, robust: bool) -> float:
        curve = nb.fit(sample.x, y, select="auto", noise=sample.right_noise, robust=robust)
        return sample.error(curve(sample.x))

    clean, spoiled = error(sample.y, robust=False), _spoiled(sample)
    found = error(spoiled, robust=True), error(spoiled, robust=False), error(sample.y, robust=True)
    return [value / clean for value in found]


def _peaks_kept(seeds: int) -> Iterator[bool]:
    """Peaks of five rows, 10 to 100 standard deviations high."""
    profiles = [(0.2, 0.7, 1, 0.7, 0.2), (1, 1, 1, 1, 1), (1, 0.8, 0.6, 0.4, 0.25)]
    for seed, height, profile in product(range(5 * seeds), (10, 30, 100), profiles):
        rng = np.random.default_rng([seed, height])
        y, start = rng.normal(20, 1, 120), int(rng.integers(10, 105))
        y[start : start + 5] += height * np.array(profile)
        aside = nb.fit(np.arange(120), y, select="auto", robust=True).outliers
        yield not ((start <= aside) & (aside < start + 5)).any()


def study(seeds: int) -> None:
    even = list(samples.samples(seeds))
    drawn = [*(s for s in even if s.noise == "normal"), *wide_samples.samples(seeds)]
    rows = []
    for group, noise in product(samples.CURVES, ("normal", *wide_samples.NOISES)):
        found = [_errors(s) for s in drawn if (s.group, s.noise) == (group, noise)]
        rows.append([f"{group}, {noise}", *map(ratios, zip(*found, strict=True))])
    table(
        "Error over that on clean rows, as the geometric mean (and the worst)",
        ["Curves", "5 % outliers, --robust", "5 % outliers, without", "No outliers, --robust"],
        rows,
    )
    print(f"Real peaks of five rows that --robust keeps whole: {fmean(_peaks_kept(seeds)):.1%}\n")

    rows = []
    for group, noise in product(samples.CURVES, ("normal", *wide_samples.NOISES)):
        own = [s for s in drawn if (s.group, s.noise) == (group, noise)]
        fits = [nb.fit(s.x, s.y, select="auto", noise=s.right_noise) for s in own]
        untold = [nb.fit(s.x, s.y, select="auto") for s in own]
        named = Counter(any("--noise" in notice for notice in fit.notices) for fit in untold)
        shares = fmean(bool(fit.notices) for fit in fits), named[True] / len(own)
        rows.append([f"{group}, {noise}", *(f"{share:.1%}" for share in shares)])
    table(
        "Samples on which auto gives a notice",
        ["Curves", "Any, with the right --noise", "One that names --noise, without it"],
        rows,
    )
