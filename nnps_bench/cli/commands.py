"""Each command's arguments and help, and the name of the function that does its work."""

from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import click

from nnps_bench._version import __version__
from nnps_bench.cli import options
from nnps_bench.cli.flags import comma_list, repeatable, single
from nnps_bench.cli.interrupts import exiting_at_once
from nnps_bench.common.errors import InputError, shown


def _work(name: str, given: dict[str, Any]) -> int:
    """Import "module:function" from this folder, and call it. Returns the exit code."""
    with exiting_at_once():
        function = resolve_name(f"{__package__}.{name}")
    return function(**given) or 0


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="nnps-bench")
def commands() -> None:
    """Fit curves that never go negative, and benchmark the ways of solving that problem.

    DATA is a built-in name (see list), a CSV, TSV, text or xlsx file, or - for standard input.
    With --by or several --y, DATA#NAME is the one curve of that name.
    """


@commands.command("list")
def catalogue() -> int:
    """Name the formulations, backends, suites and data sets."""
    return _work("catalogue:catalogue", {})


@commands.command()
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
@options.problem
def run(**given: Any) -> int:
    """Benchmark formulations and backends against the proven optimum.

    Options override the suite's settings, and DATA replaces its data sets. The same command
    resumes a run that was interrupted.
    """
    if given["jobs"] and given["scheduler"]:
        raise InputError("give --jobs or --scheduler, not both; a cluster has its own workers")
    return _work("benchmark:run", given)


@commands.command()
@click.argument("folder", type=options.FOLDER)
def report(**given: Any) -> int:
    """Write the reports of a run again, even of an unfinished one."""
    return _work("benchmark:report", given)


@commands.command()
@click.argument("before", type=options.FOLDER)
@click.argument("after", type=options.FOLDER)
@click.option(
    "--fail-on-regression",
    is_flag=True,
    help="Exit with 1 if a run that was solved is missed, unsupported, untried or absent, if a "
    "selection is lost, or if a pair has slowed.",
)
@options.as_json
def compare(**given: Any) -> int:
    """Show what changed between two runs."""
    return _work("compare:compare", given)


@commands.command()
@click.argument("folder", metavar="RUN", type=options.FOLDER)
@single("--formulation", metavar="NAME", help="With --backend: the pair that failed.")
@single("--backend", metavar="NAME")
@single("--fitter", metavar="NAME[=COMMAND]", help="The fitter that failed, in place of a pair.")
@options.out_folder
@single("--dataset", metavar="NAME", help="Start from a failure on this one, as compare names it.")
@single("--budget", default="45", metavar="SECONDS", help="Default: 45.")
@options.as_json
def shrink(**given: Any) -> int:
    """Find a small problem on which a pair or a fitter fails as it did in RUN, for a bug report.

    It starts from the pair's smallest failure, and takes away knots, rows, constraints and digits
    for as long as the solver ends with the same status and without the proven optimum.
    """
    return _work("shrink:shrink", given)


@commands.command()
@click.argument("data", nargs=-1)
@options.out_folder
@options.suite
@options.unseen
@comma_list("--formulation", "formulations", help="Default: the paper's six, compact and qp.")
@comma_list(
    "--format",
    "formats",
    help=f"Any of {', '.join(options.FORMATS)}. Default: cbf,sdpa, and for cuts mps,lp.",
)
@click.option("--gzip", is_flag=True, help="Compress the problem files. A .mat file always is.")
@options.problem
def export(**given: Any) -> int:
    """Write files for other solvers, and print their paths.

    Options override the suite's settings, and DATA replaces its data sets.
    """
    return _work("exchange:export", given)


@commands.command()
@click.argument("file", type=options.FILE)
@click.argument("solution", type=click.Path(dir_okay=False, allow_dash=True))
@click.option(
    "--coefficients",
    is_flag=True,
    help="SOLUTION lists the curve's B-spline coefficients, and not the variables of FILE.",
)
@options.accuracy
@options.strict
@options.as_json
def score(**given: Any) -> int:
    """Judge another solver's SOLUTION to an exported FILE.

    SOLUTION is the text that Gurobi, COPT, CPLEX, SCIP, Xpress, MOSEK, HiGHS, CSDP, DSDP or SDPA
    writes, a CBLIB .sol file or a plain vector.
    """
    return _work("exchange:score", given)


@commands.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=options.FILE)
@options.as_json
def verify(**given: Any) -> int:
    """Check each exported FILE: its stated optimum exactly, and its numbers to rounding.

    Exits with 1 if a claim does not hold, and else with 2 if a file could not be checked.
    """
    return _work("exchange:verify", given)


@commands.command()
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
    return _work("recommend:recommend", given)


class _WithBareTable(click.Command):
    """--table N chooses one of a file's tables, and --table alone sets `whole_table`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        kept = [
            word
            for word, following in zip(args, [*args[1:], ""], strict=False)
            if word != "--table" or following.isdecimal()
        ]
        whole_table = len(kept) < len(args)
        rest = super().parse_args(ctx, kept)
        ctx.params["whole_table"] = whole_table
        return rest


@commands.command(cls=_WithBareTable)
@click.argument("data")
@single("--formulation", metavar="NAME", help="With --backend: solve through this pair.")
@single("--backend", metavar="NAME")
@single("--accuracy", type=click.Choice(options.ACCURACIES), help="Of that pair. Default: medium.")
@repeatable("--positions", metavar="LIST", help="The interior knots, in place of --knots.")
@options.outside
@single(
    "--out",
    type=click.Path(path_type=Path),
    help="Save the model as JSON. For several curves, the folder for their models.",
)
@single("--plot", type=options.FILE, help="Draw the fit as a PNG, SVG or PDF file.")
@options.as_json
@options.problem
def fit(**given: Any) -> int:
    """Fit a curve that never goes below the floor, and keeps to the shape that is given.

    --select auto finds the knots and λ that the data need. By default they are chosen as in the
    paper, from 4:19 and from 1e-4, 1e-3, …, 1e4. --table without a number prints GCV and AIC for
    that whole grid.

    With --by, or --y more than once, each curve gets a row, a model and a panel of the plot. If
    some of them fail, the others are kept, and the exit code is 1.
    """
    return _work("fit:fit", given)


# A point may be negative, and further arguments get a message that names the cure.
@commands.command(context_settings={"ignore_unknown_options": True, "allow_extra_args": True})
@click.argument("model", type=options.FILE)
@click.argument("points")
@single("--band", metavar="LEVEL", help="Add an interval, such as 0.95, also for a derivative.")
@single("--prediction-band", metavar="LEVEL", help="The same for a new row.")
@single("--trials", metavar="N", help="Of that row, for a model that was fitted with --trials.")
@single("--derivative", metavar="N", help="Give derivative 1, 2 or 3 in place of the value.")
@options.outside
@options.as_json
@options.reading
def predict(**given: Any) -> int:
    """Evaluate a saved MODEL, and print x,y as CSV.

    POINTS is a list such as 1,2.5,4, a file, or - for standard input. In a file, x is the column
    with the name that it had in the fit, or else the first. Each row in gives one row out,
    and a row without an x gives nan. With --derivative the columns are x,derivative,y, and y
    repeats the derivative.
    """
    if extra := click.get_current_context().args:
        raise _too_many_points([given["points"], *extra])
    return _work("saved_models:predict", given)


@commands.command(context_settings={"ignore_unknown_options": True})  # NUMBER may be negative
@click.argument("model", type=options.FILE)
@click.argument("what", metavar="minimum|maximum|NUMBER")
@single("--band", metavar="LEVEL", help="Of the interval for x. Default: 0.95.")
@options.as_json
def find(**given: Any) -> int:
    """Find where a saved MODEL is lowest, highest, or at a NUMBER.

    It prints x,y,low,high,reaches_end as CSV, with a row for each place. low and high are an
    interval for x, and reaches_end says that the true x may lie beyond the domain.
    """
    return _work("saved_models:find", given)


@commands.command()
@click.argument("model", type=options.FILE)
@single("--to", type=click.Choice(options.TARGETS), required=True, help="What to write.")
@single("--name", default="curve", metavar="NAME", help="Of the function. Default: curve.")
@single("--out", type=options.FILE, help="Default: standard output. For excel, it may be .xlsx.")
def code(**given: Any) -> int:
    """Write a saved MODEL as code that needs no library.

    c and python give a function, sql an expression in x, excel a sheet with formulas, and table
    the polynomial pieces.
    """
    return _work("saved_models:code", given)


def _too_many_points(words: list[str]) -> InputError:
    if unknown := next((word for word in words if word.startswith("--")), None):
        return InputError(f"predict has no option {unknown}; see --help")
    joined = ",".join(word.strip(",") for word in words)
    return InputError(
        f"POINTS is one file or one list; put commas between the points, as in {shown(joined)}"
    )
