"""The figures of a report."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from nnps_bench.benchmark.ranking.choices import Selected
from nnps_bench.benchmark.ranking.statistics import Tally, whole_seconds
from nnps_bench.common import words
from nnps_bench.data.plots.canvas import Picture, logarithmic, picture, short
from nnps_bench.data.plots.curves import fit_axes

# Okabe and Ito's, which people with any colour vision can tell apart.
_COLOURS = ("#000000", "#E69F00", "#009E73", "#CC79A7", "#0072B2", "#D55E00", "#56B4E9", "#882255")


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


def fits(choices: Sequence[Selected]) -> Iterator[Picture]:
    for index, choice in enumerate(choices, 1):
        data, proof = choice.source.dataset, choice.proof
        assert proof.t is not None
        stated = {name: getattr(proof, name) for name in ("exact", "unconstrained", "restricted")}
        curves = {name: curve for name, curve in stated.items() if curve is not None}
        title = f"{short(data.name, 18)}: {words.cell(choice.cell.knots, choice.cell.lam)}"
        axes = fit_axes(data, title, proof.t, curves)
        yield picture(axes, f"curve-{index}", f"The fit to {data.name}")
