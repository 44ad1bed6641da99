"""What all plots share: their size, colours and axes, and the way to SVG.

Each plot is one small panel, so that a row of them wraps on a narrow screen and stays readable.
"""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from nnps_bench.common.words import number

# Tol's colours stand for curves, everywhere.
CURVES: dict[str, dict[str, Any]] = {
    "exact": {"color": "#000000", "label": "curve", "zorder": 3},
    "unconstrained": {"color": "#882255", "linestyle": "--", "label": "unconstrained"},
    "restricted": {"color": "#999933", "linestyle": "-.", "label": "coefficients ≥ floor"},
    "truth": {"color": "#332288", "linestyle": ":", "label": "truth"},
}
FAINT = "#bbbbbb"
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-3, 5),
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.columnspacing": 0.8,
    "legend.handletextpad": 0.4,
    "legend.labelspacing": 0.15,
    "lines.linewidth": 1.4,
    "svg.fonttype": "none",  # the browser has the fonts for any script that a name may use
    "svg.hashsalt": "nnps-bench",
    "text.parse_math": False,  # a $ in a name is a $
    "savefig.dpi": 160,
}


@dataclass(frozen=True)
class Picture:
    name: str  # never made from a user's text
    caption: str
    svg: str


@contextmanager
def styled() -> Iterator[None]:
    """Plots are drawn and saved inside this, whatever the user's own Matplotlib settings."""
    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    with matplotlib.rc_context(defaults | _STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about glyphs and empty ranges
        yield


def panel(title: str, x_label: str, y_label: str) -> Axes:
    # Fixed margins: automatic layout would draw each figure twice.
    axes = Figure(figsize=(3.6, 3.2)).add_axes((0.21, 0.15, 0.75, 0.62))
    axes.set(xlabel=short(x_label), ylabel=short(y_label))
    axes.set_title(short(title), y=1.23)
    return axes


def legend(axes: Axes, columns: int = 4) -> None:
    """Between the title and the frame, where it hides nothing."""
    axes.legend(loc="center", bbox_to_anchor=(0.43, 1.14), ncols=columns)


def short(text: str, most: int = 40) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def logarithmic(axes: Axes, which: Literal["x", "y"]) -> None:
    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_locator(LogLocator(numticks=7))
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    axis.set_minor_locator(NullLocator())


def picture(axes: Axes, name: str, caption: str) -> Picture:
    text, figure = io.StringIO(), axes.get_figure(root=True)
    assert figure is not None
    figure.savefig(
        text,
        format="svg",
        metadata={"Creator": "nnps-bench", **dict.fromkeys(["Date", "Type", "Format"])},
    )
    return Picture(name, caption, text.getvalue())
