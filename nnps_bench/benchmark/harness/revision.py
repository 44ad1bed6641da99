"""Fingerprints of the code behind a stored result. A result of other code is never reused.

Each is a hash of whole folders, so that no file can be missed.
"""

import hashlib
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path

from nnps_bench.formulations import FORMULATIONS, is_available

_PACKAGE = Path(__file__).parents[2]
_JUDGING = ("common", "kernel", "model", "benchmark/harness")
_SOLVING = ("formulations", "solvers")


@cache
def of_judging() -> str:
    """The problem itself, its proven optimum, the verdict on an answer, and the timing."""
    return _digest(_JUDGING)


@cache
def of_solving() -> str:
    """The way from a problem to its program, through a backend, and back."""
    code = _digest(_SOLVING)
    has_picos = all(map(is_available, FORMULATIONS))
    return f"{code} on PICOS {metadata.version('picos')}" if has_picos else code


def _files(folders: Iterable[str]) -> list[Path]:
    paths = (path for folder in folders for path in (_PACKAGE / folder).rglob("*"))
    return sorted((path for path in paths if path.suffix in (".py", ".c", ".h")), key=Path.as_posix)


def _digest(folders: Iterable[str]) -> str:
    """Read as text, so that a checkout with Windows line ends has the same."""
    code = "\0".join(path.read_text("utf-8") for path in _files(folders))
    return hashlib.sha256(code.encode()).hexdigest()[:12]
