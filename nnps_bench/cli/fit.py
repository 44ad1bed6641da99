"""`nnps-bench fit`"""

from pathlib import Path
from typing import Any

import click

from nnps_bench.cli import options
from nnps_bench.cli.fit_many import GRID_HEADERS, GRID_KEYS, Output, fit_many
from nnps_bench.cli.terminal import notify, say, table
from nnps_bench.common.dates import as_text
from nnps_bench.common.errors import InputError
from nnps_bench.common.words import cell, number
from nnps_bench.datasets.dataset import Dataset
from nnps_bench.fitting.curve import Fit
from nnps_bench.fitting.pipeline import Method, fit_dataset
from nnps_bench.sources.arguments import entry_of
from nnps_bench.sources.curves import Curves, load_curves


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
@click.option("--formulation", metavar="NAME", help="With --backend: solve through this pair.")
@click.option("--backend", metavar="NAME")
@options.accuracy
@click.option("--positions", metavar="LIST", help="The interior knots, in place of --knots.")
@options.outside
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    help="Save the model as JSON. For several curves, the folder for their models.",
)
@click.option("--plot", type=options.FILE, help="Draw the fit as a PNG, SVG or PDF file.")
@options.as_json
@options.problem
def fit(
    data: str, out: Path | None, plot: Path | None, whole_table: bool, as_json: bool, **given: Any
) -> int:
    """Fit a curve that never goes below the floor, and keeps to the shape that is given.

    --select auto finds the knots and λ that the data need. By default they are chosen as in the
    paper, from 4:19 and from 1e-4, 1e-3, …, 1e4. --table without a number prints GCV and AIC for
    that whole grid.

    With --by, or --y more than once, each curve gets a row, a model and a panel of the plot. If
    some of them fail, the others are kept, and the exit code is 1.
    """
    entry = entry_of(data, {})
    output = Output(Path(entry.get("file", data)), out, plot, as_json, whole_table)
    output.check(out)
    output.check(plot)
    if plot:
        from nnps_bench.report.plots.fit_plots import plot_format  # Matplotlib is slow to import

        plot_format(plot)
    pair = given["formulation"], given["backend"]
    method = Method(*pair, given["accuracy"], given["outside"] or "hold")
    curves = load_curves(entry | given, notify)
    if curves.are_several:
        return fit_many(curves, method, output)
    _fit_one(curves, method, output)
    return 0


def _fit_one(curves: Curves, method: Method, output: Output) -> None:
    if output.out and output.out.is_dir():
        raise InputError(f"--out takes a file for one curve, and {output.out} is a directory")
    (as_read,) = curves.datasets.values()
    fitted = fit_dataset(as_read, curves.selection, method)
    dataset, found = fitted.dataset, fitted.curve
    for notice in found.notices:
        notify(notice)
    if output.out:
        found.save(output.out)
    if output.plot:
        from nnps_bench.report.plots.fit_plots import save_fit

        drawn = {"exact": found.c, "unconstrained": fitted.choice.reference.unconstrained}
        band = None if found.covariance is None else found.band
        save_fit(output.plot, dataset, cell(found.knots, found.lam), found.t, drawn, band)
    if output.as_json:
        print(found.to_json())
    else:
        _describe(as_read, found, output.whole_table)


def _describe(data: Dataset, found: Fit, whole_table: bool) -> None:
    method = f"{found.formulation} on {found.backend}" if found.backend else "the reference method"
    low, high = (as_text(end, found.x_kind) for end in found.domain)
    floor = "no floor" if found.floor is None else f"never below {number(found.floor, 12)}"
    what = "the density of" if data.is_sample else f"{data.y_label} against"
    constraints = data.options.words(lambda x: as_text(x, found.x_kind))
    say(
        f"data         {what} {data.x_label}, {len(data.x):,} rows",
        f"knots        {found.knots}" + ", at quantiles of x" * (found.spacing == "quantile"),
        f"lambda       {number(found.lam, 12)}",
        f"loss         {number(found.loss, 12)}",
        f"lower bound  {number(found.lower_bound, 12)}",
        *(f"{key:13}{number(getattr(found, key), 6)}" for key in ("edf", "gcv", "aic")),
        f"domain       {low} to {high}, {floor}",
        *(f"rule         {words.replace('ceiling', 'never above')}" for words in constraints),
        f"verdict      {'solved' if found.solved else 'NOT solved'} by {method}",
    )
    if whole_table:
        say("")
        rows = [[number(getattr(row, key), 7) for key in GRID_KEYS] for row in found.table]
        table(GRID_HEADERS, rows)
