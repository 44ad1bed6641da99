"""The JSON file beside an export: all that is needed to score an answer anywhere."""

import hashlib
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scipy import sparse

from nnps_bench._arrays import as_vector
from nnps_bench._errors import InputError, whole
from nnps_bench._files import MAX_BYTES, read_bytes, reading_json, to_json
from nnps_bench.conic.formats.columns import Columns
from nnps_bench.conic.program import AffineMap
from nnps_bench.problem.contradiction import check_constraints
from nnps_bench.problem.options import Options
from nnps_bench.problem.problem import Problem, make_problem

_FORMAT = "nnps-bench export description"
_VERSION = 3


@dataclass(frozen=True, eq=False)
class Description:
    problem: Problem
    back: AffineMap  # from the file's variables, less any slacks, to the spline's coefficients
    columns: Columns | None  # if the file names them


def beside(problem: Path) -> Path:
    return problem.with_name(problem.name + ".json")


def instance_fields(problem: Problem) -> dict[str, Any]:
    penalty = problem.fold.penalty_weights
    return {
        "lambda": problem.lam,
        **({} if penalty is None else {"penalty_weights": penalty.tolist()}),
        **problem.options.keywords,
        "domain": problem.domain,
        "interior_knots": problem.t[4:-4].tolist(),
        "x": problem.x.tolist(),
        "y": problem.y.tolist(),
        "weights": None if problem.weights is None else problem.weights.tolist(),
    }


def describe(
    facts: dict[str, Any], problem: Problem, back: AffineMap, certificate: dict[str, Any] | None
) -> str:
    """One field a line, with the short ones first."""
    matrix = back.matrix.tocoo()
    document = {
        "format": _FORMAT,
        "format_version": problem.version,
        **facts,
        "instance": instance_fields(problem),
        "coefficients": {
            "rows": matrix.row.tolist(),
            "columns": matrix.col.tolist(),
            "values": matrix.data.tolist(),
            "shift": back.shift.tolist(),
        },
        "certificate": certificate,
    }
    lines = (f" {to_json(key)}: {to_json(value)}" for key, value in document.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def opened(problem: Path) -> AbstractContextManager[dict[str, Any]]:
    """The description of an exported file. Whatever the block trips over is damage to it."""
    plain = problem.name.removesuffix(".gz")  # packing or unpacking a file does not change it
    paths = [beside(problem.with_name(name)) for name in (problem.name, plain, plain + ".gz")]
    path = next((path for path in paths if path.exists()), None)
    if path is None:
        raise InputError(
            f"{problem} has no description {paths[0].name} beside it; give the exported problem "
            "file first, with the description that was written for it"
        )
    return reading_json(path, _FORMAT, _VERSION)


def _problem(stated: dict[str, Any]) -> Problem:
    """The inverse of `instance_fields`."""
    options = Options.of({key: stated[key] for key in ("floor", "ends", "domain")} | stated)
    rows = stated["x"], stated["y"], stated["weights"]
    problem = make_problem(*rows, options, stated["interior_knots"], stated["lambda"])
    problem = problem.with_penalty_weights(stated.get("penalty_weights"))
    check_constraints(problem)
    return problem


def read_description(problem: Path) -> Description:
    """The description of an exported file, once it is clear that the file has not changed."""
    checksum = hashlib.sha256(read_bytes(problem)).hexdigest()
    with opened(problem) as document:
        stated, way, expected = document["instance"], document["coefficients"], document["sha256"]
        described = _problem(stated)
        entries = (as_vector("values", way["values"]), (way["rows"], way["columns"]))
        size, columns = whole("variables", document["variables"], 1, MAX_BYTES), None
        if named := document.get("columns"):
            size, width = whole("columns", named["variables"], 1, size - 1), size
            columns = Columns(size, width - size - 1, str(named["one"]))
        matrix = sparse.coo_matrix(entries, shape=(described.pieces.size, size))
        back = AffineMap(matrix, as_vector("shift", way["shift"]).reshape(matrix.shape[0]))
    if checksum != expected:
        raise InputError(
            f"{problem} has changed since it was exported: its checksum is not the one in its "
            "description"
        )
    return Description(described, back, columns)
