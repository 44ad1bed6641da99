"""The advice by situation, and how the time of each route grows with the knots.

A *route* is a pair or a fitter. `tox -e bench` enters the fitters that are named here.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from nnps_bench.benchmark.harness.records import FITTER
from nnps_bench.benchmark.ranking.advice import Advice, advise_from, contenders, ranked
from nnps_bench.benchmark.ranking.results import (
    Kind,
    Pair,
    Results,
    Row,
    grouped,
    instance_of,
    name_of,
    pair_of,
)
from nnps_bench.benchmark.ranking.statistics import Tally, misses_among, tally
from nnps_bench.common.words import duration
from nnps_bench.model.knots import MAX_KNOTS

# Beyond so many knots a dense active set loses to a sparse solver, in Python and in C.
FEW_KNOTS, MANY_KNOTS = 100, 300
# Each range leaves out its low end.
KNOT_RANGES = tuple(pairwise((-1, 40, FEW_KNOTS, MANY_KNOTS, MAX_KNOTS)))
COLUMNS = ("Your situation", "Use", ">Missed", ">Time", ">99% within")
_PYTHON_FILES = ("active_set.py", "cuts.py", "centred.py")
_SOLVERS = {
    Kind.QUADRATIC: "I must use a quadratic solver",
    Kind.CONIC: "I must use a conic solver",
    Kind.LINEAR: "I must use a conic solver with linear objectives",
}


@dataclass(frozen=True)
class Situation:
    text: str
    route: Pair
    settings: str | None  # None for a fitter
    tally: Tally

    def cells(self, unseen: bool) -> tuple[str, ...]:
        """With the columns `COLUMNS`."""
        use = name_of(*self.route) + ", tight" * (self.settings == "tight")
        missed = misses_among(self.tally.misses, self.tally.runs, unseen)
        return self.text, use, missed, duration(self.tally.seconds), duration(self.tally.seconds_99)


def deciding_runs(results: Results, advice: Advice) -> list[Row]:
    runs = results.unseen_runs if advice.unseen else results.first_round
    return [run for run in runs if run["accuracy"] == advice.accuracy]


def situations(results: Results, advice: Advice) -> list[Situation]:
    """Those on which this run has evidence."""
    runs = deciding_runs(results, advice)
    few = [run for run in runs if run["knots"] <= FEW_KNOTS]
    some = [run for run in runs if run["knots"] <= MANY_KNOTS]
    many = [run for run in runs if run["knots"] > MANY_KNOTS]
    found = [
        *_best_fitter("I only want the curve", runs, "nb.fit"),
        *_best_fitter(f"Python without this package, to {FEW_KNOTS} knots", few, *_PYTHON_FILES),
        *_best_fitter(f"Another language or a device, to {MANY_KNOTS} knots", some, "active_set.c"),
    ]
    if advice.unseen:
        on_many = advise_from(results, many, advice.accuracy, are_shortlisted=True)
        found += _best_pair(f"More than {MANY_KNOTS} knots", on_many)
    for kind, text in _SOLVERS.items():
        found += _best_pair(text, advice.by_kind[kind]) if kind in advice.by_kind else []
    return [*found, *_best_fitter("A larger model", runs, "SplineVariable")]


def _best_fitter(text: str, runs: list[Row], *names: str) -> Iterator[Situation]:
    own = [run for run in runs if run["formulation"] == FITTER and run["backend"] in names]
    for place in ranked(contenders(own, "backend", instance_of), by_dataset=True)[:1]:
        if found := tally(place.contender.runs.values()):
            yield Situation(text, (FITTER, place.name), None, found)


def _best_pair(text: str, advice: Advice) -> Iterator[Situation]:
    for place in advice.backends[:1]:
        if advice.formulation and (found := tally(place.contender.runs.values())):
            settings = advice.uses[place.name].settings
            yield Situation(text, (advice.formulation, place.name), settings, found)


def by_knots(results: Results, advice: Advice) -> dict[str, list[Tally | None]]:
    """For each fitter and each advised pair, its runs in each of `KNOT_RANGES`."""
    wanted: dict[Pair, str | None] = {(FITTER, name): None for name in results.fitters}
    pairs = [*_best_pair("", advice), *situations(results, advice)]
    wanted |= {one.route: one.settings for one in pairs}
    runs = grouped(deciding_runs(results, advice), pair_of)
    return {
        name_of(*route): [
            tally(run for run in own if low < run["knots"] <= high) for low, high in KNOT_RANGES
        ]
        for route, settings in wanted.items()
        if (own := [run for run in runs.get(route, []) if settings in (None, run["settings"])])
    }
