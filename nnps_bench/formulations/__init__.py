"""The ways to state a problem for a solver. Each module is imported when it is first needed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Protocol

import numpy as np

from nnps_bench.common.errors import InputError, one_of
from nnps_bench.formulations.statement import Statement
from nnps_bench.model.problem import Problem
from nnps_bench.model.specification import Specification


@dataclass(frozen=True)
class Formulation:
    """It is stated by `build(problem, **variant)`, in a module of this package."""

    module: str
    variant: Mapping[str, bool | str] = field(default_factory=dict)
    summary: str = field(kw_only=True)
    quadratic: bool = field(default=False, kw_only=True)
    cone_twin: str | None = field(default=None, kw_only=True)  # the same with a linear objective
    cones: bool = field(default=True, kw_only=True)  # for a floor, a ceiling or a monotone shape
    exact: bool = field(default=True, kw_only=True)  # its optimum is the problem's

    @property
    def coordinates(self) -> str | None:
        """Of the paper's forms: "raw", "scaled" or "local"."""
        return str(self.variant["coordinates"]) if self.needs_picos else None

    @property
    def needs_picos(self) -> bool:
        """The paper's forms are written in PICOS. The others are plain matrices."""
        return self.module.startswith("paper.")


_PAPERS = {
    "model1": "the paper's Model I: one cone over all residuals",
    "model2": "the paper's Model II: one cone per residual",
    "reduced": "the paper's Model I without the coefficients",
}
_COORDINATES = {
    "raw": "",
    "scaled": "{} with x in [−1, 1] and y of size 1",
    "local": "{} in each interval's own coordinates",
}
_ROOT, _SQUARES = {"root": True}, {"root": False}
FORMULATIONS = {
    f"{name}-{coordinates}".removesuffix("-raw"): Formulation(
        f"paper.{name}", {"coordinates": coordinates}, summary=variant.format(name) or summary
    )
    for coordinates, variant in _COORDINATES.items()
    for name, summary in _PAPERS.items()
} | {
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


def state(problem: Problem, formulation: str, prefix: str = "") -> Statement:
    """`prefix` starts the names of any PICOS variables."""
    entry = FORMULATIONS[one_of("formulation", formulation, FORMULATIONS)]
    require_available([formulation])
    module = import_module(f"{__name__}.{entry.module}")
    named = {"prefix": prefix} if entry.needs_picos else {}
    with np.errstate(all="ignore"):  # powers of a raw x may overflow, and that is a result
        statement: Statement = module.build(problem, **entry.variant, **named)
    return statement


def is_available(formulation: str) -> bool:
    return not (FORMULATIONS[formulation].needs_picos and _missing_package())


def require_available(formulations: Iterable[str]) -> None:
    for name in formulations:
        if FORMULATIONS[name].needs_picos:
            require_picos(f"the formulation {name}")


def require_picos(what: str) -> None:
    """An installation may leave the GPL packages out."""
    if package := _missing_package():
        others = [name for name, entry in FORMULATIONS.items() if not entry.needs_picos]
        raise InputError(
            f"{what} needs PICOS and CVXOPT, and {package} is not installed; run pip install "
            f"picos cvxopt (both GPL-3.0). These formulations solve without: {', '.join(others)}"
        )


def _missing_package() -> str | None:
    for package in ("picos", "cvxopt"):
        try:
            import_module(package)
        except ImportError:
            return package
    return None


class Capabilities(Protocol):
    """Of a backend, or of what a store knows about one."""

    @property
    def quadratic(self) -> bool: ...

    @property
    def cones(self) -> bool: ...

    @property
    def options(self) -> object: ...


def refusal(
    formulation: str, solver: Capabilities, problem: Specification, settings: str = "tight"
) -> str | None:
    """Why this run cannot be made, if it cannot. It is known before anything is built."""
    entry = FORMULATIONS[formulation]
    if entry.quadratic and not solver.quadratic:
        why = "the backend takes no quadratic objective"
        return f"{why}; {entry.cone_twin} is the same problem as a cone" if entry.cone_twin else why
    if entry.cones and not solver.cones and (problem.curved or not entry.quadratic):
        return "the backend takes no cones; --formulation cuts solves the same problem without them"
    if settings == "shipped" and solver.options is None:
        return (
            "the backend does not say which options it sets, so it cannot be run as shipped; "
            "give --settings tight"
        )
    return None
