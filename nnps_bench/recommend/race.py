"""Finding the best pair for one data set within a time budget.

Every pair gets the instance that the reference selects. After that the budget goes, cell by cell,
to the pairs that could still win: of those with the fewest faults, the most dependable and the
fastest.
When a leader slips, the pairs behind it catch up on the cells that they had been spared.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from statistics import fmean
from time import perf_counter

from nnps_bench._errors import InputError
from nnps_bench.datasets.dataset import Dataset
from nnps_bench.fitting.curve import Fit
from nnps_bench.harness.records import Limits, Run, Solve, Solver, Task
from nnps_bench.harness.worker import Worker
from nnps_bench.pairs.attempt import refusal, supports, usable
from nnps_bench.selection.paper import Cell, best_by_knots, choose, criteria

CLEARLY = 2.0  # a pair that is this much faster is preferred to a more dependable one
_FOLLOWED = 3  # this many of the fastest stay in the race, and as many of the most dependable
_HOPELESS = 10  # a solve is stopped after this many times the leader's whole time


@dataclass(eq=False)
class Entrant:
    """A pair, and its runs on the first cells of the race's order."""

    formulation: str
    solver: Solver
    runs: list[Run] = field(default_factory=list)
    failures: list[int] = field(default_factory=list)  # positions in `runs`
    log_times: list[float] = field(default_factory=list)  # of building, lowering and solving
    choice: Cell | None = None  # from its own answers
    matches: bool = False

    def log_ratios(self, other: "Entrant") -> list[float]:
        """Of this pair's times to another's, on the cells that both have run."""
        return [a - b for a, b in zip(self.log_times, other.log_times, strict=False)]

    def slowdown(self, other: "Entrant") -> float:
        return math.exp(fmean(self.log_ratios(other)))

    @property
    def pair(self) -> tuple[str, str]:
        return self.formulation, self.solver.name

    @property
    def faults(self) -> tuple[int, bool]:
        return len(self.failures), not self.matches


class Race:
    def __init__(
        self,
        dataset: Dataset,
        best: Fit,
        accuracy: str,
        memory: float,
        dependable: Sequence[tuple[str, str]],
    ) -> None:
        """`dependable` lists the pairs that have a record, the most dependable first."""
        self._places = {pair: place for place, pair in enumerate(dependable)}
        self.dataset, self.best, self.accuracy, self._memory = dataset, best, accuracy, memory
        self.cells = _in_order(best)
        self.entrants: list[Entrant] = []

    def run(
        self,
        formulations: Sequence[str],
        solvers: Sequence[Solver],
        budget: float,
        tick: Callable[[], None],
    ) -> None:
        # Starting with the likely winners sets tight limits early.
        pairs = [Entrant(f, s) for f in formulations for s in solvers if supports(f, s.quadratic)]
        pairs.sort(key=self._place)
        order = list(dict.fromkeys(entrant.formulation for entrant in pairs))
        self.entrants = sorted(pairs, key=lambda entrant: order.index(entrant.formulation))
        if not self.entrants:
            raise InputError(f"no pair can work: {refusal(formulations[0], solvers[0], 'tight')}")
        worker, start = Worker(), perf_counter()
        try:
            for group, share in self._turns():
                left = budget * share - (perf_counter() - start)
                if left > 0 or not self.ranked():
                    self._advance(worker, group, max(left, 1.0))
                    tick()
                elif share == 1:
                    break
        finally:
            worker.rest()

    def ranked(self) -> list[Entrant]:
        """Right first, then matching the reference's selection, then fast.

        The very first place goes to the most dependable pair that no equal is clearly faster than.
        """
        tried = [entrant for entrant in self.entrants if entrant.runs]
        yardstick = max(tried, key=lambda e: (not e.failures, len(e.runs)), default=None)
        ranked = sorted(tried, key=lambda e: (e.faults, e.slowdown(yardstick or e)))
        level = [e for e in ranked if e.faults == ranked[0].faults]
        quick = [entrant for entrant in level if entrant.slowdown(ranked[0]) < CLEARLY]
        winner = min(quick, key=self._place, default=None)
        return sorted(ranked, key=lambda entrant: entrant is not winner)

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
            close = [e for e in level if e in followed and len(e.runs) < len(self.cells)]
            if not close:
                return
            last = min(close, key=lambda entrant: len(entrant.runs))
            turn = last.formulation, len(last.runs)
            yield [e for e in close if (e.formulation, len(e.runs)) == turn], 1

    def _advance(self, worker: Worker, group: list[Entrant], left: float) -> None:
        position = len(group[0].runs)
        cell = self.cells[position]
        for entrant in group:  # the worker keeps the built problem between them
            rivals = [e for e in self.entrants if len(e.runs) > position and not e.failures]
            pace = min((math.exp(e.log_times[position]) for e in rivals), default=math.inf)
            # A first solve on a cell may overrun the budget a little. Stopping it would be unfair.
            seconds = max(0.5, _HOPELESS * pace) if rivals else max(left, 10.0)
            limits = Limits(seconds, self._memory, seconds)
            solves = (Solve(entrant.solver, self.accuracy),)
            task = Task(self.dataset, cell.knots, cell.lam, limits, entrant.formulation, solves)
            outcome = worker.perform(task)
            assert isinstance(outcome, list)
            self._enter(entrant, outcome[0], seconds)

    def _enter(self, entrant: Entrant, run: Run, limit: float) -> None:
        unjudged = run.loss is not None and run.loss_error is None
        if not (run.solved or unjudged) or not usable(run.status, run.rss):
            entrant.failures.append(len(entrant.runs))
        entrant.runs.append(run)
        times = run.build_seconds, run.lower_seconds, run.solve_seconds
        entrant.log_times.append(math.log(sum(filter(None, times)) if times[0] else limit))
        if len(entrant.runs) in (1, len(self.cells)):
            own = [
                criteria(cell.knots, cell.lam, run.rss, cell.edf, *self.dataset.extent)
                for cell, run in zip(self.cells, entrant.runs, strict=False)
                if run.rss is not None and usable(run.status, run.rss)
            ]
            entrant.choice = choice = choose(own) if own else None
            wanted = self.best.knots, self.best.lam
            entrant.matches = choice is not None and (choice.knots, choice.lam) == wanted


def _in_order(best: Fit) -> list[Cell]:
    """The most telling cells first: the choice, the grid's corners, and the choice's rivals."""
    table = best.table
    lams = table[0].lam, table[-1].lam
    corners = [c for c in table if c.knots in (table[0].knots, table[-1].knots) and c.lam in lams]
    same_knots = sorted((c for c in table if c.knots == best.knots), key=lambda c: c.gcv)
    finalists = sorted(best_by_knots(table), key=lambda cell: cell.aic)
    return list(dict.fromkeys([choose(table), *corners, *same_knots[:3], *finalists, *table]))
