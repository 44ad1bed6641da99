"""Finding the best pair for the curves of one file within a time budget.

Every pair gets the instance that the reference selects. After that the budget goes, cell by cell,
to the pairs that could still win: of those with the fewest faults, the most dependable and the
fastest. When the best pair fails a cell, the next ones get the cells that they had skipped.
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
from nnps_bench.benchmark.ranking.statistics import TICK
from nnps_bench.common.errors import InputError
from nnps_bench.formulations import refusal
from nnps_bench.formulations.attempt import usable
from nnps_bench.model.dataset import Dataset
from nnps_bench.selection.paper import Cell, best_by_knots, choose, criteria

CLEARLY = 2.0  # a pair that is this much faster is preferred to a more dependable one
_FOLLOWED = 3  # this many of the fastest stay in the trial, and as many of the most dependable
_FIRST_SECONDS = 10.0  # the least that the very first solve is given, whatever the budget
_LEAST_SECONDS = 0.5
_HOPELESS = 10  # a solve is stopped after this many times the leader's whole time


@dataclass(frozen=True, eq=False)
class SelectedCurve:
    """One curve: its rows with the chosen weights, and the reference's selection for them."""

    dataset: Dataset
    best: Cell
    table: tuple[Cell, ...]  # every cell that the reference tried


class CurveCell(NamedTuple):
    curve: SelectedCurve
    cell: Cell


@dataclass(eq=False)
class PairRuns:
    """A pair, and its runs on the first cells of the trial's order."""

    formulation: str
    solver: Solver
    runs: list[Run] = field(default_factory=list)
    failures: list[int] = field(default_factory=list)  # positions in `runs`
    log_times: list[float] = field(default_factory=list)  # of building, lowering and solving
    choice: CurveCell | None = None  # from its own answers: a wrong one, if it has made any
    matches: bool = False

    def log_ratios(self, other: "PairRuns") -> list[float]:
        """Of this pair's times to another's, on the cells that both have run."""
        return [a - b for a, b in zip(self.log_times, other.log_times, strict=False)]

    def slowdown(self, other: "PairRuns") -> float:
        return math.exp(fmean(self.log_ratios(other)))

    @property
    def pair(self) -> tuple[str, str]:
        return self.formulation, self.solver.name

    @property
    def faults(self) -> tuple[int, bool]:
        return len(self.failures), not self.matches


class Trial:
    def __init__(
        self,
        selected: Sequence[SelectedCurve],
        accuracy: str,
        memory: float,
        dependable: Sequence[tuple[str, str]],
    ) -> None:
        """`dependable` lists the pairs that have a record, the most dependable first."""
        self._places = {pair: place for place, pair in enumerate(dependable)}
        self.selected, self.accuracy, self._memory = selected, accuracy, memory
        rounds = zip_longest(*map(_in_order, selected))
        self.cells: list[CurveCell] = [where for turn in rounds for where in turn if where]
        self.entries: list[PairRuns] = []

    def run(
        self,
        formulations: Sequence[str],
        solvers: Sequence[Solver],
        budget: float,
        tick: Callable[[], None],
    ) -> None:
        # Starting with the likely winners sets tight limits early, and a short budget reaches them.
        # The others go formulation by formulation, so that each is built once.
        problem = self.selected[0].dataset.specification
        pairs = [PairRuns(f, s) for f in formulations for s in solvers if not s.is_fitter]
        pairs = [one for one in pairs if not refusal(one.formulation, one.solver, problem)]
        pairs.sort(key=self._place)
        fitters = [PairRuns(FITTER, solver) for solver in solvers if solver.is_fitter]
        likely, others = [*fitters, *pairs[:_FOLLOWED]], pairs[_FOLLOWED:]
        order = list(dict.fromkeys(entry.formulation for entry in others))
        self.entries = likely + sorted(others, key=lambda one: order.index(one.formulation))
        if not self.entries:
            raise InputError(f"no pair can work: {refusal(formulations[0], solvers[0], problem)}")
        worker, start = Worker(), perf_counter()
        try:
            for group, share in self._turns():
                for entry in group:  # the worker keeps the built problem between them
                    spent = perf_counter() - start
                    if spent < budget * share or not self._has_an_answer():
                        self._advance(worker, entry, budget - spent)
                tick()
                if share == 1 and perf_counter() - start >= budget:
                    break
        finally:
            worker.stop()

    def ranked(self) -> list[PairRuns]:
        """Right first, then matching the reference's selection, then fast.

        The very first place goes to the most dependable pair that no equal is clearly faster than.
        """
        tried = [entry for entry in self.entries if entry.runs]
        baseline = max(tried, key=lambda e: (not e.failures, len(e.runs)), default=None)
        # Pairs get different numbers of cells, so a cell that was spared counts as solved.
        ranked = sorted(tried, key=lambda entry: (entry.faults, entry.slowdown(baseline or entry)))
        level = [e for e in ranked if e.faults == ranked[0].faults]
        quick = [entry for entry in level if entry.slowdown(ranked[0]) < CLEARLY]
        winner = min(quick, key=self._place, default=None)
        return sorted(ranked, key=lambda entry: entry is not winner)

    @property
    def chooses(self) -> tuple[str, ...]:
        """Which of "knots" and "λ" the cells offer a choice of, on some curve."""
        tried: dict[str, set[tuple[SelectedCurve, float]]] = {
            "knots": {(curve, cell.knots) for curve, cell in self.cells},
            "λ": {(curve, cell.lam) for curve, cell in self.cells},
        }
        return tuple(name for name in tried if len(tried[name]) > len(self.selected))

    def _has_an_answer(self) -> bool:
        return any(entry.runs for entry in self.entries)

    def _place(self, entry: PairRuns) -> int:
        return self._places.get(entry.pair, len(self._places))

    def _turns(self) -> Iterator[tuple[list[PairRuns], float]]:
        """Who runs next, and by what share of the budget they must have started."""
        for _, group in groupby(self.entries, lambda entry: entry.formulation):
            yield list(group), 0.5
        while True:
            ranked = self.ranked()
            level = [e for e in ranked if e.faults == ranked[0].faults]
            followed = {*level[:_FOLLOWED], *sorted(level, key=self._place)[:_FOLLOWED]}
            close = [e for e in level if e in followed and len(e.runs) < len(self.cells)]
            if not close:
                return
            last = min(close, key=lambda entry: len(entry.runs))
            turn = last.formulation, len(last.runs)
            yield [e for e in close if (e.formulation, len(e.runs)) == turn], 1

    def _advance(self, worker: Worker, entry: PairRuns, left: float) -> None:
        position = len(entry.runs)
        curve, cell = self.cells[position]
        rivals = [e for e in self.entries if len(e.runs) > position and not e.failures]
        pace = min((math.exp(e.log_times[position]) for e in rivals), default=math.inf)
        fair = max(_LEAST_SECONDS, _HOPELESS * pace) if rivals else max(left, _FIRST_SECONDS)
        seconds = min(fair, max(left, _LEAST_SECONDS)) if self._has_an_answer() else fair
        limits = Limits(seconds, self._memory, seconds)
        solves = (Solve(entry.solver, self.accuracy),)
        task = Task(curve.dataset, cell.knots, cell.lam, limits, entry.formulation, solves)
        outcome = worker.perform(task)
        assert isinstance(outcome, list)
        if outcome[0].status != "time_limit" or seconds == fair:  # else the budget is to blame
            self._enter(entry, outcome[0], seconds)

    def _enter(self, entry: PairRuns, run: Run, limit: float) -> None:
        if run.missed or not usable(run.status, run.rss):
            entry.failures.append(len(entry.runs))
        entry.runs.append(run)
        times = run.build_seconds, run.lower_seconds, run.solve_seconds
        entry.log_times.append(
            math.log(limit if times[0] is None else max(sum(filter(None, times)), TICK))
        )
        if len(entry.runs) in (1, len(self.cells)):
            self._check_selection(entry)

    def _check_selection(self, entry: PairRuns) -> None:
        """Whether its own answers lead to the reference's knots and λ, on each curve."""
        own: dict[SelectedCurve, list[Cell]] = {}
        for (curve, cell), run in zip(self.cells, entry.runs, strict=False):
            cells = own.setdefault(curve, [])
            if run.rss is not None and usable(run.status, run.rss):
                extent = curve.dataset.extent
                cells.append(criteria(cell.knots, cell.lam, run.rss, cell.edf, *extent))
        for curve, cells in own.items():
            choice, wanted = choose(cells) if cells else None, (curve.best.knots, curve.best.lam)
            entry.choice = CurveCell(curve, choice) if choice else None
            entry.matches = choice is not None and (choice.knots, choice.lam) == wanted
            if not entry.matches:
                return


def _in_order(curve: SelectedCurve) -> list[CurveCell]:
    """The most telling cells first: the choice, the grid's corners, and the choice's rivals."""
    best, table = curve.best, curve.table
    if curve.dataset.penalty_weights is not None:  # they belong to the chosen knots
        table = tuple(cell for cell in table if cell.knots == best.knots)
    lams = table[0].lam, table[-1].lam
    corners = [c for c in table if c.knots in (table[0].knots, table[-1].knots) and c.lam in lams]
    same_knots = sorted((c for c in table if c.knots == best.knots), key=lambda c: c.gcv)
    by_aic = sorted(best_by_knots(table), key=lambda cell: cell.aic)
    cells = dict.fromkeys([choose(table), *corners, *same_knots[:3], *by_aic, *table])
    return [CurveCell(curve, cell) for cell in cells]
