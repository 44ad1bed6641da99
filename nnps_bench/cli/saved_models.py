"""`nnps-bench predict`, `find` and `code`, which each ask something of a saved model."""

import csv
import math
import sys
from collections.abc import Iterator
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

from nnps_bench.cli.terminal import complain, notify, sum_up
from nnps_bench.common.arrays import as_floats
from nnps_bench.common.dates import as_text
from nnps_bench.common.errors import InputError, finite, shown, whole
from nnps_bench.common.files import to_json
from nnps_bench.common.types import Floats
from nnps_bench.common.words import command, not_applying, number
from nnps_bench.common.writing import begins_with, csv_cell, refuse_foreign, write_text
from nnps_bench.curve.bands.new_share import MOST_TRIALS
from nnps_bench.curve.code import is_written_code
from nnps_bench.curve.code.excel import save_workbook
from nnps_bench.curve.code.piecewise import Piecewise
from nnps_bench.curve.curve import Fit, load
from nnps_bench.curve.decisions import Place
from nnps_bench.curve.evaluation import continuation
from nnps_bench.data.remarks import failures
from nnps_bench.data.tables.options import ReadOptions


def is_model(path: Path) -> bool:
    return begins_with(path, r'\W*"format":\s*"nnps-bench model"')


def predict(model: Path, points: str, as_json: bool, **given: Any) -> int:
    """Of a folder's models, one that fails loses no other. Returns the exit code."""
    from nnps_bench.data.tables.points import read_points  # Arrow is slow to import

    asked, reading = _Asked.of(given), ReadOptions.of(given)
    paths = sorted(filter(is_model, model.glob("*.json"))) if model.is_dir() else [model]
    if not paths:
        raise InputError(f"{model} holds no model; save them with fit --by COLUMN --out {model}")
    curves = {path.stem: load(path) for path in paths}
    first = next(iter(curves.values()))
    if len({curve.x_kind for curve in curves.values()}) > 1:
        raise InputError(f"the models in {model} mix numbers, dates or times for x")
    # Durations that were fitted in Python came from no column, and are written as seconds.
    kind = "duration" if first.x_kind == "time" and not first.x_name else first.x_kind
    if reading.date_order and kind != "date":
        notify(not_applying("this model, whose x is not a date", ["date_order"]))
    x = read_points(points, "POINTS", kind, reading, given["x"], notify, first.x_name, first.domain)
    stated: list[Any] = x.tolist()
    if kind in ("date", "time"):
        stated = [value if math.isnan(value) else as_text(value, kind) for value in stated]

    tables, errors = {}, {}
    for name, curve in curves.items():
        try:
            tables[name] = {"x": stated, **asked.columns(curve, x)}
        except InputError as error:
            if not model.is_dir():
                raise
            errors[name] = error
    failed = failures(errors, len(curves))
    for line in dict.fromkeys(line for name in tables for line in asked.remarks(curves[name], x)):
        notify(line)
    _print(tables, as_json, named=model.is_dir())
    complain(*failed)
    return sum_up(len(failed), len(curves))


def _print(tables: dict[str, dict[str, list[Any]]], as_json: bool, *, named: bool) -> None:
    first = next(iter(tables.values()))
    if as_json:
        print(to_json(tables if named else first))
        return
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["curve"] * named + list(first))
    for name, table in tables.items():
        names = [[csv_cell(name)] * len(table["x"])] * named
        writer.writerows(zip(*names, *table.values(), strict=True))


@dataclass(frozen=True)
class _Asked:
    """What `predict` is to work out at each point."""

    order: int
    band: float | None
    prediction_band: float | None
    trials: int | None
    outside: str | None

    @classmethod
    def of(cls, given: dict[str, Any]) -> "_Asked":
        order = whole("--derivative", given["derivative"] or 0, 0, 3)
        band, new_row, trials = given["band"], given["prediction_band"], given["trials"]
        if order and new_row:
            raise InputError("a row has no derivative; give --prediction-band or --derivative")
        if order == 3 and band:
            raise InputError(
                "the third derivative has no band; give either --band or --derivative 3"
            )
        if trials and not new_row:
            raise InputError("--trials is for a new row; give --prediction-band 0.95 too")
        return cls(
            order,
            None if band is None else finite("--band", band),
            None if new_row is None else finite("--prediction-band", new_row),
            None if trials is None else whole("--trials", trials, 1, MOST_TRIALS),
            given["outside"],
        )

    def columns(self, curve: Fit, x: Floats) -> dict[str, list[float]]:
        found = {"derivative" if self.order else "y": curve.derivative(x, self.order, self.outside)}
        if self.band is not None:
            found["low"], found["high"] = curve.band(x, self.band, self.outside, order=self.order)
        if self.prediction_band is not None:
            ends = curve.prediction_band(x, self.prediction_band, self.outside, trials=self.trials)
            found["prediction_low"], found["prediction_high"] = ends
        return {name: column.tolist() for name, column in found.items()}

    def remarks(self, curve: Fit, x: Floats) -> Iterator[str]:
        """What the numbers do not show, and the command did not ask for."""
        low, high = curve.domain
        guess = {"hold": "holds its end value", "linear": "goes on straight"}.get(
            continuation(curve)
        )
        if guess and not self.outside and ((x < low) | (x > high)).any():
            yield f"some points lie outside the domain, where the model {guess}"
        if self.order and curve.x_kind != "number":
            yield f"the derivative is per second{['', ' squared', ' cubed'][self.order - 1]}"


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
    refuse_foreign(out, is_written_code)
    ending = out.suffix.lower()
    if ending == ".xlsx" and to == "excel":
        save_workbook(Piecewise.of(curve, name), out)
    elif _ENDINGS.get(ending) == "excel":
        raise InputError(f"{out} would not be a workbook; give --to excel and the ending .xlsx")
    else:
        write_text(out, curve.code(to, name))


def refuse_as_model(out: Path) -> None:
    """A model is JSON whatever its file is called, and replaces only another model."""
    if target := _ENDINGS.get(out.suffix.lower()):
        model = out.with_suffix(".json")
        then = command(["nnps-bench", "code", model, "--to", target, "--out", out])
        raise InputError(f"--out saves the model as JSON; save it as {model}, and then run: {then}")
    refuse_foreign(out, is_model)
