"""`nnps-bench run`, `report` and `compare`"""

import re
from contextlib import closing
from pathlib import Path
from typing import Any

from nnps_bench.backends import names
from nnps_bench.cli import options
from nnps_bench.cli.drawing import progress_bar, table
from nnps_bench.cli.terminal import complain, notify, say, sum_up
from nnps_bench.common.errors import InputError, shown
from nnps_bench.common.files import to_json
from nnps_bench.common.words import counted, duration, listed, number, percent
from nnps_bench.harness import coordinator, machine, store
from nnps_bench.harness.cluster import Cluster
from nnps_bench.harness.local import Local
from nnps_bench.harness.store_writer import Plan
from nnps_bench.ranking import answer
from nnps_bench.ranking.finalists import finalists
from nnps_bench.ranking.results import load_results
from nnps_bench.ranking.statistics import share_with_bound
from nnps_bench.report import compare as comparing
from nnps_bench.report.summary import Level, Summary
from nnps_bench.suites.suite import load_suite

_MOST_JOBS = 4  # by default. Each may take the whole memory limit.
_MOST_LISTED = 25


def run(
    data: tuple[str, ...],
    out: Path,
    suite: str,
    jobs: int | None,
    scheduler: str | None,
    retry_failed: bool,
    solver: tuple[str, ...] | None,
    **given: Any,
) -> int:
    commands, chosen = _commands(solver or ()), load_suite(suite, data, given, notify)
    complain(*chosen.left_out)
    named = given["backends"] is not None
    wanted = [*chosen.backends, *commands]
    solvers = machine.find_solvers(wanted, commands, required=named, notify=notify)
    arguments = [f"--suite={suite}", *options.repeated(given, grid=False)]
    plan = Plan(chosen, solvers, arguments, retry_failed)
    jobs = jobs or min(machine.cores(), _MOST_JOBS)
    executor = Cluster(scheduler, notify) if scheduler else Local(jobs)
    with closing(executor), store.locked(out):
        try:
            coordinator.run(
                plan, out, executor, notify, progress_bar, lambda: finalists(load_results(out))
            )
        except KeyboardInterrupt:
            notify(f"the finished runs are kept in {out}; the same command does the rest")
            raise
        executor.close()
        report(out)
    return sum_up(len(chosen.left_out), len(chosen.left_out) + len(chosen.cases))


def _commands(solvers: tuple[str, ...]) -> dict[str, str]:
    commands: dict[str, str] = {}
    for solver in solvers:
        match = re.fullmatch(r"(\w[\w.+-]*)=(.+)", solver, re.DOTALL)
        if not match:
            raise InputError(f"--solver takes NAME=COMMAND with a plain name, not {shown(solver)}")
        if match[1] in (*names(), *commands):
            raise InputError(f"there is a backend called {match[1]} already; use another name")
        commands[match[1]] = match[2]
    return commands


def report(folder: Path) -> None:
    from nnps_bench.report.output import write_reports  # Matplotlib is slow to import

    summary = write_reports(folder)
    for level in summary.levels:
        _ranking(level)
    if summary.results.has_final:
        _final(summary)
    _caveats(summary)
    for advice in summary.advice:
        say("", answer.headline(advice), *(f"- {line}" for line in answer.reasons(advice)))
    say("")
    say(f"Report: {folder / 'report.html'}", f"        {folder / 'report.md'}")


def _ranking(level: Level) -> None:
    say(f"At {level.title}; in Time, a run that is not solved is charged the time limit:", "")
    rows = [
        (
            *("–" if row.refused else place, row.formulation, row.backend, percent(row.share)),
            *(row.overclaims, duration(row.seconds), f"{row.matched} of {row.selections}"),
            *(duration(row.solved_seconds), duration(row.paid_seconds)),
        )
        for place, row in enumerate(level.ranking, 1)
    ]
    headers = [">", "Formulation", "Backend", ">Solved", ">Overclaims", ">Time"]
    table([*headers, ">Selections matched", ">When solved", ">With building"], rows)
    if any(row.refused for row in level.ranking):
        say("", "A pair without a rank refused some instances, and is shown on the others.")
    say("")


def _final(summary: Summary) -> None:
    for level in summary.unseen_levels:
        say(f"The pairs that went on to the unseen problems, at {level.title}:", "")
        rows = [
            (
                *(row.formulation, row.backend, share_with_bound(row.misses, row.runs)),
                *(row.overclaims, duration(row.solved_seconds), duration(row.paid_seconds)),
            )
            for row in level.ranking
        ]
        table(
            ["Formulation", "Backend", ">Missed", ">Overclaims", ">Solver", ">With building"], rows
        )
        say("")


def _caveats(summary: Summary) -> None:
    if summary.results.is_outdated:
        say("These verdicts are those of another version of the judge; run renews them.")
    if missing := summary.results.missing:
        say(f"Unfinished: {missing:,} of {summary.results.planned:,} runs are missing.")
    if summary.unproven:
        unproven = counted(len(summary.unproven), "instance")
        say(f"Not judged: {unproven} with no proven optimum.")
    for kind in summary.unsupported:
        runs = counted(kind["count"], "run")
        say(f"Unsupported, which counts against nobody: {kind['pairs']}. {runs}: {kind['message']}")
    for backend, broken in summary.errors.items():
        first = broken[0]["message"] or broken[0]["raw_status"] or broken[0]["status"]
        say(f"Errors of {backend}: {len(broken):,}. The first: {first}")
    if names := summary.results.unpublishable:
        say(f"The terms of {listed(names)} may forbid publishing these results.")


def compare(before: Path, after: Path, fail_on_regression: bool, as_json: bool) -> int:
    found = comparing.compare(Summary.of(load_results(before)), Summary.of(load_results(after)))
    if as_json:
        print(to_json(vars(found) | {"regressed": found.regressed}, indent=1))
    else:
        say(f"{found.common:,} runs in common.", *(f"- {note}" for note in found.notes))
        _changes("Newly failed", found.newly_failed)
        _changes("Newly solved", found.newly_solved)
        _changes("Changed selections", found.selections)
        _changes("Times that moved", found.times)
    return int(fail_on_regression and found.regressed)


def _changes(title: str, rows: list[comparing.Change]) -> None:
    say("", f"{title}: {len(rows):,}")
    if rows:
        cells = [
            [number(v) if v is None or isinstance(v, float) else v for v in row.values()]
            for row in rows[:_MOST_LISTED]
        ]
        table([key.replace("_", " ") for key in rows[0]], cells)
    if len(rows) > _MOST_LISTED:
        say(f"and {len(rows) - _MOST_LISTED:,} more; --json lists them all")
