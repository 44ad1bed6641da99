"""Trying knots and λ, by the reference or through a pair, and choosing among the fits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from nnps_bench.common.errors import InputError
from nnps_bench.pairs.attempt import Solution, usable
from nnps_bench.pairs.solve import Pair
from nnps_bench.problem.contradiction import ContradictionError, contradiction
from nnps_bench.problem.loss import sharing_one_fold
from nnps_bench.problem.problem import Problem
from nnps_bench.reference.optimum import Reference, reference, references
from nnps_bench.reference.screening import can_screen, screen
from nnps_bench.selection.automatic import automatic
from nnps_bench.selection.grid import Selection
from nnps_bench.selection.paper import Cell, best_by_knots, choose, criteria
from nnps_bench.selection.weighted import Weighted


@dataclass(frozen=True, eq=False)
class Candidate:
    """One fit that was tried. With a pair, the cell is that of the pair's own answer."""

    cell: Cell
    problem: Problem
    reference: Reference
    solution: Solution | None = None

    @property
    def solved(self) -> bool:
        return self.reference.proven if self.solution is None else self.solution.solved


@dataclass(eq=False)
class Search:
    """`best` runs it. The lists then say what else it met."""

    pair: Pair | None = None
    table: list[Cell] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)  # a pair's absent or wrong answers
    refusals: list[ContradictionError] = field(default_factory=list)  # one for a number of knots

    def best(self, data: Weighted, selection: Selection) -> Candidate:
        if selection.rule == "auto":
            problem, known = automatic(data, selection)
            return self._chosen(iter([self._candidates(problem, [problem.lam], known)]))
        grid, spacing = selection.grid, selection.spacing or "equal"
        layouts = grid.knots if selection.positions is None else [selection.positions]
        bases = (data.specification.basis(knots, spacing) for knots in layouts)
        problems = (data.problem(basis, grid.lams[0]) for basis in bases)
        if self.pair is None and can_screen(data.specification, grid.knots, grid.lams):
            return self._screened(list(problems), grid.lams)
        return self._chosen(self._candidates(problem, grid.lams) for problem in problems)

    def _screened(self, problems: list[Problem], lams: Sequence[float]) -> Candidate:
        """Only the fit that is chosen needs a proof."""
        losses = sharing_one_fold([problem.loss for problem in problems])
        alike = [Problem.around(problems[0].specification, loss, lams[0]) for loss in losses]
        rss, edf = (part.tolist() for part in screen(alike, lams))
        for problem, *row in zip(problems, rss, edf, strict=True):
            self.table += [_cell(problem, *found) for found in zip(lams, *row, strict=True)]
        cell = choose(self.table)
        problem = next(one for one in problems if one.knots == cell.knots).with_lam(cell.lam)
        return Candidate(cell, problem, reference(problem))

    def _chosen(self, by_knots: Iterator[list[Candidate]]) -> Candidate:
        leader = None  # only its factor is kept in memory
        for candidates in by_knots:
            by_cell = {candidate.cell: candidate for candidate in candidates}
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
        return leader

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
        """None if a pair gives no answer that its user could take."""
        if self.pair is None:
            return Candidate(_cell(problem, problem.lam, best.rss, best.edf), problem, best)
        solution = self.pair.solution(problem, best)
        verdict, where = solution.verdict, f"{problem.knots} knots, λ = {problem.lam:g}"
        if verdict is None or not usable(solution.status, verdict.rss):
            said = solution.message or solution.raw_status
            self.failures.append(f"{solution.status} at {where} ({said})")
            return None
        if verdict.judged and not verdict.solved:
            self.failures.append(f"a wrong answer at {where}")
        return Candidate(
            _cell(problem, problem.lam, verdict.rss, best.edf), problem, best, solution
        )


def _cell(problem: Problem, lam: float, rss: float, edf: float) -> Cell:
    return criteria(problem.knots, lam, rss, edf, len(problem.observations), problem.units.scale)
