"""The names of exported files, and what happens when two problems would share one."""

import hashlib
import json
import shutil
from pathlib import Path

import numpy as np

from nnps_bench.common.errors import InputError
from nnps_bench.common.files import checksum, slug, to_json
from nnps_bench.common.types import Floats
from nnps_bench.exchange.description import beside, instance_fields, opened_at
from nnps_bench.model.problem import Problem


def stem_of(name: str, problem: Problem, formulation: str) -> str:
    """A safe file name. Names that had to be altered get a checksum, so that none collide."""
    safe, options = slug(name), problem.options
    if safe != name:
        safe += "-" + hashlib.sha256(name.encode(errors="replace")).hexdigest()[:6]
    parts = [safe, f"k{problem.knots}", f"lam{_spelled(problem.lam)}"]
    if options.floor != 0:
        parts.append(f"floor{_spelled(options.floor)}")
    if options.ends == "clamped":
        parts.append("clamped")
    if words := _variant(problem):
        parts.append("-".join(words))
    return "_".join([*parts, formulation])


def _spelled(number: float | None) -> str:
    return "none" if number is None else repr(number).removesuffix(".0")


def _variant(problem: Problem) -> list[str]:
    """Words for the other options, and a checksum of all the numbers that the name hides."""
    keywords, rows = problem.options.keywords, problem.observations
    domain = problem.specification.domain
    numeric = {k: v for k, v in keywords.items() if k not in ("floor", "ends", "domain", "shape")}
    words = ["periodic"] if problem.options.ends == "periodic" else []
    words += [*keywords.get("shape", ()), *numeric]
    hidden: list[object] = list(numeric.items())
    if domain != (rows.x[0], rows.x[-1]):
        hidden.append(domain)
    if not np.array_equal(problem.basis.breaks, np.linspace(*domain, problem.knots + 2)):
        hidden.append(problem.basis.interior.tolist())
    if rows.weights is not None:  # rows of weight 0 are gone, so x tells which are left
        words.append("weights")
        hidden.append(_digest(np.r_[rows.x, rows.weights]))
    if problem.penalty.weights is not None:
        words.append("penalty")
        hidden.append(_digest(problem.penalty.weights))
    if hidden:
        words.append(hashlib.sha256(repr(hidden).encode()).hexdigest()[:8])
    return words


def _digest(values: Floats) -> str:
    return hashlib.sha256(np.ascontiguousarray(values, "<f8").data).hexdigest()


def make_way(path: Path, suffix: str, problem: Problem, new_checksum: str) -> Path | None:
    """If `path` holds something else than this problem, give that another name, and return it.

    A name does not show the data, so other rows under the same data set's name lead to it too.
    """
    present = [one for one in (path, beside(path)) if one.is_file()]
    if not present or _holds(path, problem, new_checksum):
        return None
    digest = hashlib.sha256()
    for one in present:
        with one.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    stem = path.name.removesuffix(suffix)
    aside = path.with_name(f"{stem}.earlier-{digest.hexdigest()[:8]}{suffix}")
    for one in present:  # a link stays, and leads to the new file
        shutil.move(one.resolve(), aside if one == path else beside(aside))
    return aside if path in present else beside(aside)


def _holds(path: Path, problem: Problem, new_checksum: str) -> bool:
    """Whether the file is an export of this problem, so that replacing it loses nothing."""
    try:
        if not beside(path).is_file():
            return checksum(path) == new_checksum
        with opened_at(beside(path)) as document:
            return bool(document["instance"] == json.loads(to_json(instance_fields(problem))))
    except InputError:
        return False
