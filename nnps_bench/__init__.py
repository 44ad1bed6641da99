"""Exact nonnegative P-spline fits, and a benchmark of their conic formulations.

The names in `__all__` are the public interface, with `SplineRegressor`, which needs scikit-learn.
Every submodule is private and may change. Each name loads what it needs when it is first used:
`fit` only NumPy and SciPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from nnps_bench._version import __version__
from nnps_bench.common import old_pickles as _old_pickles

if TYPE_CHECKING:
    from nnps_bench.backends.base import Answer, Backend, Settings
    from nnps_bench.common.errors import InputError
    from nnps_bench.conic.program import ConicProgram
    from nnps_bench.exchange.export import export
    from nnps_bench.exchange.score import score
    from nnps_bench.exchange.verify import verify
    from nnps_bench.fitting.curve import Fit, load
    from nnps_bench.fitting.fit import choose, density, fit
    from nnps_bench.fitting.regressor import SplineRegressor as SplineRegressor
    from nnps_bench.pairs.attempt import Solution
    from nnps_bench.pairs.build import build
    from nnps_bench.pairs.solve import solve
    from nnps_bench.problem.instance import Instance
    from nnps_bench.reference.judge import Verdict

__all__ = [
    "Answer",
    "Backend",
    "ConicProgram",
    "Fit",
    "InputError",
    "Instance",
    "Settings",
    "Solution",
    "Verdict",
    "__version__",
    "build",
    "choose",
    "density",
    "export",
    "fit",
    "load",
    "score",
    "solve",
    "verify",
]
_HOMES = {
    "common.errors": ["InputError"],
    "backends.base": ["Answer", "Backend", "Settings"],
    "conic.program": ["ConicProgram"],
    "exchange.export": ["export"],
    "exchange.score": ["score"],
    "exchange.verify": ["verify"],
    "fitting.curve": ["Fit", "load"],
    "fitting.fit": ["choose", "density", "fit"],
    "fitting.regressor": ["SplineRegressor"],
    "pairs.attempt": ["Solution"],
    "pairs.build": ["build"],
    "pairs.solve": ["solve"],
    "problem.instance": ["Instance"],
    "reference.judge": ["Verdict"],
}
_old_pickles.register(__name__)


def __getattr__(name: str) -> object:
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"{__name__}.{home}"), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
