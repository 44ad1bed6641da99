"""Plots of one data set: its fit, the dips that the constraint removes, and the selection."""

from collections.abc import Iterator

import numpy as np
from matplotlib.ticker import FuncFormatter, MaxNLocator
from scipy.interpolate import BSpline

from nnps_bench.benchmark.ranking.choices import Selected
from nnps_bench.benchmark.ranking.results import grouped
from nnps_bench.common import words
from nnps_bench.data.plots.canvas import (
    FAINT,
    Picture,
    legend,
    panel,
    picture,
    short,
)
from nnps_bench.data.plots.curves import X_UNITS, fit_axes
from nnps_bench.selection.paper import best_by_knots


def fits(choice: Selected, index: int) -> Iterator[Picture]:
    data, proof = choice.source.dataset, choice.proof
    assert proof.t is not None
    stated = {name: getattr(proof, name) for name in ("exact", "unconstrained", "restricted")}
    curves = {name: curve for name, curve in stated.items() if curve is not None}
    title = f"{short(data.name, 18)}: {words.cell(choice.cell.knots, choice.cell.lam)}"
    yield picture(fit_axes(data, title, proof.t, curves), f"fit-{index}", f"The fit to {data.name}")
    # With a shape there is no restricted fit, and the worst breach need not be a dip.
    has_dip = proof.binds and "restricted" in curves
    if depth := has_dip and (proof.unconstrained_negativity or 0) * data.extent[1]:
        axes = fit_axes(data, f"{short(data.name, 22)}, deepest dip", proof.t, curves)
        floor = data.options.get("floor")
        axes.set_yscale("linear")
        axes.set_ylim(floor - 1.3 * depth, floor + 3 * depth)
        fine = np.linspace(*axes.get_xlim(), 2000)
        curve = BSpline(proof.t / X_UNITS[data.x_kind], curves["unconstrained"], 3, False)
        deepest, reach = fine[np.nanargmin(curve(fine))], (fine[-1] - fine[0]) / 6
        axes.set_xlim(max(fine[0], deepest - reach), min(fine[-1], deepest + reach))
        yield picture(axes, f"dips-{index}", f"The fits to {data.name}, around the deepest dip")


def criteria(choice: Selected, index: int) -> Iterator[Picture]:
    name, best = choice.source.dataset.name, choice.cell
    lams = sorted({lam for _, lam in choice.table})
    if len(lams) > 1:
        axes = panel(name, "λ", "GCV over its chosen value")
        for knots, cells in grouped(choice.table.values(), lambda cell: cell.knots).items():
            ratios = [cell.gcv / best.gcv for cell in cells]
            if knots == best.knots:
                axes.plot(ratios, ".-", color="black", label=f"{knots} knots", zorder=3)
            else:
                axes.plot(ratios, color=FAINT, linewidth=0.8)
        axes.plot(lams.index(best.lam), 1, "o", color="black", fillstyle="none", markersize=10)
        step = -(-len(lams) // 5)
        axes.set_xticks(range(0, len(lams), step), [words.number(lam) for lam in lams[::step]])
        if axes.get_ylim()[1] > 30:
            axes.set_yscale("log")
            axes.minorticks_off()
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: words.number(value, 4)))
        legend(axes)
        yield picture(axes, f"gcv-{index}", f"GCV against λ for {name}")
    if len(best_cells := best_by_knots(choice.table.values())) > 1:
        axes = panel(name, "knots", "AIC above its chosen value")
        excess = [cell.aic - best.aic for cell in best_cells]
        axes.plot([cell.knots for cell in best_cells], excess, ".-", color="black")
        axes.plot(best.knots, 0, "o", color="black", fillstyle="none", markersize=10)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        yield picture(axes, f"aic-{index}", f"AIC against the number of knots for {name}")
