"""Run the study, and print its tables as Markdown. The one argument is the number of seeds."""

import shutil
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import fmean, geometric_mean, median
from time import perf_counter
from typing import Any

import numpy as np
from scipy.interpolate import make_smoothing_spline

import nnps_bench as nb
from nnps_bench._types import Floats
from tools.study.samples import CURVES, NOISES, ROWS, Sample, samples

METHODS: dict[str, Callable[[Floats, Floats], Any]] = {
    "auto": lambda x, y: nb.fit(x, y, select="auto"),
    "paper": lambda x, y: nb.fit(x, y),
    "SciPy": make_smoothing_spline,
}
_PEAK = 0.8  # a row is at a peak if its truth is above this share of the largest


def run_mgcv(drawn: Sequence[Sample]) -> list[tuple[Floats, float]]:
    """The fitted values and the seconds for each sample."""
    if not shutil.which("Rscript"):
        sys.exit("error: the study needs R with mgcv (Debian: r-cran-mgcv)")
    rows = np.vstack([np.c_[np.full(len(s.x), i), s.x, s.y] for i, s in enumerate(drawn)])
    with tempfile.TemporaryDirectory() as scratch:
        given, found = Path(scratch, "in.csv"), Path(scratch, "out.csv")
        np.savetxt(given, rows, delimiter=",", header="sample,x,y", comments="")
        subprocess.run(["Rscript", Path(__file__).with_name("mgcv.R"), given, found], check=True)
        table = np.loadtxt(found, delimiter=",", skiprows=1)
    parts = np.split(table, np.cumsum([len(sample.x) for sample in drawn])[:-1])
    return [(part[:, 0], float(part[0, 1])) for part in parts]


def measure(sample: Sample, mgcv: tuple[Floats, float]) -> dict[str, Any]:
    """Each method's error over mgcv's, the times, and how much of the truth the band holds."""
    x, truth = sample.x, sample.truth
    row: dict[str, Any] = {**vars(sample), "rows": len(x), "mgcv seconds": mgcv[1]}
    for name, method in METHODS.items():
        start = perf_counter()
        with warnings.catch_warnings(action="ignore"):
            curve = method(x, sample.y)
        row[f"{name} seconds"] = perf_counter() - start
        row[name] = float(np.linalg.norm(curve(x) - truth) / np.linalg.norm(mgcv[0] - truth))
        if name == "auto":
            low, high = curve.band(x)
            held = (low <= truth) & (truth <= high)
            row["held"], row["held at peaks"] = (
                held.mean(),
                held[truth > _PEAK * truth.max()].mean(),
            )
    return row


def _line(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|")


def _summary(label: str, rows: Sequence[dict[str, Any]]) -> None:
    errors = [[row[name] for row in rows] for name in METHODS]
    peaks = [row["held at peaks"] for row in rows if row["noise"] == "counts"]
    _line(
        *(label, len(rows)),
        *(f"{geometric_mean(own):.2f} ({max(own):.2f})" for own in errors),
        f"{fmean(row['held'] for row in rows):.1%}",
        f"{fmean(peaks):.1%}" if peaks else "–",
    )


def report(rows: Sequence[dict[str, Any]]) -> None:
    print("Error over mgcv's, as the geometric mean (and the worst), and auto's 95 % band:\n")
    _line("Curves", "Samples", *METHODS, "Band holds", "At peaks of counts")
    _line("---", *["--:"] * (len(METHODS) + 3))
    curves = [name for group in CURVES.values() for name in group]
    for key, values in (("group", CURVES), ("noise", NOISES), ("rows", ROWS), ("curve", curves)):
        for value in values:
            _summary(
                f"{value} rows" if key == "rows" else str(value),
                [r for r in rows if r[key] == value],
            )
    print("\nMedian milliseconds:\n")
    _line("Rows", *METHODS, "mgcv")
    _line(*["--:"] * (len(METHODS) + 2))
    for count in ROWS:
        own = [row for row in rows if row["rows"] == count]
        times = (median(row[f"{name} seconds"] for row in own) for name in (*METHODS, "mgcv"))
        _line(count, *(f"{1e3 * seconds:.0f}" for seconds in times))


if __name__ == "__main__":
    every = list(samples(int(sys.argv[1]) if sys.argv[1:] else 4))
    report(list(map(measure, every, run_mgcv(every))))
