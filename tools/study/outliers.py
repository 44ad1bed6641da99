"""What robust=True gains with outliers, and costs without."""

import numpy as np
from numpy.random import Generator

import nnps_bench as nb
from nnps_bench.common.types import Floats
from tools.study.samples import ROWS, Sample, samples
from tools.study.tables import ratios, table

_SHARE = 0.05


def _spoiled(sample: Sample, rng: Generator) -> Floats:
    """A twentieth of the rows are 6 to 60 standard deviations off: most too high, some too low."""
    y = sample.y.copy()
    rows = rng.choice(len(y), round(_SHARE * len(y)), replace=False)
    sizes = np.exp(rng.uniform(np.log(6), np.log(60), len(rows)))
    sizes *= np.maximum(sample.deviations[rows], 1 if sample.noise == "counts" else 0)
    may_fall = (sample.noise == "independent") | (y[rows] > sizes)
    y[rows] += np.where((rng.random(len(rows)) < 0.3) & may_fall, -sizes, sizes)
    return y


def _errors(sample: Sample, rng: Generator) -> list[float]:
    """Over that of the usual fit to the clean rows."""

    def error(y: Floats, *, robust: bool) -> float:
        return sample.error(nb.fit(sample.x, y, floor=0, robust=robust)(sample.x))

    clean, spoiled = error(sample.y, robust=False), _spoiled(sample, rng)
    found = error(spoiled, robust=True), error(spoiled, robust=False), error(sample.y, robust=True)
    return [value / clean for value in found]


def study(seeds: int) -> None:
    rows, rng = [], np.random.default_rng(0)
    for noise in ("independent", "counts", "relative"):
        found = [_errors(s, rng) for count in ROWS for s in samples(noise, count, seeds)]
        rows.append([noise, *map(ratios, zip(*found, strict=True))])
    table(
        "Error over that on clean rows, as the geometric mean (and the worst)",
        ["Noise", "Outliers, robust", "Outliers, not robust", "No outliers, robust"],
        rows,
    )
