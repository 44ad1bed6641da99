"""`nnps-bench fit`"""

import warnings
from collections.abc import Iterator
from dataclasses import replace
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
from nnps_bench.fitting.fit import fit as fit_curve
from nnps_bench.reference.optimum import reference
from nnps_bench.suites.cases import load_dataset, places, source_of


def fit_dataset(dataset: Dataset, given: dict[str, Any], **settings: Any) -> Fit:
    chosen = {key: given[key] for key in ("select", "spacing") if given[key]}
    stated: dict[str, Any] = {**dataset.options, **chosen, "weights": dataset.weights}
    with warnings.catch_warnings(action="ignore"):  # the notices say the same
        found = fit_curve(
            dataset.x, dataset.y, given["knots"], given["lambda"], **stated | settings
        )
    for notice in found.notices:
        notify(notice)
    return replace(found, x_kind=dataset.x_kind, x_name=dataset.x_label)


@click.command()
@click.argument("data")
@click.option("--formulation", metavar="NAME", help="With --backend: solve through this pair.")
@click.option("--backend", metavar="NAME")
@options.accuracy
@click.option("--positions", metavar="LIST", help="The interior knots, in place of --knots.")
@options.outside
@click.option("--out", type=options.FILE, help="Save the model as JSON.")
@click.option("--plot", type=options.FILE, help="Draw the fit as a PNG, SVG or PDF file.")
@click.option("--table", "whole_table", is_flag=True, help="Print GCV and AIC for the whole grid.")
@options.as_json
@options.problem
def fit(
    data: str, out: Path | None, plot: Path | None, whole_table: bool, as_json: bool, **given: Any
) -> None:
    """Fit a curve that never goes below the floor, and keeps to the shape that is given.

    --select auto finds the knots and λ that the data need. By default they are chosen as in the
    paper, from 4:19 and from 1e-4, 1e-3, …, 1e4.
    """
    for path in filter(None, (out, plot)):
        if path.exists() and Path(data).exists() and path.samefile(data):
            raise InputError(f"{path} is the data file; write to another path")
    if plot:
        from nnps_bench.report.plots import fit_plots  # Matplotlib is slow to import

        fit_plots.plot_format(plot)
    dataset = load_dataset(source_of(data) | given, notify)
    settings = {key: given[key] for key in ("formulation", "backend", "accuracy", "outside")}
    if given["positions"] is not None:
        settings["positions"] = places(given["positions"], "--positions", dataset, given, notify)
    found = fit_dataset(dataset, given, **settings | {"outside": given["outside"] or "hold"})
    if out:
        found.save(out)
    if plot:
        same = dataset.problem(0, found.lam).with_knots(found.t[4:-4])
        curves = {"exact": found.c, "unconstrained": reference(same).unconstrained}
        band = None if found.covariance is None else found.band
        fit_plots.save_fit(plot, dataset, cell(found.knots, found.lam), found.t, curves, band)
    if as_json:
        print(found.to_json())
    else:
        _describe(dataset, found, whole_table)


def _describe(data: Dataset, found: Fit, whole_table: bool) -> None:
    method = f"{found.formulation} on {found.backend}" if found.backend else "the reference method"
    low, high = (as_text(end, found.x_kind) for end in found.domain)
    say(
        f"data         {data.y_label} against {data.x_label}, {len(data.x):,} rows",
        f"knots        {found.knots}" + ", at quantiles of x" * (found.spacing == "quantile"),
        f"lambda       {number(found.lam, 12)}",
        f"loss         {number(found.loss, 12)}",
        f"lower bound  {number(found.lower_bound, 12)}",
        *(f"{key:13}{number(getattr(found, key), 6)}" for key in ("edf", "gcv", "aic")),
        f"domain       {low} to {high}, never below {number(found.floor, 12)}",
        *(f"rule         {rule}" for rule in _rules(found)),
        f"verdict      {'solved' if found.solved else 'NOT solved'} by {method}",
    )
    if whole_table:
        keys = ("knots", "lam", "rss", "edf", "gcv", "aic")
        say("")
        rows = [[number(getattr(row, key), 7) for key in keys] for row in found.table]
        table([">knots", ">lambda", *(f">{key}" for key in keys[2:])], rows)


def _rules(found: Fit) -> Iterator[str]:
    if found.ceiling is not None:
        yield f"never above {number(found.ceiling, 12)}"
    yield from found.shape
    if found.area is not None:
        yield f"area {number(found.area, 12)}"
    yield from (f"through ({as_text(x, found.x_kind)}, {number(y, 12)})" for x, y in found.through)
    if found.periodic:
        yield "periodic"
