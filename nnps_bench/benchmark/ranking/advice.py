"""Who beats whom. It is worked out once, and all the advice is read off it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations

from nnps_bench.benchmark.ranking.results import Kind, Results, grouped
from nnps_bench.benchmark.ranking.statistics import Comparison, Tally, compared, tallies
from nnps_bench.formulations import EXACT, FORMULATIONS

MARGIN = 0.01  # the most that speed may make up for in the share solved
_SOLVERS = {
    Kind.QUADRATIC: "I must use a quadratic solver",
    Kind.CONIC: "I must use a conic solver",
    Kind.LINEAR: "I must use a conic solver with linear objectives",
}


@dataclass(frozen=True, eq=False)
class Placing:
    tally: Tally
    beaten_by: list[Tally]


def placings(rivals: Sequence[Tally]) -> list[Placing]:
    """The leaders and then the rest, each by their merit."""
    places = {one: Placing(one, []) for one in sorted(rivals, key=lambda one: one.merit)}
    for one, other in permutations(places, 2):
        # One that has skipped what may be the hardest problems has not shown that it is better.
        if one.lacking <= other.lacking and _wins(compared(one, other)):
            places[other].beaten_by.append(one)
    first = leaders(list(places.values()))
    return sorted(places.values(), key=lambda place: place.tally not in first)


def _wins(result: Comparison) -> bool:
    """It surely solves more, or else it solves about as many and is surely faster."""
    if (lead := result.lead) is None:
        return False
    is_level = round(lead.value, 12) >= -MARGIN and lead.high >= 0
    return lead.low > 0 or (is_level and result.time is not None and result.time.high < 1)


def leaders(places: Sequence[Placing]) -> list[Tally]:
    """Those that no other of these beats. Comparisons can form a circle; then the least beaten."""
    among = {place.tally for place in places}
    defeats = {p.tally: len(among.intersection(p.beaten_by)) for p in places if p.tally.solved}
    fewest = min(defeats.values(), default=0)
    return sorted((one for one in defeats if defeats[one] == fewest), key=lambda one: one.merit)


@dataclass(frozen=True, eq=False)
class Advice:
    """At one accuracy. The unseen problems decide if any were judged, and else the fixed ones."""

    results: Results
    accuracy: str
    fixed: list[Tally]
    random: list[Tally]

    @classmethod
    def of(cls, results: Results, accuracy: str) -> "Advice":
        parts = results.fixed_runs, results.unseen_runs
        tables = (tallies(run for run in runs if run["accuracy"] == accuracy) for runs in parts)
        return cls(results, accuracy, *tables)

    @property
    def unseen(self) -> bool:
        return bool(self.random)

    @property
    def deciding(self) -> list[Tally]:
        return self.random or self.fixed

    @cached_property
    def datasets(self) -> int:
        return len({run["dataset"] for one in self.deciding for run in one.judged.values()})

    @cached_property
    def pairs(self) -> list[Placing]:
        """Those of an exact formulation. Each is as shipped, unless it solves more when tight."""
        exact = grouped((t for t in self.deciding if t.formulation in EXACT), lambda t: t.name)
        return placings(
            [max(own, key=lambda t: (t.solved, t.settings == "shipped")) for own in exact.values()]
        )

    @cached_property
    def leaders(self) -> list[Tally]:
        return leaders(self.pairs)

    @property
    def formulation(self) -> str | None:
        return self.leaders[0].formulation if self.leaders else None

    @property
    def backends(self) -> list[str]:
        """The leading ones on that formulation."""
        own = [place for place in self.pairs if place.tally.formulation == self.formulation]
        return [one.backend for one in leaders(own)]

    @property
    def best_permissive(self) -> Tally | None:
        """On that formulation too."""
        own = [place for place in self.pairs if place.tally.formulation == self.formulation]
        free = [p for p in own if self.results.solvers[p.tally.backend]["permissive"]]
        return next(iter(leaders(free)), None)

    @cached_property
    def by_kind(self) -> dict[Kind, Tally]:
        """The best pair that tried every problem, for each kind of solver."""
        complete = (place for place in self.pairs if not place.tally.lacking)
        kinds = grouped(complete, lambda place: Kind.of(self.results.solvers[place.tally.backend]))
        return {kind: best for kind in _SOLVERS for best in leaders(kinds.get(kind, []))[:1]}

    @cached_property
    def situations(self) -> dict[str, Tally]:
        """At most five, each with the best of its entrants that tried every problem."""
        fitters = placings([one for one in self.deciding if one.is_fitter and not one.lacking])
        forms = [p for p in self.pairs if FORMULATIONS[p.tally.formulation].coordinates]
        rows = {
            "I can use a program that does the whole fit": leaders(fitters),
            **{_SOLVERS[kind]: [best] for kind, best in self.by_kind.items()},
            "I must use one of the paper's forms": leaders(
                [p for p in forms if not p.tally.lacking]
            ),
        }
        return {text: best[0] for text, best in rows.items() if best}
