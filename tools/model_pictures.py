"""The pictures of docs/models.md, from that page's own code."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from examples.simulated import TRUTHS

_PAGE = Path(__file__).parent.parent / "docs" / "models.md"
_DATA, _TRUTH = "#999999", "#CC3311"


def sections() -> dict[str, list[str]]:
    """The page's blocks of code, by their heading."""
    parts = re.split(r"^## (.*)\n", _PAGE.read_text("utf-8"), flags=re.MULTILINE)[1:]
    return {
        heading: re.findall(r"^```python\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
        for heading, text in zip(parts[::2], parts[1::2], strict=True)
    }


def solved() -> dict[str, Any]:
    """The names that the page's code leaves, once all of it has run."""
    names: dict[str, Any] = {}
    for blocks in sections().values():
        exec("\n".join(blocks), names)
    return names


def pictures(panel: Callable[[str], Axes]) -> Iterator[tuple[str, Axes]]:
    """Each with the name of its file. `panel` makes empty axes with a title."""
    got = solved()

    def drawn(title: str, units: str, curves: list[Any], truth: Any, *rows: Any) -> Axes:
        axes, t = panel(title), curves[0].spline.t
        x = np.linspace(t[3], t[-4], 400)
        if rows:
            axes.plot(*rows, ".", color=_DATA, markersize=3)[0].set_label("data")
        axes.plot(x, np.transpose(truth(x)), ":", color=_TRUTH)[0].set_label("truth")
        axes.plot(x, np.transpose([f.spline(x) for f in curves]), "k")[0].set_label("model")
        axes.set_xlabel(units)
        return axes

    def percentiles(x: Any) -> Any:
        return [TRUTHS["children"](x, p) for p in got["levels"]]

    rows = got["age"], got["size"]
    yield "percentiles", drawn("The 3rd, 50th and 97th", "age", got["curves"], percentiles, *rows)
    rows = got["day"], got["flowers"]
    yield "peak", drawn("Open flowers", "day", [got["peak"]], TRUTHS["flowering"], *rows)
    yield "hazard", drawn("Events a month", "months", [got["hazard"]], TRUTHS["lifetimes"])
    axes = drawn("The density of incomes", "income", [got["density"]], TRUTHS["incomes"])
    edges = np.append(got["lows"], got["highs"][-1])
    axes.stairs(got["shares"] / np.diff(edges), edges, color=_DATA, label="data")
    yield "bins", axes
    rows = got["year"], got["sold"].T
    yield "shares", drawn("Market shares", "year", got["products"], TRUTHS["market"], *rows)
