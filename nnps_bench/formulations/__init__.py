"""Each formulation as a PICOS problem. PICOS is imported only when one is built."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

import numpy as np

from nnps_bench.common.errors import InputError, one_of

if TYPE_CHECKING:  # a process that only solves starts sooner without these
    from nnps_bench.formulations.statement import Model, Statement
    from nnps_bench.problem.instance import Instance
    from nnps_bench.problem.problem import Problem


@dataclass(frozen=True)
class Formulation:
    structure: str  # the module of this package whose `build` states it
    summary: str
    raw: bool = False
    quadratic: bool = False


FORMULATIONS = {
    "model1": Formulation("model1", "the paper's Model I: one cone over all residuals", raw=True),
    "model2": Formulation("model2", "the paper's Model II: one cone per residual", raw=True),
    "reduced": Formulation("reduced", "the paper's Model I without the coefficients", raw=True),
    "model1-local": Formulation("model1", "Model I in each interval's own coordinates"),
    "model2-local": Formulation("model2", "Model II in each interval's own coordinates"),
    "reduced-local": Formulation("reduced", "the reduced form in each interval's own coordinates"),
    "compact": Formulation("compact", "the rows folded into a banded factor; no equalities"),
    "qp": Formulation("qp", "the folded loss as a quadratic objective", quadratic=True),
    "centred": Formulation("centred", "compact in the step from the unconstrained fit, rescaled"),
    "centred-qp": Formulation("centred_qp", "centred with a quadratic objective", quadratic=True),
}
# What `export` writes unless it is told otherwise. Scripts count on these files and no others.
EXPORTED_BY_DEFAULT = tuple(name for name in FORMULATIONS if not name.startswith("centred"))


def build(instance: "Instance", formulation: str) -> "Model":
    """State an instance as a PICOS problem.

    >>> from nnps_bench import Instance
    >>> model = build(Instance([0, 1, 2, 3], [1, 0, 0, 2], knots=2, lam=0.01), "model1")
    >>> sorted(model.problem.variables)
    ['alpha', 'c', 'd', 'z']
    """
    require_picos()
    from nnps_bench.formulations.statement import Model
    from nnps_bench.problem.instance import problem_of

    statement = state(problem_of(instance), formulation)
    return Model(statement.problem, statement)


def state(problem: "Problem", formulation: str) -> "Statement":
    require_picos()
    from nnps_bench.formulations import coordinates

    entry = FORMULATIONS[one_of("formulation", formulation, FORMULATIONS)]
    with np.errstate(all="ignore"):  # powers of a raw x may overflow, and that is a result
        basis = coordinates.raw(problem) if entry.raw else coordinates.local(problem)
        statement: Statement = import_module(f"{__name__}.{entry.structure}").build(problem, basis)
    return statement


def require_picos() -> None:
    """An installation for `fit` alone may leave the GPL packages out."""
    for package in ("picos", "cvxopt"):
        try:
            import_module(package)
        except ImportError:
            raise InputError(
                f"formulations are built with PICOS and CVXOPT, and {package} is not installed; "
                "run pip install picos cvxopt (both GPL-3.0). fit and predict work without them"
            ) from None
