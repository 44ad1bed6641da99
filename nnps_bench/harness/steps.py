"""The steps that run in the process that proves, builds and judges. Each builds on the last."""

import pickle
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from nnps_bench.backends.base import Answer
from nnps_bench.datasets.dataset import Dataset
from nnps_bench.formulations import FORMULATIONS
from nnps_bench.harness.proving import proof_of
from nnps_bench.harness.records import Built, Proof, Size
from nnps_bench.pairs.attempt import Prepared, Solution, failure, prepare
from nnps_bench.pairs.solve import judged
from nnps_bench.problem.instance import Instance, problem_of
from nnps_bench.problem.problem import Problem
from nnps_bench.reference.optimum import Reference, reference


@dataclass(init=False)
class _State:
    dataset: Dataset
    problem: Problem | None  # the last one, which a new λ on the same knots builds on
    reference: Reference

    @property
    def proven(self) -> Problem:
        assert self.problem is not None
        return self.problem


_state = _State()


@cache
def _practice() -> dict[str, Prepared]:
    x = np.linspace(0, 1, 12)
    problem = problem_of(Instance(x, np.sin(7 * x), knots=2, lam=0.1))
    return {name: prepare(problem, name) for name in FORMULATIONS}


def start() -> None:
    """Pay for imports and first calls before any clock runs."""
    _practice()


def practice(cones: bool) -> bytes:
    """A small program for the first call of a backend that takes cones, or none."""
    return pickle.dumps(_practice()["compact" if cones else "cuts"])


def take(dataset: Dataset) -> None:
    _state.dataset, _state.problem = dataset, None


def prove(knots: int, lam: float) -> Answer | None:
    """This step and the next return their failure as an answer."""
    try:
        if _state.problem is None or knots != _state.problem.knots:
            _state.problem = _state.dataset.problem(knots, lam)
        _state.problem = _state.problem.with_lam(lam)
        _state.reference = reference(_state.problem)
    except Exception as error:
        return failure(error)
    return None


def build(formulation: str) -> Answer | Built:
    try:
        # A fresh problem, so that a formulation which folds the rows is charged for it.
        prepared = prepare(replace(_state.proven), formulation)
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
    return proof_of(_state.dataset, _state.proven, _state.reference)
