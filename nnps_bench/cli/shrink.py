"""`nnps-bench shrink`"""

from contextlib import closing
from pathlib import Path
from time import perf_counter
from typing import Any

from nnps_bench.benchmark.harness import machine
from nnps_bench.benchmark.harness.records import FITTER, Limits, Solve, entering
from nnps_bench.benchmark.ranking.results import Results, Row, load_results, name_of, pair_of
from nnps_bench.benchmark.shrink.bug_report import BugReport, check_folder
from nnps_bench.benchmark.shrink.failing_case import FailingCase
from nnps_bench.benchmark.shrink.search import Failure, Shrinking
from nnps_bench.cli.drawing import progress_bar
from nnps_bench.cli.terminal import notify, say
from nnps_bench.common.errors import InputError, one_of, positive, shown
from nnps_bench.common.files import to_json
from nnps_bench.common.words import counted
from nnps_bench.formulations import SHORTCUTS, require_available


def shrink(
    folder: Path,
    formulation: str | None,
    backend: str | None,
    solver: str | None,
    fitter: str | None,
    out: Path,
    dataset: str | None,
    budget: str,
    as_json: bool,
) -> None:
    deadline = perf_counter() + positive("the budget", budget)
    results = load_results(folder)
    name, _, command = (fitter or solver or "").partition("=")
    if (fitter and solver) or (name and backend not in (None, name)):
        raise InputError("name one of --backend, --solver and --fitter")
    if fitter:
        backend = one_of("fitter", name, results.fitters or ["none in this run"])
    backend = backend or name or None
    if backend in results.fitters:
        formulation = one_of("formulation", formulation or FITTER, [FITTER])
    if formulation is None or backend is None:
        raise InputError("name what failed: a pair with --formulation and --backend, or a --fitter")
    runs = _failures(results, formulation, backend, dataset)
    check_folder(out)
    with progress_bar("problems tried", None) as advance:
        for run in runs:
            solve, limits = _conditions(results, run, command)
            with closing(Shrinking(formulation, solve, limits, lambda: advance(1))) as search:
                failing = FailingCase.of(
                    results.sources[run["dataset"]].dataset, run["knots"], run["lambda"]
                )
                if first := search.failure(failing):
                    smallest, is_finished = search.smallest(first, deadline)
                    break
            notify(f"the failure on {run['dataset']} does not come again")
            if run is runs[-1] or perf_counter() > deadline:
                raise InputError(
                    f"{name_of(formulation, backend)} does not fail here as in {folder}"
                )
    assert first is not None
    report = BugReport(smallest, formulation, solve, limits)
    facts = _size(smallest) | {
        "status": smallest.run.status,
        "expected": report.expected,
        "came_back": report.came_back,
        "from": {"dataset": run["dataset"]} | _size(first),
        "tried": search.tried,
        "finished": is_finished,
        "files": [str(path) for path in report.write(out, notify)],
        "command": report.command(out, solve.solver.command),
    }
    if as_json:
        print(to_json(facts, indent=1))
    else:
        _describe(facts)


def _failures(results: Results, formulation: str, backend: str, dataset: str | None) -> list[Row]:
    """The smallest first, but a time limit last, since each try of that takes as long."""
    if backend not in results.fitters:
        one_of("backend", backend, [*results.backends, *results.fitters])
        require_available([one_of("formulation", formulation, results.plan["formulations"])])
    if formulation in SHORTCUTS:
        raise InputError(f"{formulation} is inexact, so its misses are not the solver's; try cuts")
    own = [run for run in results.runs if pair_of(run) == (formulation, backend) and run["judged"]]
    if dataset is not None:
        own = [run for run in own if run["dataset"] == dataset]
    if not (failed := [run for run in own if run["tried"] and not run["solved"]]):
        judged = counted(len(own), "judged run") + (
            "" if dataset is None else f" on {shown(dataset)}"
        )
        raise InputError(f"{name_of(formulation, backend)} has no failure among its {judged}")
    return sorted(
        failed, key=lambda run: (run["status"] == "time_limit", run["knots"], run["rows"])
    )


def _conditions(results: Results, run: Row, command: str) -> tuple[Solve, Limits]:
    """Those of a stored run, with the solver as it is installed now."""
    plan, name = results.plan, run["backend"]
    stored = results.solvers[name]
    if stored["is_program"] and not command:  # a run's folder may come from someone else
        arguments = " ".join(entering(name, stored["is_fitter"]))
        raise InputError(f"{name} is a program, which only you may name; give {arguments}")
    commands = {name: command} if command else {}
    if stored["is_fitter"]:
        (solver,) = machine.find_fitters(commands)
    else:
        (solver,) = machine.find_solvers([name], commands, required=True, notify=notify)
    if solver.version != stored["version"]:
        notify(f"the version of {name} was {stored['version']} and is now {solver.version}")
    limits = Limits.of(results.time_limit_on(run["dataset"]), plan["memory_limit"])
    return Solve(solver, run["accuracy"], run["settings"]), limits


def _size(failure: Failure) -> dict[str, Any]:
    failing, size = failure.failing, failure.run.size
    return {"knots": failing.knots, "rows": failing.rows, "variables": size and size.variables}


def _describe(facts: dict[str, Any]) -> None:
    def size(own: dict[str, Any]) -> str:
        parts = ("knots", "rows", "variables")
        return ", ".join(counted(own[key], key[:-1]) for key in parts if own[key] is not None)

    say(
        f"From {facts['from']['dataset']}: {size(facts['from'])}.",
        f"After {counted(facts['tried'], 'problem')}: {size(facts)}.",
    )
    if not facts["finished"]:
        say("The budget ended first, so a larger --budget may find a smaller one.")
    say("", f"Expected: {facts['expected']}.", f"Came back: {facts['came_back']}.")
    say("", *facts["files"], "", facts["command"])
