"""Each command's arguments and help, and the name of the function that does its work."""

from typing import Any

import click

from nnps_bench._version import __version__
from nnps_bench.cli import options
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


@commands.command()
@options.out_folder
def source(**given: Any) -> int:
    """Write the solver's C source and the examples, and print their paths.

    cc -O2 DIR/*.c -lm gives a fitter. Without main.c, the files are a library to embed.
    """
    return work("source:source", given)


for command in (*benchmark.COMMANDS, *exchange.COMMANDS, *curves.COMMANDS):
    commands.add_command(command)
