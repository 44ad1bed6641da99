"""Shaped fits beside R's scam and mgcv's scasm, which serve the same need."""

from collections.abc import Sequence
from statistics import fmean

import numpy as np

import nnps_bench as nb
from nnps_bench.common.types import Floats
from tools.study.mgcv import run_r
from tools.study.shaped_samples import KINDS, ShapedSample, samples
from tools.study.tables import ratios, table


def run_peers(drawn: Sequence[ShapedSample]) -> list[Floats]:
    """For each sample, scam's fitted values and scasm's, in two columns."""
    header = "sample", "kind", "shape", "trials", "x", "y"
    rows = [
        [(number, s.kind, s.shape, s.trials, x, y) for x, y in zip(s.x, s.y, strict=True)]
        for number, s in enumerate(drawn)
    ]
    return run_r("shaped.R", header, rows)


def measure(sample: ShapedSample, peers: Floats) -> tuple[float, float, float]:
    """The error over each peer's, and the truth that the band holds."""
    curve = nb.fit(sample.x, sample.y, **sample.options)
    error, (low, high) = sample.error(curve(sample.x)), curve.band(sample.x)
    held = float(np.mean((low <= sample.truth) & (sample.truth <= high)))
    scam, scasm = map(sample.error, peers.T)
    return error / scam, error / scasm, held


def study(seeds: int) -> None:
    drawn = list(samples(seeds))
    found = np.array(list(map(measure, drawn, run_peers(drawn))))
    rows = []
    for kind in KINDS:
        scam, scasm, held = found[[s.kind == kind for s in drawn]].T
        errors = [ratios(own[np.isfinite(own)]) for own in (scam, scasm)]
        rows.append([kind, len(held), *errors, f"{fmean(held):.1%}"])
    table(
        "Error of shaped fits over each peer's, as the geometric mean (and the worst)",
        ["Noise", "Samples", "scam", "scasm", "Band holds"],
        rows,
    )
