"""What changed between two runs."""

from collections.abc import Iterator
from dataclasses import dataclass
from operator import itemgetter
from statistics import geometric_mean
from typing import Any

import numpy as np

from nnps_bench.benchmark.ranking.choices import WHOSE, reference_choices, selections
from nnps_bench.benchmark.ranking.results import Results, Row, grouped, setup_of
from nnps_bench.benchmark.ranking.statistics import DRIFT, TICK, Tally, compared
from nnps_bench.common.errors import InputError
from nnps_bench.common.types import Floats
from nnps_bench.common.words import counted, number
from nnps_bench.model.dataset import Dataset
from nnps_bench.model.reference.judge import LEVELS

_SETUP = ("formulation", "backend", "accuracy", "settings")
_RUN = ("dataset", "knots", "lambda", *_SETUP)
_COLUMNS = ("x", "y", "weights", "penalty_weights")
_UNKNOWN_SPREAD = 2.0  # the factor that stands in for the spread of runs that were not repeated
_ROUNDING = 1e-13  # of a column's greatest value: generated data differ so between processors
_DUALS_LOST = 10  # times the accuracy level, so that an error near the level flips no gate
Change = dict[str, Any]
Both = list[tuple[Row, Row]]  # each run before and after


@dataclass(frozen=True)
class Comparison:
    common: int
    notes: list[str]
    newly_solved: list[Change]
    newly_failed: list[Change]  # every run that was solved and is not now, for whatever reason
    duals: list[Change]  # that were accurate, and are not now
    selections: list[Change]
    times: list[Change]  # of the pairs whose time has clearly moved
    statuses: list[Change]  # that changed while the verdict did not
    effort: list[Change]  # each pair's ratios of iterations and of time

    @property
    def regressions(self) -> list[str]:
        """What fails the gate, in words."""
        lost = sum(row["matched_before"] and not row["matched_after"] for row in self.selections)
        counts = {
            "newly failed run": len(self.newly_failed),
            "lost selection": lost,
            "lost dual": len(self.duals),
            "slower time": sum(row["ratio"] > 1 for row in self.times),
        }
        return [counted(count, noun) for noun, count in counts.items() if count]


def _stated(data: Dataset) -> dict[str, Any]:
    """All that its problems are made from."""
    return data.keywords | {key: getattr(data, key) for key in _COLUMNS}


def _is_same(old: dict[str, Any], new: dict[str, Any]) -> bool:
    """Equal but for rounding, so that a baseline from another machine can be compared."""

    def is_close(one: Floats, other: Floats) -> bool:
        if one.shape != other.shape or {one.dtype.kind, other.dtype.kind} != {"f"}:
            return np.array_equal(one, other)
        size = np.abs(one).max(axis=0, where=np.isfinite(one), initial=0)
        return np.allclose(one, other, rtol=0, atol=_ROUNDING * size, equal_nan=True)

    return old.keys() == new.keys() and all(
        is_close(np.atleast_1d(old[key]), np.atleast_1d(new[key])) for key in old
    )


def compare(before: Results, after: Results) -> Comparison:
    old, new = before.sources, after.sources
    same = {
        n for n in old if n in new and _is_same(_stated(old[n].dataset), _stated(new[n].dataset))
    }
    olds, news = ({itemgetter(*_RUN)(run): run for run in side.runs} for side in (before, after))
    later = {key: run for key, run in news.items() if key in olds and key[0] in same}
    notes = [f"the data of {n} differ, and are left out" for n in old if n in new.keys() - same]
    if not any(run["judged"] or olds[key]["judged"] for key, run in later.items()):
        raise InputError(
            "the two runs have nothing in common: they share no judged data set, grid cell, pair, "
            f"accuracy and settings{'; ' + notes[0] if notes else ''}"
        )
    both = [(olds[key], run) for key, run in later.items()]
    for name, side, runs in (("first", before, olds), ("second", after, news)):
        if side.missing:
            notes.append(f"the {name} run is unfinished")
        if alone := len(runs) - len(both):
            notes.append(f"{alone:,} runs are only in the {name}")
    notes += _other_conditions(before, after)

    lost = [(run, later.get(key)) for key, run in olds.items() if run["solved"]]
    lost += [(a, b) for a, b in both if _is_open(a) and b["judged"]]
    grids = {n for n in same if old[n].proofs.keys() == new[n].proofs.keys()}
    solved = [(a, b) for a, b in both if a["solved"] and b["solved"]]
    by_setup = grouped(solved, lambda runs: setup_of(runs[0])).values()
    return Comparison(
        common=sum(a["judged"] and b["judged"] for a, b in both),
        notes=notes,
        newly_solved=[_flip(a, b) for a, b in both if b["solved"] and not a["solved"]],
        newly_failed=[_flip(a, b) | _why(b) for a, b in lost if not (b and b["solved"])],
        duals=list(_lost_duals(solved)),
        selections=_selections(before, after, grids),
        times=[move for runs in by_setup if (move := _moved(runs))],
        statuses=list(_statuses(both)),
        effort=sorted(map(_effort, by_setup), key=_largest_change, reverse=True),
    )


def _is_open(run: Row) -> bool:
    """It gave a curve that the judge, without a proven optimum, found nothing wrong with."""
    return not run["judged"] and run["loss"] is not None


def _other_conditions(before: Results, after: Results) -> Iterator[str]:
    then, now = _conditions(before), _conditions(after)
    for key in then:
        if then[key] != now.get(key, then[key]):
            yield f"{key}: {then[key]} → {now[key]}"
    if min(before.plan["repeats"], after.plan["repeats"]) == 1:
        yield f"without --repeats there is no spread; times must move {_UNKNOWN_SPREAD:g}-fold"


def _conditions(results: Results) -> dict[str, Any]:
    plan = results.plan
    keys = ("processor", "nnps-bench", "formulations")
    return {
        **{key.replace("_", " "): plan[key] for key in ("time_limit", "memory_limit")},
        **{f"version of {solver['name']}": solver["version"] for solver in plan["solvers"]},
        **{key: ", ".join(sorted({facts[key] for facts in results.machines})) for key in keys},
    }


def _flip(before: Row, after: Row | None) -> Change:
    identity = {key: before[key] for key in _RUN}
    return identity | {"status_before": before["status"], "status_after": after and after["status"]}


def _why(run: Row | None) -> Change:
    """In which way a run is not solved, and by how much or in the solver's words."""
    if run is None:
        return {"why": "absent", "detail": ""}
    why = "missed" if run["judged"] else "not judged"
    if run["status"] == "unsupported":
        why = "unsupported"
    elif not run["tried"]:
        why = "untried"
    figures = (key for key in ("loss_error", "negativity", "residual") if run[key] is not None)
    errors = ", ".join(f"{key.replace('_', ' ')} {number(run[key], 2)}" for key in figures)
    return {"why": why, "detail": run["message"] or errors}


def _lost_duals(solved: Both) -> Iterator[Change]:
    """They were within the accuracy level, and are now far beyond it or not given at all."""
    for runs in solved:
        old, new = (
            None if None in errors else max(errors)
            for errors in map(itemgetter("dual_residual", "duality_gap"), runs)
        )
        level = LEVELS[runs[0]["accuracy"]]
        if old is not None and old <= level and (new is None or new > _DUALS_LOST * level):
            yield {key: runs[0][key] for key in _RUN} | {"error_before": old, "error_after": new}


def _statuses(both: Both) -> Iterator[Change]:
    changed = [(a, b) for a, b in both if a["solved"] == b["solved"] and a["status"] != b["status"]]
    kinds = grouped(changed, lambda runs: (*setup_of(runs[0]), *(r["status"] for r in runs)))
    for key, runs in kinds.items():
        names = (*_SETUP, "status_before", "status_after")
        yield dict(zip(names, key, strict=True)) | {"runs": len(runs)}


def _effort(runs: Both) -> Change:
    """After ÷ before, over what one pair solved both times."""
    old, new = (Tally(list(side)) for side in zip(*runs, strict=True))
    found = compared(new, old)
    ratios = {"iterations": found.iterations, "time": found.solver_time}
    spelled = {name: ratio and ratio._asdict() for name, ratio in ratios.items()}
    return {key: runs[0][0][key] for key in _SETUP} | {"runs": len(runs)} | spelled


def _largest_change(effort: Change) -> float:
    values = [effort[name]["value"] for name in ("iterations", "time") if effort[name]]
    return float(max(max(value, 1 / value) for value in values))


def _selections(before: Results, after: Results, datasets: set[str]) -> list[Change]:
    identity, choice = itemgetter(*WHOSE), itemgetter("knots", "lambda")
    then, now = (selections(side, reference_choices(side)) for side in (before, after))
    olds = {identity(row): row for row in then if row["dataset"] in datasets}
    return [
        {key: new[key] for key in WHOSE}
        | {f"{key}_before": old[key] for key in ("knots", "lambda", "matched")}
        | {f"{key}_after": new[key] for key in ("knots", "lambda", "matched")}
        for new in now
        if (old := olds.get(identity(new))) and choice(old) != choice(new)
    ]


def _moved(runs: Both) -> Change | None:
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
