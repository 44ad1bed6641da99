"""Which pairs go on from the fixed instances to the unseen problems, and which stop early there.

Pairs are compared in groups: one for each kind of solver, with cones and without. So the unseen
problems give an answer for whichever solver a user has. Each pair goes on with its solver's own
settings, if it was run with them, unless another in its group clearly beats it: one that surely
solves more, or that solves as many, whose solver is surely over twice as fast, and no slower on the
most knots. Each shortcut goes on with one backend, and every fitter goes on.
"""

from collections.abc import Hashable, Iterator
from operator import itemgetter

from nnps_bench.benchmark.harness.records import FITTER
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
from nnps_bench.benchmark.ranking.statistics import whole_seconds
from nnps_bench.formulations import FORMULATIONS, SHORTCUTS

_QUICK_ON_MANY_KNOTS = ("piqp", "clarabel")  # which a shortcut takes, if they do as well as any


_FAR_SLOWER = 5  # times another pair's total time


def shortlist(results: Results) -> set[tuple[str, ...]]:
    """The formulation, backend, accuracy and settings of each."""
    fitters = {setup_of(run) for run in results.first_round if run["formulation"] == FITTER}
    return fitters.union(map(_key, _going_on(results)))


def behind(results: Results) -> set[tuple[str, ...]]:
    """The same of the pairs that stop after the first stage of the unseen problems.

    Another in the group surely solved more there, or solved as many in a small part of the time.
    """
    stage = set(results.plan["unseen"][: results.plan["first_leg"]])
    groups = _groups(results, [run for run in results.unseen_runs if run["dataset"] in stage])
    return {
        _key(one)
        for group in groups
        for one in group
        if any(_is_far_ahead(other, one) for other in group)
    }


def _key(one: Contender) -> tuple[str, ...]:
    return setup_of(next(iter(one.runs.values())))


def _groups(results: Results, runs: list[Row]) -> Iterator[list[Contender]]:
    def group_of(run: Row) -> Hashable:
        if run["formulation"] == FITTER:
            return run["accuracy"], FITTER, run["backend"]
        if run["formulation"] in SHORTCUTS:
            return run["accuracy"], run["formulation"]
        cones = FORMULATIONS[run["formulation"]].cones
        return run["accuracy"], results.kinds[run["backend"]], cones

    for group in grouped(runs, group_of).values():
        yield [one for own in grouped(group, pair_of).values() for one in _as_shipped(own)]


def _going_on(results: Results) -> Iterator[Contender]:
    by_dataset = len(results.fixed_sources) >= FEWEST_DATASETS
    for group in _groups(results, results.first_round):
        if any(_key(one)[0] in SHORTCUTS for one in group):
            yield from sorted(group, key=_fitness_for_a_shortcut, reverse=True)[:1]
            continue
        for one in group:
            if one.share and not any(_beats(other, one, by_dataset) for other in group):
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
    twice_as_fast = result.solver_time_ratio is not None and result.solver_time_ratio.high < 0.5
    return result.lead.value >= 0 and twice_as_fast and _keeps_up(one, other)


def _is_far_ahead(one: Contender, other: Contender) -> bool:
    lead = compare_paired(one, other, by_dataset=True).lead
    if lead is None or not one.refused <= other.refused:
        return False
    own, others = (sum(map(whole_seconds, each.runs.values())) for each in (one, other))
    return lead.low > 0 or (lead.value >= 0 and _FAR_SLOWER * own < others)


def _keeps_up(one: Contender, other: Contender) -> bool:
    """Unseen problems have more knots than fixed ones, and a dense method falls behind there."""
    solved = (run for run in other.runs.values() if run["solved"])
    largest = max(solved, key=itemgetter("knots"))
    own = one.runs.get(instance_of(largest))
    return bool(own and own["solved"] and own["solve_seconds"] <= largest["solve_seconds"])
