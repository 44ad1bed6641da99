"""The outcome of a race: the winner, its ties, and why each of the others lost."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from statistics import fmean, stdev
from typing import Any

from nnps_bench.benchmark.ranking.record import dependability, unseen_record
from nnps_bench.benchmark.ranking.results import Pair, name_of
from nnps_bench.benchmark.ranking.situations import FEW_KNOTS
from nnps_bench.benchmark.ranking.statistics import DRIFT, share_with_bound, upper_bound
from nnps_bench.benchmark.recommend.call import example_call, example_refusal, python_call
from nnps_bench.benchmark.recommend.race import Entrant, Heat, Race
from nnps_bench.common import words
from nnps_bench.data.sources import Curves

Shares = Mapping[Pair, tuple[float, float]]  # what each pair solved in the published record
_NO_RECORD = (-1.0, -1.0)


def recommendation(
    race: Race, curves: Curves, record: dict[str, Any], fit_arguments: Sequence[str]
) -> dict[str, Any]:
    """`fit_arguments` are those with which `nnps-bench fit` reads the same problem."""
    shares = dependability(record)
    ranked = race.ranked()
    winner = ranked[0] if len(ranked[0].failures) < len(ranked[0].runs) else None
    untried = [entrant for entrant in race.entrants if not entrant.runs]
    pairs = [
        _evidence(race, shares, entrant, winner) | {"unseen": _on_unseen(record, entrant.pair)}
        for entrant in (*ranked, *untried)
    ]
    named = {key: winner and pairs[0][key] for key in ("formulation", "backend", "licence")}
    lone = None if curves.are_several else race.courses[0]
    reached = {course for course, _ in race.heats[: len(ranked[0].runs)]}
    choice = [f"--{key}={named[key]}" for key in ("formulation", "backend")]
    pair = None if winner is None or winner.solver.is_fitter else winner.pair
    no_example = example_refusal(race.courses[0], curves)
    example = "cuts" if named["formulation"] == "cuts" else "centred"
    if race.courses[0].best.knots <= FEW_KNOTS:
        example = "active_set"
    return named | {
        "accuracy": race.accuracy,
        "right": winner is not None and winner.faults == (0, False),
        "tied_with": [
            {key: pair[key] for key in ("formulation", "backend")} for pair in pairs if pair["tied"]
        ],
        "dataset": curves.name,
        "curves": len(curves),
        "curves_tried": len(reached),
        "cells": len(race.heats),
        "choice_of": race.chooses,
        "reference_knots": lone and lone.best.knots,
        "reference_lambda": lone and lone.best.lam,
        "command": pair and words.command(["nnps-bench", "fit", *choice, *fit_arguments]),
        "python": pair and python_call(curves, lone, pair, race.accuracy),
        "example": None if no_example else example_call(race.courses[0], curves, example),
        "example_file": f"examples/{example}.py",
        "no_example": no_example,
        "pairs": pairs,
        "published": {key: record[key] for key in ("suite", "date", "accuracy", "versions")}
        | {
            "instances": record["pairs"][0]["runs"],
            "best_share": max(fixed for _, fixed in shares.values()),
        },
        "risk": winner and _risk(ranked, record),
    }


def _on_unseen(record: dict[str, Any], pair: Pair) -> dict[str, Any] | None:
    if (own := unseen_record(record, pair)) is None:
        return None
    misses = own["runs"] - own["solved"]
    facts = {key: own[key] for key in ("runs", "overclaims", "settings")}
    return facts | {"misses": misses, "miss_share_at_most": upper_bound(misses, own["runs"])}


def _risk(ranked: list[Entrant], record: dict[str, Any]) -> str | None:
    """What the user gives up, if a pair with a better record was as right on these data."""
    winner, shares = ranked[0], dependability(record)
    level = [entrant for entrant in ranked if entrant.faults == winner.faults]
    safest = max(level, key=lambda entrant: shares.get(entrant.pair, _NO_RECORD))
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
    race: Race, shares: Shares, entrant: Entrant, winner: Entrant | None
) -> dict[str, Any]:
    rival = winner if winner and entrant.runs and entrant is not winner else None
    tied, reason = False, _reason(race, entrant, rival)
    if rival and entrant.faults == rival.faults:
        if shares.get(entrant.pair, _NO_RECORD) < shares.get(rival.pair, _NO_RECORD):
            reason = "less dependable" if entrant.pair in shares else "has no published record"
        elif tied := _too_close(entrant, rival):
            reason = "too close to call"
    return {
        "formulation": entrant.formulation,
        "backend": entrant.solver.name,
        "licence": entrant.solver.licence,
        "tried": len(entrant.runs),
        "solved": sum(run.solved for run in entrant.runs),
        "unjudged": sum(
            not (run.solved or run.missed) and run.loss is not None for run in entrant.runs
        ),
        "matches_selection": entrant.matches if len(entrant.runs) == len(race.heats) else None,
        "seconds": math.exp(fmean(entrant.log_times)) if entrant.runs else None,
        "slowdown": entrant.slowdown(winner) if winner and entrant.runs else None,
        "tied": tied,
        "reason": reason,
        "published_share": shares[entrant.pair][1] if entrant.pair in shares else None,
    }


def _too_close(entrant: Entrant, winner: Entrant) -> bool:
    """Within the usual drift, or within two standard errors of no difference at all."""
    ratios = entrant.log_ratios(winner)
    noise = 2 * stdev(ratios) / math.sqrt(len(ratios)) if len(ratios) > 2 else 0.0
    return fmean(ratios) <= max(math.log(DRIFT), noise)


def _place(race: Race, heat: Heat) -> str:
    cell = words.cell(heat.cell.knots, heat.cell.lam)
    return cell if len(race.courses) == 1 else f"{cell} for {heat.course.dataset.name}"


def _reason(race: Race, entrant: Entrant, rival: Entrant | None) -> str:
    if not entrant.runs:
        return "not reached within the budget"
    if entrant.failures:
        run, heat = entrant.runs[entrant.failures[0]], race.heats[entrant.failures[0]]
        what = run.status.replace("_", " ")
        if run.solved:
            what = f"right, but reported as {what}"
        elif run.status in ("error", "crashed", "unsupported") and run.message:
            what += f" ({textwrap.shorten(run.message, 60)})"
        elif run.status == "time_limit":
            what = "stopped as too slow"
        elif run.status in ("optimal", "inaccurate") and run.negativity is not None:
            error = words.number(max(run.loss_error or 0, run.negativity), 2)
            what = f"said {what}; its error is {error}"
        return f"{what} at {_place(race, heat)}"
    if entrant.choice and not entrant.matches:
        return f"selects {_place(race, entrant.choice)}"
    return f"takes {entrant.slowdown(rival):.1f} times as long" if rival else "the best"
