"""Stand-ins for the modules that pickles of earlier releases name, and that have since moved."""

import sys
from importlib import import_module
from types import ModuleType

_INNER = ("band", "conditions", "fold", "pieces", "problem", "rules", "shape")
# Each old module, and where its classes are now. None marks the inner parts of an `Instance`.
_MOVED = {
    "_curve": "fitting.curve",
    "_errors": "common.errors",
    "_solve": "pairs.solve",
    "spline": None,
    "spline.instance": "problem.instance",
    "spline.judge": "reference.judge",
    "spline.selection": "selection.paper",
    **{f"spline.{name}": None for name in _INNER},
}


class _Part:
    """It only carries attributes, for `Instance.__setstate__`."""


class _StandIn(ModuleType):
    def __getattr__(self, name: str) -> object:
        if not name[0].isupper():  # a pickle asks only for classes
            raise AttributeError(name)
        package, _, old = self.__name__.partition(".")
        home = _MOVED[old]
        return _Part if home is None else getattr(import_module(f"{package}.{home}"), name)


def register(package: str) -> None:
    for old in _MOVED:
        sys.modules[f"{package}.{old}"] = _StandIn(f"{package}.{old}")
