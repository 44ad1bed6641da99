"""Which pairs go on from the fixed instances to the unseen problems.

Pairs meet in heats: one for each kind of solver, with cones and without. So a final has an answer
for whichever solver a user has. Each pair goes on with its solver's own settings, if it was run
with them, unless another in its heat clearly beats it: one that surely solves more, or that solves
as many and is surely over twice as fast, and no slower on the most knots.

A long final has two legs. A pair stops after the first if another in its heat surely solved more
there. The second is for telling the leaders apart, and a slow loser would take most of its time.

Each shortcut goes on too, on one backend, so that what it gives away is measured on all problems.
"""

from collections.abc import Hashable, Iterator
from operator import itemgetter

from nnps_bench.benchmark.ranking.advice import contenders
from nnps_bench.benchmark.ranking.paired_comparison import (
    FEWEST_DATASETS,
    Contender,
    compare_paired,
)
from nnps_bench.benchmark.ranking.results import (
    Results,
    Row,
    grouped,
    instance_of,
    pair_of,
    setup_of,
)
from nnps_bench.formulations import FORMULATIONS, SHORTCUTS

_QUICK_ON_MANY_KNOTS = ("piqp", "clarabel")  # which a shortcut takes, if they do as well as any


def finalists(results: Results) -> set[tuple[str, ...]]:
    """The formulation, backend, accuracy and settings of each."""
    return set(map(_key, _going_on(results)))


def behind(results: Results) -> set[tuple[str, ...]]:
    """The same of the finalists that stop after the first leg. Speed alone stops none."""
    leg = set(results.plan["unseen"][: results.plan["first_leg"]])
    heats = _heats(results, [run for run in results.unseen_runs if run["dataset"] in leg])
    return {
        _key(one)
        for heat in heats
        for one in heat
        if any(_solves_more(other, one) for other in heat)
    }


def _key(one: Contender) -> tuple[str, ...]:
    return setup_of(next(iter(one.runs.values())))


def _heats(results: Results, runs: list[Row]) -> Iterator[list[Contender]]:
    def heat_of(run: Row) -> Hashable:
        if run["formulation"] in SHORTCUTS:
            return run["accuracy"], run["formulation"]
        cones = FORMULATIONS[run["formulation"]].cones
        return run["accuracy"], results.kinds[run["backend"]], cones

    for heat in grouped(runs, heat_of).values():
        yield [one for own in grouped(heat, pair_of).values() for one in _as_shipped(own)]


def _going_on(results: Results) -> Iterator[Contender]:
    by_dataset = len(results.fixed_sources) >= FEWEST_DATASETS
    for heat in _heats(results, results.first_round):
        if any(_key(one)[0] in SHORTCUTS for one in heat):
            yield from sorted(heat, key=_fitness_for_a_shortcut, reverse=True)[:1]
            continue
        for one in heat:
            if one.share and not any(_beats(other, one, by_dataset) for other in heat):
                yield one


def _as_shipped(runs: list[Row]) -> list[Contender]:
    """The one contender of a pair, or none if it has no judged run."""
    found = contenders(runs, "settings", instance_of)
    return [one for one in found if one.name == "shipped"] or found


def _fitness_for_a_shortcut(one: Contender) -> tuple[float, ...]:
    backend = next(iter(one.runs.values()))["backend"]
    return one.share, *(backend == name for name in _QUICK_ON_MANY_KNOTS)


def _beats(one: Contender, other: Contender, by_dataset: bool) -> bool:
    result = compare_paired(one, other, by_dataset)
    if result.lead is None or not one.refused <= other.refused:
        return False
    if result.lead.low > 0:
        return True
    twice_as_fast = result.time_ratio is not None and result.time_ratio.high < 0.5
    return result.lead.value >= 0 and twice_as_fast and _keeps_up(one, other)


def _solves_more(one: Contender, other: Contender) -> bool:
    lead = compare_paired(one, other, by_dataset=True).lead
    return lead is not None and lead.low > 0 and one.refused <= other.refused


def _keeps_up(one: Contender, other: Contender) -> bool:
    """Unseen problems have more knots than fixed ones, and a dense method falls behind there."""
    solved = (run for run in other.runs.values() if run["solved"])
    largest = max(solved, key=itemgetter("knots"))
    own = one.runs[instance_of(largest)]
    return bool(own["solved"] and own["solve_seconds"] <= largest["solve_seconds"])
