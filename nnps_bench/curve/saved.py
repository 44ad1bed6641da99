"""The JSON form of a fit. It is written in the newest version, and read in any."""

from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from nnps_bench.common.arrays import as_floats, as_vector
from nnps_bench.common.errors import InputError, finite, one_of, positive, typed, whole
from nnps_bench.common.files import reading_json, to_json
from nnps_bench.common.types import Floats
from nnps_bench.curve.evaluation import OUTSIDE
from nnps_bench.curve.record import FitRecord, Lazy, Record, Refinements, Uncertainty
from nnps_bench.model.banded import WIDTH
from nnps_bench.model.options import Options
from nnps_bench.selection.paper import Cell

_FORMAT, _VERSION = "nnps-bench model", 6
# The largest model is one with the table of the largest grid.
_MOST_BYTES = 2**28
_CONSTRAINTS = ("floor", "ceiling", "shape", "area", "through")
_AS_STORED = ("knots", "loss", "lower_bound", "solved", "accuracy", "edf", "aic")


def fields_of(options: Options) -> dict[str, Any]:
    """The fields of a `Fit` that hold these."""
    own = {key: options.get(key) for key in _CONSTRAINTS}
    rest = {key: value for key, value in options.keywords.items() if key not in own}
    if rest["ends"] != "clamped":
        del rest["ends"]
    return own | {"periodic": options.periodic, "options": rest}


def options_of(curve: FitRecord) -> Options:
    """The inverse of `fields_of`."""
    stated = {key: getattr(curve, key) for key in _CONSTRAINTS} | curve.options
    return Options.of(**stated | ({"ends": "periodic"} if curve.periodic else {}))


def dumped(curve: FitRecord) -> str:
    """An infinite GCV is written as null. The rows' weights are left out, as the rows are."""
    document = {one.name: getattr(curve, one.name) for one in fields(curve)}
    del document["weights"]
    document |= {"notices": document.pop("lazy_notices")()} | asdict(document.pop("uncertainty")())
    if document["covariance"] is not None:
        del document["refusal"]
    document["table"] = [asdict(cell) for cell in curve.table]
    return to_json(_plain({"format": _FORMAT, "format_version": _VERSION} | document), indent=1)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {"lambda" if key == "lam" else key: _plain(one) for key, one in value.items()}
    if isinstance(value, list):
        return [_plain(one) for one in value]
    return value.tolist() if isinstance(value, np.ndarray) else value


def loaded(path: Path, kind: type[Record]) -> Record:
    """Whatever the checks trip over is damage to the file."""
    with reading_json(path, _FORMAT, _VERSION, _MOST_BYTES) as stored:
        t, c = as_vector("t", stored["t"]), as_vector("c", stored["c"])
        if len(t) != len(c) + WIDTH:
            raise InputError(f"t has {len(t)} values, which does not suit the {len(c)} of c")
        if max(np.abs(t).max(initial=0), np.abs(c).max(initial=0)) > 1e301:
            raise InputError("its knots or coefficients are beyond 1e301")
        has_shapes = stored["format_version"] > 1
        stated = {key: stored[key] for key in (_CONSTRAINTS if has_shapes else ["floor"])}
        if has_shapes and typed("periodic", bool, stored["periodic"]):
            stated["ends"] = "periodic"
        outliers = [whole("an outlier", row, 0, 2**53) for row in stored.get("outliers", ())]
        noise = stored.get("noise")
        curve = kind(
            t=t,
            c=c,
            **{key: stored[key] for key in (*_AS_STORED, "formulation", "backend")},
            **_lambda_and_gcv(stored),
            **fields_of(Options.of(**stated, **dict(stored.get("options", {})))),
            outside=one_of("outside", stored["outside"], OUTSIDE),
            x_kind=one_of("x_kind", stored["x_kind"], ("number", "date", "time")),
            x_name=typed("x_name", str, stored["x_name"]),
            table=tuple(map(_cell, stored["table"])),
            spacing=stored.get("spacing"),
            noise=None if noise is None else typed("noise", str, noise),
            outliers=np.array(outliers, np.intp),
            is_density=typed("is_density", bool, stored.get("is_density", False)),
            weights=None,
            penalty_weights=_array(stored, "penalty_weights", -1),
            noise_weights=_array(stored, "noise_weights", -1, 2),
            lazy_notices=Lazy(tuple(stored["notices"])),
            uncertainty=Lazy(_uncertainty(stored, len(c))),
        )
        curve.spline(curve.domain[0])  # SciPy checks the knot vector
        return curve


def _lambda_and_gcv(stored: Any) -> dict[str, Any]:
    return {"lam": stored["lambda"], "gcv": np.inf if stored["gcv"] is None else stored["gcv"]}


def _cell(stored: Any) -> Cell:
    plain = {key: stored[key] for key in ("knots", "rss", "edf", "aic")}
    return Cell(**plain, **_lambda_and_gcv(stored))


def _array(stored: dict[str, Any], key: str, *shape: int) -> Floats | None:
    if stored.get(key) is None:
        return None
    return as_vector(key, as_floats(key, stored[key]).ravel()).reshape(shape)


def _uncertainty(stored: dict[str, Any], size: int) -> Uncertainty:
    """Version 1 has no band, version 2 no prediction band, and version 3 no refinements."""
    if stored.get("freedom") is None:
        return Uncertainty(refusal="it was saved without one; fit it again")
    if (covariance := _array(stored, "covariance", size, WIDTH)) is None:
        refusal = typed("refusal", str, stored.get("refusal", Uncertainty.refusal))
        return Uncertainty(finite("freedom", stored["freedom"]), refusal=refusal)
    more = stored.get("refinements")
    return Uncertainty(
        positive("freedom", stored["freedom"]),
        covariance,
        _array(stored, "scatter", -1, 2),
        typed("rows_within_bounds", bool, stored.get("rows_within_bounds", False)),
        None if more is None else Refinements.from_saved(more, size),
    )
