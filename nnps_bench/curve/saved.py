"""The JSON form of a fit. It has the lowest version whose readers get its curve right.

Those ignore `refinements`, and so give a plainer band. With trials or replications that would
mislead, so those models have the version 4.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from nnps_bench.common.arrays import as_floats, as_vector
from nnps_bench.common.errors import InputError, finite, one_of, positive, typed, whole
from nnps_bench.common.files import reading_json, to_json
from nnps_bench.curve.record import Refinements
from nnps_bench.model.banded import WIDTH
from nnps_bench.model.options import Options
from nnps_bench.selection.paper import Cell

_FORMAT, _VERSION = "nnps-bench model", 4
# The largest model is one with the table of the largest grid.
_LIMITS = {"limit": 2**28, "longest_line": 2**24, "most_values": 10_000_000}
_CONSTRAINTS = ("ceiling", "shape", "area", "through", "periodic")
_WRITTEN_IF_SET = ("options", "is_density", "refinements")
_NOT_WRITTEN = ("weights", "penalty_weights")  # a curve is used without its rows


def fields_of(options: Options) -> dict[str, Any]:
    """The fields of a `Fit` that hold these. Its knots show the ends and the domain."""
    own = {key: options.get(key) for key in ("floor", *_CONSTRAINTS[:-1])}
    others = options.keywords.keys() - own.keys() - {"ends", "domain"}
    rest = {key: value for key, value in options.keywords.items() if key in others}
    return own | {"periodic": options.periodic, "options": rest}


def dumped(fields: dict[str, Any]) -> str:
    """An infinite GCV is written as null."""
    version = _version(fields)
    document = {"format": _FORMAT, "format_version": version}
    for key, value in fields.items():
        if key in _NOT_WRITTEN:
            continue
        is_unset = key in _WRITTEN_IF_SET and not isinstance(value, np.ndarray) and not value
        if not is_unset and (version > 1 or key not in _CONSTRAINTS):
            document[key] = value.tolist() if isinstance(value, np.ndarray) else value
    if fields["refinements"] is not None:
        document["refinements"] = fields["refinements"].to_saved()
    document["table"] = [_renamed(asdict(cell), "lam", "lambda") for cell in fields["table"]]
    return to_json(_renamed(document, "lam", "lambda"), indent=1)


def _version(fields: dict[str, Any]) -> int:
    more = fields["refinements"]
    if more is not None and (more.by_replication or more.dispersion is not None):
        return 4
    if fields["is_density"] or fields["outside"] == "linear":
        return 4
    stated = {key: fields[key] for key in ("floor", *_CONSTRAINTS[:-1])}
    ends = "periodic" if fields["periodic"] else "extended"
    return Options.of(**stated, ends=ends, **fields["options"]).version


@contextmanager
def loaded(path: Path, required: list[str]) -> Iterator[dict[str, Any]]:
    """The checked fields of a fit. Whatever the block trips over is damage to the file."""
    with reading_json(path, _FORMAT, _VERSION, **_LIMITS) as document:
        values = _restored(document, required)
        t, c = as_vector("t", values["t"]), as_vector("c", values["c"])
        if len(t) != len(c) + WIDTH:
            raise InputError(f"t has {len(t)} values, which does not suit the {len(c)} of c")
        if max(np.abs(t).max(initial=0), np.abs(c).max(initial=0)) > 1e301:
            raise InputError("its knots or coefficients are beyond 1e301")
        values.update(t=t, c=c, floor=Options.of(floor=values["floor"]).floor)
        names = list(Cell.__dataclass_fields__)
        values["table"] = tuple(Cell(**_restored(row, names)) for row in values["table"])
        values["notices"], values["spacing"] = tuple(values["notices"]), document.get("spacing")
        one_of("x_kind", values["x_kind"], ("number", "date", "time"))
        typed("x_name", str, values["x_name"])
        if document["format_version"] > 1:
            stated = {key: document[key] for key in ("floor", *_CONSTRAINTS[:-1])}
            values |= fields_of(Options.of(**stated, **dict(document.get("options", {}))))
            values["periodic"] = typed("periodic", bool, document["periodic"])
        if document.get("covariance") is not None:
            values["covariance"] = as_floats("covariance", document["covariance"]).reshape(
                len(c), WIDTH
            )
            positive("freedom", document["freedom"])
        if document.get("freedom") is not None:
            values["freedom"] = finite("freedom", document["freedom"])
        if document.get("scatter") is not None:
            values["scatter"] = as_floats("scatter", document["scatter"]).reshape(-1, 2)
            as_vector("scatter", values["scatter"][:, 1])  # which must be finite
            within = document["rows_within_bounds"]
            values["rows_within_bounds"] = typed("rows_within_bounds", bool, within)
        if document.get("refinements") is not None:
            values["refinements"] = Refinements.from_saved(document["refinements"], len(c))
        rows = [whole("an outlier", row, 0, 2**53) for row in document.get("outliers", ())]
        values["outliers"] = np.array(rows, np.intp)
        values["is_density"] = typed("is_density", bool, document.get("is_density", False))
        yield values


def _renamed(values: dict[str, Any], old: str, new: str) -> dict[str, Any]:
    return {new if key == old else key: value for key, value in values.items()}


def _restored(stored: Any, names: list[str]) -> dict[str, Any]:
    stored = _renamed(dict(stored), "lambda", "lam")
    values = {name: stored[name] for name in names}
    return {**values, "gcv": np.inf if values["gcv"] is None else values["gcv"]}
