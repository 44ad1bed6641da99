"""Stand-ins for the modules that pickles of earlier releases name, and that have since moved."""

import sys
from importlib import import_module
from types import ModuleType

_INNER = ("band", "conditions", "fold", "pieces", "problem", "rules", "shape")
# Each old module, and where its classes are now. None marks the inner parts of an `Instance`.
_MOVED = {
    # Releases 0.1 and 0.2
    "_curve": "curve.curve",
    "_errors": "common.errors",
    "_solve": "formulations.attempt",
    "spline": None,
    "spline.instance": "model.instance",
    "spline.judge": "model.reference.judge",
    "spline.selection": "selection.paper",
    **{f"spline.{name}": None for name in _INNER},
    # Releases 0.3 and 0.4
    "backends.base": "solvers.backends.base",
    "conic.program": "solvers.program",
    "fitting.curve": "curve.curve",
    "fitting.refinements": "curve.record",
    "fitting.regressor": "curve.regressor",
    "pairs.attempt": "formulations.attempt",
    "pairs.solve": "formulations.attempt",
    "problem.instance": "model.instance",
    "reference.judge": "model.reference.judge",
}


class _Part:
    """It only carries attributes, for `Instance.__setstate__`."""


class _StandIn(ModuleType):
    def __getattr__(self, name: str) -> object:
        if not name.lstrip("_")[0].isupper():  # a pickle asks only for classes
            raise AttributeError(name)
        package, _, old = self.__name__.partition(".")
        home = _MOVED[old]
        if name.endswith("Spline"):  # `Fit.spline`, for x that are dates or durations
            home = "curve.record"
        return _Part if home is None else getattr(import_module(f"{package}.{home}"), name)


def register(package: str) -> None:
    for old in _MOVED:
        sys.modules[f"{package}.{old}"] = _StandIn(f"{package}.{old}")
