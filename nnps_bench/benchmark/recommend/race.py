"""Finding the best pair for the curves of one file within a time budget.

Every pair gets the instance that the reference selects. After that the budget goes, cell by cell,
to the pairs that could still win: of those with the fewest faults, the most dependable and the
fastest.
When a leader slips, the pairs behind it catch up on the cells that they had been spared.
Several curves take turns, so that the budget reaches as many of them as it can.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, zip_longest
from statistics import fmean
from time import perf_counter
from typing import NamedTuple

from nnps_bench.benchmark.harness.records import FITTER, Limits, Run, Solve, Solver, Task
from nnps_bench.benchmark.harness.worker import Worker
from nnps_bench.benchmark.ranking.order import Merit, best_first
from nnps_bench.benchmark.ranking.statistics import TICK
from nnps_bench.common.errors import InputError
from nnps_bench.formulations import refusal
from nnps_bench.formulations.attempt import usable
from nnps_bench.model.dataset import Dataset
from nnps_bench.selection.paper import Cell, best_by_knots, choose, criteria

CLEARLY = 2.0  # a pair that is this much faster is preferred to a more dependable one
_FOLLOWED = 3  # this many of the fastest stay in the race, and as many of the most dependable
_FIRST_SECONDS = 10.0  # the least that the very first solve is given, whatever the budget
_LEAST_SECONDS = 0.5
_HOPELESS = 10  # a solve is stopped after this many times the leader's whole time


@dataclass(frozen=True, eq=False)
class Course:
    """One curve: its rows with the chosen weights, and the reference's selection for them."""

    dataset: Dataset
    best: Cell
    table: tuple[Cell, ...]  # every cell that the reference tried


class Heat(NamedTuple):
    course: Course
    cell: Cell


@dataclass(eq=False)
class Entrant:
    """A pair, and its runs on the first heats of the race's order."""

    formulation: str
    solver: Solver
    runs: list[Run] = field(default_factory=list)
    failures: list[int] = field(default_factory=list)  # positions in `runs`
    log_times: list[float] = field(default_factory=list)  # of building, lowering and solving
    choice: Heat | None = None  # from its own answers: a wrong one, if it has made any
    matches: bool = False

    def log_ratios(self, other: "Entrant") -> list[float]:
        """Of this pair's times to another's, on the cells that both have run."""
        return [a - b for a, b in zip(self.log_times, other.log_times, strict=False)]

    def slowdown(self, other: "Entrant") -> float:
        return math.exp(fmean(self.log_ratios(other)))

    def merit(self, yardstick: "Entrant") -> Merit:
        """Pairs get different numbers of cells, so a cell that was spared counts as solved."""
        return Merit(-len(self.failures), self.slowdown(yardstick), matched=self.matches)

    @property
    def pair(self) -> tuple[str, str]:
        return self.formulation, self.solver.name

    @property
    def faults(self) -> tuple[int, bool]:
        return len(self.failures), not self.matches


class Race:
    def __init__(
        self,
        courses: Sequence[Course],
        accuracy: str,
        memory: float,
        dependable: Sequence[tuple[str, str]],
    ) -> None:
        """`dependable` lists the pairs that have a record, the most dependable first."""
        self._places = {pair: place for place, pair in enumerate(dependable)}
        self.courses, self.accuracy, self._memory = courses, accuracy, memory
        rounds = zip_longest(*map(_in_order, courses))
        self.heats: list[Heat] = [heat for turn in rounds for heat in turn if heat]
        self.entrants: list[Entrant] = []

    def run(
        self,
        formulations: Sequence[str],
        solvers: Sequence[Solver],
        budget: float,
        tick: Callable[[], None],
    ) -> None:
        # Starting with the likely winners sets tight limits early, and a short budget reaches them.
        # The others go formulation by formulation, so that each is built once.
        problem = self.courses[0].dataset.specification
        pairs = [Entrant(f, s) for f in formulations for s in solvers if not s.is_fitter]
        pairs = [one for one in pairs if not refusal(one.formulation, one.solver, problem)]
        pairs.sort(key=self._place)
        fitters = [Entrant(FITTER, solver) for solver in solvers if solver.is_fitter]
        likely, others = [*fitters, *pairs[:_FOLLOWED]], pairs[_FOLLOWED:]
        order = list(dict.fromkeys(entrant.formulation for entrant in others))
        self.entrants = likely + sorted(others, key=lambda one: order.index(one.formulation))
        if not self.entrants:
            raise InputError(f"no pair can work: {refusal(formulations[0], solvers[0], problem)}")
        worker, start = Worker(), perf_counter()
        try:
            for group, share in self._turns():
                for entrant in group:  # the worker keeps the built problem between them
                    spent = perf_counter() - start
                    if spent < budget * share or not self._has_an_answer():
                        self._advance(worker, entrant, budget - spent)
                tick()
                if share == 1 and perf_counter() - start >= budget:
                    break
        finally:
            worker.rest()

    def ranked(self) -> list[Entrant]:
        """Right first, then matching the reference's selection, then fast.

        The very first place goes to the most dependable pair that no equal is clearly faster than.
        """
        tried = [entrant for entrant in self.entrants if entrant.runs]
        yardstick = max(tried, key=lambda e: (not e.failures, len(e.runs)), default=None)
        ranked = best_first(tried, lambda entrant: entrant.merit(yardstick or entrant))
        level = [e for e in ranked if e.faults == ranked[0].faults]
        quick = [entrant for entrant in level if entrant.slowdown(ranked[0]) < CLEARLY]
        winner = min(quick, key=self._place, default=None)
        return sorted(ranked, key=lambda entrant: entrant is not winner)

    @property
    def chooses(self) -> tuple[str, ...]:
        """Which of "knots" and "λ" the heats offer a choice of, on some curve."""
        tried: dict[str, set[tuple[Course, float]]] = {
            "knots": {(course, cell.knots) for course, cell in self.heats},
            "λ": {(course, cell.lam) for course, cell in self.heats},
        }
        return tuple(name for name in tried if len(tried[name]) > len(self.courses))

    def _has_an_answer(self) -> bool:
        return any(entrant.runs for entrant in self.entrants)

    def _place(self, entrant: Entrant) -> int:
        return self._places.get(entrant.pair, len(self._places))

    def _turns(self) -> Iterator[tuple[list[Entrant], float]]:
        """Who runs next, and by what share of the budget they must have started."""
        for _, group in groupby(self.entrants, lambda entrant: entrant.formulation):
            yield list(group), 0.5
        while True:
            ranked = self.ranked()
            level = [e for e in ranked if e.faults == ranked[0].faults]
            followed = {*level[:_FOLLOWED], *sorted(level, key=self._place)[:_FOLLOWED]}
            close = [e for e in level if e in followed and len(e.runs) < len(self.heats)]
            if not close:
                return
            last = min(close, key=lambda entrant: len(entrant.runs))
            turn = last.formulation, len(last.runs)
            yield [e for e in close if (e.formulation, len(e.runs)) == turn], 1

    def _advance(self, worker: Worker, entrant: Entrant, left: float) -> None:
        position = len(entrant.runs)
        course, cell = self.heats[position]
        rivals = [e for e in self.entrants if len(e.runs) > position and not e.failures]
        pace = min((math.exp(e.log_times[position]) for e in rivals), default=math.inf)
        fair = max(_LEAST_SECONDS, _HOPELESS * pace) if rivals else max(left, _FIRST_SECONDS)
        seconds = min(fair, max(left, _LEAST_SECONDS)) if self._has_an_answer() else fair
        limits = Limits(seconds, self._memory, seconds)
        solves = (Solve(entrant.solver, self.accuracy),)
        task = Task(course.dataset, cell.knots, cell.lam, limits, entrant.formulation, solves)
        outcome = worker.perform(task)
        assert isinstance(outcome, list)
        if outcome[0].status != "time_limit" or seconds == fair:  # else the budget is to blame
            self._enter(entrant, outcome[0], seconds)

    def _enter(self, entrant: Entrant, run: Run, limit: float) -> None:
        if run.missed or not usable(run.status, run.rss):
            entrant.failures.append(len(entrant.runs))
        entrant.runs.append(run)
        times = run.build_seconds, run.lower_seconds, run.solve_seconds
        entrant.log_times.append(
            math.log(limit if times[0] is None else max(sum(filter(None, times)), TICK))
        )
        if len(entrant.runs) in (1, len(self.heats)):
            self._check_selection(entrant)

    def _check_selection(self, entrant: Entrant) -> None:
        """Whether its own answers lead to the reference's knots and λ, on each curve."""
        own: dict[Course, list[Cell]] = {}
        for (course, cell), run in zip(self.heats, entrant.runs, strict=False):
            cells = own.setdefault(course, [])
            if run.rss is not None and usable(run.status, run.rss):
                extent = course.dataset.extent
                cells.append(criteria(cell.knots, cell.lam, run.rss, cell.edf, *extent))
        for course, cells in own.items():
            choice, wanted = choose(cells) if cells else None, (course.best.knots, course.best.lam)
            entrant.choice = Heat(course, choice) if choice else None
            entrant.matches = choice is not None and (choice.knots, choice.lam) == wanted
            if not entrant.matches:
                return


def _in_order(course: Course) -> list[Heat]:
    """The most telling cells first: the choice, the grid's corners, and the choice's rivals."""
    best, table = course.best, course.table
    if course.dataset.penalty_weights is not None:  # they belong to the chosen knots
        table = tuple(cell for cell in table if cell.knots == best.knots)
    lams = table[0].lam, table[-1].lam
    corners = [c for c in table if c.knots in (table[0].knots, table[-1].knots) and c.lam in lams]
    same_knots = sorted((c for c in table if c.knots == best.knots), key=lambda c: c.gcv)
    finalists = sorted(best_by_knots(table), key=lambda cell: cell.aic)
    cells = dict.fromkeys([choose(table), *corners, *same_knots[:3], *finalists, *table])
    return [Heat(course, cell) for cell in cells]
