"""`nnps-bench fit`"""

from pathlib import Path
from typing import Any

import click

from nnps_bench._dates import as_text
from nnps_bench._errors import InputError
from nnps_bench._words import cell, number
from nnps_bench.cli import options
from nnps_bench.cli.terminal import notify, say, table
from nnps_bench.datasets.dataset import Dataset
from nnps_bench.fitting.curve import Fit
from nnps_bench.fitting.pipeline import Fitted, Method, fit_dataset
from nnps_bench.selection.grid import Selection
from nnps_bench.suites.cases import load_dataset, places, source_of


def fit_data(data: str, given: dict[str, Any], method: Method) -> Fitted:
    stated = {key: value for key, value in given.items() if value is not None}
    dataset = load_dataset(source_of(data) | stated, notify)
    if "positions" in stated:
        stated["positions"] = places(stated["positions"], "--positions", dataset, stated, notify)
    fitted = fit_dataset(dataset, Selection.of(stated), method)
    for notice in fitted.curve.notices:
        notify(notice)
    return fitted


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
@click.option("--out", type=options.FILE, help="Save the model as JSON.")
@click.option("--plot", type=options.FILE, help="Draw the fit as a PNG, SVG or PDF file.")
@options.as_json
@options.problem
def fit(
    data: str, out: Path | None, plot: Path | None, whole_table: bool, as_json: bool, **given: Any
) -> None:
    """Fit a curve that never goes below the floor, and keeps to the shape that is given.

    --select auto finds the knots and λ that the data need. By default they are chosen as in the
    paper, from 4:19 and from 1e-4, 1e-3, …, 1e4. --table without a number prints GCV and AIC for
    that whole grid.
    """
    for path in filter(None, (out, plot)):
        if path.exists() and Path(data).exists() and path.samefile(data):
            raise InputError(f"{path} is the data file; write to another path")
    if plot:
        from nnps_bench.report.plots import fit_plots  # Matplotlib is slow to import

        fit_plots.plot_format(plot)
    pair = given["formulation"], given["backend"]
    fitted = fit_data(data, given, Method(*pair, given["accuracy"], given["outside"] or "hold"))
    dataset, found = fitted.dataset, fitted.curve
    if out:
        found.save(out)
    if plot:
        curves = {"exact": found.c, "unconstrained": fitted.choice.reference.unconstrained}
        band = None if found.covariance is None else found.band
        fit_plots.save_fit(plot, dataset, cell(found.knots, found.lam), found.t, curves, band)
    if as_json:
        print(found.to_json())
    else:
        _describe(dataset, found, whole_table)


def _describe(data: Dataset, found: Fit, whole_table: bool) -> None:
    method = f"{found.formulation} on {found.backend}" if found.backend else "the reference method"
    low, high = (as_text(end, found.x_kind) for end in found.domain)
    floor = "no floor" if found.floor is None else f"never below {number(found.floor, 12)}"
    constraints = data.options.words(lambda x: as_text(x, found.x_kind))
    say(
        f"data         {data.y_label} against {data.x_label}, {len(data.x):,} rows",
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
        keys = ("knots", "lam", "rss", "edf", "gcv", "aic")
        say("")
        rows = [[number(getattr(row, key), 7) for key in keys] for row in found.table]
        table([">knots", ">lambda", *(f">{key}" for key in keys[2:])], rows)
