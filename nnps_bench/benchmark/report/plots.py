"""The figures of a report."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from nnps_bench.benchmark.ranking.choices import Selected
from nnps_bench.benchmark.ranking.results import Row, grouped
from nnps_bench.benchmark.ranking.statistics import Tally, whole_seconds
from nnps_bench.common import words
from nnps_bench.data.plots.canvas import Picture, logarithmic, picture, short
from nnps_bench.data.plots.curves import fit_axes

# Okabe and Ito's, which people with any colour vision can tell apart.
_COLOURS = ("#000000", "#E69F00", "#009E73", "#CC79A7", "#0072B2", "#D55E00", "#56B4E9", "#882255")
_MOST_ROWS = 48


def _styles() -> Iterator[dict[str, Any]]:
    for colour, dashes in zip(_COLOURS, cycle(("-", "--", "-.", ":"))):
        yield {"color": colour, "linestyle": dashes}


def _with_legend(title: str, x_label: str, y_label: str) -> Axes:
    axes = Figure(figsize=(5.6, 3.4)).add_axes((0.12, 0.15, 0.53, 0.76))
    axes.set(title=title, xlabel=x_label, ylabel=y_label)
    return axes


def growth(size: str, ranges: Sequence[str], times: Mapping[str, list[float | None]]) -> Picture:
    """The mean time of each entrant in each range of knots or rows."""
    axes = _with_legend("Time from rows to coefficients", size, "geometric mean (ms)")
    for (name, row), style in zip(times.items(), _styles(), strict=False):
        axes.plot(1e3 * np.array(row, float), marker="o", ms=4, label=short(name, 24), **style)
    logarithmic(axes, "y")
    axes.set_xticks(range(len(ranges)), ranges)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return picture(axes, f"time-against-{size}", f"Time by the number of {size}")


def performance_ratios(entrants: Sequence[Tally]) -> list[list[float]]:
    """Dolan and Moré's ratios, sorted: each time over the instance's best, or ∞ if not solved."""
    times = [
        {key: whole_seconds(run) if run["solved"] else np.inf for key, run in one.judged.items()}
        for one in entrants
    ]
    best = {key: min(own.get(key, np.inf) for own in times) for key in set().union(*times)}
    return [sorted(t / best[key] if t < np.inf else t for key, t in own.items()) for own in times]


def profile(entrants: Sequence[Tally]) -> Picture:
    """Of the first few."""
    entrants = entrants[: len(_COLOURS)]
    ratios = performance_ratios(entrants)
    slowest = max((ratio for own in ratios for ratio in own if ratio < np.inf), default=1)
    factors = np.geomspace(1, max(1.5 * slowest, 10), 150)
    axes = _with_legend("Performance profile", "time ÷ the fastest of these", "problems solved")
    for one, own, style in zip(entrants, ratios, _styles(), strict=False):
        shares = np.searchsorted(own, factors, side="right") / len(own)
        axes.step(factors, shares, where="post", label=short(one.name, 24), **style)
    logarithmic(axes, "x")
    axes.set(xlim=(1, factors[-1]), ylim=(-0.02, 1.02))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return picture(axes, "performance-profile", "Share solved within a factor of the best time")


def shares_solved(runs: Sequence[Row], column: str, label: str) -> Picture:
    """A tile for each formulation and each value of the column, coloured by the share solved."""
    groups = grouped(runs, lambda run: (run[column], run["formulation"]))
    rows, columns = (list(dict.fromkeys(keys))[:_MOST_ROWS] for keys in zip(*groups, strict=True))
    shares = np.full((len(rows), len(columns)), np.nan)
    for i, j in np.ndindex(shares.shape):
        if own := groups.get((rows[i], columns[j])):
            shares[i, j] = np.mean([run["solved"] for run in own])
    width, height = 0.42 * len(columns), 0.22 * len(rows)
    size = max(width + 1.7, 3.6), height + 1.3
    box = 1.6 / size[0], 1 / size[1], width / size[0], height / size[1]
    axes = Figure(figsize=size).add_axes(box)
    edges = np.arange(len(columns) + 1) - 0.5, np.arange(len(rows) + 1) - 0.5
    axes.pcolormesh(*edges, shares, cmap=colormaps["cividis_r"], vmin=0, vmax=1, edgecolors="white")
    for (i, j), share in np.ndenumerate(shares):
        text = "–" if np.isnan(share) else words.percent(share)
        colour = "white" if share > 0.45 else "black"
        axes.text(j, i, text, ha="center", va="center", color=colour, fontsize=8)
    axes.set_xticks(range(len(columns)), columns, rotation=45, ha="right", rotation_mode="anchor")
    axes.set_yticks(range(len(rows)), [short(name, 22) for name in rows])
    axes.set_title(f"Share solved by {label}")
    axes.invert_yaxis()
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    return picture(axes, f"solved-by-{column}", f"Share solved for each {label} and formulation")


def fits(choices: Sequence[Selected]) -> Iterator[Picture]:
    for index, choice in enumerate(choices, 1):
        data, proof = choice.source.dataset, choice.proof
        assert proof.t is not None
        stated = {name: getattr(proof, name) for name in ("exact", "unconstrained", "restricted")}
        curves = {name: curve for name, curve in stated.items() if curve is not None}
        title = f"{short(data.name, 18)}: {words.cell(choice.cell.knots, choice.cell.lam)}"
        axes = fit_axes(data, title, proof.t, curves)
        yield picture(axes, f"curve-{index}", f"The fit to {data.name}")
