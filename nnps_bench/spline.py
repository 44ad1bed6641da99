"""Stands in for the package `nnps_bench.spline`, which pickles of versions 0.1 and 0.2 name."""

import sys

from nnps_bench.problem.instance import Instance
from nnps_bench.reference.judge import Verdict
from nnps_bench.selection.paper import Cell

__all__ = ["Cell", "Instance", "Verdict"]
_PUBLIC = ("instance", "judge", "selection")
_INNER = ("band", "conditions", "fold", "pieces", "problem", "rules", "shape")
sys.modules.update({f"{__name__}.{name}": sys.modules[__name__] for name in _PUBLIC + _INNER})


class _Part:
    """An inner part of a pickled `Instance`. It only carries attributes, for `__setstate__`."""


def __getattr__(name: str) -> type:
    if name[0].isupper():
        return _Part
    raise AttributeError(name)
