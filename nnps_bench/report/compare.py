"""What changed between two runs."""

from dataclasses import dataclass
from operator import itemgetter
from statistics import geometric_mean
from typing import Any

from nnps_bench.common.errors import InputError
from nnps_bench.ranking.choices import WHOSE
from nnps_bench.ranking.results import Row, grouped
from nnps_bench.ranking.statistics import DRIFT, TICK
from nnps_bench.report.summary import Summary

_SETUP = ("formulation", "backend", "accuracy", "settings")
_RUN = ("dataset", "knots", "lambda", *_SETUP)
_UNKNOWN_SPREAD = 2.0  # the factor that stands in for the spread of runs that were not repeated
Change = dict[str, Any]


@dataclass(frozen=True)
class Comparison:
    common: int
    notes: list[str]
    newly_solved: list[Change]
    newly_failed: list[Change]
    selections: list[Change]
    times: list[Change]

    @property
    def regressed(self) -> bool:
        lost = any(row["matched_before"] and not row["matched_after"] for row in self.selections)
        return bool(self.newly_failed) or lost or any(row["ratio"] > 1 for row in self.times)


def compare(before: Summary, after: Summary) -> Comparison:
    old, new = before.results.sources, after.results.sources
    same = {n for n in old if n in new and old[n].dataset.digest == new[n].dataset.digest}
    olds, news = (
        {itemgetter(*_RUN)(run): run for run in side.results.runs if run["judged"]}
        for side in (before, after)
    )
    both = [(run, news[key]) for key, run in olds.items() if key in news and key[0] in same]
    if not both:
        raise InputError(
            "the two runs have nothing in common: they share no data set, grid cell, pair, "
            "accuracy and settings"
        )
    notes = [f"the data of {n} differ, and are left out" for n in old if n in new.keys() - same]
    for name, side, runs in (("first", before, olds), ("second", after, news)):
        if side.results.missing:
            notes.append(f"the {name} run is unfinished")
        if alone := len(runs) - len(both):
            notes.append(f"{alone:,} runs are only in the {name}")
    then, now = _conditions(before), _conditions(after)
    notes += [
        f"{key}: {then[key]} → {now[key]}" for key in then if then[key] != now.get(key, then[key])
    ]
    if min(before.results.plan["repeats"], after.results.plan["repeats"]) == 1:
        notes.append(
            f"without --repeats there is no spread; times must move {_UNKNOWN_SPREAD:g}-fold"
        )

    flips = [(a, b) for a, b in both if a["solved"] != b["solved"]]
    grids = {n for n in same if old[n].proofs.keys() == new[n].proofs.keys()}
    solved = grouped(
        ((a, b) for a, b in both if a["solved"] and b["solved"]),
        lambda runs: itemgetter(*_SETUP)(runs[0]),
    )
    return Comparison(
        common=len(both),
        notes=notes,
        newly_solved=[_flip(a, b) for a, b in flips if b["solved"]],
        newly_failed=[_flip(a, b) for a, b in flips if a["solved"]],
        selections=_selections(before, after, grids),
        times=[move for runs in solved.values() if (move := _moved(runs))],
    )


def _conditions(summary: Summary) -> dict[str, Any]:
    results, plan = summary.results, summary.results.plan
    keys = ("processor", "nnps-bench", "formulations")
    return {
        **{key.replace("_", " "): plan[key] for key in ("time_limit", "memory_limit")},
        **{f"version of {solver['name']}": solver["version"] for solver in plan["solvers"]},
        **{key: ", ".join(sorted({facts[key] for facts in results.machines})) for key in keys},
    }


def _flip(before: Row, after: Row) -> Change:
    identity = {key: after[key] for key in _RUN}
    return identity | {"status_before": before["status"], "status_after": after["status"]}


def _selections(before: Summary, after: Summary, datasets: set[str]) -> list[Change]:
    identity, choice = itemgetter(*WHOSE), itemgetter("knots", "lambda")
    olds = {identity(row): row for row in before.selections if row["dataset"] in datasets}
    return [
        {key: new[key] for key in WHOSE}
        | {f"{key}_before": old[key] for key in ("knots", "lambda", "matched")}
        | {f"{key}_after": new[key] for key in ("knots", "lambda", "matched")}
        for new in after.selections
        if (old := olds.get(identity(new))) and choice(old) != choice(new)
    ]


def _moved(runs: list[tuple[Row, Row]]) -> Change | None:
    """A pair's time on what it solved both times, if that moved by more than both spreads."""
    (old_low, old, old_high), (new_low, new, new_high) = (
        [
            geometric_mean(max(run[f"solve_{kind}seconds"], TICK) for run in side)
            for kind in ("min_", "", "max_")
        ]
        for side in zip(*runs, strict=True)
    )
    repeated = all(run["repeats"] > 1 for both in runs for run in both)
    beyond_spread = abs(new - old) > (old_high - old_low) + (new_high - new_low)
    if beyond_spread and max(new / old, old / new) > (DRIFT if repeated else _UNKNOWN_SPREAD):
        facts = {"runs": len(runs), "seconds_before": old, "seconds_after": new, "ratio": new / old}
        return {key: runs[0][0][key] for key in _SETUP} | facts
    return None
