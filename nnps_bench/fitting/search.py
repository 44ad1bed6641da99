"""Fitting every cell of a grid, by the reference or through a pair, and choosing among them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from nnps_bench.common.errors import InputError
from nnps_bench.pairs.attempt import usable
from nnps_bench.pairs.solve import Pair, Solution
from nnps_bench.problem.contradiction import ContradictionError, contradiction
from nnps_bench.problem.problem import Problem
from nnps_bench.reference.optimum import Reference, reference, references
from nnps_bench.reference.screening import can_screen, screen
from nnps_bench.selection.automatic import automatic
from nnps_bench.selection.grid import Selection
from nnps_bench.selection.paper import Cell, best_by_knots, choose, criteria


@dataclass(frozen=True, eq=False)
class Candidate:
    """One cell of the grid, and as much as has been worked out about it."""

    cell: Cell
    layout: Problem  # at any λ
    reference: Reference | None = None
    solution: Solution | None = None  # a pair's


@dataclass(frozen=True, eq=False)
class Choice:
    cell: Cell
    problem: Problem
    reference: Reference
    solution: Solution | None


@dataclass(eq=False)
class Search:
    pair: Pair | None = None
    table: list[Cell] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)  # a pair's absent or wrong answers
    refusals: list[ContradictionError] = field(default_factory=list)  # one for a number of knots

    def run(self, rows: Problem, selection: Selection) -> Choice:
        leader = None  # only its factor is kept in memory
        for candidates in self._by_layout(rows, selection):
            by_cell = {one.cell: one for one in candidates}
            self.table += by_cell
            finalists = best_by_knots(by_cell)
            if leader is not None:
                by_cell[leader.cell] = leader
                finalists.append(leader.cell)
            leader = by_cell[choose(finalists)] if finalists else None
        if leader is None and self.failures:
            raise InputError(f"{self.pair} gave no answer: {self.failures[0]}")
        if leader is None:
            raise self.refusals[-1]
        problem = leader.layout.with_lam(leader.cell.lam)
        return Choice(leader.cell, problem, leader.reference or reference(problem), leader.solution)

    def _by_layout(self, rows: Problem, selection: Selection) -> Iterator[Iterable[Candidate]]:
        """For each layout of the knots, the usable fit at each λ."""
        if selection.rule == "auto":
            best = automatic(rows, selection)
            yield self._solved(best.problem, [best.problem.lam], best.reference)
            return
        grid, rows = selection.grid, rows.with_spacing(selection.spacing or "equal")
        given = grid.knots if selection.positions is None else [selection.positions]
        layouts = map(rows.with_knots, given)
        if self.pair is None and can_screen(rows, grid.knots, grid.lams):
            yield from _screened(list(layouts), grid.lams)
        else:
            yield from (self._solved(layout, grid.lams) for layout in layouts)

    def _solved(
        self, layout: Problem, lams: Sequence[float], known: Reference | None = None
    ) -> Iterator[Candidate]:
        try:
            found = zip(lams, [known] if known else references(layout, lams), strict=True)
            if not (bests := {lam: best for lam, best in found if best.feasible}):
                # It is too near to a contradiction to tell which constraints cause it.
                raise contradiction(layout, layout.constraints)
        except ContradictionError as error:
            self.refusals.append(error)
            return
        candidates = [
            Candidate(_cell(layout, lam, best.rss, best.edf), layout, best)
            for lam, best in bests.items()
        ]
        if self.pair is None:
            yield from candidates
            return
        for candidate, solution in zip(candidates, self.pair.solutions(layout, bests), strict=True):
            yield from self._answered(candidate, solution)

    def _answered(self, candidate: Candidate, solution: Solution) -> Iterator[Candidate]:
        """With the pair's answer in place of the reference's, if its user could take that."""
        cell, verdict = candidate.cell, solution.verdict
        where = f"{cell.knots} knots, λ = {cell.lam:g}"
        if verdict is None or not usable(solution.status, verdict.rss):
            said = solution.message or solution.raw_status
            self.failures.append(f"{solution.status} at {where} ({said})")
            return
        if verdict.judged and not verdict.solved:
            self.failures.append(f"a wrong answer at {where}")
        own = _cell(candidate.layout, cell.lam, verdict.rss, cell.edf)
        yield replace(candidate, cell=own, solution=solution)


def _screened(layouts: list[Problem], lams: Sequence[float]) -> Iterator[list[Candidate]]:
    rss, edf = (part.tolist() for part in screen(layouts, lams))
    for layout, *row in zip(layouts, rss, edf, strict=True):
        yield [Candidate(_cell(layout, *found), layout) for found in zip(lams, *row, strict=True)]


def _cell(layout: Problem, lam: float, rss: float, edf: float) -> Cell:
    return criteria(layout.knots, lam, rss, edf, len(layout.x), layout.scale)
