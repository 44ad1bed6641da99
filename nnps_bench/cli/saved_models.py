"""`nnps-bench predict`, `find` and `code`, which each ask something of a saved model."""

import csv
import math
import sys
from dataclasses import asdict, fields
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from nnps_bench.cli.terminal import notify
from nnps_bench.common.arrays import as_floats
from nnps_bench.common.dates import as_text
from nnps_bench.common.errors import InputError, finite, shown, whole
from nnps_bench.common.files import to_json
from nnps_bench.common.types import Floats
from nnps_bench.common.words import command, not_applying, number
from nnps_bench.common.writing import write_text
from nnps_bench.curve.bands.new_share import MOST_TRIALS
from nnps_bench.curve.code.excel import save_workbook
from nnps_bench.curve.code.piecewise import Piecewise
from nnps_bench.curve.curve import Fit, load
from nnps_bench.curve.decisions import Place
from nnps_bench.curve.evaluation import continuation
from nnps_bench.data.tables.options import ReadOptions
from nnps_bench.data.tables.points import read_points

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
    if reading.date_order and kind != "date":
        notify(not_applying("this model, whose x is not a date", ["date_order"]))
    x = read_points(points, "POINTS", kind, reading, given["x"], notify, curve.x_name, curve.domain)
    columns = {"derivative" if order else "y": curve.derivative(x, order, outside)}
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


_USUAL_LEVEL = 0.95


def find(model: Path, what: str, band: str | None, as_json: bool) -> None:
    curve = load(model)
    level: float | None = _USUAL_LEVEL if band is None else finite("--band", band)
    if band is None and curve.covariance is None:
        notify("this model has no band, so x gets no interval; fit it again, or on more rows")
        level = None
    places = _places(curve, what, level)
    if any(place.reaches_end for place in places):
        if curve.periodic:
            notify("an interval is the whole period, so the data do not say where x is")
        else:
            notify("an interval reaches an end of the domain, so the true x may lie beyond it")
    rows = [_row(curve, place) for place in places]
    if as_json:
        print(to_json(rows))
        return
    writer = csv.DictWriter(sys.stdout, [one.name for one in fields(Place)], lineterminator="\n")
    writer.writeheader()
    writer.writerows(row | {"reaches_end": to_json(row["reaches_end"])} for row in rows)


def _places(curve: Fit, what: str, level: float | None) -> list[Place]:
    if what == "minimum":
        return [curve.minimum(level)]
    if what == "maximum":
        return [curve.maximum(level)]
    try:
        height = finite("y", what)
    except InputError:
        raise InputError(
            f"find takes minimum, maximum or a number such as 2.5, not {shown(what)}"
        ) from None
    places = curve.inverse(height, level)
    if not places:
        least, most = (number(place.y, 6) for place in (curve.minimum(None), curve.maximum(None)))
        notify(f"the curve does not meet {what} on its domain, where it is from {least} to {most}")
    return places


def _row(curve: Fit, place: Place) -> dict[str, Any]:
    """With each x as `predict` writes it."""
    row = asdict(place)
    is_text = curve.x_kind == "date" or (curve.x_kind == "time" and bool(curve.x_name))
    for key in ("x", "low", "high"):
        value = float(as_floats(key, row[key]))
        row[key] = as_text(value, curve.x_kind) if is_text and not math.isnan(value) else value
    return row


# The target that a file's ending suggests.
_ENDINGS = {
    **dict.fromkeys((".c", ".h", ".cc", ".cpp", ".hpp"), "c"),
    **dict.fromkeys((".xlsx", ".xls"), "excel"),
    ".sql": "sql",
    ".py": "python",
    ".csv": "table",
}


def code(model: Path, to: str, name: str, out: Path | None) -> None:
    curve = load(model)
    if out is None:
        print(curve.code(to, name), end="")
        return
    if out.exists() and model.exists() and out.samefile(model):
        raise InputError(f"{out} is the model; write to another path")
    ending = out.suffix.lower()
    if ending == ".xlsx" and to == "excel":
        save_workbook(Piecewise.of(curve, name), out)
    elif _ENDINGS.get(ending) == "excel":
        raise InputError(f"{out} would not be a workbook; give --to excel and the ending .xlsx")
    else:
        write_text(out, curve.code(to, name))


def refuse_as_model(out: Path) -> None:
    """A model is JSON, whatever its file is called."""
    if target := _ENDINGS.get(out.suffix.lower()):
        model = out.with_suffix(".json")
        then = command(["nnps-bench", "code", model, "--to", target, "--out", out])
        raise InputError(f"--out saves the model as JSON; save it as {model}, and then run: {then}")
