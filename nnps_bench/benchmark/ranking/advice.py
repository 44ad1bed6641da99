"""What to use: first the formulation, and then the backends on it.

Formulations are compared backend by backend, over all of them. Where they do not share their
backends, as on a shortlist or beside a solver without cones, each is judged by its best one.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import permutations
from operator import itemgetter
from typing import Any

from nnps_bench.benchmark.harness.records import UNCOUNTED
from nnps_bench.benchmark.ranking.order import best_first
from nnps_bench.benchmark.ranking.paired_comparison import (
    FEWEST_DATASETS,
    Contender,
    PairedComparison,
    compare_paired,
)
from nnps_bench.benchmark.ranking.results import Kind, Results, Row, grouped, instance_of
from nnps_bench.formulations import EXACT

MARGIN = 0.01  # the most that speed may make up for in the share solved


@dataclass(frozen=True, eq=False)
class Placing:
    contender: Contender
    beaten_by: list[str]
    leads: bool
    against_first: PairedComparison

    @property
    def name(self) -> str:
        return self.contender.name

    @property
    def backend(self) -> str:
        """Of a contender whose runs are all on one."""
        return str(next(iter(self.contender.runs.values()))["backend"])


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
    formulations: list[Placing]
    backends: list[Placing]  # on the first formulation
    uses: dict[str, Use]
    on_best_backends: bool = False
    unseen: bool = False  # it rests on the unseen problems
    by_kind: dict[Kind, "Advice"] = field(default_factory=dict)  # if there are several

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
    def leading_backends(self) -> list[Placing]:
        return [place for place in self.backends if place.leads]

    @property
    def best_permissive(self) -> Placing | None:
        free = (p for p in self.backends if self.uses[p.name].solver["permissive"])
        return next((place for place in free if place.contender.share), None)


def advise(results: Results, accuracy: str) -> Advice:
    """Unseen problems have the last word, if any have been run."""
    for runs, unseen in ((results.unseen_runs, True), (results.first_round, False)):
        advice = advise_from(
            results, runs, accuracy, are_shortlisted=unseen and results.has_shortlist
        )
        if advice.formulation is not None:
            break
    else:  # such as a run of fitters alone
        return replace(advice, unseen=bool(results.unseen_runs))
    by_kind, of_kind = {}, grouped(runs, lambda run: results.kinds[run["backend"]])
    for kind in Kind:
        own = advise_from(
            results, of_kind.get(kind, []), accuracy, unseen and results.has_shortlist
        )
        if own.formulation is not None:
            by_kind[kind] = replace(own, unseen=unseen)
    return replace(advice, unseen=unseen, by_kind=by_kind if len(by_kind) > 1 else {})


def advise_from(
    results: Results, runs: Iterable[Row], accuracy: str, are_shortlisted: bool = False
) -> Advice:
    runs = [run for run in runs if run["accuracy"] == accuracy and run["formulation"] in EXACT]
    runs = [run for run in runs if run["judged"] or run["optimum"] is not None]
    judged = [run for run in runs if run["judged"]]
    datasets = len({run["dataset"] for run in judged})
    by_dataset, runs_of = datasets >= FEWEST_DATASETS, grouped(runs, itemgetter("formulation"))

    def backends_on(formulation: str) -> tuple[list[Placing], dict[str, Use]]:
        own = runs_of[formulation]
        of_backend = grouped((run for run in own if run["judged"]), itemgetter("backend"))
        uses = {
            solver["name"]: _use(solver, of_backend[solver["name"]], accuracy)
            for solver in results.plan["solvers"]
            if solver["name"] in of_backend
        }
        needed = {(name, use.settings) for name, use in uses.items()}
        own = [run for run in own if (run["backend"], run["settings"]) in needed]
        return ranked(contenders(own, "backend", instance_of), by_dataset), uses

    are_mixed = len({results.kinds[run["backend"]] is Kind.QUADRATIC for run in judged}) > 1
    if on_best := are_shortlisted or are_mixed:
        best = {name: backends_on(name)[0][:1] for name in runs_of}
        rivals = [replace(place.contender, name=name) for name in best for place in best[name]]
    else:
        rivals = contenders(runs, "formulation", on_same_solver)
    formulations = ranked(rivals, by_dataset)
    if not formulations or not formulations[0].leads:
        return Advice(accuracy, datasets, formulations, [], {}, on_best)
    return Advice(accuracy, datasets, formulations, *backends_on(formulations[0].name), on_best)


def _use(solver: dict[str, Any], runs: list[Row], accuracy: str) -> Use:
    """A solver needs our settings only if it solves more with them."""
    own = grouped(runs, itemgetter("settings"))
    needed = max(own, key=lambda key: (sum(run["solved"] for run in own[key]), key == "shipped"))
    options = solver["options"][accuracy] if needed == "tight" and solver["options"] else {}
    return Use(solver, needed, options, own)


def on_same_solver(run: Row) -> Hashable:
    return instance_of(run), run["backend"], run["settings"]


def contenders(runs: Iterable[Row], column: str, key: Callable[[Row], Hashable]) -> list[Contender]:
    """One for each value in a column that has a judged run. Runs of one key are compared."""
    found = []
    for name, own in grouped(runs, itemgetter(column)).items():
        judged = [run for run in own if run["judged"]]
        refused = {instance_of(run) for run in own if run["status"] in UNCOUNTED}
        refused.difference_update(map(instance_of, judged))
        if judged:
            found.append(Contender(name, {key(run): run for run in judged}, frozenset(refused)))
    return found


def ranked(rivals: Sequence[Contender], by_dataset: bool) -> list[Placing]:
    """The leaders, whom nobody beats, and then the rest: each by share solved, then by time."""
    if not rivals:
        return []
    beaten_by: dict[Contender, list[str]] = {contender: [] for contender in rivals}
    for one, other in permutations(rivals, 2):
        # One that has skipped what may be the hardest instances has not shown that it is better.
        if one.refused <= other.refused and _wins(compare_paired(one, other, by_dataset)):
            beaten_by[other].append(one.name)
    # Comparisons rest on different runs, so they can form a circle. Then the least beaten lead.
    fewest = min((len(beaten_by[c]) for c in rivals if c.share), default=0)
    leaders = {c for c in rivals if c.share and len(beaten_by[c]) == fewest}
    order = sorted(best_first(rivals, lambda c: c.merit), key=lambda c: c not in leaders)
    return [
        Placing(c, beaten_by[c], c in leaders, compare_paired(c, order[0], by_dataset))
        for c in order
    ]


def _wins(result: PairedComparison) -> bool:
    """It is surely more dependable, or else it is about as dependable and surely faster."""
    if (lead := result.lead) is None:
        return False
    as_dependable = round(lead.value, 12) >= -MARGIN and lead.high >= 0
    faster = result.time_ratio is not None and result.time_ratio.high < 1
    return lead.low > 0 or (as_dependable and faster)
