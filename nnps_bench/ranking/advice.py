"""What to use: first the formulation, over all backends, and then the backends on it."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from operator import itemgetter
from typing import Any

from nnps_bench.ranking.order import best_first
from nnps_bench.ranking.paired_comparison import (
    FEWEST_DATASETS,
    Contender,
    PairedComparison,
    compare_paired,
)
from nnps_bench.ranking.results import Results, Row, grouped, instance_of
from nnps_bench.ranking.statistics import share_solved

MARGIN = 0.01  # the most that speed may make up for in the share solved


@dataclass(frozen=True, eq=False)
class Place:
    contender: Contender
    beaten_by: list[str]
    leads: bool
    against_first: PairedComparison

    @property
    def name(self) -> str:
        return self.contender.name


@dataclass(frozen=True, eq=False)
class Use:
    """How one backend does on the chosen formulation."""

    solver: dict[str, Any]
    settings: str  # those that it needs
    options: dict[str, str]
    runs: dict[str, list[Row]]  # at each of the settings


@dataclass(frozen=True, eq=False)
class Advice:
    accuracy: str
    datasets: int
    formulations: list[Place]
    backends: list[Place]  # on the first formulation
    uses: dict[str, Use]
    unseen: bool = False  # it rests on the unseen problems

    @property
    def by_dataset(self) -> bool:
        return self.datasets >= FEWEST_DATASETS

    @property
    def leading_formulations(self) -> list[str]:
        return [place.name for place in self.formulations if place.leads]

    @property
    def formulation(self) -> str | None:
        return next(iter(self.leading_formulations), None)

    @property
    def separated(self) -> bool:
        return len(self.leading_formulations) == 1

    @property
    def leading_backends(self) -> list[Place]:
        return [place for place in self.backends if place.leads]

    @property
    def best_permissive(self) -> Place | None:
        free = (p for p in self.backends if self.uses[p.name].solver["permissive"])
        return next((place for place in free if place.contender.share), None)


def advise(results: Results, accuracy: str) -> Advice:
    """Unseen problems have the last word, if any have been run."""
    on_unseen = advise_from(results, results.unseen_runs, accuracy)
    if on_unseen.formulation is not None:
        return replace(on_unseen, unseen=True)
    return advise_from(results, results.first_round, accuracy)


def advise_from(results: Results, runs: Iterable[Row], accuracy: str) -> Advice:
    runs = [run for run in runs if run["accuracy"] == accuracy and run["optimum"] is not None]
    datasets = len({run["dataset"] for run in runs if run["judged"]})
    by_dataset = datasets >= FEWEST_DATASETS
    formulations = ranked(contenders(runs, "formulation", on_same_solver), by_dataset)
    if not formulations or not formulations[0].leads:
        return Advice(accuracy, datasets, formulations, [], {})

    runs = [run for run in runs if run["formulation"] == formulations[0].name]
    judged = grouped((run for run in runs if run["judged"]), itemgetter("backend"))
    solvers = [solver for solver in results.plan["solvers"] if solver["name"] in judged]
    uses = {solver["name"]: _use(solver, judged[solver["name"]], accuracy) for solver in solvers}
    needed = {(name, use.settings) for name, use in uses.items()}
    runs = [run for run in runs if (run["backend"], run["settings"]) in needed]
    backends = ranked(contenders(runs, "backend", instance_of), by_dataset)
    return Advice(accuracy, datasets, formulations, backends, uses)


def _use(solver: dict[str, Any], runs: list[Row], accuracy: str) -> Use:
    """A solver needs our settings only if it solves more with them."""
    own = grouped(runs, itemgetter("settings"))
    needed = max(own, key=lambda settings: (share_solved(own[settings]), settings == "shipped"))
    options = solver["options"][accuracy] if needed == "tight" and solver["options"] else {}
    return Use(solver, needed, options, own)


def on_same_solver(run: Row) -> Hashable:
    return instance_of(run), run["backend"], run["settings"]


def contenders(runs: Iterable[Row], column: str, key: Callable[[Row], Hashable]) -> list[Contender]:
    """One for each value in a column that has a judged run. Runs of one key are compared."""
    found = []
    for name, own in grouped(runs, itemgetter(column)).items():
        judged = [run for run in own if run["judged"]]
        refused = {instance_of(run) for run in own if run["status"] == "unsupported"}
        refused.difference_update(map(instance_of, judged))
        if judged:
            found.append(Contender(name, {key(run): run for run in judged}, frozenset(refused)))
    return found


def ranked(field: Sequence[Contender], by_dataset: bool) -> list[Place]:
    """The leaders, whom nobody beats, and then the rest: each by share solved, then by time."""
    if not field:
        return []
    beaten_by: dict[Contender, list[str]] = {contender: [] for contender in field}
    for one, other in permutations(field, 2):
        # One that has skipped what may be the hardest instances has not shown that it is better.
        if one.refused <= other.refused and _wins(compare_paired(one, other, by_dataset)):
            beaten_by[other].append(one.name)
    # Comparisons rest on different runs, so they can form a circle. Then the least beaten lead.
    fewest = min((len(beaten_by[c]) for c in field if c.share), default=0)
    leaders = {c for c in field if c.share and len(beaten_by[c]) == fewest}
    order = sorted(best_first(field, lambda c: c.merit), key=lambda c: c not in leaders)
    return [
        Place(c, beaten_by[c], c in leaders, compare_paired(c, order[0], by_dataset)) for c in order
    ]


def _wins(result: PairedComparison) -> bool:
    """It is surely more dependable, or else it is about as dependable and surely faster."""
    if (lead := result.lead) is None:
        return False
    as_dependable = round(lead.value, 12) >= -MARGIN and lead.high >= 0
    faster = result.time_ratio is not None and result.time_ratio.high < 1
    return lead.low > 0 or (as_dependable and faster)
