"""`nnps-bench run` and `report`"""

from collections.abc import Iterable, Iterator, Sequence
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
from nnps_bench.benchmark.ranking.results import Results, load_results
from nnps_bench.benchmark.ranking.shortlist import shortlist
from nnps_bench.benchmark.report import circumstances
from nnps_bench.benchmark.report.folder import check_folder
from nnps_bench.benchmark.report.markup import Block, Section, Table
from nnps_bench.benchmark.report.output import write_reports
from nnps_bench.benchmark.suites.suite import Suite, load_suite
from nnps_bench.cli import options
from nnps_bench.cli.drawing import progress_bar, table
from nnps_bench.cli.programs import named_commands, names_a_pair
from nnps_bench.cli.terminal import complain, notify, say, sum_up
from nnps_bench.common.words import counted, listed, some_of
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
    allow_declines: bool,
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
                plan, out, executor, notify, progress_bar, lambda: shortlist(load_results(out))
            )
        except KeyboardInterrupt:
            notify(f"the finished runs are kept in {out}; the same command does the rest")
            raise
        executor.close()
        results = _reported(out)
    code = sum_up(len(chosen.left_out), len(chosen.left_out) + len(chosen.cases))
    faults = list(_faults(results, allow_declines)) if strict else []
    complain(*faults)
    return 1 if faults else code


def _with_its_formulations(suite: Suite, solvers: Sequence[Solver]) -> Suite:
    """With `cuts` too, if a solver without cones would otherwise have nothing to do."""
    formulations = tuple(dict.fromkeys([*suite.formulations, *suite.also_run]))
    without_cones = [solver.name for solver in solvers if not solver.cones]
    if without_cones and set(formulations) <= set(CONIC):
        notify(f"adding the formulation cuts for {listed(without_cones)}, which can take no cones")
        formulations += ("cuts",)
    return replace(suite, formulations=formulations)


def _faults(results: Results, allow_declines: bool) -> Iterator[str]:
    """What --strict fails on."""
    if not (judged := [run for run in results.runs if run["judged"]]):
        yield "no run was judged"
    if missed := [run["dataset"] for run in judged if not run["solved"]]:
        where = some_of(list(dict.fromkeys(missed)), 6)
        yield f"missed {len(missed):,} of {counted(len(judged), 'judged run')}, on {where}"
    for name in results.fitters if judged else ():
        own = [run for run in results.runs if run["backend"] == name]
        declined = sum(run["status"] == "unsupported" for run in own)
        if not any(run["judged"] for run in own):
            yield f"no run of {name} was judged"
        elif 2 * declined > len(own) and not allow_declines:
            yield (
                f"{name} declined {declined:,} of {counted(len(own), 'run')}, which is more than "
                "half; give --allow-declines if that is meant"
            )


def report(folder: Path) -> None:
    _reported(folder)


def _reported(folder: Path) -> Results:
    """The answer comes last, where a terminal still shows it."""
    found = write_reports(folder)
    results = found.results
    _show([*found.standings(), *circumstances.remarks(results), *found.findings()])
    _show([*circumstances.caveats(results), *found.answers()])
    say(f"Report: {folder / 'report.html'}", f"        {folder / 'report.md'}")
    return results


def _show(blocks: Iterable[Block]) -> None:
    for block in blocks:
        if isinstance(block, Section) and block.blocks:
            _show([f"{block.title}:", *block.blocks])
        elif isinstance(block, Table):
            table(block.columns, block.rows)
            say("")
        elif isinstance(block, str):
            say(block, "")
