"""Trying knots and λ, and choosing among the fits."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property

from nnps_bench.common.errors import InputError
from nnps_bench.common.types import Floats
from nnps_bench.kernel.binding import CResult, Status
from nnps_bench.model.contradiction import ContradictionError, check_constraints, no_curve
from nnps_bench.model.dataset import Dataset
from nnps_bench.model.problem import Problem
from nnps_bench.model.reference.optimum import Reference, optimum
from nnps_bench.model.reference.solver import solve_path, stated_problem
from nnps_bench.selection.estimation import chosen_by_auto, variance_of
from nnps_bench.selection.grid import Grid, Selection
from nnps_bench.selection.paper import Cell, choose, criteria
from nnps_bench.selection.weighting import StatedRows

_MANY_ROWS = 100_000  # from which threads pay


@dataclass(frozen=True, eq=False)
class Candidate:
    """One fit that was tried: its row of the selection table, its problem and the optimum."""

    cell: Cell
    problem: Problem
    reference: Reference

    @property
    def solved(self) -> bool:
        return self.reference.proven

    @property
    def coefficients(self) -> Floats:
        return self.reference.coefficients

    def loss_at(self, _coefficients: Floats) -> float:
        """Of its curve, once that has been moved within the floor and the ceiling."""
        return self.reference.upper  # it was moved by no more than rounding


class Search:
    """The way from a data set to its weights, knots and λ."""

    def __init__(self, dataset: Dataset, selection: Selection) -> None:
        self.selection, self.rows = selection, StatedRows(dataset, selection)
        self.table: list[Cell] = []  # every fit that was tried
        self.refusals: list[InputError] = []  # one for each number of knots that has no curve
        self._choice = choice = chosen_by_auto(self.rows, selection)
        self.weighted_dataset, self.weighted = (
            choice[:2] if choice else self.rows.weighted(variance_of(self.rows, selection))
        )

    @cached_property
    def best(self) -> Candidate:
        if self._choice:
            return self._among([self._choice.problem], [self._choice.problem.lam])
        data, selection = self.weighted, self.selection
        grid, spacing = selection.grid, selection.spacing or "equal"
        layouts = grid.knots if selection.positions is None else [selection.positions]
        bases = (data.specification.basis(knots, spacing) for knots in layouts)
        return self._among([data.problem(basis, grid.lams[0]) for basis in bases], grid.lams)

    @property
    def dataset(self) -> Dataset:
        """With the chosen weights and spacing, and with y less any intercepts of its labels."""
        dataset = self.weighted_dataset.as_chosen(self.best.problem)
        rows = self.best.problem.observations
        if self.weighted.intercepts is None:
            return dataset
        y = dataset.y.copy()
        y[rows.positions] = rows.y
        return replace(dataset, y=y)

    def instances(self) -> tuple[Dataset, Grid]:
        """What a benchmark runs. Penalty weights belong to one basis, so they leave one cell."""
        if self.selection.noise == "exact":
            raise InputError("exact rows get knots of their own, which only the command fit takes")
        if self.weighted.is_exact:  # as they only seem to be
            return Search(self.rows.dataset, replace(self.selection, noise="constant")).instances()
        if self.selection.rule == "paper" and self.weighted.noise is None:
            return self.weighted_dataset, self.selection.grid
        return self.dataset, Grid((self.best.cell.knots,), (self.best.cell.lam,))

    def _among(self, problems: Sequence[Problem], lams: Sequence[float]) -> Candidate:
        """By the paper's rule. Only the fit that is chosen needs its curve."""
        problem, cell = problems[0], None
        if len(problems) * len(lams) > 1:
            for one, path in zip(problems, _paths(problems, lams), strict=True):
                self.table += self._cells(one, lams, path)
            if not self.table:
                raise self.refusals[-1]
            cell = choose(self.table)
            problem = replace(next(p for p in problems if p.knots == cell.knots), lam=cell.lam)
        best = self._choice.best if self._choice else optimum(problem)
        if not best.feasible:
            raise no_curve(problem)
        if cell is None:
            self.table.append(cell := cell_of(problem, problem.lam, best.rss, best.edf))
        return Candidate(cell, problem, best)

    def _cells(self, problem: Problem, lams: Sequence[float], path: list[CResult]) -> list[Cell]:
        """Those that have a curve."""
        knots, rows, scale = problem.knots, len(problem.observations), problem.units.scale
        cells = [
            criteria(knots, lam, one.rss * scale**2, one.edf, rows, scale)
            for lam, one in zip(lams, path, strict=True)
            if one.status <= Status.INACCURATE
        ]
        if not cells:
            try:
                check_constraints(problem)
                self.refusals.append(no_curve(problem))
            except ContradictionError as error:
                self.refusals.append(error)
        return cells


def _paths(problems: Sequence[Problem], lams: Sequence[float]) -> list[list[CResult]]:
    """The figures of each problem at each λ. Each problem takes one pass over the rows."""
    stated = map(stated_problem, problems)
    if len(problems[0].observations) < _MANY_ROWS:
        return [solve_path(one, lams) for one in stated]
    with ThreadPoolExecutor() as pool:  # the kernel releases the GIL
        return list(pool.map(lambda one: solve_path(one, lams), stated))


def cell_of(problem: Problem, lam: float, rss: float, edf: float) -> Cell:
    return criteria(problem.knots, lam, rss, edf, len(problem.observations), problem.units.scale)
