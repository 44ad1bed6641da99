"""`nnps-bench recommend`"""

from time import perf_counter
from typing import Any

import click

from nnps_bench import _words as words
from nnps_bench._errors import InputError, positive
from nnps_bench._files import to_json
from nnps_bench.cli import options
from nnps_bench.cli.fit import fit_data
from nnps_bench.cli.terminal import notify, progress_bar, say, table
from nnps_bench.fitting.pipeline import Method
from nnps_bench.harness import machine
from nnps_bench.ranking.record import published
from nnps_bench.recommend.race import Race
from nnps_bench.recommend.recommendation import recommendation
from nnps_bench.suites.suite import Suite, overrides


@click.command()
@click.argument("data")
@click.option("--budget", default="30", metavar="SECONDS", show_default=True)
@options.accuracy
@click.option("--permissive", is_flag=True, help="Only solvers with a permissive licence.")
@options.formulations
@options.backends
@options.as_json
@options.problem
def recommend(data: str, budget: str, permissive: bool, as_json: bool, **given: Any) -> None:
    """Name the best formulation and backend for DATA.

    The best is right on DATA, and selects the reference's knots and λ. Among those it is the most
    dependable in the published benchmark, unless another is twice as fast.
    """
    deadline = perf_counter() + positive("the budget", budget)
    suite, named = Suite(data, (), **overrides(given)), given["backends"] is not None
    solvers = machine.find_solvers(suite.backends, {}, required=named, notify=notify)
    if not (solvers := tuple(s for s in solvers if s.permissive or not permissive)):
        raise InputError(f"none of {', '.join(suite.backends)} has a permissive licence")
    start = perf_counter()
    fitted = fit_data(data, given, Method())
    dataset, best = fitted.dataset, fitted.curve
    reference_seconds = perf_counter() - start
    record = published()
    dependable = [(pair["formulation"], pair["backend"]) for pair in record["pairs"]]
    race = Race(dataset, best, given["accuracy"], suite.memory_limit * 2**20, dependable)
    with progress_bar("rounds", None) as advance:
        race.run(suite.formulations, solvers, deadline - perf_counter(), lambda: advance(1))
    arguments = options.repeated(given, grid=True)
    arguments += [f"--accuracy={race.accuracy}"] * (race.accuracy != "medium")
    found = recommendation(race, record, [*arguments, *["--"] * data.startswith("-"), data])
    if closed := [solver.name for solver in solvers if not solver.publishable]:
        notify(f"the terms of {words.listed(closed)} may forbid publishing these results")
    if as_json:
        print(to_json(found | {"reference_seconds": reference_seconds}, indent=1))
    else:
        _describe(found, reference_seconds)


def _describe(found: dict[str, Any], reference_seconds: float) -> None:
    first, cells = found["pairs"][0], found["cells"]
    choice = words.cell(found["reference_knots"], found["reference_lambda"])
    if found["formulation"] is None:
        say(f"No pair solved any fit at {found['accuracy']} accuracy.")
    else:
        lead = "Use" if found["right"] else "No pair was right throughout. The best is"
        say(
            f"{lead} {found['formulation']} on {found['backend']} ({found['licence']}).",
            f"On your data: it solved {first['solved']} of the {first['tried']} fits tried at "
            f"{found['accuracy']} accuracy, in {words.duration(first['seconds'])} each.",
        )
        if first["matches_selection"]:
            say(f"It selects what the reference does: {choice}.")
        elif first["matches_selection"] is None:
            say(f"The budget ended before all {cells} fits, so its selection is not confirmed.")
        say(f"Published: {_record(first['published_share'], found['published'])}")
    if found["risk"]:
        say(f"Risk: {found['risk']}")
    if tied := [f"{pair['formulation']} on {pair['backend']}" for pair in found["tied_with"]]:
        say(f"Tied with it: {', '.join(tied)}.")
    say("")
    rows = [
        (
            *(pair["formulation"], pair["backend"], pair["licence"]),
            f"{pair['solved']}/{pair['tried']}",
            words.duration(pair["seconds"]) if pair["solved"] else "–",
            "–" if pair["published_share"] is None else words.percent(pair["published_share"]),
            pair["reason"],
        )
        for pair in found["pairs"]
    ]
    table(["Formulation", "Backend", "Licence", ">Solved", ">Time", ">Published", "Why"], rows)
    say(
        "",
        "Solved and Time are from your data, and Published is the share solved in the benchmark.",
        "Time is building, lowering and solving one fit. Pairs that cannot win get few fits, and",
        "are compared with the best on those same fits.",
    )
    if found["command"]:
        say("", found["command"], "", *found["python"].splitlines())
    say(
        "",
        "A pair is built with PICOS, which is GPL-3.0. Without a pair, fit needs only NumPy and",
        f"SciPy; it chose {choice} in {words.duration(reference_seconds)}.",
    )


def _record(share: float | None, record: dict[str, Any]) -> str:
    where = f"the suite {record['suite']} ({record['date']}, {record['accuracy']} accuracy)"
    if share is None:
        return f"it has no record on {where}."
    best = record["best_share"]
    rivals = "No pair solved more" if share == best else f"The best solved {words.percent(best)}"
    return (
        f"it solved {words.percent(share)} of {record['instances']} instances of {where}. {rivals}."
    )
