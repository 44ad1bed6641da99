"""`nnps-bench predict`"""

import sys
from pathlib import Path
from typing import Any

import click

from nnps_bench._files import to_json
from nnps_bench.cli import options
from nnps_bench.cli.terminal import notify
from nnps_bench.data.dates import as_text
from nnps_bench.data.rows import ReadOptions
from nnps_bench.data.table import read_points
from nnps_bench.fitting.curve import load


@click.command(context_settings={"ignore_unknown_options": True})  # a point may be negative
@click.argument("model", type=options.FILE)
@click.argument("points")
@options.outside
@options.as_json
@options.reading
def predict(model: Path, points: str, outside: str | None, as_json: bool, **given: Any) -> None:
    """Evaluate a saved MODEL, and print x,y as CSV.

    POINTS is a list such as 1,2.5,4, a file, or - for standard input. In a file, x is the column
    with the name that it had in the fit, or else the first.
    """
    curve = load(model)
    reading = ReadOptions.of(given)
    x = read_points(points, "POINTS", curve.x_kind, reading, given["x"], notify, curve.x_name)
    y, (low, high) = curve(x, outside), curve.domain
    if beyond := int(((x < low) | (x > high)).sum()):
        what = "the end value" if (outside or curve.outside) == "hold" else "NaN"
        notify(f"{beyond:,} of the points lie outside the domain, and get {what}")
    labels = [as_text(value, curve.x_kind) for value in x.tolist()]
    if as_json:
        print(to_json({"x": x.tolist() if curve.x_kind == "number" else labels, "y": y.tolist()}))
    else:
        sys.stdout.write("x,y\n")
        sys.stdout.writelines(f"{a},{b!r}\n" for a, b in zip(labels, y.tolist(), strict=True))
