"""`nnps-bench predict`"""

import csv
import math
import sys
from itertools import chain
from pathlib import Path
from typing import Any

import click
import numpy as np

from nnps_bench.cli import options
from nnps_bench.cli.terminal import notify
from nnps_bench.common.dates import as_text
from nnps_bench.common.errors import InputError, finite, shown, whole
from nnps_bench.common.files import to_json
from nnps_bench.common.types import Floats
from nnps_bench.fitting.curve import Fit, load
from nnps_bench.tables.options import ReadOptions
from nnps_bench.tables.points import read_points


# A point may be negative, and further arguments get a message that names the cure.
@click.command(context_settings={"ignore_unknown_options": True, "allow_extra_args": True})
@click.argument("model", type=options.FILE)
@click.argument("points")
@click.option("--band", metavar="LEVEL", help="Add the ends of an interval, such as 0.95.")
@click.option("--prediction-band", metavar="LEVEL", help="The same for a new row.")
@click.option("--derivative", metavar="N", help="Give derivative 1, 2 or 3 in place of the value.")
@options.outside
@options.as_json
@options.reading
def predict(
    model: Path,
    points: str,
    band: str | None,
    prediction_band: str | None,
    derivative: str | None,
    outside: str | None,
    as_json: bool,
    **given: Any,
) -> None:
    """Evaluate a saved MODEL, and print x,y as CSV.

    POINTS is a list such as 1,2.5,4, a file, or - for standard input. In a file, x is the column
    with the name that it had in the fit, or else the first. Each row in gives one row out,
    and a row without an x gives nan. With --derivative the columns are x,derivative,y, and y
    repeats the derivative.
    """
    _refuse_extra([points, *click.get_current_context().args])
    order = whole("--derivative", derivative or 0, 0, 3)
    if order and (band is not None or prediction_band is not None):
        flag = "--prediction-band" if band is None else "--band"
        raise InputError(f"a derivative has no band; give either {flag} or --derivative")
    curve, reading = load(model), ReadOptions.of(given)
    # Durations that were fitted in Python came from no column, and are written as seconds.
    kind = "duration" if curve.x_kind == "time" and not curve.x_name else curve.x_kind
    x = read_points(points, "POINTS", kind, reading, given["x"], notify, curve.x_name, curve.domain)
    columns = {"y": curve.derivative(x, order, outside)}
    if order:  # scripts find it both in the second column and under the name y
        columns = {"derivative": columns["y"], **columns}
    if band is not None:
        columns["low"], columns["high"] = curve.band(x, finite("--band", band), outside)
    if prediction_band is not None:
        ends = curve.prediction_band(x, finite("--prediction-band", prediction_band), outside)
        columns["prediction_low"], columns["prediction_high"] = ends
    _remark(curve, x, order, outside or curve.outside)

    values = {name: column.tolist() for name, column in columns.items()}
    stated: list[Any] = x.tolist()
    if kind in ("date", "time"):
        stated = [value if math.isnan(value) else as_text(value, kind) for value in stated]
    if as_json:
        print(to_json({"x": stated, **values}))
    else:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerows(chain([["x", *values]], zip(stated, *values.values(), strict=True)))


def _remark(curve: Fit, x: Floats, order: int, outside: str) -> None:
    if absent := int(np.isnan(x).sum()):
        notify(f"{absent:,} of the points are missing, and get NaN")
    low, high = curve.domain
    if beyond := int(((x < low) | (x > high)).sum()):
        if outside == "nan":
            what = "get NaN"
        elif curve.periodic:
            what = "the curve repeats there"
        else:
            what = "get 0, since the end value is held" if order else "get the end value"
        notify(f"{beyond:,} of the points lie outside the domain, and {what}")
    if order and curve.x_kind != "number":
        notify(f"the derivative is per second{['', ' squared', ' cubed'][order - 1]}")


def _refuse_extra(words: list[str]) -> None:
    if len(words) == 1:
        return
    if unknown := next((word for word in words if word.startswith("--")), None):
        raise InputError(f"predict has no option {unknown}; see --help")
    joined = ",".join(word.strip(",") for word in words)
    raise InputError(
        f"POINTS is one file or one list; put commas between the points, as in {shown(joined)}"
    )
