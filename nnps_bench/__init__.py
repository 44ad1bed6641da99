"""Exact nonnegative P-spline fits, and a benchmark of their conic formulations.

The names in `__all__` are the public interface, with `SplineRegressor`, which needs scikit-learn.
Every submodule is private and may change. Each name loads what it needs when it is first used:
`fit` only NumPy and SciPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from nnps_bench._version import __version__ as __version__

if TYPE_CHECKING:
    from nnps_bench.common.errors import InputError as InputError
    from nnps_bench.curve.curve import Fit as Fit
    from nnps_bench.curve.curve import load as load
    from nnps_bench.curve.fit import choose as choose
    from nnps_bench.curve.fit import density as density
    from nnps_bench.curve.fit import fit as fit
    from nnps_bench.curve.regressor import SplineRegressor as SplineRegressor
    from nnps_bench.exchange.export import export as export
    from nnps_bench.exchange.score import score as score
    from nnps_bench.exchange.verify import verify as verify
    from nnps_bench.formulations.attempt import Solution as Solution
    from nnps_bench.formulations.build import build as build
    from nnps_bench.formulations.solve import solve as solve
    from nnps_bench.formulations.variable.minimise import minimise as minimise
    from nnps_bench.formulations.variable.spline import SplineVariable as SplineVariable
    from nnps_bench.model.instance import Instance as Instance
    from nnps_bench.model.reference.judge import Verdict as Verdict
    from nnps_bench.model.reference.public import judge as judge
    from nnps_bench.solvers.backends.base import Answer as Answer
    from nnps_bench.solvers.backends.base import Backend as Backend
    from nnps_bench.solvers.backends.base import Settings as Settings
    from nnps_bench.solvers.program import ConicProgram as ConicProgram

_HOMES = {
    "common.errors": ["InputError"],
    "solvers.backends.base": ["Answer", "Backend", "Settings"],
    "solvers.program": ["ConicProgram"],
    "exchange.export": ["export"],
    "exchange.score": ["score"],
    "exchange.verify": ["verify"],
    "curve.curve": ["Fit", "load"],
    "curve.fit": ["choose", "density", "fit"],
    "curve.regressor": ["SplineRegressor"],
    "formulations.attempt": ["Solution"],
    "formulations.build": ["build"],
    "formulations.solve": ["solve"],
    "formulations.variable.minimise": ["minimise"],
    "formulations.variable.spline": ["SplineVariable"],
    "model.instance": ["Instance"],
    "model.reference.judge": ["Verdict"],
    "model.reference.public": ["judge"],
}
__all__ = sorted({"__version__"}.union(*_HOMES.values()) - {"SplineRegressor"})


def __getattr__(name: str) -> object:
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"{__name__}.{home}"), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
