"""`nnps-bench predict`"""

import sys
from pathlib import Path
from typing import Any

import click
import numpy as np

from nnps_bench._errors import InputError, shown
from nnps_bench._files import to_json
from nnps_bench.cli import options
from nnps_bench.cli.terminal import notify
from nnps_bench.data.dates import as_text
from nnps_bench.data.rows import ReadOptions
from nnps_bench.data.table import read_points
from nnps_bench.fitting.curve import load


# A point may be negative, and further arguments get a message that names the cure.
@click.command(context_settings={"ignore_unknown_options": True, "allow_extra_args": True})
@click.argument("model", type=options.FILE)
@click.argument("points")
@options.outside
@options.as_json
@options.reading
def predict(model: Path, points: str, outside: str | None, as_json: bool, **given: Any) -> None:
    """Evaluate a saved MODEL, and print x,y as CSV.

    POINTS is a list such as 1,2.5,4, a file, or - for standard input. In a file, x is the column
    with the name that it had in the fit, or else the first. Each row in gives one row out,
    and a row without an x gives nan.
    """
    _refuse_extra([points, *click.get_current_context().args])
    curve, reading = load(model), ReadOptions.of(given)
    x = read_points(
        points, "POINTS", curve.x_kind, reading, given["x"], notify, curve.x_name, curve.domain
    )
    absent = np.isnan(x)
    if absent.any():
        notify(f"{absent.sum():,} of the points are missing, and get NaN")
    y, (low, high) = curve(x, outside), curve.domain
    if beyond := int(((x < low) | (x > high)).sum()):
        what = "the end value" if (outside or curve.outside) == "hold" else "NaN"
        notify(f"{beyond:,} of the points lie outside the domain, and get {what}")
    labels = [as_text(value, curve.x_kind) for value in x.tolist()]
    if as_json:
        texts = [None if gap else label for label, gap in zip(labels, absent, strict=True)]
        stated = x.tolist() if curve.x_kind == "number" else texts
        print(to_json({"x": stated, "y": y.tolist()}))
    else:
        sys.stdout.write("x,y\n")
        sys.stdout.writelines(f"{a},{b!r}\n" for a, b in zip(labels, y.tolist(), strict=True))


def _refuse_extra(words: list[str]) -> None:
    if len(words) == 1:
        return
    if unknown := next((word for word in words if word.startswith("--")), None):
        raise InputError(f"predict has no option {unknown}; see --help")
    joined = ",".join(word.strip(",") for word in words)
    raise InputError(
        f"POINTS is one file or one list; put commas between the points, as in {shown(joined)}"
    )
