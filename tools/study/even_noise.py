"""The selection rules beside SciPy and mgcv, on curves whose height changes moderately."""

from collections.abc import Callable, Sequence
from statistics import fmean, median
from time import perf_counter
from typing import Any

import numpy as np
from scipy.interpolate import make_smoothing_spline

import nnps_bench as nb
from nnps_bench.common.types import Floats
from tools.study.mgcv import run_mgcv
from tools.study.samples import CURVES, NOISES, ROWS, Sample, samples
from tools.study.tables import ratios, table

METHODS: dict[str, Callable[[Floats, Floats], Any]] = {
    "auto": lambda x, y: nb.fit(x, y, select="auto"),
    "paper": lambda x, y: nb.fit(x, y),
    "SciPy": make_smoothing_spline,
}
_PEAK = 0.8  # a row is at a peak if its truth is above this share of the largest
Row = dict[str, Any]


def measure(sample: Sample, mgcv: tuple[Floats, float]) -> Row:
    """Each method's error over mgcv's, the times, and how much of the truth the band holds."""
    x, truth = sample.x, sample.truth
    row: Row = {**vars(sample), "rows": len(x), "mgcv seconds": mgcv[1]}
    for name, method in METHODS.items():
        start = perf_counter()
        curve = method(x, sample.y)
        row[f"{name} seconds"] = perf_counter() - start
        row[name] = float(np.linalg.norm(curve(x) - truth) / np.linalg.norm(mgcv[0] - truth))
        if name == "auto":
            low, high = curve.band(x)
            held = (low <= truth) & (truth <= high)
            row["held"] = held.mean()
            row["held at peaks"] = held[truth > _PEAK * truth.max()].mean()
    return row


def _summary(label: str, rows: Sequence[Row]) -> list[object]:
    peaks = [row["held at peaks"] for row in rows if row["noise"] == "counts"]
    errors = [ratios(row[name] for row in rows) for name in METHODS]
    held = f"{fmean(row['held'] for row in rows):.1%}"
    return [label, len(rows), *errors, held, f"{fmean(peaks):.1%}" if peaks else "–"]


def study(seeds: int) -> None:
    drawn = list(samples(seeds))
    rows = list(map(measure, drawn, run_mgcv(drawn, log_link=False)))
    curves = [name for group in CURVES.values() for name in group]
    table(
        "Error over mgcv's, as the geometric mean (and the worst), and auto's 95 % band",
        ["Curves", "Samples", *METHODS, "Band holds", "At peaks of counts"],
        [
            _summary(f"{value}" + " rows" * (key == "rows"), [r for r in rows if r[key] == value])
            for key, own in {
                "group": CURVES,
                "noise": NOISES,
                "rows": ROWS,
                "curve": curves,
            }.items()
            for value in own
        ],
    )

    def milliseconds(name: str, count: int) -> int:
        return round(1e3 * median(float(r[f"{name} seconds"]) for r in rows if r["rows"] == count))

    names = [*METHODS, "mgcv"]
    times = [[count, *(milliseconds(name, count) for name in names)] for count in ROWS]
    table("Median milliseconds", ["Rows", *names], times)
