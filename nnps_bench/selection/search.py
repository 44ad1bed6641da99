"""Trying knots and λ, and choosing among the fits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from nnps_bench.common.types import Floats
from nnps_bench.model.contradiction import ContradictionError, contradiction
from nnps_bench.model.dataset import Dataset
from nnps_bench.model.loss import sharing_one_fold
from nnps_bench.model.problem import Problem
from nnps_bench.model.reference.optimum import Reference, reference, references
from nnps_bench.model.reference.screening import can_screen, screen
from nnps_bench.selection.automatic import automatic
from nnps_bench.selection.grid import Grid, Selection
from nnps_bench.selection.paper import Cell, best_by_knots, choose, criteria
from nnps_bench.selection.weighting import weighted_rows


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


class Search:
    """The way from a data set to its weights, knots and λ. `best` runs it when first asked."""

    def __init__(self, dataset: Dataset, selection: Selection) -> None:
        self.selection = selection
        self.weighted_dataset, self.weighted = weighted_rows(dataset, selection)
        if selection.penalty_weights is not None:
            self.weighted = replace(self.weighted, penalty_weights=selection.penalty_weights)
        self.table: list[Cell] = []  # every fit that was tried
        self.refusals: list[ContradictionError] = []  # one for each infeasible number of knots

    @cached_property
    def best(self) -> Candidate:
        data, selection = self.weighted, self.selection
        if selection.rule == "auto" and not selection.is_one_cell:
            self.weighted, problem, known = automatic(data, selection)
            return self._chosen(iter([self._candidates(problem, [problem.lam], known)]))
        grid, spacing = selection.grid, selection.spacing or "equal"
        layouts = grid.knots if selection.positions is None else [selection.positions]
        bases = (data.specification.basis(knots, spacing) for knots in layouts)
        problems = (data.problem(basis, grid.lams[0]) for basis in bases)
        if self._can_screen(grid):
            return self._screened(list(problems), grid.lams)
        return self._chosen(self._candidates(problem, grid.lams) for problem in problems)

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
        if self.selection.rule == "paper" and self.weighted.noise is None:
            return self.weighted_dataset, self.selection.grid
        return self.dataset, Grid((self.best.cell.knots,), (self.best.cell.lam,))

    def _can_screen(self, grid: Grid) -> bool:
        return can_screen(self.weighted.specification, grid.knots, grid.lams)

    def _screened(self, problems: list[Problem], lams: Sequence[float]) -> Candidate:
        """Only the fit that is chosen needs a proof."""
        losses = sharing_one_fold([problem.loss for problem in problems])
        alike = [Problem.around(problems[0].specification, loss, lams[0]) for loss in losses]
        rss, edf = (part.tolist() for part in screen(alike, lams))
        for problem, *row in zip(problems, rss, edf, strict=True):
            self.table += [cell_of(problem, *found) for found in zip(lams, *row, strict=True)]
        cell = choose(self.table)
        problem = next(one for one in problems if one.knots == cell.knots).with_lam(cell.lam)
        return Candidate(cell, problem, reference(problem))

    def _chosen(self, by_knots: Iterator[list[Candidate]]) -> Candidate:
        leader = None  # only its factor is kept in memory
        for candidates in by_knots:
            by_cell = {candidate.cell: candidate for candidate in candidates}
            self.table += by_cell
            best_cells = best_by_knots(by_cell)
            if leader is not None:
                by_cell[leader.cell] = leader
                best_cells.append(leader.cell)
            leader = by_cell[choose(best_cells)] if best_cells else None
        if leader is None:
            raise self._why_no_fit()
        return leader

    def _why_no_fit(self) -> Exception:
        return self.refusals[-1]

    def _candidates(
        self, problem: Problem, lams: Sequence[float], known: Reference | None = None
    ) -> list[Candidate]:
        """The usable fit at each λ, on this problem's knots."""
        try:
            found = zip(lams, [known] if known else references(problem, lams), strict=True)
            if not (bests := {lam: best for lam, best in found if best.feasible}):
                # It is too near to a contradiction to tell which constraints cause it.
                raise contradiction(problem, problem.constraints)
        except ContradictionError as error:
            self.refusals.append(error)
            return []
        candidates = (self._candidate(problem.with_lam(lam), best) for lam, best in bests.items())
        return [candidate for candidate in candidates if candidate]

    def _candidate(self, problem: Problem, best: Reference) -> Candidate | None:
        return Candidate(cell_of(problem, problem.lam, best.rss, best.edf), problem, best)


def cell_of(problem: Problem, lam: float, rss: float, edf: float) -> Cell:
    return criteria(problem.knots, lam, rss, edf, len(problem.observations), problem.units.scale)
