"""`nnps-bench fit`"""

from pathlib import Path
from typing import Any

from nnps_bench.cli.drawing import table
from nnps_bench.cli.fit_many import GRID_HEADERS, GRID_KEYS, Output, fit_many
from nnps_bench.cli.saved_models import refuse_as_model
from nnps_bench.cli.terminal import notify, say
from nnps_bench.common.dates import as_text
from nnps_bench.common.errors import InputError
from nnps_bench.common.words import cell, not_applying, number
from nnps_bench.common.writing import refuse_inputs
from nnps_bench.curve.curve import Fit
from nnps_bench.curve.pipeline import Fitting, Method
from nnps_bench.data.sources import Curves, entry_of, load_curves
from nnps_bench.model.dataset import Dataset


def fit(
    data: str, out: Path | None, plot: Path | None, whole_table: bool, as_json: bool, **given: Any
) -> int:
    entry = entry_of(data, {})
    output = Output(Path(entry.get("file", data)), out, plot, as_json, whole_table)
    refuse_inputs(filter(None, (out, plot)), [output.data])
    if plot:
        from nnps_bench.data.plots.curves import plot_format  # Matplotlib is slow to import

        plot_format(plot)
    pair = given["formulation"], given["backend"]
    method = Method(*pair, given["accuracy"] or "medium", given["outside"])
    if given["accuracy"] and method.formulation is None:
        notify(not_applying("a fit without --formulation and --backend", ["accuracy"]))
    curves = load_curves(entry | given | {"select": given["select"] or "auto"}, notify)
    if curves.are_several:
        return fit_many(curves, method, output, given["jobs"])
    _fit_one(curves, method, output)
    return 0


def _fit_one(curves: Curves, method: Method, output: Output) -> None:
    if output.out and output.out.is_dir():
        raise InputError(f"--out takes a file for one curve, and {output.out} is a directory")
    if output.out:
        refuse_as_model(output.out)
    (as_read,) = curves.datasets.values()
    fitting = Fitting(as_read, curves.selection, method)
    dataset, found = fitting.rows_to_draw, fitting.finished(Fit)
    for notice in found.notices:
        notify(notice)
    if output.out:
        found.save(output.out)
    if output.plot:
        from nnps_bench.data.plots.curves import save_fit

        drawn = {"exact": found.c, "unconstrained": fitting.best.reference.unconstrained}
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
        f"noise        {found.noise}",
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
