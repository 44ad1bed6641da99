"""Which pairs go on from the fixed instances to the unseen problems.

Pairs are compared within each kind of solver, so that there is an answer for whichever solver a
user has. Each goes on as shipped, if it was run so, unless another clearly beats it. Each shortcut
goes on with one backend, and every fitter goes on.
"""

import math
from collections.abc import Hashable

from nnps_bench.benchmark.ranking.results import Kind, Results, grouped, setup_of
from nnps_bench.benchmark.ranking.statistics import Tally, compared, tallies, whole_seconds

_SURELY, _ONCE = 1 / 2, 1 / 3  # of another's time: over a whole interval, and in a single timing


def shortlist(results: Results) -> set[tuple[str, ...]]:
    """The formulation, backend, accuracy and settings of each."""

    def group_of(one: Tally) -> Hashable:
        kind = Kind.of(results.solvers[one.backend])
        return one.accuracy, one.formulation if one.is_shortcut else kind

    pairs = (one for one in tallies(results.fixed_runs) if not one.is_fitter)
    by_pair = grouped(pairs, lambda one: (one.name, one.accuracy)).values()
    entrants = [max(own, key=lambda one: one.settings == "shipped") for own in by_pair]
    chosen = []
    for group in grouped(entrants, group_of).values():
        if group[0].is_shortcut:
            chosen.append(min(group, key=_on_most_knots))
        else:
            chosen += [a for a in group if a.solved and not any(_beats(b, a) for b in group)]
    fitters = (run for run in results.fixed_runs if run["backend"] in results.fitters)
    return {*map(setup_of, fitters), *(setup_of(one.asked[0]) for one in chosen)}


def _beats(one: Tally, other: Tally) -> bool:
    """It surely solves more, or as many and is far faster, and faster on the most knots."""
    found = compared(one, other)
    if found.lead is None or not one.lacking <= other.lacking:
        return False
    largest = _on_most_knots(one) / _on_most_knots(other)
    is_faster = largest < 1 and found.time is not None and found.time.high < _SURELY
    return found.lead.low > 0 or (found.lead.value >= 0 and (is_faster or largest < _ONCE))


def _on_most_knots(one: Tally) -> float:
    """Its time there. Unseen problems have many knots, and a dense method falls behind on those."""
    run = max(one.asked, key=lambda run: (run["knots"], run["rows"]))
    return whole_seconds(run) if run["solved"] or run["negativity"] is not None else math.inf
