"""The arguments of run, report, compare, shrink and recommend."""

from typing import Any

import click

from nnps_bench.cli import options
from nnps_bench.cli.commands.work import work
from nnps_bench.cli.flags import comma_list, repeatable, single
from nnps_bench.common.errors import InputError


@click.command()
@click.argument("data", nargs=-1)
@options.out_folder
@options.suite
@options.unseen
@options.formulations
@options.backends
@comma_list("--accuracy", help=f"Any of {','.join(options.ACCURACIES)}. Default: medium.")
@comma_list("--settings", help="Any of tight,shipped. Default: tight.")
@single("--repeats", metavar="N", help="Time each solve N times, and take the median.")
@single("--time-limit", metavar="SECONDS", help="For each solve. Default: 5.")
@single("--memory-limit", metavar="MB", help="For each worker. Default: 4096.")
@single("--jobs", type=click.IntRange(1, 1024), help="Default: the cores, at most 4.")
@single("--scheduler", metavar="ADDRESS", help="Send the work to a Dask cluster.")
@click.option("--retry-failed", is_flag=True, help="Run again what the store has as not solved.")
@repeatable(
    "--solver",
    metavar="NAME=COMMAND",
    help="Add a program as a backend. COMMAND holds {solution}, and one of {cbf}, {sdpa}, {lp}, "
    "{mps} and {mat}. If it takes no cones, write {qp.lp} or {qp.mps}.",
)
@options.fitters
@options.strict
@click.option(
    "--allow-declines",
    is_flag=True,
    help="Let a fitter pass --strict although it declines more than half of the problems.",
)
@options.problem
def run(**given: Any) -> int:
    """Benchmark formulations and backends against the proven optimum.

    Options override the suite's settings, and DATA replaces its data sets. The same command
    resumes a run that was interrupted.
    """
    if given["jobs"] and given["scheduler"]:
        raise InputError("give --jobs or --scheduler, not both; a cluster has its own workers")
    if given["allow_declines"] and not given["strict"]:
        raise InputError("--allow-declines only loosens --strict; give that too")
    return work("benchmark:run", given)


@click.command()
@click.argument("folder", type=options.FOLDER)
def report(**given: Any) -> int:
    """Write the reports of a run again, even of an unfinished one."""
    return work("benchmark:report", given)


@click.command()
@click.argument("before", type=options.FOLDER)
@click.argument("after", type=options.FOLDER)
@click.option(
    "--fail-on-regression",
    is_flag=True,
    help="Exit with 1 if a run that was solved is missed, unsupported, untried or absent, if a "
    "selection or an accurate dual is lost, or if a pair has slowed.",
)
@options.as_json
def compare(**given: Any) -> int:
    """Show what changed between two runs."""
    return work("compare:compare", given)


@click.command()
@click.argument("folder", metavar="RUN", type=options.FOLDER)
@single("--formulation", metavar="NAME", help="With --backend: the pair that failed.")
@single("--backend", metavar="NAME")
@single("--solver", metavar="NAME=COMMAND", help="The program that failed, in place of --backend.")
@single("--fitter", metavar="NAME=COMMAND", help="The fitter that failed, in place of a pair.")
@options.out_folder
@single("--dataset", metavar="NAME", help="Start from a failure on this one, as compare names it.")
@single("--budget", default="45", metavar="SECONDS", help="Default: 45.")
@options.as_json
def shrink(**given: Any) -> int:
    """Find a small problem on which a pair or a fitter fails as it did in RUN, for a bug report.

    It starts from the pair's smallest failure, and takes away knots, rows, constraints and digits
    for as long as the solver ends with the same status and without the proven optimum.
    """
    return work("shrink:shrink", given)


@click.command()
@click.argument("data")
@single("--budget", default="30", metavar="SECONDS", help="Default: 30.")
@options.accuracy
@click.option("--permissive", is_flag=True, help="Only solvers with a permissive licence.")
@options.formulations
@options.backends
@options.fitters
@click.option("--all", "every_pair", is_flag=True, help="List every pair, and not just the best.")
@options.as_json
@options.problem
def recommend(**given: Any) -> int:
    """Name the best formulation and backend for DATA.

    The best is right on DATA, and selects the reference's knots and λ. Among those it is the most
    dependable in the published benchmark, unless another is twice as fast. With --by, or --y more
    than once, one pair is named for all the curves, from as many of them as the budget allows.
    """
    return work("recommend:recommend", given)


COMMANDS = (run, report, compare, shrink, recommend)
