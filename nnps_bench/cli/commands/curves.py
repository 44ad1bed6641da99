"""The arguments of fit, predict, find and code."""

from pathlib import Path
from typing import Any

import click

from nnps_bench.cli import options
from nnps_bench.cli.commands.work import work
from nnps_bench.cli.flags import repeatable, single
from nnps_bench.common.errors import InputError, shown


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


@click.command(cls=_WithBareTable)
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
@single(
    "--jobs", type=click.IntRange(1, 1024), help="Processes for many curves. Default: the cores."
)
@options.as_json
@options.problem
def fit(**given: Any) -> int:
    """Fit a curve that never goes below the floor, and keeps to the shape that is given.

    The knots, λ and the model of the noise are found from the data. --select paper chooses as the
    paper does, from 4:19 and from 1e-4, 1e-3, …, 1e4. --table without a number prints GCV and AIC
    for each choice that was tried.

    With --by, or --y more than once, each curve gets a row, a model and a panel of the plot. If
    some of them fail, the others are kept, and the exit code is 1.
    """
    return work("fit:fit", given)


# A point may be negative, and further arguments get a message that names the cure.
@click.command(context_settings={"ignore_unknown_options": True, "allow_extra_args": True})
@click.argument("model", type=click.Path(path_type=Path))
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

    MODEL may be the folder that fit --by --out wrote. A first column then names the curve.

    POINTS is a list such as 1,2.5,4, a file, or - for standard input. In a file, x is the column
    with the name that it had in the fit, or else the first. Each row in gives one row out,
    and a row without an x gives nan. With --derivative the columns are x,derivative.
    """
    if extra := click.get_current_context().args:
        raise _too_many_points([given["points"], *extra])
    return work("saved_models:predict", given)


@click.command(context_settings={"ignore_unknown_options": True})  # NUMBER may be negative
@click.argument("model", type=options.FILE)
@click.argument("what", metavar="minimum|maximum|NUMBER")
@single("--band", metavar="LEVEL", help="Of the interval for x. Default: 0.95.")
@options.as_json
def find(**given: Any) -> int:
    """Find where a saved MODEL is lowest, highest, or at a NUMBER.

    It prints x,y,low,high,reaches_end as CSV, with a row for each place. low and high are an
    interval for x, and reaches_end says that the true x may lie beyond the domain.
    """
    return work("saved_models:find", given)


@click.command()
@click.argument("model", type=options.FILE)
@single("--to", type=click.Choice(options.TARGETS), required=True, help="What to write.")
@single("--name", default="curve", metavar="NAME", help="Of the function. Default: curve.")
@single("--out", type=options.FILE, help="Default: standard output. For excel, it may be .xlsx.")
def code(**given: Any) -> int:
    """Write a saved MODEL as code that needs no library.

    c and python give a function, sql an expression in x, excel a sheet with formulas, and table
    the polynomial pieces.
    """
    return work("saved_models:code", given)


def _too_many_points(words: list[str]) -> InputError:
    if unknown := next((word for word in words if word.startswith("--")), None):
        return InputError(f"predict has no option {unknown}; see --help")
    joined = ",".join(word.strip(",") for word in words)
    return InputError(
        f"POINTS is one file or one list; put commas between the points, as in {shown(joined)}"
    )


COMMANDS = (fit, predict, find, code)
