"""Fingerprints of the code behind a stored result. A result of other code is never reused.

Each covers whole folders, so that no module can be missed. Only the file of a built-in backend
stands apart, so a new or changed backend leaves the others' results standing. Comments,
docstrings, annotations and layout do not count.
"""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import metadata
from pathlib import Path

from nnps_bench.benchmark.harness.records import FITTER
from nnps_bench.formulations import FORMULATIONS, is_available
from nnps_bench.solvers import backends

_PACKAGE = Path(__file__).parents[2]
_JUDGING = ("common", "model", "benchmark/harness")
_SOLVING = ("formulations", "solvers")
_IGNORED_FIELDS = ("annotation", "returns", "type_comment", "kind", "ctx")


@cache
def of_judging() -> str:
    """The problem itself, its proven optimum, the verdict on an answer, and the timing."""
    return _digest(_files(_JUDGING))


@cache
def of_formulation(name: str) -> str:
    """The way from a problem to its program, through any backend, and back."""
    if name == FITTER:  # whose request and reply are the harness's own
        return of_judging()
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
    return [path for folder in folders for path in (_PACKAGE / folder).rglob("*.py")]


def _file_of(backend: str) -> Path:
    return _PACKAGE / "solvers" / "backends" / f"{backend}.py"


def _digest(paths: Iterable[Path]) -> str:
    code = "\n".join(map(_code, sorted(paths, key=Path.as_posix)))
    return hashlib.sha256(code.encode()).hexdigest()[:12]


@cache
def _code(path: Path) -> str:
    """What a module does, as text."""
    return " ".join(_words(ast.parse(path.read_bytes())))


def _words(node: object) -> Iterator[str]:
    """Unlike `ast.dump`, it leaves out empty fields, which differ between versions of Python."""
    if isinstance(node, list):
        for item in node:
            yield from _words(item)
    elif isinstance(node, ast.Constant):
        yield repr(node.value)
    elif not isinstance(node, ast.AST):
        yield str(node)
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):  # a docstring
        yield type(node).__name__
        for name, value in ast.iter_fields(node):
            if name not in _IGNORED_FIELDS and value not in (None, []):
                yield from (name, "(", *_words(value), ")")
