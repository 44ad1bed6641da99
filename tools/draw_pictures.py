"""Draw the manual's pictures: `tox -e pictures`. That of a report needs Chromium."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.signal import lfilter

import nnps_bench as nb
from nnps_bench.common.types import Floats
from nnps_bench.data.builtin import builtin
from nnps_bench.data.plots.canvas import styled
from tools import model_pictures

ROOT = Path(__file__).parent.parent
FOLDER = ROOT / "docs" / "pictures"
_DATA, _OURS, _OTHER, _BAND = "#999999", "#000000", "#CC3311", "#88ccee"


def _panels(titles: Sequence[str], width: float, height: float) -> list[Axes]:
    figure = Figure(figsize=(width, height), layout="constrained")
    panels = [figure.add_subplot(1, len(titles), place + 1) for place in range(len(titles))]
    for axes, title in zip(panels, titles, strict=True):
        axes.set_title(title)
    return panels


def _save(name: str, axes: Axes) -> None:
    figure = axes.get_figure(root=True)
    assert figure is not None
    figure.savefig(FOLDER / f"{name}.png", dpi=110, metadata={"Software": None})


def _draw(
    axes: Axes, x: Floats, y: Floats, ours: nb.Fit, other: nb.Fit, labels: Sequence[str]
) -> None:
    fine = np.linspace(*ours.domain, 600)
    axes.plot(x, y, ".", color=_DATA, markersize=4, label="data")
    axes.plot(fine, other(fine), "--", color=_OTHER, label=labels[0])
    axes.plot(fine, ours(fine), color=_OURS, label=labels[1])


def dips() -> None:
    data = builtin("departures")
    ours, free = (nb.fit(data.x, data.y, 60, 3, floor=floor) for floor in (0, None))
    whole, near = _panels(["Departures from LaGuardia in 2013", "The same, at night"], 8, 3)
    for axes in (whole, near):
        _draw(axes, data.x, data.y, ours, free, ["an ordinary P-spline", "nnps-bench"])
        axes.axhline(0, color="black", linewidth=0.5)
        axes.set(xlabel="minute of the day", ylabel="flights in five minutes")
    near.set(xlim=(60, 340), ylim=(-50, 120))
    near.legend(loc="upper left")
    _save("dips", whole)


def shapes() -> None:
    rng, x = np.random.default_rng(3), np.linspace(0, 1, 40)
    examples: dict[str, tuple[Floats, dict[str, Any]]] = {
        "ceiling=1": (np.minimum(2.5 * x, 1), {"ceiling": 1}),
        'shape="decreasing"': (np.where(x < 0.5, 0.9, 0.3), {"shape": "decreasing"}),
        'shape="convex"': (3 * (x - 0.5) ** 2 + 0.2, {"shape": "convex"}),
        'ends="periodic"': (
            0.6 + 0.4 * np.sin(2 * np.pi * x) + 0.3 * x,
            {"ends": "periodic", "domain": (0, 1)},
        ),
    }
    panels = _panels(list(examples), 9, 2.4)
    for axes, (truth, options) in zip(panels, examples.values(), strict=True):
        y = truth + rng.normal(0, 0.09, len(x))
        shaped, plain = nb.fit(x, y, 10, 0.01, **options), nb.fit(x, y, 10, 0.01)
        _draw(axes, x, y, shaped, plain, ["floor alone", "with it"])
    panels[0].legend()
    _save("shapes", panels[0])


def bands() -> None:
    x = np.linspace(0, 10, 120)
    y = np.random.default_rng(0).poisson(1 + 60 * np.exp(-((x - 4) ** 2) / 2))
    curve = nb.fit(x, y, noise="counts")
    (axes,) = _panels(["Counts, with both kinds of 95 % band"], 6.5, 3)
    axes.fill_between(
        x, *curve.prediction_band(x), color=_BAND, alpha=0.35, lw=0, label="a new row"
    )
    axes.fill_between(x, *curve.band(x), color=_BAND, lw=0, label="the true curve")
    axes.plot(x, y, ".", color=_DATA, markersize=4, label="data")
    axes.plot(x, curve(x), color=_OURS, label="fit")
    axes.legend()
    _save("bands", axes)


def noise() -> None:
    x = np.arange(200.0)
    y = np.random.default_rng(1).poisson(1.5 + 500 * np.exp(-0.5 * ((x - 45) / 11) ** 2))
    told, plain = nb.fit(x, y), nb.fit(x, y, noise="constant")
    (axes,) = _panels(["A wave and its tail, on a logarithmic scale"], 6.5, 3)
    _draw(
        axes,
        x,
        y.astype(float),
        told,
        plain,
        ['noise="constant"', "the default, which finds counts"],
    )
    axes.set_yscale("symlog", linthresh=1, linscale=0.4)
    axes.set_yticks([0, 1, 10, 100], ["0", "1", "10", "100"])
    axes.set_ylim(-0.2, 900)
    axes.legend()
    _save("noise", axes)


def correlated() -> None:
    x = np.linspace(0, 1, 300)
    truth = 3 + np.sin(2 * np.pi * x)
    y = truth + lfilter([0.2], [1, -0.7], np.random.default_rng(0).normal(size=len(x)))
    panels = _panels(['noise="constant"', "the default, which finds the correlation"], 8, 2.8)
    for axes, model in zip(panels, ("constant", "auto"), strict=True):
        curve = nb.fit(x, y, noise=model)
        axes.fill_between(x, *curve.band(x), color=_BAND, lw=0, label="95 % band")
        axes.plot(x, y, ".", color=_DATA, markersize=3, label="data")
        axes.plot(x, truth, "--", color=_OTHER, label="truth")
        axes.plot(x, curve(x), color=_OURS, label="fit")
    panels[1].legend()
    _save("correlated", panels[0])


def simulation() -> None:
    """Of the runs that the first example of docs/simulation.md writes."""
    page = (FOLDER.parent / "simulation.md").read_text("utf-8")
    example = page.split("```python\n")[1].split("```")[0]
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-c", example], cwd=folder, check=True)
        order, cost, run = np.loadtxt(Path(folder, "runs.csv"), delimiter=",", skiprows=1).T
    curve = nb.fit(order, cost, replication=run, outside="linear")
    best, x = curve.minimum(), np.linspace(60, 220, 400)
    (axes,) = _panels(["The daily cost of an order, from 12 runs"], 6.5, 3.6)
    axes.fill_between(x, *curve.band(x), color=_BAND, lw=0, label="95 % band")
    lines = [
        axes.plot(order[run == one], cost[run == one], color=_DATA, lw=0.5)
        for one in np.unique(run)
    ]
    lines[0][0].set_label("a run")
    axes.plot(x, curve(x), color=_OURS, label="fit")
    reach = [[best.x - best.low], [best.high - best.x]]
    axes.errorbar(best.x, best.y, xerr=reach, fmt="o", color=_OTHER, capsize=3, label="best order")
    axes.set(xlabel="order", ylabel="cost")
    axes.legend(loc="upper center")
    _save("simulation", axes)


def wells() -> None:
    data, picture = ROOT / "examples" / "wells.csv", FOLDER / "wells.png"
    words = ["fit", str(data), "--by=well", f"--plot={picture}"]
    subprocess.run([sys.executable, "-m", "nnps_bench", *words], check=True)


def models() -> None:
    for name, axes in model_pictures.pictures(lambda title: _panels([title], 5.5, 2.7)[0]):
        axes.legend()
        _save(f"model-{name}", axes)


def screenshot(report: Path) -> None:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1_280, "height": 960})
        page.goto(report.resolve().as_uri())
        page.screenshot(path=FOLDER / "report.png")


@click.command()
@click.argument("report", type=click.Path(exists=True, path_type=Path), required=False)
def main(report: Path | None) -> None:
    """REPORT is a report.html to take a picture of, such as results/local/report.html."""
    FOLDER.mkdir(exist_ok=True)
    with styled():
        for draw in (dips, shapes, bands, noise, correlated, simulation, wells, models):
            draw()
    if report:
        screenshot(report)


if __name__ == "__main__":
    main()
