"""Small multiples: one panel for each curve of a file."""

import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.text import Text

from nnps_bench.common.types import Notify
from nnps_bench.common.writing import replacing
from nnps_bench.curve.curve import Fit
from nnps_bench.data.plots.canvas import short, styled
from nnps_bench.data.plots.curves import (
    draw_fit,
    plot_format,
    warn_of_boxes,
    x_label,
)
from nnps_bench.data.plots.fonts import find_fonts
from nnps_bench.model.dataset import Dataset

Panel = tuple[Dataset, Fit]
PANELS_A_PAGE, MOST_PAGES = 100, 10
# In inches. Fixed sizes: automatic layout would draw each panel twice.
_WIDTH, _HEIGHT, _MARGIN = 2.5, 1.9, 0.4
_FRAME = (0.5, 0.35, 1.85, 1.2)  # of a panel: left, bottom, width and height
_POINTS_A_PANEL = 500


def save_groups(
    path: Path, panels: Sequence[Panel], notify: Notify, advance: Callable[[int], None]
) -> None:
    """A PDF file takes several pages, and a PNG or SVG file one. `advance` counts its panels."""
    kind = plot_format(path)
    most = PANELS_A_PAGE * (MOST_PAGES if kind == "pdf" else 1)
    drawn = panels[:most]
    with styled(), replacing(path) as scratch:
        # An SVG file holds its text as text, which its viewer draws.
        letters = Text(text="".join(d.name + d.x_label + d.y_label for d, _ in drawn))
        lacking = "" if kind == "svg" else find_fonts(letters)
        pages = _pages(drawn, letters.get_fontfamily())
        if kind == "pdf":
            with PdfPages(scratch) as document:
                for page in pages:
                    document.savefig(page)
                    advance(len(page.axes))
        else:
            next(pages).savefig(scratch, format=kind, dpi=160 if len(drawn) <= 25 else 100)
    warn_of_boxes(lacking, path)
    if len(panels) > most:
        more = "" if kind == "pdf" else f"a .pdf file takes {most * MOST_PAGES:,}, and "
        notify(
            f"{path} shows the first {most:,} of the {len(panels):,} curves; "
            f"{more}--where picks others"
        )


def _pages(panels: Sequence[Panel], fonts: list[str]) -> Iterator[Figure]:
    columns = math.ceil(math.sqrt(min(len(panels), PANELS_A_PAGE)))
    for first in range(0, len(panels), PANELS_A_PAGE):
        yield _page(panels[first : first + PANELS_A_PAGE], max(columns, min(len(panels), 3)), fonts)


def _page(panels: Sequence[Panel], columns: int, fonts: list[str]) -> Figure:
    rows = math.ceil(len(panels) / columns)
    width, height = columns * _WIDTH + _MARGIN, rows * _HEIGHT + 2 * _MARGIN
    figure = Figure(figsize=(width, height))
    left, bottom, wide, high = _FRAME
    for place, (data, curve) in enumerate(panels):
        row, column = divmod(place, columns)
        x, y = _MARGIN + column * _WIDTH + left, _MARGIN + (rows - 1 - row) * _HEIGHT + bottom
        axes = figure.add_axes((x / width, y / height, wide / width, high / height))
        _draw(axes, data, curve, fonts)

    y_labels = ", ".join(dict.fromkeys(data.y_label for data, _ in panels))
    style = {"fontsize": 10, "fontfamily": fonts}
    figure.supxlabel(x_label(panels[0][0]), y=0.15 / height, **style)
    figure.supylabel(short(y_labels, 20 * rows), x=0.12 / width, **style)
    handles: dict[str, Artist] = {}
    for axes in figure.axes:
        found, labels = axes.get_legend_handles_labels()
        handles |= dict(zip(labels, found, strict=True))
    figure.legend(list(handles.values()), list(handles), loc="upper center", ncols=len(handles))
    return figure


def _draw(axes: Axes, data: Dataset, curve: Fit, fonts: list[str]) -> None:
    band = None if curve.covariance is None else curve.band
    draw_fit(axes, data, curve.t, {"exact": curve.c}, band, _POINTS_A_PANEL)
    # Names that share a long beginning differ at their ends.
    name = data.name if len(data.name) <= 26 else f"{data.name[:12]}…{data.name[-13:]}"
    title = name if curve.solved else f"{short(name, 14)}: NOT solved"
    axes.set_title(title, fontsize=9, fontfamily=fonts, y=1.04)
    axes.tick_params(labelsize=7, length=2, pad=2)
    for axis in (axes.xaxis, axes.yaxis):
        axis.get_offset_text().set_fontsize(7)
    if axes.get_yscale() == "linear":
        axes.locator_params("y", nbins=4)
    if data.x_kind == "date":
        locator = AutoDateLocator(minticks=2, maxticks=5)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    elif axes.get_xscale() == "linear":
        axes.locator_params("x", nbins=4)
    else:
        axes.locator_params("x", numticks=4)
