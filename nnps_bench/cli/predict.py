"""`nnps-bench predict`"""

import csv
import math
import sys
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from nnps_bench.cli.terminal import notify
from nnps_bench.common.dates import as_text
from nnps_bench.common.errors import InputError, finite, whole
from nnps_bench.common.files import to_json
from nnps_bench.common.types import Floats
from nnps_bench.common.words import not_applying
from nnps_bench.fitting.curve import Fit, load
from nnps_bench.fitting.evaluation import continuation
from nnps_bench.fitting.new_share import MOST_TRIALS
from nnps_bench.tables.options import ReadOptions
from nnps_bench.tables.points import is_list, read_points

_FOR_FILES = ("x", "delimiter", "decimal", "encoding", "sheet", "table", "header")
_BEYOND = {
    "hold": "get the end value",
    "linear": "the curve goes on straight there",
    "periodic": "the curve repeats there",
    "zero": "the density is 0 there",
    "nan": "get NaN",
}


def predict(
    model: Path,
    points: str,
    band: str | None,
    prediction_band: str | None,
    trials: str | None,
    derivative: str | None,
    outside: str | None,
    as_json: bool,
    **given: Any,
) -> None:
    order = whole("--derivative", derivative or 0, 0, 3)
    if order and prediction_band is not None:
        raise InputError("a row has no derivative; give either --prediction-band or --derivative")
    if order == 3 and band is not None:
        raise InputError("the third derivative has no band; give either --band or --derivative 3")
    if trials is not None and prediction_band is None:
        raise InputError("--trials is for a new row; give --prediction-band 0.95 too")
    curve, reading = load(model), ReadOptions.of(given)
    # Durations that were fitted in Python came from no column, and are written as seconds.
    kind = "duration" if curve.x_kind == "time" and not curve.x_name else curve.x_kind
    _point_out_idle(points, kind, reading, given)
    x = read_points(points, "POINTS", kind, reading, given["x"], notify, curve.x_name, curve.domain)
    columns = {"y": curve.derivative(x, order, outside)}
    if order:  # scripts find it both in the second column and under the name y
        columns = {"derivative": columns["y"], **columns}
    if band is not None:
        ends = curve.band(x, finite("--band", band), outside, order=order)
        columns["low"], columns["high"] = ends
    if prediction_band is not None:
        level = finite("--prediction-band", prediction_band)
        count = None if trials is None else whole("--trials", trials, 1, MOST_TRIALS)
        ends = curve.prediction_band(x, level, outside, trials=count)
        columns["prediction_low"], columns["prediction_high"] = ends
    _remark(curve, x, order, continuation(curve, outside), banded=bool(band or prediction_band))

    values = {name: column.tolist() for name, column in columns.items()}
    stated: list[Any] = x.tolist()
    if kind in ("date", "time"):
        stated = [value if math.isnan(value) else as_text(value, kind) for value in stated]
    if as_json:
        print(to_json({"x": stated, **values}))
    else:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerows(chain([["x", *values]], zip(stated, *values.values(), strict=True)))


def _point_out_idle(points: str, kind: str, reading: ReadOptions, given: dict[str, Any]) -> None:
    idle = [key for key in _FOR_FILES if given[key] is not None]
    if idle and is_list(points, "POINTS", reading):
        notify(not_applying("a list of points", idle))
    if reading.date_order and kind != "date":
        notify(not_applying("this model, whose x is not a date", ["date_order"]))


def _remark(curve: Fit, x: Floats, order: int, rule: str, *, banded: bool) -> None:
    if absent := int(np.isnan(x).sum()):
        notify(f"{absent:,} of the points are missing, and get NaN")
    low, high = curve.domain
    if beyond := int(((x < low) | (x > high)).sum()):
        what = _BEYOND[rule]
        if rule == "hold" and order:
            what = "get 0, since the end value is held"
        if rule == "hold" and banded:
            what += ". The data set no band there; --outside linear gives one that widens"
        notify(f"{beyond:,} of the points lie outside the domain, and {what}")
    if order and curve.x_kind != "number":
        notify(f"the derivative is per second{['', ' squared', ' cubed'][order - 1]}")
