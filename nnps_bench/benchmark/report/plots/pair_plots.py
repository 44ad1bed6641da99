"""Plots that compare pairs. There is one panel for each formulation, and one colour per backend."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from operator import itemgetter
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from nnps_bench.benchmark.harness.records import FITTER
from nnps_bench.benchmark.ranking.results import Row, grouped, pair_of
from nnps_bench.benchmark.ranking.situations import KNOT_RANGES
from nnps_bench.benchmark.ranking.statistics import (
    TICK,
    Tally,
    error_of,
    performance_ratios,
    profile,
    share_solved,
    shifted_geometric_mean,
    whole_seconds,
)
from nnps_bench.benchmark.report.summary import Level
from nnps_bench.common import words
from nnps_bench.data.plots.canvas import (
    FAINT,
    Picture,
    legend,
    logarithmic,
    panel,
    picture,
    short,
)
from nnps_bench.model.reference.judge import LEVELS
from nnps_bench.solvers.backends import DEFAULT

_MOST_ROWS = 48
# Okabe and Ito's colours stand for backends, everywhere.
_COLOURS = (
    *("#E69F00", "#009E73", "#CC79A7", "#0072B2", "#000000", "#D55E00", "#56B4E9", "#882255"),
    *("#999933", "#777777"),
)
_DASHES, _MARKERS = (":", "--", "-.", "-"), "s^Dov<>PX*"
_MARKS: dict[str, dict[str, Any]] = {
    "tight": {"markeredgewidth": 0},
    "shipped": {"markeredgewidth": 0.6, "fillstyle": "none"},
}
Tile = tuple[float, str] | None  # a share solved and its text


def _style(backend: str, backends: Sequence[str]) -> dict[str, Any]:
    """The colour, dashes and marker of a backend."""
    index = list(dict.fromkeys([*DEFAULT, *backends])).index(backend)
    return _nth_style(index) | {"label": short(backend, 14)}


def _nth_style(index: int) -> dict[str, Any]:
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "linestyle": _DASHES[index % len(_DASHES)],
        "marker": _MARKERS[index % len(_MARKERS)],
    }


def _tiles(
    labels: tuple[str, str], rows: Sequence[str], columns: Sequence[str], tiles: list[list[Tile]]
) -> Axes:
    """A table whose cells are coloured by the share solved."""
    tall = any(tile and "\n" in tile[1] for row in tiles for tile in row)
    width, height = len(columns) * (0.72 if tall else 0.42), len(rows) * (0.38 if tall else 0.22)
    left, below = 0.45 + 0.065 * max(map(len, rows)), 0.5 if tall else 1.05
    size = max(left + width + 0.1, 3.6), below + height + 0.3
    box = left / size[0], below / size[1], width / size[0], height / size[1]
    axes = Figure(figsize=size).add_axes(box)
    shares = np.array([[tile[0] if tile else np.nan for tile in row] for row in tiles])
    edges = np.arange(len(columns) + 1) - 0.5, np.arange(len(rows) + 1) - 0.5
    axes.pcolormesh(*edges, shares, cmap=colormaps["cividis_r"], vmin=0, vmax=1, edgecolors="white")
    for i, j in np.ndindex(shares.shape):
        share, text = tiles[i][j] or (0.0, "–")
        colour = "white" if share > 0.45 else "black"
        axes.text(j, i, text, ha="center", va="center", color=colour, fontsize=8)
    slant: dict[str, Any] = (
        {} if tall else {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
    )
    axes.set_xticks(range(len(columns)), columns, **slant)
    axes.set_yticks(range(len(rows)), rows)
    axes.set(xlabel=labels[0], ylabel=labels[1])
    axes.invert_yaxis()
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    return axes


def grid(level: Level) -> Picture:
    formulations, backends = level.results.plan["formulations"], level.results.backends

    def tile(pair: tuple[str, str]) -> Tile:
        if (row := level.by_pair.get(pair)) is None:
            return None
        if row.refused:
            return np.nan, f"only {row.runs:,}\nof {row.runs + row.refused:,}"
        return row.share, f"{words.percent(row.share)}\n{words.duration(row.paid_seconds)}"

    tiles = [[tile((f, b)) for b in backends] for f in formulations]
    axes = _tiles(("backend", "formulation"), formulations, [short(b, 10) for b in backends], tiles)
    axes.set_title(f"Share solved and its time: {level.settings}")
    caption = f"Share solved by each pair, and the time of its solved runs, at {level.title}"
    return picture(axes, f"grid-{level.key}", caption)


def time_by_knots(routes: Mapping[str, Sequence[Tally | None]]) -> Iterator[Picture]:
    if not routes:
        return
    axes = Figure(figsize=(5.2, 4.2)).add_axes((0.12, 0.12, 0.53, 0.79))
    for index, (name, row) in enumerate(routes.items()):
        times = [1e3 * max(one.seconds, TICK) if one and one.seconds else np.nan for one in row]
        axes.plot(times, markersize=4, label=short(name, 22), **_nth_style(index))
    logarithmic(axes, "y")
    axes.set_xticks(range(len(KNOT_RANGES)), [f"to {high:,}" for _, high in KNOT_RANGES])
    axes.set(xlabel="knots", ylabel="mean time (ms)", title="Time from rows to coefficients")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    yield picture(axes, "time-by-knots", "Time from rows to coefficients, by the number of knots")


def breaking_points(level: Level) -> Iterator[Picture]:
    formulations = level.results.plan["formulations"]
    for key, label in (("dataset", "data set"), ("lambda", "λ")):
        groups = grouped(level.complete_runs, itemgetter(key, "formulation"))
        values = list(dict.fromkeys(value for value, _ in groups))
        values = (sorted(values) if key == "lambda" else values)[:_MOST_ROWS]
        if len(values) > 1 and level.results.fixed_sources:
            shares = {cell: share_solved(runs) for cell, runs in groups.items()}
            known = {cell: (share, words.percent(share)) for cell, share in shares.items()}
            tiles: list[list[Tile]] = [[known.get((v, f)) for f in formulations] for v in values]
            names = [short(v, 20) if key == "dataset" else words.number(v) for v in values]
            axes = _tiles(("formulation", label), names, formulations, tiles)
            axes.set_title(f"Share solved by {label}")
            caption = f"Share solved for each {label} and formulation, over all backends"
            yield picture(axes, f"breaks-{key}-{level.key}", caption)


def _panels(
    level: Level,
    runs: Sequence[Row],
    name: str,
    labels: tuple[str, str],
    draw: Callable[[Axes, list[Row], dict[str, Any]], None],
    finish: Callable[[Axes], None],
    columns: int = 4,
) -> Iterator[Picture]:
    by_formulation = grouped(runs, itemgetter("formulation"))
    backends = [*level.results.backends, *level.results.fitters]
    for formulation in filter(
        by_formulation.__contains__, [*level.results.plan["formulations"], FITTER]
    ):
        axes = panel(formulation, *labels)
        logarithmic(axes, "x")
        by_backend = grouped(by_formulation[formulation], itemgetter("backend"))
        for backend in filter(by_backend.__contains__, backends):
            own = level.results.fitters if formulation == FITTER else level.results.backends
            draw(axes, by_backend[backend], _style(backend, own))
        finish(axes)
        legend(axes, min(columns, 3) if formulation == FITTER else columns)
        caption = f"{formulation}: {labels[1]} against {labels[0]}"
        yield picture(axes, f"{name}-{formulation}-{level.key}", caption)


def profiles(level: Level) -> Iterator[Picture]:
    runs = level.complete_runs
    ratios = performance_ratios(runs)
    slowest = max((own[own < np.inf].max(initial=10) for own in ratios.values()), default=10)
    factors = np.geomspace(1, 1.5 * slowest, 150)
    curves = {pair: profile(own, factors) for pair, own in ratios.items()}

    def draw(axes: Axes, own: list[Row], style: dict[str, Any]) -> None:
        axes.step(factors, curves[pair_of(own[0])], where="post", **style | {"marker": None})

    def finish(axes: Axes) -> None:
        axes.set(xlim=(1, factors[-1]), ylim=(-0.02, 1.02))
        axes.yaxis.set_major_formatter(PercentFormatter(1))

    labels = "time over the fastest pair's", "instances solved"
    return _panels(level, runs, "profile", labels, draw, finish)


def errors(levels: Sequence[Level]) -> Iterator[Picture]:
    """The levels of one accuracy together: filled marks for tight, and hollow ones for shipped."""
    level = levels[0]
    answered = [run for own in levels for run in own.runs if run["loss_error"] is not None]
    times = [max(run["solve_seconds"], TICK) for run in answered] or [1.0]
    span = min(min(times) / 2, max(times) / 100), max(times) * 2

    def draw(axes: Axes, runs: list[Row], style: dict[str, Any]) -> None:
        style = style | {"linestyle": "", "markersize": 3, "alpha": 0.7}
        for settings, own in grouped(runs, itemgetter("settings")).items():
            seconds, error = [run["solve_seconds"] for run in own], [*map(error_of, own)]
            marks = style | _MARKS[settings]
            axes.plot(seconds, np.clip(error, 1e-16, 1e2), rasterized=len(own) > 50, **marks)
            style["label"] = None

    def finish(axes: Axes) -> None:
        logarithmic(axes, "y")
        axes.axhline(LEVELS[level.accuracy], color=FAINT, zorder=0)
        axes.set(xlim=span, ylim=(3e-17, 3e2))

    return _panels(level, answered, "error", ("solve time (s)", "error"), draw, finish)


def misses(level: Level) -> Iterator[Picture]:
    """Where on the unseen problems each formulation fails: by knots, and by closeness of fit."""
    sources = level.results.sources

    def place(run: Row) -> tuple[float, float]:
        rows, height = sources[run["dataset"]].dataset.extent
        return run["knots"], max(np.sqrt((run["optimum"] or 0) / rows) / height, 1e-9)

    def draw(axes: Axes, runs: list[Row], style: dict[str, Any]) -> None:
        solved = np.reshape([place(run) for run in runs if run["solved"]], (-1, 2))
        axes.plot(*solved.T, ".", color=FAINT, markersize=2, zorder=0, rasterized=True)
        missed = np.reshape([place(run) for run in runs if not run["solved"]], (-1, 2))
        label = f"{style['label']}: {len(missed):,} of {len(runs):,}"
        marks: dict[str, Any] = style | _MARKS["shipped"] | {"linestyle": "", "label": label}
        axes.plot(missed[:, 0], missed[:, 1], markersize=4, **marks)

    def finish(axes: Axes) -> None:
        logarithmic(axes, "y")
        axes.set(xlim=(3, 1_400), ylim=(5e-10, 3))

    labels = "knots", "typical residual ÷ height"
    return _panels(level, level.runs, "misses", labels, draw, finish, columns=2)


def growth(level: Level) -> Iterator[Picture]:
    """Where one kind of data comes in three sizes or more, over a factor of ten or more."""
    data = {name: source.dataset for name, source in level.results.fixed_sources.items()}
    if not data:
        return
    sizes: dict[str, Callable[[Row], int]] = {
        "rows": lambda run: len(data[run["dataset"]].x),
        "knots": itemgetter("knots"),
    }
    for name, other in (("rows", "knots"), ("knots", "rows")):
        size, fixed = sizes[name], sizes[other]
        series = grouped(level.runs, lambda run: (data[run["dataset"]].origin, fixed(run)))  # noqa: B023
        runs = max(series.values(), key=lambda own: len(set(map(size, own))), default=[])
        runs = [run for run in runs if size(run)]
        steps = sorted(set(map(size, runs)))
        if len(steps) >= 3 and steps[-1] >= 10 * steps[0]:
            yield from _growth(level, runs, name, size, f"{name}, with {fixed(runs[0]):,} {other}")


def _growth(
    level: Level, runs: list[Row], name: str, size: Callable[[Row], int], label: str
) -> Iterator[Picture]:
    times = [whole_seconds(run) for run in runs if run["solved"]] or [1.0]
    span = min(map(size, runs)) / 1.5, max(map(size, runs)) * 1.5

    def draw(axes: Axes, own: list[Row], style: dict[str, Any]) -> None:
        steps = dict(sorted(grouped(own, size).items()))
        seconds = [
            shifted_geometric_mean([whole_seconds(r) if r["solved"] else np.nan for r in step])
            for step in steps.values()
        ]
        axes.plot(list(steps), seconds, markersize=4, **style)

    def finish(axes: Axes) -> None:
        axes.set(xlim=span, ylim=(min(times) / 3, max(times) * 3))
        logarithmic(axes, "y")

    return _panels(level, runs, f"growth-{name}", (label, "whole time (s)"), draw, finish)
