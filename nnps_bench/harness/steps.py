"""The steps that run in the process that proves, builds and judges. Each builds on the last."""

import pickle
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.interpolate import BSpline

from nnps_bench.backends.base import Answer
from nnps_bench.common.types import Floats
from nnps_bench.datasets.dataset import Dataset
from nnps_bench.formulations import FORMULATIONS
from nnps_bench.harness.records import Built, Proof, Size
from nnps_bench.pairs.attempt import Prepared, failure, prepare
from nnps_bench.problem.instance import Instance, problem_of
from nnps_bench.problem.problem import Problem
from nnps_bench.reference.judge import Verdict, judge, losses, negativity
from nnps_bench.reference.nonnegative_coefficients import nonnegative_coefficient_fit
from nnps_bench.reference.optimum import Reference, reference


@dataclass(init=False)
class _State:
    dataset: Dataset
    problem: Problem
    reference: Reference


_state = _State()


@cache
def _practice() -> dict[str, Prepared]:
    x = np.linspace(0, 1, 12)
    problem = problem_of(Instance(x, np.sin(7 * x), knots=2, lam=0.1))
    return {name: prepare(problem, name) for name in FORMULATIONS}


def start() -> None:
    """Pay for imports and first calls before any clock runs."""
    _practice()


def practice() -> bytes:
    """A small program for a backend's first call."""
    return pickle.dumps(_practice()["compact"])


def take(dataset: Dataset) -> None:
    _state.dataset, _state.problem = dataset, dataset.rows


def prove(knots: int, lam: float) -> Answer | None:
    """This step and the next return their failure as an answer."""
    try:
        if _state.problem is _state.dataset.rows or knots != _state.problem.knots:
            _state.problem = _state.dataset.problem(knots, lam)
        _state.problem = _state.problem.with_lam(lam)
        _state.reference = reference(_state.problem)
    except Exception as error:
        return failure(error)
    return None


def build(formulation: str) -> Answer | Built:
    try:
        # A fresh problem, so that a formulation which folds the rows is charged for it.
        fresh = _state.problem.unfolded()
        prepared = prepare(fresh, formulation)
        packed = pickle.dumps(prepared, pickle.HIGHEST_PROTOCOL)
    except Exception as error:
        return failure(error)
    program = prepared.program
    entries = program.A.nnz + (0 if program.P is None else program.P.nnz)
    size = Size(len(program.c), len(program.b), len(program.cones), entries)
    return Built(packed, size, prepared.build_seconds, prepared.lower_seconds)


def verdict(coefficients: Floats, accuracy: str) -> Verdict:
    return judge(_state.problem, _state.reference, coefficients, accuracy)


def proof() -> Proof:
    dataset, problem, best = _state.dataset, _state.problem, _state.reference
    restricted = (
        None
        if problem.shaped or problem.options.floor is None
        else nonnegative_coefficient_fit(problem)
    )

    def rmse(coefficients: Floats | None) -> float | None:
        if dataset.truth is None or coefficients is None:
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
        restricted_loss=None if restricted is None else losses(problem, restricted)[0],
        exact_rmse=rmse(best.coefficients),
        unconstrained_rmse=rmse(best.unconstrained),
        restricted_rmse=rmse(restricted),
        t=problem.t,
        exact=best.coefficients,
        unconstrained=best.unconstrained,
        restricted=restricted,
        message="" if best.proven else f"its bounds stay {best.gap:.1e} apart",
    )
