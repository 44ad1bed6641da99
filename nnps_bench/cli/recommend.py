"""`nnps-bench recommend`"""

import random
from collections.abc import Iterator
from dataclasses import replace
from time import perf_counter
from typing import Any

from nnps_bench.benchmark.harness import machine
from nnps_bench.benchmark.harness.records import FITTER, Solver
from nnps_bench.benchmark.ranking.record import dependability, published
from nnps_bench.benchmark.ranking.results import name_of, pair_of
from nnps_bench.benchmark.ranking.statistics import share_with_bound
from nnps_bench.benchmark.recommend import shortcuts
from nnps_bench.benchmark.recommend.recommendation import recommendation
from nnps_bench.benchmark.recommend.trial import SelectedCurve, Trial
from nnps_bench.benchmark.suites.suite import Suite, overrides
from nnps_bench.cli import options
from nnps_bench.cli.drawing import progress_bar, table
from nnps_bench.cli.programs import named_commands, names_a_pair
from nnps_bench.cli.terminal import complain, notify, say, sum_up
from nnps_bench.common import words
from nnps_bench.common.errors import InputError, positive
from nnps_bench.common.files import to_json
from nnps_bench.curve.curve import Fit
from nnps_bench.curve.pipeline import Fitting
from nnps_bench.data.remarks import failures, gathered
from nnps_bench.data.sources import Curves, entry_of, load_curves
from nnps_bench.formulations import EXACT, require_available
from nnps_bench.solvers import backends

_REFERENCE_SHARE = 0.2  # of the budget, for the reference's fits to several curves
_SHORTCUTS_SHARE = 0.1  # of what is left after those
_OVERRUN = 1.25  # a budget that is passed by more than this gets a notice
_SHOWN = 5


def recommend(
    data: str, budget: str, permissive: bool, every_pair: bool, as_json: bool, **given: Any
) -> int:
    began, seconds = perf_counter(), positive("the budget", budget)
    deadline, record = began + seconds, published()
    suite = replace(Suite(data, (), formulations=EXACT), **overrides(given))
    if inexact := [name for name in suite.formulations if name not in EXACT]:
        raise InputError(
            f"{inexact[0]} is inexact, and never recommended; leave it out, and recommend will "
            "still say whether it is enough"
        )
    solvers = list(machine.find_fitters(named_commands("--fitter", given.pop("fitter"))))
    if names_a_pair(given) or not solvers:
        require_available(suite.formulations)
        solvers += _solvers(suite, given["backends"] is not None, permissive, record)
    start = perf_counter()
    curves = load_curves(entry_of(data, {}) | given | {"select": given["select"] or "auto"}, notify)
    selected, failed = _reference_fits(curves, _REFERENCE_SHARE * (deadline - perf_counter()))
    reference_seconds = perf_counter() - start
    left = _SHORTCUTS_SHARE * (deadline - perf_counter())
    enough = list(shortcuts.tried(selected, given["accuracy"], left))
    dependable = list(dependability(record))
    trial = Trial(selected, given["accuracy"], suite.memory_limit * 2**20, dependable)
    with progress_bar("rounds", None) as advance:
        trial.run(suite.formulations, solvers, deadline - perf_counter(), lambda: advance(1))
    arguments = options.repeated(given, grid=True)
    arguments += [f"--accuracy={trial.accuracy}"] * (trial.accuracy != "medium")
    arguments += [*["--"] * data.startswith("-"), data]
    found = recommendation(trial, curves, record, arguments) | {"shortcuts": enough}
    if (spent := perf_counter() - began) > _OVERRUN * seconds:
        notify(
            f"this took {words.duration(spent)}, for a budget of {words.duration(seconds)}. The "
            f"budget does not stop reading and the reference's fit "
            f"({words.duration(reference_seconds)}), nor the first solve"
        )
    if closed := [solver.name for solver in solvers if not solver.publishable]:
        notify(f"the terms of {words.listed(closed)} may forbid publishing these results")
    if as_json:
        print(to_json(found | {"reference_seconds": reference_seconds}, indent=1))
    else:
        pairs = found["pairs"] if every_pair else _that_matter(found["pairs"], record)
        _describe(found, pairs, reference_seconds, len(selected))
        if permissive:
            _without_gpl(found)
    return sum_up(failed, len(curves))


def _solvers(suite: Suite, named: bool, permissive: bool, record: dict[str, Any]) -> list[Solver]:
    """Unless others are named: the default ones, and those without cones that are installed."""
    solvers = list(machine.find_solvers(suite.backends, {}, required=named, notify=notify))
    for name in () if named else backends.WITHOUT_CONES:
        try:
            solvers += machine.find_solvers([name], {}, required=True, notify=notify)
        except backends.MissingSolverError as error:
            if name in record["answer"]["backends"]:
                notify(f"{error}. It is the published answer")
    if not (allowed := [solver for solver in solvers if solver.permissive or not permissive]):
        raise InputError(f"none of {', '.join(suite.backends)} has a permissive licence")
    return allowed


def _reference_fits(curves: Curves, seconds: float) -> tuple[list[SelectedCurve], int]:
    """As many as there is time for, and at least one. Also the number of curves that failed.

    The order is random, and the same each time, so that any first few are a fair sample.
    """
    deadline, datasets = perf_counter() + seconds, list(curves.datasets.values())
    random.Random(0).shuffle(datasets)
    selected: list[SelectedCurve] = []
    notices, errors = dict[str, tuple[str, ...]](), dict(curves.errors)
    with progress_bar("curves", None) as advance:
        for dataset in datasets:
            if selected and perf_counter() > deadline:
                break
            try:
                fitting = Fitting(dataset, curves.selection)
                curve = fitting.finished(Fit)
                notices[dataset.name] = curve.notices
                selected.append(SelectedCurve(fitting.dataset, fitting.best.cell, curve.table))
            except InputError as error:
                if not curves.are_several:
                    raise
                errors[dataset.name] = error
            advance(1)
    complain(*failures(errors, len(curves)))
    in_order = {name: notices[name] for name in curves.datasets if name in notices}
    for line in gathered(in_order) if curves.are_several else next(iter(notices.values())):
        notify(line)
    return selected, len(errors)


def _describe(
    found: dict[str, Any], pairs: list[dict[str, Any]], reference_seconds: float, fitted: int
) -> None:
    first = found["pairs"][0]
    if are_several := found["reference_knots"] is None:
        choice = f"the knots and λ of {words.counted(fitted, 'curve')}"
    else:
        choice = words.cell(found["reference_knots"], found["reference_lambda"])
    if found["formulation"] is None:
        say(f"No pair solved any fit at {found['accuracy']} accuracy.")
    else:
        lead = "Use" if found["right"] else "No pair was right throughout. The best is"
        say(
            f"{lead} {name_of(*pair_of(found))} ({found['licence']}).",
            f"On your data: it solved {first['solved']} of the "
            f"{words.counted(first['tried'], 'fit')} tried at {found['accuracy']} accuracy, "
            f"in {words.duration(first['seconds'])} each.",
        )
        if first["unjudged"]:
            say(
                f"{first['unjudged']:,} of them had no proven optimum. There it broke no "
                "constraint, and did as well as the reference."
            )
        if are_several:
            tried, total = found["curves_tried"], words.counted(found["curves"], "curve")
            say(f"Those fits are from {tried:,} of the {total}.")
        say(*_selection(found, choice))
        say(f"Published: {_record(first['published_share'], found['published'])}")
        if unseen := first["unseen"]:
            how = "As shipped" if unseen["settings"] == "shipped" else "With tight settings"
            missed = share_with_bound(unseen["misses"], unseen["runs"])
            say(f"{how}, on unseen problems it missed {missed}.")
    if found["risk"]:
        say(f"Risk: {found['risk']}")
    if tied := [name_of(*pair_of(pair)) for pair in found["tied_with"]]:
        say(f"Tied with it: {', '.join(tied)}.")
    say(*map(_shortcut, found["shortcuts"]), "")
    rows = [
        (
            *(pair["formulation"], pair["backend"], pair["licence"]),
            f"{pair['solved']}/{pair['tried']}",
            words.duration(pair["seconds"]) if pair["solved"] or pair["unjudged"] else "–",
            "–" if pair["published_share"] is None else words.percent(pair["published_share"]),
            "{misses:,}/{runs:,}".format(**pair["unseen"]) if pair["unseen"] else "–",
            pair["reason"],
        )
        for pair in pairs
    ]
    figures = ">Solved", ">Time", ">Published", ">Unseen"
    table(["Formulation", "Backend", "Licence", *figures, "Why"], rows)
    if hidden := len(found["pairs"]) - len(pairs):
        say(f"and {words.counted(hidden, 'more pair')}; --all lists them")
    say(
        "",
        "Solved and Time are from your data. Time is that of building and solving one fit. Pairs",
        "that cannot win get few fits, and are compared with the best on those same fits. In the",
        "benchmark, Published is the share of fixed instances solved, and Unseen the misses on",
        "random problems.",
    )
    if found["command"]:
        say("", found["command"], "", *found["python"].splitlines())
    say(
        "",
        "If you only want the curve, leave out the formulation and the backend. Then fit needs no",
        f"solver and no GPL code. It chose {choice} in {words.duration(reference_seconds)}.",
    )


def _selection(found: dict[str, Any], choice: str) -> Iterator[str]:
    """Only what was tried. Penalty weights, for one, belong to a single number of knots."""
    matches, offered = found["pairs"][0]["matches_selection"], found["choice_of"]
    if offered and matches is None:
        cells = found["cells"]
        yield f"The budget ended before all {cells} fits, so its selection is not confirmed."
    elif len(offered) > 1 and matches:
        yield f"It selects what the reference does: {choice}."
    elif offered and matches:
        other = "λ" if "knots" in offered else "number of knots"
        yield f"It selects the reference's {offered[0]}. Only the reference's {other} was tried."


def _shortcut(found: dict[str, Any]) -> str:
    name, tried = found["formulation"], found["tried"]
    where = "at the chosen knots and λ" if tried == 1 else f"on the {tried:,} curves tried"
    if found["solved"] == tried:
        return f"The shortcut {name} is enough {where}, though it need not be on other data."
    fault = f"adds {words.change(found['loss_error'])} to the loss"
    if name == "grid":
        fault = f"breaks a constraint by {words.change(found['negativity'])} of the data's height"
    subject = "it" if tried == 1 else "at worst it"
    return f"The shortcut {name} is not enough {where}: {subject} {fault}."


def _without_gpl(found: dict[str, Any]) -> None:
    if call := found["example"]:
        file = found["example_file"]
        say("", f"For a solver without any GPL code, nnps-bench source writes {file}:")
        say("", *call.splitlines())
        if other := found["without_a_solver"]:
            say("", f"On so few knots, {other} takes the same call, and needs no solver.")
    else:
        why = found["no_example"]
        say("", f"The examples, which need no GPL code, cannot state this problem: {why}.")
        say("The C kernel, which nnps-bench source writes, takes any knots and constraints.")


def _that_matter(pairs: list[dict[str, Any]], record: dict[str, Any]) -> list[dict[str, Any]]:
    """The three with the best published record, and the best on the user's data to fill up."""
    shares = dependability(record)
    safest = sorted(pairs, key=lambda pair: shares.get(pair_of(pair), (0, 0)), reverse=True)[:3]
    safest += [pair for pair in pairs if pair["formulation"] == FITTER and pair not in safest]
    others = [pair for pair in pairs if pair not in safest][: max(_SHOWN - len(safest), 1)]
    return [pair for pair in pairs if pair in safest or pair in others]


def _record(share: float | None, record: dict[str, Any]) -> str:
    where = f"the suite {record['suite']} ({record['date']}, {record['accuracy']} accuracy)"
    if share is None:
        return f"it has no record on {where}."
    best = record["best_share"]
    rivals = "No pair solved more" if share == best else f"The best solved {words.percent(best)}"
    return (
        f"it solved {words.percent(share)} of {record['instances']} instances of {where}. {rivals}."
    )
