"""The shape of the package, which docs/architecture.md describes."""

import ast
import inspect
from graphlib import TopologicalSorter

import pytest

import nnps_bench as nb
from tests.helpers import ROOT

PACKAGE = ROOT / "nnps_bench"
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def imported(path):
    """Imports for annotations alone, and those inside functions, count too."""
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.ImportFrom):
            for name in node.names:
                inner = f"{node.module}.{name.name}"
                yield inner if inner in FILES else node.module


def test_no_files_import_each_other_in_a_circle():
    graph = {name: set(imported(path)) & FILES.keys() for name, path in FILES.items()}
    assert len(list(TopologicalSorter(graph).static_order())) == len(FILES)


def public_callables():
    for name in (*nb.__all__, "SplineRegressor"):
        if callable(thing := getattr(nb, name)) and thing is not nb.InputError:
            yield thing
            members = (
                inspect.getmembers(thing, inspect.isfunction) if inspect.isclass(thing) else []
            )
            own = (one for key, one in members if one.__module__.startswith("nnps_bench"))
            yield from (one for one in own if not one.__name__.startswith("_"))


@pytest.mark.parametrize("thing", list(public_callables()), ids=lambda thing: thing.__qualname__)
def test_a_public_name_has_a_numpy_style_docstring(thing):
    assert "\n----" in inspect.getdoc(thing)
