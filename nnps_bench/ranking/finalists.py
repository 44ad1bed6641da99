"""Which pairs go on from the fixed instances to the unseen problems.

Each goes on with its solver's own settings, if it was run with them, unless another pair clearly
beats it: one that surely solves more, or that solves as many and is surely over twice as fast.
"""

from operator import itemgetter

from nnps_bench.ranking.advice import contenders
from nnps_bench.ranking.paired_comparison import FEWEST_DATASETS, Contender, compare_paired
from nnps_bench.ranking.results import Results, Row, grouped, instance_of, pair_of, setup_of


def finalists(results: Results) -> set[tuple[str, ...]]:
    """The formulation, backend, accuracy and settings of each."""
    by_dataset, chosen = len(results.fixed_sources) >= FEWEST_DATASETS, set[tuple[str, ...]]()
    for runs in grouped(results.first_round, itemgetter("accuracy")).values():
        field = [one for own in grouped(runs, pair_of).values() for one in _as_shipped(own)]
        for one in field:
            if one.share and not any(_beats(other, one, by_dataset) for other in field):
                chosen.add(setup_of(next(iter(one.runs.values()))))
    return chosen


def _as_shipped(runs: list[Row]) -> list[Contender]:
    """The one contender of a pair, or none if it has no judged run."""
    found = contenders(runs, "settings", instance_of)
    return [one for one in found if one.name == "shipped"] or found


def _beats(one: Contender, other: Contender, by_dataset: bool) -> bool:
    result = compare_paired(one, other, by_dataset)
    if result.lead is None or not one.refused <= other.refused:
        return False
    twice_as_fast = result.time_ratio is not None and result.time_ratio.high < 0.5
    return result.lead.low > 0 or (result.lead.value >= 0 and twice_as_fast)
