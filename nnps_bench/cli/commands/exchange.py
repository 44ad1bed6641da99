"""The arguments of export, score and verify."""

from typing import Any

import click

from nnps_bench.cli import options
from nnps_bench.cli.commands.work import work
from nnps_bench.cli.flags import comma_list


@click.command()
@click.argument("data", nargs=-1)
@options.out_folder
@options.suite
@options.unseen
@comma_list(
    "--formulation", "formulations", help="Default: the paper's forms, raw and local, and centred."
)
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
    return work("exchange:export", given)


@click.command()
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
    writes, a CBLIB .sol file, a plain vector, or the word infeasible.
    """
    return work("exchange:score", given)


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=options.FILE)
@options.as_json
def verify(**given: Any) -> int:
    """Check each exported FILE: its stated optimum exactly, and its numbers to rounding.

    Exits with 1 if a claim does not hold, and else with 2 if a file could not be checked.
    """
    return work("exchange:verify", given)


COMMANDS = (export, score, verify)
