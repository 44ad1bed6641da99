"""Fingerprints of the code behind a stored result. A result of other code is never reused.

Each is a hash of whole folders, so that no file can be missed. Only the file of a built-in backend
stands apart, so a new or changed backend leaves the others' results standing.
"""

import hashlib
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path

from nnps_bench.benchmark.harness.records import FITTER
from nnps_bench.formulations import FORMULATIONS, is_available
from nnps_bench.solvers import backends

_PACKAGE = Path(__file__).parents[2]
_JUDGING = ("common", "kernel", "model", "benchmark/harness")
_SOLVING = ("formulations", "solvers")
_SOURCES = (".py", ".c", ".h", ".m")


@cache
def of_judging() -> str:
    """The problem itself, its proven optimum, the verdict on an answer, and the timing."""
    return _digest(_files(_JUDGING))


@cache
def of_formulation(name: str) -> str | None:
    """The way from a problem to its program, through any backend, and back."""
    if name == FITTER:  # whose request and reply are the harness's own
        return None
    own_files = {_file_of(backend) for backend in backends.BUILT_IN}
    code = _digest(path for path in _files(_SOLVING) if path not in own_files)
    return _with_picos(code) if FORMULATIONS[name].needs_picos else code


@cache
def of_backend(name: str) -> str | None:
    """None for a plug-in or a program, whose version answers for its code."""
    return _digest([_file_of(name)]) if name in backends.BUILT_IN else None


@cache
def of_solving() -> str:
    """All the formulations and backends, which must be the same wherever one benchmark is run."""
    code = _digest(_files(_SOLVING))
    return _with_picos(code) if all(map(is_available, FORMULATIONS)) else code


def _with_picos(code: str) -> str:
    return f"{code} on PICOS {metadata.version('picos')}"


def _files(folders: Iterable[str]) -> list[Path]:
    paths = (path for folder in folders for path in (_PACKAGE / folder).rglob("*"))
    return [path for path in paths if path.suffix in _SOURCES]


def _file_of(backend: str) -> Path:
    return _PACKAGE / "solvers" / "backends" / f"{backend}.py"


def _digest(paths: Iterable[Path]) -> str:
    """Read as text, so that a checkout with Windows line ends has the same."""
    code = "\0".join(path.read_text("utf-8") for path in sorted(paths, key=Path.as_posix))
    return hashlib.sha256(code.encode()).hexdigest()[:12]
