"""The rows of one data set, with curves and a band drawn over them."""

import warnings
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import FuncFormatter
from scipy.interpolate import BSpline

from nnps_bench.common import words
from nnps_bench.common.errors import one_of, shown
from nnps_bench.common.types import Floats
from nnps_bench.common.writing import replacing
from nnps_bench.data.plots.canvas import (
    CURVES,
    FAINT,
    legend,
    logarithmic,
    panel,
    short,
    styled,
)
from nnps_bench.data.plots.fonts import find_fonts
from nnps_bench.model.dataset import Dataset

Band = Callable[[Floats], tuple[Floats, Floats]]  # its low and high ends, at 95 %
_MOST_POINTS = 20_000
_BAND, _ASIDE = "#88ccee55", "#D55E00"
X_UNITS = {"number": 1, "date": 86_400, "time": 3600}  # dates are drawn in days, and times in hours


def plot_format(path: Path) -> str:
    return one_of("kind of plot file", path.suffix.lower(), (".png", ".svg", ".pdf"))[1:]


def save_fit(
    path: Path,
    data: Dataset,
    title: str,
    t: Floats,
    curves: Mapping[str, Floats],
    band: Band | None = None,
) -> None:
    with styled(), replacing(path) as scratch:
        axes = fit_axes(data, title, t, curves, band)
        labels = (axes.title, axes.xaxis.label, axes.yaxis.label)
        # An SVG file holds its text as text, which its viewer draws.
        lacking = "" if plot_format(path) == "svg" else "".join(map(find_fonts, labels))
        figure = axes.get_figure(root=True)
        assert figure is not None
        figure.set_size_inches(7, 4.8)
        figure.savefig(scratch, format=plot_format(path), bbox_inches="tight")
    warn_of_boxes(lacking, path)


def warn_of_boxes(lacking: str, path: Path) -> None:
    if lacking:
        warnings.warn(
            f"no installed font has {shown(lacking)}, so {path} shows boxes there; install a font "
            "for that script, such as Noto Sans, or plot to an .svg file",
            stacklevel=2,
        )


def fit_axes(
    data: Dataset, title: str, t: Floats, curves: Mapping[str, Floats], band: Band | None = None
) -> Axes:
    axes = panel(title, x_label(data), data.y_label)
    draw_fit(axes, data, t, curves, band)
    legend(axes, 5 if band else 3)
    return axes


def x_label(data: Dataset) -> str:
    return f"{short(data.x_label, 30)} (hours)" if data.x_kind == "time" else short(data.x_label)


def draw_fit(
    axes: Axes,
    data: Dataset,
    t: Floats,
    curves: Mapping[str, Floats],
    band: Band | None,
    most_points: int = _MOST_POINTS,
) -> None:
    unit = X_UNITS[data.x_kind]
    is_aside = np.zeros(len(data.x), bool) if data.weights is None else data.weights == 0
    counted, step = np.flatnonzero(~is_aside), -(-len(data.x) // most_points)
    drawn = counted[np.argsort(data.x[counted])][::step]
    x, label = data.x[drawn] / unit, "data" if step == 1 else "data, thinned"
    axes.plot(
        x, data.y[drawn], ".", color=FAINT, markersize=4, label=label, rasterized=len(x) > 500
    )
    if data.truth is not None:
        step = -(-len(x) // 500)
        axes.plot(x[::step], data.truth[drawn][::step], **CURVES["truth"])
    fine = np.linspace(t[3], t[-4], max(500, 8 * len(t)))
    if data.x_kind == "number" and t[3] >= 0 and (least := _logarithmic_x(axes, x, t[3] == 0)):
        fine = np.union1d(fine, np.geomspace(t[3] or least, t[-4], len(fine)).clip(t[3], t[-4]))
    for name, coefficients in curves.items():
        axes.plot(fine / unit, BSpline(t, coefficients, 3)(fine), **CURVES[name])
    if band:
        axes.fill_between(fine / unit, *band(fine), color=_BAND, linewidth=0, label="95 % band")
    for place, value in data.options.get("through"):
        axes.plot(place / unit, value, "o", color="black", fillstyle="none", markersize=6, zorder=4)
    # Measurements that were cut off at 0 have only noise in their lowest powers of ten. Counts do
    # not, nor rates of counts, which come with the penalty weights of a noise model.
    y = data.y[drawn]
    is_cut_off = y.min() == 0 and (y % 1).any() and data.penalty_weights is None
    if "exact" in curves and not is_cut_off:
        _logarithmic_if_wide(axes, y, BSpline(t, curves["exact"], 3)(data.x[drawn]))
    if len(aside := np.flatnonzero(is_aside & np.isfinite(data.x + data.y))[:most_points]):
        _mark_outliers(axes, data.x[aside] / unit, data.y[aside])
    low, high = axes.get_ylim()
    for limit in (data.options.floor, data.options.get("ceiling")):
        # A limit far away would flatten the picture.
        if limit is not None and low - (high - low) < limit < high + (high - low):
            axes.axhline(limit, color="black", linewidth=0.5, zorder=0)
    if data.x_kind == "date":
        locator = AutoDateLocator(maxticks=7)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]


def _logarithmic_x(axes: Axes, x: Floats, from_0: bool) -> float | None:
    """Where x spans powers of ten, and a linear axis would crowd it. Gives the least x above 0."""
    places = np.unique(x[x > 0])
    if len(places) < 3 or places[-1] < 100 * places[0] or np.median(places) > places[-1] / 10:
        return None
    if from_0:  # as of a control without a dose. The axis is linear up to the first tick.
        axes.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(places[0])), linscale=0.7)
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: words.number(value)))
        axes.locator_params("x", numticks=7)
    else:
        logarithmic(axes, "x")
    return float(places[0])


def _mark_outliers(axes: Axes, x: Floats, y: Floats) -> None:
    """Those that would flatten the picture become arrows at its edge."""
    low, high = axes.get_ylim()
    if axes.get_yscale() == "linear":
        reach = (high - low) / 2
        low, high = min(low, max(y.min(), low - reach)), max(high, min(y.max(), high + reach))
    label: str | None = "set aside"
    for marker, own in (("x", (low <= y) & (y <= high)), ("^", y > high), ("v", y < low)):
        if own.any():
            places = x[own], np.clip(y[own], low, high)
            axes.plot(*places, marker, color=_ASIDE, label=label, markersize=5, clip_on=False)
            label = None


def _logarithmic_if_wide(axes: Axes, y: Floats, fitted: Floats) -> None:
    """Where a tenth of the rows lie two powers of ten below the peak, and are yet seldom 0."""
    if y.min() < 0 or np.mean(y == 0) > 0.3 or not (low := np.quantile(fitted, 0.1)) > 0:
        return
    if 100 * low < fitted.max() < 1e9 * low:
        least, top = y[y > 0].min(), axes.dataLim.y1
        if y.min() == 0:  # the axis is linear from 0 to the tick below the least count
            least = 10 ** np.floor(np.log10(least))
            axes.set_yscale("symlog", linthresh=least, linscale=0.4)
        else:
            axes.set_yscale("log")
        axes.set_ylim(least / 2 if y.min() else -0.2 * least, 1.5 * top)
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: words.number(value, 6)))
        axes.minorticks_off()
