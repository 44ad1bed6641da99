"""Fingerprints of the code behind a stored result. A result of other code is never reused."""

import hashlib
from functools import cache
from importlib import metadata
from pathlib import Path

from nnps_bench.formulations import require_picos

_PACKAGE = Path(__file__).parent.parent


@cache
def of_judging() -> str:
    """The problem itself, its proven optimum, and the verdict on an answer."""
    return _digest("problem/*.py", "reference/*.py", "harness/steps.py", "datasets/dataset.py")


@cache
def of_solving() -> str:
    """The way from a problem to a solver, and back."""
    require_picos()
    folders = "formulations/*.py", "conic/**/*.py", "backends/*.py"
    code = _digest(*folders, "pairs/attempt.py", "harness/worker.py", "harness/solving.py")
    return f"{code} on PICOS {metadata.version('picos')}"


def _digest(*patterns: str) -> str:
    sources = [path for pattern in patterns for path in sorted(_PACKAGE.glob(pattern))]
    code = "".join(source.read_text("utf-8") for source in sources)  # whatever ends its lines
    return hashlib.sha256(code.encode()).hexdigest()[:12]
