"""Fitting every cell of a grid, by the reference or through a pair, and choosing among them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from nnps_bench._errors import InputError
from nnps_bench._types import Floats
from nnps_bench.pairs.attempt import usable
from nnps_bench.pairs.solve import Pair
from nnps_bench.problem.contradiction import ContradictionError, contradiction
from nnps_bench.problem.problem import Problem
from nnps_bench.reference.judge import Verdict
from nnps_bench.reference.optimum import Reference, references
from nnps_bench.reference.screening import can_screen, screen
from nnps_bench.selection.paper import Cell, Grid, best_by_knots, choose, criteria


@dataclass(frozen=True, eq=False)
class Candidate:
    cell: Cell
    problem: Problem  # at any λ
    reference: Reference
    coefficients: Floats
    verdict: Verdict | None  # of a pair's answer


@dataclass(eq=False)
class Search:
    pair: Pair | None
    table: list[Cell] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)  # a pair's absent or wrong answers
    refusals: list[ContradictionError] = field(default_factory=list)  # one for a number of knots

    def among(self, data: Problem, grid: Grid) -> Candidate:
        """The choice on a grid, for these rows with their spacing."""
        layouts = map(data.with_knots, grid.knots)
        if self.pair or not can_screen(data, grid.knots, grid.lams):
            return self.run(layouts, grid.lams)
        problems = dict(zip(grid.knots, layouts, strict=True))
        rss, edf = (part.ravel().tolist() for part in screen([*problems.values()], grid.lams))
        for cell, *found in zip(grid.cells, rss, edf, strict=True):
            self.table.append(criteria(*cell, found[0], found[1], len(data.x), data.scale))
        chosen = choose(self.table)
        (proven,) = self._candidates(problems[chosen.knots], [chosen.lam])
        return replace(proven, cell=chosen)

    def run(self, layouts: Iterable[Problem], lams: Sequence[float]) -> Candidate:
        finalists: dict[Cell, Candidate] = {}
        for problem in layouts:
            try:
                row = {one.cell: one for one in self._candidates(problem, lams)}
            except ContradictionError as error:
                self.refusals.append(error)
                continue
            self.table += row
            finalists.update((cell, row[cell]) for cell in best_by_knots(row))
            if finalists:  # only the leader's factor is kept in memory
                leader = choose(finalists)
                finalists = {leader: finalists[leader]}
        if not finalists and self.failures:
            raise InputError(f"{self.pair} gave no answer: {self.failures[0]}")
        if not finalists:
            raise self.refusals[-1]
        (chosen,) = finalists.values()
        return chosen

    def _candidates(self, problem: Problem, lams: Sequence[float]) -> Iterator[Candidate]:
        """The usable fit for each λ."""
        found = zip(lams, references(problem, lams), strict=True)
        bests = {lam: best for lam, best in found if best.feasible}
        if not bests:  # too near to a contradiction to tell which rules cause it
            raise contradiction(problem, problem.rules)
        answers = self.pair.solutions(problem, bests) if self.pair else None
        for lam, best in bests.items():
            coefficients, rss, verdict = best.coefficients, best.rss, None
            if answers is not None:
                answer, where = next(answers), f"{problem.knots} knots, λ = {lam:g}"
                verdict, said = answer.verdict, answer.message or answer.raw_status
                if (
                    answer.coefficients is None
                    or not verdict
                    or not usable(answer.status, verdict.rss)
                ):
                    self.failures.append(f"{answer.status} at {where} ({said})")
                    continue
                coefficients, rss = answer.coefficients, verdict.rss
                if verdict.judged and not verdict.solved:
                    self.failures.append(f"a wrong answer at {where}")
            cell = criteria(problem.knots, lam, rss, best.edf, len(problem.x), problem.scale)
            yield Candidate(cell, problem, best, coefficients, verdict)
