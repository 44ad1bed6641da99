"""The JSON file beside an export: all that is needed to score an answer anywhere."""

import re
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from nnps_bench.common.arrays import as_vector
from nnps_bench.common.errors import InputError, one_of, shown, whole
from nnps_bench.common.files import MAX_BYTES, checksum, chunks, reading_json, to_json
from nnps_bench.exchange import checker
from nnps_bench.model.observations import Observations
from nnps_bench.model.options import OPTIONS, Options
from nnps_bench.model.problem import Problem
from nnps_bench.model.specification import Specification
from nnps_bench.solvers.formats import LAYOUTS, Format
from nnps_bench.solvers.formats.columns import Columns
from nnps_bench.solvers.program import AffineMap

_FORMAT = "nnps-bench export description"


@dataclass(frozen=True, eq=False)
class Description:
    problem: Problem
    back: AffineMap  # from the file's variables, less any slacks, to the spline's coefficients
    columns: Columns | None  # if the file names them
    file_format: Format

    @classmethod
    def of(cls, document: dict[str, Any]) -> "Description":
        problem, way = _problem(document["instance"]), document["coefficients"]
        size, columns = whole("variables", document["variables"], 1, MAX_BYTES), None
        if named := document.get("columns"):
            size, width = whole("columns", named["variables"], 1, size - 1), size
            columns = Columns(size, width - size - 1, str(named["one"]))
        entries = as_vector("values", way["values"]), (way["rows"], way["columns"])
        matrix = sparse.coo_matrix(entries, shape=(problem.basis.size, size))
        back = AffineMap(matrix, as_vector("shift", way["shift"]).reshape(matrix.shape[0]))
        file_format = LAYOUTS[one_of("format", document["file_format"], LAYOUTS)]
        return cls(problem, back, columns, file_format)


def beside(problem: Path) -> Path:
    return problem.with_name(problem.name + ".json")


def instance_fields(problem: Problem) -> dict[str, Any]:
    penalty, weights = problem.penalty.weights, problem.observations.weights
    return {
        "lambda": problem.lam,
        **({} if penalty is None else {"penalty_weights": penalty.tolist()}),
        **problem.options.keywords,
        "domain": problem.specification.domain,
        "interior_knots": problem.basis.interior.tolist(),
        "x": problem.observations.x.tolist(),
        "y": problem.observations.y.tolist(),
        "weights": None if weights is None else weights.tolist(),
    }


def describe(
    facts: dict[str, Any],
    problem: Problem,
    back: AffineMap,
    certificate: dict[str, Any] | None,
    cuts: dict[str, Any] | None = None,
) -> str:
    """One field a line, with the short ones first."""
    matrix = back.matrix.tocoo()
    document = {
        "format": _FORMAT,
        "format_version": checker.NEWEST_VERSION,
        **facts,
        "instance": instance_fields(problem),
        "coefficients": {
            "rows": matrix.row.tolist(),
            "columns": matrix.col.tolist(),
            "values": matrix.data.tolist(),
            "shift": back.shift.tolist(),
        },
        **({"cuts": cuts} if cuts else {}),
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
    return opened_at(path)


def opened_at(description: Path) -> AbstractContextManager[dict[str, Any]]:
    return reading_json(description, _FORMAT, checker.NEWEST_VERSION)


def _problem(stated: dict[str, Any]) -> Problem:
    """The inverse of `instance_fields`."""
    if unknown := sorted(dict(stated).keys() - checker.LOSS_KEYS - OPTIONS.keys()):
        raise InputError(f"its instance has the unknown key {shown(unknown[0])}")
    options = Options.among({key: stated[key] for key in ("floor", "ends", "domain")} | stated)
    observations = Observations.of(stated["x"], stated["y"], stated["weights"])
    if observations.weights is not None and abs(np.mean(stated["weights"]) - 1) > 1e-12:
        raise InputError(f"its weights have the mean {np.mean(stated['weights']):.15g}, and not 1")
    return Problem.of(
        Specification.of(observations, options),
        stated["interior_knots"],
        stated["lambda"],
        penalty_weights=stated.get("penalty_weights"),
    )


def read_description(problem: Path) -> Description:
    """The description of an exported file, once it is clear that the file has not changed."""
    found = checksum(problem)
    with opened(problem) as document:
        described, expected = Description.of(document), document["sha256"]
    if found != expected:
        raise InputError(
            f"{problem} has changed since it was exported: its checksum is not the one in its "
            f"description{line_end_hint(problem)}"
        )
    return described


def line_end_hint(problem: Path) -> str:
    """To end a message about a wrong checksum, if its cause shows in the file's first line."""
    if not re.match(rb"[#*\\] [ -~]*\r", next(chunks(problem), b"")):
        return ""
    return ", and its line ends are no longer LF, as after a Git checkout or an editor on Windows"
