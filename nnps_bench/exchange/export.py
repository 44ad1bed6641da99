"""Writing a problem for other solvers, with its description."""

import gzip as gzip_module
import hashlib
import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import asdict
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import Any

from nnps_bench._version import __version__
from nnps_bench.common.errors import InputError, one_of
from nnps_bench.common.types import Notify
from nnps_bench.common.words import listed
from nnps_bench.common.writing import replacing, write_text
from nnps_bench.exchange import last_round
from nnps_bench.exchange.certificate import certify, certify_contradiction
from nnps_bench.exchange.description import beside, describe
from nnps_bench.exchange.names import make_way, stem_of
from nnps_bench.formulations import FORMULATIONS, SHORTCUTS, state
from nnps_bench.formulations.build import ACCURACY, final_statement
from nnps_bench.formulations.cuts import CutRound
from nnps_bench.formulations.solve import Truth, truth_of
from nnps_bench.formulations.statement import Statement
from nnps_bench.model.contradiction import ContradictionError
from nnps_bench.model.dataset import Dataset
from nnps_bench.model.instance import Instance, problem_of
from nnps_bench.model.problem import Problem
from nnps_bench.model.reference.optimum import Reference
from nnps_bench.solvers.formats import FORMATS, LAYOUTS, QP_MAT, sdpa
from nnps_bench.solvers.program import ConicProgram

EXPORTABLE = tuple(name for name, entry in FORMULATIONS.items() if not entry.quadratic)
_LARGE_BLOCK = 200  # CSDP needs seconds for a block of this order, and cubically more beyond
_INFINITE = 1e20  # to the readers of LP and MPS files


class UnwritableError(InputError):
    """This format cannot hold this problem."""


def export(
    instance: Instance,
    formulation: str,
    out: str | PathLike[str],
    *,
    name: str = "instance",
    formats: Sequence[str] = ("cbf", "sdpa"),
    gzip: bool = False,
) -> list[Path]:
    """Write one formulation of an instance for other solvers.

    Each file gets a JSON description beside it, from which `score` judges an answer. If a file of
    the same name holds other data, it is renamed, with a warning.

    Parameters
    ----------
    instance : the problem.
    formulation : any exact one that `nnps-bench list` names.
    out : the folder.
    name : starts the name of each file.
    formats : any of "cbf", "sdpa", "lp", "mps" and "mat". Only "lp" and "mps" hold a quadratic
        objective, and for `cuts` also "mat".
    gzip : pack the text files.

    Returns
    -------
    The paths of the problem files.
    """
    formats = [formats] if isinstance(formats, str) else formats
    check_exportable([formulation], formats)
    problem = problem_of(instance)
    source, notices = Dataset(name, problem.observations.x, problem.observations.y), list[str]()
    paths = list(write(problem, source, formulation, Path(out), formats, gzip, notices.append))
    for notice in notices:
        warnings.warn(notice, RuntimeWarning, stacklevel=2)
    return paths


def holding(formulation: str, formats: Iterable[str]) -> list[str]:
    """Those of the formats that can hold the formulation."""
    if formulation in SHORTCUTS:
        return []
    is_linear = formulation in EXPORTABLE
    return [name for name in formats if is_linear or LAYOUTS[_layout(formulation, name)].quadratic]


def _layout(formulation: str, file_format: str) -> str:
    """A MATLAB file is laid out for SeDuMi, unless it holds a program without cones."""
    return QP_MAT if (formulation, file_format) == ("cuts", "mat") else file_format


def check_exportable(formulations: Iterable[str], formats: Sequence[str]) -> None:
    for name in formats:
        one_of("format", name, FORMATS)
    for name in formulations:
        one_of("formulation", name, FORMULATIONS)
        if name in SHORTCUTS:
            raise InputError(
                f"{name} is inexact, so its file would not have the proven optimum; export cuts"
            )
        if name not in EXPORTABLE and not holding(name, formats):
            able = listed(holding(name, FORMATS))
            twin = FORMULATIONS[name].cone_twin
            raise InputError(
                f"{name} has a quadratic objective, which only the formats {able} can hold; "
                f"ask for one of those, or export {twin}, which is the same problem with a cone "
                "for its objective"
            )


def write(
    problem: Problem,
    source: Dataset,
    formulation: str,
    out: Path,
    formats: Iterable[str],
    gzip: bool,
    notify: Notify,
    alias: str | None = None,  # starts the names of the files, in place of the data set's name
) -> Iterator[Path]:
    stem = stem_of(alias or source.name, problem, formulation)
    best, certificate = _proof(problem)
    statement, bounds = _stated(problem, formulation, best, stem)
    last = statement.round
    cuts = last_round.fields(problem, last) if isinstance(last, CutRound) else None
    program, back = statement.lower()
    if isinstance(best, Reference) and not best.proven:
        notify(f"{stem}: the optimum is not proven, so its description gives only bounds")
    elif certificate is None:
        notify(f"{stem}: no exact certificate could be made, so verify cannot check its optimum")
    for name in holding(formulation, formats):
        layout = _layout(formulation, name)
        file_format = LAYOUTS[layout]
        zipped = gzip and not file_format.packed
        suffix = file_format.suffix + ".gz" * zipped
        path = out / (stem + suffix)
        try:
            encoded = file_format.encode(program, f"nnps-bench {stem}")
        except InputError as error:
            raise UnwritableError(f"cannot write {path.name}: {error}; use compact") from None
        # The inner block ends first, so a problem file never appears without its description.
        with replacing(path) as scratch, replacing(beside(path)) as description:
            checksum = _stream(scratch, encoded.content(), zipped)
            facts = {
                "written_by": f"nnps-bench {__version__}",
                "file_format": layout,
                "sha256": checksum,
                "dataset": source.name,
                "origin": source.origin,
                "licence": source.licence,
                "rows": len(problem.observations),
                "knots": problem.knots,
                "lambda": problem.lam,
                "formulation": formulation,
                "variables": len(encoded.columns or encoded.program.c),
                **({"columns": asdict(encoded.columns)} if encoded.columns else {}),
                "cones": file_format.census(encoded.program),
                **_optimum(best, bounds, statement, file_format.sign, encoded.dropped),
            }
            text = describe(facts, problem, back.after(encoded.back), certificate, cuts)
            description.write_text(text, encoding="ascii", newline="\n")
            if aside := make_way(path, suffix, problem, checksum):
                notify(
                    f"{path} held other data, and that file is now {aside.name}; "
                    "give each data set its own name or folder"
                )
        if name == "sdpa":
            _advise(path, encoded.program, problem, notify)
        elif encoded.columns or layout == QP_MAT:
            _warn_of_infinity(path, encoded.program, notify)
        yield path


@lru_cache(maxsize=1)  # a problem's formulations are written one after another
def _proof(problem: Problem) -> tuple[Truth, dict[str, Any] | None]:
    if isinstance(best := truth_of(problem), ContradictionError):
        return best, best.proof and certify_contradiction(problem, best.proof)
    return best, certify(problem, best)


def _stated(
    problem: Problem, formulation: str, best: Truth, stem: str
) -> tuple[Statement, tuple[float, float]]:
    """The program for a file, and bounds on its optimal loss."""
    if isinstance(best, ContradictionError):
        if formulation == "cuts" and best.proof:
            return last_round.with_proof(problem, best.proof).statement(), (math.inf, math.inf)
        return state(problem, formulation), (math.inf, math.inf)
    statement, failure = final_statement(problem, formulation)
    if not isinstance(last := statement.round, CutRound):
        return statement, (best.lower, best.upper)
    last = last_round.completed(problem, last)
    bounds = last_round.widened(problem, best.lower, best.upper)
    if failure or (best.proven and not last_round.states_the_problem(problem, last, bounds)):
        why = failure or f"its optimum is not the proven one at {ACCURACY} accuracy"
        raise UnwritableError(f"cannot write {stem}: {why}; use centred-qp")
    return last.statement(), bounds


def _optimum(
    best: Truth, bounds: tuple[float, float], statement: Statement, sign: int, dropped: float
) -> dict[str, Any]:
    """A description's fields on the optimum. One that is infinite or unproven is null."""
    known = best if isinstance(best, Reference) else None
    optimum = known.upper if known and known.proven else math.inf
    reached, *limits = (sign * (statement.objective(loss) - dropped) for loss in (optimum, *bounds))
    return {
        "infeasible": known is None,
        "constraint_binds": known is None or known.binds,
        "optimal_objective": reached,
        "objective_bounds": sorted(limits),
        "optimum": optimum,
        "optimum_bounds": [known.lower, known.upper] if known else bounds,
    }


def _stream(path: Path, pieces: Iterable[bytes], gzip: bool) -> str:
    """Write a file piece by piece, and return the checksum of its unpacked bytes."""
    digest = hashlib.sha256()
    with (
        path.open("wb") as raw,
        gzip_module.GzipFile("", "wb", 6, raw, mtime=0) if gzip else nullcontext(raw) as file,
    ):
        for content in pieces:
            digest.update(content)
            file.write(content)
    return digest.hexdigest()


def _advise(path: Path, program: ConicProgram, problem: Problem, notify: Notify) -> None:
    if not (parameters := path.with_name("param.sdpa")).exists():
        write_text(parameters, sdpa.parameters(sdpa.tight(1e-9)))
    order = sdpa.block_orders(program).max()
    if order > _LARGE_BLOCK:
        better = "compact" if problem.knots + 6 <= _LARGE_BLOCK else "model2-local"
        notify(
            f"{path.name} has an arrow block of order {order:,}, too large to be useful to a "
            f"semidefinite solver; export {better} instead"
        )


def _warn_of_infinity(path: Path, program: ConicProgram, notify: Notify) -> None:
    largest = max(abs(part).max(initial=0) for part in (program.A.data, program.b))
    if largest >= _INFINITE:
        notify(
            f"{path.name} holds a number as large as {largest:.0e}, which its readers may take "
            "for infinity; export compact instead"
        )
