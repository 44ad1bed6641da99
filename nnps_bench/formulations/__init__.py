"""The ways to state a problem for a solver. A module is imported only when one of its is built."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING

import numpy as np

from nnps_bench.common.errors import InputError, one_of

if TYPE_CHECKING:  # a process that only solves starts sooner without these
    from nnps_bench.formulations.statement import Statement
    from nnps_bench.problem.problem import Problem


@dataclass(frozen=True)
class Formulation:
    """It is stated by `build(problem, **variant)`, in a module of this package."""

    module: str
    variant: Mapping[str, bool] = field(default_factory=dict)
    summary: str = field(kw_only=True)
    quadratic: bool = field(default=False, kw_only=True)
    cone_twin: str | None = field(default=None, kw_only=True)  # the same with a linear objective
    cones: bool = field(default=True, kw_only=True)  # for a floor, a ceiling or a monotone shape
    exact: bool = field(default=True, kw_only=True)  # its optimum is the problem's

    @property
    def raw(self) -> bool:
        return self.variant.get("raw", False)


_RAW, _LOCAL = {"raw": True}, {"raw": False}
_ROOT, _SQUARES = {"root": True}, {"root": False}
FORMULATIONS = {
    "model1": Formulation(
        "paper.model1", _RAW, summary="the paper's Model I: one cone over all residuals"
    ),
    "model2": Formulation(
        "paper.model2", _RAW, summary="the paper's Model II: one cone per residual"
    ),
    "reduced": Formulation(
        "paper.reduced", _RAW, summary="the paper's Model I without the coefficients"
    ),
    "model1-local": Formulation(
        "paper.model1", _LOCAL, summary="Model I in each interval's own coordinates"
    ),
    "model2-local": Formulation(
        "paper.model2", _LOCAL, summary="Model II in each interval's own coordinates"
    ),
    "reduced-local": Formulation(
        "paper.reduced", _LOCAL, summary="the reduced form in each interval's own coordinates"
    ),
    "compact": Formulation(
        "compact", _ROOT, summary="the rows folded into a banded factor; no equalities"
    ),
    "qp": Formulation(
        "compact",
        _SQUARES,
        summary="the folded loss as a quadratic objective",
        quadratic=True,
        cone_twin="compact",
    ),
    "centred": Formulation(
        "centred", _ROOT, summary="compact in the step from the unconstrained fit, rescaled"
    ),
    "centred-qp": Formulation(
        "centred",
        _SQUARES,
        summary="centred with a quadratic objective",
        quadratic=True,
        cone_twin="centred",
    ),
    "cuts": Formulation(
        "cuts",
        summary="centred-qp without cones: linear rows, added in rounds where the curve dips",
        quadratic=True,
        cone_twin="centred",
        cones=False,
    ),
    "grid": Formulation(
        "shortcuts",
        {"grid": True},
        summary="inexact: the constraints only at ten points in each piece",
        quadratic=True,
        cones=False,
        exact=False,
    ),
    "coefficients": Formulation(
        "shortcuts",
        {"grid": False},
        summary="inexact: the constraints on the B-spline coefficients",
        quadratic=True,
        cones=False,
        exact=False,
    ),
}
CONIC = tuple(name for name, entry in FORMULATIONS.items() if entry.cones)
EXACT = tuple(name for name, entry in FORMULATIONS.items() if entry.exact)
SHORTCUTS = tuple(name for name, entry in FORMULATIONS.items() if not entry.exact)
# What `export` writes unless it is told otherwise. Scripts count on these files and no others.
EXPORTED_BY_DEFAULT = tuple(FORMULATIONS)[:8]


def state(problem: "Problem", formulation: str) -> "Statement":
    entry = FORMULATIONS[one_of("formulation", formulation, FORMULATIONS)]
    if entry.cones:
        require_picos()
    module = import_module(f"{__name__}.{entry.module}")
    with np.errstate(all="ignore"):  # powers of a raw x may overflow, and that is a result
        statement: Statement = module.build(problem, **entry.variant)
    return statement


def require_picos() -> None:
    """An installation for `fit` alone may leave the GPL packages out."""
    for package in ("picos", "cvxopt"):
        try:
            import_module(package)
        except ImportError:
            raise InputError(
                f"the conic formulations need PICOS and CVXOPT, and {package} is not installed; "
                "run pip install picos cvxopt (both GPL-3.0). fit and the formulation cuts work "
                "without"
            ) from None
