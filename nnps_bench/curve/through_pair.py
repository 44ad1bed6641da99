"""Fitting through a formulation and a backend, in place of the reference method."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from nnps_bench.common.errors import InputError
from nnps_bench.common.types import Floats
from nnps_bench.formulations.attempt import Solution, usable
from nnps_bench.formulations.solve import Pair
from nnps_bench.model.contradiction import ContradictionError, no_curve
from nnps_bench.model.dataset import Dataset
from nnps_bench.model.observations import Observations
from nnps_bench.model.problem import Problem
from nnps_bench.model.reference.judge import negativity
from nnps_bench.model.reference.optimum import reference
from nnps_bench.selection.grid import Selection
from nnps_bench.selection.paper import Cell, best_by_knots, choose
from nnps_bench.selection.search import Candidate, Search, cell_of

_MOST_VIOLATION = 1e-10  # of a shape, that a pair's answer may keep
_CLIP = 1e3  # in heights of the data. An answer is cut off here before it is projected.


@dataclass(frozen=True, eq=False)
class PairCandidate(Candidate):
    """Its cell is that of the pair's own answer."""

    solution: Solution

    @property
    def solved(self) -> bool:
        return self.solution.solved

    @property
    def coefficients(self) -> Floats:
        """Within 1e-9 of any shape. They are never moved towards the reference's."""
        own = self.solution.coefficients
        assert own is not None
        if not self.problem.specification.floor_only and (
            negativity(self.problem, own) > _MOST_VIOLATION
        ):
            return _projected(self.problem, own)
        return own

    def loss_at(self, coefficients: Floats) -> float:
        problem, units = self.problem, self.problem.units
        return float(problem.loss.at(units.scaled(coefficients), problem.lam)) * units.scale**2


class PairSearch(Search):
    """The pair solves each candidate, and the choice follows its answers."""

    def __init__(self, dataset: Dataset, selection: Selection, pair: Pair) -> None:
        super().__init__(dataset, selection)
        self.pair = pair
        self.failures: list[str] = []  # its absent or wrong answers

    def _among(self, problems: Sequence[Problem], lams: Sequence[float]) -> Candidate:
        leaders: dict[Cell, Candidate] = {}  # one for each number of knots
        for problem in problems:
            try:
                found = (self._candidate(problem.with_lam(lam)) for lam in lams)
                by_cell = {candidate.cell: candidate for candidate in found if candidate}
            except ContradictionError as error:
                self.refusals.append(error)
                continue
            self.table += by_cell
            leaders |= {cell: by_cell[cell] for cell in best_by_knots(by_cell)}
        if leaders:
            return leaders[choose(leaders)]
        if self.failures:
            raise InputError(f"{self.pair} gave no answer: {self.failures[0]}")
        raise self.refusals[-1] if self.refusals else no_curve(problems[-1])

    def _candidate(self, problem: Problem) -> Candidate | None:
        """None if the pair gives no answer that its user could take."""
        if not (best := reference(problem)).feasible:
            return None
        solution = self.pair.solution(problem, best)
        verdict, where = solution.verdict, f"{problem.knots} knots, λ = {problem.lam:g}"
        if verdict is None or not usable(solution.status, verdict.rss):
            said = solution.message or solution.raw_status
            self.failures.append(f"{solution.status} at {where} ({said})")
            return None
        if verdict.judged and not verdict.solved:
            self.failures.append(f"a wrong answer at {where}")
        cell = cell_of(problem, problem.lam, verdict.rss, best.edf)
        return PairCandidate(cell, problem, best, solution)


def _projected(problem: Problem, coefficients: Floats) -> Floats:
    """Of the curves that keep the constraints, the nearest to this one. The data play no part."""
    basis, units = problem.basis, problem.units
    x = np.unique(np.linspace(basis.left, basis.right, 5))
    y = units.unscaled(basis.evaluate(np.clip(units.scaled(coefficients), -_CLIP, _CLIP), x))
    along_it = replace(problem.specification, observations=Observations(x, y))
    return reference(Problem(along_it, basis, along_it.penalty(basis), lam=0)).coefficients
