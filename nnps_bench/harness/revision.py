"""Fingerprints of the code behind a stored result. A result of other code is never reused.

Each covers some modules and all that they import of this package, and nothing else. So a new
backend, or a change to one formulation, leaves the other results standing. Comments, docstrings,
annotations and layout do not count.
"""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from importlib import metadata
from pathlib import Path

from nnps_bench import backends
from nnps_bench.formulations import FORMULATIONS

_PACKAGE, _PACKAGE_NAME = Path(__file__).parent.parent, __name__.partition(".")[0]
# The registries only name modules, the records only carry results, and the helpers only check input
# and word messages.
_WITHOUT_EFFECT = ("backends", "formulations", "harness.records", "common")
_IGNORED_FIELDS = ("annotation", "returns", "type_comment", "kind", "ctx")


@cache
def of_judging() -> str:
    """The problem itself, its proven optimum, and the verdict on an answer."""
    return _digest("harness.proving")


@cache
def of_formulation(name: str) -> str:
    """The way from a problem to its program, and back."""
    entry = FORMULATIONS[name]
    module = f"formulations.{entry.module}"
    code = _digest(module, extra=repr(sorted(entry.variant.items())))
    uses_picos = "formulations.in_picos" in _closure((module,))
    return f"{code} on PICOS {metadata.version('picos')}" if uses_picos else code


@cache
def of_backend(name: str, command: str | None = None) -> str:
    """The way from a program to a solver, and the timing. A plug-in answers for its own code."""
    own = ["backends.command"] if command else []
    if name in backends.BUILT_IN:
        own = [f"backends.{name}"]
    return _digest("harness.solving", *own, extra=_parsed("harness.worker")[0])


@cache
def of_solving() -> str:
    """All the formulations and backends, which must be the same wherever one benchmark is run."""
    modules = [f"formulations.{entry.module}" for entry in FORMULATIONS.values()]
    modules += [f"backends.{name}" for name in (*backends.BUILT_IN, "command")]
    code = _digest("harness.worker", *modules)
    return f"{code} on PICOS {metadata.version('picos')}"


def _digest(*modules: str, extra: str = "") -> str:
    code = [_parsed(module)[0] for module in sorted(_closure(modules))]
    return hashlib.sha256("\n".join([*code, extra]).encode()).hexdigest()[:12]


def _closure(modules: tuple[str, ...]) -> set[str]:
    found, waiting = set[str](), list(modules)
    while waiting:
        module = waiting.pop()
        is_inert = module in _WITHOUT_EFFECT or module.startswith("common.")
        if module not in found and not is_inert and _source(module):
            found.add(module)
            waiting += _parsed(module)[1]
    return found


def _source(module: str) -> Path | None:
    path = _PACKAGE.joinpath(*module.split("."))
    return next(
        (one for one in (path.with_suffix(".py"), path / "__init__.py") if one.is_file()), None
    )


@cache
def _parsed(module: str) -> tuple[str, list[str]]:
    """What a module does, as text, and the names in this package that it imports as it loads."""
    source = _source(module)
    assert source is not None
    tree, imported = ast.parse(source.read_bytes()), []
    for node in tree.body:
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith(_PACKAGE_NAME):
            home = str(node.module).removeprefix(_PACKAGE_NAME).lstrip(".")
            imported += [home, *(f"{home}.{alias.name}".lstrip(".") for alias in node.names)]
    return " ".join(_words(tree)), list(filter(None, imported))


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
