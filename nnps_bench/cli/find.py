"""`nnps-bench find`"""

import csv
import math
import sys
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from nnps_bench.cli.terminal import notify
from nnps_bench.common.arrays import as_floats
from nnps_bench.common.dates import as_text
from nnps_bench.common.errors import InputError, finite, shown
from nnps_bench.common.files import to_json
from nnps_bench.common.words import number
from nnps_bench.fitting.curve import Fit, load
from nnps_bench.fitting.decisions import Place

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
