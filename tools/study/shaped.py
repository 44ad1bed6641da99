"""Shaped fits beside R's scam and mgcv's scasm, which serve the same need."""

from collections.abc import Callable, Sequence
from itertools import product
from statistics import fmean

import numpy as np

import nnps_bench as nb
from nnps_bench.common.types import Floats
from tools.study.mgcv import run_r
from tools.study.shaped_samples import CURVES, ShapedSample, samples
from tools.study.tables import ratios, table

_MONOTONE = ("increasing", "decreasing")
_CLASSES: dict[str, Callable[[ShapedSample], bool]] = {
    "Gaussian": lambda s: s.kind == "Gaussian",
    "Gaussian, monotone": lambda s: s.kind == "Gaussian" and s.shape in _MONOTONE,
    "Gaussian, convex or concave": lambda s: s.kind == "Gaussian" and s.shape not in _MONOTONE,
    "counts": lambda s: s.kind == "counts",
    "shares": lambda s: s.kind == "shares",
}


def run_peers(drawn: Sequence[ShapedSample]) -> list[Floats]:
    """For each sample, scam's fitted values and scasm's, in two columns."""
    header = "sample", "kind", "shape", "trials", "x", "y"
    rows = [
        [(number, s.kind, s.shape, s.trials, x, y) for x, y in zip(s.x, s.y, strict=True)]
        for number, s in enumerate(drawn)
    ]
    return run_r("shaped.R", header, rows)


def measure(sample: ShapedSample, peers: Floats) -> tuple[float, float, float, bool]:
    """The error over each peer's, the truth that the band holds, and whether there is a notice."""
    curve = nb.fit(sample.x, sample.y, **sample.options)
    error, (low, high) = sample.error(curve(sample.x)), curve.band(sample.x)
    held = float(np.mean((low <= sample.truth) & (sample.truth <= high)))
    scam, scasm = map(sample.error, peers.T)
    return error / scam, error / scasm, held, bool(curve.notices)


def study(seeds: int) -> None:
    drawn = list(samples(seeds))
    found = np.array(list(map(measure, drawn, run_peers(drawn))))
    rows = []
    for group, (label, belongs) in product(CURVES, _CLASSES.items()):
        scam, scasm, held, noticed = found[[s.group == group and belongs(s) for s in drawn]].T
        errors = [ratios(own[np.isfinite(own)]) for own in (scam, scasm)]
        failed = f"{np.isnan(scam).sum()}, {np.isnan(scasm).sum()}"
        percentages = f"{fmean(held):.1%}", f"{fmean(noticed):.1%}"
        rows.append([f"{group}, {label}", len(held), *errors, failed, *percentages])
    table(
        "Error of shaped fits over each peer's, as the geometric mean (and the worst)",
        ["Curves", "Samples", "scam", "scasm", "Their failures", "Band holds", "Any notice"],
        rows,
    )
