"""Each command's arguments and help, and the name of the function that does its work."""

import click

from nnps_bench._version import __version__
from nnps_bench.cli.commands import benchmark, curves, exchange
from nnps_bench.cli.commands.work import work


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
    return work("catalogue:catalogue", {})


for command in (*benchmark.COMMANDS, *exchange.COMMANDS, *curves.COMMANDS):
    commands.add_command(command)
