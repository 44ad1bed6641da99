"""`nnps-bench run` and `report`"""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import joblib

from nnps_bench.benchmark.harness import coordinator, machine, store
from nnps_bench.benchmark.harness.cluster import Cluster
from nnps_bench.benchmark.harness.local import Local
from nnps_bench.benchmark.harness.records import Solver
from nnps_bench.benchmark.harness.store_writer import Plan
from nnps_bench.benchmark.ranking import answer, paper_forms, situations
from nnps_bench.benchmark.ranking.results import Results, load_results
from nnps_bench.benchmark.ranking.shortlist import behind, shortlist
from nnps_bench.benchmark.ranking.statistics import share_with_bound
from nnps_bench.benchmark.report.folder import check_folder
from nnps_bench.benchmark.report.summary import Level, Summary
from nnps_bench.benchmark.suites.suite import Suite, load_suite
from nnps_bench.cli import options
from nnps_bench.cli.drawing import progress_bar, table
from nnps_bench.cli.programs import named_commands, names_a_pair
from nnps_bench.cli.terminal import complain, notify, say, sum_up
from nnps_bench.common.words import counted, duration, listed, number, percent
from nnps_bench.formulations import CONIC, require_available

_MOST_JOBS = 4  # by default. Each may take the whole memory limit.


def run(
    data: tuple[str, ...],
    out: Path,
    suite: str,
    jobs: int | None,
    scheduler: str | None,
    retry_failed: bool,
    strict: bool,
    solver: tuple[str, ...] | None,
    fitter: tuple[str, ...] | None,
    **given: Any,
) -> int:
    commands = named_commands("--solver", solver)
    fitters = machine.find_fitters(named_commands("--fitter", fitter, commands))
    chosen, solvers = load_suite(suite, data, given, notify), tuple[Solver, ...]()
    check_folder(out, chosen.inputs)
    complain(*chosen.left_out)
    if fitters and not commands and not names_a_pair(given):
        chosen = replace(chosen, formulations=(), backends=())
    else:
        wanted, named = [*chosen.backends, *commands], given["backends"] is not None
        solvers = machine.find_solvers(wanted, commands, required=named, notify=notify)
        if given["formulations"] is None:
            chosen = _with_its_formulations(chosen, solvers)
    require_available(chosen.formulations)
    arguments = [f"--suite={suite}", *options.repeated(given, grid=False)]
    plan = Plan(chosen, (*solvers, *fitters), arguments, retry_failed)
    jobs = jobs or min(joblib.cpu_count(only_physical_cores=True), _MOST_JOBS)
    executor = Cluster(scheduler, notify) if scheduler else Local(jobs)
    with closing(executor), store.locked(out):
        try:
            coordinator.run(
                plan,
                out,
                executor,
                notify,
                progress_bar,
                choose_shortlist=lambda: shortlist(load_results(out)),
                find_behind=lambda: behind(load_results(out)),
            )
        except KeyboardInterrupt:
            notify(f"the finished runs are kept in {out}; the same command does the rest")
            raise
        executor.close()
        summary = _reported(out)
    code = sum_up(len(chosen.left_out), len(chosen.left_out) + len(chosen.cases))
    return max(code, _strictly(summary.results)) if strict else code


def _with_its_formulations(suite: Suite, solvers: Sequence[Solver]) -> Suite:
    """With `cuts` too, if a solver without cones would otherwise have nothing to do."""
    formulations = tuple(dict.fromkeys([*suite.formulations, *suite.also_run]))
    without_cones = [solver.name for solver in solvers if not solver.cones]
    if without_cones and set(formulations) <= set(CONIC):
        notify(f"adding the formulation cuts for {listed(without_cones)}, which can take no cones")
        formulations += ("cuts",)
    return replace(suite, formulations=formulations)


def _strictly(results: Results) -> int:
    judged = [run for run in results.runs if run["judged"]]
    if misses := sum(not run["solved"] for run in judged):
        complain(f"missed {misses:,} of {counted(len(judged), 'judged run')}")
    # A fitter that declines every problem must not pass on the strength of the others.
    idle = [name for name in results.fitters if all(run["backend"] != name for run in judged)]
    if not judged or idle:
        complain(f"no run of {listed(idle)} was judged" if judged else "no run was judged")
    return int(bool(misses or idle or not judged))


def report(folder: Path) -> None:
    _reported(folder)


def _reported(folder: Path) -> Summary:
    from nnps_bench.benchmark.report.output import write_reports  # Matplotlib is slow to import

    summary = write_reports(folder)
    for level in summary.deciding_levels:
        (_on_unseen if summary.unseen_levels else _ranking)(level)
    _caveats(summary)
    say(*(cost.sentence for cost in summary.shortcuts))
    if forms := summary.paper_forms:
        say("", "The paper's three forms:", "")
        table(paper_forms.COLUMNS, forms.table)
        say("", forms.legend, *forms.conclusions)
    for advice in summary.advice if summary.results.backends else ():
        say("", answer.headline(advice), *(f"- {line}" for line in answer.reasons(advice)))
    if summary.situations:
        say("")
        table(situations.COLUMNS, summary.situations)
    if not (summary.results.backends and summary.situations):
        say(*[""] * bool(summary.fitter_verdicts), *summary.fitter_verdicts)
    say("")
    say(f"Report: {folder / 'report.html'}", f"        {folder / 'report.md'}")
    return summary


def _ranking(level: Level) -> None:
    if not (rows := level.ranking):
        return
    say(f"At {level.title}:", "")
    columns: dict[str, list[Any]] = {
        ">": [place if row.is_ranked else "–" for place, row in enumerate(rows, 1)],
        "Formulation": [row.formulation for row in rows],
        "Backend": [row.backend for row in rows],
        ">Solved": [percent(row.share) for row in rows],
        ">Overclaims": [row.overclaims for row in rows],
    }
    if level.selections:
        columns[">Selections matched"] = [row.matches for row in rows]
    _with_times(columns, level)
    if any(row.refused for row in rows):
        say("A pair without a rank refused some instances, and is shown on the others.", "")


def _on_unseen(level: Level) -> None:
    say(f"On the unseen problems, at {level.title}:", "")
    rows = level.ranking
    columns: dict[str, list[Any]] = {
        "Formulation": [row.formulation for row in rows],
        "Backend": [row.backend for row in rows],
        ">Missed": [share_with_bound(row.misses, row.runs) for row in rows],
        ">Overclaims": [row.overclaims for row in rows],
    }
    _with_times(columns, level)


def _with_times(columns: dict[str, list[Any]], level: Level) -> None:
    columns[">Time"] = [duration(row.paid_seconds) for row in level.ranking]
    columns[">99% within"] = [duration(row.seconds_99) for row in level.ranking]
    if level.results.backends:
        columns[">In the solver"] = [
            "–" if row.is_fitter else duration(row.solved_seconds) for row in level.ranking
        ]
    if level.has_rounds:
        columns[">Rounds"] = [number(row.rounds, 2) for row in level.ranking]
    table(list(columns), zip(*columns.values(), strict=True))
    say("")


def _caveats(summary: Summary) -> None:
    if summary.results.is_outdated:
        say("These verdicts are those of another version of the judge; run renews them.")
    if missing := summary.results.missing:
        say(f"Unfinished: {missing:,} of {summary.results.planned:,} runs are missing.")
    if summary.unproven:
        unproven = counted(len(summary.unproven), "instance")
        say(
            f"Not judged: {unproven} with no proven optimum, but for answers that are surely wrong."
        )
    say(*summary.uncounted)
    for backend, broken in summary.errors.items():
        said = ", ".join(filter(None, [broken[0]["message"], broken[0]["raw_status"]]))
        say(f"Errors of {backend}: {len(broken):,}. The first: {said or broken[0]['status']}")
    if names := summary.results.unpublishable:
        say(f"The terms of {listed(names)} may forbid publishing these results.")
