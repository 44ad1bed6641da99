"""The outcome of a trial: the winner, its ties, and why each of the others lost."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from statistics import fmean, stdev
from typing import Any

from nnps_bench.benchmark.ranking.record import dependability
from nnps_bench.benchmark.ranking.results import Pair, name_of, pair_of
from nnps_bench.benchmark.ranking.statistics import DRIFT, share_with_bound, upper_bound
from nnps_bench.benchmark.recommend.call import example_call, example_refusal, python_call
from nnps_bench.benchmark.recommend.trial import CurveCell, PairRuns, Trial
from nnps_bench.common import words
from nnps_bench.data.sources import Curves
from nnps_bench.formulations.attempt import ANSWERED

Shares = Mapping[Pair, tuple[float, float]]  # what each pair solved in the published record
_NO_RECORD = (-1.0, -1.0)
_FEW_KNOTS = 100  # beyond these, the dense matrices of active_set.py are slow


def recommendation(
    trial: Trial, curves: Curves, record: dict[str, Any], fit_arguments: Sequence[str]
) -> dict[str, Any]:
    """`fit_arguments` are those with which `nnps-bench fit` reads the same problem."""
    shares = dependability(record)
    ranked = trial.ranked()
    winner = ranked[0] if len(ranked[0].failures) < len(ranked[0].runs) else None
    untried = [entry for entry in trial.entries if not entry.runs]
    pairs = [
        _evidence(trial, shares, entry, winner) | {"unseen": _on_unseen(record, entry.pair)}
        for entry in (*ranked, *untried)
    ]
    named = {key: winner and pairs[0][key] for key in ("formulation", "backend", "licence")}
    lone = None if curves.are_several else trial.selected[0]
    reached = {curve for curve, _ in trial.cells[: len(ranked[0].runs)]}
    choice = [f"--{key}={named[key]}" for key in ("formulation", "backend")]
    pair = None if winner is None or winner.solver.is_fitter else winner.pair
    no_example = example_refusal(trial.selected[0], curves)
    example = "cuts" if named["formulation"] == "cuts" else "centred"
    has_few_knots = trial.selected[0].best.knots <= _FEW_KNOTS
    return named | {
        "accuracy": trial.accuracy,
        "right": winner is not None and winner.faults == (0, False),
        "tied_with": [
            {key: pair[key] for key in ("formulation", "backend")} for pair in pairs if pair["tied"]
        ],
        "dataset": curves.name,
        "curves": len(curves),
        "curves_tried": len(reached),
        "cells": len(trial.cells),
        "choice_of": trial.chooses,
        "reference_knots": lone and lone.best.knots,
        "reference_lambda": lone and lone.best.lam,
        "command": pair and words.command(["nnps-bench", "fit", *choice, *fit_arguments]),
        "python": pair and python_call(curves, pair, trial.accuracy),
        "example": None if no_example else example_call(trial.selected[0], curves, example),
        "example_file": f"examples/{example}.py",
        "no_example": no_example,
        "without_a_solver": "examples/active_set.py" if has_few_knots and not no_example else None,
        "pairs": pairs,
        "published": {key: record[key] for key in ("suite", "date", "accuracy", "versions")}
        | {"instances": record["instances"], "best_share": max(s for _, s in shares.values())},
        "risk": winner and _risk(ranked, record),
    }


def _on_unseen(record: dict[str, Any], pair: Pair) -> dict[str, Any] | None:
    if (own := next((one for one in record["unseen"] if pair_of(one) == pair), None)) is None:
        return None
    misses = own["runs"] - own["solved"]
    facts = {key: own[key] for key in ("runs", "overclaims", "settings")}
    return facts | {"misses": misses, "miss_share_at_most": upper_bound(misses, own["runs"])}


def _risk(ranked: list[PairRuns], record: dict[str, Any]) -> str | None:
    """What the user gives up, if a pair with a better record was as right on these data."""
    winner, shares = ranked[0], dependability(record)
    level = [entry for entry in ranked if entry.faults == winner.faults]
    safest = max(level, key=lambda entry: shares.get(entry.pair, _NO_RECORD))
    if safest is winner:
        return None
    published = f"solved {words.percent(shares[safest.pair][1])} of the published instances"
    if own := _on_unseen(record, safest.pair):
        published = f"missed {share_with_bound(own['misses'], own['runs'])} on unseen problems"
    return (
        f"{name_of(*safest.pair)} {published}, and takes {safest.slowdown(winner):.1f} times as "
        "long on your data. Prefer it if your data will change."
    )


def _evidence(
    trial: Trial, shares: Shares, entry: PairRuns, winner: PairRuns | None
) -> dict[str, Any]:
    rival = winner if winner and entry.runs and entry is not winner else None
    tied, reason = False, _reason(trial, entry, rival)
    if rival and entry.faults == rival.faults:
        if shares.get(entry.pair, _NO_RECORD) < shares.get(rival.pair, _NO_RECORD):
            reason = "less dependable" if entry.pair in shares else "has no published record"
        elif tied := _too_close(entry, rival):
            reason = "too close to call"
    return {
        "formulation": entry.formulation,
        "backend": entry.solver.name,
        "licence": entry.solver.licence,
        "tried": len(entry.runs),
        "solved": sum(run.solved for run in entry.runs),
        "unjudged": sum(
            not (run.solved or run.missed) and run.loss is not None for run in entry.runs
        ),
        "matches_selection": entry.matches if len(entry.runs) == len(trial.cells) else None,
        "seconds": math.exp(fmean(entry.log_times)) if entry.runs else None,
        "slowdown": entry.slowdown(winner) if winner and entry.runs else None,
        "tied": tied,
        "reason": reason,
        "published_share": shares[entry.pair][1] if entry.pair in shares else None,
    }


def _too_close(entry: PairRuns, winner: PairRuns) -> bool:
    """Within the usual drift, or within two standard errors of no difference at all."""
    ratios = entry.log_ratios(winner)
    noise = 2 * stdev(ratios) / math.sqrt(len(ratios)) if len(ratios) > 2 else 0.0
    return fmean(ratios) <= max(math.log(DRIFT), noise)


def _place(trial: Trial, where: CurveCell) -> str:
    cell = words.cell(where.cell.knots, where.cell.lam)
    return cell if len(trial.selected) == 1 else f"{cell} for {where.curve.dataset.name}"


def _reason(trial: Trial, entry: PairRuns, rival: PairRuns | None) -> str:
    if not entry.runs:
        return "not reached within the budget"
    if entry.failures:
        run, where = entry.runs[entry.failures[0]], trial.cells[entry.failures[0]]
        what = run.status.replace("_", " ")
        if run.solved:
            what = f"right, but reported as {what}"
        elif run.status in ("error", "crashed", "unsupported") and run.message:
            what += f" ({textwrap.shorten(run.message, 60)})"
        elif run.status == "time_limit":
            what = "stopped as too slow"
        elif run.status in ANSWERED and run.negativity is not None:
            error = words.number(max(run.loss_error or 0, run.negativity), 2)
            what = f"said {what}; its error is {error}"
        return f"{what} at {_place(trial, where)}"
    if entry.choice and not entry.matches:
        return f"selects {_place(trial, entry.choice)}"
    return f"takes {entry.slowdown(rival):.1f} times as long" if rival else "the best"
