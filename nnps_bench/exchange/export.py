"""Writing a problem for other solvers, with its description."""

import gzip as gzip_module
import hashlib
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext
from os import PathLike
from pathlib import Path

from nnps_bench._errors import InputError, one_of
from nnps_bench._files import replacing, slug, write_text
from nnps_bench._types import Notify
from nnps_bench._version import __version__
from nnps_bench.conic import sdpa
from nnps_bench.conic.formats import FORMATS
from nnps_bench.conic.program import ConicProgram
from nnps_bench.data.dataset import Dataset
from nnps_bench.exchange.description import beside, describe
from nnps_bench.formulations import FORMULATIONS, state
from nnps_bench.spline.instance import Instance, problem_of
from nnps_bench.spline.problem import Problem
from nnps_bench.spline.reference import reference

EXPORTABLE = tuple(name for name, entry in FORMULATIONS.items() if not entry.quadratic)
_LARGE_BLOCK = 200  # CSDP needs seconds for a block of this order, and cubically more beyond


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
    """Write one formulation of an instance into the folder `out`, and return the files' paths.

    Each file gets a JSON description beside it, from which `score` judges an answer.
    """
    formats = [formats] if isinstance(formats, str) else formats
    check_exportable([formulation], formats)
    problem = problem_of(instance)
    source, notices = Dataset(name, problem.x, problem.y), list[str]()
    paths = list(write(problem, source, formulation, Path(out), formats, gzip, notices.append))
    for notice in notices:
        warnings.warn(notice, RuntimeWarning, stacklevel=2)
    return paths


def check_exportable(formulations: Iterable[str], formats: Iterable[str]) -> None:
    for name in formats:
        one_of("format", name, FORMATS)
    for name in formulations:
        if one_of("formulation", name, FORMULATIONS) not in EXPORTABLE:
            raise InputError(
                f"{name} has a quadratic objective, which neither CBF nor SDPA can hold; "
                "export compact, which is the same problem with a cone for its objective"
            )


def write(
    problem: Problem,
    source: Dataset,
    formulation: str,
    out: Path,
    formats: Iterable[str],
    gzip: bool,
    notify: Notify,
) -> Iterator[Path]:
    stem = _stem(source.name, problem, formulation)
    statement, best = state(problem, formulation), reference(problem)
    program, back = statement.lower()
    if not best.proven:
        notify(f"{stem}: the optimum is not proven, so its description gives only bounds")
    for name in formats:
        path = out / (stem + FORMATS[name].suffix + ".gz" * gzip)
        try:
            encoded = FORMATS[name].encode(program, f"nnps-bench {stem}")
        except InputError as error:
            raise UnwritableError(f"cannot write {path.name}: {error}; use compact") from None
        low, high = (
            statement.objective(loss) - encoded.dropped for loss in (best.lower, best.upper)
        )
        # The inner block ends first, so a problem file never appears without its description.
        with replacing(path) as scratch, replacing(beside(path)) as description:
            facts = {
                "written_by": f"nnps-bench {__version__}",
                "file_format": name,
                "sha256": _stream(scratch, encoded.text, gzip),
                "dataset": source.name,
                "origin": source.origin,
                "licence": source.licence,
                "rows": len(problem.x),
                "knots": problem.knots,
                "lambda": problem.lam,
                "formulation": formulation,
                "variables": len(encoded.program.c),
                "cones": _cones(encoded.program, name),
                "constraint_binds": best.binds,
                "optimal_objective": high if best.proven else None,
                "objective_bounds": [low, high],
                "optimum": best.upper if best.proven else None,
                "optimum_bounds": [best.lower, best.upper],
            }
            text = describe(facts, problem, back.after(encoded.back))
            description.write_text(text, encoding="ascii", newline="\n")
        if name == "sdpa":
            _advise(path, encoded.program, problem, notify)
        yield path


def _stem(name: str, problem: Problem, formulation: str) -> str:
    """A safe file name. Names that had to be altered get a checksum, so that none collide."""
    safe = slug(name)
    if safe != name:
        safe += "-" + hashlib.sha256(name.encode(errors="replace")).hexdigest()[:6]
    lam, floor = (repr(value).removesuffix(".0") for value in (problem.lam, problem.floor))
    unusual = f"_floor{floor}" * (problem.floor != 0) + "_clamped" * (problem.ends == "clamped")
    return f"{safe}_k{problem.knots}_lam{lam}{unusual}_{formulation}"


def _stream(path: Path, text: Iterable[str], gzip: bool) -> str:
    """Write text piece by piece, and return the checksum of its unpacked bytes."""
    digest = hashlib.sha256()
    with (
        path.open("wb") as raw,
        gzip_module.GzipFile("", "wb", 6, raw, mtime=0) if gzip else nullcontext(raw) as file,
    ):
        for piece in text:
            content = piece.encode("ascii")
            digest.update(content)
            file.write(content)
    return digest.hexdigest()


def _cones(program: ConicProgram, file_format: str) -> dict[str, int]:
    """How many cones there are of each kind and size."""
    if file_format == "sdpa":
        names = [f"PSD({order})" for order in sdpa.block_orders(program).tolist()]
    else:
        pairs = zip(program.rotated.tolist(), program.cones.tolist(), strict=True)
        names = [f"Q{'R' * rotated}({size})" for rotated, size in pairs]
    linear = {"L=": program.zero, "L+": program.nonnegative}
    return dict(Counter([*(f"{kind}({rows})" for kind, rows in linear.items() if rows), *names]))


def _advise(path: Path, program: ConicProgram, problem: Problem, notify: Notify) -> None:
    if not (parameters := path.with_name("param.sdpa")).exists():
        write_text(parameters, sdpa.parameters(1e-9))
    order = sdpa.block_orders(program).max()
    if order > _LARGE_BLOCK:
        better = "compact" if problem.knots + 6 <= _LARGE_BLOCK else "model2-local"
        notify(
            f"{path.name} has an arrow block of order {order:,}, too large to be useful to a "
            f"semidefinite solver; export {better} instead"
        )
