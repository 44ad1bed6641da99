"""`nnps-bench fit`"""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from nnps_bench._errors import InputError
from nnps_bench.cli import options
from nnps_bench.cli.terminal import notify, say, table
from nnps_bench.data.dataset import Dataset
from nnps_bench.data.dates import as_text
from nnps_bench.data.rows import ReadOptions
from nnps_bench.data.table import read_points
from nnps_bench.fitting.curve import Fit
from nnps_bench.fitting.fit import fit as fit_curve
from nnps_bench.harness.cases import load_dataset, source_of
from nnps_bench.report.words import cell, number
from nnps_bench.spline.instance import Instance, problem_of
from nnps_bench.spline.reference import reference


def fit_dataset(dataset: Dataset, given: dict[str, Any], **settings: Any) -> Fit:
    problem: dict[str, Any] = {key: getattr(dataset, key) for key in ("weights", "floor", "ends")}
    with warnings.catch_warnings(action="ignore"):  # the notices say the same
        found = fit_curve(
            dataset.x, dataset.y, given["knots"], given["lambda"], **problem | settings
        )
    for notice in found.notices:
        notify(notice)
    return replace(found, x_kind=dataset.x_kind, x_name=dataset.x_label)


@click.command()
@click.argument("data")
@click.option("--formulation", metavar="NAME", help="With --backend: solve through this pair.")
@click.option("--backend", metavar="NAME")
@options.accuracy
@click.option("--domain", metavar="LOW,HIGH", help="A wider range of x, constrained too.")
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
    """Fit a curve that never goes below the floor.

    By default the knots are chosen from 4:19 and λ from 1e-4, 1e-3, …, 1e4.
    """
    for path in filter(None, (out, plot)):
        if path.exists() and Path(data).exists() and path.samefile(data):
            raise InputError(f"{path} is the data file; write to another path")
    if plot:
        from nnps_bench.report import fit_plots  # Matplotlib is slow to import

        fit_plots.plot_format(plot)
    dataset = load_dataset(source_of(data) | given, notify)
    settings = {key: given[key] for key in ("formulation", "backend", "accuracy", "outside")}
    for key in ("domain", "positions"):
        if given[key] is not None:
            settings[key] = read_points(
                given[key], f"--{key}", dataset.x_kind, ReadOptions.of(given)
            )
    found = fit_dataset(dataset, given, **settings | {"outside": given["outside"] or "hold"})
    if out:
        found.save(out)
    if plot:
        problem: dict[str, Any] = {"weights": dataset.weights, "ends": dataset.ends}
        same = Instance(
            dataset.x, dataset.y, found.t[4:-4], found.lam, domain=found.domain, **problem
        )
        curves = {"exact": found.c, "unconstrained": reference(problem_of(same)).unconstrained}
        fit_plots.save_fit(plot, dataset, cell(found.knots, found.lam), found.t, curves)
    if as_json:
        print(found.to_json())
    else:
        _describe(dataset, found, whole_table)


def _describe(data: Dataset, found: Fit, whole_table: bool) -> None:
    method = f"{found.formulation} on {found.backend}" if found.backend else "the reference method"
    low, high = (as_text(end, found.x_kind) for end in found.domain)
    say(
        f"data         {data.y_label} against {data.x_label}, {len(data.x):,} rows",
        f"knots        {found.knots}",
        f"lambda       {number(found.lam, 12)}",
        f"loss         {number(found.loss, 12)}",
        f"lower bound  {number(found.lower_bound, 12)}",
        *(f"{key:13}{number(getattr(found, key), 6)}" for key in ("edf", "gcv", "aic")),
        f"domain       {low} to {high}, never below {number(found.floor, 12)}",
        f"verdict      {'solved' if found.solved else 'NOT solved'} by {method}",
    )
    if whole_table:
        keys = ("knots", "lam", "rss", "edf", "gcv", "aic")
        say("")
        rows = [[number(getattr(row, key), 7) for key in keys] for row in found.table]
        table([">knots", ">lambda", *(f">{key}" for key in keys[2:])], rows)
