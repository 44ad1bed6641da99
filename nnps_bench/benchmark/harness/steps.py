"""The steps of a task, as they run in worker processes.

The *builder* process proves, builds and judges, and each of its steps uses the result of the last.
Each backend solves in a process of its own, which no other solver ever enters.
"""

import pickle
from dataclasses import dataclass
from functools import cache

import numpy as np

from nnps_bench.benchmark.harness.fitter import Fitter, Request
from nnps_bench.benchmark.harness.records import FITTER, Built, Proof, Size, Solver
from nnps_bench.common.errors import InputError
from nnps_bench.common.types import Floats
from nnps_bench.formulations.attempt import Prepared, Solution, attempt, failure, prepare
from nnps_bench.formulations.solve import Truth, judged, truth_of
from nnps_bench.model.contradiction import ContradictionError
from nnps_bench.model.dataset import Dataset
from nnps_bench.model.problem import Problem
from nnps_bench.model.reference.judge import losses, negativity
from nnps_bench.model.reference.linear import nonnegative_coefficient_fit
from nnps_bench.solvers import backends
from nnps_bench.solvers.backends.base import Answer, Settings
from nnps_bench.solvers.backends.command import fingerprint, words_of


@dataclass(init=False)
class _State:
    dataset: Dataset
    problem: Problem | None  # the last one, which a new λ on the same knots builds on
    reference: Truth

    @property
    def proven(self) -> Problem:
        assert self.problem is not None
        return self.problem


_state = _State()


@cache
def _small_program(formulation: str) -> Prepared | Request:
    x = np.linspace(0, 1, 12)
    problem = Dataset("small", x, np.sin(7 * x)).problem(2, 0.1)
    return Request.of(problem) if formulation == FITTER else prepare(problem, formulation)


def start() -> None:
    """Nothing is left to do once this module has been imported."""


def warm_up(formulation: str) -> None:
    """Pay for its imports and first calls before any clock runs."""
    _small_program(formulation)


def warm_up_program(solver: Solver) -> bytes:
    """A small one, for the first call of this solver."""
    name = FITTER if solver.is_fitter else "compact" if solver.cones else "cuts"
    return pickle.dumps(_small_program(name))


def take_dataset(dataset: Dataset) -> None:
    _state.dataset, _state.problem = dataset, None


def prove(knots: int, lam: float) -> Answer | None:
    """This step and the next return their failure as an answer."""
    try:
        if _state.problem is None or knots != _state.problem.knots:
            _state.problem = _state.dataset.problem(knots, lam)
        _state.problem = _state.problem.with_lam(lam)
        _state.reference = truth_of(_state.problem)
    except Exception as error:
        return failure(error)
    return None


def build(formulation: str) -> Answer | Built:
    try:
        if formulation == FITTER:
            return Built(pickle.dumps(Request.of(_state.proven)), None, 0.0, 0.0)
        # A fresh problem, so that a formulation which folds the rows is charged for it.
        prepared = prepare(
            _state.proven.with_specification(_state.proven.specification), formulation
        )
        packed = pickle.dumps(prepared, pickle.HIGHEST_PROTOCOL)
    except Exception as error:
        return failure(error)
    program = prepared.program
    entries = program.A.nnz + (0 if program.P is None else program.P.nnz)
    size = Size(len(program.c), len(program.b), len(program.cones), entries)
    return Built(packed, size, prepared.build_seconds, prepared.lower_seconds)


def verdict(solution: Solution, accuracy: str) -> Solution:
    return judged(solution, _state.proven, _state.reference, accuracy)


def proof() -> Proof:
    dataset, problem, best = _state.dataset, _state.proven, _state.reference
    if isinstance(best, ContradictionError):
        return Proof(proven=True, infeasible=True, t=problem.basis.t, message=str(best))
    restricted = (
        None
        if not problem.specification.floor_only or problem.options.floor is None
        else nonnegative_coefficient_fit(problem)
    )

    def rmse(coefficients: Floats | None) -> float | None:
        if dataset.truth is None or coefficients is None:
            return None
        errors = problem.basis.evaluate(coefficients, dataset.x) - dataset.truth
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
        t=problem.basis.t,
        exact=best.coefficients,
        unconstrained=best.unconstrained,
        restricted=restricted,
        message="" if best.proven else f"its bounds stay {best.gap:.1e} apart",
    )


_held: list[Prepared | Request] = []  # at most one


def load(solver: Solver) -> None:
    if solver.is_fitter:
        found = fingerprint(*words_of(str(solver.command)))
    else:
        found = backends.load(solver.name, solver.command).version
    if found != solver.version:
        raise InputError(f"a worker has {solver.name} {found}, and this command {solver.version}")


def take_program(program: bytes) -> None:
    release()
    _held.append(pickle.loads(program))


def release() -> None:
    _held.clear()


_fitter = cache(Fitter)


def solve(solver: Solver, settings: Settings) -> tuple[Solution, bool]:
    """With whether the solver is still warm. A fitter that had to be stopped is not."""
    if isinstance(program := _held[0], Request):
        fitter = _fitter(solver.command)
        return fitter.fit(program, settings.time_limit), fitter.is_running
    return attempt(program, backends.load(solver.name, solver.command), settings), True
