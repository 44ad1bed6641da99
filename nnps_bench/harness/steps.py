"""The steps of a task as they run inside a worker process. Each builds on the last one's result."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.interpolate import BSpline

from nnps_bench import backends
from nnps_bench._errors import InputError
from nnps_bench._types import Floats
from nnps_bench.backends.base import Answer, Settings
from nnps_bench.data.dataset import Dataset
from nnps_bench.formulations import FORMULATIONS
from nnps_bench.harness.records import Proof, Solver
from nnps_bench.pairs.attempt import Prepared, attempt, failure, prepare
from nnps_bench.spline.instance import Instance, problem_of
from nnps_bench.spline.judge import Verdict, judge, losses, negativity
from nnps_bench.spline.problem import Problem
from nnps_bench.spline.reference import Reference, nonnegative_coefficient_fit, reference


@dataclass(init=False)
class _State:
    dataset: Dataset
    problem: Problem
    reference: Reference
    prepared: Prepared | None


_state = _State()


@cache
def _practice() -> dict[str, Prepared]:
    x = np.linspace(0, 1, 12)
    problem = problem_of(Instance(x, np.sin(7 * x), knots=2, lam=0.1))
    return {name: prepare(problem, name) for name in FORMULATIONS}


def start() -> None:
    """Pay for imports and first calls before any clock runs."""
    _practice()


def load(solver: Solver) -> None:
    found = backends.load(solver.name, solver.command).version
    if found != solver.version:
        raise InputError(f"a worker has {solver.name} {found}, and this command {solver.version}")


def warm_up(solver: Solver, settings: Settings) -> None:
    attempt(_practice()["compact"], backends.load(solver.name, solver.command), settings)


def take(dataset: Dataset) -> None:
    _state.prepared = None
    _state.dataset, _state.problem = dataset, dataset.problem(0, 0)


def prove(knots: int, lam: float) -> Answer | None:
    """This step and the next return their failure, or None."""
    _state.prepared = None
    try:
        same = knots == _state.problem.knots
        _state.problem = (_state.problem if same else _state.problem.with_knots(knots)).with_lam(
            lam
        )
        _state.reference = reference(_state.problem)
    except Exception as error:
        return failure(error)
    return None


def build(formulation: str) -> Answer | None:
    _state.prepared = None
    try:
        # A fresh problem, so that a formulation which folds the rows is charged for it.
        fresh = _state.problem.with_knots(_state.problem.knots)
        _state.prepared = prepare(fresh, formulation)
    except Exception as error:
        return failure(error)
    return None


def solve(solver: Solver, settings: Settings) -> tuple[Answer, Floats | None, float, float]:
    prepared = _state.prepared
    assert prepared is not None
    answer, coefficients = attempt(prepared, backends.load(solver.name, solver.command), settings)
    return answer, coefficients, prepared.build_seconds, prepared.lower_seconds


def verdict(coefficients: Floats, accuracy: str) -> Verdict:
    return judge(_state.problem, _state.reference, coefficients, accuracy)


def proof() -> Proof:
    dataset, problem, best = _state.dataset, _state.problem, _state.reference
    restricted = nonnegative_coefficient_fit(problem)

    def rmse(coefficients: Floats) -> float | None:
        if dataset.truth is None:
            return None
        errors = BSpline(problem.t, coefficients, 3)(dataset.x) - dataset.truth
        return float(np.sqrt(np.mean(np.square(errors))))

    return Proof(
        proven=best.proven,
        lower_bound=best.lower,
        upper_bound=best.upper,
        rss=best.rss,
        edf=best.edf,
        binds=best.binds,
        unconstrained_loss=losses(problem, best.unconstrained)[0],
        unconstrained_negativity=negativity(problem, best.unconstrained),
        restricted_loss=losses(problem, restricted)[0],
        exact_rmse=rmse(best.coefficients),
        unconstrained_rmse=rmse(best.unconstrained),
        restricted_rmse=rmse(restricted),
        t=problem.t,
        exact=best.coefficients,
        unconstrained=best.unconstrained,
        restricted=restricted,
        message="" if best.proven else f"its bounds stay {best.gap:.1e} apart",
    )
